"""Files that invite a wrong reading which would look right."""

import json

import numpy as np
import pytest

from fitting.curve import Capture, Curve
from tests.tracer.reading.samples import (
    CELL_J,
    CELL_V,
    A,
    V,
    assert_points,
    body,
    capture,
    codes,
    lines,
    lit,
)
from tracer.errors import InputError

HEADER = "V (V),I (A)\n"
STEPS = np.linspace(0, 1, 60)
SPACINGS = {
    "even": 33 * STEPS,
    "crowded at Voc": 33 * (1 - (1 - STEPS) ** 3) + np.random.default_rng(0).normal(0, 0.05, 60),
    "stepped current": np.concatenate(([0], np.linspace(24, 33, 59))),
    "far into reverse and forward": np.linspace(-45, 40, 60),
}


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("way", [1, -1])
def test_sweeps_with_no_name_are_told_apart(load, spacing, way):
    voltage = SPACINGS[spacing][::way]
    there, back = (body(",", v, lit(v)) for v in (voltage, voltage[::-1]))
    found = load(HEADER + there * 3)
    assert [m.label for m in found] == ["1", "2", "3"]
    for measurement in found:
        assert_points(measurement, voltage, lit(voltage))
    assert [m.label for m in load(HEADER + there + back)] == ["forward", "reverse"][::way]


def test_a_sweep_of_half_the_voltage_is_its_own_curve(load):
    first, second, _ = load(HEADER + body() + body(",", V / 2, A) + body())
    assert_points(first)
    assert_points(second, V / 2, A)


@pytest.mark.parametrize("stray", [0.0, 33.0])
@pytest.mark.parametrize("at", [slice(8, 9), slice(20, 22), slice(32, 33)])
def test_a_stray_voltage_splits_nothing(load, stray, at):
    voltage = V.copy()
    voltage[at] = stray
    assert len(load(HEADER + body(",", voltage, A))) == 1


@pytest.mark.parametrize("spacing", SPACINGS)
@pytest.mark.parametrize("header", ["V (V),I1 (A),I2 (A)", "V (V),I (A),P (A)"])
def test_power_under_the_current_s_heading(load, spacing, header):
    voltage = SPACINGS[spacing]
    current = np.where(voltage > 12, np.minimum(lit(voltage), 2), lit(voltage))  # shaded
    (found,) = load(header + "\n" + lines("{},{},{}", voltage, voltage * current, current))
    assert_points(found, voltage, current)


def test_a_noisy_top_is_no_power(load):
    voltage = np.linspace(3.3, 33, 300)
    current = lit(voltage)
    current[30] += 0.1
    assert_points(load(HEADER + body(",", voltage, current))[0], voltage, current)


@pytest.mark.parametrize(
    "head",
    [
        "V,Current-mA",
        "V,current.mA",
        "V,Current..mA.",
        "V,CurrentMilliAmps",
        "V,mA\nVoltage,Current",
        "Units,V,mA\nVoltage,Current",
        "# units: V, mA\nVoltage,Current",
        "X unit,V\nY unit,mA\nVoltage,Current",
    ],
)
def test_milliamperes_that_would_pass_for_amperes(load, head):
    assert_points(load(head + "\n" + body())[0], V, A / 1000)


def test_a_logger_s_row_of_units(load):
    head = '"TIMESTAMP","RECORD","Volt","Curr"\n"TS","RN","V","mA"\n"","","Smp","Smp"\n'
    (found,) = load(head + lines('"2025-03-04 12:00:00",{},{},{}', range(41), V, A))
    assert_points(found, V, A / 1000)


def test_the_units_of_figures_are_not_those_of_the_points(load):
    assert_points(load("Voc,Isc\nV,mA\n33,6500\n\nVoltage,Current\n" + body())[0])


def test_a_meter_that_changes_its_unit_with_its_range(load):
    units, readings = np.where(A < 3, "mA", "A"), np.where(A < 3, 1000 * A, A)
    assert_points(load("V,I,Unit\n" + lines("{},{},{}", V, readings, units))[0])


@pytest.mark.parametrize("heading", ["j_mA_per_cm2", "Jsc (mA/cm2)", "J..mA.cm2."])
def test_headings_of_a_density(load, heading):
    (found,) = load(f"V (V),{heading}\n" + body(",", CELL_V, 1000 * CELL_J))
    assert_points(found, CELL_V, CELL_J)


