"""One curve, written in many ways."""

import numpy as np
import pytest

from tests.tracer.reading.samples import A, V, assert_points, body, commas, lines
from tracer.system.encodings import decode

N = np.arange(1, len(V) + 1)
NOISE = np.random.default_rng(0).normal(size=len(V))
ROWS = body().splitlines(keepends=True)


def grouped(mark, decimal):
    text = lines("{:,.1f}\t{:,.2f}", 1000 * V, 1000 * A)
    return "U/mV\tI/mA\n" + text.translate({ord(","): mark, ord("."): decimal})


def interrupted(text):
    return "V,I\n" + "".join(ROWS[:20]) + text + "".join(ROWS[20:])


LAYOUTS = {
    "semicolons and decimal commas": "U in V;I in A\n" + commas(body(";")),
    "spaces and decimal commas": "U I\n" + commas(body(" ")),
    "quoted decimal commas": "V,I\n" + commas(lines('"{:.4f}","{:.5f}"', V, A)),
    "both decimal marks": "V;I\n"
    + "".join(f"{v:.3f};{commas(f'{a:.3f}')}\n" for v, a in zip(V, A, strict=True)),
    "bars": "| V | I |\n|---|---|\n" + lines("| {:.4f} | {:.5f} |", V, A),
    "aligned with units": "# Voltage (V)  Current (A)\n" + lines("{:12.4f}{:12.5f}", V, A),
    "aligned with long names": "Measured Voltage (V) Measured Current (mA)\n"
    + body(" ", V, 1000 * A),
    "padded with tabs": "Voltage\tCurrent\n" + body("\t\t"),
    "header with another separator": "# I [A], U [V]\n" + body("\t", A, V),
    "old Mac line ends": ("V,I\n" + body()).replace("\n", "\r"),
    "doubled line ends": ("V,I\n" + body()).replace("\n", "\r\r\n"),
    "an empty line after each": ("V,I\n" + body()).replace("\n", "\n\n"),
    "wrapped headings": '"Current\n(mA)","Voltage\n(V)"\n' + body(",", 1000 * A, V),
    "indented table": "Title,,,\n,,V,I\n" + lines(",,{:.4f},{:.5f}", V, A),
    "row of units": "Spannung;Strom\nmV;mA\n" + body(";", 1000 * V, 1000 * A),
    "units and comments": "Bias\tCell\nV\tmA\nfirst try\tsample 3\n" + body("\t", V, 1000 * A),
    "only units": "mA,mV\n" + body(",", 1000 * A, 1000 * V),
    "units in cells": "Voltage,Current\n" + lines("{:.1f} mV,{:.2f}mA", 1000 * V, 1000 * A),
    "units in cells, by spaces": lines("{:.4f} V {:.2f} mA", V, 1000 * A),
    "changing prefixes": "V,I\n"
    + "".join(
        f"{v:.4f} V," + (f"{a:.4f} A\n" if a > 5 else f"{1e3 * a:.1f} mA\n")
        for v, a in zip(V, A, strict=True)
    ),
    "thousands by commas": grouped(",", "."),
    "thousands by points": grouped(".", ","),
    "thousands by narrow spaces": grouped("\u202f", ","),
    "thousands by apostrophes": grouped("'", "."),
    "typographic minus": "V,I\n" + body(",", V, -A).replace("-", "−"),
    "minus in brackets": "V,I\n" + lines("{:.4f},({:.5f})", V, np.abs(A)),
    "Fortran exponents": "V I\n" + lines("{:.5E} {:.5E}", V, A).replace("E", "D"),
    "capitals": "CURRENT_MA,VOLTAGE_MV\n" + body(",", 1000 * A, 1000 * V),
    "a prefix apart": "Voltage M V,Current M A\n" + body(",", 1000 * V, 1000 * A),
    "header as a remark": "# Current mA,Voltage\n" + body(",", 1000 * A, V),
    "header as a remark, by spaces": "#I_mA V\n" + body(" ", 1000 * A, V),
    "a remark after each point": "V,I\n" + body().replace("\n", "\n# settled\n"),
    "camel case": "currentmA,voltageV\n" + body(",", 1000 * A, V),
    "joined symbols": "Ipv,Vpv\n" + body(",", A, V),
    "French": "Intensité (mA);Tension (V)\n" + body(";", 1000 * A, V),
    "Russian": "Ток, мА;Напряжение, В\n" + body(";", 1000 * A, V),
    "Japanese": "電流（mA）,電圧（V）\n" + body(",", 1000 * A, V),
    "microamperes": "U [V],I [µA]\n" + body(",", V, 1e6 * A),
    "both signs turned": "V,I\n" + body(",", -V, -A),
    "voltage turned": "V,I\n" + body(",", -V, A),
    "commanded voltage first": "Vset,Vmeas,Imeas\n" + lines("{},{},{}", V + 0.3, V, A),
    "commanded voltage last": "Voltage,Current,Source Voltage\n" + lines("{},{},{}", V, A, V + 0.3),
    "translated columns": "V_STC,I_STC,V,I\n" + lines("{},{},{},{}", 1.1 * V, 1.2 * A, V, A),
    "reference cell": "Iref (A),V (V),I (A)\n" + lines("{},{},{}", 0.1 + 1e-4 * NOISE, V, A),
    "unnamed monitor": "V (V),I1 (A),I2 (A)\n" + lines("{},{},{}", V, 0.1 + 1e-4 * NOISE, A),
    "power headed as a current": "V (V),I1 (A),I2 (A)\n" + lines("{},{},{}", V, V * A, A),
    "power and current swapped": "V (V),I (A),P (W)\n" + lines("{},{},{}", V, V * A, A),
    "current twice": "V,I (A),I (mA)\n" + lines("{},{},{}", V, A, 1000 * A),
    "milliamperes by the power": "V,I,P (W)\n" + lines("{},{},{}", V, 1000 * A, V * A),
    "milliamperes by Isc": "Isc = 6.5 A\nVoc = 33 V\nV,I\n" + body(",", 1000 * V, 1000 * A),
    "source meter with its clock": "Index,Time (s),Voltage (V),Current (A),Status\n"
    + lines("{},{},{},{},OK", N, N / 9, V, -A),
    "buffer with a unit column": "Reading,Unit,Value,Unit\n" + lines("{},Amp DC,{},Volt DC", -A, V),
    "range column": "V,I,Range,Channel\n" + lines("{},{},{},1", V, A, np.where(A > 5, 10, 5)),
    "a clock that ticks slowly": "Timestamp,V,I\n"
    + lines("2025-03-04 12:00:0{},{},{}", N // 9, V, A),
    "row numbers as R writes them": '"V" "I"\n' + lines('"{}" {} {}', N, V, A),
    "row numbers as pandas writes them": ",V,I\n" + lines("{},{},{}", N - 1, V, A),
    "no header, current first": body("\t", A, V),
    "no header, with numbers and power": lines("{} {} {} {}", N, V, A, V * A),
    "no header, with resistance": lines("{},{},{},{}", V, A, V * A, V / (A + 1e-12)),
    "no header, after a count": f"{len(V)}\n" + body(" "),
    "no header, after conditions": "764 53.7\n\n" + body(" "),
    "unknown headings": "x,y\n" + body(),
    "one known heading": "Voltage,Module 7\n" + body(),
    "numbers above": "Isc,Voc,Pmp\n6.5,33,170\n6.4,32,160\n6.3,31,150\n\nV,I\n" + body(),
    "numbers below": "V,I\n" + body() + "\n764,53.7\n",
    "totals below": "No,V,I\n" + lines("{},{},{}", N, V, A) + "Mean,16.5,5.9\nMax,33,6.5\n",
    "figures under their names": "V,I\n" + body() + "Voc,Isc\n33,6.5\n",
    "figures under a title": "V,I\n" + body() + "Results\n33,6.5\n",
    "figures below": "V,I\n" + body() + "Voc,33\nIsc,6.5\nEnd of data\n",
    "maximum power point above": "Voltage,Current\n27.2,6.0\n\nCurve\nVoltage,Current\n" + body(),
    "another table below": "V,I\n" + body() + "Wavelength,EQE\n" + lines("{},{}", 300 + 9 * N, A),
    "remark in the middle": interrupted("# range changed\n"),
    "page header in the middle": interrupted("\nPage 2\nV,I\n"),
    "placeholders below": "V,I\n" + body() + "=NA(),=NA()\n#N/A,#N/A\n,\n",
    "in rows": "Voltage (V)," + ",".join(map(str, V)) + "\nCurrent (A)," + ",".join(map(str, A)),
    "in rows with units": "I;mA;" + ";".join(map(str, 1000 * A)) + "\nU;V;" + ";".join(map(str, V)),
    "in rows with no names": " ".join(map(str, V)) + "\n" + " ".join(map(str, A)) + "\n",
    "units in a remark": "Voltage unit: mV\nAll currents in mA\nV,I\n"
    + body(",", 1000 * V, 1000 * A),
    "units after in": "Isc;6,5;A\nU in V;I in A;P in W\n" + commas(lines("{};{};{}", V, A, V * A)),
    "potentiostat": "Vf\tIm\tSig\nV vs. Ref.\tA\tV\n" + lines("{}\t{}\t{}", V, -A, V + 0.2),
    "padded with zeros": "V,I\n" + body() + "0,0\n" * 20,
    "JSON lists": f'{{"voltage": {V.tolist()}, "current_mA": {(1000 * A).tolist()}}}',
    "JSON points": "[" + lines('{{"v": {}, "i": {}}},', V, A)[:-2] + "]",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_gives_the_curve(load, name):
    (measurement,) = load(LAYOUTS[name])
    assert_points(measurement)
    graver = [finding.code for finding in measurement.findings if finding.severity != "info"]
    assert graver == (["mislabelled"] if "swapped" in name else [])


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        *((name, "Température (°C)") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *((name, "Température (°C)") for name in ("utf-32", "cp1252", "cp850", "mac-roman")),
        ("cp1251", "Температура (°C)"),
        ("shift-jis", "温度(℃)"),
        ("gbk", "温度(℃)"),
    ],
)
def test_encoding(load, encoding, heading):
    (measurement,) = load(f"{heading},41.5\nV,I\n{body()}".encode(encoding))
    assert_points(measurement)
    assert measurement.sensors.cell_temperature == 41.5


def test_a_stray_byte_does_not_spoil_utf_8():
    assert decode("Fläche in cm², ".encode() + "25 °C".encode("cp1252")) == "Fläche in cm², 25 °C"


def test_points_in_random_order_stay_one_curve(load):
    order = np.random.default_rng(3).permutation(len(V))
    (measurement,) = load("V,I\n" + body(",", V[order], A[order]))
    assert_points(measurement, V[order], A[order])


def test_how_it_was_read(load):
    (measurement,) = load("Title\nStrom [mA];U\n" + commas(body(";", -1000 * A, V)))
    assert measurement.how_read == (
        "lines 3 to 43: voltage from “U” in V (assumed); "
        "current from “Strom [mA]” in mA, sign turned; decimal commas"
    )
