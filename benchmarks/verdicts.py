"""How often today's modules get the right decision: python -m benchmarks.verdicts [COUNT [SEED]]

The curves come from pvlib's PVsyst model and from two diodes, at 500 to 1,050 W/m² and 20 to 65 °C.
The sensors err by up to 2 % and 2 K, and a rear one by 10 %. Their accuracy is not stated.
"""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import tracer
from fitting.conditions import SensorReadings
from fitting.curve import Curve
from fitting.module import Module
from tests.models.field import (
    MECHANISMS,
    ReferenceString,
    degrade,
    draw_sensors,
    draw_string,
    measure,
    shade_row,
)
from tests.models.modules import THIN_FILMS, draw_module
from tracer.records.measurement import Measurement
from tracer.records.record import Record

Rng = np.random.Generator
Case = Callable[[Rng], Record]
RATING_LIGHT = (720.0, 1050.0)  # W/m², in which an outcome can be sure


def nameplate(module: Any, **changes: Any) -> Module:
    known = {field.name for field in fields(Module)}
    return Module(**{key: x for key, x in module.datasheet.items() if key in known} | changes)


def swept(
    rng: Rng,
    string: Any,
    light: tuple[float, float] = (500.0, 1050.0),
    rear_share: float = 0.0,
    *,
    rear_sensor: bool = False,
) -> Record:
    """The record of one sweep in random weather, with erring sensors and the true datasheet."""
    if not isinstance(string, ReferenceString):
        string = ReferenceString((string,))
    irradiance = rng.uniform(*light)
    sweep = measure(
        string,
        irradiance,
        rng.uniform(20, 65),
        rear_share * irradiance,
        seed=rng,
        sensors=draw_sensors(rng),
        spacing=str(rng.choice(["voltage", "time", "arc"])),
        points=int(rng.choice([100, 200, 500])),
        noise=rng.uniform(1e-4, 1e-3),
    )
    measurement = Measurement(
        data=Curve(sweep.voltage, sweep.current),
        source="reference model",
        module=nameplate(string.modules[0], series=len(string.modules)),
        sensors=SensorReadings(
            irradiance=sweep.irradiance,
            cell_temperature=sweep.temperature,
            rear_irradiance=sweep.rear if rear_sensor else None,
        ),
    )
    return tracer.analyze(measurement)


def modern(rng: Rng) -> Any:
    return draw_module(rng, bifacial=False)


def worn(rng: Rng, module: Any, loss: float) -> Any:
    """The module so far under its nameplate, by a cause drawn at random."""
    return degrade(module.design, loss, str(rng.choice(MECHANISMS)))


def row_shade(rng: Rng) -> Record:
    module = draw_module(rng, bifacial=False, half_cut=True)
    return swept(rng, ReferenceString((module,), shade_row(module, rng.uniform(0.2, 0.8))))


def bifacial(rng: Rng, loss: float, *, rear_sensor: bool) -> Record:
    module = draw_module(rng, bifacial=True)
    module = worn(rng, module, loss) if loss else module
    return swept(rng, module, rear_share=rng.uniform(0.05, 0.2), rear_sensor=rear_sensor)


CASES: dict[str, Case] = {
    "Sound modules": lambda rng: swept(rng, modern(rng)),
    "Sound modules exactly on their nameplate": lambda rng: swept(rng, modern(rng).design),
    "Sound strings of 20, 1.5 % of spread": lambda rng: swept(
        rng, draw_string(modern(rng), 20, rng)
    ),
    "Sound thin films": lambda rng: swept(rng, draw_module(rng, str(rng.choice(THIN_FILMS)))),
    "A joint of 0.2 Ω, from 720 W/m²": lambda rng: swept(
        rng, ReferenceString((modern(rng).design,), joint=0.2), RATING_LIGHT
    ),
    "8 % under the nameplate": lambda rng: swept(rng, worn(rng, modern(rng), 0.08)),
    "Sound bifacial modules, rear sensor": lambda rng: bifacial(rng, 0.0, rear_sensor=True),
    "Bifacial, 10 % down, rear sensor": lambda rng: bifacial(rng, 0.1, rear_sensor=True),
    "Bifacial, 10 % down, no rear sensor": lambda rng: bifacial(rng, 0.1, rear_sensor=False),
    "One shorted bypass diode": lambda rng: swept(
        rng, ReferenceString((modern(rng),), shorted_diodes=1)
    ),
    "Half-cut, bottom row shaded": row_shade,
}


def records(case: str, count: int, seed: int) -> list[Record]:
    return [CASES[case](np.random.default_rng([seed, k])) for k in range(count)]


def warnings(record: Record) -> list[str]:
    return [finding.code for finding in record.findings if finding.severity != "info"]


def against_own_nameplate(path: Path, cells: int) -> list[Record]:
    """An outdoor file's curves from 700 W/m², judged against the medians of their STC figures."""
    bright = [each for each in tracer.read(path) if (each.sensors.irradiance or 0.0) >= 700]
    options = tracer.Options(cells=cells)
    rated = [stc for each in bright if (stc := tracer.analyze(each, options).stc)]
    names = ("i_sc", "v_oc", "i_mp", "v_mp")
    plate: dict[str, Any] = {name: median(getattr(stc, name) for stc in rated) for name in names}
    return [tracer.analyze(each, replace(options, module=Module(**plate))) for each in bright]


def summary(found: Iterable[Record]) -> str:
    found = list(found)
    verdicts = [record.verdict for record in found if record.verdict]
    decisions = Counter(verdict.accepted for verdict in verdicts)
    first = Counter(codes[0] for record in found if (codes := warnings(record)))
    return (
        f"of {len(found)}, {decisions[True]} accepted, {decisions[None]} undecided, "
        f"{decisions[False]} rejected; {sum(each.outcome == 'fail' for each in verdicts)} sure "
        f"fails; {first.total()} with a warning, first {dict(first.most_common())}"
    )


def main(count: int = 200, seed: int = 0) -> None:
    for case in CASES:
        print(f"{case}: {summary(records(case, count, seed))}")
    if folder := os.environ.get("TRACER_REFERENCE_DATA"):
        for name, cells in (("cwru_60_cells.csv", 60), ("sandia_36_cells.csv", 36)):
            print(f"{name}: {summary(against_own_nameplate(Path(folder, 'outdoor', name), cells))}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
