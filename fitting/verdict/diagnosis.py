"""Where Isc and Voc depart from the datasheet, and steps: three of the six deviations of
IEC 62446-1, annex D. The other three are in `fill_factor`."""

import math
from collections.abc import Sequence

from fitting.conditions import Conditions
from fitting.finding_codes import kind_of
from fitting.findings import Finding, rounded
from fitting.keypoints.steps import Step
from fitting.model import STC_TEMPERATURE
from fitting.module import Module
from fitting.results import Expected, KeyPoints
from fitting.typical import NAMEPLATE_VOC_UNCERTAINTY, SENSOR_UNCERTAINTIES, VOC_PER_KELVIN
from fitting.uncertainty import Accuracy

# These limits were found by trial.
_ALARM = 2.5  # standard uncertainties, which a sound module rarely exceeds
_ISC_SPREAD = 0.015  # of sound modules about their nameplate
_TYPICAL_THERMOMETER = 1.5  # K, the uncertainty of a cell temperature where none is stated
_TYPICAL_BETA_ERROR, _GIVEN_BETA_ERROR = 0.0006, 0.0003  # 1/K, standard uncertainties
_EXCESS_CURRENT = 0.08  # of Isc; no fault of a module adds current, so more is the sensor's
_EXCESS_VOLTAGE = 0.1  # of Voc; more is another module or another count
_VOC_AGEING = 0.25  # the part of the power lost with age that Voc may account for
_USUAL_CELLS = 60  # where the count is not known
_CELLS_PER_DIODE = 24  # the most that makers put behind one bypass diode


def steps_finding(steps: tuple[Step, ...], measured: KeyPoints) -> tuple[Finding, ...]:
    if not steps:
        return ()
    places = "; ".join(
        f"to {100 * step.current / measured.i_sc:.0f} % of Isc at {rounded(step.voltage)} V"
        for step in steps
    )
    message = (
        f"The curve has {len(steps)} step{'s' * (len(steps) > 1)}: the current drops {places}. "
        "Some cells give less than the rest: shade, snow, droppings or cracked cells. "
        "Clear and clean the glass and measure again; if a step stays, look for damaged cells."
    )
    return (Finding("steps", "warning", message),)


def current_findings(
    measured: KeyPoints,
    expected: Expected,
    conditions: Conditions,
    module: Module,
    accuracy: Accuracy,
) -> tuple[Finding, ...]:
    if conditions.irradiance_from_isc or not conditions.irradiance:
        return ()
    light = SENSOR_UNCERTAINTIES["irradiance"]
    if conditions.irradiance_uncertainty is not None:
        light = conditions.irradiance_uncertainty / conditions.irradiance
    limit = _ALARM * math.hypot(_ISC_SPREAD, light, accuracy.current_gain or 0.0)
    ratio = measured.i_sc / expected.i_sc
    evidence = (
        f"Isc is {measured.i_sc:.4g} A, {100 * abs(ratio - 1):.0f} % "
        f"{'under' if ratio < 1 else 'over'} the {expected.i_sc:.4g} A expected at "
        f"{conditions.irradiance:.0f} W/m²."
    )
    if ratio > 1 + max(limit, _EXCESS_CURRENT):
        message = (
            f"{evidence} The irradiance sensor is probably shaded, dirty or not in the module's "
            "plane. Check it, the nameplate, and the number of strings."
        )
        return (Finding("irradiance-mismatch", "warning", message, ("parallel",)),)
    if ratio < 1 - limit - module.ageing:
        strings = round(ratio * module.parallel)
        lost = ""
        if 0 < strings < module.parallel and abs(ratio * module.parallel / strings - 1) < limit:
            lost = f" That is the current of {strings} of the {module.parallel} strings: "
            lost += "check the fuses and connectors."
        message = (
            f"{evidence}{lost} Even dirt, aged cells or a browned laminate lower the current, and "
            "so does an irradiance sensor that sees more light than the module. "
            "Clean the glass, check that the sensor lies in the module's plane, and measure again."
        )
        return (Finding("low-current", "warning", message),)
    return ()


