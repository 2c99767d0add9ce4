import json
import signal
import threading
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise

import pytest

from benchmarks.campaign import WatchedClock, audit, rough_run, shipped
from drivers.instrument import Phase
from drivers.simulated.scene import Scene
from fitting.curve import Capture
from tracer.archive.archive import Archive
from tracer.bench.bench import Bench
from tracer.bench.file import load_bench_file
from tracer.campaign.ledger import Ledger
from tracer.campaign.runner import Listeners, Runner
from tracer.cli import run as run_command
from tracer.cli.main import main
from tracer.errors import InputError, StorageError

START = datetime(2026, 6, 1, 17, tzinfo=UTC)
ALL_STORED = [(minute, name, "stored") for minute in (0, 10, 20) for name in "AB"]
OWN_BENCH = ('"bench.toml", position = 1', '"other.toml", position = 1')


def log(campaign):
    """Each event's minute, module and outcome."""
    with Archive(campaign.archive) as archive:
        events = archive.events(campaign.name)
    return [((e.due - START).total_seconds() / 60, e.module, e.outcome) for e in events]


def reasons(campaign):
    with Archive(campaign.archive) as archive:
        return " ".join(event.reason for event in archive.events(campaign.name))


def instrument(runner, number=0):
    return runner.rig.link(runner.campaign.modules[number]).bench.instrument


def run(campaign, *, prepare=lambda runner: None, **keywords):
    """Run it; returns its notices."""
    notices = []
    with Runner(campaign, Listeners(on_notice=notices.append), **keywords) as runner:
        prepare(runner)
        runner.run()
    return notices


def once_at(clock, seconds, action):
    def watch():
        if clock.monotonic() >= seconds:
            del clock.watch
            action()

    clock.watch = watch


def test_each_module_is_swept_in_each_round_and_never_twice(campaign):
    roof = campaign(('"SN-B"', '"SN-B", simulation = { added_resistance = 0.3 }'))
    run(roof)
    run(roof, clock=WatchedClock(START))
    assert log(roof) == ALL_STORED
    with Archive(roof.archive) as archive:
        records = list(archive.records())
    assert [record.measurement.serial for record in records] == ["roof/A", "SN-B"] * 3
    resistances = [record.fit.parameters.resistance_series for record in records]
    assert resistances == pytest.approx([0.4488, 0.7488] * 3, abs=0.02)


def test_a_rough_day_ends_with_every_due_sweep_accounted_for(tmp_path):
    roof = shipped(tmp_path / "a.sqlite", days=1, interval=3600, least_free_space=0)
    assert len(rough_run(roof, odds=0.5)) == 3
    outcomes = audit(roof)
    assert outcomes["stored"] > 5
    assert outcomes["missed"] > 0


@pytest.mark.parametrize(
    ("gate", "scene", "outcome", "words"),
    [
        ("irradiance = 300", lambda t: Scene(irradiance=250.0), "low-irradiance", "under 300"),
        ("steadiness = 2", lambda t: Scene(irradiance=800.0 - 20 * t.second), "unsteady", "in 2 s"),
    ],
)
def test_a_gate_logs_why_it_skipped(campaign, gate, scene, outcome, words):
    roof = campaign(("sun_elevation = 5", gate))
    run(roof, prepare=lambda runner: instrument(runner).follow(lambda _, time: scene(time)))
    assert log(roof) == [(minute, name, outcome) for minute, name, _ in ALL_STORED]
    assert words in reasons(roof)


def test_a_night_is_logged_once(campaign):
    roof = campaign(("T11:", "T01:"))
    run(roof)
    assert log(roof) == [(-600, "A", "night"), (-600, "B", "night")]


@pytest.mark.parametrize(
    ("fault", "words"),
    [(lambda: Scene(reversed_leads=True), "revers"), (lambda: 1 / 0, "ZeroDivisionError")],
)
def test_one_modules_fault_does_not_stop_its_neighbour(campaign, fault, words):
    roof = campaign()

    def prepare(runner):
        instrument(runner).follow(lambda position, _: fault() if position else Scene())

    run(roof, prepare=prepare)
    assert log(roof) == [(m, n, "failed" if n == "B" else o) for m, n, o in ALL_STORED]
    assert words in reasons(roof).lower() + reasons(roof)


def test_an_unplugged_bench_is_tried_ever_more_rarely_while_the_other_goes_on(campaign):
    roof, clock, attempts = campaign(OWN_BENCH), WatchedClock(START), []

    def prepare(runner):
        bench = instrument(runner)
        bench.unplug()
        connect = bench.open
        bench.open = lambda: (attempts.append(clock.monotonic()), connect())
        once_at(clock, 1000, bench.plug_in)

    run(roof, clock=clock, prepare=prepare)
    assert [entry for entry in log(roof) if entry[2] != "stored"] == [
        (0, "A", "offline"),
        (10, "A", "offline"),
    ]
    assert len(log(roof)) == 6
    pauses = [later - earlier for earlier, later in pairwise(attempts[1:7])]
    assert pauses == pytest.approx([4, 8, 16, 32, 64], abs=0.5)


