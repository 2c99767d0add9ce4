"""Real rigs: mains hum, oscilloscope records, bounce and drifting light.

    python -m benchmarks.rigs [--count 20] [--seed 1000] [--cases hum-200 weak-light]

The captures come from the tests' own circuit model and are read from files, as a user's are.
Errors of Isc, Voc and Pmp are against the truth. The error of Rs is against the same capture
without the hum, because the circuit has two diodes and so no true single-diode Rs.
"""

import argparse
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import tracer
from tests.models.captures import SCOPE_VARIANTS, Wafers, capture, draw_rig, scope_capture
from tests.models.modules import draw_module

NO_CHARGE = Wafers(scale=0, depletion=1e-12)  # leaves the rig as the only source of error
RIGS = {
    "clean": {},
    "hum-50": {"hum": 0.05},
    "hum-200": {"hum": 0.2},
    "hum-200-fast": {"hum": 0.2, "capacitance": 4.7e-3},
    "hum-200-slow": {"hum": 0.2, "capacitance": 47e-3},
    "drift": {"drift": 0.05},
}
CASES = (*RIGS, "bounce", *SCOPE_VARIANTS)
FIGURES = ("i_sc", "v_oc", "p_mp", "fill_factor")


def analysed(text, **options):
    """The records of a file with this text."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "capture.csv"
        path.write_text(text, encoding="utf-8")
        return [tracer.analyze(each, tracer.Options(**options)) for each in tracer.read(path)]


def trial(case, seed):
    """The truth, the file's records, and the Rs that the same rig gives with no hum."""
    if case in SCOPE_VARIANTS:
        made = scope_capture(draw_module(seed, "perc"), case, seed)
        cable = made.rig.loop_resistance  # the probe across the capacitor does not see its drop
        return made.truth, analysed(made.scope_csv(), cable_resistance=cable), None
    if case == "bounce":
        made = capture(draw_module(seed), draw_rig(seed), seed=seed)
        return made.truth, analysed(made.csv()), None
    module, rig = draw_module(seed, "perc"), draw_rig(seed, **RIGS[case])
    made, series = capture(module, rig, seed=seed, wafers=NO_CHARGE), None
    if rig.voltage.hum:
        rig = replace(rig, voltage=replace(rig.voltage, hum=0), current=replace(rig.current, hum=0))
        quiet = analysed(capture(module, rig, seed=seed, wafers=NO_CHARGE).csv())
        series = quiet[0].fit.parameters.resistance_series
    return made.truth, analysed(made.csv()), series


def report(case, seeds):
    errors, widths, series, remarks = [], [], [], Counter()
    for seed in seeds:
        try:
            truth, records, quiet = trial(case, seed)
        except tracer.InputError:
            remarks["refused"] += 1
            continue
        record = records[0]
        remarks.update(each.code for each in record.findings if each.severity != "info")
        if len(records) > 1:
            remarks["split"] += 1
        if not record.ok:
            continue
        true = np.array([truth.i_sc, truth.v_oc, truth.p_mp, truth.p_mp / truth.i_sc / truth.v_oc])
        errors.append([getattr(record.measured, name) for name in FIGURES] / true - 1)
        widths.append([getattr(record.measured.uncertainty, name).total for name in FIGURES] / true)
        if quiet:
            series.append(abs(record.fit.parameters.resistance_series / quiet - 1))
    print(f"{case}: {len(errors)} of {len(seeds)} with a result; {dict(remarks)}")
    for name, off, width in zip(FIGURES, np.abs(errors).T, np.transpose(widths), strict=False):
        print(
            f"    {name:12} median {np.median(off):.3%}, worst {off.max():.3%}; "
            f"k = 2 is ±{2 * np.median(width):.3%} and holds {np.mean(off <= 2 * width):.0%}"
        )
    if series:
        print(f"    {'Rs':12} median {np.median(series):.3%}, worst {max(series):.3%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    arguments = parser.parse_args()
    for case in arguments.cases:
        report(case, range(arguments.seed, arguments.seed + arguments.count))


if __name__ == "__main__":
    main()
