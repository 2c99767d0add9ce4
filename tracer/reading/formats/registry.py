"""The file formats. A new one is a module with these two functions, and one line here."""

from collections.abc import Iterator
from typing import Protocol

from tracer.errors import InputError
from tracer.reading.formats import delimited, exported, json_curves, workbook
from tracer.reading.options import ReadOptions
from tracer.records.measurement import Measurement


class Format(Protocol):
    def recognises(self, data: bytes) -> bool:
        """Whether a file's contents are in this format; its name is never asked."""

    def read(self, data: bytes, source: str, options: ReadOptions) -> Iterator[Measurement]:
        """The file's measurements. Raises InputError, without the path, if it can't be read."""


# The first that recognises a file reads it; what none does is taken as delimited text.
FORMATS: tuple[Format, ...] = (
    exported,
    workbook,
    json_curves,
)

_UNPACK = "It is a compressed file. Unpack it first."
_PICTURE = "It is a picture or a PDF, not a table of numbers. Export the curve as CSV or xlsx."
_NOT_CURVES = {
    b"SQLite format 3\0": "It is an archive or another database, not a file of curves. "
    "See its records with `tracer list --archive`, or write them out with `tracer export`.",
    b"\xd0\xcf\x11\xe0": "It is an old Excel workbook, or one with a password. "
    "Save it as xlsx or CSV.",
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"), _UNPACK),
    **dict.fromkeys((b"%PDF-", b"\x89PNG", b"\xff\xd8\xff"), _PICTURE),
}


def refuse_by_start(start: bytes) -> None:
    """Raise InputError if a file's first bytes show that it holds no curves we can read."""
    for signature, message in _NOT_CURVES.items():
        if start.startswith(signature):
            raise InputError(message)


def adapter(data: bytes) -> Format | None:
    """The format that recognises a file's contents; None for delimited text."""
    return next((known for known in FORMATS if known.recognises(data)), None)


def read_any(data: bytes, source: str, options: ReadOptions) -> Iterator[Measurement]:
    """The measurements in a file's contents, whichever format they have."""
    known = adapter(data)
    return (known.read if known else delimited.read)(data, source, options)
