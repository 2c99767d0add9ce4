"""The archive's records: search, sort, and select to show or to overlay."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLineEdit, QWidget

from tracer.gui.panels.record_table import (
    FIGURES,
    MODULE,
    NOTES,
    NUMBER,
    SERIAL,
    TIME,
    RecordModel,
    RecordTable,
    TableColumn,
)
from tracer.gui.widgets.basic import Line, column, row, set_tip
from tracer.session.session import Session
from tracer.session.shown_records import Shown

_SOURCE = TableColumn(
    "Bench", "source", 76, lambda row: "simulated" if row.simulated else row.source
)
_COLUMNS = (NUMBER, TIME, SERIAL, *FIGURES[:-1], _SOURCE, FIGURES[-1], MODULE, NOTES)
_LOOK_EVERY = 3000  # ms, for what other programs add


class HistoryPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._history, self._records = session.history, session.records
        self._archive = session.archive
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search serials, modules, notes, findings")
        self.search.setClearButtonEnabled(True)
        self.search.setFixedWidth(280)
        self.search.setAcceptDrops(False)
        self.search.textChanged.connect(self._search)
        self.count = Line(role="small")
        self.table = RecordTable(RecordModel(_COLUMNS, self._history.row), self._picked)
        self.table.setAccessibleName("History")
        header = self.table.horizontalHeader()
        header.setSortIndicator(0, Qt.SortOrder.DescendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self.table.show_order(0, descending=True)
        top = row(self.search, self.count, gap=12, margins=(12, 6, 12, 2))
        top.setStretch(1, 1)
        self.setLayout(column(top, self.table, gap=0))
        timer = QTimer(self, interval=_LOOK_EVERY)
        timer.timeout.connect(lambda: self._history.look_for_new() if self.isVisible() else None)
        timer.start()
        self._history.ids.watch(self._list)
        self._history.arrivals.watch(lambda _: self.table.viewport().update())
        self._records.shown.watch(self._mark)

    def _search(self, text: str) -> None:
        self._history.search(replace(self._history.query, text=text))

    def _sort(self, place: int, order: Qt.SortOrder) -> None:
        descending = order == Qt.SortOrder.DescendingOrder
        self.table.show_order(place, descending=descending)
        query = replace(self._history.query, order=_COLUMNS[place].field, descending=descending)
        self._history.search(query)

    def _picked(self, positions: list[int]) -> None:
        ids = self._history.ids.value
        self._records.show_archived([ids[position] for position in positions])

    def _list(self, ids: Sequence[int]) -> None:
        self.table.set_count(len(ids))
        what = "found" if self._history.query.text else "record" if len(ids) == 1 else "records"
        hint = " · Ctrl-click or Shift-click to overlay" if len(ids) > 1 else ""
        self.count.setText(f"{len(ids):,} {what}{hint}")
        set_tip(self.count, f"The archive is {self._archive.value}")
        self._mark(self._records.shown.value)

    def _mark(self, shown: Shown) -> None:
        wanted = set(shown.archived_ids())
        ids = self._history.ids.value
        if wanted != {ids[position] for position in self.table.positions()}:
            self.table.mark(
                [place for place, id in enumerate(ids) if id in wanted] if wanted else []
            )
