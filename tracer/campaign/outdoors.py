"""A simulated outdoors: sun, moving cloud, warming, morning shade and slow ageing.

Everything is a function of the time alone, so a campaign that restarts finds the same weather.
"""

import hashlib
import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from drivers.simulated.scene import Scene
from tracer.analysis.sun import DAY, sun_at
from tracer.campaign.file import Ageing, OutdoorsTable, Site

YEAR = 365.25 * DAY  # s
WARMING = 0.03  # K per W/m², of a module on an open rack
SHADE_DEPTH = 0.6  # the share of the light that a shaded substring loses

_LAGS = (0, 180, 420, 900)  # s; the cells follow the light of the last quarter of an hour


@dataclass(frozen=True)
class Outdoors:
    site: Site
    settings: OutdoorsTable
    start: datetime  # when the modules were new

    def scene(self, new: Scene, ageing: Ageing, time: datetime) -> Scene:
        """The module of the scene `new`, aged and in the weather of that time."""
        years = max((time - self.start).total_seconds(), 0.0) / YEAR
        light = self.irradiance(time)
        change = self.irradiance(time + timedelta(seconds=1)) - light
        resistance = ageing.added_resistance + ageing.resistance_rise * years
        sun = sun_at(self.site.latitude, self.site.longitude, time)
        shaded = sun.east > 0 and 0 < sun.elevation < ageing.morning_shade
        return new.replace(
            irradiance=light,
            rear_irradiance=self.settings.rear_share * light,
            irradiance_drift=100 * change / light if light > 1 else 0.0,
            cell_temperature=self.cell_temperature(time),
            shade=(SHADE_DEPTH, *new.shade[1:]) if shaded else new.shade,
            soiling=1 - (1 - new.soiling) * max(1 - ageing.current_loss / 100 * years, 0.0),
            added_series_resistance=new.added_series_resistance + resistance,
        )

    def irradiance(self, time: datetime) -> float:
        """W/m² in the modules' plane."""
        sun = sun_at(self.site.latitude, self.site.longitude, time)
        if sun.up <= 0.01:
            return 0.0
        beam = 1353 * math.pow(0.7, sun.up**-0.678)  # Meinel's clear sky
        tilt = math.radians(self.settings.tilt)
        to_equator = -sun.north if self.site.latitude >= 0 else sun.north
        incidence = max(sun.up * math.cos(tilt) + to_equator * math.sin(tilt), 0.0)
        cloud = self._cloud(time.timestamp())
        sky = beam * (0.1 + 0.2 * cloud * sun.up) * (1 + math.cos(tilt)) / 2
        return beam * incidence * (1 - 0.95 * cloud) + sky

    def cell_temperature(self, time: datetime) -> float:
        """°C: the air's season, day and weather, and the sun's warming."""
        seconds, latitude = time.timestamp(), self.site.latitude
        season = -math.cos(2 * math.pi * (seconds - 20 * DAY) / YEAR)  # coldest on 20 January
        afternoon = math.cos(2 * math.pi * (seconds / DAY + self.site.longitude / 360 - 15 / 24))
        weather = self._noise("air", seconds / (3 * DAY)) - 0.5
        air = 28 - 0.35 * abs(latitude) + 0.25 * latitude * season + 5 * afternoon + 12 * weather
        recent = [self.irradiance(time - timedelta(seconds=lag)) for lag in _LAGS]
        return air + WARMING * sum(recent) / len(recent)

    def _cloud(self, seconds: float) -> float:
        """How much of the sun is covered, 0 to 1: fronts over days, single clouds over minutes."""
        cover = (
            0.5 * self._noise("front", seconds / DAY)
            + 0.25 * self._noise("field", seconds / 2400)
            + 0.25 * self._noise("cloud", seconds / 45)
        )
        edge = 0.5 + 0.5 * (1 - 2 * self.settings.cloudiness) ** 3
        edge += 0.15 * math.sin(2 * math.pi * self.settings.cloudiness)
        return _smooth(min(max((cover - edge) / 0.08, 0.0), 1.0))

    def _noise(self, kind: str, position: float) -> float:
        """A smooth random function between 0 and 1, with a new value at each whole position."""

        def knot(number: int) -> float:
            text = f"{self.settings.seed} {kind} {number}".encode()
            return int.from_bytes(hashlib.blake2b(text, digest_size=4).digest()) / 2**32

        number = math.floor(position)
        weight = _smooth(position - number)
        return (1 - weight) * knot(number) + weight * knot(number + 1)


def _smooth(share: float) -> float:
    return share * share * (3 - 2 * share)
