"""Whether the light is good enough for a sweep."""

from collections.abc import Callable
from dataclasses import dataclass

from tracer.bench.bench import Bench
from tracer.campaign.file import Gates

_READINGS = 3  # for the steadiness
_DIM = 20.0  # W/m²; a smaller irradiance counts as this much, or noise would pass for cloud


@dataclass(frozen=True)
class Ruling:
    outcome: str | None = None  # why there is to be no sweep
    reason: str = ""


def judge_light(bench: Bench, gates: Gates, wait: Callable[[float], None]) -> Ruling:
    """Read the irradiance, for as long as the gates need. With no reading, the sweep goes ahead."""
    if gates.irradiance is None and gates.steadiness is None:
        return Ruling()
    readings: list[float] = []
    for _ in range(1 if gates.steadiness is None else _READINGS):
        if readings:
            wait(gates.steadiness_time / (_READINGS - 1))
        light = bench.read().weather.irradiance
        if light is None:
            return Ruling(
                reason="There is no irradiance reading, so the irradiance gates were not applied."
            )
        if gates.irradiance is not None and light < gates.irradiance:
            return Ruling("low-irradiance", f"{light:.0f} W/m² is under {gates.irradiance:g} W/m².")
        readings.append(light)
    change = 100 * (max(readings) - min(readings)) / max(*readings, _DIM)
    if gates.steadiness is not None and change > gates.steadiness:
        seconds = gates.steadiness_time
        return Ruling("unsteady", f"The irradiance changed by {change:.1f} % in {seconds:g} s.")
    return Ruling()
