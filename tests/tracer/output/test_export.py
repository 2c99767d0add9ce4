import csv
import errno
import json
import random
from dataclasses import replace
from functools import cache

import numpy as np
import openpyxl
import pytest

from fitting.curve import Capture, Curve
from tests.tracer.archive.samples import AWKWARD, changed, curve, failed, plain, sweep
from tracer.analysis.pipeline import analyze
from tracer.errors import InputError, StorageError
from tracer.output.export import spreadsheets
from tracer.output.export.files import save_data
from tracer.reading import ReadOptions, read
from tracer.records.measurement import Calibration
from tracer.records.options import HeldParameter, Options
from tracer.records.summary import summary

ENDINGS = ["csv", "json", "xlsx"]


@cache
def variety():
    """Each needs something other than its points to give the same results again."""
    plain_curve, points = curve().measurement, curve().curve
    calibration = Calibration(voltage_gain=1.01, current_gain=0.99, lead_resistance=0.05)
    scans = replace(
        plain_curve,
        data=Curve([*points.voltage, 40], [*points.current / 200, np.nan]),
        other_scan=Curve(points.voltage[::2], points.current[::2] / 210),
        per_area=True,
        label="-forward",
        serial="007",
        notes=AWKWARD + "\n\t\x07 太陽 |" * 3000,  # too long for one cell
    )
    raw = sweep().measurement.data
    short = Capture(
        raw.time[::8], raw.voltage[::8], raw.current[::8], channel_delay=raw.channel_delay
    )
    return [
        analyze(
            replace(sweep().measurement, data=short, calibration=calibration),
            Options(irradiance_from_isc=True, age=3),
        ),
        analyze(
            plain_curve, Options(cells=60, temperature=50, fixed=(HeldParameter("ideality", 1.2),))
        ),
        analyze(scans),
        analyze(scans, Options(area=150, irradiance=900)),
        failed(),
    ]


