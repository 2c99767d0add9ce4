"""How well curves translate to STC: python -m benchmarks.translation"""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import tracer
from benchmarks.rating_cases import (
    SANDIA,
    TrueModule,
    budget_and_scatter,
    observations,
    silicon_modules,
    spread,
)
from fitting.coefficients.from_curves import derive_coefficients
from fitting.condition_sources import resolve_conditions
from fitting.conditions import SensorReadings
from fitting.curve import Curve
from fitting.diode.methods import fit
from fitting.findings import CurveError
from fitting.module import Module
from fitting.stc.observation import Observation, observe
from fitting.stc.outline import model_figures
from fitting.stc.translation import translate_observation
from fitting.uncertainty import Accuracy
from fitting.verdict.assessment import assess
from fitting.verdict.datasheet import datasheet_parameters
from tests.models.field import (
    MECHANISMS,
    FieldSweep,
    ReferenceString,
    cable_resistance,
    degrade,
    draw_sensors,
    measure,
)
from tests.models.modules import ReferenceModule, population
from tracer.datasheets.modules import search_modules

PROCEDURES = ("auto", "iec1", "iec2", "iec4", "model")


def against_truth(title: str, modules: Sequence[TrueModule], least_irradiance: float) -> None:
    rng = np.random.default_rng(0)
    errors: dict[str, list[float]] = {procedure: [] for procedure in PROCEDURES}
    for seed, module in enumerate(modules):
        light, heat = rng.uniform(least_irradiance, 1050), rng.uniform(20, 60)
        sound = replace(module, shunt=None).known()
        seen = observe(module.curve(light, heat, 5e-4, seed), light, heat, sound)
        power = module.points()["p_mp"]
        for procedure, found in errors.items():
            try:
                found.append(translate_observation(seen, procedure=procedure).p_mp / power - 1)
            except CurveError:
                continue
    print(title)
    for procedure, found in errors.items():
        size = np.abs(found)
        print(
            f"  {procedure:6} {size.size} translated, {np.mean(size < 0.01):.1%} within 1 %, "
            f"{np.mean(size < 0.025):.1%} within 2.5 %, worst {size.max():.1%}"
        )


def corrections(count: int) -> None:
    """Reference modules of today's kinds, with true sensors unless the line says otherwise."""
    rng = np.random.default_rng(0)
    errors: dict[str, list[float]] = {"rear light": [], "cable": [], "sun's angle": []}
    sound: list[bool] = []
    weak: list[bool] = []

    def analysed(sweep: FieldSweep, module: ReferenceModule, **given: Any) -> tracer.Record:
        options = tracer.Options(
            module=Module(**module.datasheet),
            irradiance=sweep.irradiance,
            temperature=sweep.temperature,
            rear_irradiance=sweep.rear,
            **given,
        )
        curve = Curve(sweep.voltage, sweep.current)
        return tracer.analyze(tracer.Measurement(data=curve, source="reference"), options)

    for seed, module in enumerate(population(count, seed=11, bifacial=True)):
        light, heat = rng.uniform(700, 1050), rng.uniform(25, 65)
        rear, length, angle = light * rng.uniform(0.05, 0.2), rng.uniform(2, 15), rng.uniform(0, 65)
        cabled = ReferenceString((module,), cable=cable_resistance(length, 2.5))
        cases: dict[str, tuple[FieldSweep, dict[str, Any]]] = {
            "rear light": (measure(module, light, heat, rear, seed=seed), {}),
            "cable": (
                measure(cabled, light, heat, seed=seed),
                {"cable_length": length, "cable_section": 2.5},
            ),
            "sun's angle": (measure(module, light, heat, angle=angle), {"incidence": angle}),
        }
        for name, (sweep, given) in cases.items():
            stc = analysed(sweep, module, **given).stc
            errors[name].append(abs(stc.p_mp / sweep.stc.p_mp - 1) if stc else np.inf)
        loss = 1 - 0.9 * module.datasheet["p_mp"] / module.curve().p_mp
        for found, device in ((sound, module), (weak, degrade(module, loss, MECHANISMS[seed % 4]))):
            sweep = measure(device, light, heat, rear, seed=seed, sensors=draw_sensors(seed))
            verdict = analysed(sweep, module).verdict
            found.append(bool(verdict and verdict.accepted))
    print(f"{count} bifacial reference modules, from 700 W/m²")
    for name, sizes in errors.items():
        print(
            f"  {name:12} {np.mean(np.less(sizes, 0.012)):.0%} within 1.2 %, worst {max(sizes):.2%}"
        )
    print(f"  Erring sensors: {sum(sound)} sound ones accepted, and {sum(weak)} that are 10 % down")


