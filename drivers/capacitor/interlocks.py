"""Reasons not to close the switch. Each raises an InterlockError."""

from drivers.capacitor.inputs import ProbeValues, SteadyValue
from drivers.capacitor.recording import Recording
from drivers.capacitor.settings import CapacitorSettings
from drivers.errors import InterlockError
from drivers.instrument import SweepRequest

CONNECTED = 0.005  # of the voltage probe's range; less is taken for open leads
LARGEST_ZERO = 0.03  # of the current probe's range; more is taken for a real current
DARKEST = 20.0  # W/m²; a sensor that reads less may just be covered or unplugged
ZERO_DRIFT = 0.005  # of that range; more than a sweep could have moved the probe's zero


class StuckContact(InterlockError):
    """Current flows although the sweep contact should be open."""


def check(settings: CapacitorSettings, levels: ProbeValues, request: SweepRequest) -> None:
    """All that an open-circuit reading and the device's nameplate can tell."""
    _check_no_current(settings, levels.current)
    check_voltage(settings, levels.voltage)
    light = request.irradiance
    if light is None and levels.light is not None and levels.light >= DARKEST:
        light = levels.light
    if (expected_current := request.current_in(light)) is None:
        return
    for limit, part, remedy in (
        (levels.current.limit, "the current probe can measure", "a probe"),
        (settings.ratings().switch_current, "the switch is rated for", "a switch"),
    ):
        if expected_current > limit:
            raise InterlockError(
                f"The device should give {expected_current:.3g} A, and {part} {limit:.3g} A. "
                f"Use {remedy} for more current, or measure fewer strings in parallel."
            )


def check_voltage(settings: CapacitorSettings, voltage: SteadyValue) -> None:
    """The open-circuit voltage against the polarity and every part's rating."""
    v_oc, ratings = voltage.mean, settings.ratings()
    least = settings.sweep.min_voltage or CONNECTED * settings.voltage_probe.range
    if v_oc <= -least:
        raise InterlockError(
            f"The polarity is reversed: the voltage is {v_oc:.4g} V. Swap the device's leads."
        )
    if v_oc < least:
        raise InterlockError(
            f"Nothing seems to be connected, or the device is dark: the voltage is {v_oc:.2f} V, "
            f"under sweep.min_voltage ({least:.3g} V). Check the leads, the probe and the light."
        )
    if voltage.clipped:
        raise InterlockError(
            f"The open-circuit voltage is beyond the {voltage.limit:.3g} V that the voltage probe "
            "can measure. Disconnect the device, or use a probe with a wider range."
        )
    for rating, part in (
        (ratings.capacitor_voltage, "capacitor"),
        (ratings.switch_voltage, "switch"),
        (settings.capacitor_probe.range if settings.capacitor_probe else v_oc, "capacitor probe"),
    ):
        if v_oc > rating:
            raise InterlockError(
                f"The open-circuit voltage, {v_oc:.4g} V, is above the {part}'s rating of "
                f"{rating:g} V. Measure fewer modules in series, or fit a {part} rated for more."
            )
    if (energy := ratings.energy(v_oc)) > ratings.resistor_energy:
        raise InterlockError(
            f"The capacitor would hold {energy:,.1f} J, and the discharge resistor is rated for "
            f"{ratings.resistor_energy:g} J. Fit a smaller capacitor or a sturdier resistor."
        )
    if (surge := v_oc / ratings.resistance) > ratings.switch_current:
        raise InterlockError(
            f"The discharge would start at {surge:.3g} A, and the switch is rated for "
            f"{ratings.switch_current:g} A. Fit a resistor of more than "
            f"{v_oc / ratings.switch_current:.3g} Ω."
        )


def check_opened(settings: CapacitorSettings, levels: ProbeValues, sweep: Recording) -> None:
    """After a sweep: a contact that has welded lets the device feed the discharge resistor."""
    if_welded = min(sweep.v_oc.mean / settings.ratings().resistance, sweep.highest_current)
    flowing = abs(levels.current.mean - sweep.zero)
    if flowing > max(if_welded / 2, ZERO_DRIFT * settings.current_probe.range):
        raise StuckContact(
            f"{flowing:.3g} A still flow after the sweep, so the sweep contact is stuck closed and "
            "the resistor is heating. Cover the device now, and treat the capacitor as charged."
        )


def _check_no_current(settings: CapacitorSettings, current: SteadyValue) -> None:
    if abs(current.mean) > LARGEST_ZERO * settings.current_probe.range:
        raise StuckContact(
            f"The current probe reads {current.mean:.3g} A while the switch should be open. "
            "Either the contact is stuck closed, so cover the device and treat the capacitor as "
            "charged, or the probe needs zeroing (current_probe.offset)."
        )
