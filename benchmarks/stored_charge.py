"""How well the stored charge is corrected, on captures from the tests' own circuit model.

    python -m benchmarks.stored_charge [--count 20] [--seed 1000] [--cases bounce string]

Errors are those of the measured Pmp against the steady-state truth. The circuit model has two
diodes, unequal wafers, loop inductance, a clipped surge and a left-over voltage.
"""

import argparse
import time
from dataclasses import dataclass, field, replace

import numpy as np

import fitting
import tracer
from tests.models.captures import Wafers, capture, draw_rig
from tests.models.modules import draw_module
from tracer.analysis.translating import charge_from_records

TECHNOLOGIES = ("perc", "topcon", "hjt")
BLAMING = {"rounded-knee", "high-series-resistance", "implausible-ideality", "poor-fit", "steps"}


@dataclass(frozen=True)
class Case:
    known: str = "datasheet"  # or "cells", or "nothing"; the latter two lack the conditions too
    rig: dict = field(default_factory=dict)
    outdoors: bool = False  # 300 to 1,100 W/m² and 5 to 65 °C, in place of STC
    series: int = 1
    capacitance: float = 10e-3
    wafers: Wafers = field(default_factory=Wafers)
    measured_with: tuple = ()  # F: two capacitors that gave the module file its charge, at STC


CLEAN = {"bounce": False}
CASES = {
    "bounce": Case(),
    "no-bounce": Case(rig=CLEAN),
    "no-inductance": Case(rig=CLEAN | {"inductance": 0}),
    "outdoors": Case(outdoors=True),
    "outdoors-no-bounce": Case(outdoors=True, rig=CLEAN),
    "string": Case(outdoors=True, series=20, capacitance=0.5e-3),
    "small-capacitor": Case(capacitance=2.2e-3),
    "two-capacitors": Case(measured_with=(10e-3, 47e-3)),
    "two-no-bounce": Case(rig=CLEAN, measured_with=(10e-3, 47e-3)),
    "two-then-outdoors": Case(rig=CLEAN, outdoors=True, measured_with=(4.7e-3, 22e-3)),
    "cells": Case("cells", outdoors=True),
    "cells-no-bounce": Case("cells", CLEAN, outdoors=True),
    "nothing": Case("nothing", outdoors=True),
    "nothing-no-bounce": Case("nothing", CLEAN, outdoors=True),
    "no-charge": Case(wafers=Wafers(scale=0)),
    "no-charge-no-bounce": Case(rig=CLEAN, wafers=Wafers(scale=0)),
}


def sweep(technology, seed, case):
    """A measurement, the options that go with it, and the reference capture behind it."""
    rng = np.random.default_rng([seed, TECHNOLOGIES.index(technology)])
    module = draw_module(rng, technology, model="two-diode")
    rig = draw_rig(rng, case.capacitance, **case.rig)
    light, heat = (rng.uniform(300, 1100), rng.uniform(5, 65)) if case.outdoors else (1000, 25)
    rig = replace(rig, voltage=replace(rig.voltage, noise=rig.voltage.noise * case.series))
    noise = [seed, round(1e6 * case.capacitance), len(case.measured_with)]
    made = capture(
        module,
        rig,
        light,
        heat,
        seed=noise,
        series=case.series,
        wafers=case.wafers,
        wafer_seed=seed,
    )
    options = {
        "datasheet": tracer.Options(
            module=fitting.Module(**module.datasheet),
            irradiance=light,
            temperature=heat,
            series=case.series,
        ),
        "cells": tracer.Options(cells=module.cells, series=case.series),
        "nothing": tracer.Options(),
    }[case.known]
    if case.measured_with:
        pair = (
            sweep(technology, seed, Case(rig=case.rig, capacitance=c)) for c in case.measured_with
        )
        charge = charge_from_records(tracer.analyze(*each[:2]) for each in pair)
        options = replace(options, module=charge.applied_to(options.module))
    data = fitting.Capture(made.time, made.voltage, made.current)
    return tracer.Measurement(data=data, source="reference"), options, made


def errors(measurement, options, made):
    """In %: Pmp as swept, Pmp as corrected, its uncertainty, Rs and nNsVth. Then the findings."""
    record = tracer.analyze(measurement, options)
    swept = fitting.key_points(fitting.extract_curve(measurement.data).curve)
    truth = made.truth
    # One diode fits two with a bias of its own, so the truth is fitted at the same points.
    steady = fitting.fit(replace(record.curve, current=truth.current_at(record.curve.voltage)))
    found = record.fit.parameters
    shares = (
        swept.p_mp / truth.p_mp - 1,
        record.measured.p_mp / truth.p_mp - 1,
        record.measured.uncertainty.p_mp.total / truth.p_mp,
        found.resistance_series / steady.parameters.resistance_series - 1,
        found.nNsVth / steady.parameters.nNsVth - 1,
    )
    return 100 * np.array(shares), {finding.code for finding in record.findings}


def added_time(measurement, options):
    """The CPU time in ms that the analysis takes beyond that of the curve as it was swept."""
    start = time.process_time()
    curve = fitting.extract_curve(measurement.data).curve
    tracer.analyze(replace(measurement, data=curve), options)
    middle = time.process_time()
    tracer.analyze(measurement, options)
    return 1e3 * (time.process_time() - 2 * middle + start)


def report(name, technology, sweeps):
    rows, codes = zip(*(errors(*each) for each in sweeps), strict=True)
    swept, corrected, uncertainty, series, ideality = np.abs(rows).T
    cost = np.median([added_time(*each[:2]) for each in sweeps[:5]])
    print(
        f"{name:20} {technology:7} {np.median(swept):6.2f} {np.median(corrected):7.2f} "
        f"{corrected.max():6.2f} {2 * np.median(uncertainty):6.2f} "
        f"{np.mean(corrected <= 2 * uncertainty):6.0%} {np.median(series):5.1f} "
        f"{np.median(ideality):5.1f} {sum('fast-sweep' in each for each in codes):6} "
        f"{sum(bool(BLAMING & each) for each in codes):6} {cost:5.1f}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=20, help="modules of each technology")
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    print(
        "Errors in %. `held` is the share within U (k = 2); Rs and n are median errors,\n"
        "against a fit of the true curve."
    )
    print(f"{'':29} swept  median  worst      U   held    Rs     n warned blamed  + ms")
    for name in arguments.cases:
        for technology in TECHNOLOGIES:
            report(name, technology, [sweep(technology, seed, CASES[name]) for seed in seeds])


if __name__ == "__main__":
    main()
