"""New results for records, from their raw data."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import tee

from tracer.archive.archive import Archive
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.services.batch import analyze_each, translated_together


def reanalyze(
    records: Iterable[Record],
    options: Options,
    *,
    fresh: bool = False,
    executor: Executor | None = None,
) -> Iterator[Record]:
    """A new result for each record, in order and with its id. Nothing is stored.

    The options are added to those of each record's earlier analysis, or replace them if `fresh`.
    """
    earlier, to_do = tee(records)
    pairs = ((old.measurement, options if fresh else options.after(old.options)) for old in to_do)
    results = zip(earlier, analyze_each(pairs, executor=executor), strict=True)
    return translated_together((replace(new, id=old.id) for old, new in results), options)


def store_result(record: Record, archive: Archive) -> bool:
    """Make this the record's latest result, unless the analysis broke down. Returns whether."""
    if record.id is None or any(each.code == "analysis-failed" for each in record.findings):
        return False
    archive.store(record.id, record)
    return True
