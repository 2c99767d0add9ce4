"""Five parameters from six characteristic values, by four methods from the literature."""

import math
from collections.abc import Callable
from dataclasses import astuple, dataclass

from fitting.findings import CurveError
from fitting.model import ROUNDING_ERROR, Parameters

TANGENT_IDEALITY = 1.1  # usual for crystalline silicon
# A resistance that is zero or infinite comes out a little to either side. In units of Voc and Isc:
_SERIES_SLACK, _CONDUCTANCE_SLACK = 1e-3, 1e-4
_NUDGE, _LONGEST_STEP, _CONVERGED = 1e-6, 0.2, 1e-11  # in ln a: for the slope, at most, at the end


@dataclass(frozen=True, kw_only=True)
class CharacteristicValues:
    """Three points of a curve and its slopes at the two ends.

    Parameters
    ----------
    v_oc, i_sc, v_mp, i_mp : float
        Open circuit, short circuit and the maximum power point. [V, A, V, A]
    resistance_oc, resistance_sc : float
        −dV/dI at open circuit (Rs0) and at short circuit (Rsh0, which may be infinite). [Ω]
    """

    v_oc: float
    i_sc: float
    v_mp: float
    i_mp: float
    resistance_oc: float
    resistance_sc: float


def solve(method: str, values: CharacteristicValues, tangent_nNsVth: float) -> Parameters:
    """Apply one of `CLASSIC_METHODS`. The result is physical, or CurveError says why not."""
    _check(values)
    solvers = {"charles": _charles, "analytic": _analytic, "newton": _newton}
    try:
        if method == "tangent":
            parameters = _tangent(values, tangent_nNsVth)
        else:
            parameters = solvers[method](values)
    except (ArithmeticError, ValueError):
        raise _no_solution(method, "has no solution") from None
    i_ph, i_0, r_s, r_sh, a = parameters
    if not (0 < i_ph < math.inf and 0 < i_0 < math.inf and 0 < a < math.inf):
        raise _no_solution(method, "has no solution")
    scale = values.v_oc / values.i_sc
    if r_s < -_SERIES_SLACK * scale or scale / r_sh < -_CONDUCTANCE_SLACK:
        which = "series" if r_s < 0 else "shunt"
        raise _no_solution(method, f"gives a negative {which} resistance")
    return Parameters(i_ph, i_0, max(r_s, 0.0), r_sh if r_sh > 0 else math.inf, a)


def _no_solution(method: str, fault: str) -> CurveError:
    return CurveError(
        "no-fit",
        f"The {method} method {fault} for these values: "
        "check the two slopes, or fit a whole curve with least-squares.",
    )


def _check(values: CharacteristicValues) -> None:
    v_oc, i_sc, v_mp, i_mp, r_oc, r_sc = astuple(values)
    rules = (
        (0 < v_mp < v_oc < math.inf, "Vmp must lie between 0 and Voc"),
        (0 < i_mp < i_sc < math.inf, "Imp must lie between 0 and Isc"),
        (0 < r_oc * i_mp < v_oc - v_mp, "Rs0 must lie between 0 and (Voc − Vmp)/Imp"),
        (r_sc * (i_sc - i_mp) > v_mp, "Rsh0 must exceed Vmp/(Isc − Imp)"),
    )
    for holds, rule in rules:
        if not holds:
            raise CurveError(
                "no-fit", f"No single-diode curve has these values, as {rule}: check them."
            )


def _analytic(values: CharacteristicValues) -> Parameters:
    """The closed form, which takes Rsh = Rsh0."""
    v_oc, i_sc, v_mp, i_mp, r_oc, r_sh = astuple(values)
    diode_oc, diode_mp = i_sc - v_oc / r_sh, i_sc - v_mp / r_sh - i_mp
    a = (v_mp + r_oc * i_mp - v_oc) / (math.log(diode_mp / diode_oc) + i_mp / diode_oc)
    i_0 = diode_oc * math.exp(-v_oc / a)
    r_s = r_oc - a / diode_oc
    return Parameters(_photocurrent(i_sc, i_0, r_s, r_sh, a), i_0, r_s, r_sh, a)


