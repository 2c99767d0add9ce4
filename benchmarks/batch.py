"""`tracer fit --json` on the Sandia curves, against the pvlib and scipy recipe on one core.

    TRACER_REFERENCE_DATA=... python -m benchmarks.batch

Run it on an idle machine. The short times are the best of several. The commands get a cache of
compiled modules, as an installed program has.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracer.reading import read
from tracer.system.workers import usable_cores

MODULE = ("--cells", "36", "--alpha", "0.065", "--beta", "-0.35", "--gamma", "-0.45")
FIT = ("-m", "tracer", "fit", "--json")
ROUNDS = 7
CHECKOUT = Path(__file__).parents[1]


class Times(NamedTuple):
    wall: float  # s
    cpu: float  # s, of the command and its workers; 0 on Windows

    def __str__(self) -> str:
        return f"{self.wall:.2f} s ({self.cpu:.2f} s of CPU)"


def recipe_rate(path: Path, *, logarithms: bool) -> float:
    """Curves a second of CPU time, with no start-up and no reading.

    The recipe's speed depends much on whether it varies the parameters or their logarithms.
    """
    from pvlib.ivtools.sde import fit_sandia_simple
    from pvlib.pvsystem import i_from_v
    from scipy.optimize import least_squares

    def misses(values, curve):
        return i_from_v(curve.voltage, *(np.exp(values) if logarithms else values)) - curve.current

    curves = [measurement.data for measurement in read(path)[::10]]
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        for curve in curves:
            start = np.abs(fit_sandia_simple(curve.voltage, curve.current))
            if logarithms:
                least_squares(misses, np.log(start), args=(curve,))
            else:
                least_squares(misses, start, x_scale=start, args=(curve,))
    return len(curves) / (time.process_time() - began)


def timed(
    arguments: tuple[object, ...], folder: Path, lines: int, repeats: int, checkout: Path = CHECKOUT
) -> Times:
    """The times of a Python command that must print so many lines."""
    environment = os.environ | {
        "PYTHONPYCACHEPREFIX": str(folder / "cache"),
        "PYTHONPATH": str(checkout.resolve()),
        "TRACER_HOME": str(folder),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    times = []
    for _ in range(repeats):
        with (folder / "output").open("w+b") as output:
            began, before = time.perf_counter(), sum(os.times()[2:4])
            command = [sys.executable, *map(str, arguments)]
            subprocess.run(command, stdout=output, env=environment, cwd=folder, check=True)
            times.append(Times(time.perf_counter() - began, sum(os.times()[2:4]) - before))
            output.seek(0)
            assert sum(1 for _ in output) == lines
    return min(times)


def repeated(path: Path, times: int, count: int, target: Path) -> Path:
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    with target.open("w", encoding="utf-8") as file:
        print(header, file=file)
        for copy in range(times):
            for row in rows:
                number, rest = row.split(",", 1)
                print(f"{copy * count + int(number)},{rest}", file=file)
    return target


def main() -> None:
    data = Path(os.environ["TRACER_REFERENCE_DATA"]).resolve()
    sandia, small = data / "outdoor/sandia_36_cells.csv", data / "benchmarks/pwp201.csv"
    count = len(read(sandia))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one_file = timed((*FIT, small), folder, 1, repeats=4)
        pvlib = timed(("-c", "import pvlib"), folder, 0, repeats=4)
        # In turns, so that both meet the same changes in the machine's speed.
        runs, recipes = [], []
        for _ in range(ROUNDS):
            runs.append(timed((*FIT, sandia, *MODULE), folder, count, repeats=1))
            recipes.append(recipe_rate(sandia, logarithms=True))
        once = min(runs)
        long_table = repeated(sandia, 10, count, folder / "long.csv")
        tenfold = timed((*FIT, long_table, *MODULE), folder, 10 * count, repeats=1)
    rate = count / once.wall
    print(f"{count} curves on {usable_cores()} cores: {once}, {rate:.0f} a second")
    plain = recipe_rate(sandia, logarithms=False)
    for form, recipe in (("parameters", plain), ("logarithms", max(recipes))):
        print(f"the recipe on {form}: {recipe:.0f} a second; ratio {rate / recipe:.1f}")
    ratios = (count / run.wall / recipe for run, recipe in zip(runs, recipes, strict=True))
    print("the latter, round by round:", ", ".join(f"{ratio:.1f}" for ratio in ratios))
    print(f"ten times the curves: {tenfold}; ratio {tenfold.wall / once.wall:.1f} (at most 11)")
    print(f"one small file: {one_file}; import pvlib: {pvlib}")


if __name__ == "__main__":
    main()
