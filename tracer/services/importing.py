"""Keep analysed curves from files in an archive, each only once."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from itertools import islice

from tracer.archive.archive import Archive
from tracer.records.measurement import Measurement
from tracer.records.record import Record

PER_COMMIT = 50  # a commit waits for the disk, which takes longer than an analysis


def import_records(records: Iterable[Record], archive: Archive) -> Iterator[Record]:
    """Yield each record with its id, once it is committed. A file that gave no data gets none.

    A curve that the archive holds already gains a result only with other options or software.
    """
    rest = iter(records)
    while group := list(islice(rest, PER_COMMIT)):
        with archive.transaction():
            stored = [_import(record, archive) for record in group]
        yield from stored


def _import(record: Record, archive: Archive) -> Record:
    if not record.measurement.data.voltage.size:
        return record
    key = _fingerprint(record.measurement)
    known = archive.find(key)
    if known is None:
        return archive.save(record, key=key)
    results = [result for _, result in archive.history(known)]
    if results and (results[-1].options, results[-1].version) == (record.options, record.version):
        return replace(record, id=known)
    # Importing a folder again as before must not undo what `tracer reanalyze` has corrected.
    if results and results[0].options == record.options != results[-1].options:
        return results[-1]
    return archive.store(known, record)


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
    return f"import:{digest.hexdigest()[:32]}"