def outdoors(curves: Sequence[Observation]) -> None:
    def show(title: str, tested: Sequence[Observation], module: Module) -> None:
        cells = (f"{name} {spread(tested, module, name):.2%}" for name in PROCEDURES)
        print(f"  {title:32}", ", ".join(cells))

    print("Sandia, from 400 W/m²: 95 % of the STC powers lie this near their median")
    show("datasheet", curves, SANDIA)
    half = len(curves) // 2
    for title, known, tested in (
        ("derived from odd, on even", curves[::2], curves[1::2]),
        ("derived from even, on odd", curves[1::2], curves[::2]),
        ("from the first half, on second", curves[:half], curves[half:]),
        ("from the second half, on itself", curves[half:], curves[half:]),
        ("from the second half, on first", curves[half:], curves[:half]),
    ):
        show(title, tested, derive_coefficients(known, Module(cells=36)).module)


def speed(curves: Sequence[Observation]) -> None:
    module = replace(SANDIA, i_sc=7.9, v_oc=21.8, i_mp=7.23, v_mp=17.3)

    def rate(seen: Observation) -> None:
        sensors = SensorReadings(irradiance=seen.irradiance, cell_temperature=seen.temperature)
        conditions = resolve_conditions(sensors, module, seen.measured, Accuracy())
        assess(seen.curve, seen.measured, seen.fit, conditions, module)

    def each(work: Callable[[Observation], object]) -> float:
        start = time.process_time()
        for seen in curves:
            work(seen)
        return 1e3 * (time.process_time() - start) / len(curves)

    rating, fitting = each(rate), each(lambda seen: fit(seen.curve))
    print(f"Conditions, STC, diagnosis, verdict: {rating:.2f} ms, {rating / fitting:.2f} of a fit")


def library() -> None:
    misses = []
    for module in search_modules(""):
        parameters = datasheet_parameters(module)
        assert parameters is not None, module.name
        plate = np.array([module.i_sc, module.v_oc, module.rated_power, module.v_mp])
        found = model_figures(parameters)
        misses.append(np.abs([found.i_sc, found.v_oc, found.p_mp, found.v_mp] / plate - 1))
    table = np.array(misses)
    print(
        f"Datasheet models of {len(table)} CEC modules: Isc, Voc and Pmp within "
        f"{table[:, :3].max():.0e}; Vmp exact for {np.mean(table[:, 3] < 1e-6):.1%}, "
        f"and within {table[:, 3].max():.1%} for all"
    )


def main() -> None:
    modules = silicon_modules(1000, seed=7)
    against_truth("CEC silicon, from 500 W/m², both shunt laws", modules, 500)
    leaking = [replace(module, shunt=30.0) for module in modules[:200]]
    against_truth("The same with a 30 Ω shunt, from 700 W/m²", leaking, 700)
    corrections(200)
    library()
    budget, scatter = budget_and_scatter(600)
    print(f"Budget less the procedure {budget:.2%}; 600 simulated benches' RMS error {scatter:.2%}")
    if folder := os.environ.get("TRACER_REFERENCE_DATA"):
        curves = observations(Path(folder) / "outdoor" / "sandia_36_cells.csv", SANDIA)
        outdoors(curves)
        speed(curves)


if __name__ == "__main__":
    main()
