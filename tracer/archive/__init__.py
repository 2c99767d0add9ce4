"""The archive: one SQLite file of measurements and their results."""

from tracer.archive.archive import AlreadyStored, Archive
from tracer.archive.rows import Event, Filter, RecordRow

__all__ = ["AlreadyStored", "Archive", "Event", "Filter", "RecordRow"]
