"""Open and list an archive of 100,000 records.

    python -m benchmarks.archive [RECORDS]

It needs about 3 GB in the temporary folder. The records are copies of one simulated sweep
without its raw capture, under different names, times and powers.
"""

import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from tracer.archive import Archive, Filter
from tracer.bench.bench import open_bench
from tracer.records.record import Record

_VARIED = {
    "id": "n",
    "utc": "utc + 60 * n",
    "serial": "'SN-' || (n % 997)",
    "words": "'sn-' || (n % 997) || char(10) || words",
    "p_mp": "p_mp * (n * 7919 % 1000) / 1000",
    "codes": "iif(n % 50, codes, ' steps warning ')",
    "record": "n",
}


def fill(path: Path, record: Record, count: int) -> None:
    """Copies rows in SQL, table by table within each hundred, which takes seconds, not minutes."""
    with Archive(path) as archive:
        archive.drop_capture(archive.save(record).id)
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
        for first in range(2, count + 1, 100):
            for table in ("records", "measurements", "results", "arrays"):
                names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
                connection.execute(
                    "WITH RECURSIVE numbers(n) AS "
                    "(SELECT ? UNION ALL SELECT n + 1 FROM numbers WHERE n < ?) "
                    f"INSERT INTO {table} SELECT {', '.join(_VARIED.get(n, n) for n in names)} "
                    f"FROM numbers, {table} WHERE {'id' if table == 'records' else 'record'} = 1",
                    (first, min(first + 99, count)),
                )
        connection.commit()
    Archive(path).close()


def timed(name: str, work: Callable[[], object]) -> float:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{name:<52}{1e3 * wall:8.0f} ms ({1e3 * cpu:.0f} ms of CPU)")
    return wall


def open_and_list(path: Path, wanted: Filter, order: str, offset: int) -> None:
    with Archive(path, read_only=True) as archive:
        assert archive.count(wanted)
        assert archive.page(wanted, order=order, descending=True, offset=offset)


def main(count: int) -> None:
    with open_bench("simulated") as bench:
        record = bench.sweep()
    with tempfile.TemporaryDirectory() as folder:
        with Archive(Path(folder) / "sweeps.sqlite") as archive:
            timed("commit 100 sweeps", lambda: [archive.save(record) for _ in range(100)])
        print(f"{archive.path.stat().st_size / 1e5:.0f} kB a sweep with its raw capture")
        path = Path(folder) / "archive.sqlite"
        fill(path, record, count)
        print(f"{count:,} records, {path.stat().st_size / count / 1e3:.0f} kB each without it")
        pages = {
            "the latest page": (Filter(), "id", 0),
            "a page of one device": (Filter(device="sn-42"), "time", 0),
            "a page of one finding": (Filter(finding="steps"), "time", 0),
            "a page of a search": (Filter(text="simulated sn-9"), "device", 0),
            "the middle page by power": (Filter(), "p_mp", count // 2),
        }
        times = [
            timed(f"open, count and list {name}", lambda query=query: open_and_list(path, *query))
            for name, query in pages.items()
        ]
        with Archive(path) as archive:
            timed("stream every summary", lambda: sum(1 for _ in archive.summaries()))
        command = [sys.executable, "-m", "tracer", "list", "--archive", path]
        start = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        print(f"`tracer list`, with the start of Python: {time.perf_counter() - start:.2f} s")
    sys.exit(max(times) >= 1)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
