"""The files of `tracer export`, which carry all that is needed for the same results."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import chain

from tracer.errors import InputError
from tracer.reading.formats import workbook
from tracer.reading.options import ReadOptions
from tracer.records.exported import DETAILS, FORMAT, RESULTS_SHEET
from tracer.records.measurement import Measurement
from tracer.system.encodings import decode

_JSON = re.compile(rf'\W*"format":\s*"{FORMAT}"'.encode())
_TABLE = re.compile(rf"\W*curve\W[^\r\n]*\b{DETAILS}\b".encode())
_SUMMARY = re.compile(rb"\W*curve\W+id\W+timestamp\W[^\r\n]*\bstc_procedure\b")
_START = 4000  # bytes


def recognises(data: bytes) -> bool:
    """Also after a spreadsheet has saved the file again in its own way."""
    if workbook.recognises(data):
        return FORMAT.encode() in _properties(data)
    start = data[:_START].replace(b"\0", b"")  # so that UTF-16 matches too
    return bool(_JSON.match(start) or _TABLE.match(start) or _SUMMARY.match(start))


def read(data: bytes, source: str, options: ReadOptions) -> Iterator[Measurement] | None:
    """None for a table whose columns, units or signs the options name: it is read as any other."""
    from tracer.reading.formats import restore

    of_the_text = ("encoding", "separator", "decimal", "date_order")
    harmless = ReadOptions(**{name: getattr(options, name) for name in of_the_text})
    if workbook.recognises(data):
        sheets = workbook.sheet_texts(data) if options == harmless else {}
        texts = [text for name, text in sheets.items() if name != RESULTS_SHEET]
        ours = [text for text in texts if _TABLE.match(text[:_START].encode())]
        if len(texts) == 1 and not ours:
            ours = [text for text in texts if _SUMMARY.match(text[:_START].encode())]
        if not ours:
            return None
        # The sheets' text has apostrophes for quotation marks, and our details have none.
        tables = ((row.split("\t") for row in text.replace("'", '"').split("\n")) for text in ours)
        return chain.from_iterable(restore.from_table(rows, source) for rows in tables)
    text = decode(data, options.encoding)
    if text.lstrip().startswith("{"):
        return restore.from_json(text, source)
    return restore.from_table(_rows(text), source) if options == harmless else None


def _properties(data: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book, book.open("docProps/core.xml") as part:
            return part.read(_START)
    except Exception:  # whatever is wrong with it, the reader of workbooks will say
        return b""


def _rows(text: str) -> Iterator[list[str]]:
    separator = text.partition("curve")[2].lstrip('"')[:1]
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))
    try:
        for row in csv.reader(lines, delimiter=separator):
            pointed = (c if c.startswith(("{", "|")) else c.replace(",", ".") for c in row)
            yield row if separator == "," else list(pointed)
    except (csv.Error, ValueError) as error:
        raise InputError(f"The export was changed: {error}. Export it again.") from None
