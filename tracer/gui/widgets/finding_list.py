"""Findings as headlines. A click on one shows its evidence and its remedy."""

from PySide6.QtWidgets import QLabel, QWidget

from fitting.findings import Finding
from tracer.gui.widgets.basic import column, label
from tracer.gui.widgets.fold import INDENT, Fold
from tracer.session.wording import typeset, with_fields


class FindingList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._lines: list[tuple[Fold, QLabel]] = []
        self._layout = column(gap=0)
        self.setLayout(self._layout)

    def show_findings(self, findings: list[Finding]) -> None:
        """An error stands open, since it is all that there is to show."""
        while len(self._lines) < len(findings):
            text = label(wrap=True)
            fold = Fold("", column(text, margins=(INDENT, 0, 0, 6)))
            self._layout.addWidget(fold)
            self._lines.append((fold, text))
        for place, (fold, text) in enumerate(self._lines):
            fold.setVisible(place < len(findings))
            if place < len(findings):
                finding = findings[place]
                if fold.heading.text() != finding.headline:
                    fold.set_open(finding.severity == "error")
                fold.set_title(finding.headline, finding.severity)
                text.setText(typeset(with_fields(finding)))
        self.setVisible(bool(findings))
