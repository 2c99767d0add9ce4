"""Where the sun stands, from pvlib."""

import math
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fitting.model import Array

DAY = 86400  # s
_GRID = np.arange(0, DAY + 1, 300)  # s; interpolating between these is good to 0.02°


class Sun(NamedTuple):
    """The unit vector towards the sun, without refraction."""

    east: float
    north: float
    up: float

    @property
    def elevation(self) -> float:
        """Degrees above the horizon."""
        return math.degrees(math.atan2(self.up, math.hypot(self.east, self.north)))

    def incidence(self, tilt: float, azimuth: float) -> float:
        """Degrees from the normal of a plane that faces `azimuth`, clockwise from north."""
        slope, bearing = math.radians(tilt), math.radians(azimuth)
        ahead = self.east * math.sin(bearing) + self.north * math.cos(bearing)
        cosine = (ahead * math.sin(slope) + self.up * math.cos(slope)) / math.hypot(*self)
        return math.degrees(math.acos(min(max(cosine, -1.0), 1.0)))


def sun_at(latitude: float, longitude: float, time: datetime) -> Sun:
    day, second = divmod(time.timestamp(), DAY)
    path = _path(latitude, longitude, int(day))
    return Sun(*(float(np.interp(second, _GRID, component)) for component in path))


@lru_cache(maxsize=4)
def _path(latitude: float, longitude: float, day: int) -> Array:
    """A whole UTC day at once, since pvlib takes as long for one moment as for hundreds."""
    import pandas as pd
    from pvlib.solarposition import get_solarposition

    times = pd.to_datetime(day * DAY + _GRID, unit="s", utc=True)
    position = get_solarposition(times, latitude, longitude)
    height, bearing = (np.radians(position[name].to_numpy()) for name in ("elevation", "azimuth"))
    level = np.cos(height)
    return np.array([level * np.sin(bearing), level * np.cos(bearing), np.sin(height)])
