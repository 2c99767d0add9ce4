"""`tracer model`, on curves and matrices made by pvlib."""

import json

import numpy as np
import pytest
from pvlib import iotools, pvsystem

import tracer
from fitting.verdict.datasheet import expected_parameters
from tracer.cli.main import main

TRUTH = {"I_L_ref": 14.0, "I_o_ref": 2e-11, "alpha_sc": 0.007, "R_s": 0.2, "R_sh_ref": 300}
TRUTH |= {"gamma_ref": 1.0, "mu_gamma": -3e-4, "R_sh_0": 1500, "cells_in_series": 72}
CONDITIONS = [(g, t) for g in (200, 500, 800, 1000) for t in (20, 40, 60)]


def points(irradiance, temperature, model=TRUTH):
    return pvsystem.singlediode(*pvsystem.calcparams_pvsyst(irradiance, temperature, **model))


@pytest.fixture
def curves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = ["curve,irradiance_W_m2,temperature_C,voltage_V,current_A"]
    for number, (g, t) in enumerate([*CONDITIONS, (900, 45)]):
        voltage = np.linspace(0, points(g, t)["v_oc"], 120)
        current = pvsystem.i_from_v(voltage, *pvsystem.calcparams_pvsyst(g, t, **TRUTH))
        if number == len(CONDITIONS):  # partly shaded
            current = np.where(voltage > 28, np.minimum(current, 7.0), current)
        lines += [
            f"{number},{g},{t},{v:.4f},{i:.5f}" for v, i in zip(voltage, current, strict=True)
        ]
    (tmp_path / "curves.csv").write_text("\n".join(lines))
    return "curves.csv"


def test_the_model_and_its_files_predict_the_true_power(curves, tmp_path, capsys):
    files = ["--output", "m.toml", "--pan", "m.PAN", "--table", "m.csv", "--plot", "m.png"]
    assert main(["model", curves, "--cells", "72", "--json", *files]) == 0
    line = json.loads(capsys.readouterr().out)
    true = points(650, 55)["p_mp"]
    assert (line["used"], line["left_out"]) == (12, 1)
    assert points(650, 55, line["pvsyst"])["p_mp"] == pytest.approx(true, rel=1e-3)
    desoto = pvsystem.singlediode(*pvsystem.calcparams_desoto(650, 55, **line["desoto"]))
    assert desoto["p_mp"] == pytest.approx(true, rel=5e-3)
    for name in ("m.toml", "m.PAN"):
        module = tracer.load_module(name)
        assert module.pvsyst is not None
        expected = pvsystem.singlediode(*expected_parameters(module, 650, 55))
        assert expected["p_mp"] == pytest.approx(true, rel=1e-3)
    assert iotools.read_panond("m.PAN")["PVObject_"]["RSerie"] == pytest.approx(0.2, rel=0.05)
    table = np.loadtxt("m.csv", delimiter=",", skiprows=1)
    assert table[:, -1] == pytest.approx(points(table[:, 0], table[:, 1])["p_mp"], rel=5e-3)
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


def test_records_of_an_archive_give_a_model(curves, capsys):
    assert main(["fit", curves, "--cells", "72", "--archive", "a.sqlite"]) == 0
    capsys.readouterr()
    assert main(["model", "--archive", "a.sqlite"]) == 0
    assert "From 12 of 13 measurements" in capsys.readouterr().out


def test_a_matrix_gives_a_line_for_each_device(tmp_path, capsys):
    lines = ["Module;Irradiance (W/m²);Temperature (°C);Isc (A);Voc (V);Imp (A);Vmp (V)"]
    for name, conditions in (("A", CONDITIONS), ("B", CONDITIONS[:2])):
        for g, t in conditions:
            figures = (f"{points(g, t)[key]:.4f}" for key in ("i_sc", "v_oc", "i_mp", "v_mp"))
            lines.append(";".join([name, str(g), str(t), *figures]).replace(".", ","))
    (matrix := tmp_path / "matrix.csv").write_text("\n".join(lines), encoding="cp1252")
    assert main(["model", str(matrix), "--json"]) == 1
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert first["stc"]["p_mp"] == pytest.approx(points(1000, 25)["p_mp"], rel=1e-3)
    assert (second["device"], second["pvsyst"]) == ("B", None)
    assert main(["model", str(matrix), "--pan", str(tmp_path / "a.PAN")]) == 2
    assert "--device" in capsys.readouterr().err
