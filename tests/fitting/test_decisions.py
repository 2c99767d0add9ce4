"""Decisions and diagnoses for curves from pvlib's PVsyst model and from two diodes."""

from dataclasses import replace

import numpy as np
import pytest

import tracer
from benchmarks.verdicts import against_own_nameplate, nameplate, records, swept, warnings
from fitting.conditions import SensorReadings
from fitting.curve import Curve
from fitting.module import Module
from fitting.uncertainty import Accuracy
from tests.models.field import (
    ReferenceString,
    SensorErrors,
    degrade,
    draw_string,
    measure,
    shade_row,
    shade_substring,
)
from tests.models.modules import draw_module
from tracer.records.measurement import Measurement

TOPCON = draw_module(3, "topcon", cells=72, half_cut=True, bifacial=False).design
TOPCON = replace(TOPCON, design=TOPCON)
BIFACIAL = draw_module(4, "topcon", bifacial=True).design
ALONE = ReferenceString((TOPCON,))
PLATE = nameplate(TOPCON, bifacial=False)


def analysed(string, plate=PLATE, rear=0.0, sensors=SensorErrors(), accuracy=Accuracy(), **options):
    sweep = measure(string, 900, 45, rear, sensors=sensors, noise=2e-4)
    measurement = Measurement(
        data=Curve(sweep.voltage, sweep.current),
        source="test",
        module=plate,
        sensors=SensorReadings(irradiance=sweep.irradiance, cell_temperature=sweep.temperature),
        accuracy=accuracy,
    )
    return tracer.analyze(measurement, tracer.Options(**options))


def decision(record):
    return record.verdict.accepted, record.verdict.outcome


@pytest.mark.parametrize(
    "case", ["Sound modules exactly on their nameplate", "Sound strings of 20, 1.5 % of spread"]
)
def test_sound_devices_are_accepted_without_a_warning(case):
    found = records(case, 20, seed=1)
    assert sum(record.verdict.accepted is True for record in found) >= 19
    assert sum(bool(warnings(record)) for record in found) <= 1


def test_a_bad_joint_is_a_sure_fail():
    for record in records("A joint of 0.2 Ω, from 720 W/m²", 10, seed=1):
        assert decision(record) == (False, "fail")
        assert warnings(record)[0] == "high-series-resistance"


def test_a_sensor_that_reads_low_does_not_excuse_a_bad_joint():
    record = analysed(replace(ALONE, joint=0.2), sensors=SensorErrors(gain=-0.03))
    assert -2 * record.verdict.deviation_uncertainty < record.verdict.deviation < 0
    assert decision(record) == (False, "fail")


@pytest.mark.parametrize("case", ["8 % under the nameplate", "Bifacial, 10 % down, rear sensor"])
def test_a_module_that_is_well_down_is_never_accepted(case):
    assert not any(record.verdict.accepted for record in records(case, 15, seed=1))


def test_a_rough_sensor_earns_no_acceptance():
    record = analysed(degrade(TOPCON, 0.08), accuracy=Accuracy(irradiance=0.05))
    assert record.verdict.deviation > -2 * record.verdict.deviation_uncertainty
    assert record.verdict.accepted is None


@pytest.mark.parametrize(
    ("mechanism", "option"),
    [("current", "irradiance_from_isc"), ("recombination", "temperature_from_voc")],
)
def test_conditions_from_the_curve_earn_no_acceptance(mechanism, option):
    record = analysed(degrade(TOPCON, 0.1, mechanism), **{option: True})
    assert record.verdict.deviation > -0.03
    assert record.verdict.accepted is None


def test_a_diagnosed_fault_is_not_accepted_within_the_uncertainty():
    record = analysed(replace(ALONE, joint=0.14), replace(PLATE, tolerance=5))
    assert warnings(record) == ["high-series-resistance"]
    assert record.verdict.accepted is None


@pytest.mark.parametrize("rule", ["lenient", "simple", "strict"])
@pytest.mark.parametrize("gain", [0.055, 0.25])
def test_a_sensor_that_reads_high_condemns_no_module(gain, rule):
    record = analysed(ALONE, sensors=SensorErrors(gain=gain), rule=rule)
    assert decision(record) == (None, "probably-fail")
    assert warnings(record) == ["low-current"]
    assert "less light than the sensor" in record.findings[0].message


