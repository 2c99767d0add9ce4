"""Noticing a sweep contact that has not opened, and keeping the resistor from burning."""

import logging

from drivers.capacitor.inputs import ProbeValues
from drivers.capacitor.recording import Recording
from drivers.capacitor.relays import Relays
from drivers.capacitor.settings import CapacitorSettings
from drivers.errors import InterlockError

logger = logging.getLogger(__name__)

LARGEST_ZERO = 0.03  # of the current probe's range; more is taken for a real current
ZERO_DRIFT = 0.005  # of that range; more than a sweep could have moved the probe's zero
# A current between these multiples of V/R is flowing into the resistor. The span allows for a
# capacitor that is still giving or taking some of it.
RESISTOR_CURRENT = (0.5, 3.0)

FEEDING = (
    "The sweep relay K1 is stuck closed: the device was feeding the discharge resistor. K2 is "
    "now held open to protect the resistor, so the capacitor stays charged. Cover or disconnect "
    "the device now. Check K1's contact, switch.sweep_closed and switch.settle_time, and then "
    "restart the program."
)


class StuckContact(InterlockError):
    """Current flows although the sweep contact should be open."""


def protect_resistor(
    settings: CapacitorSettings, relays: Relays, values: ProbeValues, zero: float | None = None
) -> None:
    """Open the discharge contact if the device is feeding the resistor.

    `values` were read with the sweep contact told to be open. `zero` is the current probe's
    reading at no current in amperes, if that is known.
    """
    if relays.by_hand or values.current.clipped or values.voltage.mean < settings.min_voltage:
        return
    current = values.current.mean - (zero or 0.0)
    least = (LARGEST_ZERO if zero is None else ZERO_DRIFT) * settings.current_probe.range
    low, high = (k * values.voltage.mean / settings.ratings().resistance for k in RESISTOR_CURRENT)
    if max(least, low) < current < high:
        logger.info("%.3g A at %.4g V are feeding the resistor", current, values.voltage.mean)
        relays.hold_discharge_open()


def check_open_before(settings: CapacitorSettings, relays: Relays, values: ProbeValues) -> None:
    """Raise StuckContact if current flows before a sweep."""
    protect_resistor(settings, relays, values)
    if relays.sweep_stuck:
        raise StuckContact(FEEDING)
    if abs(values.current.mean) > LARGEST_ZERO * settings.current_probe.range:
        raise StuckContact(
            f"The current probe reads {values.current.mean:.3g} A while the switch should be "
            "open. Either the sweep contact is stuck closed, so cover the device, or the probe is "
            "faulty or needs zeroing (current_probe.offset)."
        )


def check_open_after(
    settings: CapacitorSettings, relays: Relays, values: ProbeValues, sweep: Recording
) -> None:
    """Raise StuckContact if current still flows after a sweep."""
    protect_resistor(settings, relays, values, sweep.zero)
    if relays.sweep_stuck:
        raise StuckContact(FEEDING)
    if_welded = min(sweep.v_oc.mean / settings.ratings().resistance, sweep.highest_current)
    flowing = abs(values.current.mean - sweep.zero)
    if flowing > max(if_welded / 2, ZERO_DRIFT * settings.current_probe.range):
        raise StuckContact(
            f"{flowing:.3g} A still flow after the sweep, so the sweep relay K1 is stuck closed "
            "and the resistor is heating. Cover or disconnect the device now."
        )
