"""The irradiance and cell temperature of a measurement, and where each came from."""

import math
from dataclasses import dataclass
from typing import Literal

from fitting.descriptions import described
from fitting.findings import Finding
from fitting.module import Estimate

Origin = Literal["sensor", "typed", "estimated"]

TEMPERATURE_RANGE = (-100.0, 150.0)  # °C; beyond it a reading is a broken sensor or in kelvin
_PLACES = ("cell", "back", "air")  # of a thermometer, the best guide to the cells first


@dataclass(frozen=True, kw_only=True)
class SensorReadings:
    """What the sensors, or a file's metadata, said. None means there is no such reading."""

    irradiance: float | None = described("Irradiance", "W/m²")  # not compensated for temperature
    irradiance_sensor: Literal["reference-cell", "pyranometer"] | None = None
    reference_cell_temperature: float | None = described("Reference cell", "°C")
    reference_cell_alpha: float | None = None  # %/K; None if the sensor compensates itself
    cell_temperature: float | None = described("Cells", "°C")
    back_temperature: float | None = described("Back", "°C")
    air_temperature: float | None = described("Air", "°C")
    rear_irradiance: float | None = described("Rear irradiance", "W/m²")
    second_rear_irradiance: float | None = described("Second rear sensor", "W/m²")

    def module_temperature(self) -> tuple[str, float] | None:
        """The place and the °C of the reading that is the best guide to the cells' temperature."""
        return next(iter(self.module_temperatures()), None)

    def module_temperatures(self) -> list[tuple[str, float]]:
        """All such readings, the best first."""
        readings = ((place, getattr(self, f"{place}_temperature")) for place in _PLACES)
        return [(place, celsius) for place, celsius in readings if celsius is not None]


@dataclass(frozen=True, kw_only=True)
class TypedConditions:
    """What the user says of the conditions. It takes the place of the sensors."""

    irradiance: float | None = described("Irradiance", "W/m²", "In the module's plane.")
    temperature: float | None = described("Cell temperature", "°C")
    back_temperature: float | None = described("Back temperature", "°C", "On the back sheet.")
    air_temperature: float | None = described("Air temperature", "°C")
    irradiance_from_isc: bool = described(
        "Irradiance from Isc", note="It needs the nameplate.", default=False
    )
    temperature_from_voc: bool = described(
        "Temperature from Voc", note="It needs the nameplate.", default=False
    )
    spectral_mismatch: float | None = described("Spectral mismatch", note="A factor near 1.")
    rear_irradiance: float | None = described(
        "Rear irradiance", "W/m²", "Behind a bifacial module; 0 if its rear was covered."
    )
    incidence: float | None = described(
        "Angle of incidence", "°", "Between the sun and the module's normal, for a pyranometer."
    )
    cable_resistance: float | None = described(
        "Cable resistance", "Ω", "Of both conductors between the device and the tracer."
    )
    cable_length: float | None = described(
        "Cable length", "m", "One way; with the cross-section, it gives the resistance."
    )
    cable_section: float | None = described("Cable cross-section", "mm²", "Of its copper.")

    def as_readings(self) -> SensorReadings:
        """The typed temperatures, as thermometers would have given them."""
        return SensorReadings(
            cell_temperature=self.temperature,
            back_temperature=self.back_temperature,
            air_temperature=self.air_temperature,
        )


# The ways to give each of the two conditions. Only one way holds at a time.
IRRADIANCE_SOURCES = ("irradiance", "irradiance_from_isc")
TYPED_TEMPERATURES = ("temperature", "back_temperature", "air_temperature")
TEMPERATURE_SOURCES = (*TYPED_TEMPERATURES, "temperature_from_voc")


@dataclass(frozen=True)
class Conditions:
    """The conditions that the analysis uses. None means not known.

    Attributes
    ----------
    irradiance, cell_temperature : float
        The values. [W/m², °C]
    irradiance_origin, temperature_origin : {"sensor", "typed", "estimated"}
        Where each came from.
    irradiance_basis, temperature_basis : str
        The same in words, such as "reference cell".
    irradiance_uncertainty, temperature_uncertainty : float
        Standard uncertainties. [W/m², K]
    irradiance_from_isc, temperature_from_voc : bool
        Whether it was estimated from the curve, whose Isc or Voc then can't be judged.
    rear_irradiance : float
        In the module's rear plane. `irradiance` is that of the front alone. [W/m²]
    rear_origin, rear_uncertainty : {"sensor", "typed"}, float
        Where that came from, and its standard uncertainty. [W/m²]
    incidence : float
        The angle between the sun and the module's normal. [°]
    bifaciality, incidence_factor, cable_resistance : Estimate
        What the corrections use, or None where there is none: φ, the share of the front's
        irradiance that passes the glass, and the resistance taken out of the curve. [Ω]
    """

    irradiance: float | None = None
    cell_temperature: float | None = None
    irradiance_origin: Origin | None = None
    temperature_origin: Origin | None = None
    irradiance_basis: str | None = None
    temperature_basis: str | None = None
    irradiance_uncertainty: float | None = None
    temperature_uncertainty: float | None = None
    irradiance_from_isc: bool = False
    temperature_from_voc: bool = False
    findings: tuple[Finding, ...] = ()
    rear_irradiance: float | None = None
    rear_origin: Origin | None = None
    rear_uncertainty: float | None = None
    bifaciality: Estimate | None = None
    incidence: float | None = None
    incidence_factor: Estimate | None = None
    cable_resistance: Estimate | None = None

    @property
    def rear_gain(self) -> Estimate | None:
        """φ times the rear irradiance. [W/m²]"""
        factor, rear = self.bifaciality, self.rear_irradiance
        if factor is None or rear is None:
            return None
        spread = math.hypot(factor.value * (self.rear_uncertainty or 0.0), rear * factor.spread)
        return Estimate(factor.value * rear, spread)

    @property
    def transmitted(self) -> float:
        """The share of the front's irradiance that the sun's angle leaves."""
        return 1.0 if self.incidence_factor is None else self.incidence_factor.value

    @property
    def equivalent_irradiance(self) -> float | None:
        """The light on the front alone, at right angles, that gives the same current. [W/m²]"""
        if self.irradiance is None:
            return None
        rear = self.rear_gain
        return self.irradiance * self.transmitted + (rear.value if rear else 0.0)

    def light_uncertainties(self) -> dict[str, float | None]:
        """The standard uncertainty of the equivalent irradiance, source by source. [W/m²]"""
        front = self.irradiance_uncertainty
        found = {"irradiance": None if front is None else front * self.transmitted}
        if self.incidence_factor is not None and self.irradiance is not None:
            found["incidence"] = self.incidence_factor.spread * self.irradiance
        if (rear := self.rear_gain) is not None:
            found["rear light"] = rear.spread
        return found
