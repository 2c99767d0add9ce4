"""The two forms of measured data: a curve of points, and a capture in time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fitting.model import Array


def frozen_array(values: ArrayLike) -> Array:
    """A read-only float copy, so that no caller can change a value after handing it over.

    An array that is read-only and holds its own data is such a copy already.
    """
    if type(values) is np.ndarray and values.dtype == np.float64:
        flags = values.flags
        if flags.owndata and not flags.writeable:
            return values
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def _set_columns(owner: object, **columns: ArrayLike | None) -> None:
    arrays = {name: frozen_array(data) for name, data in columns.items() if data is not None}
    shapes = {array.shape for array in arrays.values()}
    if len(shapes) > 1 or len(shapes.pop()) != 1:
        found = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"Give one-dimensional arrays of equal length; the shapes are {found}.")
    for name, array in arrays.items():
        object.__setattr__(owner, name, array)


@dataclass(frozen=True)
class StoredCharge:
    """The charge in a module's wafers, and what it did to one sweep.

    Attributes
    ----------
    charge : float
        What the device holds at this sweep's open circuit. [C]
    power_loss, uncertainty : float
        The share of the steady-state Pmp that it took, and that share's standard uncertainty.
    corrected : bool
        Whether the curve has been corrected for it.
    sources : tuple of str
        What the estimate rests on, in words.
    """

    charge: float
    power_loss: float
    uncertainty: float
    corrected: bool
    sources: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, init=False)
class Curve:
    """The points of an I-V curve, in any order.

    Parameters
    ----------
    voltage, current : array_like
        Generated current is positive. The analysis leaves out points that are not finite. [V, A]
    voltage_noise, current_noise : array_like, optional
        Each point's standard deviation. [V, A]
    zero_noise : float, default 0
        The standard deviation of the current probe's zero, an error that all points share. [A]
    stored_charge : StoredCharge, optional
        Set by the analysis of a capture, if the module stores enough charge to matter.
    voltage_zero_noise : float, default 0
        As `zero_noise`, for an offset that was taken off the voltage. [V]
    voltage_step, current_step : float, default 0
        The converter's steps. Errors of that size do not average out. [V, A]
    light_drift : float, default 0
        The fraction by which the light was seen to change during the sweep.
    """

    voltage: Array
    current: Array
    voltage_noise: Array | None = None
    current_noise: Array | None = None
    zero_noise: float = 0.0
    stored_charge: StoredCharge | None = None
    voltage_zero_noise: float = 0.0
    voltage_step: float = 0.0
    current_step: float = 0.0
    light_drift: float = 0.0

    def __init__(
        self,
        voltage: ArrayLike,
        current: ArrayLike,
        *,
        voltage_noise: ArrayLike | None = None,
        current_noise: ArrayLike | None = None,
        zero_noise: float = 0.0,
        stored_charge: StoredCharge | None = None,
        voltage_zero_noise: float = 0.0,
        voltage_step: float = 0.0,
        current_step: float = 0.0,
        light_drift: float = 0.0,
    ) -> None:
        _set_columns(
            self,
            voltage=voltage,
            current=current,
            voltage_noise=voltage_noise,
            current_noise=current_noise,
        )
        object.__setattr__(self, "zero_noise", zero_noise)
        object.__setattr__(self, "stored_charge", stored_charge)
        object.__setattr__(self, "voltage_zero_noise", voltage_zero_noise)
        object.__setattr__(self, "voltage_step", voltage_step)
        object.__setattr__(self, "current_step", current_step)
        object.__setattr__(self, "light_drift", light_drift)

    @property
    def charge_error(self) -> float:
        """The relative standard uncertainty of Pmp from stored charge, corrected or not."""
        if (found := self.stored_charge) is None:
            return 0.0
        return math.hypot(found.uncertainty, 0.0 if found.corrected else found.power_loss)


@dataclass(frozen=True, eq=False, init=False)
class Capture:
    """A capacitor's charge as sampled, from before the switch closed, with nothing corrected.

    Parameters
    ----------
    time, voltage, current : array_like
        The times are those of the voltage samples. The probe's zero is in the current. [s, V, A]
    irradiance : array_like, optional
        The reference cell's reading at each sample. [W/m²]
    channel_delay : float, default 0
        The time by which each current sample follows its voltage sample. [s]
    capacitance : float, optional
        The load's capacitance. [F]
    voltage_limit, current_limit : float, optional
        A sample this large or larger is clipped. [V, A]
    left_over_voltage : float, optional
        What a probe across the load read before the switch closed. [V]
    """

    time: Array
    voltage: Array
    current: Array
    irradiance: Array | None = None
    channel_delay: float = 0.0
    capacitance: float | None = None
    voltage_limit: float | None = None
    current_limit: float | None = None
    left_over_voltage: float | None = None

    def __init__(
        self,
        time: ArrayLike,
        voltage: ArrayLike,
        current: ArrayLike,
        *,
        irradiance: ArrayLike | None = None,
        channel_delay: float = 0.0,
        capacitance: float | None = None,
        voltage_limit: float | None = None,
        current_limit: float | None = None,
        left_over_voltage: float | None = None,
    ) -> None:
        _set_columns(self, time=time, voltage=voltage, current=current, irradiance=irradiance)
        object.__setattr__(self, "channel_delay", channel_delay)
        object.__setattr__(self, "capacitance", capacitance)
        object.__setattr__(self, "voltage_limit", voltage_limit)
        object.__setattr__(self, "current_limit", current_limit)
        object.__setattr__(self, "left_over_voltage", left_over_voltage)
