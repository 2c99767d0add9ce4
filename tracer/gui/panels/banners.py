"""Notices in place, above the plot, each with the button that deals with it."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from tracer.gui.widgets.basic import SIGNS, button, column, empty, label, row, set_tip, styled
from tracer.session.notices import Message, Notices
from tracer.session.wording import without_options

Remedy = tuple[str, Callable[[], object]]

_LASTING = ("bench", "sensor", "unsaved", "campaign", "closing")  # they go when the trouble does
_LONGEST = 600  # characters; the tool tip has the rest


class Banners(QWidget):
    def __init__(self, notices: Notices, remedies: Mapping[str, Remedy]) -> None:
        super().__init__()
        self._notices = notices
        self._remedies = remedies
        self._layout = column(gap=4, margins=(8, 8, 8, 0))
        self.setLayout(self._layout)
        notices.watch(self._show)

    def _show(self, notices: tuple[Message, ...]) -> None:
        empty(self._layout)
        for notice in notices:
            self._layout.addWidget(self._banner(notice))
        self.setVisible(bool(notices))

    def _banner(self, notice: Message) -> QFrame:
        words = without_options(notice.text)
        sign = label(SIGNS[notice.tone])
        styled(sign, tone=notice.tone)
        text = label(words if len(words) <= _LONGEST else f"{words[:_LONGEST]}…", wrap=True)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        set_tip(text, words)
        layout = row(sign, text, gap=8, margins=(10, 6, 6, 6))
        layout.setStretch(1, 1)
        if notice.topic in self._remedies:
            layout.addWidget(button(*self._remedies[notice.topic]))
        if notice.topic not in _LASTING:
            layout.addWidget(button("Close", partial(self._notices.clear, notice.topic), "quiet"))
        banner = QFrame()
        styled(banner, role="banner", ground=notice.tone)
        banner.setLayout(layout)
        return banner
