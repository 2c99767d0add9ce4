"""The correction for stored charge, against a circuit model that shares no code with it."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import fitting
import tracer
from benchmarks.stored_charge import BLAMING, CASES, CLEAN, TECHNOLOGIES, Case, errors, sweep
from tests.models.captures import capture, draw_rig
from tests.models.modules import draw_module
from tracer.cli.main import main


def messages(record):
    return {finding.code: finding.message for finding in record.findings}


def power_error(record, made):
    return record.measured.p_mp / made.truth.p_mp - 1


@pytest.mark.parametrize("technology", TECHNOLOGIES)
@pytest.mark.parametrize("case", ["bounce", "no-bounce", "string", "cells", "nothing"])
def test_the_steady_power_is_found(case, technology):
    (_, corrected, uncertainty, series, ideality), codes = errors(
        *sweep(technology, 1, CASES[case])
    )
    assert abs(corrected) < min(0.6, 2 * uncertainty)
    assert abs(series) < 8
    assert abs(ideality) < 5
    assert not codes & BLAMING


@pytest.mark.parametrize("technology", TECHNOLOGIES)
def test_captures_of_another_model(reference_data, technology):
    name = f"stored_charge_{technology}.csv"
    folder = reference_data / "captures"
    sheet = json.loads((folder / "stored_charge.json").read_text("utf-8"))[name]["datasheet"]
    options = tracer.Options(module=fitting.Module(**sheet), irradiance=1000, temperature=25)
    record = tracer.analyze(tracer.read(folder / name)[0], options)
    assert record.measured.p_mp == pytest.approx(sheet["p_mp"], rel=0.003)
    assert abs(record.measured.p_mp - sheet["p_mp"]) < 2 * record.measured.uncertainty.p_mp.total
    assert not messages(record).keys() & BLAMING


@pytest.mark.parametrize("technology", TECHNOLOGIES)
@pytest.mark.parametrize("case", ["no-charge", "no-charge-no-bounce"])
def test_wafers_that_store_nothing_are_left_alone(case, technology):
    measurement, options, _ = sweep(technology, 2, CASES[case])
    record = tracer.analyze(measurement, options)
    assert np.array_equal(
        record.curve.current, fitting.extract_curve(measurement.data).curve.current
    )
    assert not messages(record).keys() & {"fast-sweep", "stored-charge"}


@pytest.mark.parametrize("left_over", [2.0, 8.0])
def test_a_precharged_capacitor_is_not_taken_for_stored_charge(left_over):
    made = capture(draw_module(3, "cdte"), draw_rig(3, 1e-3, bounce=False, left_over=left_over))
    data = fitting.Capture(made.time, made.voltage, made.current)
    record = tracer.analyze(tracer.Measurement(data=data, source="reference"))
    assert not record.corrections


def test_the_shape_alone_warns_and_asks_for_the_cells():
    measurement, options, made = sweep("hjt", 1, Case("cells"))
    late = made.time > made.closing_time + 0.002
    data = fitting.Capture(made.time[late], made.voltage[late], made.current[late])
    measurement = replace(measurement, data=data)
    record = tracer.analyze(measurement)
    assert not record.corrections
    assert ["cells" in each.needs for each in record.findings if each.code == "fast-sweep"] == [
        True
    ]
    assert abs(power_error(tracer.analyze(measurement, options), made)) < 0.01


def test_a_coarse_converter_does_not_mislead_the_fit():
    (_, corrected, uncertainty, *_), _ = errors(*sweep("hjt", 1, Case(rig={"bits": 10})))
    assert abs(corrected) < min(0.6, 2 * uncertainty)


def test_the_correction_is_named_and_budgeted():
    measurement, options, made = sweep("topcon", 1, Case())
    record = tracer.analyze(measurement, options)
    swept = fitting.key_points(fitting.extract_curve(measurement.data).curve)
    line = record.as_dict()
    [correction] = line["corrections"]
    assert correction["name"] == "stored charge"
    assert correction["size"] == pytest.approx(record.measured.p_mp / swept.p_mp - 1, abs=5e-4)
    assert line["stored_charge"]["charge"] == pytest.approx(made.stored_charge, rel=0.15)
    watts = line["stored_charge"]["uncertainty"] * record.measured.p_mp
    assert line["stc"]["budget"]["stored charge"] == pytest.approx(watts, rel=0.02)
    assert record.measured.uncertainty.p_mp.instrument >= 0.99 * watts


def test_switched_off_it_warns_and_does_not_blame_the_module():
    measurement, options, made = sweep("hjt", 1, Case())
    record = tracer.analyze(measurement, replace(options, no_charge_correction=True))
    assert power_error(record, made) < -0.025
    assert made.truth.p_mp - record.measured.p_mp < 2 * record.measured.uncertainty.p_mp.total
    assert "not corrected" in messages(record)["fast-sweep"]
    assert "rounded-knee" not in messages(record)
    assert not record.corrections


def test_the_capacitor_that_the_warning_names_makes_the_loss_small():
    warning = messages(tracer.analyze(*sweep("hjt", 1, Case())[:2]))["fast-sweep"]
    named = 1e-3 * float(re.search(r"A capacitor of ([\d.]+) mF", warning)[1])
    (swept, *_), codes = errors(*sweep("hjt", 1, Case(capacitance=named)))
    assert -1 < swept < -0.5
    assert "fast-sweep" not in codes


def test_a_capacitor_probe_makes_the_surge_count_for_more():
    rig = CLEAN | {"inductance": 0, "left_over": 0.3}
    measurement, options, made = sweep("topcon", 1, Case(rig=rig))
    probed = replace(measurement, data=replace(measurement.data, left_over_voltage=0.3))
    blind, seeing = (
        tracer.analyze(each, options).curve.stored_charge for each in (measurement, probed)
    )
    assert seeing.charge == pytest.approx(made.stored_charge, rel=0.1)
    assert abs(seeing.charge - made.stored_charge) < abs(blind.charge - made.stored_charge)
    assert seeing.uncertainty < blind.uncertainty


@pytest.mark.parametrize("what", ["curves", "captures"])
@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_an_export_is_corrected_once(tmp_path, what, suffix):
    record = tracer.analyze(*sweep("hjt", 1, Case())[:2])
    tracer.save_data([record], tmp_path / f"out{suffix}", what=what)
    again = tracer.analyze(tracer.read(tmp_path / f"out{suffix}")[0])
    assert again.measured.p_mp == pytest.approx(record.measured.p_mp, rel=1e-6)
    assert again.measured.uncertainty.p_mp.total == pytest.approx(
        record.measured.uncertainty.p_mp.total, rel=1e-3
    )
    assert [each.name for each in again.corrections] == ["stored charge"]


def files_with(tmp_path, *cases):
    paths = []
    for number, case in enumerate(cases):
        _, options, made = sweep("hjt", 1, case)
        paths.append(tmp_path / f"sweep{number}.csv")
        paths[-1].write_text(made.csv(), encoding="utf-8")
    return [*map(str, paths), "--cells", str(options.module.cells)]


def test_two_capacitors_put_the_charge_in_the_module_file(tmp_path, capsys):
    files = files_with(tmp_path, Case(rig=CLEAN), Case(rig=CLEAN, capacitance=47e-3))
    conditions, output = ["--irradiance", "1000", "--temperature", "25"], tmp_path / "module.toml"
    assert main(["coefficients", *files, *conditions, "--output", str(output)]) == 0
    assert "capacitors of 10 and 47 mF" in capsys.readouterr().out
    measurement, options, made = sweep("hjt", 1, Case(rig=CLEAN))
    module = tracer.load_module(output)
    assert module.stored_charge.value == pytest.approx(1e3 * made.stored_charge, rel=0.04)
    record = tracer.analyze(measurement, replace(options, module=module))
    assert abs(power_error(record, made)) < 0.003
    assert "the module file" in record.corrections[0].basis


def test_two_capacitors_in_unlike_light_are_refused(tmp_path, capsys):
    files = files_with(tmp_path, Case(), Case(capacitance=47e-3, outdoors=True))
    assert main(["coefficients", *files, "--irradiance", "1000", "--temperature", "25"]) == 1
    assert "the same light" in " ".join(capsys.readouterr().out.split())


@pytest.fixture
def modern():
    with tracer.open_bench("simulated-topcon") as bench:
        yield bench


def test_the_modern_bench_reads_its_truth(modern):
    record, truth = modern.sweep(), modern.instrument.truth()
    swept = tracer.analyze(record.measurement, tracer.Options(no_charge_correction=True))
    assert 0.97 < swept.measured.p_mp / truth.now.p_mp < 0.985
    assert record.measured.p_mp == pytest.approx(truth.now.p_mp, rel=0.002)
    assert record.stc.p_mp == pytest.approx(truth.stc.p_mp, rel=0.005)
    assert record.fit.parameters.resistance_series == pytest.approx(0.15, rel=0.05)
    assert record.fit.ideality == pytest.approx(1.02, rel=0.02)
    assert {finding.severity for finding in record.findings} == {"info"}
    assert record.verdict.accepted


@pytest.mark.parametrize(
    "fault", [{"shade": [0.015, 0.007]}, {"shorted_diodes": 1}, {"added_series_resistance": 0.8}]
)
def test_an_imperfect_module_is_corrected_too(modern, fault):
    modern.instrument.set(**fault)
    record = modern.sweep()
    assert record.measured.p_mp == pytest.approx(modern.instrument.truth().now.p_mp, rel=0.004)


def test_a_knee_that_is_really_round_is_still_reported(modern):
    modern.instrument.set(knee_rounding=0.8)
    assert "rounded-knee" in messages(modern.sweep())


def test_a_curve_with_steps_is_warned_of_and_not_corrected(modern):
    modern.instrument.set(shade=[0.5])
    record = modern.sweep()
    assert not record.curve.stored_charge.corrected
    assert "not corrected" in messages(record)["fast-sweep"]


@pytest.mark.parametrize(("farads", "warned"), [(2e-4, True), (3e-5, False)])
def test_a_bounce_reveals_a_constant_capacitance(farads, warned):
    with tracer.open_bench("simulated") as bench:
        bench.instrument.set(module_capacitance=farads)
        record = bench.sweep()
    assert ("fast-sweep" in messages(record)) == warned
    assert not record.corrections
