"""What is spoilt is reported, and what is ambiguous is refused with the option that settles it."""

import numpy as np
import pytest

from tests.tracer.reading.samples import (
    CELL_J,
    CELL_V,
    A,
    V,
    assert_points,
    body,
    capture,
    codes,
    commas,
    lines,
    lit,
)
from tracer.errors import InputError
from tracer.reading import limits, read

HEADER = "V (V),I (A)\n"
ROWS = body().splitlines(keepends=True)

SETTLED = {
    "bare milliamperes": ("V,I\n" + body(",", V, 1000 * A), {"current_unit": "mA"}),
    "bare millivolts": ("V,I\n" + body(",", 1000 * V, A), {"voltage_unit": "mV"}),
    "a probe's volts": ("Voltage (V),Current (V)\n" + body(), {"current_unit": "A"}),
    "counts": ("V,I (counts)\n" + body(), {"current_unit": "A"}),
    "a wrong unit": ("Isc (A),6.5\nV,I (mA)\n" + body(), {"current_unit": "A"}),
    "two voltages": (
        "V1 (V),V2 (V),I\n" + lines("{},{},{}", V + A, V, A),
        {"voltage_column": "V2"},
    ),
    "no header and a clock": (
        lines("{},{},{}", V / 7, V, A),
        {"voltage_column": 2, "current_column": "3"},
    ),
    "commas that may group": (
        "U/mV\tI/mA\n" + lines("{:,.0f}\t{:,.0f}", 1000 * V, 1000 * A),
        {"decimal": "point"},
    ),
    "points that may group": (
        "U/mV;I/mA\n" + lines("{:,.0f};{:,.0f}", 1000 * V, 1000 * A).replace(",", "."),
        {"decimal": "comma"},
    ),
    "an impossible current": (HEADER + body(",", V, 1000 * A), {"current_unit": "mA"}),
    "an odd separator": ("V~I\n" + body("~"), {"separator": "~"}),
}


