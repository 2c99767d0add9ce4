import json
from dataclasses import replace

import numpy as np
import pvlib
import pytest

from benchmarks.fits import capture_statistics
from benchmarks.synthetic import Rig, exact_curve, true_points
from fitting.captures.extraction import extract_curve
from fitting.curve import Capture
from fitting.diode.methods import fit
from fitting.findings import CurveError
from fitting.keypoints.points import key_points

RIG = Rig()
TRUTH = true_points(RIG.table)


def captured(rig=RIG, **known):
    return rig.capture(np.random.default_rng(0), **known)


def analyse(capture):
    """The three main key points, the fit, and the codes of all warnings."""
    extraction = extract_curve(capture)
    fitted = fit(extraction.curve)
    measured = key_points(extraction.curve, fit=fitted)
    findings = (*extraction.findings, *measured.findings, *fitted.findings)
    warnings = {finding.code for finding in findings if finding.severity != "info"}
    return {name: getattr(measured, name) for name in TRUTH}, fitted, warnings


def test_the_public_captures(reference_data):
    truths = json.loads((reference_data / "captures" / "truth.json").read_text(encoding="utf-8"))
    assert len(truths) >= 6
    for name, truth in truths.items():
        table = np.loadtxt(reference_data / "captures" / f"{name}.csv", delimiter=",", skiprows=1)
        figures, fitted, warnings = analyse(Capture(*table.T, capacitance=truth["capacitance"]))
        margin = 0.005 if "noisy" in name else 0.002
        assert figures == pytest.approx({key: truth[key] for key in figures}, rel=margin)
        assert warnings == ({"incomplete"} if "precharged" in name or "short" in name else set())
        assert fitted.method == "max-likelihood"
        error = fitted.parameters.resistance_series - truth["resistance_series"]
        assert abs(error) < 4 * truth["bound_resistance_series"]


def test_the_statistical_limit_and_honest_intervals():
    over_bound, inside = capture_statistics(200, samples=3000)
    for name in ("resistance_series", "nNsVth"):
        assert over_bound[name] <= 1.2
        assert 0.92 <= inside[name] <= 0.98
    assert min(inside.values()) >= 0.9


RIGS = {
    "slow sampling": {"samples": 500},
    "fast sampling": {"samples": 200_000},
    "no bounce": {"bounces": 0},
    "long bounce": {"bounces": 6, "bounce_period": 0.008},
    "slow ringing": {"ringing_period": 0.015, "ringing_decay": 0.007},
    "no pre-trigger": {"before": 0.0, "length": 4.0, "current_zero": 0.03},
    "starts after the ringing": {"before": -0.03, "length": 4.0},
    "short pre-trigger": {"before": 0.004},
    "long waits": {"before": 20.0, "length": 30.0, "samples": 50_000},
    "switch opens at the end": {"opens_at": 2.0},
    "no noise": {"voltage_noise": 0.0, "current_noise": 0.0},
    "10 bits": {"step": 2**-10},
    "large zero": {"current_zero": -1.5},
    "channel delay": {
        "samples": 600,
        "channel_delay": 0.9,
        "voltage_noise": 1e-4,
        "current_noise": 1e-4,
    },
}


@pytest.mark.parametrize("name", RIGS)
def test_sound_captures_give_the_truth_and_no_warning(name):
    figures, fitted, warnings = analyse(captured(RIG.but(**RIGS[name])))
    assert figures == pytest.approx(TRUTH, rel=0.002)
    assert fitted.parameters.resistance_series == pytest.approx(0.4488, rel=0.03)
    assert not warnings


@pytest.mark.parametrize(("smoothing", "hum"), [(5, 0.0), (40, 0.0), (1, 0.01)])
def test_filtered_noise_and_mains_hum(smoothing, hum):
    quiet = captured(RIG.but(samples=50_000, voltage_noise=1e-5, current_noise=1e-5))
    white = np.random.default_rng(4).normal(size=(2, 50_000))
    noise = [np.convolve(row, np.ones(smoothing), "same") / smoothing**0.5 for row in white]
    current = quiet.current + 0.01 * noise[1] + hum * np.sin(2 * np.pi * 50 * quiet.time)
    figures, fitted, warnings = analyse(
        Capture(quiet.time, quiet.voltage + 0.03 * noise[0], current)
    )
    assert figures == pytest.approx(TRUTH, rel=0.003)
    error = fitted.parameters.resistance_series - 0.4488
    assert abs(error) < 3 * fitted.uncertainty.resistance_series.noise < 0.05
    assert not warnings


