"""Calibrating a bench against a reference meter, and writing the result into its file."""

import math
from dataclasses import dataclass, fields, replace
from datetime import date
from statistics import fmean
from typing import Literal

import tomlkit

from drivers.errors import InstrumentError
from tracer.bench.bench import Bench
from tracer.bench.file import BenchFile, parse_bench_file
from tracer.errors import InputError
from tracer.records.measurement import Calibration
from tracer.system.folders import shipped_configs
from tracer.system.saving import save_text
from tracer.system.toml_files import read_text

Quantity = Literal["voltage", "current"]
Subject = Quantity | Literal["leads"]

UNITS: dict[Quantity, str] = {"voltage": "V", "current": "A"}
READINGS = 3  # averaged for one point
LEAST_SPAN = 0.3  # of the larger point; nearer points make the gain uncertain
LARGEST_GAIN = 1.2  # beyond this, or its inverse, it is a mistake and not an error of gain
LARGEST_LEAD_RESISTANCE = 20.0  # Ω


@dataclass(frozen=True)
class Point:
    """One steady value, in volts or amperes."""

    reading: float  # by the bench, before any calibration
    reference: float  # by the meter


@dataclass(frozen=True)
class LeadReading:
    """What the bench reads, before any calibration, with the leads' far ends joined."""

    voltage: float  # V
    current: float  # A


def take_reading(bench: Bench, quantity: Quantity) -> float:
    """The bench's own mean reading, before any calibration."""
    values = [getattr(bench.read(), quantity) for _ in range(READINGS)]
    if None in values:
        raise InstrumentError(
            f"This bench gives no {quantity} reading now: it is out of range, or the instrument "
            "reads it only in a sweep. Apply less, or give both values to "
            "`tracer calibrate --point`."
        )
    return fmean(values)


def take_lead_reading(bench: Bench) -> LeadReading:
    return LeadReading(take_reading(bench, "voltage"), take_reading(bench, "current"))


def with_two_points(
    calibration: Calibration, quantity: Quantity, first: Point, second: Point
) -> Calibration:
    """The calibration with the gain and offset that turn both readings into the meter's."""
    unit = UNITS[quantity]
    if not all(map(math.isfinite, (*vars(first).values(), *vars(second).values()))):
        raise InputError(f"Give each point as a number of {unit}.")
    span, seen = second.reference - first.reference, second.reading - first.reading
    if abs(span) <= LEAST_SPAN * max(abs(first.reference), abs(second.reference)):
        raise InputError(
            f"{first.reference:g} and {second.reference:g} {unit} lie too close together. Take one "
            "point near zero and one near the most that you will measure."
        )
    if not 1 / LARGEST_GAIN <= seen / span <= LARGEST_GAIN:
        raise InputError(
            f"The meter changed by {span:.5g} {unit} and the bench by {seen:.5g} {unit}. These are "
            "too far apart for a calibration. Check the unit, the polarity and the probe's ratio."
        )
    gain = span / seen
    offset = first.reference - gain * first.reading
    if quantity == "voltage":
        return replace(calibration, voltage_gain=gain, voltage_offset=offset)
    return replace(calibration, current_gain=gain, current_offset=offset)


def measured_lead_resistance(
    calibration: Calibration, idle: LeadReading, loaded: LeadReading
) -> float:
    """Ohms, from a reading without a current through the joined leads and one with."""
    amperes = calibration.current_gain * (loaded.current - idle.current)
    volts = calibration.voltage_gain * (loaded.voltage - idle.voltage)
    if abs(amperes) < 0.5:
        raise InputError(
            f"The current changed by only {abs(amperes):.2g} A. Drive 0.5 A or more through the "
            "leads and the current probe; several amperes are better."
        )
    return abs(volts / amperes)


def with_lead_resistance(calibration: Calibration, ohms: float) -> Calibration:
    if not 0 <= ohms <= LARGEST_LEAD_RESISTANCE:
        raise InputError(
            f"A lead resistance of {ohms:.4g} Ω is not plausible: expected 0 to "
            f"{LARGEST_LEAD_RESISTANCE:g} Ω. Check the unit, and that the far ends are joined."
        )
    return replace(calibration, lead_resistance=ohms)


def describe(calibration: Calibration, subject: Subject) -> str:
    """What a calibration of one subject has found."""
    if subject == "leads":
        return f"Lead resistance {calibration.lead_resistance:.4g} Ω"
    gain, offset = (getattr(calibration, f"{subject}_{part}") for part in ("gain", "offset"))
    return f"{subject.capitalize()} gain {gain:.5f}, offset {offset:+.4g} {UNITS[subject]}"


def check_editable(file: BenchFile) -> None:
    """Refuse a shipped bench, before any work is done on it."""
    if file.path.resolve().parent == shipped_configs().resolve():
        name = file.path.stem
        raise InputError(
            f"The shipped bench {name} can't hold a calibration. Make a copy with "
            f"`tracer init {name}`, and calibrate that with --bench {name}.toml."
        )


def save_calibration(file: BenchFile, calibration: Calibration, day: date) -> BenchFile:
    """Write the values that differ from `file`'s, and the date; all else in the file stays.

    Returns the file as it now stands. A bench that is open keeps the calibration it had.
    """
    check_editable(file)
    path = file.path.resolve()
    document = tomlkit.parse(read_text(path))  # afresh, in case it was edited meanwhile
    table = document.setdefault("calibration", tomlkit.table())
    for name in (field.name for field in fields(Calibration) if field.name != "date"):
        if (value := getattr(calibration, name)) != getattr(file.calibration, name):
            table[name] = float(f"{value:.7g}")
    table["date"] = day.isoformat()
    text = tomlkit.dumps(document)
    saved = parse_bench_file(text, file.path)
    line_end = "\r\n" if b"\r" in path.read_bytes() else "\n"
    save_text(path, text.replace("\n", line_end), overwrite=True)
    return saved
