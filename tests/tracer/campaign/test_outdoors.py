from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from drivers.simulated.scene import Scene
from tracer.analysis.sun import sun_at
from tracer.campaign.file import Ageing, OutdoorsTable, Site
from tracer.campaign.outdoors import Outdoors

GOLDEN = Site(latitude=39.742476, longitude=-105.1786)
MIDNIGHT = datetime(2026, 6, 1, 7, tzinfo=UTC)


def scene(hours, ageing=Ageing(), cloudiness=0.0):
    outdoors = Outdoors(GOLDEN, OutdoorsTable(cloudiness=cloudiness), MIDNIGHT)
    return outdoors.scene(Scene(), ageing, MIDNIGHT + timedelta(hours=hours))


def test_the_sun_stands_as_in_the_example_of_nrels_algorithm():
    sun = sun_at(GOLDEN.latitude, GOLDEN.longitude, datetime(2003, 10, 17, 19, 30, 30, tzinfo=UTC))
    assert sun.elevation == pytest.approx(90 - 50.11162, abs=0.03)
    assert np.degrees(np.arctan2(sun.east, sun.north)) % 360 == pytest.approx(194.340, abs=0.03)


def test_a_clear_day_lights_warms_and_shades_in_the_morning():
    night, morning, noon, evening = (scene(h, Ageing(morning_shade=35.0)) for h in (1, 7, 12, 17))
    assert night.irradiance == 0
    assert 900 < noon.irradiance < 1100
    assert 25 < noon.cell_temperature - night.cell_temperature < 50
    assert [bool(each.shade) for each in (morning, noon, evening)] == [True, False, False]


def test_clouds_move_and_take_light():
    hours = np.linspace(10, 14, 100).tolist()
    cloudy = [scene(hour, cloudiness=0.5) for hour in hours]
    shares = [each.irradiance / scene(h).irradiance for each, h in zip(cloudy, hours, strict=True)]
    assert min(shares) < 0.4
    assert max(abs(each.irradiance_drift) for each in cloudy) > 1


def test_a_module_ages_at_the_stated_rates():
    aged = scene(2 * 365.25 * 24, Ageing(current_loss=1.5, resistance_rise=0.05))
    assert (aged.soiling, aged.added_series_resistance) == pytest.approx((0.03, 0.1))
