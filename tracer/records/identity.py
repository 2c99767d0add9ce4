"""Whether two measurements are one sweep.

The identity is worked out from the data and is not a number that they carry. It therefore also
holds for another tracer's files, and for archives and exports that earlier versions wrote.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from datetime import datetime, time
from pathlib import PureWindowsPath
from typing import TypeVar

import numpy as np

from fitting.conditions import SensorReadings
from fitting.curve import Capture, Curve
from fitting.module import Module
from tracer.records.exported import HOW_READ
from tracer.records.measurement import Measurement

Facts = TypeVar("Facts", SensorReadings, Module)

_MOST_SAMPLES = 4096  # of a mark; the noise in so many tells any two sweeps apart


def samples_mark(data: Capture | Curve) -> str:
    """A digest of the samples in single precision, which outlasts a spreadsheet's rounding."""
    step = len(data.voltage) // _MOST_SAMPLES + 1
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array([data.voltage[::step], data.current[::step]]).astype("<f4")
    values[~np.isfinite(values) | (values == 0)] = 0  # exports keep no infinity and no -0
    return _digest(str(len(data.voltage)).encode() + values.tobytes())


def marks(measurement: Measurement, curves: Iterable[Curve] = ()) -> set[str]:
    """What a sweep is looked up by: its samples, the `curves` made of them, and its instant."""
    found = {samples_mark(data) for data in (measurement.data, *curves)}
    return found | set(filter(None, [_instant_mark(measurement)]))


def _instant_mark(measurement: Measurement) -> str | None:
    """Our benches note the microsecond, and no two sweeps on one instrument share that."""
    when = measurement.time
    if not (measurement.instrument and when and when.microsecond):
        return None
    return _digest(f"{when.isoformat()} {measurement.instrument}".encode(errors="replace"))


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=10).hexdigest()


def file_name(measurement: Measurement) -> str:
    return PureWindowsPath(measurement.source).name  # it takes either kind of slash


def is_export(measurement: Measurement) -> bool:
    return measurement.how_read == HOW_READ


@dataclass(frozen=True)
class SweepIdentity:
    """A measurement, its `marks`, and every serial number that it has had.

    `old_reading` means that the first release imported it, which read some files differently.
    """

    measurement: Measurement
    marks: set[str]
    serials: set[str]
    old_reading: bool = False

    def rereads(self, other: "SweepIdentity") -> bool:
        """Whether this is today's reading of a file that `other` is the old reading of."""
        one, two = self.measurement, other.measurement
        return (
            other.old_reading
            and not (self.old_reading or is_export(one))
            and file_name(one) == file_name(two)
            and samples_mark(one.data) == samples_mark(two.data)
        )

    def matches(self, other: "SweepIdentity") -> bool:
        """The same instant on the same bench, or the same samples and no fact in conflict."""
        one, two = self.measurement, other.measurement
        instant = _instant_mark(one)
        same_samples = bool(self.marks & other.marks - {instant})
        if instant and instant == _instant_mark(two):
            if same_samples or type(one.data) is not type(two.data):
                return True
            # Two analyses of one capture give two curves, but a simulated clock can repeat itself.
            return isinstance(one.data, Curve) and not one.simulated
        # An export numbers the curves that have no label, and turns A/cm² into A.
        exported = is_export(one) or is_export(two)
        return (
            same_samples
            and same_time(one.time, two.time)
            and bool(self.serials & other.serials or not (self.serials and other.serials))
            and (exported or (_agree(one.label, two.label) and one.per_area == two.per_area))
            and _agree(one.module.name, two.module.name)
            and all(map(_agree, vars(one.sensors).values(), vars(two.sensors).values()))
        )


def _agree(one: object, other: object) -> bool:
    """A fact that only one side states is no conflict: a later reader finds more in a file."""
    return one is None or other is None or one == other or repr(one) == repr(other)  # NaN


def same_time(one: datetime | None, other: datetime | None) -> bool:
    """One of them may lack the UTC offset, or the time of day."""
    if one is None or other is None or one == other:
        return True
    if one.tzinfo and other.tzinfo:
        return False
    if time() in (one.time(), other.time()):
        return one.date() == other.date()
    return one.replace(tzinfo=None) == other.replace(tzinfo=None)


def completed(known: SweepIdentity, other: SweepIdentity) -> Measurement | None:
    """A measurement with what another copy of the sweep adds to it; None if that is nothing.

    A raw capture takes the place of the curve that was made of it, and today's reading of a file
    that of the old one. Otherwise all that was stated stays, and only gaps are filled.
    """
    held, arriving = known.measurement, other.measurement
    if isinstance(held.data, Curve) and isinstance(arriving.data, Capture):
        return replace(arriving, **held.labels())
    if known.rereads(other):
        return None
    if other.rereads(known):
        kept = {"data": held.data, "source": held.source, **held.labels()}
        fuller = replace(arriving, time=arriving.time or held.time, **kept)
    else:
        fuller = replace(
            held,
            time=held.time or arriving.time,
            sensors=_filled(held.sensors, arriving.sensors),
            module=_filled(held.module, arriving.module),
        )
    return None if stated(fuller) == stated(held) else fuller


def stated(measurement: Measurement) -> str:
    """The time, the conditions and the device, in a form that can be compared."""
    return repr(
        (measurement.time and measurement.time.isoformat(), measurement.sensors, measurement.module)
    )


def _filled(held: Facts, arriving: Facts) -> Facts:
    gaps = (each.name for each in fields(held) if getattr(held, each.name) == each.default)
    return replace(held, **{name: getattr(arriving, name) for name in gaps})
