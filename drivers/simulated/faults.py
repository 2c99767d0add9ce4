"""The ways in which a simulated bench's own parts can fail."""

import math
from typing import Literal

from pydantic import Field

from drivers.table import Table

ProbeFault = Literal["dead", "saturated", "frozen", "reversed", "tenfold", "tenth"]

# What a fault multiplies a probe's reading, or a part's value, by.
FACTORS = {"dead": 0.0, "reversed": -1.0, "tenfold": 10.0, "tenth": 0.1, "open": math.inf}
SHORT_CIRCUIT = 0.001  # Ω across a shorted capacitor
LEAK_TIME = 0.1  # s: the time constant with which a leaky capacitor drains itself


class BenchFaults(Table):
    """Faults of the bench, as opposed to the device under test. None is a sound part."""

    voltage_probe: ProbeFault | None = Field(default=None, description="how it fails")
    current_probe: ProbeFault | None = Field(default=None, description="how it fails")
    capacitor_probe: ProbeFault | None = Field(default=None, description="how it fails")
    irradiance_sensor: ProbeFault | None = Field(default=None, description="how it fails")
    thermometers: Literal["open", "shorted"] | None = Field(
        default=None, description="how their wires fail"
    )
    sweep_relay: Literal["stuck-open", "stuck-closed", "welds", "reversed"] | None = Field(
        default=None, description="how K1 fails"
    )
    discharge_relay: Literal["stuck-open", "stuck-closed", "reversed"] | None = Field(
        default=None, description="how K2 fails"
    )
    module_relays: Literal["stuck-open", "stuck-closed"] | None = Field(
        default=None, description="how they fail"
    )
    lines: Literal["swapped"] | None = Field(
        default=None, description="the sweep and discharge lines drive each other's relay"
    )
    capacitor: Literal["open", "shorted", "leaky", "tenfold", "tenth"] | None = Field(
        default=None, description="how it fails, or its size against the file's"
    )
    resistor: Literal["open", "tenfold", "tenth"] | None = Field(
        default=None, description="how it fails, or its size against the file's"
    )
