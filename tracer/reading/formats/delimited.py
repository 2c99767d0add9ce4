"""Text files with their cells set apart by commas, semicolons, tabs or spaces."""

import re
from collections.abc import Iterator

from tracer.errors import InputError
from tracer.reading.layout.grid import Grid
from tracer.reading.measurements.sheets import read_sheets
from tracer.reading.options import ReadOptions
from tracer.records.measurement import Measurement
from tracer.system.encodings import decode

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read(data: bytes, source: str, options: ReadOptions) -> Iterator[Measurement]:
    """The curves of a text file."""
    return read_sheets([as_grid(data, options)], source, options)


def as_grid(data: bytes, options: ReadOptions, passed: int = 0) -> Grid:
    """The cells of a text file, or of its head and a later part."""
    return Grid(_text(data, options), options, passed=passed)


def _text(data: bytes, options: ReadOptions) -> str:
    text = decode(data, options.encoding)
    start = text[:4096].rstrip("\0")
    if not start.strip() and not text.strip(" \t\r\n\0"):
        raise InputError("The file is empty. Export the measurement again.")
    if len(_CONTROL.findall(start)) > 0.02 * len(start):
        raise InputError(
            "It is not a text file. Export it as CSV or xlsx from the instrument's software."
        )
    return text
