"""`tracer export` and `tracer report`, which choose their records in the same way."""

import json
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.tracer.archive.samples import curve, failed, sweep
from tracer.archive import Archive
from tracer.cli.main import main
from tracer.output.export.files import save_data
from tracer.system.folders import default_archive


@pytest.fixture(autouse=True)
def archive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Archive(default_archive()) as opened:
        opened.save(sweep())
        opened.save(curve())


def test_fit_gives_an_exported_record_its_stored_results(capsys):
    assert main(["export", "--serial", "SN-1", "-o", "a.csv", "--plot", "a.svg"]) == 0
    assert main(["fit", "a.csv", "--json"]) == main(["list", "1", "--json"]) == 0
    again, stored = map(json.loads, capsys.readouterr().out.splitlines())
    for key in ("conditions", "measured", "fit", "stc", "verdict", "uncertainty", "simulated"):
        assert again[key] == stored[key]
    assert Path("a.svg").exists()


def test_files_are_analysed_with_the_options_and_a_failure_is_told(capsys):
    save_data([curve(), failed()], "in.csv")
    assert main(["export", "in.csv", "--area", "100", "--irradiance", "900", "-o", "a.json"]) == 1
    assert failed().findings[0].message in capsys.readouterr().err
    good, bad = json.loads(Path("a.json").read_bytes())["records"]
    assert (good["conditions"]["irradiance"], bad["ok"]) == (900, False)


def test_a_report_with_a_letterhead():
    assert main(["report", "--brief", "--customer", "Roof & Sun"]) == 0
    [page] = PdfReader("report.pdf").pages
    assert "Roof & Sun" in page.extract_text()


@pytest.mark.parametrize(("command", "name"), [("export", "a.csv"), ("report", "a.pdf")])
def test_only_force_overwrites(capsys, command, name):
    Path(name).write_bytes(b"earlier")
    assert main([command, "2", "-o", name]) == 1
    assert "--force" in capsys.readouterr().err
    assert Path(name).read_bytes() == b"earlier"
    assert main([command, "2", "-o", name, "--force"]) == 0
    assert Path(name).read_bytes() != b"earlier"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("export", "Name a file"),
        ("export -o a.csv --plot a.gif", "PNG, SVG or PDF"),
        ("export -o a.csv --device nobody", "No record"),
        ("export 1 b.csv -o a.csv", "not both"),
        ("report 1 --irradiance 900", "tracer reanalyze"),
        ("report missing.csv", "no such file"),
    ],
)
def test_wrong_calls_write_nothing(tmp_path, capsys, arguments, cause):
    assert main(arguments.split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
