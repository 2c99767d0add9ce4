"""Which procedure suits a curve. The limits come from `python -m benchmarks.translation`."""

import numpy as np

from fitting.findings import Finding, rounded
from fitting.model import STC_TEMPERATURE, current_at
from fitting.screening.points import usable_points
from fitting.stc import assumptions
from fitting.stc.assumptions import Coefficients
from fitting.stc.observation import Observation
from fitting.stc.procedures import shift_error

_SHIFTING = ("iec1", "iec4")  # they add to the current, where the others scale it
_SHUNTED = 0.04  # of Isc, taken by the shunt at the maximum power point
_LAW_MATTERS = 0.006  # of the power, between a constant shunt and one that goes as 1/G
_SILICON_KNEE = (0.033, 0.058)  # nNsVth/Voc at STC, for which the typical B1 and κ hold
_OTHER_RESISTANCE = 0.04  # of Voc/Isc: a module this far from the calibrated Rs is another case
_WORTH_A_WARNING = 0.02  # of the power
_NOTABLE_CHANGE = 0.05  # of the irradiance; less moves the steps of a curve too little to matter
_BETA_AGREEMENT = 0.1  # of β; within it, the β that iec4 implies is the module's
# A leak leaves a straight plateau, which one diode follows to about 0.1 % of Isc. The measured
# plateaus of cracked modules miss it by 0.6 % or more.
_BENT_PLATEAU = 0.003  # of Isc
_NOT_NOISE = 0.4  # the correlation of neighbouring residuals, which white noise rarely reaches


def choose(
    observed: Observation, coeffs: Coefficients, irradiance: float, temperature: float
) -> tuple[str, str]:
    """The procedure for a translation to this target, and the reason in words."""
    shunted = observed.shunt_loss > _SHUNTED
    if observed.steps:
        return "iec2", "The curve has steps, and only iec2 scales each of them with the light."
    if observed.fit is None:
        return "iec2", "No single diode describes the curve, and iec2 needs no model."
    at_stake = _shunt_at_stake(observed, irradiance)
    if at_stake > _LAW_MATTERS and not _leaks(observed):
        return "iec2", (
            f"The procedures differ by about {100 * at_stake:.0f} % here. The curve's top is not "
            "straight, so its slope is from unequal cells and not a leak, and iec2 scales it."
        )
    best = observed.module.procedure
    if (
        best in _SHIFTING
        and shift_error(irradiance, temperature - observed.temperature) > _LAW_MATTERS
    ):
        best = None
    if best is not None and _calibration_holds(observed, coeffs, best) and not shunted:
        return best, "This module's own curves agreed best by it."
    if shunted or at_stake > _LAW_MATTERS:
        return "model", "The shunt matters here, and iec2 would scale its current with the light."
    if not _SILICON_KNEE[0] <= observed.knee(coeffs.v_oc) <= _SILICON_KNEE[1]:
        return "model", "The knee is unlike that of silicon, for which iec2 has typical constants."
    if _resistance_miss(observed, coeffs, "iec2") * coeffs.i_sc / coeffs.v_oc > _OTHER_RESISTANCE:
        return "model", "The curve's series resistance is not the one that the module file gives."
    return "iec2", "It suits a silicon module with little leakage, such as this one."


def objections(
    observed: Observation,
    coeffs: Coefficients,
    irradiance: float,
    temperature: float,
    procedure: str,
) -> tuple[Finding, ...]:
    """A warning where the procedure is known to miss on such a curve."""
    change = abs(irradiance / observed.irradiance - 1)
    shift = shift_error(irradiance, temperature - observed.temperature)
    miss = _resistance_miss(observed, coeffs, procedure)
    needs: tuple[str, ...] = ("procedure",)
    disputed = _shunt_at_stake(observed, irradiance) > _WORTH_A_WARNING
    if disputed and procedure != "iec2" and not _leaks(observed):
        message = (
            f"{procedure} takes the slope of the curve's top for a leak, but it looks like that of "
            "unequal or cracked cells. Use auto or iec2."
        )
    elif disputed and procedure == "iec2" and _leaks(observed):
        message = (
            f"The shunt takes {100 * observed.shunt_loss:.0f} % of the current, and iec2 scales "
            "that with the light, which a real leak does not do. Use auto."
        )
    elif procedure in _SHIFTING and observed.steps and change > _NOTABLE_CHANGE:
        message = f"{procedure} adds the same current to every step of the curve. Use auto or iec2."
    elif procedure in _SHIFTING and shift > _WORTH_A_WARNING:
        message = (
            f"{procedure} changes the temperature as in full sun, which at {irradiance:g} W/m² "
            f"can cost {100 * shift:.0f} % of the power. Use model or iec2."
        )
    elif (
        miss * coeffs.i_sc / coeffs.v_oc > _OTHER_RESISTANCE
        and miss * change * observed.measured.i_sc / observed.measured.v_mp > _WORTH_A_WARNING
    ):
        message = (
            f"The module file's Rs for {procedure} is {rounded(miss, 2)} Ω away from this curve's. "
            "Use auto, and check the number of modules in series and of parallel strings."
        )
        needs += ("series", "parallel")
    else:
        return ()
    return (Finding("unsuitable-procedure", "warning", message, needs),)


def _shunt_at_stake(observed: Observation, irradiance: float) -> float:
    return observed.shunt_loss * abs(1 - observed.irradiance / irradiance)


def _leaks(observed: Observation) -> bool:
    """Whether the slope up to the maximum power point is that of a shunt, which one diode fits."""
    if observed.fit is None:
        return False
    points, measured = usable_points(observed.curve), observed.measured
    voltage, current = points.v * points.volts, points.i * points.amperes
    top = (voltage > 0) & (voltage <= measured.v_mp)
    residual = (current[top] - current_at(voltage[top], observed.fit.parameters)) / measured.i_sc
    # Noise differs between neighbours and drops out of their product; a wrong shape does not.
    shared = float(np.dot(residual[1:], residual[:-1]))
    return shared <= max(residual.size * _BENT_PLATEAU**2, _NOT_NOISE * residual.dot(residual))


def _calibration_holds(observed: Observation, coeffs: Coefficients, procedure: str) -> bool:
    """Constants from a sound module would hide the faults of another."""
    if procedure == "iec4":
        cell_voltage = assumptions.silicon_cell_voltage(observed, observed.module.cells)
        implied = assumptions.band_gap_beta(cell_voltage or 1.0)
        agrees = abs(implied / coeffs.beta.value - 1) < _BETA_AGREEMENT
        if not (assumptions.is_silicon(cell_voltage) and agrees):
            return False
    return (
        _resistance_miss(observed, coeffs, procedure) * coeffs.i_sc / coeffs.v_oc
        <= _OTHER_RESISTANCE
    )


def _resistance_miss(observed: Observation, coeffs: Coefficients, procedure: str) -> float:
    """How far in Ω the module's own Rs for a procedure lies from the fitted one."""
    if (
        observed.fit is None
        or not assumptions.correction(observed.module, procedure).resistance_series
    ):
        return 0.0
    given = assumptions.series_resistance(observed, coeffs, procedure).value
    if procedure == "iec2":
        warming = observed.temperature - STC_TEMPERATURE
        given += assumptions.kappa(observed, coeffs, procedure).value * warming
    return abs(given - observed.fit.parameters.resistance_series)
