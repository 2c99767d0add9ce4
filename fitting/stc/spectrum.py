"""The spectral mismatch between a module and its irradiance sensor."""

import numpy as np
from numpy.typing import ArrayLike

from fitting.model import Array

# What the spectrum may leave out, as a share of a device's current under the reference spectrum.
_UNCOVERED = 0.05
_WAVELENGTHS = (100, 100_000)  # nm; a table outside them is in another unit


def spectral_mismatch(
    spectrum: ArrayLike,
    reference_spectrum: ArrayLike,
    response: ArrayLike,
    reference_response: ArrayLike | None = None,
) -> float:
    """The factor that turns a sensor's irradiance into the one that the module responds to.

    Each argument is a table with rows of wavelength in nm and a value on any scale: the
    spectral irradiance of the day and of AM1.5, and the spectral response (A/W) of the module
    and of the reference cell. No `reference_response` means a pyranometer, which sees all
    wavelengths alike. Following the equation of IEC 60904-7,

        M = (∫E·S / ∫Eref·S) / (∫E·Sref / ∫Eref·Sref)

    Raises ValueError for tables that can't give it.
    """
    day = _table(spectrum, "spectrum")
    standard = _table(reference_spectrum, "reference spectrum")
    module = _table(response, "module's response")
    sensor = np.array([[standard[0, 0], 1.0], [standard[-1, 0], 1.0]])
    sensor_name = "pyranometer"
    if reference_response is not None:
        sensor, sensor_name = _table(reference_response, "reference response"), "reference cell"
    return _gain(day, standard, module, "module") / _gain(day, standard, sensor, sensor_name)


def _table(rows: ArrayLike, name: str) -> Array:
    table = np.asarray(rows, dtype=np.float64)
    if table.ndim != 2 or table.shape[1] != 2 or len(table) < 2 or not np.isfinite(table).all():
        raise ValueError(f"The {name} must be two or more rows of a wavelength and a value.")
    table = table[np.argsort(table[:, 0])]
    if not _WAVELENGTHS[0] <= table[0, 0] < table[-1, 0] <= _WAVELENGTHS[1]:
        raise ValueError(
            f"The {name} runs from {table[0, 0]:g} to {table[-1, 0]:g}. Give wavelengths in nm."
        )
    return table


def _gain(day: Array, standard: Array, response: Array, name: str) -> float:
    """A device's current under the day's spectrum over that under the standard one."""
    wavelength = np.unique(np.concatenate((day[:, 0], standard[:, 0], response[:, 0])))
    light, standard_light, sensitivity = (
        np.maximum(np.interp(wavelength, table[:, 0], table[:, 1], left=0, right=0), 0.0)
        for table in (day, standard, response)
    )
    covered = (wavelength >= day[0, 0]) & (wavelength <= day[-1, 0])
    whole = np.trapezoid(standard_light * sensitivity, wavelength)
    under_day, under_standard = (
        float(np.trapezoid((each * sensitivity)[covered], wavelength[covered]))
        for each in (light, standard_light)
    )
    if under_day <= 0 or under_standard < (1 - _UNCOVERED) * whole or whole <= 0:
        raise ValueError(
            f"The spectrum, from {day[0, 0]:g} to {day[-1, 0]:g} nm, does not cover what the "
            f"{name} responds to. Give a wider spectrum, or check the tables."
        )
    return under_day / under_standard
