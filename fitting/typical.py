"""What is assumed of crystalline silicon where nothing better is known.

The spreads are standard deviations, rounded from the silicon modules of the CEC library.
"""

import math

from fitting.model import STC_IRRADIANCE
from fitting.module import Estimate, Module

ALPHA = Estimate(0.05, 0.025)  # %/K
BETA = Estimate(-0.32, 0.06)  # %/K; wide enough for the thin films too
NOCT = 46.0  # °C
B1 = Estimate(0.042, 0.007)
B2 = Estimate(0.002, 0.001)
SHUNT_EXPONENT = Estimate(0.5, 0.5)  # x in Rsh ∝ G⁻ˣ: halfway between constant and 1/G
VOC_PER_KELVIN = 0.0035  # the share of Voc lost, in round figures, for limits that allow for heat
BAND_GAP_VOLTAGE = 1.232  # V per cell: where Voc would end at absolute zero (IEC 60891, ε)

# As fractions of Voc, or of Voc/Isc, at STC.
DIODE_VOLTAGE = 0.042  # nNsVth
SERIES_RESISTANCE = Estimate(0.07, 0.025)
# Per kelvin. The knee rounds as nNsVth grows with T, which at Imp looks like this resistance.
KAPPA = Estimate(4.2e-4, 1.2e-4)

NAMEPLATE_VOC_UNCERTAINTY = 0.01  # of one sound module's true Voc about its nameplate
NAMEPLATE_ISC_UNCERTAINTY = 0.015  # likewise

# Field instruments of unknown accuracy: standard uncertainties as shares of the STC power.
SENSOR_UNCERTAINTIES = {
    "voltage": 0.006,
    "current": 0.006,
    "irradiance": 0.02,
    "temperature": 0.007,
}
_LEAST_FACTOR = 0.3  # f(G) is a parabola, which far from its data could reach zero


def irradiance_factor(irradiance: float, module: Module) -> float:
    """f(G) of IEC 60891: Voc at 1,000 W/m² over Voc at this irradiance, both at 25 °C."""
    logarithm = math.log(STC_IRRADIANCE / irradiance)
    factor = 1 + (module.b1 or B1).value * logarithm + (module.b2 or B2).value * logarithm**2
    return max(factor, _LEAST_FACTOR)
