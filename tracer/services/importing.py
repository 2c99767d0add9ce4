"""Keep analysed curves from files in an archive, each only once."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from itertools import islice
from pathlib import PureWindowsPath

from tracer.archive.archive import Archive
from tracer.archive.lookup import with_same_points
from tracer.records.measurement import Measurement
from tracer.records.record import Record

PER_COMMIT = 50  # a commit waits for the disk, which takes longer than an analysis
# The first release took less from a file, so its keys can differ for the very same curve.
_KEY_START, _EARLIER_KEY_START = "file:", "import:"


def import_records(records: Iterable[Record], archive: Archive) -> Iterator[Record]:
    """Yield each record with its id, once it is committed. A file that gave no data gets none.

    A curve that the archive holds already gains a result only with other options or software.
    """
    rest = iter(records)
    while group := list(islice(rest, PER_COMMIT)):
        with archive.transaction():
            twins = with_same_points(archive, [r.measurement for r in group], _EARLIER_KEY_START)
            stored = [_import(r, archive, ids) for r, ids in zip(group, twins, strict=True)]
        yield from stored


def _import(record: Record, archive: Archive, same_points: list[int]) -> Record:
    if not record.measurement.data.voltage.size:
        return record
    fingerprint = _fingerprint(record.measurement)
    key = _KEY_START + fingerprint
    known = archive.find(key) or archive.find(_EARLIER_KEY_START + fingerprint)
    known = known or _read_earlier(record.measurement, archive, same_points)
    if known is None:
        return archive.save(record, key=key)
    results = [result for _, result in archive.history(known)]
    if results and _basis(results[-1]) == _basis(record):
        return replace(record, id=known)
    # Importing a folder again as before must not undo what `tracer reanalyze` has corrected.
    if results and results[0].options == record.options != results[-1].options:
        return results[-1]
    as_kept = replace(record.measurement, time=archive.row(known).time)
    return archive.store(known, replace(record, measurement=as_kept))


def _basis(record: Record) -> tuple[object, ...]:
    """What a result rests on, besides the points."""
    conditions = record.conditions.irradiance, record.conditions.cell_temperature
    return record.options, record.version, record.module.rated_power, conditions


def _read_earlier(measurement: Measurement, archive: Archive, same_points: list[int]) -> int | None:
    """The record of these points from a file of this name, as the first release read it."""
    name = PureWindowsPath(measurement.source).name  # it takes either kind of slash
    rows = [r for r in map(archive.row, same_points) if PureWindowsPath(r.source).name == name]
    rows = [r for r in rows if not measurement.serial or r.serial in (None, measurement.serial)]
    return next((r.id for r in rows if len(rows) == 1 or r.label == measurement.label), None)


def _fingerprint(measurement: Measurement) -> str:
    """The same for the same curve with the same metadata, wherever its file lies."""
    m = measurement
    # Archives keep this, so fields that the types gain or reorder must not change it.
    values = sorted(
        (field.name, repr(getattr(group, field.name)))
        for group in (m.sensors, m.module)
        for field in fields(group)
        if getattr(group, field.name) != field.default
    )
    about = (m.label, m.time and m.time.isoformat(), m.serial, m.per_area, values)
    digest = hashlib.sha256(repr(about).encode())
    digest.update(m.data.voltage.tobytes() + m.data.current.tobytes())
    return digest.hexdigest()[:32]
