"""What a report says of who issues it, and for whom."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from tracer.gui.dialogs.frame import Dialog
from tracer.gui.widgets.basic import button, column, row
from tracer.gui.widgets.fields import TableForm
from tracer.session.forms import Entry
from tracer.session.preferences import Preferences

_LINES = {
    "laboratory": "remembered",
    "operator": "remembered; stands under the signature",
    "customer": "",
    "number": "of the report",
}
_REMEMBERED = ("laboratory", "operator")


class ReportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        count: int,
        chosen: Callable[[Mapping[str, Any], bool], None],
    ) -> None:
        super().__init__(
            parent, "Report" if count == 1 else f"Report on {count:,} curves", (560, 0)
        )
        self._preferences = preferences
        self._chosen = chosen
        self._given: dict[str, object] = {name: preferences.get(name, "") for name in _REMEMBERED}
        entries = (Entry((name,), meaning, (str,), (), "") for name, meaning in _LINES.items())
        self.form = TableForm(entries, self._given)
        self.brief = QCheckBox("Only the overview, with a line for each curve")
        self.confirm = button("Save as PDF…", self._confirm, "primary")
        self.confirm.setDefault(True)
        content = column(self.form, row(self.brief, margins=(16, 0, 16, 12)), gap=0)
        self.lay_out(content, button("Cancel", self.reject), self.confirm)
        self.brief.setVisible(count > 1)

    def _confirm(self) -> None:
        given = self._given | {key[0]: value for key, value in self.form.changes().items()}
        for name in _REMEMBERED:
            self._preferences.set(name, given[name])
        brief = self.brief.isChecked()
        self.accept()
        self._chosen({name: text for name, text in given.items() if text}, brief)
