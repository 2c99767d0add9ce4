"""False alarms: how often a sound capacitor bench is refused, over varied simulated benches.

python -m benchmarks.sound_benches [BENCHES]

Each bench is sized by the manual's rules, and makes two sweeps in different weather. Every fourth
then runs the self-test. Safety is judged by the simulated circuit's true state.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

from drivers.instrument import Phase
from drivers.simulated.physics import truth
from drivers.simulated.scene import Scene
from tests.drivers.capacitor.truth import WatchedBench

SWEEPS_EACH = 2
CELL = {"cells": 1, "substrings": 1, "resistance_series": 0.007, "resistance_shunt": 14.0}


@dataclass
class Trial:
    kind: str
    complaints: list[str]
    volts_when_called_safe: float
    share_of_pulse_rating: float


def weather(random: np.random.Generator) -> dict[str, float]:
    """From 30 to 1,200 W/m², with as many sweeps in weak light as in good light."""
    return {"irradiance": 30 * 40 ** random.random(), "cell_temperature": random.uniform(-20, 80)}


def sound_bench(seed: int) -> tuple[str, dict, dict]:
    """The kind of device, the bench file's tables, and what its nameplate tells the sweep."""
    random = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    kind = ("cell", "module", "string", "module", "string")[seed % 5]
    module = dict(CELL) if kind == "cell" else {"photocurrent": random.uniform(3, 13)}
    if kind == "string":
        module["series"] = int(random.integers(2, 25))
    scene = {
        "module": module,
        "irradiance_drift": random.choice([0.0, random.uniform(-5, 5)]),
    }
    if kind != "cell":  # a faulty device on a sound bench must be measured too
        faults = [{}, {}, {"shade": [random.uniform(0.2, 0.9)]}, {"shorted_diodes": 2}]
        scene |= faults[random.integers(4)]
    nameplate = truth(Scene(module=module)).stc
    coldest = truth(Scene(module=module, irradiance=1200, cell_temperature=-20)).now
    v_max, i_max = 1.03 * coldest.v_oc, 1.25 * nameplate.i_sc  # with the probe's error

    capacitance = spread(0.02, 0.1) * nameplate.i_sc / nameplate.v_oc
    resistance = v_max / (i_max * spread(0.1, 1.0))
    energy = 1.2 * capacitance * v_max**2 / 2  # with the capacitor's tolerance
    v_range, i_range = v_max * spread(1.05, 4), i_max * spread(1.05, 4)
    settle_time = random.choice([0.01, 0.03, 0.1])
    probe = {"ratio": v_range / 7, "range": v_range}
    loop = {
        "resistance": spread(0.002, 0.02) if kind == "cell" else spread(0.02, 0.3),
        "relay_delay": random.uniform(0.1, 0.7) * settle_time,
        "bounce": random.uniform(0, 0.002),
        "left_over_voltage": random.uniform(0, 0.002) * nameplate.v_oc,
    }
    if random.random() < 0.6:
        loop["bleed_resistance"] = spread(10, 100) / capacitance
    errors = {
        "voltage_noise": spread(5e-5, 1e-3) * v_range,
        "current_noise": spread(5e-5, 1e-3) * i_range,
        "voltage_offset": random.uniform(-1e-3, 1e-3) * v_range,
        "current_offset": random.uniform(-0.01, 0.01) * i_range,
        "capacitance": random.uniform(-20, 20),
        "resistance": random.uniform(-10, 10),
        "random": True,
    }
    own = {"module_capacitance": random.choice([0.0, spread(0.001, 0.03) * capacitance])}
    tables = {
        "simulation": scene | own | {"seed": seed, "loop": loop, "errors": errors},
        "voltage_probe": probe,
        "current_probe": {"ratio": i_range / 3, "range": i_range},
        "capacitor": {"capacitance": capacitance, "rated_voltage": v_max * spread(1, 2)},
        "resistor": {
            "resistance": resistance,
            "rated_energy": energy * spread(1, 5),
            "rated_power": energy / spread(1, 40),
        },
        "switch": {
            "rated_voltage": v_max * spread(1, 2),
            "rated_current": i_max * spread(1.01, 2),
            "settle_time": settle_time,
        },
    }
    if random.random() < 0.5:
        tables["capacitor_probe"] = probe | {"channel": "ai4", "accuracy": 2.0}
    if random.random() < 0.3:
        tables["irradiance_sensor"] = None
    known = {"expected_current": nameplate.i_sc, "expected_voltage": nameplate.v_oc}
    return kind, tables, known if random.random() < 0.6 else {}


def try_bench(seed: int) -> Trial:
    kind, tables, known = sound_bench(seed)
    watched = WatchedBench(tables)
    complaints = []
    random = np.random.default_rng([seed, 1])
    for _ in range(SWEEPS_EACH):
        watched.bench.set(**weather(random))
        attempt = watched.sweep(**known)
        last = attempt.statuses[-1][1]
        if attempt.error or attempt.trace is None:
            complaints.append(f"sweep: {attempt.error or last.message}")
        elif last.phase is not Phase.SAFE:
            complaints.append(f"not safe: {last.message}")
    if seed % 4 == 0:
        failed = [check for check in watched.doctor(**known) if check.outcome == "failed"]
        complaints += [f"self-test: {check.message}" for check in failed]
    heat = watched.resistor_joules / tables["resistor"]["rated_energy"]
    return Trial(kind, complaints, watched.volts_when_called_safe, heat)


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    trials = [try_bench(seed) for seed in range(count)]
    refused = Counter[str]()
    for seed, trial in enumerate(trials):
        for complaint in trial.complaints:
            refused[complaint.partition(":")[0]] += 1
            print(f"seed {seed}, {trial.kind}, {complaint}")
    print(f"{refused['sweep']} of {SWEEPS_EACH * count} sweeps were refused")
    print(f"{refused['not safe']} gave a curve, but were not called safe")
    print(f"{refused['self-test']} failed steps in {len(trials[::4])} self-tests")
    print(f"at most {max(t.volts_when_called_safe for t in trials):.1f} V when called safe")
    print(f"at most {max(t.share_of_pulse_rating for t in trials):.0%} of the pulse rating")


if __name__ == "__main__":
    main()
