"""From what is typed into the job's dialogs to a plan, and to a position's safety tests."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fitting.module import Module
from tracer.errors import InputError
from tracer.records.job import Position, SafetyTests
from tracer.services.plans import plan_of_counts, plan_of_serials
from tracer.session.forms import parse_number
from tracer.session.setup import BOUNDS, Bounds

COUNTS = {
    "inverters": "Inverters",
    "combiners": "Combiner boxes on each",
    "strings": "Strings on each",
}
WIRING = {
    "series": "Modules in series",
    "cable_length": "Cable one way, m",
    "cable_section": "Cable, mm²",
}
TESTS = {
    "insulation": "Insulation, MΩ",
    "test_voltage": "Test voltage, V",
    "continuity": "Earth continuity, Ω",
}
_BOUNDS = BOUNDS | {
    "inverters": Bounds("The number of inverters", 1, 10_000),
    "combiners": Bounds("The number of combiner boxes", 0, 1000),
    "strings": Bounds("The number of strings", 1, 10_000),
    "insulation": Bounds("The insulation resistance", 0, 999_999, "MΩ"),
    "test_voltage": Bounds("The test voltage", 0, 10_000, "V"),
    "continuity": Bounds("The earth continuity", 0, 10_000, "Ω"),
}


def datasheet_of(module: Module) -> Module | None:
    """The module without its wiring, if it has a nameplate."""
    return replace(module, series=1, parallel=1, age=0.0) if module.rated_power else None


def site_plan(counts: Mapping[str, str], wiring: Mapping[str, str]) -> tuple[Position, ...]:
    numbers = _numbers(counts)
    if "strings" not in numbers:
        raise InputError("Say how many strings each combiner box or inverter has.")
    if not wiring["series"].strip():
        raise InputError("Say how many modules each string has in series.")
    return plan_of_counts(**numbers, **_numbers(wiring))


def lot_plan(text: str) -> tuple[Position, ...]:
    if plan := plan_of_serials(re.split(r"[\n\t,;]", text)):
        return plan
    raise InputError("Paste or scan the serial numbers, or choose “No plan”.")


def wired(
    plan: tuple[Position, ...], wiring: Mapping[str, str], *, everywhere: bool
) -> tuple[Position, ...]:
    """The plan with the typed wiring, on every string or only where the plan has none."""
    given = _numbers(wiring).items()
    return tuple(
        replace(each, **{k: v for k, v in given if everywhere or getattr(each, k) is None})
        for each in plan
    )


def plan_in_words(plan: tuple[Position, ...]) -> str:
    kind = "string" if plan[0].location else "module"
    if len(plan) == 1:
        return f"1 {kind}: {plan[0].name}"
    return f"{len(plan):,} {kind}s, from {plan[0].name} to {plan[-1].name}"


def safety_tests(texts: Mapping[str, str]) -> SafetyTests:
    """An insulation of ">999" is more than the tester's range."""
    insulation = texts["insulation"].strip()
    numbers = _numbers({**texts, "insulation": insulation.removeprefix(">")})
    if "insulation" not in numbers:
        numbers.pop("test_voltage", None)  # it was left from the position before
    over = insulation.startswith(">") and "insulation" in numbers
    return SafetyTests(**numbers, insulation_over_range=over)


def _numbers(texts: Mapping[str, str]) -> dict[str, Any]:
    numbers: dict[str, Any] = {}
    for name, text in texts.items():
        if not text.strip():
            continue
        numbers[name] = number = parse_number(text)
        if name in _BOUNDS:
            _BOUNDS[name].check(number)
        if name in (*COUNTS, "series"):
            if not number.is_integer():
                raise InputError(f"{_BOUNDS[name].what} must be a whole number.")
            numbers[name] = int(number)
    return numbers
