"""`tracer list`, and the choice of records that it shares with the other archive commands."""

import json
from datetime import timedelta

import pytest

from tests.tracer.archive.samples import NOON, changed, curve, failed, shaded, sweep
from tracer.archive import Archive
from tracer.cli.main import main
from tracer.records.summary import summary
from tracer.system.folders import default_archive


@pytest.fixture
def records():
    later = changed(curve(), device="屋根 \x1b[2J", time=NOON + timedelta(days=3))
    with Archive(default_archive()) as archive:
        return [archive.save(each) for each in (sweep(), later, changed(failed(), time=NOON))]


def test_the_table(records, capsys):
    assert main(["list"]) == 0
    _, first, second, third = capsys.readouterr().out.splitlines()
    assert first.split()[:3] == ["1", "2026-05-04", "12:00:00+02:00"]
    assert "151.8 W" in first
    assert first.endswith("SIMULATED, accepted")
    assert "\x1b" not in second
    assert third.endswith(failed().findings[0].code)


@pytest.mark.parametrize(
    ("arguments", "ids"),
    [
        ("", [1, 2, 3]),
        ("3 1", [1, 3]),
        ("2-3", [2, 3]),
        ("--device 屋根", [2]),
        ("--since 2026-05-06", [2]),
        ("--until 2026-05-05", [1, 3]),
        ("--since 2026-05-04T10:00Z --until 2026-05-04T10:01Z --finding error", [3]),
        ("--verdict pass", [1]),
        ("--search .csv --last 1", [3]),
        ("--serial nobody", []),
    ],
)
def test_json_has_the_line_of_every_match(records, capsys, arguments, ids):
    assert main(["list", "--json", *arguments.split()]) == 0
    lines = map(json.loads, capsys.readouterr().out.splitlines())
    assert list(lines) == [summary(records[id - 1]) for id in ids]


def test_until_a_day_includes_that_day(records, capsys):
    main(["list", "--json", "--until", str(NOON.astimezone().date())])
    assert len(capsys.readouterr().out.splitlines()) == 2


def test_the_table_is_one_page_and_json_is_everything(capsys, monkeypatch):
    monkeypatch.setattr("tracer.archive.catalogue._BATCH", 7)
    with Archive(default_archive()) as archive, archive.transaction():
        for _ in range(60):
            archive.save(failed())
    for arguments, lines in ((["--json"], 60), (["--all"], 61), ([], 51)):
        main(["list", *arguments])
        out, err = capsys.readouterr()
        assert len(out.splitlines()) == lines
    assert "the last 50 of 60" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["9"], "no record 9"),
        (["3-1"], "names no records"),
        (["a.sqlite"], "--archive"),
        (["--since", "04.05.2026"], "as in 2026-05-04"),
        (["--device", ""], "is empty"),
        (["--archive", "typo.sqlite"], "no archive at typo.sqlite"),
    ],
)
def test_wrong_calls(records, capsys, arguments, cause):
    assert main(["list", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_before_the_first_sweep_nothing_is_listed_or_created(capsys):
    assert main(["list", "--json"]) == 0
    assert (capsys.readouterr().out, default_archive().exists()) == ("", False)


def test_a_row_names_its_file_and_the_fault_behind_a_poor_fit(capsys):
    with Archive(default_archive()) as archive:
        archive.save(changed(shaded(), source="roof/day 1.csv", label="3"))
    assert main(["list"]) == 0
    row = capsys.readouterr().out.splitlines()[1]
    assert "day 1.csv · 3" in row
    assert row.endswith("steps")
