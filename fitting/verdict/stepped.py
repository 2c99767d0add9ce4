"""What the steps of a curve mean: how deep and wide each is, and what it costs."""

from collections.abc import Sequence

from fitting.curve import Curve
from fitting.device import bypass_diodes, is_single_cell
from fitting.findings import Finding, counted, rounded
from fitting.keypoints.step_costs import StepCost, notable_steps, string_current
from fitting.module import Module
from fitting.results import Expected, KeyPoints

_HALF_A_SUBSTRING = (0.45, 0.55)  # the depth of a step whose substring has lost one of two halves
_NOTABLE_SPREAD = 0.025  # of Isc, between a string's best and median modules
_SOUND_MEDIAN = 0.97  # of the expected Isc, as a sensor 2 % high and a normal shunt leave it
_SOUND_POWER = 0.94  # of the expected power, which those and the spread itself leave


def steps_finding(
    costs: Sequence[StepCost], measured: KeyPoints, module: Module
) -> tuple[Finding, ...]:
    """A warning if the steps cost enough to matter, and otherwise information."""
    if not costs:
        return ()
    notable = bool(notable_steps(costs, measured))
    if is_single_cell(measured, module):
        message = (
            f"The curve has a kink at {rounded(costs[0].step.voltage)} V. A barrier at a contact, "
            "or light that changed during the scan, does this. Check both and measure again."
        )
        return (Finding("steps", "warning" if notable else "info", message),)
    lost = sum(cost.power for cost in costs)
    count = "a step that costs" if len(costs) == 1 else f"{len(costs)} steps that cost"
    sentences = [
        f"The curve has {count} about {rounded(lost, 2)} W, "
        f"{100 * lost / (measured.p_mp + lost):.1f} % of the power.",
        *(_describe(cost, module, with_power=len(costs) > 1) for cost in costs),
        _advice(costs, module) if notable else "That is normal for sound cells and modules.",
    ]
    return (Finding("steps", "warning" if notable else "info", " ".join(sentences)),)


def spread_finding(
    curve: Curve, measured: KeyPoints, expected: Expected, module: Module
) -> tuple[Finding, ...]:
    """Information, if a string's curve slopes because its best modules give more than is due.

    A leak gives the same slope, but leaves the median module with less than is due.
    """
    median = string_current(curve, measured, module.series)
    if median > (1 - _NOTABLE_SPREAD) * measured.i_sc or median < _SOUND_MEDIAN * expected.i_sc:
        return ()
    if expected.performance_factor < _SOUND_POWER:
        return ()
    message = (
        f"The best module of the string gives about {100 * (measured.i_sc / median - 1):.0f} % "
        "more current than the average one, which is normal. That tilts the top of the curve, so "
        "the fitted Rs, Rsh and ideality say little about the modules."
    )
    return (Finding("string-spread", "info", message),)


def _describe(cost: StepCost, module: Module, *, with_power: bool) -> str:
    power = f", which costs about {rounded(cost.power, 2)} W" if with_power else ""
    return (
        f"From {rounded(cost.step.voltage)} V the current is {100 * cost.depth:.0f} % lower, in "
        f"{_extent(cost.width, module)}{power}."
    )


def _extent(width: float, module: Module) -> str:
    """The cells behind a step, in the largest unit that they fill."""
    if module.cells is None and module.v_oc is None:
        return f"about {100 * width:.0f} % of the cells"
    diodes = bypass_diodes(module)
    substrings = max(round(width * module.series * diodes), 1)
    if module.series == 1:
        return f"{substrings} of the {diodes} substrings"
    if substrings < diodes:
        return f"about {counted(substrings, 'substring')}"
    return f"about {round(width * module.series)} of the {module.series} modules"


def _advice(costs: Sequence[StepCost], module: Module) -> str:
    advice = "The usual causes are shade, snow, droppings or cracked cells."
    low, high = _HALF_A_SUBSTRING
    if module.half_cut and any(low < cost.depth < high for cost in costs):
        advice += " On a half-cut module, one dark cell or one broken joint halves the current."
    return f"{advice} Clear the glass and measure again. If a step stays, look for damaged cells."