def test_a_thermometer_that_has_come_off_condemns_no_module():
    record = analysed(ALONE, sensors=SensorErrors(offset=-22))
    assert decision(record) == (None, "probably-fail")
    assert "hotter than the sensor" in record.findings[0].message


def test_a_shorted_diode_comes_first_and_quotes_the_expected_voc():
    record = analysed(replace(ALONE, shorted_diodes=1), sensors=SensorErrors(gain=0.05))
    assert decision(record) == (False, "fail")
    assert warnings(record) == ["low-voltage"]
    assert f"the {record.expected.v_oc:.4g} V expected" in record.findings[0].message
    assert "1 shorted bypass diode" in record.findings[0].message


@pytest.mark.parametrize(
    "plate",
    [
        replace(PLATE, series=20),
        replace(PLATE, series=2),
        nameplate(draw_module(1, "al-bsf", cells=60)),
        nameplate(draw_module(1, "hjt", cells=78, bifacial=False), i_sc=18.5, i_mp=17.5, p_mp=None),
    ],
)
def test_another_module_or_count_is_asked_about_first(plate):
    record = analysed(ALONE, plate)
    assert decision(record) == (None, None)
    assert warnings(record) == ["module-mismatch"]
    assert record.findings[0].message.startswith("Is the right module chosen")


@pytest.mark.parametrize("typed", [{"irradiance": 1000}, {"temperature": 25}, {"temperature": 53}])
def test_a_typed_value_that_contradicts_a_working_sensor(typed):
    record = analysed(ALONE, **typed)
    assert warnings(record)[0] == "sensor-disagrees"
    assert record.verdict.accepted is None


def test_a_typed_value_may_correct_a_wrong_sensor():
    record = analysed(ALONE, sensors=SensorErrors(gain=0.2), irradiance=900)
    assert (warnings(record), record.verdict.accepted) == ([], True)
    assert "sensor-disagrees" in [finding.code for finding in record.findings]


def test_a_voc_a_little_off_its_datasheet_is_no_alarm():
    for factor in (0.985, 1.015):
        plate = replace(PLATE, v_oc=PLATE.v_oc * factor, v_mp=PLATE.v_mp * factor, p_mp=None)
        assert warnings(analysed(ALONE, plate)) == []


def test_a_bifacial_module_needs_a_rear_reading():
    plate = nameplate(BIFACIAL)
    hidden = analysed(degrade(BIFACIAL, 0.1), plate, rear=130)
    assert (hidden.verdict.accepted, warnings(hidden)) == (None, ["rear-light"])
    assert analysed(BIFACIAL, plate).verdict.accepted is None
    assert analysed(BIFACIAL, plate, rear_irradiance=0).verdict.accepted is True
    shorted = ReferenceString((BIFACIAL,), shorted_diodes=1)
    assert decision(analysed(shorted, plate, rear=130)) == (False, "fail")


@pytest.mark.parametrize("rear", [70, 140])
def test_too_much_current_names_rear_light(rear):
    record = analysed(BIFACIAL, nameplate(BIFACIAL, bifaciality=None), rear=rear)
    assert record.verdict.accepted is None
    assert "light on its back" in record.findings[0].message


@pytest.mark.parametrize(("light", "sections"), [(0.95, 1), (0.8, 1), (0.7, 2), (0.4, 1)])
def test_a_step_is_given_its_depth_width_and_cost(light, sections):
    shaded = replace(ALONE, shade=shade_substring(TOPCON, light, sections=sections))
    message = analysed(shaded).findings[0].message
    assert f"{100 * (1 - light):.0f} % lower, in {sections} of the 3 substrings" in message
    lost = ALONE.curve(900, 45).p_mp - shaded.curve(900, 45).p_mp
    assert float(message.split("about ")[1].split()[0]) == pytest.approx(lost, rel=0.12)


def test_a_step_that_costs_little_blocks_nothing():
    plate, string = replace(PLATE, series=20), ReferenceString((TOPCON,) * 20)
    slight = analysed(replace(string, shade=shade_substring(TOPCON, 0.95, sections=3)), plate)
    assert [each.severity for each in slight.findings if each.code == "steps"] == ["info"]
    assert slight.verdict.accepted is True
    deep = analysed(replace(string, shade=shade_substring(TOPCON, 0.5, sections=3)), plate)
    assert decision(deep) == (None, None)
    assert "about 1 of the 20 modules" in deep.findings[0].message


