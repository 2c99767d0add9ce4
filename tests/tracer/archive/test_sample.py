"""Today's code opens an archive of every released format."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.tracer.archive.samples import NOON, curve
from tracer.analysis.pipeline import analyze
from tracer.archive import Archive, Event, Filter
from tracer.archive.packing import unpack_document
from tracer.archive.schema import MIGRATIONS
from tracer.records import codec
from tracer.services.job_state import job_state
from tracer.trends.history import from_archive


@pytest.fixture(params=range(1, len(MIGRATIONS) + 1))
def path(request, tmp_path):
    return shutil.copy(Path(__file__).with_name(f"format-{request.param}.sqlite"), tmp_path)


@pytest.mark.parametrize("read_only", [True, False])
def test_the_sample_holds_what_was_put_in(path, read_only):
    with Archive(path, read_only=read_only) as archive:
        first, second, third = archive.records()
        results = [record for _, record in archive.history(2)]
        powers = [line["measured"] and line["measured"]["p_mp"] for line in archive.summaries()]
        assert archive.ids(Filter(text="屋根", verdict="pass")) == [1]
        assert archive.find("roof/a/1") == 3
        assert archive.events() == [
            Event(campaign="roof", module="a", due=NOON, outcome="measured", record=3)
        ]
    measurement = first.measurement
    assert measurement.time.isoformat() == "2026-05-04T12:00:00+02:00"
    assert (measurement.serial, measurement.notes) == ("SN-1", "Dach, Reihe 3 – 屋根")
    assert (measurement.simulated, measurement.module.p_mp) == (True, 224.7)
    assert 'driver = "simulated"' in measurement.bench_file
    assert measurement.data.capacitance == 0.01
    assert measurement.data.voltage[-1] == pytest.approx(32.87, abs=0.1)
    assert first.stc.p_mp == pytest.approx(224.7, abs=0.5)
    assert first.fit.parameters.resistance_series == pytest.approx(0.449, abs=0.005)
    assert powers == [pytest.approx(151.8, abs=0.05), pytest.approx(151.8, abs=0.05), None]
    assert second.measurement.data.voltage[[0, -1]].tolist() == [0.0, 32.9]
    assert [record.options.temperature for record in results] == [None, 53.7]
    assert second.fit.ideality == pytest.approx(1.1, abs=0.01)
    assert third.findings[0].code == "not-analysed"


def test_the_sample_can_be_reanalysed_and_added_to(path):
    with Archive(path) as archive:
        for id in archive.ids():
            archive.store(id, analyze(archive.measurement(id)))
        assert archive.save(curve()).id == 4
        assert [row.p_mp for row in archive.page()] == pytest.approx([151.8] * 4, abs=0.1)


def test_the_sample_of_format_2_holds_its_edits_and_its_job(tmp_path):
    with Archive(shutil.copy(Path(__file__).with_name("format-2.sqlite"), tmp_path)) as archive:
        assert [edit.new for edit in archive.edits(2)] == [
            "Roof",
            "INV1/S01",
            "SN-2",
            "Shade",
            None,
        ]
        state = job_state(archive, "Roof")
    [only] = state.positions
    assert (state.job.customer, state.job.module.p_mp) == ("School", 224.7)
    assert (only.position.orientation, only.counted.id, only.tests.insulation) == ("south", 2, 250)


def test_an_old_json_line_has_todays_keys(path):
    with Archive(path, read_only=True) as archive:
        line, today = next(archive.summaries()), archive.load(1).as_dict()
    assert line.keys() == today.keys()
    assert line["verdict"].keys() == today["verdict"].keys()
    assert line["verdict"]["accepted"] is today["verdict"]["accepted"]


def test_trends_know_the_conditions_of_old_records(path):
    with Archive(path, read_only=True) as archive:
        [history] = from_archive(archive, Filter(ids=(1,)))
    [sweep] = history.sweeps
    assert (sweep.irradiance, sweep.temperature) == pytest.approx((764, 53.7), rel=0.06)


def keys(document, above=""):
    if isinstance(document, list):
        return {key for item in document for key in keys(item, above)}
    if not isinstance(document, dict):
        return {above}
    return {key for name, value in document.items() for key in keys(value, f"{above}.{name}")}


def test_no_stored_field_has_lost_its_name(path):
    """An unknown field is passed over in silence, so renaming one needs a migration."""
    with Archive(path) as archive:
        known = keys([codec.encode(record, len) for record in archive.records()])
        known |= keys([codec.encode(record, len) for _, record in archive.history(2)])
    with closing(sqlite3.connect(path)) as database:
        for table, above in (("results", ""), ("measurements", ".measurement")):
            for (data,) in database.execute(f"SELECT document FROM {table}"):
                assert keys(unpack_document(data), above) - known == set()
