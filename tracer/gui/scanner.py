"""Tell a barcode scanner from a person by the speed of its keys, wherever the cursor is."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QWidget

# Scanners send a key every 1 to 30 ms. A fast typist needs about 100 ms, and may roll two or three
# keys together, but not a whole number and the Enter after it.
_LONGEST_GAP = 50  # ms
_SHORTEST = 4  # characters, before Enter or Tab
_SHORTEST_UNENDED = 8  # characters, from a scanner that sends neither
_ENDINGS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)
_TAKES_SCANS = "takes_scans"


def take_scans(field: QWidget) -> None:
    """Mark a dialog's field as one that barcodes are meant for."""
    field.setProperty(_TAKES_SCANS, True)


class Scanner(QObject):
    """Takes a scan back out of the field that it went into, and hands it to `scanned`.

    `scanned` gets the code and whether it ended with Enter or Tab. While a dialog is open,
    `refused` gets the code instead. Keys are timed by the stamps that the system gives them, so
    typing that piles up behind a busy window is not taken for a scan.
    """

    def __init__(
        self,
        window: QWidget,
        scanned: Callable[[str, bool], None],
        refused: Callable[[str], None],
    ) -> None:
        super().__init__(window)
        self._window, self._scanned, self._refused = window, scanned, refused
        self._code = ""
        self._last = 0  # ms
        self._before: tuple[QLineEdit, str, bool] | None = None  # its text, and whether edited
        self._silence = QTimer(self, interval=3 * _LONGEST_GAP, singleShot=True)
        self._silence.timeout.connect(self._fell_silent)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        # A filter on the whole application would slow down every event, also those that paint.
        application.focusChanged.connect(self._follow_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        if not event.timestamp() or event.isAutoRepeat() or watched.property(_TAKES_SCANS):
            self._code = ""
            return False
        quick = 0 <= event.timestamp() - self._last <= _LONGEST_GAP
        if event.key() in _ENDINGS or event.text() == "\n":
            code, self._code = self._code, ""
            if quick and len(code) >= _SHORTEST:
                self._hand_over(code, ended=True)
                return True
        elif event.text():  # and not Shift
            if not (quick and self._code):
                self._code, self._before = "", None
                if isinstance(watched, QLineEdit):
                    self._before = watched, watched.text(), watched.isModified()
            self._code += event.text()
            self._last = event.timestamp()
            self._silence.start()
        return False

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if old is not None:
            old.removeEventFilter(self)
        if new is not None and any(each is self._window for each in _ancestors(new)):
            new.installEventFilter(self)

    def _fell_silent(self) -> None:
        if len(self._code) >= _SHORTEST_UNENDED:
            self._hand_over(self._code, ended=False)

    def _hand_over(self, code: str, *, ended: bool) -> None:
        before, self._before = self._before, None
        if before is not None and before[0] is QApplication.focusWidget():
            field, text, modified = before
            field.setText(text)
            field.setModified(modified)
        if popup := QApplication.activePopupWidget():
            popup.close()
        if any(isinstance(each, QDialog) for each in _ancestors(QApplication.focusWidget())):
            self._refused(code)
        else:
            self._scanned(code, ended)


def _ancestors(widget: QWidget | None) -> list[QWidget]:
    return [widget, *_ancestors(widget.parentWidget())] if widget else []