def test_a_sweep_that_breaks_off_is_kept_as_failed(campaign):
    roof, clock = campaign(), WatchedClock(START)

    def prepare(runner):
        bench, pass_on = instrument(runner), runner._pass_on

        def pull_the_cable():
            bench.unplug()
            once_at(clock, clock.monotonic() + 5, bench.plug_in)

        def watch(status):
            if status.phase is Phase.SWEEPING and clock.monotonic() < 2:
                once_at(clock, clock.monotonic() + 0.03, pull_the_cable)
            pass_on(status)

        runner._pass_on = watch

    run(roof, clock=clock, prepare=prepare)
    assert log(roof) == [(0, "A", "failed"), *ALL_STORED[1:]]
    with Archive(roof.archive) as archive:
        assert [finding.code for finding in archive.load(1).findings][:1] == ["aborted"]


def test_downtime_is_logged_as_missed_even_beyond_the_end(campaign):
    roof, clock, stop = campaign(), WatchedClock(START), threading.Event()
    once_at(clock, 300, stop.set)
    run(roof, clock=clock, stop=stop)
    run(roof, clock=WatchedClock(START + timedelta(days=2)))
    assert log(roof) == [(m, n, "missed" if m else o) for m, n, o in ALL_STORED]


@pytest.mark.parametrize(
    "change",
    [
        lambda start: start - timedelta(minutes=10),
        lambda start: start - timedelta(minutes=45),
        lambda start: start.astimezone(timezone(timedelta(hours=-5))),  # daylight saving
    ],
)
def test_a_changed_clock_brings_no_duplicate_and_no_gap(campaign, change):
    roof, clock = campaign(), WatchedClock(START)
    once_at(clock, 700, lambda: setattr(clock, "start", change(clock.start)))
    run(roof, clock=clock)
    assert log(roof) == ALL_STORED


def test_rounds_missed_by_a_clock_that_ran_ahead_are_swept_once_it_is_right(campaign):
    roof, clock, stop = campaign(), WatchedClock(START), threading.Event()
    once_at(clock, 300, stop.set)
    run(roof, clock=clock, stop=stop)
    run(roof, clock=WatchedClock(START + timedelta(minutes=25)))
    run(roof, clock=WatchedClock(START + timedelta(minutes=9)))
    with Archive(roof.archive) as archive:
        assert archive.tally("roof") == {("A", "stored"): 3, ("B", "stored"): 3}


def test_a_clock_that_wakes_in_1970_takes_no_sweep(campaign):
    roof = campaign(("start =", "# start ="), ("simulation =", "# simulation ="))
    run(roof, clock=WatchedClock(START))
    clock, stop = WatchedClock(datetime(1970, 1, 1, 19, tzinfo=UTC)), threading.Event()
    once_at(clock, 3000, stop.set)
    [notice] = run(roof, clock=clock, stop=stop)
    assert "first round" in notice
    assert log(roof) == ALL_STORED


@pytest.mark.parametrize(("every", "kept"), [(2, [True, False, True]), (0, [False] * 3)])
def test_raw_samples_are_kept_for_some_sweeps(campaign, every, kept):
    roof = campaign(("archive =", f"keep_raw_every = {every}\narchive ="))
    run(roof)
    with Archive(roof.archive) as archive:
        records = list(archive.records())
    assert [isinstance(record.measurement.data, Capture) for record in records[1::2]] == kept
    assert all(record.ok for record in records)


def test_a_full_disk_pauses_the_sweeps(campaign, monkeypatch):
    roof, free = campaign(("space = 0", "space = 100")), iter([400, 50, 9000])
    monkeypatch.setattr(Ledger, "free_space", lambda _: next(free))
    [notice] = run(roof)
    assert "filling" in notice
    assert log(roof) == [(m, n, "disk-full" if m == 10 else o) for m, n, o in ALL_STORED]


@pytest.mark.parametrize("step", ["add", "store"])
def test_a_sweep_that_the_archive_refuses_is_stored_later(campaign, monkeypatch, step):
    roof, works = campaign(), getattr(Archive, step)

    def refuse_once(*_, **__):
        monkeypatch.setattr(Archive, step, works)
        raise StorageError("The disk is unplugged.")

    monkeypatch.setattr(Archive, step, refuse_once)
    notices = " ".join(run(roof))
    assert "A copy of the sweep" in notices
    assert "can be written again" in notices
    assert log(roof) == [ALL_STORED[0], (0, "B", "missed"), *ALL_STORED[2:]]
    with Archive(roof.archive) as archive:
        assert archive.load(1).ok


