"""Accuracy, honesty and speed of the fits, beside pvlib: python -m benchmarks.fits

Times are process CPU times. The public curves are in the folder that TRACER_REFERENCE_DATA names.
"""

import argparse
import csv
import os
import time
import tracemalloc
import warnings
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pvlib
from scipy.optimize import least_squares

from benchmarks.synthetic import REFERENCE, Rig, exact_curve, random_module, true_points, with_noise
from fitting.captures.extraction import extract_curve
from fitting.curve import Curve
from fitting.diode.many import fit_many
from fitting.diode.methods import METHODS, fit
from fitting.findings import CurveError
from fitting.keypoints.points import key_points

JUDGED = ("resistance_series", "nNsVth")


def pvlib_estimate(curve):
    order = np.argsort(curve.voltage)
    return pvlib.ivtools.sde.fit_sandia_simple(curve.voltage[order], curve.current[order])


def pvlib_polished(curve):
    """pvlib's estimate as the start of scipy's least squares, in terms that suit it."""
    i_ph, i_0, r_s, r_sh, a = pvlib_estimate(curve)

    def parameters(x):
        return x[0], np.exp(x[1]), x[2], 1 / x[3], x[4]

    def residual(x):
        return pvlib.pvsystem.i_from_v(curve.voltage, *parameters(x)) - curve.current

    start = (i_ph, np.log(i_0), abs(r_s), 1 / abs(r_sh), a)
    return parameters(least_squares(residual, start, x_scale="jac").x)


def ours(method):
    # A new Curve each time, so that nothing is remembered from the run before.
    return lambda curve: fit(Curve(curve.voltage, curve.current), method=method).parameters


def cpu_time(job, inputs):
    start = time.process_time()
    for each in inputs:
        job(each)
    return (time.process_time() - start) / len(inputs)


def compare_methods():
    rng = np.random.default_rng(1)
    curves = [with_noise(exact_curve(points=200), rng, 0.01, 0.003) for _ in range(100)]
    jobs = {
        "pvlib fit_sandia_simple": pvlib_estimate,
        "the same, polished": pvlib_polished,
        **{method: ours(method) for method in METHODS},
    }
    # In turns, so that a busy machine slows all alike.
    rounds = [[cpu_time(job, curves[:40]) for job in jobs.values()] for _ in range(5)]
    times = dict(zip(jobs, np.median(rounds, axis=0), strict=True))
    print("100 curves of 200 points, noise 10 mV and 3 mA: RMS error of Rs and nNsVth, time")
    for name, job in jobs.items():
        errors = np.array([job(curve) for curve in curves]) / REFERENCE - 1
        r_s, a = 100 * np.sqrt(np.mean(errors[:, [2, 4]] ** 2, axis=0))
        ratio = times["the same, polished"] / times[name]
        print(f"  {name:25}{r_s:6.2f} %{a:6.2f} %{1e3 * times[name]:7.2f} ms{ratio:6.1f} x")


def analyse(capture):
    curve = extract_curve(capture).curve
    fitted = fit(curve)
    return fitted, key_points(curve, fit=fitted)


def capture_statistics(count, seed=2, samples=7000):
    """Over varied modules: RMS error over the Cramér–Rao bound, and the share inside k = 2."""
    rng = np.random.default_rng(seed)
    over_bound, inside = defaultdict(list), defaultdict(list)
    for _ in range(count):
        rig = Rig(
            device=random_module(rng),
            samples=samples,
            voltage_noise=10 ** rng.uniform(-3.5, -2.3),
            current_noise=10 ** rng.uniform(-3.3, -2),
            channel_delay=0.5,
        )
        fitted, measured = analyse(rig.capture(rng))
        bound = rig.cramer_rao()
        for name in JUDGED:
            error = getattr(fitted.parameters, name) - getattr(rig.device, name)
            over_bound[name].append(error / getattr(bound, name))
            inside[name].append(abs(error) < 2 * getattr(fitted.uncertainty, name).noise)
        for name, truth in true_points(rig.table).items():
            error = getattr(measured, name) - truth
            inside[name].append(abs(error) < 2 * getattr(measured.uncertainty, name).noise)
    return (
        {name: float(np.sqrt(np.mean(np.square(each)))) for name, each in over_bound.items()},
        {name: float(np.mean(each)) for name, each in inside.items()},
    )


