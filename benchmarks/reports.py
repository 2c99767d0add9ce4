"""The CPU time of a full report, and its ratio to that of another checkout.

    python -m benchmarks.reports [--records 20] [--against FOLDER]

Each checkout writes the same simulated sweeps, read from an archive, in a process of its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

# It uses only the public names, so that every release can run it.
PROGRAM = """
import sys, time, tracer
with tracer.open_bench("simulated", archive="sweeps.db") as bench:
    for number in range(int(sys.argv[1])):
        bench.sweep(serial=f"SN-{number:04}")
    save_report, records = tracer.save_report, bench.archive.records()
    start = time.process_time()
    save_report(records, "report.pdf")
    print(time.process_time() - start)
"""


def seconds_per_record(checkout: Path, records: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve()), "TRACER_HOME": folder}
        command = [sys.executable, "-c", PROGRAM, str(records)]
        seconds = float(subprocess.check_output(command, cwd=folder, env=environment)) / records
        size = Path(folder, "report.pdf").stat().st_size / records
    print(f"{checkout}: {seconds:.3f} s and {size / 1000:.0f} kB a record")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=20)
    parser.add_argument("--against", type=Path, help="a checkout of another version")
    arguments = parser.parse_args()
    ours = seconds_per_record(Path(__file__).parents[1], arguments.records)
    if arguments.against:
        print(f"{seconds_per_record(arguments.against, arguments.records) / ours:.1f} × as fast")


if __name__ == "__main__":
    main()
