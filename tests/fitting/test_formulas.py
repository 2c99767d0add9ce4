"""Terms too small to show against a simulated truth, checked against their equations by hand."""

import math
from dataclasses import replace

import numpy as np
import pvlib
import pytest

from benchmarks.synthetic import REFERENCE, exact_curve, with_noise
from fitting.condition_sources import resolve_conditions
from fitting.conditions import Conditions, SensorReadings, TypedConditions
from fitting.curve import Curve
from fitting.diode.losses import fill_factor_losses
from fitting.diode.methods import fit
from fitting.diode.series_resistance import area_method
from fitting.keypoints.points import key_points
from fitting.module import Correction, Estimate, Module
from fitting.stc.interpolation import interpolate
from fitting.stc.observation import observe
from fitting.stc.spectrum import spectral_mismatch
from fitting.stc.translation import translate, translate_observation
from fitting.uncertainty import Accuracy

CURVE = exact_curve(points=100)
V, A = CURVE.voltage, CURVE.current
I_SC, V_OC = 6.49662, 32.87333
KNOWN = Module(cells=60, alpha=0.06, beta=-0.34)


def lines(stc):
    return {line.source: line.uncertainty for line in stc.budget}


def test_iec2_point_by_point():
    constants = Correction(Estimate(0.4), Estimate(0.002))
    module = replace(KNOWN, b1=Estimate(0.05), b2=Estimate(0.01), iec2=constants)
    moved = translate(
        CURVE,
        irradiance=400,
        temperature=55,
        to_irradiance=800,
        to_temperature=35,
        module=module,
        procedure="iec2",
    ).curve
    f1, f2 = (1 + 0.05 * math.log(x) + 0.01 * math.log(x) ** 2 for x in (2.5, 1.25))
    v_oc = V_OC * f1 / (1 - 0.0034 * 30 * f1**2)
    current = A * 2 * (1 + 0.0006 * 10) / (1 + 0.0006 * 30)
    voltage = V - (0.4 + 0.002 * 30) * (current - A) + 0.002 * current * 20
    voltage += v_oc * (-0.0034 * (f2 * 10 - f1 * 30) + 1 / f2 - 1 / f1)
    assert moved.current == pytest.approx(current, abs=1e-9)
    assert moved.voltage == pytest.approx(voltage, abs=1e-5)


def test_iec4_point_by_point():
    module = replace(KNOWN, iec4=Correction(Estimate(0.4)))
    moved = translate(CURVE, irradiance=800, temperature=55, module=module, procedure="iec4").curve
    relit = V - 0.4 * I_SC / 4
    current = A + I_SC / 4 - 0.0006 * 30 * I_SC / 0.8 / 1.018
    assert moved.current[:100] == pytest.approx(current, abs=1e-5)
    assert moved.voltage[:100] == pytest.approx(
        relit - 30 * (relit - 60 * 1.232) / 328.15, abs=1e-5
    )


def test_the_coefficients_line_is_what_an_error_in_gamma_does():
    module = replace(KNOWN, gamma=-0.44, gamma_uncertainty=0.04)
    stc, other = (
        translate(CURVE, irradiance=1000, temperature=55, module=each)
        for each in (module, replace(module, gamma=-0.48))
    )
    assert lines(stc)["coefficients"] == pytest.approx(other.p_mp - stc.p_mp, rel=0.1)


def test_a_gain_counts_otherwise_when_a_condition_comes_from_the_curve():
    def stc(volts=1.0, amperes=1.0, light=764.0, heat=53.7, **estimated):
        return translate_observation(
            observe(Curve(V * volts, A * amperes), light, heat, KNOWN),
            conditions=Conditions(light, heat, **estimated),
            accuracy=Accuracy(voltage_gain=0.01, current_gain=0.01),
        )

    power = stc().p_mp
    brighter = stc(amperes=1.01, light=764 * 1.01).p_mp
    line = lines(stc(irradiance_from_isc=True))["current"]
    assert line == pytest.approx(abs(brighter - power), abs=3e-4 * power)
    colder = stc(volts=1.01, heat=53.7 - 0.01 * V_OC / (0.0034 * 37)).p_mp
    line = lines(stc(temperature_from_voc=True))["voltage"]
    assert line == pytest.approx(abs(colder - power), abs=5e-4 * power)


def test_the_noise_line_matches_the_scatter():
    rng = np.random.default_rng(0)
    curves = [with_noise(CURVE, rng, 0.01, 0.02) for _ in range(60)]
    results = [translate(c, irradiance=764, temperature=53.7, module=KNOWN) for c in curves]
    stated = np.median([lines(stc)["noise"] for stc in results])
    assert 0.7 < stated / np.std([stc.p_mp for stc in results]) < 1.7


