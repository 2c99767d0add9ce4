"""Kill the program in the middle of a migration, a merge and a compression, and look for losses.

    python -m benchmarks.merge_kills [KILLS]

A child process stops before a randomly chosen SQL statement and is killed there. Its page cache is
tiny, so that the unfinished transaction has reached the disk.
"""

import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import tracer
from fitting.curve import Curve
from tracer.records import codec

FORMAT_1 = Path(__file__).parents[1] / "tests" / "tracer" / "archive" / "format-1.sqlite"

_CHILD = """
import sqlite3, sys, tracer
stop_at, work, target, source = sys.argv[1:]
connect, statements = sqlite3.connect, []

def count(sql):
    if statements or sql == "BEGIN IMMEDIATE":
        statements.append(sql)
    if len(statements) == int(stop_at):
        print("stopped", flush=True)
        sys.stdin.read()

def watched(*arguments, **keywords):
    connection = connect(*arguments, **keywords)
    connection.execute("PRAGMA cache_size = 2")
    connection.set_trace_callback(count)
    return connection

sqlite3.connect = watched
with tracer.Archive(target) as archive:
    exec(work)
print(len(statements))
"""


def contents(archive: tracer.Archive) -> list[Any]:
    """Every bit of every record, with its results and edits, and the events and jobs."""
    records = [
        (
            archive.row(id),
            archive.edits(id),
            [
                codec.encode(record, lambda array: array.tobytes())
                for record in (archive.load(id), *(each for _, each in archive.history(id)))
            ],
        )
        for id in archive.ids(tracer.Filter(voided=None))
    ]
    return [records, archive.events(), [archive.job(name) for name in archive.jobs()]]


def _run(stop_at: int, work: str, target: Path, source: Path) -> str:
    command = [sys.executable, "-c", _CHILD, str(stop_at), work, str(target), str(source)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout
        said = child.stdout.readline().decode().strip()
        if said == "stopped":
            child.kill()
    return said


def _faults(folder: Path, start: Path, work: str, source: Path, kills: int) -> int:
    """How many kills left a file that is unsound, lacks a record, or can't be finished."""
    whole = Path(shutil.copy(start, Path(tempfile.mkdtemp(dir=folder)) / "whole.sqlite"))
    statements = int(_run(-1, work, whole, source))
    with tracer.Archive(whole) as archive, tracer.Archive(start, read_only=True) as first:
        expected, held = contents(archive), contents(first)[0]
    faults = 0
    for stop_at in random.Random(0).choices(range(2, statements + 1), k=kills):
        path = Path(shutil.copy(start, Path(tempfile.mkdtemp(dir=folder)) / "killed.sqlite"))
        assert _run(stop_at, work, path, source) == "stopped"
        with tracer.Archive(path, read_only=True) as archive:
            left = contents(archive)[0]
        with tracer.Archive(path) as archive:
            exec(work, {"tracer": tracer, "archive": archive, "source": source})
            finished = contents(archive)
        with closing(sqlite3.connect(path)) as file:
            sound = file.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        whole_records = left == expected[0][: len(left)] and left[: len(held)] == held
        faults += not (sound and whole_records and finished == expected)
    return faults


def kill_migrations(folder: Path, kills: int) -> int:
    start = Path(shutil.copy(FORMAT_1, folder / "old.sqlite"))
    return _faults(folder, start, "", start, kills)


def kill_merges(folder: Path, kills: int, records: int) -> int:
    """The source is a copy of the target that has gained records and edits."""
    start, source = (Path(shutil.copy(FORMAT_1, folder / name)) for name in ("to.db", "from.db"))
    with tracer.Archive(source) as archive, archive.transaction():
        record = archive.load(2)
        data = record.measurement.data
        for number in range(records):
            other = replace(record.measurement, data=Curve(data.voltage, data.current + number + 1))
            saved = archive.save(replace(record, measurement=other))
            archive.edit(saved.id or 0, serial=f"SN-{number}")
    return _faults(folder, start, "tracer.merge(source, archive)", source, kills)


def kill_compressions(folder: Path, kills: int) -> int:
    with tracer.open_bench("simulated") as bench, tracer.Archive(folder / "raw.sqlite") as archive:
        for _ in range(3):
            archive.add(bench.sweep().measurement, compress=False)
    return _faults(folder, archive.path, "archive.compress()", archive.path, kills)


def main(kills: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        faults = {
            "migration": kill_migrations(Path(name), kills),
            "merge": kill_merges(Path(name), kills, records=150),
            "compression": kill_compressions(Path(name), kills),
        }
    for work, count in faults.items():
        print(f"{kills} kills during a {work}: {count} lost or changed anything")
    sys.exit(any(faults.values()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
