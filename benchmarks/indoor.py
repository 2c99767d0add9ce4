"""Translation of measured indoor data: python -m benchmarks.indoor

It needs the reference data: the folder that TRACER_REFERENCE_DATA names.
"""

import csv
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import tracer
from fitting.curve import Curve
from fitting.module import Module
from fitting.uncertainty import COVERAGE_FACTOR
from tests.models.field import curve_through, sample

CRACKED_CELLS = {"A": 72, "B": 60, "C": 72, "D": 60}
THIN_FILMS = ("CIGS", "CdTe", "aSi")
POINTS = ("i_sc", "v_oc", "i_mp", "v_mp")


@dataclass(frozen=True)
class Case:
    """A curve's record, and the power that the same module gave at STC."""

    name: str
    record: tracer.Record
    true_power: float

    @property
    def error(self) -> float:
        return self.record.stc.p_mp / self.true_power - 1 if self.record.stc else np.inf

    @property
    def covered(self) -> bool:
        """Whether the k = 2 interval, which has no share of the sensors, holds the truth."""
        stc = self.record.stc
        if stc is None or stc.uncertainty.p_mp is None:
            return False
        return abs(stc.p_mp - self.true_power) <= COVERAGE_FACTOR * stc.uncertainty.p_mp.total


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _analysed(curve: Curve, module: Module, light: float, heat: float) -> tracer.Record:
    options = tracer.Options(module=module, irradiance=light, temperature=heat)
    return tracer.analyze(tracer.Measurement(data=curve, source="indoor"), options)


def cracked(folder: Path, *, nameplate: bool) -> Iterator[Case]:
    """The nameplate is that of each module's first step, before it was cracked."""
    points = defaultdict(list)
    for row in _rows(folder / "ucf_cracked_modules.csv"):
        points[row["curve"]].append((float(row["voltage_V"]), float(row["current_A"])))
    curves = {name: Curve(*np.transpose(pairs)) for name, pairs in points.items()}
    modules: dict[str, Module] = {}
    for name in sorted(curves):
        step, light = name.split("-")
        truth = _analysed(curves[f"{step}-1000"], Module(), 1000, 25).measured
        assert truth is not None
        plate = {key: getattr(truth, key) for key in POINTS if nameplate}
        module = modules.setdefault(name[0], Module(cells=CRACKED_CELLS[name[0]], **plate))
        if light != "1000":
            yield Case(name, _analysed(curves[name], module, float(light), 25), truth.p_mp)


def matrices(folder: Path, *, nameplate: bool, shunt_share: float = 0.3) -> Iterator[Case]:
    """Curves through the key points from 400 W/m². The nameplate is the module's row at STC."""
    rows = _rows(folder / "nrel_matrices.csv")
    table = {
        (row["module"], float(row["irradiance_W_m2"]), float(row["temperature_C"])): row
        for row in rows
    }
    for seed, ((name, light, heat), row) in enumerate(table.items()):
        if light < 400 or (light, heat) == (1000, 25):
            continue
        at_stc = {key: float(table[name, 1000, 25][key]) for key in POINTS}
        known = {key: float(row[key]) for key in ("alpha", "beta", "gamma")}
        module = Module(cells=int(row["cells"]), **known, **(at_stc if nameplate else {}))
        drawn = curve_through(*(float(row[key]) for key in POINTS), shunt_share)
        record = _analysed(Curve(*sample(drawn, seed, noise=2e-4)), module, light, heat)
        yield Case(name, record, at_stc["i_mp"] * at_stc["v_mp"])


def matrix_figures(cases: list[Case]) -> tuple[float, float, float]:
    """The coverage for silicon and for thin films, and hot thin films' RMS error in full sun."""
    films = [case for case in cases if case.name.startswith(THIN_FILMS)]
    silicon = [case for case in cases if not case.name.startswith(THIN_FILMS)]
    hot = [case.error for case in films if case.record.options.irradiance == 1000]
    return (
        float(np.mean([case.covered for case in silicon])),
        float(np.mean([case.covered for case in films])),
        float(np.sqrt(np.mean(np.square(hot)))),
    )


def main() -> None:
    folder = Path(os.environ["TRACER_REFERENCE_DATA"]) / "indoor"
    for nameplate in (False, True):
        print("With a nameplate" if nameplate else "Without a nameplate")
        cases = list(cracked(folder, nameplate=nameplate))
        errors = np.abs([case.error for case in cases])
        print(
            f"  {len(cases)} curves of cracked modules: median error {np.median(errors):.1%}, "
            f"worst {errors.max():.1%}, {np.mean([case.covered for case in cases]):.0%} covered"
        )
        for share in (0.15, 0.3, 0.45, 0.6):
            found = matrix_figures(list(matrices(folder, nameplate=nameplate, shunt_share=share)))
            print(
                "  Matrices, shunt taking {:.0%} of Isc − Imp: {:.0%} of silicon and {:.0%} of "
                "thin films covered; hot thin films {:.1%} RMS".format(share, *found)
            )


if __name__ == "__main__":
    main()
