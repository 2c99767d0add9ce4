"""The answer: the power, the verdict, and the conditions that they rest on."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from tracer.gui.widgets.basic import STRETCH, column, label, row, rule, say, set_tip, styled
from tracer.output import formatting
from tracer.records.record import Record
from tracer.session.wording import typeset

_ROOM = 8  # characters of the power, at its full size

# The sign, the text's tone and the ground.
VERDICT_LOOKS = {
    "pass": ("✓ ", "good", "good"),
    "probably-pass": ("", "warning", "warning"),
    "probably-fail": ("", "error", "warning"),
    "fail": ("✕ ", "error", "error"),
    None: ("", "info", "plain"),
}


class Headline(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.what, self.power, self.margin = label(role="muted"), label(role="hero"), label()
        self.margin.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.margin.setContentsMargins(0, 0, 0, 6)
        self.verdict, self.reason = label(role="verdict"), label(role="small", wrap=True)
        self.reason.setMinimumHeight(40)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.names = [label(role="small") for _ in range(3)]
        self.values = [label(role="strong") for _ in range(3)]
        facts = (column(*pair, gap=1) for pair in zip(self.names, self.values, strict=True))
        power = column(self.what, row(self.power, self.margin, STRETCH), gap=0)
        self.setLayout(
            column(
                row(power, column(STRETCH, self.verdict, STRETCH), gap=4),
                self.reason,
                rule(),
                row(*facts),
                margins=(12, 10, 12, 9),
            )
        )

    def show_nothing(self) -> None:
        self.what.setText("Power at STC")
        self.power.setText(formatting.UNKNOWN)
        self.margin.clear()
        self.verdict.hide()
        self.reason.setText("")
        for place, name in enumerate(("Irradiance", "Cell temperature", "Of expected")):
            for shown, text in (
                (self.names[place], name),
                (self.values[place], formatting.UNKNOWN),
            ):
                shown.setText(text)
                styled(shown, tone="")
                set_tip(shown, "")

    def show_record(self, record: Record) -> None:
        what = "Power at STC" if record.stc else "Measured power"
        if formatting.is_per_area(record):
            what = "STC power per cm²" if record.stc else "Power per cm²"
        unrated = any(finding.code == "accuracy-unknown" for finding in record.findings)
        self.what.setText(f"{what}, accuracy unknown" if unrated else what)
        *number, unit = formatting.figure(record.stc or record.measured, "p_mp").split()
        self.power.setText(f"{number[0]} {unit}")
        styled(self.power, length="long" if len(self.power.text()) > _ROOM else "")
        self.margin.setText(f"± {number[2]}" if len(number) > 1 else "")
        verdict = record.verdict
        outcome = verdict.outcome if verdict else None
        sign, tone, ground = VERDICT_LOOKS[outcome]
        self.verdict.setText(sign + formatting.VERDICT_WORDS[outcome].replace("y ", "y\n"))
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignCenter)
        styled(self.verdict, tone=tone, ground=ground)
        self.verdict.show()
        reason = typeset(verdict.reason).removeprefix("No verdict: ") if verdict else ""
        say(self.reason, reason[:1].upper() + reason[1:])
        self._show_conditions(record)
        factor = formatting.figure(record.expected, "performance_factor")
        self.names[2].setText("Of expected" if record.expected else "")
        self.values[2].setText(factor if record.expected else "")
        set_tip(self.values[2], "The performance factor: measured over expected power")

    def _show_conditions(self, record: Record) -> None:
        conditions = record.conditions
        origins = (conditions.irradiance_origin, conditions.temperature_origin)
        rows = formatting.conditions_grid(record).rows
        for place, (origin, each) in enumerate(zip(origins, rows, strict=False)):
            doubtful = origin in ("typed", "estimated")
            name = f"{('Irradiance', 'Cell')[place]}, {origin}" if doubtful else each.label
            for shown, text in ((self.names[place], name), (self.values[place], each.cells[0])):
                shown.setText(text)
                styled(shown, tone="warning" if doubtful else "")
                set_tip(shown, each.cells[1])
