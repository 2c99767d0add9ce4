"""Text files with their cells set apart by commas, semicolons, tabs or spaces."""

import re

from tracer.errors import InputError
from tracer.reading.layout.grid import Grid
from tracer.reading.layout.lists import unfolded
from tracer.reading.options import ReadOptions
from tracer.system.encodings import decode

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def as_grid(data: bytes, options: ReadOptions, passed: int = 0) -> Grid:
    """The cells of a text file, or of its head and a later part."""
    text = decode(data, options.encoding)
    start = text[:4096].rstrip("\0")
    if not start.strip() and not text.strip(" \t\r\n\0"):
        raise InputError("The file is empty. Export the measurement again.")
    if len(_CONTROL.findall(start)) > 0.02 * len(start):
        raise InputError(
            "It is not a text file. Export it as CSV or xlsx from the instrument's software."
        )
    if table := unfolded(text, None):
        return Grid(table, options, separator="\t", keeps_rows=False)
    return Grid(text, options, passed=passed)
