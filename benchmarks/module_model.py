"""How well one fitted model predicts measured power, by pvlib's own functions.

Run `python -m benchmarks.module_model FOLDER`, with the folder of the reference data.
"""

import argparse
from pathlib import Path

import numpy as np
from pvlib import pvsystem

import tracer
from fitting import Module, fit_module
from tracer.reading.matrices import read_matrix
from tracer.services.modelling import devices_of_matrix, devices_of_records

CALCULATE = {"pvsyst": pvsystem.calcparams_pvsyst, "desoto": pvsystem.calcparams_desoto}


def key_points(name, parameters, irradiance, temperature):
    """Isc, Voc, Imp and Vmp by pvlib."""
    points = pvsystem.singlediode(*CALCULATE[name](irradiance, temperature, **parameters))
    return np.array([points[key] for key in ("i_sc", "v_oc", "i_mp", "v_mp")])


def power_error(fit, name, rows):
    """The RMS error of Pmp in %, over every row, also those that the fit left out."""
    light, heat, _, _, i_mp, v_mp = np.transpose(rows)
    _, _, current, voltage = key_points(name, vars(getattr(fit, name).model), light, heat)
    return 100 * np.sqrt(np.mean((current * voltage / (i_mp * v_mp) - 1) ** 2))


def matrices(folder):
    rows = read_matrix(folder / "indoor" / "nrel_matrices.csv")
    for device in devices_of_matrix(rows, tracer.Options()):
        fit = device.fit()
        yield device.name, fit, [power_error(fit, name, device.rows) for name in CALCULATE]


def outdoor_halves(folder):
    options = tracer.Options(cells=36)
    curves = tracer.read(folder / "outdoor" / "sandia_36_cells.csv")
    records = [tracer.analyze(curve, options) for curve in curves]
    every = np.array(
        [
            (r.conditions.irradiance, r.conditions.cell_temperature, 0, 0, m.i_mp, m.v_mp)
            for r in records
            if (m := r.measured)
        ]
    )
    order = np.arange(len(records))
    for label, half in (("alternate curves", order % 2 == 0), ("first half", order < order.mean())):
        fit = devices_of_records(r for r, taken in zip(records, half, strict=True) if taken)[
            0
        ].fit()
        others = every[~half & (every[:, 0] >= 200)]
        yield label, fit, [power_error(fit, name, others) for name in CALCULATE]


def coverage(trials, seed=1):
    """The share of true PVsyst parameters within k = 2, with noisy sensors and key points."""
    truth = {"I_L_ref": 14, "I_o_ref": 2e-11, "alpha_sc": 0.007, "gamma_ref": 1.0, "R_s": 0.2}
    truth |= {"mu_gamma": -3e-4, "R_sh_ref": 300, "R_sh_0": 1500, "cells_in_series": 72}
    random, held = np.random.default_rng(seed), []
    for _ in range(trials):
        light = random.uniform(100, 1100, 150)
        heat = random.uniform(0, 30, 150) + 0.03 * light
        points = key_points("pvsyst", truth, light, heat) * random.normal(1, 0.001, (4, 150))
        read = light * random.normal(1, 0.005, 150), heat + random.normal(0, 0.5, 150)
        found = fit_module(*read, *points, Module(cells=72)).pvsyst
        held += [
            abs(vars(found.model)[n] - truth[n]) <= 2 * u for n, u in found.uncertainty.items()
        ]
    return np.mean(held)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(f"{'RMS error of Pmp, %':20} PVsyst De Soto  used  undetermined")
    silicon = []
    for name, fit, errors in (*matrices(folder), *outdoor_halves(folder)):
        print(
            f"{name:20} {errors[0]:6.3f} {errors[1]:7.3f} {fit.used.mean():5.0%} ",
            *fit.pvsyst.undetermined,
        )
        silicon += [errors] if name.startswith(("mSi", "xSi", "HIT")) else []
    print("Median of the silicon matrices:", np.median(silicon, axis=0).round(2))
    print(f"True parameters within k = 2: {coverage(40):.0%}")


if __name__ == "__main__":
    main()
