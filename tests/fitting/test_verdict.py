from dataclasses import replace

import pytest

from drivers.simulated.scene import Scene
from fitting.conditions import Conditions
from fitting.diode.methods import fit
from fitting.findings import Finding
from fitting.keypoints.points import key_points
from fitting.module import Module
from fitting.uncertainty import Accuracy
from fitting.verdict.assessment import assess
from tests.fitting.test_diagnosis import PLATE
from tests.fitting.test_translation import KNOWN, curve_of

GOOD = Conditions(764, 53.7, irradiance_uncertainty=7.64, temperature_uncertainty=0.5)
TRUE_POWER = 224.7


def judged(module=PLATE, conditions=GOOD, scene=Scene(), method=None, **options):
    curve = curve_of(scene)
    fitted = fit(curve, method=method, cells=60, temperature=53.7)
    accuracy = Accuracy(voltage_gain=0.002, current_gain=0.002)
    return assess(
        curve, key_points(curve), fitted, conditions, module, accuracy=accuracy, **options
    )


def warnings(assessment):
    return [finding.code for finding in assessment.findings if finding.severity != "info"]


@pytest.mark.parametrize(
    ("rating", "outcome"),
    [(0.95, "pass"), (0.99, "probably-pass"), (1.01, "probably-fail"), (1.05, "fail")],
)
def test_the_four_outcomes(rating, outcome):
    assert judged(replace(KNOWN, p_mp=rating * TRUE_POWER)).verdict.outcome == outcome


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(1.0003, "equal to"), (0.9997, "equal to"), (1.001, "0.1 % above"), (0.98, "2.0 % below")],
)
def test_a_power_that_rounds_to_the_nameplate_is_called_equal(ratio, words):
    rating = judged(KNOWN).stc.p_mp / ratio
    assert f"is {words} the nameplate" in judged(replace(KNOWN, p_mp=rating)).verdict.reason


def test_tolerance_and_age_lower_the_required_power():
    verdict = judged(replace(KNOWN, p_mp=250, tolerance=3, age=20, degradation=0.6)).verdict
    assert verdict.required_power == pytest.approx(250 * 0.97 * 0.88)
    assert verdict.outcome == "pass"
    assert "20 years" in verdict.reason


def test_unknown_accuracies_are_not_taken_for_perfect():
    module = replace(KNOWN, p_mp=0.95 * TRUE_POWER)
    assert judged(module).verdict.outcome == "pass"
    found = judged(module, Conditions(764, 53.7))
    assert found.verdict.outcome == "probably-pass"
    assert [finding.code for finding in found.findings] == ["budget-incomplete"]


def test_expected_curve_and_performance_factor():
    expected = judged(scene=Scene(soiling=0.2)).expected
    assert expected.p_mp == pytest.approx(151.8, rel=0.01)
    assert expected.performance_factor == pytest.approx(0.807, abs=0.01)
    assert max(expected.curve.voltage * expected.curve.current) == pytest.approx(
        expected.p_mp, rel=1e-3
    )


def test_a_failure_from_many_small_losses_is_explained():
    found = judged(scene=Scene(soiling=0.015, added_series_resistance=0.1))
    assert found.verdict.outcome == "fail"
    assert [finding.code for finding in found.findings] == ["low-power"]
    assert "Isc -1.5 %" in found.findings[0].message


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        ({"findings": [Finding("clipped", "warning", "")]}, None),
        ({"findings": [Finding("unsteady-irradiance", "warning", "")]}, None),
        ({"findings": [Finding("incomplete", "warning", "")]}, "probably-pass"),
        ({"findings": [Finding("zero-unknown", "info", "")]}, "pass"),
        ({"scene": Scene(shade=(0.05,))}, None),
        ({"scene": Scene(irradiance=600.0), "conditions": Conditions(600, 53.7)}, "probably-pass"),
        ({"scene": Scene(irradiance=300.0), "conditions": Conditions(300, 53.7)}, None),
        ({"conditions": replace(GOOD, irradiance_from_isc=True)}, "probably-pass"),
        ({"conditions": replace(GOOD, irradiance_from_isc=True, temperature_from_voc=True)}, None),
        ({"conditions": replace(GOOD, irradiance=660)}, None),
    ],
)
def test_doubtful_measurements_get_no_sure_verdict(change, outcome):
    found = judged(replace(PLATE, tolerance=15), **change)
    assert found.stc is not None
    assert found.verdict.outcome == outcome
    assert not set(change.get("findings", ())) & set(found.findings)


