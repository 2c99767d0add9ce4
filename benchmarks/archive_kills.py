"""Kill `tracer sweep --count 1000` at random moments, and look for what it had printed.

python -m benchmarks.archive_kills [KILLS]
"""

import json
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tracer.archive import Archive, Filter
from tracer.records.summary import summary


def kill_a_run(path: Path, lines: int, delay: float) -> tuple[int, int, str]:
    """Kill a run `delay` seconds after it has printed so many lines.

    Returns how many records it printed, how many of them are lost or changed, and SQLite's
    opinion of the file.
    """
    command = [sys.executable, "-m", "tracer", "sweep", "--count", "1000", "--json"]
    with subprocess.Popen([*command, "--archive", path], stdout=subprocess.PIPE) as process:
        assert process.stdout
        output = b"".join(process.stdout.readline() for _ in range(lines))
        time.sleep(delay)
        process.kill()
        output += process.stdout.read()
    printed = [json.loads(line) for line in output.split(b"\n")[:-1]]
    with Archive(path) as archive:
        kept = {record.id: summary(record) for record in archive.records()}
    with closing(sqlite3.connect(path)) as connection:
        [soundness] = connection.execute("PRAGMA integrity_check").fetchone()
    return len(printed), sum(kept.get(line["id"]) != line for line in printed), soundness


def main(kills: int) -> None:
    chance = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "archive.sqlite"
        runs = [kill_a_run(path, chance.randrange(6), chance.uniform(0, 0.5)) for _ in range(kills)]
        with Archive(path) as archive:
            waiting = archive.count(Filter(analysed=False))
    printed, lost, soundness = zip(*runs, strict=True)
    print(f"{kills} kills: {sum(printed)} records printed, {sum(lost)} of them lost or changed")
    print(f"sound after {soundness.count('ok')} kills; {waiting} raw sweeps kept with no result")
    sys.exit(any(lost) or set(soundness) != {"ok"})


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
