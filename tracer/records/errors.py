"""The error that carries a record."""

from tracer.errors import StorageError
from tracer.records.record import Record


class UnsavedSweep(StorageError):
    """A sweep could not be archived, for the reason in `message`. Save its `record` elsewhere."""

    def __init__(self, message: str, record: Record) -> None:
        super().__init__(message)
        self.record = record

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.record), vars(self)
