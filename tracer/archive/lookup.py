"""Find measurements by their points, where a key no longer does."""

from collections import defaultdict
from collections.abc import Sequence

from tracer.archive import packing
from tracer.archive.archive import Archive
from tracer.records.measurement import Measurement


def with_same_points(
    archive: Archive, measurements: Sequence[Measurement], key_start: str
) -> list[list[int]]:
    """For each measurement, the records with its voltages and currents whose key starts so.

    It goes through all such records once, so ask for many measurements at a time.
    """
    fetch, keys = archive._database.fetch, [key_start, f"{key_start}~"]
    if not fetch("SELECT 1 FROM records WHERE key BETWEEN ? AND ? LIMIT 1", keys):
        return [[] for _ in measurements]
    pairs = [[packing.digest(a) for a in (m.data.voltage, m.data.current)] for m in measurements]
    digests = sorted({digest for pair in pairs for digest in pair})
    holders: dict[str, set[int]] = defaultdict(set)
    for id, digest in fetch(
        "SELECT id, digest FROM records JOIN arrays ON record = id "
        f"WHERE key BETWEEN ? AND ? AND digest IN ({', '.join('?' * len(digests))})",
        [*keys, *digests],
    ):
        holders[digest].add(id)
    return [sorted(holders[voltage] & holders[current]) for voltage, current in pairs]