def test_averaging_does_not_bend_the_curve():
    rig = RIG.but(samples=100_000, voltage_noise=0.0, current_noise=0.0, channel_delay=0.5)
    assert analyse(captured(rig))[1].parameters.resistance_series == pytest.approx(0.4488, rel=1e-4)


def test_the_times_zero_and_capacitance_found():
    extraction = extract_curve(captured())
    assert extraction.trigger_time == pytest.approx(0.015, abs=3e-5)
    assert 0.0159 < extraction.start_time < 0.017
    assert extraction.current_zero == pytest.approx(0.0325, abs=0.001)
    assert extraction.curve.zero_noise == pytest.approx(0.00974 / 750**0.5, rel=0.2)
    assert extraction.capacitance == pytest.approx(0.05 * 6.4966 / 32.873, rel=0.005)


@pytest.mark.parametrize("light", [(1, 1, 0.5), (1, 0.6, 0.15), (1, 0.2, 0.2)])
def test_shade(light):
    rig = RIG.but(light=light, length=12.0, samples=20_000)
    figures, _, warnings = analyse(captured(rig))
    assert figures == pytest.approx(true_points(rig.table), rel=0.002)
    assert warnings == {"poor-fit"}


@pytest.mark.parametrize(
    "change",
    [
        {"precharge": 0.3},
        {"length": 1.05},
        {"opens_at": 1.05},
        {"length": 1.1, "before": 0.0, "current_zero": 0.0},
    ],
)
def test_incomplete_sweeps(change):
    figures, _, warnings = analyse(captured(RIG.but(**change)))
    assert figures == pytest.approx(TRUTH, rel=0.002)
    assert warnings == {"incomplete"}


def test_a_probe_across_the_capacitor_sees_no_voc_but_sees_the_discharge():
    rig = RIG.but(length=4.0, bounces=0)
    capture, times = captured(rig), rig.times
    seen = np.where(times < 0, 0.0, np.exp(-5 * np.maximum(times - 2.5, 0)))
    voltage = capture.voltage - TRUTH["v_oc"] * (1 - seen)
    figures, _, warnings = analyse(replace(capture, voltage=voltage))
    assert figures == pytest.approx(TRUTH, rel=0.002)
    assert not warnings


def test_glitches_gaps_and_disorder():
    capture, rng = captured(), np.random.default_rng(1)
    voltage, current = capture.voltage.copy(), capture.current.copy()
    voltage[[100, 1500, 2600]], current[[200, 1700, 2800]] = (0, 60, 0), (9, 0, 20)
    current[2000:2010] = np.nan
    order = rng.permutation(voltage.size)
    figures, _, warnings = analyse(Capture(capture.time[order], voltage[order], current[order]))
    assert figures == pytest.approx(TRUTH, rel=0.001)
    assert not warnings


@pytest.mark.parametrize(("volts", "amperes"), [(1, -1), (-1, 1), (-1, -1)])
def test_reversed_probes_are_corrected_and_reported(volts, amperes):
    capture = captured()
    wrong = replace(capture, voltage=volts * capture.voltage, current=amperes * capture.current)
    figures, _, warnings = analyse(wrong)
    assert figures == pytest.approx(analyse(capture)[0])
    assert warnings == {"reversed-probe"}


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("channel", "limit"), [("voltage", 31.0), ("current", 6.3), ("current", 6.51)]
)
def test_clipping(channel, limit, stated):
    capture = captured(**({f"{channel}_limit": limit} if stated else {}))
    clipped = replace(capture, **{channel: np.minimum(getattr(capture, channel), limit)})
    figures, _, warnings = analyse(clipped)
    assert "clipped" in warnings
    assert figures == pytest.approx(TRUTH, rel=0.01)


def test_clipped_ringing_does_not_matter():
    capture = captured(current_limit=7.0)
    assert not analyse(replace(capture, current=np.minimum(capture.current, 7.0)))[2]


@pytest.mark.parametrize(("change", "flagged"), [(0.005, False), (0.015, True), (-0.015, True)])
def test_the_reference_cell_shows_unsteady_light(change, flagged):
    light = 764 * (1 + change * RIG.times / 2.5) + np.random.default_rng(2).normal(0, 5, 7000)
    assert analyse(captured(irradiance=light))[2] == ({"unsteady-irradiance"} if flagged else set())