def test_a_factor_in_a_heading_is_refused(load):
    with pytest.raises(InputError, match=r"Arguments?: current_unit"):
        load("V,I*1000\n" + body())


@pytest.mark.parametrize(("v_oc", "severity"), [(0.66, "warning"), (33, "info")])
def test_bare_amperes_of_a_cell_may_be_milliamperes(load, v_oc, severity):
    (found,) = load("V,I\n" + body(",", V / 33 * v_oc, A))
    assert [(f.code, f.severity) for f in found.findings] == [("unit-assumed", severity)]


def test_one_column_with_decimal_commas_among_points(load):
    rows = lines("{:.3f};{:.5f}", V / 33 * 30, A).splitlines()
    (found,) = load("V (V);I (A)\n" + "".join(row.replace(".", ",", 1) + "\n" for row in rows))
    assert_points(found, V / 33 * 30, A)


@pytest.mark.parametrize(
    "text",
    [
        "764,53.7,1.64\n6.5,33,170\n\n" + body(),
        "41,1\n764,53.7\n" + body(),
        body() + "\n764,53.7\n6.5,33\n",
        "Point,V (V),I (A)\nIsc,0,6.5\nMPP,27,6.1\nVoc,33,0\n\n" + HEADER + body(),
        HEADER + body() + "\nt (s),V (V),I (A)\n" + lines("{},{},{}", V, 27 + A / 99, 6 - A / 99),
        json.dumps({"columns": ["V", "I"], "data": np.column_stack((V, A)).tolist()}),
        "Bus voltage (V),Shunt voltage (mV),I (A)\n" + lines("{},{},{}", V, 10 * A, A),
        lines('"{}"', (HEADER + body()).splitlines()),
    ],
    ids=range(8),
)
def test_other_numbers_beside_one_curve(load, text):
    (found,) = load(text)
    assert_points(found)


def test_a_spectrum_with_no_header_is_no_curve(load):
    with pytest.raises(InputError, match="No I-V curve"):
        load(body(",", 300 + 20 * V, A / 7))


def test_a_load_s_even_currents_are_not_taken_for_voltages(load):
    shunted = lit(V, 4) + 5 * (1 - V / 33)
    current = np.linspace(9, 0, 40)
    with pytest.raises(InputError, match=r"Arguments?: voltage_column"):
        load(body(",", np.interp(-current, -shunted, V) / 33 * 5, current))


def test_the_current_may_come_first_with_no_header(load):
    assert_points(load(lines("{},{}", CELL_J, CELL_V))[0], CELL_V, CELL_J)


@pytest.mark.parametrize(
    ("head", "irradiance", "temperature"),
    [
        ("[Correction to]\nIrradiance=1000\nTemperature=25", None, None),
        ("[Datasheet]\nIrradiance=1000\nTemperature=25", None, None),
        ("[STC]\nIrradiance=1000\nTemperature=25\n\nIrradiance=764\nTemperature=53.7", 764, 53.7),
        ("[Reference cell]\nTemperature=31\nIrradiance=764\n[Module]\nTemperature=53.7", 764, 53.7),
        (",Irradiance (W/m2),Temperature (C)\nSTC,1000,25\nOPC,764,53.7", 764, 53.7),
        ("Temperature,21.5\nModule temperature,53.7", None, 53.7),
        ("Er(kW/m2),0.764\nモジュール温度(℃),53.7", 764, 53.7),
        ("#\tIrradiance: 764 W/m2\n#\tTempérature du module: 53.7 °C", 764, 53.7),
    ],
)
def test_conditions_are_those_of_the_measurement(load, head, irradiance, temperature):
    (found,) = load(f"{head}\n{HEADER}{body()}")
    assert (found.sensors.irradiance, found.sensors.cell_temperature) == (irradiance, temperature)


@pytest.mark.parametrize(
    ("head", "area"),
    [
        ("Cell area (cm2),243\nModule area (m2),1.64", 16400),
        ("Area: 1.64 x 0.99 m", None),
        ("A = 1.64 m2", 16400),
        ("[Reference cell]\nArea=4 cm2\n[Module]\nArea=1.64 m2", 16400),
    ],
)
def test_the_area_is_the_device_s(load, head, area):
    assert load(f"{head}\n{HEADER}{body()}")[0].module.area == area


