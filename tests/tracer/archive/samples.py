"""Records for the tests of the archive, the exports and the reports."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone
from functools import cache

import numpy as np

from fitting.curve import Curve
from fitting.model import Parameters, current_at
from tracer.analysis.pipeline import analyze
from tracer.bench.bench import open_bench
from tracer.records import codec
from tracer.records.measurement import Measurement

NOON = datetime(2026, 5, 4, 12, tzinfo=timezone(timedelta(hours=2)))
AWKWARD = '=1+1 \'; DROP TABLE records;-- 100%_ <b>&amp;</b> $\\frac{a$ "x", y'


@cache
def sweep():
    """A capture of the simulated module, whose truth is 151.8 W, and 224.7 W at STC."""
    with open_bench("simulated") as bench:
        return changed(bench.sweep(), time=NOON, serial="SN-1")


@cache
def curve():
    """A curve from a file that says nothing of its device or conditions."""
    voltage = np.linspace(0, 32.9, 60)
    current = current_at(voltage, Parameters(6.5, 1.35e-7, 0.4488, 862.8, 1.859))
    current = current + np.random.default_rng(1).normal(0, 0.002, 60)
    return analyze(Measurement(data=Curve(voltage, current), source="curve.csv"))


def failed():
    return analyze(Measurement(data=Curve([1.0], [1.0]), source="one-point.csv"))


def changed(record, device=None, **fields):
    """The same results under another name, time or the like."""
    module, measurement = record.module, record.measurement
    if device is not None:
        module = replace(module, name=device)
        fields["module"] = replace(measurement.module, name=device)
    return replace(record, module=module, measurement=replace(measurement, **fields))


def plain(value):
    """Something that compares equal only if every field and every bit of every array does."""
    return codec.encode(value, lambda array: array.tobytes())


@cache
def shaded():
    """That curve with half the light on some of its cells."""
    data = curve().measurement.data
    current = np.where(data.voltage > 16, np.minimum(data.current, 3), data.current)
    return analyze(Measurement(data=Curve(data.voltage, current), source="shaded.csv"))
