"""A calibration in two readings, as the window leads through it."""

from dataclasses import dataclass
from typing import Literal

from drivers.clock import SystemClock
from tracer.bench import calibration
from tracer.bench.bench import Bench
from tracer.bench.calibration import LeadReading, Point
from tracer.bench.file import BenchFile
from tracer.records.measurement import Calibration
from tracer.session.bench_settings import editable_path, save_bench

Subject = Literal["voltage", "current", "leads"]


@dataclass(frozen=True)
class Outcome:
    calibration: Calibration
    text: str


def take(bench: Bench, subject: Subject) -> float | LeadReading:
    if subject == "leads":
        return calibration.take_lead_reading(bench)
    return calibration.take_reading(bench, subject)


def of_leads(file: BenchFile, idle: LeadReading, loaded: LeadReading) -> Outcome:
    ohms = calibration.measured_lead_resistance(file.calibration, idle, loaded)
    result = calibration.with_lead_resistance(file.calibration, ohms)
    return Outcome(result, f"Lead resistance {ohms:.4g} Ω")


def of_probe(file: BenchFile, quantity: calibration.Quantity, low: Point, high: Point) -> Outcome:
    result = calibration.with_two_points(file.calibration, quantity, low, high)
    gain, offset = getattr(result, f"{quantity}_gain"), getattr(result, f"{quantity}_offset")
    return Outcome(result, f"Gain {gain:.5f}, offset {offset:+.4g} {calibration.UNITS[quantity]}")


def save(file: BenchFile, outcome: Outcome) -> BenchFile:
    """A shipped bench is copied first."""
    if editable_path(file.path) != file.path:
        file = save_bench(file.path, {})
    return calibration.save_calibration(file, outcome.calibration, SystemClock().now().date())
