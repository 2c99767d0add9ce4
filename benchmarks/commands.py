"""The CPU time of `tracer fit`, and its ratio to that of another checkout.

    TRACER_REFERENCE_DATA=... python -m benchmarks.commands [--against FOLDER] [--rounds 5]

The checkouts take turns, so that a busy machine slows both alike. The times are medians, and
include the start of Python and the workers. Windows does not report the CPU time of a command.
"""

import argparse
import os
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.batch import FIT, MODULE, Times, timed

ARCHIVED = 400  # curves


def first_curves(path: Path, count: int, target: Path) -> Path:
    header, *rows = path.read_text(encoding="utf-8").splitlines()
    kept = set(list(dict.fromkeys(row.split(",")[0] for row in rows))[:count])
    lines = [header, *(row for row in rows if row.split(",")[0] in kept)]
    target.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of another version")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    checkouts = [Path(__file__).parents[1], *filter(None, [arguments.against])]
    data = Path(os.environ["TRACER_REFERENCE_DATA"]).resolve()
    sandia = data / "outdoor/sandia_36_cells.csv"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        some, archive = first_curves(sandia, ARCHIVED, folder / "some.csv"), folder / "new.db"
        cases = {
            "one small file": ((data / "benchmarks/pwp201.csv",), 1),
            "the Sandia table": ((sandia, *MODULE), 1195),
            f"{ARCHIVED} curves into an archive": ((some, *MODULE, "--archive", archive), ARCHIVED),
        }
        for case, (words, lines) in cases.items():
            runs: dict[Path, list[Times]] = {checkout: [] for checkout in checkouts}
            for _ in range(1 + arguments.rounds):  # the first compiles the modules
                for checkout, times in runs.items():
                    times.append(timed((*FIT, *words), folder, lines, 1, checkout))
                    for stored in folder.glob("new.db*"):
                        stored.unlink()
            ours, *others = (
                Times(*map(median, zip(*times[1:], strict=True))) for times in runs.values()
            )
            print(f"{case}: {ours}", flush=True)
            for other in others:
                cpu = f", {ours.cpu / other.cpu:.2f} in CPU time" if other.cpu else ""
                print(f"  against {other}: ratio {ours.wall / other.wall:.2f}{cpu}", flush=True)


if __name__ == "__main__":
    main()
