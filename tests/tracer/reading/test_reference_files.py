"""Files as instruments wrote them, against the instruments' own figures."""

import json

import pytest

from fitting.curve import Capture
from tracer.analysis.pipeline import analyze
from tracer.errors import InputError
from tracer.reading import read

MODULE = {"i_sc": 6.497, "v_oc": 32.87, "p_mp": 151.8}
FIGURES = {
    "thin_film_light.txt": {"v_oc": 0.6215, "i_sc": 33.17e-3 * 0.32, "p_mp": 14.29e-3 * 0.32},
    "silicon_cell.lgt": {"i_sc": 0.15823, "v_oc": 0.7034, "p_mp": 0.08771},
    "perovskite_clipped.txt": {"i_sc": 3.7947e-3, "v_oc": 1.0781, "p_mp": 2.782e-3},
    "perovskite_six_scans.txt": {"v_oc": 1.2128, "p_mp": 21.32e-3 * 0.16},
    "layout_ht_rows.xlsx": MODULE,
    "layout_iv_swinger.csv": MODULE,
    "layout_millivolts_decimal_comma.csv": MODULE,
    "layout_mislabelled_power.txt": MODULE,
    "layout_no_header.dat": MODULE,
    "layout_reversed_leads.txt": MODULE,
    "layout_solmetric.csv": MODULE,
}


@pytest.mark.parametrize("name", FIGURES)
def test_figures(reference_data, name):
    measured = analyze(read(reference_data / "files" / name)[0]).measured
    found = {figure: getattr(measured, figure) for figure in FIGURES[name]}
    assert found == pytest.approx(FIGURES[name], rel=0.005)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("thin_film_dark.txt", "dark"),
        ("perovskite_clipped.txt", "clipped"),
        ("perovskite_six_scans.txt", "hysteresis"),
    ],
)
def test_findings(reference_data, name, code):
    record = analyze(read(reference_data / "files" / name)[0])
    assert code in [finding.code for finding in record.findings]


@pytest.mark.parametrize(
    ("name", "conditions"),
    [
        ("layout_ht_rows.xlsx", [(764, 53.7), (611, 53.7)]),
        ("layout_solmetric.csv", [(764, 53.7)]),
        ("perovskite_six_scans.txt", [(1000, None)] * 6),
    ],
)
def test_conditions(reference_data, name, conditions):
    found = [measurement.sensors for measurement in read(reference_data / "files" / name)]
    assert [(sensors.irradiance, sensors.cell_temperature) for sensors in found] == conditions


@pytest.mark.parametrize(("name", "curves"), [("sandia_36_cells", 1195), ("cwru_60_cells", 450)])
def test_long_tables_lose_no_point(reference_data, name, curves):
    path = reference_data / "outdoor" / f"{name}.csv"
    found = read(path)
    assert len(found) == curves
    currents = [float(line.rpartition(b",")[2]) for line in path.read_bytes().splitlines()[1:]]
    assert [value for measurement in found for value in measurement.data.current] == currents


CASES = (
    "monitor_cell_temperature.txt lists_volts_curve.csv multiline_lists.csv sinton_export.txt "
    "headerless_row_triples.csv ht_iv600.xlsx summary_above_curves.txt sensor_column.json "
    "key_sim_intensity.txt heading_j_sc.csv unequal_pairs.csv hand_sweep.csv prova_footer.csv "
    "stray_keys.xlsx solmetric_pva.csv scaps.iv total_row.csv nbsp_in_one_name.csv "
    "mpp_dropped_as_spike.csv"
)


@pytest.mark.parametrize("name", CASES.split())
def test_layouts_of_real_instruments(reference_data, name):
    folder = reference_data / "cases" / "files"
    expected = json.loads((folder / "expected.json").read_text("utf-8"))[name]
    records = [analyze(measurement) for measurement in read(folder / name)]
    assert len(records) == expected["curves"]
    first = next(record for record in records if record.measurement.label != "dark")
    figures = vars(first.measured) | vars(first.conditions)
    for key, right in expected["right"].items():
        assert figures[key] == (right and pytest.approx(right, rel=0.01)), key


@pytest.mark.parametrize(
    ("name", "cause"), [("sinton_raw.mfr", "Sinton"), ("dollar_records.IV", "along the rows")]
)
def test_layouts_that_are_refused(reference_data, name, cause):
    with pytest.raises(InputError, match=cause):
        read(reference_data / "cases" / "files" / name)


def test_captures(reference_data):
    paths = sorted((reference_data / "captures").glob("*.csv"))
    assert [type(read(path)[0].data) for path in paths] == [Capture] * max(len(paths), 6)