def test_the_data_show_unsteady_light():
    capture = captured()
    brighter = capture.current * (1 + 0.03 * np.clip(RIG.times, 0, 1))
    assert "unsteady-irradiance" in analyse(replace(capture, current=brighter))[2]
    other_voc = capture.voltage + 0.2 * (RIG.times < 0)
    assert "unsteady-irradiance" in analyse(replace(capture, voltage=other_voc))[2]


def test_a_drifting_zero():
    capture = captured(RIG.but(length=4.0))
    drifted = capture.current + 0.15 * (RIG.but(length=4.0).times > 0)
    assert "zero-drift" in analyse(replace(capture, current=drifted))[2]


@pytest.mark.parametrize(
    ("stated", "flagged"), [(0.01, False), (0.012, False), (0.1, True), (0.005, True)]
)
def test_the_charge_balance(stated, flagged):
    assert analyse(captured(capacitance=stated))[2] == ({"charge-mismatch"} if flagged else set())


def test_too_fast_a_sweep():
    assert analyse(captured(RIG.but(charging_time=0.004)))[2] == {"fast-sweep"}
    # A module with 2 % of the load's capacitance empties into it when the switch closes.
    rig = RIG.but(bounces=0)
    capture = captured(rig)
    surge = 0.02 * 6.5 / 0.002 * np.exp(-np.abs(rig.times) / 0.002) * (rig.times >= 0)
    assert analyse(replace(capture, current=capture.current + surge))[2] == {"fast-sweep"}


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("points", [25, 300])
def test_a_voltage_ramp_with_time_stamps_is_still_a_curve(direction, points):
    curve = exact_curve(points=points, start=-0.05, stop=1.03)
    capture = Capture(np.arange(points), curve.voltage[::direction], curve.current[::direction])
    figures, _, warnings = analyse(capture)
    assert figures == pytest.approx(TRUTH, rel=0.001)
    assert not warnings


def test_captures_without_a_curve():
    capture, noise = captured(), np.random.default_rng(3).normal(0, 0.01, (2, 7000))
    cases = [
        ("empty", Capture([], [], [])),
        ("empty", replace(capture, voltage=capture.voltage * np.nan)),
        ("dark", Capture(capture.time, noise[0], noise[1] + 0.03)),
        ("dark", replace(capture, current=noise[1] + 0.03)),
        ("no-sweep", Capture(capture.time, noise[0] + 33, noise[1])),
        ("no-sweep", replace(capture, voltage=noise[0])),
        ("incomplete", captured(RIG.but(length=0.6))),
        ("incomplete", captured(RIG.but(precharge=0.8))),
        ("clipped", replace(capture, current=np.minimum(capture.current, 5.0))),
        ("clipped", replace(capture, voltage=np.minimum(capture.voltage, 20.0))),
    ]
    for code, case in cases:
        with pytest.raises(CurveError) as caught:
            analyse(case)
        assert caught.value.code == code


def test_a_sharp_step_is_not_the_switch_opening():
    rig = RIG.but(light=(1, 0.25, 0.12), length=16, before=3, samples=500, bounces=0)
    figures, _, warnings = analyse(captured(rig.but(current_noise=3e-4, voltage_noise=3e-4)))
    assert figures == pytest.approx(true_points(rig.table), rel=0.01)
    assert warnings == {"poor-fit"}


@pytest.mark.parametrize(("share", "flagged"), [(0.004, False), (0.01, True)])
def test_a_ringing_surge_counts_as_the_charge_that_it_leaves(share, flagged):
    rig = RIG.but(bounces=0, ringing_decay=1e-9)
    capture, since = captured(rig), np.maximum(rig.times, 0)
    swing = np.exp(-since / 0.012) * np.sin(2 * np.pi * since / 0.008)
    surge = share * 6.5 * swing / np.trapezoid(swing, rig.times)
    assert (
        "fast-sweep" in analyse(replace(capture, current=capture.current + surge))[2]
    ) == flagged


def test_averaging_does_not_cut_the_corner_of_the_knee(monkeypatch):
    monkeypatch.setattr("fitting.captures.extraction.BINS", 60)
    quiet = RIG.but(voltage_noise=1e-6, current_noise=1e-6)
    curve = extract_curve(captured(quiet)).curve
    on_leg = (curve.current > 0.5) & (curve.current < 5.5)
    true_voltage = pvlib.pvsystem.v_from_i(curve.current[on_leg], *RIG.device)
    assert curve.voltage[on_leg] == pytest.approx(true_voltage, abs=3e-4)
