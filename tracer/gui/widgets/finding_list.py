"""Findings in plain words, each under the sign of its severity."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from fitting.findings import Finding
from tracer.gui.widgets.basic import SIGNS, column, label, row, styled
from tracer.session.wording import typeset, with_fields


class FindingList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._lines: list[tuple[QLabel, QLabel]] = []
        self._layout = column(gap=0)
        self.setLayout(self._layout)

    def show_findings(self, findings: list[Finding]) -> None:
        while len(self._lines) < len(findings):
            sign, text = label(), label(wrap=True)
            sign.setFixedWidth(14)
            sign.setAlignment(Qt.AlignmentFlag.AlignTop)
            line = QWidget()
            line.setLayout(row(sign, text, margins=(0, 2, 0, 3)))
            self._layout.addWidget(line)
            self._lines.append((sign, text))
        for place, (sign, text) in enumerate(self._lines):
            if line_widget := sign.parentWidget():
                line_widget.setVisible(place < len(findings))
            if place < len(findings):
                finding = findings[place]
                sign.setText(SIGNS[finding.severity])
                text.setText(typeset(f"{finding.headline}. {with_fields(finding)}"))
                styled(sign, tone=finding.severity)
                styled(text, tone="info" if finding.severity == "info" else "")
        self.setVisible(bool(findings))
