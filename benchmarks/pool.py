"""`tracer fit` with our worker processes, against the standard library's pool in their place.

    TRACER_REFERENCE_DATA=... python -m benchmarks.pool

Run it on an idle machine. The pools take turns, and the best time of each is shown.
"""

import os
import tempfile
from pathlib import Path

from benchmarks.batch import MODULE, timed
from tracer.reading import read

ROUNDS = 5

_PROGRAM = """
import sys
from tracer.system import workers
{}
from tracer.cli.main import start
sys.exit(start())
"""
_STANDARD = """
def standard_pool(count):
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context
    return ProcessPoolExecutor(count, get_context("spawn"), workers.collect_garbage_seldom)
"""
POOLS = {
    "ours": "",
    # As it is meant to be used: a worker for each core, and the caller only reads and prints.
    "standard": _STANDARD
    + """
import tracer.cli.fit
tracer.cli.fit.Workers = lambda: standard_pool(workers.usable_cores())
""",
    # Only the processes are the library's: they start late, and the caller works too.
    "standard with our scheduling": _STANDARD
    + """
def submit(self, *task):
    self.pool = getattr(self, "pool", None) or standard_pool(self.count)
    return self.pool.submit(*task)
def shutdown(self, wait=True):
    if hasattr(self, "pool"):
        self.pool.shutdown(cancel_futures=True)
workers.Workers.submit, workers.Workers.shutdown = submit, shutdown
""",
}


def main() -> None:
    data = Path(os.environ["TRACER_REFERENCE_DATA"])
    one_thread = "import os; os.environ.update(workers.ONE_THREAD)\n"
    for path, options in (
        (data / "benchmarks/pwp201.csv", ()),
        (data / "outdoor/sandia_36_cells.csv", MODULE),
    ):
        count = len(read(path))
        times = {name: [] for name in POOLS}
        with tempfile.TemporaryDirectory() as folder:
            for _ in range(ROUNDS):
                for name, patch in POOLS.items():
                    program = _PROGRAM.format(one_thread + patch)
                    arguments = ("-c", program, "fit", "--json", path, *options)
                    times[name].append(timed(arguments, Path(folder), count, repeats=1))
        print(f"{path.name}, {count} curves")
        for name, taken in times.items():
            print(
                f"  {name}: {min(taken)}; {min(taken).wall / min(times['ours']).wall:.2f} of ours"
            )


if __name__ == "__main__":
    main()
