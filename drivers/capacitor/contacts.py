"""Noticing a sweep contact that has not opened, and keeping the resistor from burning."""

import logging

from drivers.capacitor.inputs import Inputs, ProbeValues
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
MOVED = 0.01  # of the voltage: more than the light changes an open circuit's between two readings
NOISE = 0.5  # of one sample's noise and hum: more than is left of them in a reading

FEEDING = (
    "The sweep relay K1 is stuck closed: the device was feeding the discharge resistor. K2 is "
    "now held open to protect the resistor, so the capacitor stays charged. Cover or disconnect "
    "the device now. Check K1's contact, switch.sweep_closed and switch.settle_time, and then "
    "restart the program."
)


class StuckContact(InterlockError):
    """Current flows although the sweep contact should be open."""


def protect_resistor(
    inputs: Inputs, relays: Relays, values: ProbeValues, sweep: Recording | None = None
) -> None:
    """Open the discharge contact if the device is feeding the resistor.

    `values` were read with the sweep contact told to be open, after that `sweep` if there was one.
    A current alone may be the probe's fault. It counts if it fits the resistor, or if the device's
    voltage moves too, as it does while the capacitor charges or discharges through a stuck contact.
    """
    settings, voltage = inputs.settings, values.voltage.mean
    current = values.current.mean - (sweep.zero if sweep else 0.0)
    least = (ZERO_DRIFT if sweep else LARGEST_ZERO) * settings.current_probe.range
    if relays.by_hand or relays.sweep_stuck or values.current.clipped or current <= least:
        return
    low, high = (k * voltage / settings.ratings().resistance for k in RESISTOR_CURRENT)
    if voltage < settings.min_voltage or not low < current < high:
        other = sweep.last_voltage if sweep and sweep.died_away else inputs.levels().voltage.mean
        if abs(other - voltage) <= MOVED * max(other, voltage) + NOISE * values.voltage.noise:
            return
    logger.info("%.3g A at %.4g V are feeding the resistor", current, voltage)
    relays.hold_discharge_open()


def check_open_before(settings: CapacitorSettings, relays: Relays, values: ProbeValues) -> None:
    """Raise StuckContact if current flows before a sweep. `protect_resistor` comes first."""
    if relays.sweep_stuck:
        raise StuckContact(FEEDING)
    if abs(values.current.mean) > LARGEST_ZERO * settings.current_probe.range:
        raise StuckContact(
            f"The current probe reads {values.current.mean:.3g} A while the switch should be "
            "open. Either the sweep contact is stuck closed, so cover the device, or the probe is "
            "faulty or needs zeroing (current_probe.offset)."
        )


def check_open_after(inputs: Inputs, relays: Relays, sweep: Recording) -> None:
    """Raise StuckContact if current still flows after a sweep."""
    settings, values = inputs.settings, inputs.levels()
    protect_resistor(inputs, relays, values, sweep)
    if relays.sweep_stuck:
        raise StuckContact(FEEDING)
    if_welded = min(sweep.v_oc.mean / settings.ratings().resistance, sweep.highest_current)
    flowing = abs(values.current.mean - sweep.zero)
    if flowing > max(if_welded / 2, ZERO_DRIFT * settings.current_probe.range):
        raise StuckContact(
            f"{flowing:.3g} A still flow after the sweep, so the sweep relay K1 is stuck closed "
            "and the resistor is heating. Cover or disconnect the device now."
        )
