"""The error that carries a record."""

from tracer.errors import StorageError
from tracer.records.record import Record


class UnsavedSweep(StorageError):
    """A sweep was taken but could not be archived. Save its `record` somewhere else."""

    def __init__(self, message: str, record: Record) -> None:
        super().__init__(message)
        self.record = record
