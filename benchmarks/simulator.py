"""The cost of a simulated sweep, and how well both capacitor benches recover the module.

python -m benchmarks.simulator
"""

import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tests.drivers.ni.rig import Rig
from tracer.bench.bench import Bench, open_bench

SWEEPS = 100
P_MP, RESISTANCE_SERIES = 151.8033, 0.4488  # of the default module, by pvlib


def recovery(name: str, bench: Bench) -> None:
    records = [bench.sweep() for _ in range(SWEEPS)]
    power = np.array([record.measured.p_mp / P_MP - 1 for record in records])
    ohms = np.array([r.fit.parameters.resistance_series / RESISTANCE_SERIES - 1 for r in records])
    print(
        f"{name:<12} Pmp {power.mean():+.3%} ± {power.std():.3%}, "
        f"Rs {ohms.mean():+.2%} ± {ohms.std():.2%} (mean error and scatter of {SWEEPS} sweeps)"
    )


def main() -> None:
    with open_bench("simulated") as bench:
        recovery("simulated", bench)
        start = time.process_time()
        for index in range(SWEEPS):
            bench.instrument.set(irradiance=700 + index)  # so that no curve is remembered
            bench.measure(lambda _: None)
        print(
            f"one sweep, not analysed: {1e3 * (time.process_time() - start) / SWEEPS:.0f} ms of CPU"
        )
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(Path(folder))
    with patch("nidaqmx.utils._select_interpreter", rig.select_interpreter), rig.bench() as bench:
        recovery("ni-usb-6251", bench)


if __name__ == "__main__":
    main()