def test_a_stop_stores_the_sweep_in_hand_and_the_restart_analyses_it(campaign, monkeypatch):
    roof, stop, works = campaign(), threading.Event(), Archive.add

    def refuse_and_stop(*_, **__):
        monkeypatch.setattr(Archive, "add", works)
        stop.set()
        raise StorageError("The disk is unplugged.")

    monkeypatch.setattr(Archive, "add", refuse_and_stop)
    run(roof, stop=stop)
    assert log(roof) == ALL_STORED[:1]
    run(roof, stop=stop)
    with Archive(roof.archive) as archive:
        assert archive.load(1).ok


def test_a_sweep_that_is_stored_again_is_there_once(campaign):
    roof = campaign(("11:30", "11:05"))
    run(roof)
    with Archive(roof.archive) as archive, closing(Ledger(roof)) as ledger:
        assert ledger.add(archive.measurement(1), archive.events(roof.name)[0]) == 1
    assert log(roof) == ALL_STORED[:2]


def test_modules_on_one_bench_keep_their_own_datasheets(campaign):
    roof = campaign(("11:30", "11:05"), ("position = 0", 'position = 0, device = { name = "Odd" }'))
    run(roof)
    with Archive(roof.archive) as archive:
        assert [r.module.name for r in archive.records()] == ["Odd", "Simulated 60-cell module"]


def test_a_stop_reaches_the_sweep_and_every_bench_is_closed(campaign, monkeypatch):
    stop, calls = threading.Event(), []
    monkeypatch.setattr(Bench, "measure", lambda *_, cancel=None, **__: calls.append(cancel))
    with Runner(campaign(("11:30", "11:05"), OWN_BENCH), stop=stop) as runner:
        runner.run()
        assert calls == [stop, stop]
        closed, close = [], Bench.close
        monkeypatch.setattr(Bench, "close", lambda bench: (closed.append(bench), close(bench)))
    assert len(set(closed)) == 2


def test_a_rehearsal_never_stands_in_for_the_real_campaign(campaign):
    roof = campaign()
    run(roof)
    assert "ahead of the clock" in run(roof, clock=WatchedClock(START))[0]
    real = tuple(replace(s, bench=load_bench_file("keithley-2450")) for s in roof.modules)
    on_the_real_clock = roof.settings.model_copy(update={"simulation": None})
    with pytest.raises(InputError, match="has simulated sweeps"):
        Runner(replace(roof, modules=real, settings=on_the_real_clock))


def test_one_campaign_runs_only_once_into_an_archive(campaign):
    with Runner(campaign()), pytest.raises(StorageError, match="Another program holds"):
        Runner(campaign())
    Runner(campaign()).__exit__()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_command_stops_on_a_signal_and_resumes(campaign_file, capsys, monkeypatch, number):
    path, say = campaign_file(), run_command.say

    def say_and_signal(line):
        say(line)
        before = set(threading.enumerate())
        signal.raise_signal(number)
        for thread in set(threading.enumerate()) - before:
            thread.join()

    with monkeypatch.context() as patch:
        patch.setattr(run_command, "say", say_and_signal)
        assert main(["run", str(path), "--json"]) == 0
    first = capsys.readouterr()
    assert "resume" in first.err
    assert main(["run", str(path), "--json"]) == 0
    lines = [json.loads(line) for line in (first.out + capsys.readouterr().out).splitlines()]
    assert [(line["label"], line["simulated"]) for line in lines] == [("A", True), ("B", True)] * 3
    assert main(["run", str(path)]) == 0
    assert "is over" in capsys.readouterr().err


def test_the_command_ends_with_1_after_a_fault(campaign_file, capsys, tmp_path):
    path = campaign_file()
    with (tmp_path / "bench.toml").open("a", encoding="utf-8") as bench:
        bench.write("[simulation]\nconnected = false\n")
    assert main(["run", str(path), "--archive", str(tmp_path / "b.sqlite")]) == 1
    assert capsys.readouterr().out.split() == ["Due", "Stored", "Failed", *"A303B303"]


@pytest.mark.parametrize("fault", [{"discharge_relay": "stuck-closed"}, {"lines": "swapped"}])
def test_a_bench_that_breaks_under_load_is_left_alone_until_a_restart(campaign, fault):
    both = campaign(OWN_BENCH)
    stop, notices = threading.Event(), []

    def stop_in_the_last_round(record, event):
        if event.due > START + timedelta(minutes=10):
            stop.set()

    listeners = Listeners(on_record=stop_in_the_last_round, on_notice=notices.append)
    with Runner(both, listeners, stop=stop) as runner:
        instrument(runner).set_faults(**fault)
        runner.run()
    assert any("is out of use" in notice for notice in notices)
    assert run(both) == []
    assert sorted(log(both)) == [
        (0, "A", "failed"),
        (0, "B", "stored"),
        (10, "A", "offline"),
        *ALL_STORED[3:],
    ]
    assert "Repair it, and then start the campaign again" in reasons(both)
