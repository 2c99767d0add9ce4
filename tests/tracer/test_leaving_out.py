import json

import numpy as np
import pvlib
import pytest

import tracer
from fitting import Curve, PointRange
from tracer.cli.main import main

TRUTH = (6.5, 1.35e-7, 0.45, 860.0, 1.86)
VOLTAGE = np.linspace(0, 32.8, 165)
DENT = (VOLTAGE > 19.9) & (VOLTAGE < 23.1)  # 16 points, as while a bird flies past


def measurement():
    current = pvlib.pvsystem.i_from_v(VOLTAGE, *TRUTH) - 0.3 * DENT
    noise = np.random.default_rng(0).normal(0, 1e-3, VOLTAGE.size)
    return tracer.Measurement(data=Curve(VOLTAGE, current + noise), source="dent")


def messages(record):
    return {finding.code: finding.message for finding in record.findings}


@pytest.mark.parametrize("where", [(19.9, 23.1), PointRange(19.9, 23.1, 5, 6.3)])
def test_the_other_points_give_the_true_parameters(where):
    spoilt = tracer.analyze(measurement())
    assert spoilt.fit.parameters.resistance_shunt < 200
    record = tracer.analyze(measurement(), tracer.Options(leave_out=[where]))
    assert record.fit.parameters == pytest.approx(TRUTH, rel=0.03)
    assert messages(record)["left-out-by-user"].startswith("16 of the 165 points")
    assert (record.curve.voltage.size, record.kept_curve.voltage.size) == (165, 149)


def test_a_range_without_points_or_with_all_of_them_is_told_of():
    record = tracer.analyze(measurement(), tracer.Options(leave_out=[(19.9, 23.1, 0, 1)]))
    assert "left-out-by-user" not in messages(record)
    assert "no point to leave out" in messages(record)["option-unused"]
    record = tracer.analyze(measurement(), tracer.Options(leave_out=[(-1, 40)]))
    assert not record.ok
    assert "165 of the 165" in messages(record)["left-out-by-user"]


@pytest.mark.parametrize("wrong", [(10, 12), [(12, 10)], [("a", 1)], [(np.nan, 1)], 5, "10:12"])
def test_what_is_no_range_is_refused(wrong):
    with pytest.raises(tracer.InputError):
        tracer.Options(leave_out=wrong)


def test_the_ranges_last_through_the_archive_an_export_and_a_report(tmp_path, monkeypatch, capsys):
    def run(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    assert run("sweep")["verdict"]["outcome"] == "pass"
    first = run("reanalyze 1 --leave-out :2 --leave-out 10:12,6:")
    assert first["verdict"]["outcome"] == "probably-pass"
    assert main(["export", "1", "-o", "a.csv", "--plot", "a.pdf"]) == 0
    assert main(["report", "1"]) == 0
    capsys.readouterr()
    for again in (run("reanalyze 1 --age 1"), run("fit a.csv")):
        assert again["fit"]["rmse"] == pytest.approx(first["fit"]["rmse"])
        assert "up to 2 V; from 10 to 12 V and from 6 A up" in json.dumps(again["findings"])
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert main(["fit", "a.csv", "--leave-out", "10-12"]) == 2
