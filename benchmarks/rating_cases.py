"""Curves with a known truth, and the outdoor curves, for the benchmarks and tests of rating.

The simulated ones come from pvlib's CEC model, which shares no code with ours.
"""

import csv
import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pvlib

from drivers.clock import VirtualClock
from drivers.simulated.physics import truth
from drivers.simulated.settings import SimulatedSettings
from fitting.conditions import Conditions
from fitting.curve import Curve
from fitting.diode.methods import fit
from fitting.findings import CurveError
from fitting.keypoints.points import key_points
from fitting.module import Module
from fitting.results import Assessment, Translation
from fitting.stc.observation import Observation, observe
from fitting.stc.translation import translate_observation
from fitting.verdict.assessment import assess
from tracer.bench.bench import Bench
from tracer.bench.file import load_bench_file
from tracer.datasheets.modules import load_module
from tracer.records.record import Record

SANDIA = Module(cells=36, alpha=0.065, beta=-0.35, gamma=-0.45)

_MODEL_KEYS = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")


@dataclass(frozen=True)
class TrueModule:
    """A module of the CEC library, perhaps with a fault."""

    name: str
    cells: int
    model: tuple[float, ...]  # in the order of _MODEL_KEYS
    constant_shunt: bool
    shunt: float | None = None  # Ω, in place of its own

    def parameters(self, irradiance: float, temperature: float) -> list[float]:
        five = pvlib.pvsystem.calcparams_cec(irradiance, temperature, *self.model)
        values = [float(value) for value in five]
        if self.constant_shunt or self.shunt:
            values[3] = self.shunt or self.model[4]
        return values

    def points(self, irradiance: float = 1000.0, temperature: float = 25.0) -> dict[str, float]:
        five = self.parameters(irradiance, temperature)
        found = pvlib.pvsystem.singlediode(*five, method="newton")
        return {name: float(value) for name, value in found.items()}

    def curve(
        self, irradiance: float, temperature: float, noise: float = 0.0, seed: int = 0
    ) -> Curve:
        """100 points; `noise` is a share of Isc."""
        five = self.parameters(irradiance, temperature)
        voltage = np.linspace(0, float(pvlib.pvsystem.v_from_i(0.0, *five)), 100)
        scatter = np.random.default_rng(seed).normal(0, noise * five[0], voltage.size)
        return Curve(voltage, pvlib.pvsystem.i_from_v(voltage, *five) + scatter)

    def known(self) -> Module:
        """The cell count and the model's true α, β and γ."""
        cold, hot = self.points(1000, 20), self.points(1000, 30)
        alpha, beta, gamma = (
            20 * (hot[name] - cold[name]) / (hot[name] + cold[name])
            for name in ("i_sc", "v_oc", "p_mp")
        )
        return Module(cells=self.cells, alpha=alpha, beta=beta, gamma=gamma)

    def datasheet(self) -> Module:
        return load_module(self.name)


@cache
def _silicon_rows() -> list[dict[str, str]]:
    path = next((Path(pvlib.__file__).parent / "data").glob("sam-library-cec-modules-*.csv"))
    with path.open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["Technology"].endswith("-c-Si")]


def silicon_modules(count: int, seed: int) -> list[TrueModule]:
    """A random draw; every other one has a constant shunt."""
    rows = _silicon_rows()
    drawn = [rows[k] for k in np.random.default_rng(seed).choice(len(rows), count, replace=False)]
    return [
        TrueModule(
            row["Name"], int(row["N_s"]), tuple(float(row[key]) for key in _MODEL_KEYS), k % 2 == 0
        )
        for k, row in enumerate(drawn)
    ]


def observations(path: Path, module: Module) -> list[Observation]:
    """The curves of an outdoor file that give key points."""
    return list(numbered_observations(path, module).values())


def numbered_observations(path: Path, module: Module) -> dict[int, Observation]:
    rows = defaultdict(list)
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            rows[int(row["curve"])].append(row)
    found = {}
    for number, points in rows.items():
        curve = Curve(*([float(row[key]) for row in points] for key in ("voltage_V", "current_A")))
        light, heat = (float(points[0][key]) for key in ("irradiance_W_m2", "temperature_C"))
        with suppress(CurveError):
            found[number] = observe(curve, light, heat, module)
    return found


def spread(curves: Sequence[Observation], module: Module, procedure: str = "auto") -> float:
    """How near their median 95 % of the STC powers lie, of the curves from 400 W/m²."""
    bright = [replace(seen, module=module) for seen in curves if seen.irradiance >= 400]
    able = [seen for seen in bright if seen.fit or procedure != "model"]
    powers = np.array([translate_observation(seen, procedure=procedure).p_mp for seen in able])
    return float(np.percentile(np.abs(powers / np.median(powers) - 1), 95))


def assessed(curve: Curve, irradiance: float, temperature: float, module: Module) -> Assessment:
    fitted = fit(curve, cells=module.total_cells, temperature=temperature)
    conditions = Conditions(irradiance, temperature, rear_irradiance=0.0)
    return assess(curve, key_points(curve, fit=fitted), fitted, conditions, module)


def erring_sweep(seed: int, **scene: object) -> tuple[Record, float]:
    """A sweep of the shipped bench, erring within its accuracies, and the true STC power."""
    file = load_bench_file("simulated")
    assert isinstance(file.settings, SimulatedSettings)
    simulation = file.settings.simulation
    errors = simulation.errors.model_copy(update={"random": True})
    simulation = simulation.model_copy(update={"seed": seed, "errors": errors, **scene})
    settings = file.settings.model_copy(update={"simulation": simulation})
    with Bench(replace(file, settings=settings), clock=VirtualClock()) as bench:
        return bench.sweep(), truth(simulation).stc.p_mp


def simulated_uncertainty(stc: Translation) -> float:
    """The budget in W without the procedure's line: the simulated module is an exact diode."""
    return math.hypot(*(line.uncertainty or 0 for line in stc.budget if line.source != "procedure"))


def budget_and_scatter(benches: int) -> tuple[float, float]:
    """The mean relative uncertainty of the STC power, and the RMS of its true error."""
    budgets, errors = [], []
    for seed in range(benches):
        record, power = erring_sweep(seed)
        assert record.stc is not None
        budgets.append(simulated_uncertainty(record.stc) / record.stc.p_mp)
        errors.append(record.stc.p_mp / power - 1)
    return float(np.mean(budgets)), float(np.sqrt(np.mean(np.square(errors))))