def test_resistance_shows_through_the_spread_of_a_string():
    record = swept(np.random.default_rng(1), draw_string(TOPCON, 20, joint=4.0))
    assert warnings(record) == ["high-series-resistance"]


@pytest.mark.parametrize("light", [0.8, 0.5])
def test_row_shade_on_a_half_cut_module_is_named(light):
    record = analysed(replace(ALONE, shade=shade_row(TOPCON, light)))
    assert (record.verdict.accepted, warnings(record)[0]) == (None, "low-current")
    assert "shade" in record.findings[0].message
    assert "steps" not in warnings(record)


@pytest.mark.parametrize("technology", ["cdte", "cigs", "a-si"])
def test_a_sound_thin_film_is_left_alone(technology):
    for seed in range(3):
        module = draw_module(seed, technology)
        bare = Module(cells=module.cells, technology="thin-film")
        assert warnings(analysed(module, nameplate(module))) == []
        assert warnings(analysed(module, bare)) == []


def test_a_laboratory_cell_gets_no_advice_about_modules():
    sweep = measure(degrade(TOPCON, 0.45, "series"), noise=1e-4)
    cell = Measurement(data=Curve(sweep.voltage / 72, sweep.current / 500), source="test")
    findings = tracer.analyze(cell, tracer.Options(irradiance=1000, temperature=25)).findings
    assert findings[0].code == "high-series-resistance"
    assert not {"module", "silicon", "cable"} & set(findings[0].message.replace(".", "").split())


def test_a_sound_outdoor_module_is_not_condemned(reference_data):
    found = against_own_nameplate(reference_data / "outdoor" / "cwru_60_cells.csv", 60)
    assert len(found) > 50
    assert sum(record.verdict.outcome == "fail" for record in found) <= 0.02 * len(found)


def test_flash_tests_that_start_near_a_tenth_of_voc_are_complete(reference_data):
    curves = tracer.read(reference_data / "indoor" / "ucf_cracked_modules.csv")
    found = [warnings(tracer.analyze(each)) for each in curves if each.label.endswith("-1000")]
    assert len(found) > 30
    assert not any("incomplete" in codes for codes in found)


@pytest.mark.parametrize(
    ("name", "options", "accepted", "words"),
    [
        ("bifacial_8pc_down_rear15", {}, None, "light on its back"),
        ("bifacial_healthy_rear10", {}, None, "light on its back"),
        ("bifacial_8pc_down_rear10", {"bifaciality": 0.8}, None, "light on its back"),
        ("sensor_5.5pc_high", {}, None, "less light than the sensor"),
        ("leads_0.15_ohm", {}, False, "thin cables"),
        ("halfcut_bottom_row_80", {}, None, "such as the bottom row"),
        ("halfcut_bottom_row_50", {}, None, "such as the bottom row"),
        ("string20_one_module_3pc", {"series": 20}, True, "1 of the 20 modules"),
    ],
)
def test_the_first_finding_names_the_real_cause(reference_data, name, options, accepted, words):
    folder = reference_data / "cases" / "verdicts"
    module = replace(tracer.load_module(folder / "topcon650.toml"), **options)
    [measurement] = tracer.read(folder / f"{name}.csv")
    record = tracer.analyze(measurement, tracer.Options(module=module))
    assert record.verdict.accepted is accepted
    assert words in record.findings[0].message


def test_a_sweep_that_starts_within_a_step(reference_data):
    [measurement] = tracer.read(reference_data / "cases" / "verdicts" / "cracked_500.csv")
    record = tracer.analyze(measurement, tracer.Options(cells=72))
    assert warnings(record)[0] == "steps"
    assert record.stc.p_mp == pytest.approx(370.7, rel=0.06)


@pytest.mark.parametrize("number", [12, 21, 24, 33, 45])
def test_a_spread_of_three_percent_is_no_fault_of_a_string(number):
    rng = np.random.default_rng([5, number])
    string = draw_string(draw_module(rng, bifacial=False), 20, rng, spread=0.03)
    record = swept(rng, string)
    assert (warnings(record), record.verdict.accepted) == ([], True)


def test_a_leaking_string_is_not_taken_for_one_with_spread():
    string = ReferenceString((degrade(TOPCON, 0.1, "shunt"),) * 10)
    record = analysed(string, replace(PLATE, series=10))
    assert warnings(record) == ["low-shunt-resistance"]
    assert "string-spread" not in [finding.code for finding in record.findings]
