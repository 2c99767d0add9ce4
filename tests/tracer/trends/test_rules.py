"""The rules of a study, on made-up figures whose right answer is plain."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from fitting.module import Module
from fitting.uncertainty import Uncertainty
from tracer.records.options import Options
from tracer.trends.comparison import find_trends
from tracer.trends.history import AT_STC, DAY, OF_THE_FIT, DeviceHistory, SweepFigures
from tracer.trends.study import day_numbers, study


def sweep(day, share=1.0, **fields):
    """At STC, with `share` of a current of 8 A and a power of 200 W, both known to 1 %."""
    values = dict.fromkeys((*AT_STC, *OF_THE_FIT), 1.0) | {"p_mp": 200 * share, "i_sc": 8 * share}
    plain = SweepFigures(
        id=None,
        source="bench",
        device=None,
        serial=None,
        simulated=False,
        time=datetime.fromtimestamp(day * DAY, UTC),
        day=day,
        ok=True,
        warnings=frozenset(),
        irradiance=1000.0,
        temperature=25.0,
        measured_i_sc=8 * share,
        measured_v_oc=36.0,
        measured_p_mp=200 * share,
        values=values,
        uncertainties={name: Uncertainty(0.0, 0.01 * value) for name, value in values.items()},
        unstated=(),
        origins=("sensor", "sensor"),
        method="least-squares",
    )
    return replace(plain, **fields)


def history(sweeps, name="A", kind="M60"):
    return DeviceHistory(
        name=name,
        simulated=False,
        module=Module(name=kind, cells=60),
        options=Options(),
        sweeps=tuple(sweeps),
        notes=(),
    )


def year(loss, start=1.0):
    return [sweep(day, start - loss * day / 365.25) for day in range(0, 366, 5)]


def outliers(histories):
    return {(each.study.history.name, each.figure) for each in find_trends(histories).outliers}


def test_a_slow_loss_stays_in_and_the_rating_is_of_the_last_month():
    found = study(history(year(0.2)))
    assert found.selection.left_out == {}
    assert found.rating.levels["p_mp"].value == pytest.approx(200 * (1 - 0.2 * 350 / 365.25))
    assert found.degradation.per_year == pytest.approx(-20)


def test_no_rate_is_surer_than_the_sensors_drift():
    rate = study(history(year(0.0))).degradation
    assert (rate.low, rate.high) == pytest.approx((-0.2, 0.2), abs=0.01)


def test_a_sensor_of_unknown_accuracy_is_not_taken_for_perfect():
    rating = study(history([sweep(0, unstated=("irradiance",))] * 5)).rating
    assert rating.levels["p_mp"].uncertainty.total == pytest.approx(200 * 0.02236, rel=0.01)


def test_a_day_that_crosses_midnight_in_utc_is_one_day():
    assert len(set(day_numbers([sweep(day) for day in (0.8, 0.9, 1.1, 1.2)]))) == 1


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("unsteady-irradiance", "unsteady-irradiance"),
        ("incomplete", "incomplete"),
        ("clipped", "incomplete"),
        ("unsuitable-procedure", "no-stc"),
        ("suspect-coefficient", "no-stc"),
        ("poor-fit", None),
    ],
)
def test_a_flawed_curve_gives_no_parameters(code, reason):
    selection = study(history([sweep(0), sweep(0, warnings=frozenset([code]))])).selection
    assert selection.left_out == ({reason: 1} if reason else {})
    assert selection.fitted == (sweep(0),)


def test_a_small_difference_counts_only_on_one_bench_and_within_one_type():
    def three(source="bench", kind="M60"):
        odd = history([sweep(0, 0.975, source=source)] * 5, "C", kind)
        return outliers([history([sweep(0)] * 5, name) for name in "AB"] + [odd])

    assert three() == {("C", "p_mp")}
    assert three(source="other") == three(kind="M72") == set()


def test_a_module_that_ages_faster_is_named_before_its_power_stands_out():
    histories = [history(year(0.0), "A"), history(year(0.0), "B"), history(year(0.02, 1.02), "C")]
    assert outliers(histories) == {("C", "degradation")}
