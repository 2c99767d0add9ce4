"""Save a sweep that its archive refused."""

import shutil
import tempfile
from pathlib import Path

from tracer.archive.archive import Archive
from tracer.records.record import Record
from tracer.system.folders import data_folder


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
