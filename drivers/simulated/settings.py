"""The tables of a simulated bench's file."""

from typing import Any

from pydantic import Field, model_validator

from drivers.capacitor.settings import CapacitorSettings
from drivers.simulated.faults import BenchFaults
from drivers.simulated.scene import Scene
from drivers.simulated.site import SimulatedSite
from drivers.table import Table

# Simulated parts need no datasheet, so a file has to state only what differs from these.
PARTS: dict[str, dict[str, object]] = {
    "voltage_probe": {"channel": "ai0", "ratio": 20.0, "range": 140.0},
    "current_probe": {"channel": "ai1", "ratio": 10.0, "range": 30.0},
    "capacitor": {"capacitance": 0.01, "rated_voltage": 100.0},
    "resistor": {"resistance": 4.0, "rated_power": 100.0, "rated_energy": 1000.0},
    "switch": {"rated_voltage": 100.0, "rated_current": 30.0, "settle_time": 0.01},
}


class Loop(Table):
    """How the circuit differs from an ideal one."""

    resistance: float = Field(default=0.04, ge=0, description="Ω, behind the voltage probe")
    lead_resistance: float = Field(default=0.0, ge=0, description="Ω, before the voltage probe")
    inductance: float = Field(default=20e-6, gt=0, description="H")
    stray_capacitance: float = Field(default=1e-6, gt=0, description="F, of each module")
    relay_delay: float = Field(default=0.004, ge=0, description="s from a line to its contact")
    bounce: float = Field(default=0.0005, ge=0, description="s for which the contact bounces")
    left_over_voltage: float = Field(default=0.1, description="V that a discharge leaves")
    bleed_resistance: float | None = Field(
        default=None, gt=0, description="Ω, permanently across the capacitor"
    )
    hand_delay: float = Field(
        default=0.5, ge=0, description="s that the simulated hand takes to move a manual switch"
    )


class SimulatedErrors(Table):
    """How the probes, sensors and parts differ from what the file says of them."""

    voltage_noise: float = Field(default=0.02, ge=0, description="V RMS")
    current_noise: float = Field(default=0.005, ge=0, description="A RMS")
    voltage_hum: float = Field(default=0.0, ge=0, description="V, the amplitude of mains hum")
    current_hum: float = Field(default=0.0, ge=0, description="A, the amplitude of mains hum")
    mains_frequency: float = Field(default=50.0, ge=45, le=65, description="Hz")
    voltage_offset: float = Field(default=0.0, description="V")
    current_offset: float = Field(default=0.035, description="A")
    voltage_gain: float = Field(default=0.0, gt=-100, description="% too high")
    current_gain: float = Field(default=0.0, description="% too high")
    irradiance_gain: float = Field(default=0.0, description="% too high")
    temperature_offset: float = Field(default=0.0, ge=-50, le=50, description="K too high")
    capacitance: float = Field(default=0.0, gt=-100, description="% above the file's value")
    resistance: float = Field(default=0.0, gt=-100, description="% above the file's value")
    random: bool = Field(
        default=False, description="add errors drawn evenly within each stated accuracy"
    )


class Simulation(Scene):
    """The scene that the bench starts with, and the bench's own imperfections."""

    seed: int = Field(default=0, ge=0, description="the same seed gives the same samples")
    max_rate: float = Field(default=1e6, ge=1e4, description="S/s, shared by the channels")
    loop: Loop = Field(default=Loop(), description="the circuit")
    errors: SimulatedErrors = Field(default=SimulatedErrors(), description="the probes and sensors")
    faults: BenchFaults = Field(default=BenchFaults(), description="parts that have failed")
    site: SimulatedSite | None = Field(default=None, description="a string for each location")


class SimulatedSettings(CapacitorSettings):
    simulation: Simulation = Field(default=Simulation(), description="what is simulated")

    @model_validator(mode="before")
    @classmethod
    def _fill_in_parts(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        given = {name: tables.get(name, {}) for name in PARTS}
        return tables | {
            name: PARTS[name] | keys for name, keys in given.items() if isinstance(keys, dict)
        }
