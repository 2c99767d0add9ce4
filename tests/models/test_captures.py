"""The circuit model conserves charge, and agrees with a separate simulation of stored charge."""

from dataclasses import replace

import numpy as np
import pytest

from tests.models import captures, modules
from tests.models.captures import Channel, Rig, capture

HJT = modules.draw_module(1, "hjt", model="two-diode")


def power_error(record):
    late = record.time > record.closing_time + 1e-3
    return 100 * (np.max((record.voltage * record.current)[late]) / record.truth.p_mp - 1)


# The expected charges (mC) and errors of Pmp (%) are from a simulation written separately.
@pytest.mark.parametrize(
    ("v_oc", "doping", "charge", "errors"),
    [
        (0.685, 1.5e16, 1.5, (-1.5, -0.36, -0.08)),
        (0.725, 5e15, 7.9, (-7.5, -2.8, -0.71)),
        (0.745, 3e15, 13, (-11.5, -4.9, -1.3)),
    ],
)
def test_uniform_wafers_lower_the_power_by_the_known_amount(v_oc, doping, charge, errors):
    saturation = 13.9 * np.exp(-v_oc / 0.025693)
    module = replace(HJT, cells=72, cell_area=330, thickness=140, doping=doping, series=0.15)
    module = replace(module, photocurrent=13.9, saturation=saturation, second_saturation=0)
    for capacitance, error in zip((2.2e-3, 10e-3, 47e-3), errors, strict=True):
        record = capture(module, Rig(capacitance), wafers=captures.UNIFORM_WAFERS)
        assert power_error(record) == pytest.approx(error, rel=0.07)
        assert 1000 * record.stored_charge == pytest.approx(charge, rel=0.04)


def test_without_stored_charge_the_sweep_follows_the_steady_curve():
    record = capture(HJT, series=3, wafers=captures.Wafers(scale=0, depletion=1e-9))
    late = record.time > record.closing_time + 1e-3
    steady = HJT.curve().current_at(record.voltage[late] / 3)
    assert record.current[late] == pytest.approx(steady, abs=2e-3)


def test_charge_is_conserved_through_surge_and_bounce():
    bounces = ((1e-4, 2e-4), (3e-4, 5e-4))
    rig = Rig(2.2e-3, left_over=0.5, bounces=bounces, capacitor_probe=Channel())
    record = capture(HJT, replace(rig, sample_rate=1e7, most_samples=10**6))
    passed = np.sum(record.current) * record.time[1]
    assert passed == pytest.approx(2.2e-3 * (record.capacitor_voltage[-1] - 0.5), rel=1e-3)


def surge_over_stored_charge(inductance):
    record = capture(HJT, Rig(47e-3, inductance=inductance, capacitor_probe=Channel()))
    k = np.searchsorted(record.time, record.closing_time + 1e-3)
    load = 47e-3 * (record.capacitor_voltage[k] - record.rig.esr * record.current[k])
    photocurrent = record.truth.i_sc * (record.time[k] - record.closing_time)
    return (load - photocurrent) / record.stored_charge


def test_the_surge_carries_the_stored_charge():
    assert surge_over_stored_charge(0) == pytest.approx(1, rel=0.03)


def test_inductance_draws_more_charge_through_the_bypass_diodes():
    assert surge_over_stored_charge(2e-6) > 1.1


def test_a_drawn_rig_hums_clips_and_repeats():
    rig = captures.draw_rig(1, hum=0.1, mains=60)
    record = capture(HJT, rig, seed=2)
    time, voltage, _ = record.idle
    assert 2 * abs(np.mean(voltage * np.exp(120j * np.pi * time))) == pytest.approx(0.1, rel=0.03)
    assert record.current.max() == pytest.approx(rig.current.headroom * record.truth.i_sc)
    assert record.csv() == capture(HJT, rig, seed=2).csv()


@pytest.mark.parametrize("variant", captures.SCOPE_VARIANTS)
def test_a_scope_record_rises_by_voc_in_eight_bits(variant):
    record = captures.scope_capture(HJT, variant)
    time, voltage, _ = np.loadtxt(record.scope_csv().splitlines(), delimiter=",", skiprows=2).T
    rise = voltage[-40:].mean() - voltage[time < 0][-40:].mean()
    assert rise == pytest.approx(record.truth.v_oc, rel=0.02)
    assert np.unique(voltage).size <= 256
