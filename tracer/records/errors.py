"""The error that carries a record."""

from pathlib import Path

from tracer.errors import StorageError
from tracer.records.record import Record


class UnsavedSweep(StorageError):
    """A sweep was taken but could not be archived, for the reason in `message`.

    `record` holds it. `rescued` is the new archive file in which it was saved instead. That is
    None if no folder had room: the record is then on no disk, and you must save it.
    """

    def __init__(self, message: str, record: Record, rescued: Path | None = None) -> None:
        super().__init__(message)
        self.record = record
        self.rescued = rescued

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.record), vars(self)