@pytest.mark.parametrize(
    ("head", "name", "serial"),
    [
        ("Instrument,SMU-1\nModel,X2450\nSerial Number,0441\nFirmware,1.7", None, None),
        ("[Tester]\nSerial=0441\nx=1\ny=2\n[Module]\nModel=M240\nSerial=A7", "M240", "A7"),
        ("Tracer,PV9\nModule model,M240\nSerial,A7", "M240", "A7"),
        ("Model,M240\nSerial,A7", "M240", "A7"),
    ],
)
def test_the_instrument_s_name_is_not_the_device_s(load, head, name, serial):
    (found,) = load(f"{head}\n{HEADER}{body()}")
    assert (found.module.name, found.serial) == (name, serial)


@pytest.mark.parametrize("clock_restarts", [False, True])
@pytest.mark.parametrize("rests_at_zero", [False, True])
def test_two_charges_are_two_captures(load, clock_restarts, rests_at_zero):
    time, voltage, current = capture()
    voltage[:100] *= not rests_at_zero
    later = time if clock_restarts else time + 0.04
    rows = lines("{},{},{}", time, voltage, current) + lines(
        "{},{},{}", later, voltage, current / 2
    )
    found = load("t (s),V (V),I (A)\n" + rows)
    assert [(m.label, type(m.data)) for m in found] == [("1", Capture), ("2", Capture)]
    assert [m.data.current.max() for m in found] == pytest.approx([6.5, 3.25], rel=0.01)
    assert all(m.data.voltage[-1] > 32.9 and abs(m.data.current[0]) < 0.05 for m in found)


def test_a_capacitor_is_told_from_a_ramp(load):
    time, voltage, current = (signal[100:1350] for signal in capture())
    (cut_short,) = load("t (s),V (V),I (A)\n" + lines("{},{},{}", time, voltage, current))
    ramp = np.linspace(-33, 33, 1250)
    (swept,) = load("t (s),V (V),I (A)\n" + lines("{},{},{}", time, ramp, lit(ramp)))
    assert (type(cut_short.data), type(swept.data), codes(swept)) == (Capture, Curve, [])


@pytest.mark.parametrize(
    "side",
    [
        ["Irradiance: 764 W/m²", "Temperature = 53.7 °C"],
        ["", ";Irradiance [W/m²];Temperature [°C]", ";764;53.7"],
    ],
)
def test_conditions_beside_the_header_or_over_their_values(load, side):
    rows = ("V (V);I (A)\n" + body(";")).splitlines()
    (found,) = load(lines("{};{}", rows, side + [""] * (len(rows) - len(side))))
    assert (found.sensors.irradiance, found.sensors.cell_temperature) == (764, 53.7)
    assert_points(found)


def test_headings_of_two_words_between_spaces(load):
    rows = lines("{} {} {}", range(51), 1000 * CELL_V, 1000 * CELL_J)
    (found,) = load("No V(mV) Current density(mA/cm²)\n" + rows + "# Points: 51\n")
    assert_points(found, CELL_V, CELL_J)
    assert codes(found) == []


def test_a_small_cell_gives_no_hundreds_of_volts(load):
    with pytest.raises(InputError, match="Argument: voltage_unit"):
        load("Area (cm2),4\nV,I\n" + body(",", 20 * V, 20 * A))


def test_scans_in_json_are_named_by_pixel_and_direction(load):
    scans = [
        {"direction": way, "pin": pin, "data": [{"V": v, "I": a} for v, a in np.c_[V, A].tolist()]}
        for way in ("FWD", "REV")
        for pin in "AB"
    ]
    found = load(json.dumps({"scans": scans}))
    assert [m.label for m in found] == ["FWD A", "FWD B", "REV A", "REV B"]
    assert all(m.other_scan is not None for m in found)


def test_numbers_beside_the_row_of_units(load):
    head = "No,Voltage,Current,Irradiance,Temperature\n-,V,mA,764,53.7\n"
    assert_points(load(head + lines("{},{},{},,", range(41), V, A))[0], V, A / 1000)


def test_a_ramp_of_the_current_is_no_capacitor(load):
    time = np.linspace(0, 1, 600)
    voltage, current = 33 * (2 * time - time**2), 6.5 * (1 - time)  # as if ∫I·dt = C·V
    (found,) = load("t (s),V (V),I (A)\n" + lines("{},{},{}", time, voltage, current + time / 99))
    assert type(found.data) is Curve
