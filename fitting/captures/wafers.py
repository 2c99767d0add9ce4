"""The charge that a module's wafers store, and how much of it to expect.

In a wafer of area A, thickness W and doping N, the junction voltage u sets the product of the
carrier densities, and so the charge (Herman et al., Int. J. Photoenergy, 2012):

    Δn·(Δn + N) = ni²·exp(u/(Ns·kT/q))        Q = q·A·W·Δn

Cells in series all pass the same charge, so a string stores no more than one of its cells.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fitting import typical
from fitting.model import STC_IRRADIANCE, STC_TEMPERATURE, Array, thermal_voltage
from fitting.module import SILICON_CELL_VOLTAGE, Module

KNEE = 3.0  # thermal voltages under Voc: about where the junction is at the maximum power point

_ELEMENTARY_CHARGE = 1.602e-19  # C
_INTRINSIC_DENSITY = 9.65e9  # cm⁻³, at 25 °C
_THICKNESS = 0.013  # cm; a little under a wafer's, as carriers thin out away from the junction
_CURRENT_DENSITY = 0.040  # A/cm² at STC
_ACTIVE_SHARE = 0.92  # of a module's area, that its cells cover
# Cells of a higher Voc are made of more lightly doped wafers: PERC, TOPCon, then heterojunction.
_CELL_VOLTAGES, _DOPINGS = (0.69, 0.72, 0.745), (1.3e16, 5e15, 3e15)  # V at STC, cm⁻³
_USUAL_SUNS, _USUAL_TEMPERATURE = 0.8, 35.0  # where the conditions are not known; °C
_VOLTAGE_MARGIN = 0.04  # V a cell, by which an unknown temperature may mislead
# A large loss is less than the ratio of the capacitances, as the maximum moves to a lower voltage.
_KNEE_MOVES = 2.3  # fitted to simulated sweeps with losses from 0.3 to 12 %

# Standard deviations of logarithms.
_CHARGE_SPREAD = 0.45  # wafers of one kind differ in doping and thickness
_CHARGE_SPREAD_WITHOUT_TEMPERATURE = 1.2  # 15 K changes ni² more than threefold
_INJECTION_SPREAD = 0.9
_THERMAL_SPREAD, _THERMAL_SPREAD_WITHOUT_TEMPERATURE = 0.015, 0.05

# How far a charge may be off when it is carried between STC and other conditions, as shares of it.
_PER_KELVIN, _PER_LOG_LIGHT = 0.006, 0.06
_UNKNOWN_WARMING = 25.0  # K


class ChargeLaw(NamedTuple):
    """The stored charge against the junction voltage. The fields may be columns of values."""

    knee_charge: Array | float  # C, at KNEE thermal voltages under Voc
    injection: Array | float  # Δn·(Δn + N)/N² at Voc
    thermal_voltage: Array | float  # V, Ns·kT/q

    def charge(self, above_v_oc: Array | float) -> Array:
        """The charge in C at a junction voltage that is so many volts above Voc."""
        return self._per_excess() * _excess(self._product(above_v_oc))

    def capacitance(self, above_v_oc: Array | float) -> Array:
        """dQ/du in F."""
        product = self._product(above_v_oc)
        slope = product / np.sqrt(1 + 4 * product) / self.thermal_voltage
        return np.asarray(self._per_excess() * slope)

    @property
    def knee_capacitance(self) -> float:
        """dQ/du in F near the maximum power point, for the first of a column of values."""
        return float(self.capacitance(-KNEE * self.thermal_voltage).flat[0])

    def _product(self, above_v_oc: Array | float) -> Array:
        exponent = np.minimum(above_v_oc / self.thermal_voltage, 10.0)
        return np.asarray(self.injection * np.exp(exponent))

    def _per_excess(self) -> Array:
        return self.knee_charge / _excess(self.injection * math.exp(-KNEE))


def _excess(product: Array | float) -> Array:
    """Δn/N from Δn·(Δn + N)/N², in a form that stays exact at low injection."""
    return np.asarray(product / (0.5 + np.sqrt(0.25 + product)))


@dataclass(frozen=True)
class ExpectedCharge:
    """A typical module's law, and the standard deviations of the logarithms of its fields."""

    law: ChargeLaw
    spreads: tuple[float, float, float]

    @property
    def vague(self) -> bool:
        """Whether even the kind of cell is in doubt."""
        return self.spreads[0] > 2 * _CHARGE_SPREAD

    def power_lost(self, load: float) -> float:
        """Roughly the share of Pmp that the charge takes with a load of so many farads."""
        ratio = self.law.knee_capacitance / load
        return ratio / (1 + _KNEE_MOVES * math.sqrt(ratio))


