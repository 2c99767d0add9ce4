"""The sentence for a file in which no curve was found."""

from tracer.errors import InputError
from tracer.reading.layout.blocks import NumberBlock
from tracer.reading.layout.columns import block_columns, find_column, listed
from tracer.reading.layout.grid import Grid
from tracer.reading.layout.header import names_axes
from tracer.reading.layout.shapes import MIN_POINTS
from tracer.reading.measurements.assembly import too_few
from tracer.reading.options import BOTH_COLUMNS, ReadOptions
from tracer.reading.words.headings import parse_heading
from tracer.reading.words.quantities import FIGURES

_FIRST_ROWS = 200  # in which a header is looked for


def why_no_curve(grids: list[Grid], blocks: list[NumberBlock], options: ReadOptions) -> InputError:
    """The likeliest cause, with its remedy."""
    rows = [
        grid.cells(row)[:200]
        for grid in grids
        for row in range(min(len(grid), _FIRST_ROWS))
        if grid.texts[row] >= 2
    ]
    largest = max(blocks, key=lambda block: len(block.rows), default=None)
    if largest is not None and (problem := _wrong_option(largest, options)):
        return problem
    long = largest is not None and len(largest.rows) > MIN_POINTS and len(largest.headings) > 2
    if grids[0].line(0).lstrip().lower().startswith(("<?xml", "<html", "<!doctype")):
        return InputError("It is XML or HTML, whatever its name says. Save it as xlsx or CSV.")
    if not long and any(names_axes(row) and not _is_summary(row) for row in rows):
        return InputError(too_few(0))
    if largest and not largest.headings and largest.grid.numbers.max() > 20 + len(largest.rows):
        return InputError(
            "Its numbers run along the rows, and no row of voltages stands beside one of currents. "
            "Save each curve as two columns or two rows, headed Voltage and Current."
        )
    if any(map(_is_summary, rows)):
        return InputError(
            "It is a summary table of results such as Isc and Voc, with no points of a curve. "
            "Give the files of the curves themselves."
        )
    if largest is None and any(grid.numbers.sum() > MIN_POINTS for grid in grids):
        return InputError(
            "It has only one column of numbers, and a curve needs a voltage and a current. "
            "Export both, or give the separator.",
            needs=("separator",),
        )
    if largest is None:
        return InputError(
            "No table of numbers was found in it. If it holds one, give its separator or encoding.",
            needs=("separator", "encoding"),
        )
    if len(largest.rows) <= MIN_POINTS:
        return InputError(
            f"Its longest table has {len(largest.rows)} row{'s' * (len(largest.rows) > 1)} of "
            "numbers, which is too few for a curve; check the export."
        )
    columns = block_columns(largest)
    voltage = any(column.heading.is_voltage for column in columns)
    current = any(column.heading.is_current for column in columns)
    lacking = "current" if voltage else "voltage" if current else None
    if lacking:
        return InputError(
            f"No column holds the {lacking}; the columns are {listed(columns)}. "
            "If one of them does, name it.",
            needs=(f"{lacking}_column",),
        )
    return InputError(
        f"No I-V curve was found in {listed(columns)}. If two of them hold one, name them.",
        needs=BOTH_COLUMNS,
    )


def _wrong_option(block: NumberBlock, options: ReadOptions) -> InputError | None:
    columns = block_columns(block)
    for name, wanted in (("voltage", options.voltage_column), ("current", options.current_column)):
        if wanted is not None:
            column, needs = find_column(columns, wanted), (f"{name}_column",)
            if column is None:
                return InputError(
                    f"The {name} column “{wanted}” is none of {listed(columns)}.", needs=needs
                )
            if not column.has_numbers:
                return InputError(f"The {name} column, {column}, holds no numbers.", needs=needs)
    return None


def _is_summary(cells: list[str]) -> bool:
    return len({parse_heading(cell).quantity for cell in cells} & set(FIGURES)) >= 2
