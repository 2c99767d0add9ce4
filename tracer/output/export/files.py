"""Writing records to a file in the format that its name asks for."""

import json
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import get_args

from fitting.model import Array
from tracer.errors import InputError
from tracer.output.export.results_sheet import fill_results
from tracer.output.export.spreadsheets import write_csv, write_workbook
from tracer.output.export.tables import points_table, summary_table
from tracer.output.overview import OverviewRow, rows_of_records
from tracer.records import codec
from tracer.records.exported import FORMAT, FORMAT_VERSION, Content, exported
from tracer.records.record import Record
from tracer.records.summary import json_line, summary
from tracer.system.saving import check_writable, saving
from tracer.version import __version__


def check_export(path: str | Path, *, overwrite: bool = False) -> None:
    """Refuse a name that `save_data` would, before any long work."""
    if Path(path).suffix.lower() not in (".csv", ".json", ".xlsx"):
        raise InputError(f"{path}: end the name with .csv, .json or .xlsx to choose the format.")
    check_writable(Path(path), overwrite=overwrite)


def save_data(
    records: Iterable[Record],
    path: str | Path,
    what: Content = "curves",
    *,
    overwrite: bool = False,
) -> None:
    """Export records as a table or as JSON.

    Parameters
    ----------
    records : iterable of Record
        A collection that loads them on demand, such as `Archive.records`, is streamed.
    path : str or Path
        Its ending chooses the format: .csv, .json or .xlsx.
    what : {"curves", "captures", "stc", "summary"}
        The analysed points, the raw samples, the curves at STC, or one row for each record.
    overwrite : bool
        Whether to replace a file that exists.
    """
    listed = records if isinstance(records, Collection) else list(records)
    write_data(listed, path, what, lambda: rows_of_records(listed), overwrite=overwrite)


def write_data(
    records: Collection[Record],
    path: str | Path,
    what: Content,
    overview: Callable[[], Sequence[OverviewRow]],
    *,
    overwrite: bool,
) -> None:
    """As `save_data`. `overview` gives the rows of a workbook's first sheet."""
    check_export(path, overwrite=overwrite)
    if what not in get_args(Content):
        raise InputError(f"{what!r} can't be exported. Choose: {', '.join(get_args(Content))}.")
    if not records:
        raise InputError("There are no records to export.")
    ending = Path(path).suffix.lower()
    with saving(path, overwrite=overwrite) as temporary:
        if ending == ".json":
            _write_json(records, what, temporary)
            return
        tables = [summary_table(records, len(records))]
        if what != "summary":
            tables.append(points_table(records, what))
        if ending == ".csv":
            write_csv(tables[-1], temporary)
        else:
            write_workbook(tables, temporary, lambda sheet: fill_results(sheet, overview()))


def _write_json(records: Iterable[Record], what: Content, path: Path) -> None:
    """One document, with a line to each record."""
    head = {"format": FORMAT, "version": FORMAT_VERSION, "software": __version__, "content": what}
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(head).removesuffix("}") + ', "records": [')
        for number, record in enumerate(records):
            line = summary(record)
            if what != "summary":
                line["measurement"] = codec.encode(exported(record, what), _listed)
            file.write((",\n" if number else "\n") + json_line(line))
        file.write("\n]}\n")


def _listed(array: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in array.tolist()]
