"""Which reader takes a file. Its contents decide, never its name."""

from collections.abc import Iterator
from dataclasses import replace

from fitting.findings import Finding
from tracer.errors import InputError
from tracer.reading.formats import exported, json_curves, workbook
from tracer.reading.formats.delimited import as_grid
from tracer.reading.instruments import read_grids
from tracer.reading.layout.grid import Grid
from tracer.reading.options import ReadOptions
from tracer.records.measurement import Measurement

_UNPACK = "It is a compressed file. Unpack it first."
_PICTURE = "It is a picture or a PDF, not a table of numbers. Export the curve as CSV or xlsx."
_NOT_CURVES = {
    b"SQLite format 3\0": "It is an archive or another database, not a file of curves. "
    "See its records with `tracer list --archive`, or write them out with `tracer export`.",
    b"\xd0\xcf\x11\xe0": "It is an old Excel workbook, or one with a password. "
    "Save it as xlsx or CSV.",
    b"TDSm": "It is a LabVIEW TDMS file. Save the channels as .lvm or CSV.",
    **dict.fromkeys((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"), _UNPACK),
    **dict.fromkeys((b"%PDF-", b"\x89PNG", b"\xff\xd8\xff"), _PICTURE),
}


def refuse_by_start(start: bytes) -> None:
    """Raise InputError if a file's first bytes show that it holds no curves we can read."""
    for signature, message in _NOT_CURVES.items():
        if start.startswith(signature):
            raise InputError(message)


def is_delimited(start: bytes) -> bool:
    """Whether a file that starts so is lines of text, and not one of our own exports."""
    return not any(kind.recognises(start) for kind in (workbook, json_curves, exported))


def read_any(data: bytes, source: str, options: ReadOptions) -> Iterator[Measurement]:
    """The measurements in a file's contents. Raises InputError, without the path."""
    if workbook.recognises(data):
        kind, idle = "a workbook", ["encoding"]
    else:
        kind, idle = "text", ["sheet", *["separator"] * json_curves.recognises(data)]
    found = exported.read(data, source, options) if exported.recognises(data) else None
    found = found or read_grids(_grids(data, options), source, options)
    if needs := tuple(name for name in idle if getattr(options, name) is not None):
        message = f"The {' and '.join(needs)} that you gave has no use here: the file is {kind}."
        finding = Finding("option-unused", "info", message, needs)
        return (replace(each, findings=(*each.findings, finding)) for each in found)
    return found


def _grids(data: bytes, options: ReadOptions) -> list[Grid]:
    if workbook.recognises(data):
        return workbook.as_grids(data, options)
    return [(json_curves.as_grid if json_curves.recognises(data) else as_grid)(data, options)]
