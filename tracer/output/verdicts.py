"""A verdict as people read it: one word for the decision, the deviation, and the rule."""

from fitting.results import Outcome, Verdict
from fitting.uncertainty import COVERAGE_FACTOR
from fitting.verdict.decision import RULES

_DECISIONS = {True: "accepted", False: "rejected", None: "undecided"}


def decision(outcome: Outcome | None, accepted: bool | None, deviation: float | None) -> str | None:
    """One of "accepted", "rejected" and "undecided", or None where there is no verdict.

    A result from before there were decision rules has no deviation, and gives its outcome.
    """
    return outcome if outcome is None or deviation is None else _DECISIONS[accepted]


def decision_of(verdict: Verdict | None) -> str | None:
    """The same for a record's verdict."""
    return decision(verdict.outcome, verdict.accepted, verdict.deviation) if verdict else None


def decision_title(name: str | None) -> str:
    """A decision as a heading, such as "Accepted"."""
    return (name or "no verdict").replace("-", " ").capitalize()


def deviation_text(verdict: Verdict | None) -> str | None:
    """The STC power's deviation from the nameplate with its expanded uncertainty, if known."""
    if verdict is None or verdict.deviation is None or verdict.deviation_uncertainty is None:
        return None
    spread = COVERAGE_FACTOR * verdict.deviation_uncertainty
    return f"{100 * verdict.deviation:+.1f} ± {100 * spread:.1f} %"


def rule_sentence(verdict: Verdict | None) -> str | None:
    """The rule that was applied, if one was."""
    if verdict is None or verdict.outcome is None or verdict.rule not in RULES:
        return None
    return f"Decision rule: {verdict.rule}, which {RULES[verdict.rule]}."
