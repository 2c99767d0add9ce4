"""How often the comparison with peers names a fault: python -m benchmarks.peers [SITES [SEED]]

The sites come from the reference model in tests/models, which shares no code with the product:
24 strings, 1 % of spread, 0.7 K of thermometer scatter, and a sensor that reads 4 % high.
"""

import secrets
import sys
from collections import Counter
from typing import Any

import numpy as np

import tracer
from benchmarks.verdicts import nameplate
from fitting.conditions import SensorReadings
from fitting.curve import Curve
from fitting.module import Module
from tests.models.field import site
from tests.models.modules import draw_module

CODES = {
    "missing-module": "peer-module-short",
    "shorted-diode": "peer-shorted-diode",
    "series-resistance": "peer-resistance",
    "low-current": "peer-less-current",
}
CASES = ("nameplate", "no nameplate", "nor length", "no sensors")


def records_of(sweeps: list[Any], module: Module, *, sensors: bool = True) -> list[tracer.Record]:
    return [
        tracer.analyze(
            tracer.Measurement(
                data=Curve(sweep.voltage, sweep.current),
                source="reference model",
                location=f"INV1/S{number:02}",
                module=module,
                sensors=SensorReadings(
                    irradiance=sweep.irradiance if sensors else None,
                    cell_temperature=sweep.temperature if sensors else None,
                ),
            )
        )
        for number, sweep in enumerate(sweeps, 1)
    ]


def tally(case: str, seed: Any) -> Counter[str]:
    """For one site: the faults that were named and nothing else, and the false alarms."""
    rng = np.random.default_rng(seed)
    module, series = draw_module(rng, bifacial=False), int(rng.integers(14, 25))
    sensors = case != "no sensors"
    sweeps = site(module, rng, series=series, light=(550.0, 1000.0) if sensors else (840.0, 860.0))
    known = Module(series=1 if case == "nor length" else series)
    told = nameplate(module, series=series) if case == "nameplate" else known
    counts: Counter[str] = Counter()
    compared = tracer.compare(records_of(sweeps, told, sensors=sensors))
    for sweep, device in zip(sweeps, compared, strict=True):
        if sweep.fault:
            counts[sweep.fault] += device.as_dict()["peers"]["findings"] == [CODES[sweep.fault]]
        else:
            counts["sound"] += 1
            counts["false alarms"] += device.outlier
    return counts


def main(sites: int, seed: int) -> None:
    print(f"{sites} sites for each case, seed {seed}")
    missed = False
    for number, case in enumerate(CASES):
        counts = sum((tally(case, [seed, number, n]) for n in range(sites)), Counter[str]())
        named = ", ".join(f"{fault} {counts[fault]}" for fault in CODES)
        print(f"{case}: {named}; {counts['false alarms']} of {counts['sound']} sound strings")
        missed |= min(counts[fault] for fault in CODES) < 0.95 * sites
        missed |= counts["false alarms"] >= 0.01 * counts["sound"]
    sys.exit(missed)


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:]]
    main(numbers[0] if numbers else 100, numbers[1] if numbers[1:] else secrets.randbelow(10**6))
