"""Copy an archive that may be in use."""

from contextlib import closing
from pathlib import Path

from tracer.archive.database import Database
from tracer.errors import InputError, StorageError
from tracer.system.saving import saving


def back_up(archive: str | Path, copy: str | Path, *, overwrite: bool = False) -> None:
    """Copy the file `archive` as it is at one instant, even while sweeps are being added to it.

    The file `copy` appears only when it is whole and checked. It keeps the archive's format. An
    existing file is replaced only with `overwrite`.
    """
    archive, copy = Path(archive), Path(copy)
    with closing(Database(archive, create=False, read_only=True, migrate=False)) as database:
        if copy.exists() and copy.samefile(archive):
            raise InputError(f"{copy} is the archive itself. Give the copy another name.")
        if Path(f"{copy}-wal").exists():  # SQLite would apply that log to the new file
            raise StorageError(
                f"{copy} is in use, or was not closed properly. Give the copy another name."
            )
        with saving(copy, overwrite=overwrite) as temporary:
            database.copy_to(temporary)
