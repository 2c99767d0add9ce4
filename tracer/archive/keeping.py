"""Keep a sweep: in its archive, or wherever there is room if the archive refuses it."""

import logging
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from tracer.archive.archive import Archive
from tracer.archive.packing import LONG_ARRAY
from tracer.archive.rows import Event
from tracer.errors import StorageError
from tracer.records.errors import UnsavedSweep
from tracer.records.measurement import Measurement
from tracer.records.record import Record
from tracer.system.folders import data_folder

_log = logging.getLogger(__name__)


def keep_sweep(
    measurement: Measurement,
    archive: Archive,
    analyze: Callable[[Measurement], Record],
    *,
    event: Event | None = None,
    keep_raw: bool = True,
    key: str | None = None,
    on_result: Callable[[Record], None] = lambda _: None,
) -> Record:
    """Commit the raw data, analyse them and commit the result; returns it with its id.

    `on_result` gets the result once the raw data are committed, before it is stored itself.

    A campaign's `event` is committed with the raw data. Unless `keep_raw`, the curve takes the
    capture's place afterwards. If the archive fails, the sweep is rescued and UnsavedSweep raised.
    `key` is committed with the raw data too, for `Archive.find`.

    Outside a campaign someone is waiting, so the samples are left uncompressed. Call
    `compress_sweeps` once the result has been shown.
    """
    with ThreadPoolExecutor(1, thread_name_prefix="analysis") as beside:
        # Millions of samples take as long to commit as to analyse, and neither holds up Python.
        is_long = len(measurement.data.voltage) > LONG_ARRAY
        work = partial(analyze, measurement)
        result: Callable[[], Record] = beside.submit(work).result if is_long else cache(work)
        try:
            id = add_sweep(measurement, archive, event, key)
            on_result(replace(result(), id=id))
            with archive.transaction():
                stored = archive.store(id, result())
                if not keep_raw:
                    archive.drop_capture(id)
        except StorageError as error:
            raise UnsavedSweep(str(error), result(), rescue(result())) from error
    return stored


def add_sweep(
    measurement: Measurement, archive: Archive, event: Event | None, key: str | None = None
) -> int:
    """Commit the raw data, and return their id. The sweep of an event is only ever added once."""
    if event is None:
        return archive.add(measurement, key=key, compress=False)
    key = f"{event.campaign}/{event.module}/{event.due.isoformat()}"
    return archive.find(key) or archive.add(measurement, key=key, event=event)


def compress_sweeps(archive: Archive) -> None:
    """The sweeps are safe already, so a failure only means that the next call has more to do."""
    try:
        archive.compress()
    except StorageError as error:
        _log.warning("Samples were left uncompressed. %s", error)


def rescue(record: Record) -> Path | None:
    """Put the record into a new archive wherever there is room, and return that file."""
    for parent in (data_folder(), Path(), Path.home(), Path(tempfile.gettempdir())):
        folder = None
        try:
            folder = Path(tempfile.mkdtemp(prefix="rescued-sweep-", dir=parent)).resolve()
            with Archive(folder / "archive.sqlite") as spare:
                spare.save(record)
        except OSError:
            if folder is not None:
                shutil.rmtree(folder, ignore_errors=True)
        else:
            return folder / "archive.sqlite"
    return None
