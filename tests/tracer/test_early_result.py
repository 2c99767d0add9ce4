"""A result is handed over early, but never before its raw samples are committed."""

import numpy as np
import pytest

import tracer
from tests.standins.benches import edited
from tracer.archive.packing import pack_array_quickly, unpack_array


@pytest.mark.parametrize("rate", [10_000, 330_000], ids=["short", "long"])
def test_another_connection_finds_the_samples_when_the_result_comes(tmp_path, rate):
    file = edited(
        "simulated", tmp_path, {"sweep": {"rate": rate}, "capacitor": {"capacitance": 0.03}}
    )
    path, seen = tmp_path / "a.sqlite", []

    def look(record):
        with tracer.Archive(path) as other:
            seen.append((record, other.measurement(record.id).data, other.row(record.id).analysed))

    with tracer.open_bench(file.path, archive=path) as bench:
        stored = bench.sweep(on_result=look)
    [(early, samples, analysed)] = seen
    assert (early.id, early.measured, analysed) == (stored.id, stored.measured, False)
    assert (len(samples.time) > 100_000) == (rate > 100_000)
    for name in ("time", "voltage", "current"):
        assert np.array_equal(getattr(samples, name), getattr(stored.measurement.data, name))


def test_even_times_take_no_room_and_others_lose_nothing():
    times = np.arange(200_000) / 500_000
    assert len(pack_array_quickly(times)) < 50
    for array in (times, np.arange(200_000) / (1e6 / 3), np.append(times, np.nan), times + 1):
        assert unpack_array(pack_array_quickly(array)).tobytes() == array.tobytes()
