"""Apply a bench's calibration and the cable's resistance to measured data."""

from dataclasses import replace
from typing import Any, TypeVar

from fitting.conditions import Conditions
from fitting.curve import Capture, Curve
from tracer.records.measurement import Calibration, Measurement

Data = TypeVar("Data", Capture, Curve)


def with_gains(data: Data, calibration: Calibration, current_factor: float = 1.0) -> Data:
    """Gain and offset on both channels, and a further factor on the current."""
    channels = {
        "voltage": (calibration.voltage_gain, calibration.voltage_offset),
        "current": (calibration.current_gain * current_factor, calibration.current_offset),
    }
    changes: dict[str, Any] = {}
    for name, (gain, offset) in channels.items():
        if (gain, offset) == (1, 0):
            continue
        changes[name] = gain * getattr(data, name) + offset
        if (noise := getattr(data, f"{name}_noise", None)) is not None:
            changes[f"{name}_noise"] = gain * noise
        if (limit := getattr(data, f"{name}_limit", None)) is not None:
            changes[f"{name}_limit"] = gain * limit - abs(offset)  # the nearer of the two rails
    return replace(data, **changes) if changes else data


def with_leads(curve: Curve, measurement: Measurement, conditions: Conditions) -> Curve:
    """Add back the voltage lost in the bench's leads and in the cable.

    The current must be in amperes, and free of the probe's zero.
    """
    cable = conditions.cable_resistance.value if conditions.cable_resistance else 0.0
    resistance = measurement.calibration.lead_resistance + (cable - measurement.cable_removed)
    if not resistance:
        return curve
    return replace(curve, voltage=curve.voltage + resistance * curve.current)