def _photocurrent(i_sc: float, i_0: float, r_s: float, r_sh: float, a: float) -> float:
    return i_sc * (1 + r_s / r_sh) + i_0 * math.expm1(i_sc * r_s / a)


def _from_slopes(
    values: CharacteristicValues, i_0: float, r_sh: float, a: float
) -> tuple[float, float]:
    """Rs from the slope at open circuit, then Rsh from the slope at short circuit."""
    r_s = values.resistance_oc - 1 / (1 / r_sh + i_0 * math.exp(values.v_oc / a) / a)
    g = 1 / (values.resistance_sc - r_s) - i_0 * math.exp(r_s * values.i_sc / a) / a
    return r_s, 1 / g if g else math.inf


def _through_both_ends(values: CharacteristicValues, a: float) -> Parameters:
    """For a given a, the curve with the right position and slope at both ends."""
    r_s, r_sh = 0.0, values.resistance_sc
    at_oc = math.exp(values.v_oc / a)
    for _ in range(200):
        diode = values.i_sc * (1 + r_s / r_sh) - values.v_oc / r_sh
        i_0 = diode / (at_oc - math.exp(r_s * values.i_sc / a))
        before = r_s
        r_s, r_sh = _from_slopes(values, i_0, r_sh, a)
        if abs(r_s - before) < ROUNDING_ERROR * values.resistance_oc:
            return Parameters(i_0 * (at_oc - 1) + values.v_oc / r_sh, i_0, r_s, r_sh, a)
    raise ArithmeticError


def _charles(values: CharacteristicValues) -> Parameters:
    """Both ends, and the curve passes through the maximum power point.

    Charles, Abdelkrim, Muoy and Mialhe, Solar Cells, 1981.
    """

    def miss(parameters: Parameters) -> float:
        i_ph, i_0, r_s, r_sh, a = parameters
        junction = values.v_mp + values.i_mp * r_s
        return i_ph - i_0 * math.expm1(junction / a) - junction / r_sh - values.i_mp

    return _find_nNsVth(values, miss)


def _newton(values: CharacteristicValues) -> Parameters:
    """Both ends, and dI/dV = −Imp/Vmp at the maximum power point.

    Four of the five equations are solved exactly for any a, which leaves one unknown.
    """

    def miss(parameters: Parameters) -> float:
        _, i_0, r_s, r_sh, a = parameters
        conductance = i_0 / a * math.exp((values.v_mp + values.i_mp * r_s) / a) + 1 / r_sh
        return conductance / (1 + r_s * conductance) - values.i_mp / values.v_mp

    return _find_nNsVth(values, miss)


def _find_nNsVth(values: CharacteristicValues, miss: Callable[[Parameters], float]) -> Parameters:
    """Newton's method on ln a from the closed form, in steps of at most 20 %."""
    a = _analytic(values).nNsVth
    for _ in range(60):
        parameters = _through_both_ends(values, a)
        here = miss(parameters)
        step = -here * _NUDGE / (miss(_through_both_ends(values, a * (1 + _NUDGE))) - here)
        if abs(step) < _CONVERGED:
            return parameters
        a *= math.exp(min(max(step, -_LONGEST_STEP), _LONGEST_STEP))
    raise ArithmeticError


def _tangent(values: CharacteristicValues, a: float) -> Parameters:
    """One pass from Rs = Rs0 and Rsh = Rsh0, with an assumed a that it hardly moves."""
    v_oc, i_sc, _, _, r_s, r_sh = astuple(values)
    diode_oc = i_sc - v_oc / r_sh
    i_0 = diode_oc / math.expm1(v_oc / a)
    a = v_oc / math.log1p(_photocurrent(i_sc, i_0, r_s, r_sh, a) / i_0)
    i_0 = diode_oc / math.expm1(v_oc / a)
    r_s, r_sh = _from_slopes(values, i_0, r_sh, a)
    return Parameters(_photocurrent(i_sc, i_0, r_s, r_sh, a), i_0, r_s, r_sh, a)
