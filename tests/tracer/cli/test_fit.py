import json
import os
import subprocess
import sys

import pytest

from tests import reference
from tracer.cli.main import main

CONDITIONS = ["--irradiance", "764", "--temperature", "53.7", "--cells", "60"]


@pytest.fixture
def curve(tmp_path):
    return str(reference.write_curve(tmp_path / "a.csv"))


def json_lines(capsys):
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_a_curve_gives_its_figures_and_says_what_stc_needs(curve, capsys):
    assert main(["fit", curve]) == 0
    out, err = capsys.readouterr()
    for words in (
        "151.80",
        "0.4488",
        "862.8",
        "--irradiance",
        "k = 2",
        "Read as",
        "leaves out the instrument",
    ):
        assert words in " ".join(out.split())
    assert err == ""


def test_iec1_reproduces_the_published_isc(curve, capsys):
    coefficients = ["--alpha", "0.06", "--beta", "-0.34", "--procedure", "iec1"]
    assert main(["fit", curve, "--json", *CONDITIONS, *coefficients]) == 0
    [line] = json_lines(capsys)
    assert line["stc"]["procedure"] == "iec1"
    assert line["stc"]["i_sc"] == pytest.approx(8.35, abs=0.02)
    assert line["fit"]["ideality"] == pytest.approx(1.1, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "rmse", "shunt"),
    [
        ("rtc_france", 7.730063e-4, 52.89),
        ("pwp201", 2.052961e-3, 821.64),
        ("stm6_40_36", 1.721922e-3, 573.53),
    ],
)
def test_the_benchmark_curves_reach_their_least_error(reference_data, capsys, name, rmse, shunt):
    assert main(["fit", str(reference_data / "benchmarks" / f"{name}.csv"), "--json"]) == 0
    fit = json_lines(capsys)[0]["fit"]
    assert fit["rmse"] == pytest.approx(rmse, rel=1e-6)
    assert fit["resistance_shunt"] == pytest.approx(shunt, rel=1e-3)


@pytest.mark.parametrize(
    "rows",
    [
        "",
        "voltage_V,current_A\n",
        "voltage_V,current_A\n" + "nan,nan\n" * 20,
        "voltage_V,current_A\n0,6.5\n32,0\n",
        "voltage_V,current_A\n" + "".join(f"{v / 50},{-1e-9 * (2.0**v - 1)}\n" for v in range(30)),
    ],
    ids=["empty", "header", "nan", "two points", "dark"],
)
def test_no_curve_gets_one_line_and_status_1(tmp_path, capsys, rows):
    path = tmp_path / "bad.csv"
    path.write_text(rows, encoding="utf-8")
    assert main(["fit", str(path)]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), err.count(str(path))) == ("", 1, 1)


def test_a_bad_file_keeps_its_place_among_good_ones(curve, tmp_path, capsys):
    (tmp_path / "b.csv").write_text("", encoding="utf-8")
    reference.write_curve(tmp_path / "c.csv")
    assert main(["fit", str(tmp_path), "--json"]) == 1
    lines = json_lines(capsys)
    assert [(line["source"][-5:], line["ok"]) for line in lines] == [
        ("a.csv", True),
        ("b.csv", False),
        ("c.csv", True),
    ]
    assert lines[1]["findings"][0]["severity"] == "error"


def test_all_methods_and_procedures_are_compared(curve, capsys):
    assert main(["fit", curve, "--method", "all", "--procedure", "all", *CONDITIONS]) == 0
    first_words = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line]
    methods = {"charles", "analytic", "newton", "tangent", "least-squares", "max-likelihood"}
    assert methods | {"iec1", "iec2", "iec4", "model", "Spread"} <= set(first_words)


def test_a_parameter_can_be_held(curve, capsys):
    assert main(["fit", curve, "--json", "--fix", "resistance_series=0.5"]) == 0
    assert json_lines(capsys)[0]["fit"]["resistance_series"] == 0.5


@pytest.mark.parametrize(
    "wrong", [["--method", "best"], ["--cells", "-1"], ["--fix", "x"], ["--nope"], ["missing.csv"]]
)
def test_a_wrong_call_is_status_2(curve, capsys, wrong):
    assert main(["fit", curve, *wrong]) == 2
    assert capsys.readouterr().out == ""


def test_nothing_is_written_unasked_and_nothing_overwritten(curve, tmp_path, tracer_home):
    plot = tmp_path / "a.svg"
    assert main(["fit", curve]) == 0
    assert [path.name for path in (*tmp_path.iterdir(), *tracer_home.iterdir())] == ["a.csv"]
    plot.write_text("mine", encoding="utf-8")
    assert main(["fit", curve, "--plot", str(plot)]) == 1
    assert plot.read_text(encoding="utf-8") == "mine"
    assert main(["fit", curve, "--plot", str(plot), "--force"]) == 0
    assert "<svg" in plot.read_text(encoding="utf-8")


def test_importing_twice_stores_one_record(curve, tmp_path, capsys):
    archive = ["--archive", str(tmp_path / "a.sqlite"), "--json"]
    assert main(["fit", curve, *archive]) == main(["fit", curve, *archive, *CONDITIONS]) == 0
    capsys.readouterr()
    assert main(["list", *archive]) == 0
    assert [(line["id"], line["conditions"]["irradiance"]) for line in json_lines(capsys)] == [
        (1, 764)
    ]


def test_a_plain_console_and_a_light_start(curve):
    script = (
        "import sys; from tracer.cli.main import main; main(sys.argv[1:]);"
        "print({'pvlib', 'pandas', 'PySide6', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "fit", curve, *CONDITIONS],
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert b" ohm" in done.stdout
    assert done.stdout.strip().endswith(b"set()")