def suns(module: Module, i_sc: float, irradiance: float | None) -> float | None:
    """The light over that of STC. Isc shows it best, as it includes light from the rear."""
    if module.i_sc is not None:
        return i_sc / (module.i_sc * module.parallel)
    return irradiance / STC_IRRADIANCE if irradiance and irradiance > 0 else None


def transfer_error(light: float, temperature: float | None) -> float:
    """The relative uncertainty of a charge carried between STC and so many suns and °C."""
    warming = _UNKNOWN_WARMING if temperature is None else temperature - STC_TEMPERATURE
    return math.hypot(_PER_KELVIN * warming, _PER_LOG_LIGHT * math.log(light))


def expected_charge(
    module: Module, v_oc: float, i_sc: float, irradiance: float | None, temperature: float | None
) -> ExpectedCharge | None:
    """What wafers of this Voc (V) and Isc (A) usually store, at an irradiance in W/m² and °C.

    None if the cells are not counted, or if their voltage is not that of crystalline silicon.
    """
    if module.cells is None:
        return None
    cells: float = module.cells * module.series
    light = suns(module, i_sc, irradiance) or _USUAL_SUNS
    celsius = _USUAL_TEMPERATURE if temperature is None else temperature
    # Voc moves along a line to the band gap at absolute zero, and the carriers' product stays.
    warmth = thermal_voltage(celsius) / thermal_voltage(STC_TEMPERATURE)
    in_full_sun = v_oc / cells - thermal_voltage(celsius) * math.log(light)
    at_stc = typical.BAND_GAP_VOLTAGE - (typical.BAND_GAP_VOLTAGE - in_full_sun) / warmth
    margin = _VOLTAGE_MARGIN * (2 if temperature is None else 1)
    spread = _CHARGE_SPREAD_WITHOUT_TEMPERATURE if temperature is None else _CHARGE_SPREAD
    thermal = _THERMAL_SPREAD_WITHOUT_TEMPERATURE if temperature is None else _THERMAL_SPREAD
    if module.v_oc is not None:
        error = at_stc - module.v_oc / module.cells
        if abs(error) > margin:  # a bypass diode is shorted, or the string's length is not given
            cells = v_oc / (v_oc / cells - error * warmth)
            thermal = _THERMAL_SPREAD_WITHOUT_TEMPERATURE
        at_stc, spread, margin = module.v_oc / module.cells, _CHARGE_SPREAD, 0.0
    if not SILICON_CELL_VOLTAGE[0] - margin < at_stc < SILICON_CELL_VOLTAGE[1] + margin / 2:
        return None

    doping = math.exp(np.interp(at_stc, _CELL_VOLTAGES, np.log(_DOPINGS)))
    product = light * _INTRINSIC_DENSITY**2 * math.exp(at_stc / thermal_voltage(STC_TEMPERATURE))
    injection = product / doping**2
    area = i_sc / light / _CURRENT_DENSITY
    if module.area is not None and suns(module, i_sc, irradiance) is None:
        area = _ACTIVE_SHARE * module.area / module.cells * module.parallel
    excess = doping * float(_excess(injection * math.exp(-KNEE)))
    law = ChargeLaw(
        _ELEMENTARY_CHARGE * area * _THICKNESS * excess, injection, cells * thermal_voltage(celsius)
    )
    return ExpectedCharge(law, (spread, _INJECTION_SPREAD + spread - _CHARGE_SPREAD, thermal))


def knee_capacitance(module: Module) -> float:
    """The whole device's dQ/du in F near its maximum power point at STC, or 0 if not known."""
    if module.v_oc is None or module.i_sc is None:
        return 0.0
    v_oc, i_sc = module.v_oc * module.series, module.i_sc * module.parallel
    expected = expected_charge(module, v_oc, i_sc, STC_IRRADIANCE, STC_TEMPERATURE)
    if expected is None:
        return 0.0
    law = expected.law
    if module.knee_charge is not None:
        law = law._replace(knee_charge=1e-3 * module.knee_charge.value * module.parallel)
    return law.knee_capacitance
