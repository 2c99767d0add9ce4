"""Whether the STC power meets the nameplate."""

import math
from collections.abc import Iterable

from fitting.conditions import Conditions
from fitting.finding_codes import KINDS, kind_of
from fitting.findings import Finding
from fitting.module import Module
from fitting.results import Outcome, Rule, Translation, Verdict
from fitting.typical import SENSOR_UNCERTAINTIES
from fitting.uncertainty import COVERAGE_FACTOR

CHECK_IRRADIANCE = 400.0  # W/m², the least for a performance check
RATING_IRRADIANCE = 700.0  # W/m², the least for a rating at STC

# The decision rules of JCGM 106: guarded rejection, simple acceptance and guarded acceptance.
RULES: dict[Rule, str] = {
    "lenient": "rejects only what misses the required power by more than the uncertainty",
    "simple": "accepts what reaches the required power, whatever the uncertainty",
    "strict": "accepts only what exceeds the required power by the uncertainty or more",
}
DEFAULT_RULE: Rule = "lenient"


def judge(
    stc: Translation | None,
    module: Module,
    conditions: Conditions,
    findings: Iterable[Finding],
    rule: Rule = DEFAULT_RULE,
) -> Verdict:
    """A sure verdict needs the whole interval of k = 2 on one side of the required power."""
    rated = module.rated_power
    if rated is None:
        reason = "The nameplate power is not known. Give the module's datasheet."
        return Verdict(None, reason, rule=rule)
    required = rated * (1 - module.tolerance / 100) * (1 - module.ageing)
    codes = {finding.code for finding in findings if finding.severity != "info"}
    if stc is None:
        return Verdict(None, "There are no STC figures.", required, rule=rule)
    if obstacle := _obstacle(conditions, codes):
        return Verdict(None, obstacle, required, rule=rule)

    unknown = [line.source for line in stc.budget if line.uncertainty is None]
    uncertainty = COVERAGE_FACTOR * math.hypot(
        *(line.uncertainty or 0.0 for line in stc.budget),
        *(SENSOR_UNCERTAINTIES[source] * stc.p_mp for source in unknown),
    )
    margin = stc.p_mp - required
    reservation = _reservation(conditions, codes, passes=margin >= 0)
    sure = abs(margin) >= uncertainty
    outcome: Outcome
    if sure and not reservation:
        outcome = "pass" if margin >= 0 else "fail"
    else:
        outcome = "probably-pass" if margin >= 0 else "probably-fail"
    reason = (
        f"The power at STC is {abs(100 * margin / required):.1f} % "
        f"{'above' if margin >= 0 else 'below'} the required {required:.5g} W "
        f"({_requirement(module, rated)}), {'beyond' if sure else 'within'} the uncertainty of "
        f"±{100 * uncertainty / stc.p_mp:.1f} % (k = 2)."
    )
    if unknown:
        reason += f" That takes a typical accuracy for: {', '.join(unknown)}."
    if sure and reservation:
        reason += f" It is not certain, because {reservation}."
    least = {"lenient": -uncertainty, "simple": 0.0, "strict": uncertainty}[rule]
    standard = uncertainty / COVERAGE_FACTOR / rated
    return Verdict(outcome, reason, required, margin >= least, stc.p_mp / rated - 1, standard, rule)


def rule_named(name: str | None) -> Rule:
    """The rule of that name, or the default for None. Raises ValueError for any other."""
    for rule in RULES:
        if rule == (name or DEFAULT_RULE):
            return rule
    raise ValueError(f"There is no rule {name!r}. Choose one of: {', '.join(RULES)}.")


def _obstacle(conditions: Conditions, codes: set[str]) -> str | None:
    if conditions.irradiance is not None and conditions.irradiance < CHECK_IRRADIANCE:
        return (
            f"{conditions.irradiance:.0f} W/m² is under the {CHECK_IRRADIANCE:.0f} W/m² "
            "that a performance check needs."
        )
    if conditions.irradiance_from_isc and conditions.temperature_from_voc:
        return "Both conditions were estimated from the curve itself, which hides most losses."
    kinds = (kind for code, kind in KINDS.items() if code in codes and kind.verdict == "withhold")
    return next((kind.why or f"{kind.headline}." for kind in kinds), None)


def _reservation(conditions: Conditions, codes: set[str], *, passes: bool) -> str | None:
    """Why even a wide margin is not to be trusted."""
    if (conditions.irradiance or 0.0) < RATING_IRRADIANCE:
        return f"a rating needs {RATING_IRRADIANCE:.0f} W/m² or more"
    if passes and conditions.irradiance_from_isc:
        return "an irradiance from the module's own Isc hides any loss of current"
    if passes and conditions.temperature_from_voc:
        return "a temperature from the module's own Voc hides any loss of voltage"
    explained = {other for code in codes for other in kind_of(code).explains}
    others = sorted(code for code in codes - explained if kind_of(code).verdict == "weaken")
    return f"of the warning {', '.join(others)}" if others else None


def _requirement(module: Module, rated: float) -> str:
    text = f"nameplate {rated:.5g} W"
    if module.tolerance:
        text += f", less {module.tolerance:g} % tolerance"
    if module.ageing:
        text += f", less {100 * module.ageing:.1f} % for {module.age:g} years"
    return text
