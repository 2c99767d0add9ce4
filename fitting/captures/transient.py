"""What a capture shows of the module's stored charge: the sweep's pace, the bounces, the surge."""

from dataclasses import dataclass

import numpy as np

from fitting.captures.charge import Charge
from fitting.captures.checks import Bins
from fitting.captures.search import SURGE_CURRENT
from fitting.curve import Capture
from fitting.model import Array
from fitting.uncertainty import NOISE_MARGIN

FEWEST_BINS = 30  # fewer give no rates of change
_RATE_REACH = 10  # bins on either side, over which the current's rate of change is taken
_LOAD_MISFIT = 0.01  # of Voc, RMS beyond the noise; a load that departs further is no capacitor
_OPEN_CURRENT = 0.05  # of Isc; with less, the contact has bounced open
_EMPTY_VOLTAGE = 0.4  # of Voc; under it, and with no surge, the wafers hold no charge
_RECOVERED = 0.995  # of Voc
_BYPASS_VOLTAGE = -0.01  # of Voc; under it the bypass diodes conduct


@dataclass(frozen=True)
class Surge:
    """The charge that the load gained at closing, beyond what the light gave meanwhile."""

    charge: float  # C, with whatever the last discharge left
    duration: float  # s for which the current was above Isc, at most
    bypassed: bool  # the loop's inductance drew more charge through the bypass diodes


@dataclass(frozen=True, eq=False)
class Transient:
    """One sweep in time. The rates belong to the bins."""

    bins: Bins
    voltage_rate: Array  # V/s
    current_rate: Array  # A/s
    v_oc: float  # V
    capacitance: float  # F, of the load
    loop_resistance: float  # Ω, beyond the voltage probe
    interval: float  # s between samples
    voltage_noise: float  # V, of one sample
    # While the contact is open in a bounce, the light alone refills the wafers.
    recoveries: tuple[Array, ...] = ()  # V, the samples of each bounce
    refill_time: float | None = None  # s within which empty wafers were back at Voc, if they were
    surge: Surge | None = None


def read_transient(capture: Capture, charge: Charge, bins: Bins) -> Transient | None:
    """None if the sweep is too coarse, or does not follow a capacitor's law."""
    t, v, i = bins.time, bins.voltage, bins.current
    if t.size < FEWEST_BINS or not (np.diff(t) > 0).all():
        return None
    # V = V0 + q/C + R·I gives dV/dt with far less noise than the voltage's own differences.
    # The square allows for an electrolytic capacitor, whose value changes with its voltage.
    q = np.concatenate(([0.0], np.cumsum(np.diff(t) * (i[1:] + i[:-1]) / 2)))
    total = float(q.max())
    if total <= 0:
        return None
    terms = np.array([np.ones(t.size), q / total, (q / total) ** 2, i / bins.level])
    solution = np.linalg.lstsq(terms.T, v)[0]
    start, rise, bend, drop = solution.tolist()
    v_oc = charge.v_oc.value if charge.v_oc else float(v[-5:].mean())
    misfit = np.mean((v - solution @ terms) ** 2 - bins.voltage_noise**2)
    if misfit > (_LOAD_MISFIT * v_oc) ** 2 or not abs(bend) < rise / 2:
        return None
    resistance, current_rate = drop / bins.level, _differences(i) / _differences(t)
    voltage_rate = (rise + 2 * bend * q / total) / total * i + resistance * current_rate
    interval = float(charge.time[-1] - charge.time[0]) / (charge.time.size - 1)
    recoveries: tuple[Array, ...] = ()
    refill_time, surge = None, None
    if charge.trigger is not None and charge.v_oc is not None:
        closing = slice(charge.trigger, charge.samples.start)
        voltage = _as_in_charge(capture.voltage, charge.voltage, charge.samples, closing) / v_oc
        current = _as_in_charge(capture.current, charge.current, charge.samples, closing)
        current /= bins.level
        noise = NOISE_MARGIN * charge.voltage_noise / v_oc
        bounces = _bounces(voltage, current, NOISE_MARGIN * charge.current_noise / bins.level)
        recoveries = tuple(v_oc * voltage[bounce] for bounce in bounces)
        refills = [_refill(voltage, current, bounce, noise) for bounce in bounces]
        refill_time = min((count * interval for count in refills if count), default=None)
        lit = float(t[0] - capture.time[charge.trigger]) + interval / 2
        surge = Surge(
            charge=start * total / rise - bins.level * lit,
            duration=interval * (np.count_nonzero(current > SURGE_CURRENT) + 1),
            bypassed=bool((voltage < _BYPASS_VOLTAGE - noise).any()),
        )
    return Transient(
        bins=bins,
        voltage_rate=voltage_rate,
        current_rate=current_rate,
        v_oc=v_oc,
        capacitance=total / (rise + bend),
        loop_resistance=resistance,
        interval=interval,
        voltage_noise=charge.voltage_noise,
        recoveries=recoveries,
        refill_time=refill_time,
        surge=surge,
    )


def _differences(values: Array) -> Array:
    """The change from bin to bin, as the slope of a cubic through the neighbours."""
    offsets = np.arange(-_RATE_REACH, _RATE_REACH + 1.0)
    kernel = offsets * (offsets**6).sum() - offsets**3 * (offsets**4).sum()
    padded = np.pad(values, _RATE_REACH, mode="reflect", reflect_type="odd")
    return np.correlate(padded, kernel / (kernel @ offsets))


def _as_in_charge(raw: Array, settled: Array, samples: slice, wanted: slice) -> Array:
    """Other samples of a channel, with the sign and the zero that the charge's were given."""
    sign = 1.0 if (settled - settled.mean()) @ raw[samples] > 0 else -1.0
    return np.asarray(sign * raw[wanted] + np.mean(settled - sign * raw[samples]))


def _bounces(voltage: Array, current: Array, noise: float) -> list[slice]:
    """The runs of samples with an open contact, less the last, which may catch it closing."""
    is_open = (np.abs(current) < _OPEN_CURRENT + noise) & (voltage > _EMPTY_VOLTAGE)
    edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, stop - 1) for start, stop in edges.tolist() if 0 < start < stop - 1]


def _refill(voltage: Array, current: Array, bounce: slice, noise: float) -> int | None:
    """The samples from empty wafers to Voc, if the bounce shows both."""
    before = slice(0, bounce.start)
    empty = (voltage[before] < _EMPTY_VOLTAGE) & (current[before] < SURGE_CURRENT)
    empty &= current[before] > 1 / 2
    full = np.flatnonzero(voltage[bounce] > _RECOVERED - noise)
    if not (empty.any() and full.size):
        return None
    return int(bounce.start + full[0] - np.flatnonzero(empty)[-1])
