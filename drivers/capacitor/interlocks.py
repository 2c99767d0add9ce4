"""Reasons not to close the switch. Each raises an InterlockError."""

import logging

from drivers.capacitor.contacts import check_open_before
from drivers.capacitor.inputs import ProbeValues, SteadyValue
from drivers.capacitor.relays import Relays
from drivers.capacitor.settings import CapacitorSettings
from drivers.errors import InterlockError
from drivers.instrument import SweepRequest

logger = logging.getLogger(__name__)

DARKEST = 20.0  # W/m²; a sensor that reads less may just be covered or unplugged
# Heat and weak light leave a device more than this share of its nameplate's Voc. A lower reading
# may come from a probe on the wrong setting.
PLAUSIBLE_VOLTAGE = 0.6


def check(
    settings: CapacitorSettings, relays: Relays, values: ProbeValues, request: SweepRequest
) -> None:
    """All that an open-circuit reading and the device's nameplate can tell."""
    seen = (
        f"{values.voltage.mean:.4g} V and {values.current.mean:.3g} A, with a nameplate of "
        f"{request.expected_voltage} V and {request.expected_current} A"
    )
    try:
        check_open_before(settings, relays, values)
        check_voltage(settings, values.voltage, request)
        _check_current(settings, values, request)
    except InterlockError as error:
        logger.info("The interlocks refuse %s: %s", seen, error)
        raise
    logger.info("The interlocks pass %s", seen)


def _check_current(settings: CapacitorSettings, values: ProbeValues, request: SweepRequest) -> None:
    light = request.irradiance
    if light is None and values.light is not None and values.light >= DARKEST:
        light = values.light
    if (expected_current := request.current_in(light)) is None:
        return
    for limit, part, remedy in (
        (values.current.limit, "the current probe can measure", "a probe"),
        (settings.ratings().switch_current, "the switch is rated for", "a switch"),
    ):
        if expected_current > limit:
            raise InterlockError(
                f"The device should give {expected_current:.3g} A, and {part} {limit:.3g} A. "
                f"Use {remedy} for more current, or measure fewer strings in parallel."
            )


def check_voltage(settings: CapacitorSettings, voltage: SteadyValue, request: SweepRequest) -> None:
    """The open-circuit voltage against the polarity, the nameplate and every part's rating."""
    v_oc, least = voltage.mean * request.voltage_gain, settings.min_voltage
    if v_oc <= -least:
        raise InterlockError(
            f"The polarity is reversed: the voltage is {v_oc:.4g} V. Swap the device's leads, or "
            "the voltage probe's if those are the wrong way round."
        )
    if v_oc < least:
        raise InterlockError(
            f"Nothing seems to be connected, or the device is dark: the voltage is {v_oc:.2f} V, "
            f"under sweep.min_voltage ({least:.3g} V). Check the leads, the voltage probe"
            f"{', the module relay' if settings.switch.module_lines else ''} and the light."
        )
    if voltage.clipped:
        raise InterlockError(
            f"The open-circuit voltage is beyond the {round(voltage.limit, 1):g} V that the "
            "voltage probe can measure. Check the probe's setting against voltage_probe.ratio, or "
            "use a probe with a wider range."
        )
    if objection := _exceeded_rating(settings, v_oc):
        raise InterlockError(objection)
    stated = request.expected_voltage
    if stated is None or v_oc >= PLAUSIBLE_VOLTAGE * stated:
        return
    if stated > settings.voltage_probe.range or _exceeded_rating(settings, stated):
        raise InterlockError(
            f"The voltage probe reads {v_oc:.3g} V, but the nameplate's Voc is {stated:.4g} V, "
            "which is more than this bench can take. Check the probe's setting against "
            "voltage_probe.ratio. If the reading is right, correct the device's v_oc or the "
            "number of modules in series."
        )


def _exceeded_rating(settings: CapacitorSettings, v_oc: float) -> str | None:
    """Why the parts can't take that voltage, if they can't."""
    ratings = settings.ratings()
    for rating, part in (
        (ratings.capacitor_voltage, "capacitor"),
        (ratings.switch_voltage, "switch"),
        (settings.capacitor_probe.range if settings.capacitor_probe else v_oc, "capacitor probe"),
    ):
        if v_oc > rating:
            return (
                f"The open-circuit voltage, {v_oc:.4g} V, is above the {part}'s rating of "
                f"{rating:g} V. Measure fewer modules in series, or fit a {part} rated for more."
            )
    if (energy := ratings.energy(v_oc)) > ratings.resistor_energy:
        return (
            f"The capacitor would hold {energy:,.1f} J, and the discharge resistor is rated for "
            f"{ratings.resistor_energy:g} J. Fit a smaller capacitor or a sturdier resistor."
        )
    if (surge := v_oc / ratings.resistance) > ratings.switch_current:
        return (
            f"The discharge would start at {surge:.3g} A, and the switch is rated for "
            f"{ratings.switch_current:g} A. Fit a resistor of more than "
            f"{v_oc / ratings.switch_current:.3g} Ω."
        )
    return None
