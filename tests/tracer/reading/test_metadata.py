from datetime import UTC, datetime

import numpy as np
import pytest

from tests.tracer.reading.samples import CELL_J, CELL_V, A, V, assert_points, body, codes, lines

TABLE = "V (V),I (A)\n" + body()
ROWS = body().splitlines()


def beside(*cells, left=False):
    padded = zip(ROWS, [*cells, *[","] * len(ROWS)], strict=False)
    if left:
        return ",,V,I\n" + "".join(f"{cell},{row}\n" for row, cell in padded)
    return "V,I\n" + "".join(f"{row},,{cell}\n" for row, cell in padded)


CONDITIONS = {
    "cells": "Irradiance (W/m²),764\nCell temperature (°C),53.7\n" + TABLE,
    "unit after": "Irradiance,76.4,mW/cm2\nTemperature,326.85,K\n" + TABLE,
    "unit between": "Irradiance,kW/m2,0.764\nTemperature,°F,128.66\n" + TABLE,
    "remarks": "# Irradiance: 764 W/m2\n# Module temp. = 53.7 deg C\n" + TABLE,
    "one line": "G=764 W/m2 T=53.7 C\n" + TABLE,
    "one line with commas": "Intensity: 0.764 sun, Tcell: 53.7\nV\tI\n" + body("\t"),
    "no delimiter": "# Irradiance 764 W/m2\nTemperature 53.7 °C\nV I\n" + body(" "),
    "decimal comma in a remark": "Einstrahlung: 764,0 W/m²\nModultemperatur: 53,7 °C\n" + TABLE,
    "below": TABLE + "\nIrradiance,764\nTemperature,53.7\n",
    "right": beside("Irradiance,764", "Temperature,53.7"),
    "right, with units": beside("Irradiance,764 W/m2", "Temperature,53.7 °C"),
    "right, of numbered rows": "No,V,I\n"
    + lines("{},{}{}", range(1, 42), ROWS, [",G = 764 W/m2", ",T = 53.7 C"] + [""] * 39),
    "below a column of text": "Status,V,I\n" + lines("OK,{}", ROWS) + "Irradiance,764,\nT,53.7,\n",
    "left": beside("Irradiance,764", "Temperature,53.7", left=True),
    "value first": beside("764,Irradiance (W/m2),checked", "53.7,Temperature (C)"),
    "beneath": "T sens;T mod;E eff\n°C;°C;W/m²\n48,0;53,7;764\n\nU;I\n"
    + body(";").replace(".", ","),
    "beneath, by spaces": "Irr Temp\n764 53.7\nV I\n" + body(" "),
    "columns": "V,I,T,G\n" + lines("{},{},53.7,764", V, A),
    "measured and translated": ",STC,Measured\nIrradiance,1000,764\nTemperature,25,53.7\n" + TABLE,
    "in sections": "[STC]\nIrradiance,1000\nTemperature,25\n"
    "[Measured]\nIrradiance,764\nTemperature,53.7\n" + TABLE,
    "a simulator's words": "Solar sim. intensity [mW/cm2]:,76.4\nCell temp (RTD),53.7\n" + TABLE,
    "as a power": "Power Density (mW/cm^2),76.4\nTemperature,53.7\n" + TABLE,
    "symbols": "E eff,764,W/m2\nTpv,53.7\n" + TABLE,
    "among look-alikes": "Lamp temperature,80\nReference irradiance,1000\nRear irradiance,90\n"
    "Temperature coefficient,-0.4\nSet temperature,50\nNOCT temperature,45\n"
    "Irradiance,764\nTemperature,53.7\n" + TABLE,
}


@pytest.mark.parametrize("name", CONDITIONS)
def test_conditions(load, name):
    (measurement,) = load(CONDITIONS[name])
    assert_points(measurement)
    assert measurement.sensors.irradiance == pytest.approx(764)
    assert measurement.sensors.cell_temperature == pytest.approx(53.7)


def test_temperatures_of_other_places(load):
    text = "V,I,Ambient temp,T_back (C),Ref cell temperature\n" + lines("{},{},20,50,45", V, A)
    sensors = load(text)[0].sensors
    assert (sensors.air_temperature, sensors.back_temperature) == (20, 50)
    assert (sensors.reference_cell_temperature, sensors.cell_temperature) == (45, None)


@pytest.mark.parametrize(
    "text",
    [
        "Bifaciality (%),70\nIrradiance,764\nRear irradiance (W/m2),90\n" + TABLE,
        "Bifaciality factor: 0.7\nV,I,G_front,G_rear\n" + lines("{},{},764,90", V, A),
        "bifaciality,70\nV,I,POA,POA back top,POA back bottom\n" + lines("{},{},764,90,60", V, A),
    ],
)
def test_a_bifacial_module(load, text):
    (found,) = load(text)
    assert (found.sensors.irradiance, found.sensors.rear_irradiance) == (764, 90)
    assert found.sensors.second_rear_irradiance == (60 if "bottom" in text else None)
    assert found.module.bifaciality == pytest.approx(0.7)
    assert "metadata-conflict" not in codes(found)


def test_a_string(load):
    module = load("Modules per string,20\nModules in parallel,2\n" + TABLE)[0].module
    assert (module.series, module.parallel) == (20, 2)


def test_thousands_in_the_irradiance(load):
    assert load('Irradiance,"1,002 W/m2"\n' + TABLE)[0].sensors.irradiance == 1002