def test_a_gain_leaves_the_translated_fill_factor_alone():
    seen = observe(CURVE, 764, 53.7, KNOWN)
    exact, erring = (
        translate_observation(seen, accuracy=Accuracy(voltage_gain=gain, current_gain=gain))
        for gain in (0.0, 0.05)
    )
    assert erring.uncertainty.fill_factor.total == pytest.approx(
        exact.uncertainty.fill_factor.total
    )


def test_the_irradiance_from_the_isc_of_parallel_strings():
    measured = key_points(Curve(V, 3 * A))
    module = replace(KNOWN, i_sc=8.359, parallel=3)
    found = resolve_conditions(
        SensorReadings(),
        module,
        measured,
        Accuracy(),
        TypedConditions(temperature=53.7, irradiance_from_isc=True),
    )
    assert found.irradiance == pytest.approx(764, abs=0.2)


def test_the_shunt_loses_power_at_the_junction_s_voltage():
    losses = fill_factor_losses(key_points(CURVE), REFERENCE)
    junction = 25.3854 + 5.97995 * 0.4488
    assert losses.shunt == pytest.approx(junction**2 / 862.8 / (V_OC * I_SC), rel=1e-4)


@pytest.mark.parametrize("method", ["analytic", "tangent"])
def test_the_photocurrent_allows_for_the_diode_at_short_circuit(method):
    resistive = exact_curve(REFERENCE._replace(resistance_series=3.3))
    held = {"nNsVth": REFERENCE.nNsVth} if method == "tangent" else None
    found = fit(resistive, method=method, fixed=held).parameters
    assert pvlib.pvsystem.i_from_v(0.0, *found) == pytest.approx(resistive.current[0], rel=1e-5)


def test_the_instruments_share_in_ideality_and_series_resistance():
    accuracy = Accuracy(voltage_gain=0.003, current_gain=0.04, temperature=0.004 * 326.85)
    found = fit(CURVE, cells=60, temperature=53.7, accuracy=accuracy).uncertainty.ideality
    assert found.instrument == pytest.approx(1.1 * 0.005, rel=1e-3)
    alone = area_method(CURVE, accuracy=accuracy)
    assert alone.uncertainty.instrument >= 0.04 * alone.resistance_series


def test_the_noise_of_i0_and_rsh_matches_their_scatter():
    rng = np.random.default_rng(0)
    fits = [fit(with_noise(CURVE, rng, current=0.001)) for _ in range(80)]
    for name in ("saturation_current", "resistance_shunt"):
        scatter = np.std([getattr(result.parameters, name) for result in fits])
        stated = np.median([getattr(result.uncertainty, name).noise for result in fits])
        assert 0.8 < stated / scatter < 1.4


def test_the_mean_of_two_curves_has_less_noise_than_either():
    curves = [with_noise(CURVE, np.random.default_rng(seed), current=0.02) for seed in (0, 1)]
    between = interpolate(
        curves, irradiances=[764, 764], temperatures=[53, 55], to_irradiance=764, to_temperature=54
    )
    noises = [key_points(curve).uncertainty.p_mp.noise for curve in curves]
    assert lines(between)["noise"] == pytest.approx(math.hypot(*noises) / 2, rel=0.01)


def test_spectral_mismatch_of_two_straight_lines():
    flat, rising = [(400, 1), (1000, 1)], [(w, w / 700) for w in range(400, 1001, 10)]
    red = [(700, 2), (1000, 2)]
    # The light averages 850/700 over the module's band, and 550/700 over the sensor's.
    found = spectral_mismatch(rising, flat, red, [(400, 3), (700, 3)])
    assert found == pytest.approx(850 / 550, rel=0.02)


def test_the_parameters_noises_stand_in_the_ratios_of_pvlib_s_derivatives():
    noise = np.random.default_rng(1).normal(0, 1e-4, V.size)
    result = fit(Curve(V, A + noise, current_noise=np.full(V.size, 1e-4)))
    true = np.array(REFERENCE)
    rows = np.array([pvlib.pvsystem.i_from_v(V, *true * (1 + 1e-6 * e)) - A for e in np.eye(5)])
    expected = true * np.sqrt(np.linalg.inv(rows @ rows.T).diagonal())
    stated = np.array([getattr(result.uncertainty, name).noise for name in REFERENCE._fields])
    assert stated / stated[0] == pytest.approx(expected / expected[0], rel=0.004)
