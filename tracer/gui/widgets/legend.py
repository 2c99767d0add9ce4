"""A legend whose entries can be switches."""

from collections.abc import Iterable

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QGridLayout, QSizePolicy, QWidget

from tracer.gui.widgets.basic import empty, set_tip
from tracer.gui.widgets.plot import Stroke
from tracer.gui.widgets.theme import colors

_SAMPLE = 20  # px
_PAD = 6  # px
_FEWEST_COLUMNS = 2  # one column would leave no room for the plot


class Key(QAbstractButton):
    """A sample of a line, and its name."""

    def __init__(self, text: str, stroke: Stroke, *, switch: bool = False, tip: str = "") -> None:
        super().__init__()
        self.setText(text)
        self.setCheckable(switch)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus if switch else Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover, switch)
        if switch:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        set_tip(self, tip or text)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._stroke = stroke

    def sizeHint(self) -> QSize:
        return QSize(_SAMPLE + 3 * _PAD + self.fontMetrics().horizontalAdvance(self.text()) + 2, 22)

    def minimumSizeHint(self) -> QSize:
        return QSize(_SAMPLE + 3 * _PAD, 22)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, middle = colors(), self.height() // 2
        on = self.isEnabled() and (self.isChecked() or not self.isCheckable())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.isCheckable() and self.isEnabled():
                lit = self.underMouse() or self.hasFocus()
                painter.setPen(QColor(theme.accent if lit else theme.line))
                painter.setBrush(QColor(theme.hover if on else theme.panel))
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
            pen = self._stroke.pen(1.0)
            pen.setCosmetic(False)
            if not on:
                pen.setColor(theme.faint)
            painter.setPen(pen)
            painter.drawLine(_PAD + 1, middle, _PAD + _SAMPLE - 1, middle)
            painter.setPen(theme.text if on else theme.muted if self.isEnabled() else theme.faint)
            place = QRect(_SAMPLE + 2 * _PAD, 0, self.width() - _SAMPLE - 2 * _PAD, self.height())
            text = self.fontMetrics().elidedText(
                self.text(), Qt.TextElideMode.ElideMiddle, place.width()
            )
            painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, text)


class Legend(QWidget):
    def __init__(self, columns: int = 8, *, wraps: bool = False) -> None:
        """If it `wraps`, it takes fewer columns rather than cut its names short."""
        super().__init__()
        self.keys: list[Key] = []
        self._columns, self._wraps = columns, wraps
        self._layout = QGridLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(4)
        self._layout.setColumnStretch(columns, 1)

    def set_keys(self, keys: Iterable[Key]) -> None:
        empty(self._layout)
        self.keys = list(keys)
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._wraps and event.size().width() != event.oldSize().width():
            self._arrange()

    def _arrange(self) -> None:
        columns = self._columns
        while self._wraps and columns > _FEWEST_COLUMNS and self._width_in(columns) > self.width():
            columns -= 1
        for place, key in enumerate(self.keys):
            self._layout.removeWidget(key)
            self._layout.addWidget(key, *divmod(place, columns))

    def _width_in(self, columns: int) -> int:
        widths = [key.sizeHint().width() + self._layout.spacing() for key in self.keys]
        return sum(max(widths[place::columns], default=0) for place in range(columns))