def test_device(load):
    (found,) = load(
        "Model,Example 170\nS/N,00123\nCells in parallel,2\nCells in series,60\n"
        "Sensor area (cm2),4\nModule area (m2),1.2\n"
        "Temperature coefficient of Isc (%/K),0.05\nNominal Voc (V),40\nTK Uoc,-120 mV/K\n"
        "gamma (1/K),-0.004\n" + TABLE
    )
    module = found.module
    assert (module.name, found.serial, module.cells) == ("Example 170", "00123", 60)
    assert (module.area, module.alpha) == (12000, 0.05)
    assert (module.beta, module.gamma) == pytest.approx((-0.3, -0.4))
    assert found.findings == ()


@pytest.mark.parametrize(
    ("line", "option"),
    [
        ("Cell area (cm2),243", "area"),
        ("Intensity,100", "irradiance"),
        ("Temperature (C),-9999", "temperature"),
        ("Beta,-0.12", "beta"),
        ("Irradiance,700\nIrradiance,900", "irradiance"),
    ],
)
def test_a_doubtful_fact_is_left_out_with_a_remark(load, line, option):
    (found,) = load(f"{line}\n{TABLE}")
    (clean,) = load(TABLE)
    assert (found.module, found.sensors) == (clean.module, clean.sensors)
    assert option in found.findings[0].needs


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("Date,2025-03-04\nTime,13:05:09", (2025, 3, 4, 13, 5, 9)),
        ("Date: 04.03.2025 13:05", (2025, 3, 4, 13, 5)),
        ("Date,3/14/2025,1:05 PM", (2025, 3, 14, 13, 5)),
        ("Date,14/03/2025 12:05 am", (2025, 3, 14, 0, 5)),
        ("Date,13:05:09 - 04.03.25", (2025, 3, 4, 13, 5, 9)),
        ("Date,4 March 2025 13:05", (2025, 3, 4, 13, 5)),
        ("Timestamp,20250304_130509", (2025, 3, 4, 13, 5, 9)),
        ("3/14/2025,1:05 PM", (2025, 3, 14, 13, 5)),
    ],
)
def test_local_time(load, text, moment):
    time = load(f"{text}\n{TABLE}")[0].time
    assert (time.timetuple()[: len(moment)], time.tzinfo) == (moment, None)


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-03-04T13:05:09Z",
        "2025-03-04 08:05:09-0500",
        "04.03.2025 14:05:09 +01:00",
        "1741093509",
    ],
)
def test_time_with_an_offset(load, stamp):
    (found,) = load("timestamp,V,I\n" + lines(stamp + ",{},{}", V, A))
    assert found.time == datetime(2025, 3, 4, 13, 5, 9, tzinfo=UTC)


def test_a_date_is_never_guessed(load):
    text = "Date,03/04/2025\n" + TABLE
    (found,) = load(text)
    assert (found.time, codes(found)) == (None, ["date-ambiguous"])
    assert [load(text, date_order=order)[0].time.month for order in ("dmy", "mdy")] == [4, 3]


def test_other_dates_settle_the_order(load):
    text = "".join(lines(f"{day}/03/2025 12:00,{{}},{{}}", V, A) for day in (12, 13))
    assert [found.time.day for found in load("date,V,I\n" + text)] == [12, 13]


DENSITY = "V,J (mA/cm²)\n" + body(",", CELL_V, -1000 * CELL_J)


def test_density_with_no_area_stays_per_area(load):
    (found,) = load(DENSITY)
    assert found.per_area
    assert_points(found, CELL_V, CELL_J)


@pytest.mark.parametrize(
    "text",
    [
        "Area (cm2),0.16\n" + DENSITY,
        "Device area = 16 mm²\n" + DENSITY,
        "Area,0.16\n" + DENSITY,
        "Area (cm2),0.16\nV,J (A m-2)\n" + body(",", CELL_V, 1e4 * CELL_J),
        "Area (cm2),0.16\nJsc (mA/cm2),22\nV,Current\n" + body(",", CELL_V, 1000 * CELL_J),
        "Area (cm2),0.16\nJsc (mA/cm2),22\nV,Current\n" + body(",", CELL_V, 160 * CELL_J),
        "V,J_mA_cm2,I_mA\n" + lines("{},{},{}", CELL_V, 1000 * CELL_J, 160 * CELL_J),
    ],
)
def test_density_with_an_area_becomes_amperes(load, text):
    (found,) = load(text)
    assert (found.per_area, found.module.area) == (False, pytest.approx(0.16))
    assert_points(found, CELL_V, 0.16 * CELL_J)


def test_each_pixel_has_its_area(load):
    header = "Area (cm2)\t[0.1, 0.2]\nV\ta_for\ta_rev\tb_for\tb_rev\nV" + "\tmA/cm2" * 4 + "\n"
    found = load(header + lines("{0}\t{1}\t{1}\t{1}\t{1}", CELL_V, 1000 * CELL_J))
    assert [m.module.area for m in found] == [0.1, 0.1, 0.2, 0.2]


def test_a_translated_curve_is_not_translated_again(load):
    (found,) = load("Irradiance,764\nTemperature,53.7\nV_STC,I_STC\n" + body())
    assert (found.sensors.irradiance, found.sensors.cell_temperature) == (1000, 25)


def test_a_curve_that_may_be_translated_is_flagged(load):
    (found,) = load("Irradiance,764\nV corrected,I corrected (A)\n" + body())
    assert (codes(found), found.findings[0].severity) == (["already-translated"], "warning")


def test_unsteady_light_during_a_sweep(load):
    (found,) = load("V (V),I (A),G\n" + lines("{},{},{}", V, A, np.linspace(700, 800, len(V))))
    assert (found.sensors.irradiance, codes(found)) == (750, ["unsteady-irradiance"])