def voltage_findings(
    measured: KeyPoints,
    expected_v_oc: float,
    conditions: Conditions,
    module: Module,
    accuracy: Accuracy,
) -> tuple[Finding, ...]:
    """`expected_v_oc` is for the measured Isc, so that lost light is not counted twice."""
    if conditions.temperature_from_voc or conditions.cell_temperature is None:
        return ()
    warming = conditions.cell_temperature - STC_TEMPERATURE
    limit = _ALARM * math.hypot(
        NAMEPLATE_VOC_UNCERTAINTY,
        accuracy.voltage_gain or 0.0,
        VOC_PER_KELVIN * (conditions.temperature_uncertainty or _TYPICAL_THERMOMETER),
        warming * (_TYPICAL_BETA_ERROR if module.beta is None else _GIVEN_BETA_ERROR),
    )
    ratio = measured.v_oc / expected_v_oc
    evidence = (
        f"Voc is {rounded(measured.v_oc, 4)} V, {100 * abs(ratio - 1):.0f} % "
        f"{'under' if ratio < 1 else 'over'} the {rounded(expected_v_oc, 4)} V expected at "
        f"{conditions.cell_temperature:.0f} °C."
    )
    if ratio > 1 + max(2 * limit, _EXCESS_VOLTAGE):
        count = ratio * module.series
        message = (
            f"{evidence} That is the voltage of {count:.1f} such modules. "
            "Check the number in series, the nameplate and the temperature."
        )
        return (Finding("module-mismatch", "warning", message, ("series",)),)
    if ratio < 1 - limit - module.ageing * _VOC_AGEING:
        message = f"{evidence} {_voltage_cause(1 - ratio, limit, module)}"
        return (Finding("low-voltage", "warning", message, ("series",) * (module.series > 1)),)
    return ()


def shortfall(
    measured: KeyPoints, expected: Expected, findings: Sequence[Finding]
) -> tuple[Finding, ...]:
    """Where missing power went, if no single deviation was large enough to be named."""
    if expected.performance_factor >= 1 or any(kind_of(each.code).deviation for each in findings):
        return ()
    message = (
        f"The power is {100 * (1 - expected.performance_factor):.1f} % under the expected, with no "
        f"one deviation standing out: Isc {100 * (measured.i_sc / expected.i_sc - 1):+.1f} %, "
        f"Voc {100 * (measured.v_oc / expected.v_oc - 1):+.1f} %, fill factor "
        f"{100 * (measured.fill_factor / expected.fill_factor - 1):+.1f} %. Clean the glass, check "
        "the sensors and the nameplate, and compare with a neighbouring module."
    )
    return (Finding("low-power", "info", message),)


def _voltage_cause(loss: float, limit: float, module: Module) -> str:
    """Tell whole modules and bypassed substrings by their share of Voc."""
    diodes = _bypass_diodes(module)
    substrings = loss * module.series * diodes
    count = round(substrings)
    slack = limit * (1 - loss) * module.series * diodes  # in substrings
    others = (
        "Cells hotter than the sensor says, or potential-induced degradation, also lower Voc. "
        "Check that the sensor sits firmly behind a cell"
    )
    if count == 0 or abs(substrings - count) > slack:
        return (
            f"No whole number of bypass diodes, at 1/{diodes} of a module each, accounts for that. "
            f"{others}, and compare with a neighbouring module."
        )
    about = "about " if slack > 0.5 else ""
    if count % diodes == 0:
        return (
            f"That is the share of {about}{count // diodes} of the {module.series} modules. "
            "Count the modules, then measure each one's Voc to find any that is "
            f"bridged or has shorted bypass diodes. {others}."
        )
    return (
        f"That is the share of {about}{count} shorted bypass diode{'s' * (count > 1)}, at "
        f"1/{diodes} of a module each. Look for a warm junction box or a warm strip of cells, "
        "and test the diodes. A cell in full shade does the same, so check for that first."
    )


def _bypass_diodes(module: Module) -> int:
    """As given, or as usual: one for every 24 cells or fewer, in equal substrings."""
    if module.bypass_diodes is not None:
        return module.bypass_diodes
    cells = module.cells or _USUAL_CELLS
    counts = (n for n in (2, 3, 4) if cells % n == 0 and cells <= _CELLS_PER_DIODE * n)
    return 3 if cells == 48 else next(counts, 3)  # 48 cells lie in six columns
