"""The one way from other threads into the window's."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal


class Bridge(QObject):
    _posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.open = True  # once the window has closed, nothing more is delivered
        self._posted.connect(self._run, Qt.ConnectionType.QueuedConnection)

    def post(self, call: Callable[[], object]) -> None:
        self._posted.emit(call)

    def _run(self, call: Callable[[], object]) -> None:
        if self.open:
            call()
