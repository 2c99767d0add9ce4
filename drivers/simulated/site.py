"""A simulated site: each location is a string of its own, and a few have faults."""

import zlib

import numpy as np
from pydantic import Field

from drivers.simulated.scene import Scene
from drivers.table import Table

_CONNECTOR = 3.0  # Ω
_DIRT = 0.08  # of the light
_WARMING = 0.02  # K for each W/m²


def _locations(fault: str) -> tuple[str, ...]:
    return Field(default=(), strict=False, description=f"the locations with {fault}")


class SimulatedSite(Table):
    """How the string at a sweep's location, and its weather, differ from the bench's scene."""

    light_change: float = Field(
        default=0.0, ge=0, le=0.5, description="the fraction by which the light varies, either way"
    )
    spread: float = Field(
        default=0.0, ge=0, le=0.05, description="the standard deviation of the strings' currents"
    )
    module_short: tuple[str, ...] = _locations("one module too few")
    shorted_diode: tuple[str, ...] = _locations("a shorted bypass diode")
    bad_connector: tuple[str, ...] = _locations(f"{_CONNECTOR:g} Ω more in series")
    dirty: tuple[str, ...] = _locations(f"dirt that takes {100 * _DIRT:g} % of the light")

    def scene_at(self, location: str, scene: Scene) -> Scene:
        """The same location always gives the same string, in the same weather."""
        name = location.casefold()
        chance = np.random.default_rng(zlib.crc32(name.encode(errors="replace")))

        def has(fault: tuple[str, ...]) -> bool:
            return name in map(str.casefold, fault)

        change = scene.irradiance * self.light_change * float(chance.uniform(-1, 1))
        current, diode = np.exp(self.spread * chance.normal(size=2) * [1, 3]).tolist()
        module = {
            "photocurrent": scene.module.photocurrent * current,
            "saturation_current": scene.module.saturation_current * diode,
            "series": max(scene.module.series - has(self.module_short), 1),
        }
        return scene.replace(
            module=scene.module.model_copy(update=module),
            irradiance=scene.irradiance + change,
            cell_temperature=scene.cell_temperature + _WARMING * change,
            shorted_diodes=scene.shorted_diodes + has(self.shorted_diode),
            added_series_resistance=scene.added_series_resistance
            + _CONNECTOR * has(self.bad_connector),
            soiling=1 - (1 - scene.soiling) * (1 - _DIRT * has(self.dirty)),
        )
