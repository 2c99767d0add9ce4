"""Standard uncertainties (k = 1): of the instruments, and of a figure."""

import math
from dataclasses import dataclass

COVERAGE_FACTOR = 2.0  # screens and reports show this multiple of a standard uncertainty
NOISE_MARGIN = 3.0  # standard deviations, which noise alone exceeds about once in 370 times


@dataclass(frozen=True)
class Accuracy:
    """Standard uncertainties of the instruments. None means not known, which is not zero."""

    voltage_gain: float | None = None  # fraction of the reading
    current_gain: float | None = None  # fraction of the reading
    voltage_offset: float = 0.0  # V
    current_offset: float = 0.0  # A
    irradiance: float | None = None  # fraction of the reading
    irradiance_offset: float = 0.0  # W/m²
    temperature: float | None = None  # K


@dataclass(frozen=True)
class Uncertainty:
    """The standard uncertainty of one figure, in that figure's unit."""

    noise: float  # what the data themselves show
    instrument: float = 0.0  # from the instruments' accuracies; repeating does not shrink it

    @property
    def total(self) -> float:
        return math.hypot(self.noise, self.instrument)


def student_factor(freedom: float) -> float:
    """The widening at which k = 2 still covers 95 %, for a noise judged from so few residuals.

    Student's t over 2, by the first terms of its series (Abramowitz and Stegun, 26.7.5).
    """
    freedom = max(freedom, 2.0)
    return 1 + 1.25 / freedom + 1.53 / freedom**2
