"""Each front end says in its own terms how to supply what a finding or an error needs."""

import ast
import json
import pickle
from dataclasses import fields

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

import tracer
from fitting import CurveError, Finding
from tests.fitting.test_finding_codes import is_text, nodes
from tracer.cli.main import main
from tracer.cli.wording import with_options
from tracer.session.messages import explain
from tracer.session.wording import FIELDS, with_fields


def curve_file(folder, header="Voltage (V),Current (A)", factor=1):
    voltage = np.linspace(0, 39, 80)
    current = i_from_v(voltage, 9.0, 2e-10, 0.3, 400, 1.6)
    path = folder / "curve.csv"
    np.savetxt(path, np.c_[voltage * factor, current], delimiter=",", header=header, comments="")
    return path


def printed(capsys):
    return " ".join("".join(capsys.readouterr()).split())


def test_a_finding_in_each_front_end(tmp_path, capsys):
    path = curve_file(tmp_path)
    record = tracer.analyze(tracer.read(path)[0], tracer.Options(temperature=40))
    (finding,) = (each for each in record.findings if each.code == "irradiance-unknown")
    assert finding.needs == ("irradiance",)
    assert str(finding).endswith("They need the irradiance. Argument: irradiance.")
    assert with_fields(finding).endswith("the irradiance. See “Irradiance” under Conditions.")
    main(["fit", str(path), "--temperature", "40"])
    assert "They need the irradiance. Option: --irradiance." in printed(capsys)
    main(["fit", str(path), "--temperature", "40", "--json"])
    assert {
        "code": "irradiance-unknown",
        "severity": "info",
        "message": finding.message,
        "needs": ["irradiance"],
    } in json.loads(capsys.readouterr().out)["findings"]


def test_a_reading_error_in_each_front_end(tmp_path, capsys):
    path = curve_file(tmp_path, "V,Current (A)", factor=1000)
    with pytest.raises(tracer.InputError, match=r"mV or V\. Argument: voltage_unit\.$") as caught:
        tracer.read(path)
    assert explain(caught.value).endswith("V. See “Voltage unit” under File → Open with options.")
    main(["fit", str(path)])
    text = printed(capsys)
    assert "mV or V. Option: --voltage-unit." in text
    assert "voltage_unit" not in text


def test_a_finding_of_the_first_release_names_an_option_or_a_field():
    old = Finding("irradiance-unknown", "info", "They need the irradiance (--irradiance).")
    assert with_options(old) == old.message
    assert with_fields(old) == "They need the irradiance. See “Irradiance” under Conditions."


@pytest.mark.parametrize(
    "error", [CurveError("no-fit", "No.", ("cells",)), tracer.InputError("No.", needs=("cells",))]
)
def test_an_error_keeps_its_needs_between_processes(error):
    assert str(pickle.loads(pickle.dumps(error))) == "No. Argument: cells."


def test_whatever_is_needed_is_an_argument_and_a_field_of_the_window():
    needed = set()
    for _, node in nodes("fitting", "drivers", "tracer"):
        given = []
        if isinstance(node, ast.Call):
            place = {"Finding": 3, "CurveError": 2}.get(getattr(node.func, "id", ""))
            given = [each.value for each in node.keywords if each.arg == "needs"]
            given += node.args[place:] if place else []
        elif isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "needs":
            given = [node.value]
        tuples = [n for each in given for n in ast.walk(each) if isinstance(n, ast.Tuple)]
        needed |= {item.value for each in tuples for item in each.elts if is_text(item)}
    arguments = {field.name for field in (*fields(tracer.Options), *fields(tracer.ReadOptions))}
    assert {"irradiance", "cells", "decimal"} <= needed <= arguments
    assert needed <= {name for labels in FIELDS.values() for name in labels}


def test_an_unknown_code_is_refused_unless_the_archive_holds_it(tmp_path, capsys):
    (read,) = tracer.read(curve_file(tmp_path))
    later = Finding("loose-contact-9", "warning", "From a later release.")
    measurement = tracer.Measurement(data=read.data, source="file", findings=(later,))
    with tracer.Archive(tmp_path / "a.db") as archive:
        saved = archive.save(tracer.analyze(measurement))
        assert later in archive.load(saved.id).findings
    command = ["list", "--archive", str(tmp_path / "a.db"), "--json", "--finding"]
    assert main([*command, "loose-contact-9"]) == 0
    assert "From a later release." in printed(capsys)
    assert main([*command, "step"]) == 2
    assert "Did you mean steps" in printed(capsys)
    assert [main([*command, code]) for code in ("Steps", "warning")] == [0, 0]
