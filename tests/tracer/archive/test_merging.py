"""A sweep has one identity wherever it travels."""

import shutil
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

import tracer
from benchmarks.merge_kills import contents, kill_merges, kill_migrations
from fitting.conditions import SensorReadings
from fitting.curve import Capture
from tests.tracer.archive.samples import NOON, changed, curve, plain, shaded, sweep
from tracer import Archive, Filter, Options, merge
from tracer.archive import Event
from tracer.services.importing import import_records

FORMAT_1 = Path(__file__).with_name("format-1.sqlite")


@pytest.fixture
def a(tmp_path):
    with Archive(tmp_path / "a.sqlite") as archive:
        yield archive


@pytest.fixture
def b(tmp_path):
    with Archive(tmp_path / "b.sqlite") as archive:
        yield archive


def take_sweeps(archive, count):
    with tracer.open_bench("simulated", archive=archive) as bench:
        return [bench.sweep() for _ in range(count)]


def imported(archive, *measurements, options=Options()):
    return list(import_records(tracer.analyze_many(measurements, options), archive))


def through_export(records, path, what="curves"):
    tracer.save_data(records, path, what)
    return tracer.read(path)


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("what", ["curves", "captures"])
def test_an_export_changes_nothing_in_its_own_archive(tmp_path, ending, what):
    path = shutil.copy(FORMAT_1, tmp_path)
    with Archive(path) as archive:
        take_sweeps(archive, 1)
        archive.edit(1, serial="Corrected")
        before = contents(archive)
        read = through_export(
            [archive.load(id) for id in (1, 2, 4)], tmp_path / f"e.{ending}", what
        )
        assert [record.id for record in imported(archive, *read)] == [1, 2, 4]
        assert contents(archive) == before


def test_overlapping_exports_give_each_sweep_once_and_keep_the_capture(a, b, tmp_path):
    sweeps = take_sweeps(a, 3)
    imported(b, *through_export(sweeps[:2], tmp_path / "1.csv"))
    imported(b, *through_export(sweeps[1:], tmp_path / "2.json", "captures"))
    assert [isinstance(r.measurement.data, Capture) for r in b.records()] == [False, True, True]
    assert merge(a.path, b).added == 0
    for record, kept in zip(sweeps, b.records(), strict=True):
        assert plain(kept.measurement.data) == plain(record.measurement.data)
        assert kept.measured.p_mp == record.measured.p_mp


def test_a_reader_that_finds_more_in_a_file_adds_it_to_the_same_record(a):
    bare = curve().measurement
    fuller = replace(bare, time=NOON, serial="SN-7", sensors=SensorReadings(irradiance=764))
    assert [record.id for record in imported(a, bare, fuller, bare, fuller)] == [1] * 4
    [line] = a.summaries(Filter(since=NOON, until=NOON + timedelta(hours=1)))
    assert (line["serial"], line["conditions"]["irradiance"]) == ("SN-7", 764)
    assert len(a.history(1)) == 2


@pytest.mark.parametrize(
    "fact",
    [
        {"time": NOON + timedelta(seconds=1)},
        {"serial": "B"},
        {"label": "b"},
        {"sensors": SensorReadings(irradiance=900)},
    ],
)
def test_the_same_samples_with_a_contradicting_fact_are_another_sweep(a, fact):
    sensors = SensorReadings(irradiance=800)
    one = replace(curve().measurement, time=NOON, serial="A", label="a", sensors=sensors)
    assert [record.id for record in imported(a, one, replace(one, **fact), one)] == [1, 2, 1]


def test_two_laptops_become_one_archive_and_a_second_merge_changes_nothing(a, b):
    a.save(sweep())
    event = Event(campaign="roof", module="m", due=NOON, outcome="measured")
    a.add(replace(shaded().measurement, time=NOON), key="roof/m/1", event=event)
    b.log(replace(event, outcome="missed"))
    b.save(curve())
    imported(a, replace(curve().measurement, source="elsewhere.csv"))
    a.void(1, "Ladder")
    tracer.save_job(a, tracer.Job(name="Lot", plan=tracer.plan_of_serials(["A"])))
    tracer.save_safety_tests(a, "Lot", "A", tracer.SafetyTests(insulation=250))
    source = a.path.read_bytes()

    result = merge(a.path, b)
    assert (result.added, result.known, result.events, result.jobs) == (2, 1, 1, 2)
    assert plain(b.load(2)) == plain(replace(a.load(1), id=2))
    assert b.edits(2) == a.edits(1)
    assert (b.find("roof/m/1"), b.ids(Filter(campaign="roof"))) == (3, [3])
    assert tracer.job_state(b, "Lot").positions[0].tests.insulation == 250
    merged = contents(b)
    merge(a.path, b)
    assert contents(b) == merged
    assert a.path.read_bytes() == source
    merge(b.path, a)
    assert a.tally("roof") == b.tally("roof") == {("m", "measured"): 1}


def test_copies_that_went_their_own_ways_agree_after_merging(tmp_path):
    paths = [shutil.copy(FORMAT_1, tmp_path / name) for name in ("a.sqlite", "b.sqlite")]
    with Archive(paths[0]) as a, Archive(paths[1]) as b:
        a.edit(1, serial="First", location="Here")
        b.edit(1, serial="Second")
        b.void(3)
        a.store(1, tracer.analyze(a.measurement(1), Options(irradiance=700)))
        [conflict] = merge(b.path, a).conflicts
        assert "now has “Second”" in conflict
        merge(a.path, b)
        assert contents(a) == contents(b)
        record = b.load(1)
        assert (record.measurement.serial, record.measurement.location) == ("Second", "Here")
        assert record.conditions.irradiance == b.row(1).irradiance == 700
        assert a.ids() == [1, 2]


