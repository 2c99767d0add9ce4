"""The command line, Python, an export and the window give the same answer to the same input."""

import json
from pathlib import Path

import numpy as np
import pytest
from pvlib.pvsystem import calcparams_desoto, i_from_v, singlediode

import tracer
from tracer.cli.main import main

AT_STC = {"I_L_ref": 8.0, "I_o_ref": 2e-10, "R_s": 0.3, "R_sh_ref": 400.0, "a_ref": 1.55}
CONDITIONS = ((700, 20), (900, 50), (1100, 25))  # W/m², °C
FIGURES = ("conditions", "measured", "fit", "stc", "verdict", "findings")
MODULE = {"cells": 60, "alpha": 0.05, "beta": -0.33}


def diode(irradiance, temperature):
    return calcparams_desoto(irradiance, temperature, alpha_sc=0.004, **AT_STC)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Three curves of one module, made by pvlib, and a text file that holds none."""
    monkeypatch.chdir(tmp_path)
    (folder := Path("curves")).mkdir()
    for number, (irradiance, temperature) in enumerate(CONDITIONS):
        parameters = diode(irradiance, temperature)
        voltage = np.linspace(0, singlediode(*parameters)["v_oc"], 120)
        header = f"Irradiance,{irradiance}\nCell temperature,{temperature}\nV (V),I (A)"
        table = np.column_stack([voltage, i_from_v(voltage, *parameters)])
        np.savetxt(folder / f"{number}.csv", table, "%.6f", ",", header=header, comments="")
    (folder / "1 to do.txt").write_text("Clean the reference cell.", encoding="utf-8")
    return folder


def figures(lines):
    return [{key: line[key] for key in FIGURES} for line in lines if line["ok"]]


def as_lines(records):
    return json.loads(json.dumps([record.as_dict() for record in records]))


def printed(capsys):
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def run_task(user, action, *arguments):
    action(*arguments)
    user.wait(lambda: user.window.session.tasks.progress.value is None)


@pytest.mark.parametrize("procedure", ["iec2", "iec3"])
def test_every_front_end_gives_the_same_figures(user, folder, capsys, procedure):
    given = {**MODULE, "procedure": procedure}
    options, flags = tracer.Options(**given), [f"--{key}={value}" for key, value in given.items()]

    assert main(["fit", "curves", "--json", *flags]) == 1
    fitted = figures(printed(capsys))
    true_power = singlediode(*diode(1000, 25))["p_mp"]
    assert [each["stc"]["p_mp"] for each in fitted] == pytest.approx([true_power] * 3, rel=0.02)

    measurements = [each for path in sorted(folder.glob("*.csv")) for each in tracer.read(path)]
    assert figures(as_lines(tracer.analyze_many(measurements, options))) == fitted

    assert main(["export", "curves", "-o", "all.json", *flags]) == 1
    assert "1 to do.txt" in capsys.readouterr().err
    assert figures(json.loads(Path("all.json").read_bytes())["records"]) == fitted

    main(["fit", "curves", "--archive", "a.sqlite"])
    capsys.readouterr()
    assert main(["reanalyze", "--all", "--archive", "a.sqlite", "--json", *flags]) == 0
    assert figures(printed(capsys)) == fitted

    session = user.window.session
    run_task(user, session.files.open, [folder], options)
    assert session.files.unread == [folder / "1 to do.txt"]
    session.records.show_opened(session.records.opened.value)
    run_task(user, lambda: session.change(**given))
    assert figures(as_lines(session.records.opened.value)) == fitted


def test_a_file_is_imported_once_by_whichever_front_end(user, folder):
    session = user.window.session
    main(["fit", "curves/0.csv", "--archive", str(session.archive.value)])
    for notes, said in (("", "Added 2 "), ("cracked", "Added 0 ")):
        run_task(user, session.files.open, [folder], tracer.Options())
        session.records.set_notes(session.records.opened.value[0], notes)
        session.records.show_opened(session.records.opened.value)
        run_task(user, session.files.add_to_archive)
        user.sees(said)
    with tracer.Archive(session.archive.value) as archive:
        assert (archive.count(), archive.row(1).notes) == (3, "cracked")
