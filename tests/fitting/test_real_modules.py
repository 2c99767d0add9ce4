"""The translation of cracked modules and thin films, against measurements and reference models."""

from dataclasses import replace

import numpy as np
import pytest

import fitting
import tracer
from benchmarks.indoor import cracked, matrices, matrix_figures
from fitting.module import Module
from fitting.stc.translation import translate_observation
from tests.models.field import degrade, measure
from tests.models.modules import THIN_FILMS, draw_module
from tracer.analysis.translating import observation_of


def translated(device, known, light, heat, **sampling):
    sweep = measure(device, light, heat, **sampling)
    curve = fitting.Curve(sweep.voltage, sweep.current)
    stc = fitting.translate(curve, irradiance=light, temperature=heat, module=known)
    return stc, sweep.stc.p_mp


def test_cracked_modules_are_translated_well_even_if_their_steps_are_missed(reference_data):
    cases = list(cracked(reference_data / "indoor", nameplate=True))
    assert max(abs(case.error) for case in cases) < 0.06
    misled = 0
    for case in cases:
        unaware = replace(observation_of(case.record), steps=(), fit=case.record.fit)
        assert translate_observation(unaware).p_mp == pytest.approx(case.true_power, rel=0.06)
        by_model = translate_observation(unaware, procedure="model")
        if by_model.p_mp > 1.06 * case.true_power:
            misled += 1
            assert [each.code for each in by_model.findings] == ["unsuitable-procedure"]
    assert misled > 10


@pytest.mark.parametrize(("noise", "points"), [(5e-4, 200), (3e-3, 40), (8e-3, 300)])
def test_a_real_leak_is_not_taken_for_cracks(noise, points):
    for seed in range(4):
        module = draw_module(seed, "perc", model="two-diode")
        leaky, known = degrade(module, 0.1, "shunt"), Module(**module.datasheet)
        stc, power = translated(leaky, known, 600, 45, seed=seed, noise=noise, points=points)
        assert stc.procedure == "model"
        assert stc.p_mp == pytest.approx(power, rel=0.025)


@pytest.mark.parametrize("technology", THIN_FILMS)
def test_a_hot_thin_film_keeps_its_gamma(technology):
    errors = []
    for seed in range(4):
        module = draw_module(seed, technology)
        alpha, beta, gamma = module.coefficients()
        known = Module(cells=module.cells, alpha=alpha, beta=beta, gamma=gamma)
        stc, power = translated(module, known, 1000, 65, seed=seed)
        errors.append(stc.p_mp / power - 1)
    assert np.abs(errors).max() < 0.01


def test_the_budget_holds_the_measured_power_of_the_matrices(reference_data):
    silicon, films, hot = matrix_figures(list(matrices(reference_data / "indoor", nameplate=True)))
    assert silicon >= 0.9
    assert films >= 0.85
    assert hot < 0.025


def test_the_budget_of_todays_silicon_stays_narrow():
    module = draw_module(0, "topcon")
    stc, _ = translated(module, Module(**module.datasheet), 800, 50)
    assert stc.uncertainty.p_mp.total < 0.007 * stc.p_mp


@pytest.mark.parametrize(("name", "truth"), [("thinfilm64_1000_65", 64.0), ("cracked_500", 370.7)])
def test_the_reference_cases(reference_data, name, truth):
    folder = reference_data / "cases" / "verdicts"
    module = tracer.load_module(folder / "thinfilm64.toml") if truth < 100 else Module(cells=72)
    (measurement,) = tracer.read(folder / f"{name}.csv")
    record = tracer.analyze(measurement, tracer.Options(module=module))
    assert record.stc.p_mp == pytest.approx(truth, rel=0.015)