def captures(count=600):
    over_bound, inside = capture_statistics(count)
    print(f"{count} captures of varied modules")
    for name, share in inside.items():
        bound = f", RMS error {over_bound[name]:.2f} x the bound" if name in over_bound else ""
        print(f"  {name:25}{100 * share:.1f} % inside k = 2{bound}")
    for samples in (15_000, 100_000, 1_000_000):
        capture = Rig(samples=samples).capture(np.random.default_rng(3))
        seconds = min(cpu_time(analyse, [capture]) for _ in range(5))
        tracemalloc.start()
        analyse(capture)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"  {samples:>9,} samples: {1e3 * seconds:.1f} ms, {peak / 1e6:.1f} MB")


def outdoor_curves(path):
    """Each curve of a file with its irradiance."""
    rows = defaultdict(list)
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            names = ("voltage_V", "current_A", "irradiance_W_m2")
            rows[row["curve"]].append([float(row[name]) for name in names])
    return [(Curve(*np.array(each).T[:2]), each[0][2]) for each in rows.values()]


def outdoors(path):
    curves = [curve for curve, irradiance in outdoor_curves(path) if irradiance >= 100]
    print(f"{path.name}, {len(curves)} curves from 100 W/m²: physical fits, median RMS error/Isc")
    for name, job in {"pvlib fit_sandia_simple": pvlib_estimate, "fit": ours(None)}.items():
        errors = []
        for curve in curves:
            try:
                parameters = job(curve)
            except (CurveError, RuntimeError, ValueError, np.linalg.LinAlgError):
                continue
            if all(value >= 0 for value in parameters):
                errors.append(rms_error(curve, parameters) / curve.current.max())
        print(f"  {name:25}{len(errors):6}{100 * np.nanmedian(errors):8.4f} %")
    both = cpu_time(lambda curve: key_points(curve, fit=fit(curve)), curves)
    print(f"  fit and key points: {1e3 * both:.2f} ms a curve")


def rms_error(curve, parameters):
    residual = pvlib.pvsystem.i_from_v(curve.voltage, *parameters) - curve.current
    return np.sqrt(np.mean(residual**2))


def many_at_once(path, rounds=10):
    curves = [curve for curve, _ in outdoor_curves(path)]
    worst = max(
        rms_error(curve, each.parameters) / rms_error(curve, fit(curve).parameters)
        for curve, each in zip(curves, fit_many(curves), strict=True)
    )

    def polished(curve):
        with suppress(RuntimeError, ValueError, np.linalg.LinAlgError):
            pvlib_polished(curve)

    # In turns, so that a busy machine slows all alike.
    times = [
        (
            cpu_time(polished, curves[turn :: 3 * rounds]),
            cpu_time(fit, curves[turn::rounds]),
            cpu_time(fit_many, [curves]) / len(curves),
        )
        for turn in range(rounds)
    ]
    times = np.mean(times, axis=0)
    print(f"{path.name}, all {len(curves)} curves: time for each, speed against polished")
    for name, seconds in zip(("pvlib, polished", "fit", "fit_many"), times, strict=True):
        print(f"  {name:25}{1e3 * seconds:7.3f} ms{times[0] / seconds:7.1f} x")
    print(f"  RMS error of fit_many over that of fit: at most {worst:.9f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--many", action="store_true", help="only fit_many on Sandia's curves")
    only_many = parser.parse_args().many
    warnings.filterwarnings("ignore", module="pvlib|scipy")
    if not only_many:
        compare_methods()
        captures()
    if folder := os.environ.get("TRACER_REFERENCE_DATA"):
        for path in sorted(Path(folder, "outdoor").glob("*.csv")):
            if not only_many:
                outdoors(path)
            if not only_many or path.name.startswith("sandia"):
                many_at_once(path)


if __name__ == "__main__":
    main()
