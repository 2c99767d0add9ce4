"""The discharge's measured time constant, and whether it agrees with the bench file."""

import math
from dataclasses import dataclass

from drivers.capacitor.recording import EDGE_DROP
from drivers.capacitor.settings import CapacitorSettings

SMALLEST_SHARE = 0.02  # of the voltage; less can't be told from an empty capacitor
WRONG_BY = 2.0  # the factor on R·C that no tolerance of the parts explains


@dataclass(frozen=True)
class TimeConstant:
    """Seconds. The limits allow for the relay's unknown delays."""

    seconds: float
    least: float  # 0 if the discharge was too fast to be measured
    most: float


def time_constant(settings: CapacitorSettings, seconds: float, share_left: float) -> TimeConstant:
    """The time constant of a discharge that left that share of the voltage after that time."""
    share = min(max(share_left, SMALLEST_SHARE), 1 - EDGE_DROP)
    decay, slack = -math.log(share), settings.switch.settle_time
    least = (seconds - slack) / decay if share_left > SMALLEST_SHARE else 0.0
    return TimeConstant(seconds / decay, least, (seconds + slack) / decay)


def disagreement(settings: CapacitorSettings, measured: TimeConstant) -> str | None:
    """What is wrong, if the bench file can't be describing this discharge."""
    stated = settings.ratings().time_constant
    values = "resistor.resistance and capacitor.capacitance"
    if measured.least > WRONG_BY * stated:
        return (
            f"The capacitor discharges too slowly or not at all: its time constant is at least "
            f"{measured.least:.2g} s, and the file's R·C is {stated:.2g} s. Check that the "
            f"discharge relay K2 closes and that the resistor is not broken, and check {values}."
        )
    if measured.most < stated / WRONG_BY:
        return (
            f"The capacitor discharges too fast: its time constant is at most {measured.most:.2g} "
            f"s, and the file's R·C is {stated:.2g} s. The current may be too much for K2. Check "
            f"the resistor for a short circuit, and check {values}."
        )
    return None
