"""Whether the STC power meets the nameplate."""

import math
from collections.abc import Iterable

from fitting.conditions import Conditions
from fitting.findings import Finding
from fitting.module import Module
from fitting.results import Outcome, Translation, Verdict
from fitting.typical import SENSOR_UNCERTAINTIES
from fitting.uncertainty import COVERAGE_FACTOR
from fitting.verdict.diagnosis import DEVIATIONS

CHECK_IRRADIANCE = 400.0  # W/m², the least for a performance check
RATING_IRRADIANCE = 700.0  # W/m², the least for a rating at STC

# Warnings after which the STC power says nothing sure about the module.
_NO_VERDICT = {
    "clipped": "The data are clipped. Measure again in a larger range.",
    "unsteady-irradiance": "The light changed during the sweep. Measure again in steady light.",
    "steps": "The curve has steps. Remove any shade or dirt and measure again; "
    "steps that remain are a fault of the module.",
    "irradiance-mismatch": "Isc and the irradiance disagree.",
    "module-mismatch": "The curve does not belong to this nameplate and wiring.",
    "charge-mismatch": "The probes disagree with the capacitor, so one of their scales is wrong.",
    "suspect-coefficient": "A temperature coefficient seems to be in the wrong unit.",
    "unsuitable-procedure": "The translation procedure does not suit this curve.",
}
# Warnings that describe the module, and so take nothing from the verdict's confidence.
_DIAGNOSES = {
    *DEVIATIONS,
    "poor-fit",
    "implausible-ideality",
    "ideality-assumed",
    "cell-count",
    "area-unknown",
}


def judge(
    stc: Translation | None, module: Module, conditions: Conditions, findings: Iterable[Finding]
) -> Verdict:
    """A sure verdict needs the whole interval of k = 2 on one side of the required power."""
    rated = module.rated_power
    if rated is None:
        return Verdict(None, "The nameplate power is not known. Give --module.")
    required = rated * (1 - module.tolerance / 100) * (1 - module.ageing)
    codes = {finding.code for finding in findings if finding.severity != "info"}
    if stc is None:
        return Verdict(None, "There are no STC figures.", required)
    if obstacle := _obstacle(conditions, codes):
        return Verdict(None, obstacle, required)

    unknown = [line.source for line in stc.budget if line.uncertainty is None]
    doubt = COVERAGE_FACTOR * math.hypot(
        *(line.uncertainty or 0.0 for line in stc.budget),
        *(SENSOR_UNCERTAINTIES[source] * stc.p_mp for source in unknown),
    )
    margin = stc.p_mp - required
    reservation = _reservation(conditions, codes, passes=margin >= 0)
    sure = abs(margin) >= doubt
    outcome: Outcome
    if sure and not reservation:
        outcome = "pass" if margin >= 0 else "fail"
    else:
        outcome = "probably-pass" if margin >= 0 else "probably-fail"
    reason = (
        f"The power at STC is {abs(100 * margin / required):.1f} % "
        f"{'above' if margin >= 0 else 'below'} the required {required:.5g} W "
        f"({_requirement(module, rated)}), {'beyond' if sure else 'within'} the uncertainty of "
        f"±{100 * doubt / stc.p_mp:.1f} % (k = 2)."
    )
    if unknown:
        reason += f" That takes a typical accuracy for: {', '.join(unknown)}."
    if sure and reservation:
        reason += f" It is not certain, because {reservation}."
    return Verdict(outcome, reason, required)


def _obstacle(conditions: Conditions, codes: set[str]) -> str | None:
    if conditions.irradiance is not None and conditions.irradiance < CHECK_IRRADIANCE:
        return (
            f"{conditions.irradiance:.0f} W/m² is under the {CHECK_IRRADIANCE:.0f} W/m² "
            "that a performance check needs."
        )
    if conditions.irradiance_from_isc and conditions.temperature_from_voc:
        return "Both conditions were estimated from the curve itself, which hides most losses."
    return next((text for code, text in _NO_VERDICT.items() if code in codes), None)


def _reservation(conditions: Conditions, codes: set[str], *, passes: bool) -> str | None:
    """Why even a wide margin is not to be trusted."""
    if (conditions.irradiance or 0.0) < RATING_IRRADIANCE:
        return f"a rating needs {RATING_IRRADIANCE:.0f} W/m² or more"
    if passes and conditions.irradiance_from_isc:
        return "an irradiance from the module's own Isc hides any loss of current"
    if passes and conditions.temperature_from_voc:
        return "a temperature from the module's own Voc hides any loss of voltage"
    # Lost voltage also reads as heat, and is the likelier cause.
    explained = {"temperature-mismatch"} if "low-voltage" in codes else set()
    others = sorted(codes - _DIAGNOSES - explained)
    return f"of the warning {', '.join(others)}" if others else None


def _requirement(module: Module, rated: float) -> str:
    text = f"nameplate {rated:.5g} W"
    if module.tolerance:
        text += f", less {module.tolerance:g} % tolerance"
    if module.ageing:
        text += f", less {100 * module.ageing:.1f} % for {module.age:g} years"
    return text
