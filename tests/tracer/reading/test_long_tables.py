"""A long table gives the same curves in parts as at once, in memory that does not grow."""

import tracemalloc

import numpy as np
import pytest

from tests.tracer.reading.samples import A, V, lines
from tracer.reading import iter_read
from tracer.reading.formats import long_tables

HEAD = "Module area (m2),1.64\ncurve,date,irradiance,V (V),I (A)\n"


def table(count, name=str, day=lambda n: "2025-03-04", scans=(1,)):
    return "".join(
        lines(
            f"{name(n)},{day(n)},{500 + n},{{:.4f}},{{:.5f}}", V[::way], -A[::way] * (1 + n / 1e3)
        )
        for n in range(count)
        for way in scans
    )


PLAIN = table(60)
MIDDLE = PLAIN.index("\n40,") + 1
FILES = {
    "plain": HEAD + PLAIN,
    "windows": (HEAD + PLAIN).replace("\n", "\r\n"),
    "utf-16": (HEAD + PLAIN).encode("utf-16"),
    "a spoilt row": HEAD + PLAIN[:MIDDLE] + "40,2025-03-04,540,0.0,oops\n" + PLAIN[MIDDLE:],
    "there and back": HEAD + table(40, scans=(1, -1)),
    "named directions": HEAD + table(60, name=lambda n: f"c{n // 2} {('fwd', 'rev')[n % 2]}"),
    "facts below": HEAD + PLAIN + "Temperature,53.7\n",
    "a late date settles the order": HEAD + table(60, day=lambda n: f"{1 + n // 4:02}/03/2025"),
    "an early one does": HEAD + table(60, day=lambda n: "28/02/2025" if n < 9 else "01/03/2025"),
    "sorted by voltage": HEAD
    + "".join(sorted(PLAIN.splitlines(True), key=lambda row: float(row.split(",")[3]))),
}


def described(m):
    other = m.other_scan and m.other_scan.current.tolist()
    points = m.data.voltage.tolist(), m.data.current.tolist(), other
    return m.label, m.time, m.module, m.sensors, m.findings, points


@pytest.mark.parametrize("name", FILES)
def test_parts_give_what_the_whole_gives(load, monkeypatch, name):
    whole = list(map(described, load(FILES[name])))
    monkeypatch.setattr(long_tables, "PART", 17_000)
    assert list(map(described, load(FILES[name]))) == whole
    assert len(whole) >= 60


def test_memory_does_not_grow_with_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr(long_tables, "PART", 17_000)
    peaks = []
    for count in (9, 60, 180):  # the first run fills the caches
        (tmp_path / "long").write_text(HEAD + table(count))
        tracemalloc.start()
        currents = [m.data.current[0] for m in iter_read(tmp_path / "long")]
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        np.testing.assert_allclose(currents, 6.5 * (1 + np.arange(count) / 1e3), rtol=1e-5)
    assert peaks[2] < 1.5 * peaks[1]