def test_a_plain_import_on_another_laptop_does_not_undo_a_reanalysis(a, b):
    imported(a, curve().measurement)
    a.store(1, tracer.analyze(a.measurement(1), Options(irradiance=764)))
    imported(b, curve().measurement, replace(curve().measurement, time=NOON))
    merge(b.path, a)
    merge(a.path, b)
    assert a.row(1).irradiance == b.row(1).irradiance == 764


def test_a_duplicate_that_was_voided_does_not_void_its_original(a, b):
    for _ in range(2):
        a.save(curve())
    a.void(2, "Duplicate")
    for _ in range(2):
        merge(a.path, b)
        assert (b.ids(), b.ids(Filter(voided=True))) == ([1], [2])


def test_a_source_of_format_1_is_left_as_it_is(a, tmp_path):
    source = Path(shutil.copy(FORMAT_1, tmp_path))
    assert merge(source, a).added == 3
    tracer.back_up(source, tmp_path / "copy.sqlite")
    assert source.read_bytes() == FORMAT_1.read_bytes()
    with closing(sqlite3.connect(tmp_path / "copy.sqlite")) as copy:
        assert copy.execute("PRAGMA user_version").fetchall() == [(1,)]
    with Archive(source, read_only=True) as old:
        assert contents(a) == contents(old)


def test_a_damaged_record_costs_only_itself(a, b):
    a.save(sweep())
    a.save(curve())
    with closing(sqlite3.connect(a.path)) as file, file:
        file.execute("UPDATE arrays SET data = x'00' WHERE record = 1")
    result = merge(a.path, b)
    assert result.added == 1
    assert result.damaged[0].startswith("Record 1 was left out")


def test_an_archive_is_neither_merged_into_itself_nor_replaced_by_its_backup(a, b):
    with pytest.raises(tracer.InputError, match="itself"):
        merge(a.path, a)
    with pytest.raises(tracer.InputError, match="itself"):
        tracer.back_up(a.path, a.path, overwrite=True)
    with pytest.raises(tracer.StorageError, match="in use"):
        tracer.back_up(a.path, b.path, overwrite=True)


def test_a_backup_of_an_archive_that_is_being_written_is_whole(a, tmp_path):
    record, stop = changed(sweep()), threading.Event()

    def write():
        with Archive(a.path) as archive:
            while not stop.is_set():
                archive.save(record)

    a.save(record)
    writer = threading.Thread(target=write)
    writer.start()
    try:
        for number in range(3):
            committed = a.count()
            tracer.back_up(a.path, tmp_path / f"{number}.bak")
            with Archive(tmp_path / f"{number}.bak", read_only=True) as copy:
                assert sum(each.ok for each in copy.records()) == copy.count() >= committed
    finally:
        stop.set()
        writer.join()
    assert [file.name for file in tmp_path.glob(".*")] == []


def test_a_kill_during_the_migration_or_a_merge_loses_nothing(tmp_path):
    assert kill_migrations(tmp_path, kills=1) == 0
    assert kill_merges(tmp_path, kills=1, records=60) == 0


def roof_on_both(a, b):
    """One string of a job, swept into `a` and merged into `b`."""
    job = tracer.Job(name="Roof", plan=tracer.plan_of_counts(strings=1, series=1))
    tracer.save_job(a, job)
    with tracer.open_bench("simulated", archive=a) as bench:
        bench.sweep(job="Roof", location=job.plan[0].location)
    merge(a.path, b)
    return job


def correct(archive, **changes):
    options = replace(archive.load(1).options, **changes)
    archive.store(1, tracer.analyze(archive.measurement(1), options))


@pytest.mark.parametrize("job_changed_in", ["source", "target"])
def test_a_correction_and_a_changed_job_both_hold_after_a_merge(a, b, job_changed_in):
    job = roof_on_both(a, b)
    tracer.save_job(a if job_changed_in == "source" else b, replace(job, rule="strict"))
    correct(a, irradiance=812)
    merge(a.path, b)
    assert (b.load(1).options.irradiance, b.load(1).options.rule) == (812, "strict")
    before = contents(b)
    merge(a.path, b)
    assert contents(b) == before


def test_a_result_follows_the_position_that_the_other_archive_corrected(a, b):
    job = roof_on_both(a, b)
    job = replace(job, plan=(*job.plan, tracer.Position(location="INV2/S01", series=2)))
    tracer.save_job(a, job)
    merge(a.path, b)
    tracer.edit_record(b, 1, location="INV2/S01")
    correct(a, irradiance=812)
    merge(a.path, b)
    assert (b.load(1).options.irradiance, b.load(1).module.series) == (812, 2)


def test_two_different_reanalyses_are_named(a, b):
    roof_on_both(a, b)
    correct(a, irradiance=812)
    assert merge(a.path, b).conflicts == []
    correct(a, irradiance=820)
    assert merge(a.path, b).conflicts == []
    correct(a, irradiance=830)
    correct(b, temperature=40)
    [conflict] = merge(a.path, b).conflicts
    assert "Record 1 was analysed again both here and in" in conflict
