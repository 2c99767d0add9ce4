"""Tables as CSV and xlsx files, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from tracer.errors import InputError
from tracer.output.export.tables import Cell, ExportTable
from tracer.records.exported import FORMAT, RESULTS_SHEET

MOST_ROWS = 1_048_576  # of a worksheet
_LONGEST_CELL = 32_767

# A spreadsheet would run a CSV cell that starts so as a formula; an apostrophe stops that.
_LIKE_A_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|['\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_csv(table: ExportTable, path: Path) -> None:
    # Excel takes a file for UTF-8 only if it starts with the byte-order mark.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(table.headings)
        writer.writerows(map(_guarded_row, table.rows))


def csv_line(row: Iterable[Cell]) -> str:
    """One row, without the end of the line."""
    text = io.StringIO()
    csv.writer(text).writerow(_guarded_row(row))
    return text.getvalue().removesuffix("\r\n")


def _guarded_row(row: Iterable[Cell]) -> list[Cell]:
    return [_guarded(cell) if isinstance(cell, str) else cell for cell in row]


def _guarded(text: str) -> str:
    text = text.replace("\0", "\ufffd")
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def write_workbook(tables: list[ExportTable], path: Path, first: Callable[[Any], None]) -> None:
    """`first` fills the sheet that comes before those of the tables."""
    from openpyxl import Workbook

    for table in tables:
        if table.length >= MOST_ROWS:
            raise InputError(
                f"These records need {table.length:,} rows, and a worksheet holds {MOST_ROWS:,}. "
                "Export fewer of them, or as CSV."
            )
    workbook = Workbook(write_only=True)
    workbook.properties.creator = FORMAT  # by which it is known again
    packed = io.BytesIO()  # openpyxl does not tidy up after a full disk
    try:
        first(workbook.create_sheet(RESULTS_SHEET))
        for table in tables:
            _fill(workbook.create_sheet(table.name), table)
    finally:  # only saving closes and removes the sheets' temporary files
        workbook.save(packed)
    path.write_bytes(packed.getvalue())


def as_cell(sheet: Any, value: object) -> Any:
    """A cell that can be given a style."""
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    if not isinstance(value, str):
        return WriteOnlyCell(sheet, value)
    text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value)[:_LONGEST_CELL])
    text.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
    return text


def _fill(sheet: Any, table: ExportTable) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Cell) -> Any:
        """A plain number is written faster without a cell of its own."""
        plain = not isinstance(value, str) and (value is None or math.isfinite(value))
        return value if plain else as_cell(sheet, value)

    sheet.freeze_panes = "B2"
    headings = [cell(heading) for heading in table.headings]
    for number, heading in enumerate(headings, 1):
        heading.font = Font(bold=True)
        width = 32 if heading.value in ("timestamp", "device") else max(12, len(heading.value) + 3)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.append(headings)
    for row in table.rows:
        sheet.append([cell(value) for value in row])
