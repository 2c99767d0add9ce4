"""The curve on show by every method and every procedure."""

from PySide6.QtWidgets import QWidget

from tracer.gui.widgets.basic import STRETCH, column, label, say
from tracer.gui.widgets.table_view import TableView
from tracer.records.record import Record
from tracer.session.comparison import ComparisonTables, compare
from tracer.session.messages import explain
from tracer.session.wording import typeset
from tracer.session.work import WorkerThread


class ComparisonView(QWidget):
    def __init__(self, worker: WorkerThread) -> None:
        super().__init__()
        self._worker = worker
        self.methods, self.procedures = TableView(gap=8), TableView()
        self.note = label(role="muted", wrap=True)
        self._tables = QWidget()
        self._fitted = label("THE PARAMETERS, BY EACH METHOD", "heading")
        self._translated = label("TO STC, BY EACH PROCEDURE", "heading")
        self._tables.setLayout(
            column(
                *(self._fitted, self.methods, 10),
                *(self._translated, self.procedures),
            )
        )
        self.setLayout(column(self._tables, self.note, STRETCH, gap=12, margins=(18, 14, 18, 10)))

    def show_record(self, record: Record | None) -> None:
        self._tables.hide()
        if record is None or not record.ok:
            self._worker.forget()
            say(self.note, "This needs one curve with a result.")
        else:
            say(self.note, "Comparing…")
            self._worker.run_latest(
                lambda: compare(record), self._show, lambda e: say(self.note, explain(e), "error")
            )

    def _show(self, comparison: ComparisonTables) -> None:
        self.methods.show_grid(comparison.methods)
        self.procedures.show_grid(comparison.procedures)
        self._fitted.setVisible(bool(comparison.methods.rows))
        self._translated.setVisible(bool(comparison.procedures.rows))
        self._tables.show()
        say(self.note, typeset("\n".join(comparison.remarks)))