@pytest.mark.parametrize(
    ("conditions", "module", "code", "remedy"),
    [
        (Conditions(0, 25), PLATE, "low-irradiance", "more light"),
        (Conditions(-1.2, 25), PLATE, "low-irradiance", "more light"),
        (Conditions(0.764, 53.7), KNOWN, "low-irradiance", "W/m²"),
        (Conditions(76400, 53.7), KNOWN, "implausible-irradiance", "W/m²"),
        (Conditions(764, 326.85), KNOWN, "implausible-temperature", "°C"),
        (Conditions(None, 53.7), PLATE, "irradiance-unknown", "irradiance"),
        (Conditions(764, None), PLATE, "temperature-unknown", "temperature"),
        (GOOD, Module(), "coefficients-unknown", "module"),
        (Conditions(300, 53.7), PLATE, "irradiance-mismatch", "parallel"),
        (Conditions(150, 53.7), replace(KNOWN, area=16400), "irradiance-mismatch", "efficiency"),
    ],
)
def test_no_wild_stc_figures(conditions, module, code, remedy):
    found = judged(module, conditions)
    assert (found.stc, found.verdict.outcome) == (None, None)
    [finding] = [finding for finding in found.findings if finding.code == code]
    assert remedy in (finding.needs or finding.message)


def test_slips_that_only_the_curve_reveals():
    doubled = judged(replace(KNOWN, cells=120))
    assert warnings(doubled) == ["cell-count"]
    assert doubled.stc.p_mp == pytest.approx(TRUE_POWER, rel=0.005)
    assert warnings(judged(replace(KNOWN, alpha=0.005))) == ["suspect-coefficient"]
    assert warnings(judged(replace(KNOWN, beta=-0.1256))) == ["suspect-coefficient"]
    two = Scene(module=Scene().module.model_copy(update={"series": 2}))
    unwired = judged(scene=two)
    assert (warnings(unwired), unwired.verdict.outcome) == (["module-mismatch"], None)


def test_stc_does_not_depend_on_the_method_shown():
    assert judged(method="tangent").stc.p_mp == pytest.approx(judged().stc.p_mp, rel=1e-6)


def test_a_sensor_that_nothing_checks_is_pointed_out():
    sensed = replace(GOOD, irradiance_origin="sensor")
    assert [finding.code for finding in judged(KNOWN, sensed).findings] == ["irradiance-unchecked"]
    assert judged(replace(PLATE, tolerance=5), sensed).findings == ()


def test_a_temperature_from_voc_gives_no_sure_pass():
    conditions = replace(GOOD, temperature_from_voc=True)
    assert judged(replace(PLATE, tolerance=15), conditions).verdict.outcome == "probably-pass"


@pytest.mark.parametrize(
    ("rating", "lenient", "simple", "strict"),
    [
        (0.95, True, True, True),
        (0.99, True, True, False),
        (1.01, True, False, False),
        (1.05, False, False, False),
    ],
)
def test_the_three_rules(rating, lenient, simple, strict):
    module = replace(KNOWN, p_mp=rating * TRUE_POWER)
    verdicts = [judged(module, rule=rule).verdict for rule in (None, "simple", "strict")]
    assert [each.accepted for each in verdicts] == [lenient, simple, strict]
    assert [each.rule for each in verdicts] == ["lenient", "simple", "strict"]
    assert verdicts[0].deviation == pytest.approx(1 / rating - 1, abs=0.005)
