"""The conditions and facts about a device that a file can state, and their plausible values."""

from fitting.module import COEFFICIENTS
from tracer.reading.words import vocabulary
from tracer.reading.words.headings import Heading
from tracer.reading.words.units import Unit

TEMPERATURES = tuple(f"{place}_temperature" for place in ("cell", "back", "air", "reference_cell"))
IRRADIANCES = ("irradiance", "rear_irradiance")
CONDITIONS = (*IRRADIANCES, *TEMPERATURES)
COUNTS = ("cells", "series", "parallel")
TEXTS = ("date", "time", "serial", "name", "voltage_unit", "current_unit")
# What the instrument found, or the nameplate says; these settle units and are never reported.
FIGURES = ("i_sc", "j_sc", "v_oc", "p_mp")
NAMEPLATE = {"alpha": "rated_i_sc", "beta": "rated_v_oc", "gamma": "rated_p_mp"}

_RANGES = {
    **dict.fromkeys(TEMPERATURES, (-200.0, 200.0)),
    **dict.fromkeys(COUNTS, (1.0, 10_000.0)),
    **dict.fromkeys(IRRADIANCES, (-100.0, 3e6)),
    "bifaciality": (0.0, 1.0),
    "area": (1e-5, 1e8),
    "alpha": (-0.3, 0.3),
    "beta": (-1.0, -0.01),
    "gamma": (-1.5, -0.01),
}
_KINDS = {
    **dict.fromkeys(TEMPERATURES, "temperature"),
    **dict.fromkeys(COEFFICIENTS, "coefficient"),
    **dict.fromkeys(("i_sc", "rated_i_sc", "compliance"), "current"),
    **dict.fromkeys(("j_sc", "density_compliance"), "density"),
    **dict.fromkeys(("v_oc", "rated_v_oc"), "voltage"),
    **dict.fromkeys(("p_mp", "rated_p_mp"), "power"),
    **dict.fromkeys(IRRADIANCES, "irradiance"),
    "area": "area",
}
_DATE_WORDS = frozenset(
    ("time", "hora", "uhrzeit", "zeit", "heure", "und", "et", "e", "standard", "gmt", "iso")
) | frozenset(("yyyy", "mm", "dd", "ddthh", "thh", "hh", "ss", "unix", "epoch", "created"))


def fact_name(heading: Heading) -> str | None:
    """Which of the facts a heading clearly names."""
    quantity = heading.quantity
    if quantity == "temperature":
        return _temperature_name(heading)
    if quantity in (*COEFFICIENTS, "bifaciality"):
        return quantity
    if quantity in FIGURES and heading.words & vocabulary.DERIVED:
        return f"rated_{quantity}" if heading.has_only(vocabulary.DERIVED) else None
    if quantity == "compliance":
        kind = heading.unit.kind if heading.unit else "voltage" * ("voltage" in heading.words)
        return {"density": "density_compliance", "current": quantity, "": quantity}.get(kind)
    if quantity in ("series", "parallel") and "parallel" in heading.words:
        return "parallel" if heading.has_only(frozenset(("parallel", "strings"))) else None
    if quantity in ("date", "time"):
        return quantity if heading.unit is None and heading.has_only(_DATE_WORDS) else None
    if quantity == "irradiance":
        # The irradiance of a reference cell was measured; a reference irradiance is a target.
        sensor = vocabulary.REFERENCE if heading.words & vocabulary.CELL else frozenset()
        is_plain = heading.has_only(sensor | vocabulary.LIGHT | vocabulary.BACK)
        return (look_alike(heading) or quantity) if is_plain else None
    known = ("area", "serial", "name", *COUNTS, *FIGURES)
    allowed = frozenset(("string",) if quantity == "series" else ())
    return quantity if quantity in known and heading.has_only(allowed) else None


def _temperature_name(heading: Heading) -> str | None:
    places = (vocabulary.REFERENCE, vocabulary.AIR, vocabulary.BACK)
    for name, words in zip(reversed(TEMPERATURES), places, strict=False):
        if heading.words & words:
            # "T ref" alone is as often the temperature to which a curve is translated.
            bare = name.startswith("reference") and not heading.words & (vocabulary.CELL | {"sens"})
            return name if heading.has_only(words | {"t", "sensor"}) and not bare else None
    if heading.words & {"pyranometer", "irradiance"}:
        return None
    # A "sensor temperature" is often that of the irradiance sensor.
    on_device = heading.words & (vocabulary.CELL | vocabulary.MODULE)
    if not on_device and any(len(word) > 2 for word in heading.words if word.isdigit()):
        return None  # some sensor's serial number
    allowed = (vocabulary.THERMOMETER if on_device else frozenset()) | {"t", "model"}
    return "cell_temperature" if heading.has_only(allowed) else None


def look_alike(heading: Heading) -> str | None:
    """The condition that a heading such as "Lamp temperature" resembles."""
    quantity = heading.quantity or ""
    for option, groups in vocabulary.CORRECTIONS.items():
        if all(heading.words & words for words in groups):
            return option
    light = IRRADIANCES[bool(heading.words & vocabulary.BACK)]
    name = {"irradiance": light, "temperature": "cell_temperature"}.get(quantity)
    named = (
        heading.unit
        or heading.words & vocabulary.BACK
        or heading.words & vocabulary.QUANTITIES.get(quantity, set())
    )
    return name if named and heading.words.isdisjoint(vocabulary.ABOUT_A_VALUE) else None


def preference(heading: Heading) -> int:
    """Lower for the better of two headings for one fact."""
    if heading.quantity == "temperature":
        # A bare "temperature" beside one of the module is that of the room.
        on_device = 1 if heading.words & vocabulary.DEVICE else 2
        return 0 if heading.words & vocabulary.CELL else on_device
    if heading.quantity == "area" and heading.words & {"aperture", "mask", "designated"}:
        return -1
    if heading.quantity == "area" and heading.words & vocabulary.MODULE:
        return 0
    return 2 if heading.unit is None or heading.words & vocabulary.REFERENCE else 1


def convert(name: str, value: float, unit: Unit | None, heading: Heading) -> float | None:
    """The value in our unit; None if its unit is not clear or it can't be true."""
    if name == "bifaciality":
        value /= 100 if unit or value > 1 else 1
    elif unit is not None:
        if unit.kind != _KINDS.get(name):
            return None
        value = unit.scale * value + unit.offset
    elif name in TEMPERATURES:
        value -= 273.15 if 220 < value < 400 else 0.0
    elif name in IRRADIANCES:
        # An "intensity" of 100 may be in mW/cm² or in per cent, and one of 1 in suns.
        if heading.words & {"intensity", "illumination", "sun", "suns"} or 0 < value <= 2:
            return None
    elif name not in COUNTS:
        return None
    low, high = _RANGES.get(name, (-1e9, 1e9))
    whole = name not in COUNTS or value == int(value)
    return value if low <= value <= high and whole else None
