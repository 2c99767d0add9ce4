"""Makes the tutorials' sample files in examples/samples, with the simulated bench.

python docs/make_samples.py
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

import fitting
import tracer

SAMPLES = Path(__file__).parents[1] / "examples" / "samples"
POINTS = 120  # in each curve, about as many as a field tracer gives
ORIGIN = "# Made by the simulator of pv-iv-tracer. No real module was measured."
DATASHEET = "name cells area p_mp v_mp i_mp v_oc i_sc alpha beta gamma tolerance"
UNITS = ("", "in series", "cm²", "W", "V", "A", "V", "A", "%/K", "%/K", "%/K", "% under p_mp")

# What differs from a sound module at 900 W/m². The last of the lot is left for the reader to sweep.
LOT = {
    "A-101": {"irradiance": 905.0},
    "A-102": {"irradiance": 898.0, "soiling": 0.01},
    "A-103": {"irradiance": 902.0, "shorted_diodes": 1},
    "A-104": {"irradiance": 887.0, "added_series_resistance": 0.02},
    "A-105": {"irradiance": 893.0, "added_series_resistance": 0.6},
    "A-106": {"irradiance": 880.0, "shade": (0.4,)},
    "A-107": {"irradiance": 876.0, "soiling": 0.005},
}
UNMEASURED = "A-108"
START = datetime(2026, 6, 1, 11, tzinfo=UTC)


def sweep(serial: str | None = None, **scene: object) -> tracer.Record:
    with tracer.open_bench("simulated") as bench:
        bench.instrument.set(**scene)
        return bench.sweep(serial=serial)


def thinned(curve: fitting.Curve) -> fitting.Curve:
    """Points at even distances along the curve, rounded as an instrument would round them."""
    order = np.argsort(curve.voltage / curve.voltage.max() - curve.current / curve.current.max())
    voltage, current = curve.voltage[order], curve.current[order]
    distance = voltage / voltage.max() - current / current.max()
    chosen = np.unique(np.searchsorted(distance, np.linspace(distance[0], distance[-1], POINTS)))
    return fitting.Curve(voltage[chosen].round(3), current[chosen].round(4))


def write(name: str, lines: list[str]) -> None:
    (SAMPLES / name).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    (SAMPLES / "lot").mkdir(parents=True, exist_ok=True)
    sound = sweep()
    curve = thinned(sound.curve)
    rows = [f"{v:.3f},{i:.4f}" for v, i in zip(curve.voltage, curve.current, strict=True)]
    write("curve.csv", [ORIGIN, "Voltage (V),Current (A)", *rows])

    keys = [
        f"{key} = {getattr(sound.module, key)!r}".replace("'", '"') for key in DATASHEET.split()
    ]
    noted = [f"{key:18}# {unit}" if unit else key for key, unit in zip(keys, UNITS, strict=True)]
    write("module.toml", ["# The datasheet of the simulated module, at STC.", *noted])

    curve = thinned(sweep(irradiance=850, cell_temperature=48, shade=(0.4,)).curve)
    rows = [f"{v:.3f};{1000 * i:.1f}" for v, i in zip(curve.voltage, curve.current, strict=True)]
    head = [ORIGIN, "Irradiance;850;W/m²", "Cell temperature;48;°C", "", "U [V];I [mA]"]
    write("shaded.csv", [*head, *(row.replace(".", ",") for row in rows)])

    write("serials.csv", ["Serial", *LOT, UNMEASURED])
    for minute, (serial, scene) in enumerate(LOT.items()):
        record = sweep(serial, **scene)
        time = START + timedelta(minutes=minute)
        small = replace(record.measurement, data=thinned(record.curve), time=time)
        tracer.save_data([tracer.analyze(small)], SAMPLES / "lot" / f"{serial}.csv", overwrite=True)


if __name__ == "__main__":
    main()