@pytest.mark.parametrize("name", SETTLED)
def test_refusal_names_the_option_that_settles_it(load, name):
    text, options = SETTLED[name]
    with pytest.raises(InputError, match=f"Arguments?: {next(iter(options))}"):
        load(text)
    assert_points(load(text, **options)[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \r\n\n", "empty"),
        (HEADER, "No row has"),
        (HEADER + "NaN,NaN\n" * 9, "No row has"),
        (HEADER + lines("{},", V), "No row has"),
        (HEADER + "0,6\n30,0\n", "Only 2 rows"),
        ("V\n" + lines("{}", V), "only one column"),
        ("0,6\n30,0\n", "too few"),
        ("Dear colleague,\nthe curves follow.\n", "No table of numbers"),
        (HEADER + commas(body()), "commas stood inside numbers"),
        ("V (mV),I (A)\n" + lines("{:,.1f},{}", 1000 * V, A), "commas stood inside numbers"),
        (HEADER + body(",", V, V * A), "as a power does"),
        ("V,P (W)\n" + body(",", V, V * A), "No column holds the current"),
        ("V,Current\n" + body(",", CELL_V, 1000 * CELL_J), "current_unit"),
        ("V,I\n" + body(",", 1000 * CELL_V, CELL_J), "voltage_unit"),
        ("Wavelength,EQE\n" + body(",", 300 + 20 * V, np.sin(V / 11)), "No I-V curve"),
        ("source,i_sc,v_oc,p_mp\n" + "a.csv,6.5,33,170\n" * 9, "summary table"),
        ("Isc,Voc,photocurrent (A),nNsVth (V)\n" + lines("{0},{1},{0},{1}", A, V), "summary table"),
        ('{"measured": {"i_sc": 6.5, "v_oc": 33}}', "summary"),
        ('{"voltage": [1, 2', "cut short"),
        ("V,I\n" + body(",", *capture()[1:]), "time_column"),
        (b"SQLite format 3\0" + bytes(99), "tracer list"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        (b"PK\x03\x04" + bytes(99), "damaged"),
        (bytes(range(256)) * 9, "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusal_names_the_file_and_the_cause(load, content, cause):
    with pytest.raises(InputError, match=f"curve: .*{cause}"):
        load(content)


@pytest.mark.parametrize(
    "options",
    [
        {"voltage_column": "Bias"},
        {"current_column": 9},
        {"curve_column": "run"},
        {"time_column": "t"},
        {"voltage_unit": "mA"},
        {"decimal": "dash"},
        {"separator": "ab"},
        {"invert": "up"},
    ],
)
def test_a_wrong_option_is_named(load, options):
    with pytest.raises(InputError, match=f"Arguments?: {next(iter(options))}"):
        load(HEADER + body(), **options)


def test_swapped_headings_are_flagged(load):
    assert codes(load(HEADER + body(",", A, V))[0]) == ["mislabelled"]


def test_a_given_unit_goes_to_the_column_of_its_kind(load):
    (found,) = load("V,J,I\n" + lines("{},{},{}", V, A / 7, 1000 * A), current_unit="mA")
    assert_points(found)


def test_given_signs_are_obeyed(load):
    assert_points(load(HEADER + body(), invert="current")[0], V, -A)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_CELLS"])
def test_limits(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 30)
    with pytest.raises(InputError, match="more than 30 "):
        load(HEADER + body())


@pytest.mark.parametrize("at", [0, 1, 20, 39])
@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("9.9,about 6\n", "unreadable-rows"),
        ("9..9,6.4\n", "unreadable-rows"),
        ("9.9,6.4,10.7,6.4\n", "unreadable-rows"),
        ("9.9,#DIV/0!\n", "missing-values"),
        ("9.9,+9.9E37\n", "missing-values"),
        ("9.9,-9999\n", "unreadable-rows"),
        (",6.4\n", "missing-values"),
    ],
)
def test_a_lost_point_is_reported_with_its_line(load, row, code, at):
    (found,) = load(HEADER + "".join([*ROWS[:at], row, *ROWS[at + 1 :]]))
    assert_points(found, np.delete(V, at), np.delete(A, at))
    assert codes(found) == [code]
    assert f"line {at + 2}" in found.findings[0].message


def test_a_missing_cell_between_spaces_shifts_nothing(load):
    rows = lines("{} {} {}", V, A, V * A).splitlines()
    rows[9] = f"{V[9]} {V[9] * A[9]}"
    (found,) = load("V/V I/A P/W\n" + "\n".join(rows) + "\n")
    assert_points(found, np.delete(V, 9), np.delete(A, 9))


@pytest.mark.parametrize("cut", [2, 6, 9, 12])
def test_a_cut_last_line_is_left_out(load, cut):
    (found,) = load((HEADER + body(",", V[::-1], A[::-1]))[:-cut])
    assert_points(found, V[:0:-1], A[:0:-1])
    assert codes(found) == ["unreadable-rows"]


FAR_V = np.linspace(-0.1, 1.3, 71)
FAR_A = lit(FAR_V, 0.004, 1.1)


@pytest.mark.parametrize("metadata", ["", "Voltage limit (V),2\nCompliance (mA),5\n"])
def test_clipped_points_lose_their_current(load, metadata):
    (found,) = load(metadata + "V,I (mA)\n" + body(",", FAR_V, np.minimum(-1000 * FAR_A, 5)))
    assert_points(found, FAR_V, np.where(FAR_A < -0.005, np.nan, FAR_A))
    assert codes(found) == ["clipped"]


def test_a_clipped_short_circuit_current_is_a_warning(load):
    (found,) = load("Current limit,6 A\n" + HEADER + body(",", V, np.minimum(A, 6)))
    assert_points(found, V, np.where(A > 6, np.nan, A))
    assert found.findings[0].severity == "warning"


def test_magnitudes_get_their_sign_back(load):
    (found,) = load("V,|I| (mA)\n" + body(",", FAR_V + 0.005, 1000 * np.abs(FAR_A)))
    assert_points(found, FAR_V + 0.005, FAR_A)


@pytest.mark.parametrize("start", [-1.0, 0.0, 0.5])
@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
@pytest.mark.parametrize("offset", [0, 1e-5, -1e-5])
def test_a_dark_curve_generates_nothing(load, start, signs, offset):
    voltage = np.linspace(start, 0.7, 50)
    current = offset - 1e-9 * np.expm1(voltage / 0.04) - 1e-4 * voltage
    (found,) = load(HEADER + lines("{},{}", signs[0] * voltage, signs[1] * current))
    assert_points(found, voltage, current)


@pytest.mark.parametrize("part", [slice(0, 20), slice(30, None)])
def test_part_of_a_curve_keeps_its_signs(load, part):
    rising = A * (1 + V / 1000)  # as under a clearing sky
    (found,) = load(HEADER + body(",", V[part], -rising[part]))
    assert_points(found, V[part], rising[part])