def results(record):
    def flat(value, way):
        if not isinstance(value, dict | list):
            return {way: value}
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in items for k, v in flat(item, f"{way}/{key}").items()}

    return flat(summary(record) | dict.fromkeys(("source", "label", "how_read")), "")


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def rewrite(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("what", ["curves", "captures"])
def test_what_is_written_reads_back_with_the_same_results(tmp_path, what, ending):
    path = tmp_path / f"a.{ending}"
    save_data(iter(variety()), path, what)
    measurements = read(path)
    assert [each.label for each in measurements] == ["1", "2", "-forward", "-forward", "5"]
    assert isinstance(measurements[0].data, Capture if what == "captures" else Curve)
    for measurement, original in zip(measurements, variety(), strict=True):
        # A workbook holds 16 digits, and a fit stops a little short of its optimum.
        assert results(analyze(measurement)) == {
            key: pytest.approx(value, rel=1e-4)
            if ending == "xlsx" and isinstance(value, float)
            else value
            for key, value in results(original).items()
        }
    if what == "captures" and ending != "xlsx":
        assert plain(measurements[0].data) == plain(variety()[0].measurement.data)


def test_a_csv_file_is_one_plain_table(tmp_path):
    save_data([sweep(), curve()], tmp_path / "a.csv")
    headings, *rows = rows_of(tmp_path / "a.csv")
    assert headings[:3] == ["curve", "voltage_V", "current_A"]
    assert {len(row) for row in rows} == {len(headings)}
    first = [dict(zip(headings, row, strict=True)) for row in rows if row[0] == "1"]
    power = max(float(row["voltage_V"]) * float(row["current_A"]) for row in first)
    assert power == pytest.approx(151.8, rel=2e-3)
    assert float(first[-1]["irradiance_W_m2"]) == pytest.approx(764, abs=1)
    assert first[-1]["timestamp"] == "2026-05-04T12:00:00+02:00"


def test_the_general_reader_agrees(tmp_path):
    save_data([sweep()], tmp_path / "a.csv")
    [measurement] = read(tmp_path / "a.csv", ReadOptions(current_column="current_A"))
    assert "export" not in measurement.how_read
    assert analyze(measurement).measured.p_mp == pytest.approx(151.8, rel=1e-3)


def test_a_curve_at_stc_reads_back_as_translated_and_gets_no_verdict(tmp_path):
    save_data([sweep(), curve()], tmp_path / "a.csv", "stc")
    translated, without = map(analyze, read(tmp_path / "a.csv"))
    assert translated.measured.p_mp == pytest.approx(224.7, rel=3e-3)
    assert (translated.conditions.irradiance, translated.verdict.outcome) == (1000, None)
    assert "translated" in [finding.code for finding in translated.findings]
    assert without.findings[0].code == "no-stc"


@pytest.mark.parametrize(("encoding", "delimiter"), [("cp1252", ";"), ("utf-16", "\t")])
def test_a_table_that_was_sorted_corrected_and_saved_again_is_read(tmp_path, encoding, delimiter):
    path = tmp_path / "a.csv"
    save_data([sweep(), sweep()], path)
    headings, *rows = rows_of(path)
    random.Random(0).shuffle(rows)
    numbers = headings.index("timestamp")
    for row in rows:
        if row[0] == "2":
            row[headings.index("irradiance_W_m2")] = "800.5"
        row[:numbers] = [f"{float(cell):.9g}".replace(".", ",") for cell in row[:numbers]]
    rewrite(path, [headings, *rows], encoding, delimiter=delimiter)
    records = {each.label: analyze(each) for each in read(path)}
    assert records["1"].conditions.irradiance_origin == "sensor"
    assert records["1"].stc.p_mp == pytest.approx(sweep().stc.p_mp, rel=1e-5)
    assert records["2"].conditions.irradiance == 800.5
    assert records["2"].conditions.irradiance_origin == "typed"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows.pop(1), "first row"),
        (lambda rows: rows.__delitem__(slice(1, None)), "no rows"),
        (lambda rows: rows[9].__setitem__(1, "x"), "could not convert"),
        (lambda rows: rows[9].__setitem__(1, ""), "empty cell"),
        (lambda rows: (rows[9].__setitem__(1, ""), rows[99].__setitem__(2, "")), "empty cell"),
        (lambda rows: rows[0].__setitem__(1, "voltage_mV"), "voltage_V is missing"),
        (lambda rows: rows[9].__setitem__(rows[0].index("temperature_C"), "1"), "rows differ"),
        (lambda rows: rows[1].__setitem__(-1, '{"version":2}'), "newer version"),
    ],
)
def test_a_spoiled_table_is_refused(tmp_path, spoil, cause):
    save_data([sweep()], tmp_path / "a.csv")
    rows = rows_of(tmp_path / "a.csv")
    spoil(rows)
    rewrite(tmp_path / "a.csv", rows)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_a_file_that_was_cut_short_is_refused(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    save_data([curve()], path)
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="Export it again"):
        read(path)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_summary_has_the_figures_and_is_not_taken_for_a_curve(tmp_path, ending):
    path = tmp_path / f"a.{ending}"
    save_data([sweep(), failed()] * 10, path, "summary")
    if ending == "json":
        lines = json.loads(path.read_bytes())["records"]
        assert lines[:2] == [summary(sweep()), summary(failed())]
    else:
        rows = (
            rows_of(path) if ending == "csv" else [*openpyxl.load_workbook(path)["Summary"].values]
        )
        good, bad = (dict(zip(rows[0], row, strict=True)) for row in rows[1:3])
        assert float(good["p_mp_W"]) == pytest.approx(151.8, rel=1e-3)
        assert float(good["stc_p_mp_W"]) == pytest.approx(224.7, rel=2e-3)
        of_the_gains = 151.8 * (5 / 3) ** 0.5 / 100  # the probes' zeros and linearity add a little
        assert of_the_gains < float(good["u_k1_p_mp_W"]) < 1.05 * of_the_gains
        assert (good["verdict"], good["rule"]) == ("pass", "lenient")
        assert not bad["p_mp_W"]
    with pytest.raises(InputError, match="summary"):
        read(path)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "#N/A", "007", "'a"])
def test_text_stays_text_in_a_spreadsheet(tmp_path, text):
    record = changed(failed(), device=text, label=text)
    save_data([record], tmp_path / "a.xlsx")
    for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[1:]:
        cell = sheet[2][[each.value for each in sheet[1]].index("label")]
        assert (cell.value, cell.data_type) == (text, "s")
    save_data([record], tmp_path / "a.csv", "summary")
    headings, row = rows_of(tmp_path / "a.csv")
    assert row[headings.index("device")] == (text if text[0] in "#0" else f"'{text}")


def test_wrong_calls_write_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheets, "MOST_ROWS", 60)
    (tmp_path / "a.csv").write_bytes(b"earlier")
    for records, name, error, cause in (
        ([curve()], "a.csv", StorageError, "exists already"),
        ([curve()], "b.xls", InputError, "end the name with"),
        ([curve()], "b.xlsx", InputError, "need 60 rows"),
        ([], "b.csv", InputError, "no records"),
    ):
        with pytest.raises(error, match=cause):
            save_data(records, tmp_path / name)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_a_full_disk_leaves_no_workbook(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(type(tmp_path), "write_bytes", full)
    with pytest.raises(StorageError, match="No space"):
        save_data([curve()], tmp_path / "a.xlsx")
    assert not list(tmp_path.glob("*a.xlsx*"))
