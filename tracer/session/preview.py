"""A look at a file, and at what the reading options make of it, before it is opened."""

from dataclasses import dataclass
from pathlib import Path

from fitting.curve import Curve
from tracer.output import formatting
from tracer.reading import ReadOptions, find_files
from tracer.records.record import Record
from tracer.services.batch import analyze_files, why_unreadable
from tracer.session.lines import measured_line
from tracer.system.encodings import decode

_FIRST_BYTES = 16_000
_FIRST_LINES = 100


@dataclass(frozen=True)
class Preview:
    name: str
    text: str  # the file's first lines
    curve: Curve  # its first
    outcome: str
    is_good: bool


def preview(paths: list[Path], reading: ReadOptions) -> Preview:
    """Of the first of the files."""
    path = find_files(paths)[0]
    record = next(analyze_files([path], reading=reading))
    outcome = _outcome(record)
    good = record.ok or formatting.is_dark(record)
    return Preview(path.name, _first_lines(path, reading), measured_line(record), outcome, good)


def _outcome(record: Record) -> str:
    if problem := why_unreadable(record):
        return problem.message
    names = {"i_sc": "Isc", "v_oc": "Voc", "p_mp": "Pmp"} if record.ok else {}
    figures = (f"{names[n]} {formatting.show(n, getattr(record.measured, n))}" for n in names)
    result = formatting.per_area_units(", ".join(figures), record) or record.findings[0].headline
    return f"{result}. Read as: {record.measurement.how_read}."


def _first_lines(path: Path, reading: ReadOptions) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(_FIRST_BYTES)
        if start.startswith(b"PK"):
            return "This is a workbook."
        text = decode(start, reading.encoding)
    except (OSError, ValueError):  # the outcome says what is wrong
        return ""
    return "\n".join(line[:300] for line in text.splitlines()[:_FIRST_LINES])
