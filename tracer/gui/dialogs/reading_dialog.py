"""Saying how a file is to be read, where the file itself leaves doubt."""

from collections.abc import Callable
from typing import Any, get_args

from PySide6.QtWidgets import QWidget

from tracer.gui.dialogs.frame import Dialog
from tracer.gui.widgets.basic import button, column, label, row
from tracer.gui.widgets.fields import TableForm
from tracer.reading.options import DateOrder, Invert, ReadOptions
from tracer.session.forms import Entry

_COLUMN = "its heading, or its number counted from 1"
_OPTIONS: dict[str, tuple[str, tuple[str, ...]]] = {
    "voltage_column": (_COLUMN, ()),
    "current_column": (_COLUMN, ()),
    "time_column": ("of a capture's samples", ()),
    "curve_column": ("tells the curves of a long table apart", ()),
    "voltage_unit": ("such as V or mV", ()),
    "current_unit": ("such as A, mA or mA/cm2", ()),
    "voltage_scale": ("such as 100 for a 1:100 probe", ()),
    "current_scale": ("amperes for each volt: 200 for a 5 mΩ shunt", ()),
    "invert": ("the signs to turn, for generated power above zero", get_args(Invert)),
    "decimal": ("the decimal sign", (".", ",")),
    "separator": ("one character, tab or space", ()),
    "encoding": ("such as utf-8 or cp1252", ()),
    "sheet": ("of a workbook", ()),
    "date_order": ("of day, month and year", get_args(DateOrder)),
}


class ReadingDialog(Dialog):
    def __init__(self, parent: QWidget, chosen: Callable[[ReadOptions], None]) -> None:
        super().__init__(parent, "How to read the files", (680, 500))
        self._chosen = chosen
        self.form = TableForm(
            (
                Entry((name,), text, (float if name.endswith("scale") else str,), choices, "")
                for name, (text, choices) in _OPTIONS.items()
            ),
            {},
        )
        self.confirm = button("Open", self._open, "primary")
        self.confirm.setDefault(True)
        hint = row(
            label("What you leave empty is found out from the file."), margins=(16, 14, 0, 0)
        )
        self.lay_out(column(hint, self.form, gap=0), button("Cancel", self.reject), self.confirm)

    def _open(self) -> None:
        given: dict[str, Any] = {key[0]: value for key, value in self.form.changes().items()}
        try:
            self._chosen(ReadOptions(**given))
        except ValueError as error:
            self.complain(error)
        else:
            self.accept()
