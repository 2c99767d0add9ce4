import pytest

from fitting.results import Verdict
from tracer.output.verdicts import decision_of, decision_title, deviation_text, rule_sentence


@pytest.mark.parametrize(
    ("outcome", "accepted", "title"),
    [
        ("probably-fail", True, "Accepted"),
        ("probably-fail", None, "Undecided"),
        ("probably-pass", False, "Rejected"),
        (None, None, "No verdict"),
    ],
)
def test_the_decision_is_shown_and_not_the_outcome(outcome, accepted, title):
    verdict = Verdict(outcome, "", 400.0, accepted, -0.012, 0.023, "strict")
    assert decision_title(decision_of(verdict)) == title
    assert deviation_text(verdict) == "-1.2 ± 4.6 %"


def test_a_verdict_from_before_the_rules_keeps_its_outcome():
    stored = Verdict("probably-fail", "", 400.0)
    assert decision_title(decision_of(stored)) == "Probably fail"
    assert (deviation_text(stored), rule_sentence(stored)) == (None, None)
