"""Lists in cells, rows that are no points, and columns that are not the device's."""

import numpy as np
import pytest

from tests.tracer.reading.samples import A, V, assert_points, body, codes, commas, lines, lit

DIM = lit(V, 3.0)
HEADER = "V (V),I (A)\n"


def joined(separator):
    return lambda values: separator.join(f"{value:.5f}" for value in values)


LISTS = {
    "quoted": (",", lambda values: f'"{values.tolist()}"'),
    "in brackets alone": (",", lambda values: str(values.tolist())),
    "numpy's, over several lines": (",", lambda values: f'"{values}"'),
    "numpy's, with its name": (",", lambda values: f'"{values!r}"'),
    "of numpy's scalars": (",", lambda values: f'"{list(values)}"'),
    "a database's": (";", lambda values: "{" + joined(",")(values) + "}"),
    "with semicolons": (",", joined(";")),
    "with spaces": (",", joined(" ")),
    "with bars": ("\t", joined("|")),
    "with commas": (";", joined(",")),
    "with decimal commas": (";", lambda values: commas(joined(" ")(values))),
}


@pytest.mark.parametrize("headings", ["volts_curve amps_curve", "voltajes corrientes", "xs ys"])
@pytest.mark.parametrize("name", LISTS)
def test_lists_in_cells(load, name, headings):
    separator, spell = LISTS[name]
    rows = [["G", *headings.split()], ["900", spell(V), spell(A)], ["415", spell(V), spell(DIM)]]
    bright, dim = load("".join(separator.join(row) + "\n" for row in rows))
    assert_points(bright)
    assert_points(dim, V, DIM)
    assert dim.sensors.irradiance == 415


@pytest.mark.parametrize(
    "text",
    [
        f'G,points\n900,"{np.c_[V, A].round(5).tolist()}"\n',
        f'Irradiance,900\nvoltage,"{V.tolist()}"\ncurrent,"{A.tolist()}"\n',
        f'G,v,i\n5,,\n900,"{V.tolist()}","{A.tolist()}"\n',
    ],
    ids=["of pairs", "after keys", "after a row with none"],
)
def test_other_lists(load, text):
    found = load(text)[-1]
    assert_points(found)
    assert found.sensors.irradiance == 900


def test_a_lone_letter_names_no_temperature(load):
    assert load("C 6.0\nK 27.1\nV I\n" + body(" "))[0].sensors.cell_temperature is None


def test_results_above_the_curves(load):
    text = "Time [h],Isc [A],Voc [V],Irradiance\n0,6.5,33,900\n5,3,33,415\n\nU [V]/Time [h],0,5\n"
    _, dim = load(text + lines("{},{},{}", V, 1000 * A, 1000 * DIM))
    assert_points(dim, V, DIM)
    assert (dim.label, dim.sensors.irradiance) == ("5", 415)


def test_a_sensors_steady_reading_is_not_the_current(load):
    (found,) = load("V (V),I (A),I_sensor_meas (mA)\n" + lines("{},{},50", V, A))
    assert_points(found)


@pytest.mark.parametrize("footer", ["Total,676,240\n", "Mean,16.5,5.9\nMax,33,6.5\n", "END\n"])
def test_footers(load, footer):
    text = "curve,V (V),I (A)\n" + lines("a,{},{}", V, A) + lines("max,{},{}", V, DIM) + footer
    _, dim = load(text)
    assert_points(dim, V, DIM)


def test_an_odd_space_in_a_name_makes_no_new_curve(load):
    text = lines("a 1,{},{}", V, A).replace(" ", "\xa0", 1) + lines("a 2,{},{}", V, DIM)
    assert [m.label for m in load("curve,V,I\n" + text)] == ["a 1", "a 2"]


def test_points_in_no_order_are_one_curve(load):
    order = [*range(40, -1, -2), 39, 37, 25, 3, 1, 21, 19]
    (found,) = load(HEADER + body(",", V[order], A[order]))
    assert_points(found, V[order], A[order])


@pytest.mark.parametrize("sign", [1, -1])
def test_zeros_outside_the_power_quadrant(load, sign):
    voltage = np.arange(-3.1, 40, 0.5)
    live = (voltage > 0) & (voltage < 33)
    (found,) = load(HEADER + body(",", voltage, sign * np.where(live, lit(voltage), 0)))
    assert_points(found, voltage[live], lit(voltage[live]))
    assert codes(found) == ["missing-values"]


def test_a_leaky_dark_curve_with_no_headings(load):
    voltage = np.linspace(-1.5, 1.5, 60)
    current = voltage / 600 + np.maximum(voltage - 0.8, 0) ** 1.5 / 30
    assert_points(load(lines("{} {}", voltage, current))[0], voltage, -current)


def test_a_shorter_column_in_a_file_with_no_last_line_end(load):
    rows = lines("{},{},{},{}", V[11:], DIM[11:], V[:30], A[:30]) + lines(",,{},{}", V[30:], A[30:])
    assert [m.findings for m in load("V1 (V),I1 (A),V2 (V),I2 (A)\n" + rows.rstrip())] == [(), ()]
