"""What the next sweep goes by: the module, the conditions and the analysis."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QWidget

from fitting.diode.methods import METHODS
from fitting.module import Module
from tracer.errors import InputError
from tracer.gui.dialogs.module_dialog import ModuleDialog
from tracer.gui.widgets.basic import STRETCH, Choice, button, column, label, row, rule, say, set_tip
from tracer.gui.widgets.fields import NumberField
from tracer.output import formatting
from tracer.records.options import Options
from tracer.session.comparison import SINGLE_CURVE_PROCEDURES
from tracer.session.session import NO_IRRADIANCE, NO_TEMPERATURE, Session
from tracer.session.wording import typeset

_WIRING = {"series": "In series", "parallel": "Parallel", "age": "Age, years"}
_IRRADIANCE = {"Sensor": None, "Typed": "irradiance", "From Isc": "irradiance_from_isc"}
_REAR = {"Sensor": None, "Typed": "rear_irradiance"}
_TEMPERATURE = {
    "Sensor": None,
    "Typed: cell": "temperature",
    "Typed: back": "back_temperature",
    "Typed: air": "air_temperature",
    "From Voc": "temperature_from_voc",
}


class Condition(QWidget):
    """Where one condition comes from. Typing a number is enough to switch to it."""

    def __init__(
        self,
        session: Session,
        name: str,
        sources: Mapping[str, str | None],
        unset: Mapping[str, Any],
        complain: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._session = session
        self._unset = unset
        self._typed = [key for key, value in unset.items() if value is None]
        self._shown: dict[str, Any] | None = None
        self.source = Choice(f"{name}: source", sources.items())
        self.source.activated.connect(self._source_picked)
        self.field = NumberField(name, self._number_typed, complain)
        self.field.setFixedWidth(84)
        self.field.setPlaceholderText("or type")
        self.setLayout(column(label(name, "muted"), row(self.source, self.field), gap=3))
        session.setup.watch(self._show)

    def _source_picked(self) -> None:
        key = self.source.currentData()
        if key not in self._typed:
            self._session.change(**{**self._unset, **({key: True} if key else {})})
            self.field.show_number(None)
        elif number := [value for name, value in self._now().items() if name in self._typed]:
            self._number_typed(number[0])
        else:
            self._session.change(**self._unset)
            self.source.select(key)
            self.field.setFocus()

    def _number_typed(self, number: float | None) -> None:
        key = self.source.currentData()
        self._session.change(
            **{**self._unset, key if key in self._typed else self._typed[0]: number}
        )

    def _now(self) -> dict[str, Any]:
        values = {key: getattr(self._session.setup.value, key) for key in self._unset}
        return {key: value for key, value in values.items() if value is not self._unset[key]}

    def _show(self, _: Options) -> None:
        if (now := self._now()) != self._shown:
            self._shown = now
            key = next(iter(now), None)
            self.source.select(key)
            self.field.show_number(now[key] if key in self._typed else None)


def _origin(chosen: Module | None) -> str:
    if chosen is None:
        return "from the bench file"
    return "chosen here" if chosen.rated_power else "partly typed here"


class SetupPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.module_name = label(role="strong", wrap=True)
        self.module_facts = label(role="small", wrap=True)
        self.other_module = label(role="small", wrap=True)
        self.choose = button("Choose…", self.choose_module, tip="Search, or type a datasheet")
        self.reset = button("Reset", lambda: session.change(module=None), "quiet")
        set_tip(self.reset, "Go by what the bench file says of the module")
        self.problem = label(role="small", wrap=True)
        self.wiring = {
            name: NumberField(text, partial(self._wire, name), self._complain)
            for name, text in _WIRING.items()
        }
        self.irradiance = Condition(
            session, "Irradiance, W/m²", _IRRADIANCE, NO_IRRADIANCE, self._complain
        )
        self.temperature = Condition(
            session, "Temperature, °C", _TEMPERATURE, NO_TEMPERATURE, self._complain
        )
        self.rear = Condition(
            session, "Rear irradiance, W/m²", _REAR, {"rear_irradiance": None}, self._complain
        )
        self.method = self._choice("method", METHODS)
        self.procedure = self._choice("procedure", SINGLE_CURVE_PROCEDURES)
        self.apply = button("Apply to the curve on show", self._apply)
        self.differs = label("The curve on show has a set-up of its own.", "small", wrap=True)

        wiring, analysis = QGridLayout(), QGridLayout()
        wiring.setVerticalSpacing(3)
        for place, (name, text) in enumerate(_WIRING.items()):
            wiring.addWidget(label(text, "muted"), 0, place)
            wiring.addWidget(self.wiring[name], 1, place)
        for line, (text, choice) in enumerate(
            (("Method", self.method), ("To STC", self.procedure))
        ):
            analysis.addWidget(label(text, "muted"), line, 0)
            analysis.addWidget(choice, line, 1)
        analysis.setColumnStretch(1, 1)
        self.setLayout(
            column(
                label("MODULE", "heading"),
                column(self.module_name, self.module_facts, self.other_module, gap=2),
                *(row(self.choose, self.reset, STRETCH), wiring, 2, rule(), 2),
                *(label("CONDITIONS", "heading"), self.irradiance, self.temperature, self.rear),
                *(self.problem, 2, rule(), 2, label("ANALYSIS", "heading"), analysis),
                *(4, self.differs, self.apply, STRETCH),
                gap=8,
                margins=(12, 12, 12, 10),
            )
        )
        self.problem.hide()
        session.setup.watch(self._show)
        session.bench.link.watch(self._show)
        session.records.shown.watch(self._offer_to_apply)

    def commit(self) -> bool:
        """Take in what is still being typed. False if a field shows what is not in use."""
        conditions = (self.irradiance, self.temperature, self.rear)
        fields = (*self.wiring.values(), *(each.field for each in conditions))
        if not all(field.commit() for field in fields):
            return False
        for each in conditions:
            if each.source.currentText().startswith("Typed") and not each.field.text().strip():
                self._complain(f"{each.field.accessibleName()}: type it, or choose the sensor.")
                return False
        self._complain("")
        return True

    def choose_module(self) -> ModuleDialog:
        record = self._session.records.shown.value.single
        of_a_file = record is not None and record.measurement.how_read is not None
        module = record.module if record and of_a_file else self._module()
        dialog = ModuleDialog(self, self._session, module)
        dialog.open()
        return dialog

    def _module(self) -> Module:
        file = self._session.bench.link.value.file
        return self._session.setup.value.applied_to(file.module if file else Module())

    def _choice(self, option: str, names: tuple[str, ...]) -> Choice:
        choice = Choice(option, [("automatic", None), *((name, name) for name in names)])
        choice.activated.connect(lambda: self._session.change(**{option: choice.currentData()}))
        return choice

    def _wire(self, name: str, number: float | None) -> None:
        if number is not None and name != "age":
            if not number.is_integer():
                raise InputError(f"“{_WIRING[name]}” is a count of modules: give a whole number.")
            number = int(number)
        self._session.change(**{name: number})

    def _complain(self, problem: str) -> None:
        say(self.problem, typeset(problem), "error")

    def _apply(self) -> None:
        if self.commit():
            self._session.records.apply(self._session.setup.value)

    def _show(self, _: object) -> None:
        setup, module = self._session.setup.value, self._module()
        known = replace(module, series=1, parallel=1, age=0.0) != Module()
        self.module_name.setText(module.name or ("Unnamed module" if known else "No module"))
        facts = [
            module.p_mp and formatting.show("p_mp", module.p_mp),
            module.cells and f"{module.cells} cells",
            _origin(setup.module) if known else None,
        ]
        hint = "STC figures and a verdict need one."
        self.module_facts.setText(" · ".join(str(fact) for fact in facts if fact) or hint)
        self.reset.setVisible(setup.module is not None)
        for name, field in self.wiring.items():
            field.setPlaceholderText(f"{getattr(module, name):g}")
        self.method.select(setup.method)
        self.procedure.select(setup.procedure)
        self._offer_to_apply(None)

    def _offer_to_apply(self, _: object) -> None:
        shown, setup = self._session.records.shown.value, self._session.setup.value
        differs = any(record.options != setup for record in shown.records)
        # Archived records beyond those drawn can't be tried out unseen.
        offered = differs and not shown.further_ids
        self.apply.setText(f"Apply to the {'curve' if shown.single else 'curves'} on show")
        self.apply.setVisible(offered)
        other = shown.single is not None and shown.single.module.name != self._module().name
        say(self.other_module, "The curve on show does not go by it." * other, "warning")
        self.differs.setVisible(offered and shown.single is not None)
