"""How long reading takes, beside numpy's bare parser, and how it grows with the file.

Run with `python -m benchmarks.reading`. Times are CPU seconds, the best of three.
"""

import contextlib
import os
import tempfile
import time
import tracemalloc
from collections import deque
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fitting.curve import Capture
from tracer.errors import InputError
from tracer.reading import iter_read, read


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def write_capture(path: Path, samples: int) -> None:
    """A rest at open circuit, then a charge that ends like a module's."""
    progress = np.linspace(-0.1, 1.6, samples)
    current = np.where(progress < 0, 0.0, 6.5 / (1 + np.exp(16 * (progress - 1))))
    voltage = np.where(progress < 0, 33.0, 33 * np.cumsum(current) / current.sum())
    noise = np.random.default_rng(1).normal(scale=0.01, size=(2, samples))
    columns = np.column_stack((np.arange(samples) * 1e-6, voltage + noise[0], current + noise[1]))
    np.savetxt(path, columns, "%.6f", ",", header="time_s,voltage_V,current_A", comments="")


def report(name: str, path: Path) -> None:
    ours = best_time(lambda: read(path))
    bare = best_time(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    size = path.stat().st_size
    print(
        f"{name:<28}{size / 1e6:6.1f} MB{ours:7.2f} s{ours / bare:6.1f} × numpy.loadtxt"
        f"{peak / size:6.1f} × the file in memory"
    )


def report_streaming(path: Path, curves: int) -> None:
    """Time and peak memory to go through a long table without keeping its curves."""
    voltage = np.linspace(0, 33, 200)
    points = [f"{v:.4f},{6.5 - 6.5 * np.exp((v - 33) / 2):.5f}\n" for v in voltage]
    with path.open("w", encoding="ascii") as file:
        file.write("curve,irradiance_W_m2,voltage_V,current_A\n")
        for number in range(curves):
            file.writelines(f"{number},764,{point}" for point in points)
    start = time.process_time()
    if sum(1 for _ in iter_read(path)) != curves:
        raise SystemExit("Curves were lost.")
    seconds = time.process_time() - start
    tracemalloc.start()
    deque(iter_read(path), maxlen=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    name, size = f"{curves:,} curves, streamed", path.stat().st_size
    print(f"{name:<28}{size / 1e6:6.1f} MB{seconds:7.2f} s{peak / 1e6:6.0f} MB of memory")


def _row(*cells: object) -> str:
    return ",".join(map(str, cells)) + "\n"


_VOLTS = np.linspace(0, 33, 30).round(3)
_AMPS = (6.5 - 6.5 * np.exp((_VOLTS - 33) / 2)).round(4)
_POINTS = [f"{volts},{amps}" for volts, amps in zip(_VOLTS, _AMPS, strict=True)]


def _wide(first: str, headings: str, count: int) -> str:
    """`count` times the same columns, after a column of voltages if `first` names one."""
    names = [headings.format(number) for number in range(count)]
    if first:
        return _row(first, *names) + "".join(map(_row, _VOLTS, *[_AMPS] * count))
    return _row(*names) + "".join(_row(*[point] * count) for point in _POINTS)


def _noise(rows: int, columns: int) -> str:
    return "".join(_row(*r) for r in np.random.default_rng(1).random((rows, columns)).round(4))


_CURVE = "".join(map(_row, _POINTS))
# Each layout's text for a size, and the smaller of the two sizes.
GROWTH: dict[str, tuple[Callable[[int], str], int]] = {
    "pairs of columns": (lambda n: _wide("", "V{0} (V),I{0} (A)", n), 500),
    "currents on one voltage": (lambda n: _wide("V", "I{} (A)", n), 100),
    "unnamed currents": (lambda n: _wide("V", "pixel {}", n), 100),
    "blocks": (lambda n: "".join(f"Irradiance,{k}\nV,I\n{_CURVE}" for k in range(n)), 100),
    "pairs of rows": (lambda n: (_row("V", *_VOLTS) + _row("I", *_AMPS)) * n, 200),
    "lists in cells": (lambda n: "V,I\n" + f'"{_VOLTS.tolist()}","{_AMPS.tolist()}"\n' * n, 300),
    "PROVA samples": (lambda n: f"Sample No.,1\nVopen (V),33\nV,I\n{_CURVE}" * n, 100),
    "refused: long rows": (lambda n: _noise(10, n), 5000),
    "refused: many long rows": (lambda n: _noise(n, 500), 100),
    "refused: named long rows": (lambda n: "".join(f"a,{_noise(1, n)}" for _ in range(10)), 5000),
    "refused: many rows": (lambda n: _noise(n, 5), 10_000),
    "refused: long text": (lambda n: _row(*(f"word {k}" for k in range(n))) * 10, 2000),
    "refused: many keys": (lambda n: "".join(f"key {k},1,2\nremark\n" for k in range(n)), 300),
}


def report_growth(path: Path) -> None:
    """How many times as long ten times the columns, rows or curves take."""

    def attempt() -> None:
        with contextlib.suppress(InputError) if "refused" in name else contextlib.nullcontext():
            read(path)

    for name, (text, size) in GROWTH.items():
        seconds = []
        for count in (size, 10 * size):
            path.write_text(text(count), encoding="ascii")
            seconds.append(best_time(attempt))
        megabytes, factor = path.stat().st_size / 1e6, seconds[1] / seconds[0]
        print(f"{name:<28}{megabytes:6.1f} MB{seconds[1]:7.2f} s{factor:6.1f} × a tenth of it")


def main() -> None:
    if folder := os.environ.get("TRACER_REFERENCE_DATA"):
        report("1,195 curves in one table", Path(folder, "outdoor", "sandia_36_cells.csv"))
    with tempfile.TemporaryDirectory() as scratch:
        for samples in (100_000, 1_000_000):
            path = Path(scratch, "capture.csv")
            write_capture(path, samples)
            if not isinstance(read(path)[0].data, Capture):
                raise SystemExit("The capture was read as a curve.")
            report(f"capture of {samples:,}", path)
        for curves in (3_000, 15_000):
            report_streaming(path, curves)
        report_growth(path)


if __name__ == "__main__":
    main()
