"""Which of a file's facts belong to which curve, and what they amount to."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from fitting.findings import Finding
from tracer.reading.layout.metadata import Fact
from tracer.reading.options import DateOrder
from tracer.reading.words import vocabulary
from tracer.reading.words.cells import leading_number, tidy
from tracer.reading.words.dates import AmbiguousDate, find_order, parse_time
from tracer.reading.words.headings import split_words
from tracer.reading.words.quantities import COEFFICIENTS, NAMEPLATE, TEXTS, convert, preference
from tracer.reading.words.units import Unit, parse_unit

# A file that gives one of these in a way that we can't use deserves a remark.
_OPTIONS = {name: name for name in ("irradiance", "back_temperature", "area", *COEFFICIENTS)}
_OPTIONS["cell_temperature"] = "temperature"


@dataclass
class CurveFacts:
    """What a file says of one curve, in our units."""

    numbers: dict[str, float] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    # Values written with no unit, which the curve itself may settle.
    bare: dict[str, float] = field(default_factory=dict)
    remarks: dict[str, Finding] = field(default_factory=dict)  # by fact

    def pass_over(self, name: str, what: str, why: str) -> None:
        """Leave a fact out, and say so if the user can supply it."""
        self.numbers.pop(name, None)
        if name in _OPTIONS:
            message = f"The file's {what} was not used: {why}. Give the value yourself."
            self.remarks[name] = Finding("metadata-unused", "info", message, (_OPTIONS[name],))


@dataclass(frozen=True)
class Position:
    """Where a curve stands among the curves of its block, its sheet or its file."""

    index: int
    count: int


class _Values:
    """The values that one part of a sheet gives for one fact."""

    def __init__(self, facts: list[Fact]) -> None:
        self.first = facts[0]
        # "Irradiance 1", "Irradiance 2" and so on, perhaps one for each curve.
        numbered = all(str(n) in fact.heading.words for n, fact in enumerate(facts, 1))
        self._numbered = facts if numbered and "temperature" not in self.first.name else []
        measured = [f for f in facts if vocabulary.DERIVED.isdisjoint(split_words(f.owner))]
        best = min(measured or facts, key=lambda fact: preference(fact.heading)).heading
        self._facts = [fact for fact in measured or facts if fact.heading == best]
        self._all_equal = len({fact.text for fact in self._facts}) == 1
        owners = {tuple(split_words(fact.owner)): fact for fact in self._facts}
        self._owners = owners if len(owners) == len(self._facts) else {}

    def choose(self, label: str, position: Position) -> Fact | None:
        """A curve's own value; None if that can't be told."""
        facts = self._facts
        if len(self._numbered) == position.count > 1:
            return self._numbered[position.index]
        if self._all_equal:
            return facts[0]
        if label and (own := self._owners.get(tuple(split_words(label)))):
            return own
        # One value for each curve, or for each pair of opposite scans.
        if position.count in (len(facts), 2 * len(facts)):
            return facts[position.index * len(facts) // position.count]
        if position.count == 1 and (facts[0].name in TEXTS or _agree(facts)):
            return facts[0]
        return None


class SheetFacts:
    """The facts of one sheet, sorted into the sections before, between and after its blocks."""

    def __init__(self, facts: Iterable[Fact], block_ends: Sequence[int]) -> None:
        self._blocks = len(block_ends)
        found: dict[str, dict[int, list[Fact]]] = defaultdict(lambda: defaultdict(list))
        dates = []
        for fact in facts:
            section = bisect_left(block_ends, fact.row) if self._blocks > 1 else 0
            found[fact.name][section].append(fact)
            dates += [fact.text] if fact.name in ("date", "time") else []
        self._sections = {
            name: {section: _Values(facts) for section, facts in sections.items()}
            for name, sections in found.items()
        }
        self.date_order = find_order(dates)

    def add_to(
        self, stated: CurveFacts, label: str, block: int, in_block: Position, in_sheet: Position
    ) -> None:
        """Fill in what `stated` lacks with the facts of one curve."""
        for name, sections in self._sections.items():
            if name in stated.numbers or name in stated.texts:
                continue
            values: _Values | None
            if len(sections) == 1 and (0 in sections or self._blocks in sections):
                values, position = next(iter(sections.values())), in_sheet
            else:
                # Facts follow their curves if they come after the last and not before the first.
                trailing = self._blocks in sections and 0 not in sections
                values, position = sections.get(block + trailing), in_block
            if values is not None:
                _add(stated, values.choose(label, position), values.first)
        if stated.bare:
            _add_relative_coefficients(stated)


def _add_relative_coefficients(stated: CurveFacts) -> None:
    """Turn mA/K and mV/K into %/K, where the file has the nameplate."""
    for name in COEFFICIENTS:
        slope, rated = stated.bare.get(f"{name} slope"), stated.numbers.get(NAMEPLATE[name])
        if slope and rated and name not in stated.numbers:
            stated.numbers[name] = 100 * slope / rated
            stated.remarks.pop(name, None)


def _agree(facts: list[Fact]) -> bool:
    numbers = [leading_number(fact.text, fact.marks) for fact in facts]
    values = [number.value for number in numbers if number]
    return bool(values) and max(values) - min(values) <= 0.02 * abs(values[0])


def _add(stated: CurveFacts, fact: Fact | None, first: Fact) -> None:
    if fact is None:
        why = "it has several values, and which is this curve's is not clear"
        stated.pass_over(first.name, f"“{first.heading.text}”", why)
    elif fact.name in TEXTS:
        stated.texts[fact.name] = fact.text
    else:
        _add_number(stated, fact)


def _add_number(stated: CurveFacts, fact: Fact) -> None:
    number = leading_number(tidy(fact.text), fact.marks)
    # Instruments write 0 for a sensor that they lack, and for a figure that they did not find.
    if number is None or (number.value == 0 and "temperature" not in fact.name):
        return
    unit = _leading_unit(number.rest) or fact.heading.unit
    readings = [number.value]
    if number.other_value is not None:
        readings.append(number.other_value)
        # A remark may well be written with another decimal mark than the data.
        readings.sort(
            key=lambda value: abs(value) < 100 if fact.name == "irradiance" else abs(value)
        )
        if fact.name == "irradiance" and not (unit is None or unit.scale == 1):
            readings = [min(readings)]
    is_understood = unit is not None or not number.rest[:1].isalnum()
    for reading in readings if is_understood and abs(readings[0]) < 1e9 else []:
        value = convert(fact.name, reading, unit, fact.heading)
        if value is not None:
            stated.numbers[fact.name] = value
            return
    if unit is None and is_understood and fact.name == "area":
        stated.bare[fact.name] = readings[0]
    elif unit is not None and unit.kind == "slope":
        stated.bare[f"{fact.name} slope"] = unit.scale * readings[0]
    why = "its unit is not given" if unit is None else "it is not a usable value in that unit"
    stated.pass_over(fact.name, f"“{fact.heading.text}” of {fact.text}", why)


def _leading_unit(text: str) -> Unit | None:
    words = text.split()
    spans = (" ".join(words[:count]).rstrip(",;") for count in (3, 2, 1))
    return next(filter(None, map(parse_unit, spans)), None)


def stated_time(stated: CurveFacts, order: DateOrder | None) -> datetime | None:
    """The time of the measurement; a date that reads two ways is left out, with a remark."""
    day, hour = stated.texts.get("date", ""), stated.texts.get("time", "")
    # Either may hold both the day and the hour.
    if ":" in day or not day:
        attempts = [day, hour]
    else:
        attempts = [f"{day} {hour}" if ":" in hour else day, day]
    try:
        return next(filter(None, (parse_time(text, order) for text in attempts if text)), None)
    except AmbiguousDate as error:
        message = (
            f"The date “{error}” can be read in more than one way, so the time is left out. "
            "Give the order of day, month and year: dmy, mdy or ymd."
        )
        stated.remarks["date"] = Finding("date-ambiguous", "info", message, ("date_order",))
        return None
