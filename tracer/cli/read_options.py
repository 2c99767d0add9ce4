"""The options that settle how a file is read; each matches a field of `ReadOptions`."""

from typing import Annotated, Any

import typer

from tracer.reading.options import DateOrder, Invert


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(
        help=text, metavar=metavar, rich_help_panel="Reading files", show_default=False
    )


VoltageColumn = Annotated[
    str | None, _option("The voltage's column: its heading, or its number from 1.", "COLUMN")
]
CurrentColumn = Annotated[str | None, _option("The current's column.", "COLUMN")]
TimeColumn = Annotated[
    str | None, _option("The column of sample times; makes the file a raw capture.", "COLUMN")
]
CurveColumn = Annotated[
    str | None, _option("The column that says which curve each row belongs to.", "COLUMN")
]
VoltageUnit = Annotated[str | None, _option("The unit of the voltage, such as V or mV.", "UNIT")]
CurrentUnit = Annotated[
    str | None, _option("The unit of the current, such as A, mA or mA/cm2.", "UNIT")
]
VoltageScale = Annotated[
    float | None, _option("What the voltage is multiplied by: 100 for a 1:100 probe.", "FACTOR")
]
CurrentScale = Annotated[
    float | None, _option("What the current is multiplied by: 200 for a 5 mΩ shunt.", "FACTOR")
]
InvertSigns = Annotated[
    Invert | None, _option("Which signs to reverse so that Isc and Voc are positive.")
]
Decimal = Annotated[str | None, _option("The decimal mark: point or comma.", "MARK")]
Separator = Annotated[
    str | None, _option("The column separator: a character, tab or space.", "CHARACTER")
]
Encoding = Annotated[
    str | None, _option("The text encoding, such as utf-8, cp1252 or shift-jis.", "NAME")
]
Sheet = Annotated[str | None, _option("Read only this sheet of a workbook.", "NAME")]
Dates = Annotated[DateOrder | None, _option("The order of day, month and year in dates.")]
