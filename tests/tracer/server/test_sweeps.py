"""One sweep at a time, each key once, and every way out."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import tracer
from drivers.errors import InstrumentError
from drivers.simulated.bench import SimulatedBench
from tests.tracer.server.clients import PATIENCE, answer_on, eventually, until
from tracer.cli.main import main
from tracer.errors import StorageError
from tracer.server import sweeps


def codes(line):
    return [finding["code"] for finding in line["findings"]]


def test_a_sweep_answers_with_the_line_that_the_command_prints(client, archive_path, capsys):
    labels = {"serial": "SN-ä1", "job": "Roof", "location": "INV1/CB2/S05", "notes": "two\nlines"}
    options = {"irradiance": 764, "procedure": "iec1", "fixed": {"ideality": 1.1}}
    answer = client.post("/sweeps", labels | {"options": options | {"leave_out": [[10, 12]]}})
    line = answer.json
    assert (answer.status, answer.headers["Location"]) == (200, "/records/1")
    assert labels.items() <= line.items()
    assert (line["conditions"]["irradiance"], line["stc"]["procedure"]) == (764, "iec1")
    assert line["fit"]["ideality"] == pytest.approx(1.1)
    assert line["stc"]["p_mp"] == pytest.approx(224.7, rel=0.02)  # the simulated module's truth
    assert client.get("/bench").json["phase"] == "safe"
    main(["list", "--json", "--archive", str(archive_path)])
    assert json.loads(capsys.readouterr().out) == line == client.get("/records/1").json


def test_a_job_in_the_archive_applies(client, archive_path):
    with tracer.Archive(archive_path) as archive:
        tracer.save_job(archive, tracer.Job(name="Lot", rule="strict"))
    assert client.post("/sweeps", {"job": "Lot"}).json["verdict"]["rule"] == "strict"


def test_another_request_is_told_that_the_bench_is_busy(client, held, swept):
    first = client.send("POST", "/sweeps")
    held.reached.wait(PATIENCE)
    second = client.post("/sweeps", key="second")
    assert (second.error, second.headers["Retry-After"]) == ((409, "busy"), "1")
    state = client.get("/bench").json
    assert (state["busy"], state["phase"]) == (True, "sweeping")
    assert "CAPACITOR CHARGED" in state["hazard"]
    held.release.set()
    assert (answer_on(first).status, len(swept)) == (200, 1)
    assert client.post("/sweeps", key="second").json["id"] == 2  # being refused used up no key


def test_a_key_sweeps_once_also_after_a_restart(serving, swept):
    body = {"serial": "A", "options": {"irradiance": 764, "rule": "simple"}}
    respelled = '{"options": {"rule": "simple", "irradiance": 764.0}, "notes": "", "serial": "A"}'
    with serving() as client:
        first, again = (client.post("/sweeps", body, key="k") for _ in range(2))
    with serving() as client:
        restarted = client.post("/sweeps", respelled, key="k")
        assert client.post("/sweeps", {"serial": "B"}, key="k").error == (422, "key-reused")
        assert len(swept) == 1
        assert [client.post("/sweeps", body, key=k).json["id"] for k in ("K", "k/", None)] == [
            2,
            3,
            4,
        ]
    assert first.json == again.json == restarted.json
    replayed = [each.headers["Idempotency-Replayed"] for each in (first, again, restarted)]
    assert replayed == [None, "true", "true"]


def test_a_repeat_while_the_first_is_running_waits_for_its_record(client, held, swept):
    first = client.send("POST", "/sweeps", {"serial": "A"}, key="k")
    held.reached.wait(PATIENCE)
    repeat = client.send("POST", "/sweeps", {"serial": "A"}, key="k")
    assert client.post("/sweeps", {"serial": "B"}, key="k").error == (422, "key-reused")
    held.release.set()
    assert answer_on(first).json == answer_on(repeat).json == client.get("/records/1").json
    assert len(swept) == 1


def test_one_key_from_many_clients_at_once(client, swept):
    with ThreadPoolExecutor(8) as pool:
        answers = pool.map(
            lambda n: client.post("/sweeps", {"serial": f"{n % 2}"}, key="k"), range(8)
        )
    assert sorted(answer.status for answer in answers) == [200] * 4 + [422] * 4
    assert len(swept) == 1


def test_a_stop_gets_through_and_its_key_never_passes_for_a_success(client, held, swept):
    sweep = client.send("POST", "/sweeps", key="k")
    held.reached.wait(PATIENCE)
    assert client.post("/bench/stop").json == {"stopping": True}
    held.release.set()
    stopped = answer_on(sweep)
    assert stopped.error == (409, "stopped")
    assert "aborted" in codes(stopped.json["record"])
    state = client.get("/bench").json
    assert (state["phase"], state["hazard"], state["busy"]) == ("safe", None, False)

    repeat = client.post("/sweeps", key="k")
    assert (repeat.error, repeat.json["record"]["id"], len(swept)) == ((409, "broken-off"), 1, 1)
    assert client.get("/records/1/curve").error == (404, "not-found")
    assert client.post("/bench/stop").json == {"stopping": False}
    assert client.post("/sweeps").json["ok"]  # an earlier stop does not linger


def test_a_stop_also_catches_a_request_that_has_not_begun_its_sweep(client, swept, monkeypatch):
    searching, found = threading.Event(), threading.Event()

    def slow_search(_):
        searching.set()
        found.wait(PATIENCE)
        return tracer.Options()

    monkeypatch.setattr(sweeps, "options_of", slow_search)
    sweep = client.send("POST", "/sweeps")
    searching.wait(PATIENCE)
    client.post("/bench/stop")
    found.set()
    assert (answer_on(sweep).error, swept) == ((409, "stopped"), [])


def test_a_client_that_vanishes_leaves_the_bench_safe_and_its_sweep_stored(client, held, swept):
    sweep = client.send("POST", "/sweeps", {"serial": "A"}, key="k")
    held.reached.wait(PATIENCE)
    sweep.close()
    assert client.get("/bench").json["busy"]
    held.release.set()
    state = client.wait_until_idle()
    assert (state["phase"], state["hazard"]) == ("safe", None)
    [line] = client.get("/records").json
    assert (line["ok"], line["serial"]) == (True, "A")
    assert (client.post("/sweeps", {"serial": "A"}, key="k").json, len(swept)) == (line, 1)


def test_a_client_that_vanishes_in_mid_request_starts_nothing(client, swept):
    client.send("POST", "/sweeps", "{}", headers={"Content-Length": "100"}).close()
    assert client.post("/sweeps").json["id"] == len(swept) == 1


def test_an_interlock_names_its_reason_and_leaves_the_key_free(client):
    client.post("/bench/scene", {"reversed_leads": True})
    refused = client.post("/sweeps", key="k")
    assert (refused.error, refused.json["record"]) == ((409, "interlock"), None)
    assert "reversed" in refused.json["message"]
    client.post("/bench/scene", {"reversed_leads": False})
    assert client.post("/sweeps", key="k").json["ok"]


def test_a_cable_pulled_in_mid_sweep_is_a_hazard_until_the_end(client, held, swept):
    with client.events() as events:
        sweep = client.send("POST", "/sweeps")
        held.reached.wait(PATIENCE)
        swept[0].unplug()
        held.release.set()
        assert answer_on(sweep).error == (502, "instrument")
        until(events, "failure", cause="instrument")
    state = client.get("/bench").json
    assert (state["state"], state["reading"]) == ("lost", None)
    assert "MAY BE CHARGED" in state["hazard"]
    client.stop.set()
    assert "MAY BE CHARGED" in client.ending.result(PATIENCE)


def test_the_bench_is_found_again(client, swept):
    client.post("/sweeps")
    swept[0].unplug()
    assert client.post("/sweeps").error == (502, "instrument")
    swept[0].plug_in()
    assert client.post("/sweeps").json["ok"]
    eventually(lambda: client.get("/bench").json["state"] == "connected")


def test_a_sweep_that_the_archive_refuses_is_rescued_and_not_repeated(
    client, swept, archive_path, tracer_home, monkeypatch
):
    add = tracer.Archive.add

    def add_unless_full(archive, *arguments, **more):
        if archive.path == archive_path:
            raise StorageError("The disk is full.")
        return add(archive, *arguments, **more)

    monkeypatch.setattr(tracer.Archive, "add", add_unless_full)
    first, again = (client.post("/sweeps", key="k") for _ in range(2))
    assert (first.error, again.json, len(swept)) == ((507, "unsaved"), first.json, 1)
    [rescued] = tracer_home.rglob("rescued-sweep-*/archive.sqlite")
    assert str(rescued) in first.json["message"]
    with tracer.Archive(rescued) as archive:
        assert first.json["curve"]["current"] == archive.load(1).curve.current.tolist()


def test_while_it_closes_it_stops_the_sweep_and_takes_no_other(client, held, swept):
    sweep = client.send("POST", "/sweeps")
    held.reached.wait(PATIENCE)
    client.stop.set()
    eventually(lambda: client.post("/sweeps").error == (503, "closing"))
    held.release.set()
    assert answer_on(sweep).error == (409, "stopped")
    assert (client.ending.result(PATIENCE), len(swept)) == ("", 1)


def test_a_bench_that_does_not_answer_at_the_start_is_waited_for(serving, monkeypatch):
    def unplugged(_):
        raise InstrumentError("The board does not answer.")

    with monkeypatch.context() as patch:
        patch.setattr(SimulatedBench, "open", unplugged)
        with serving() as client:
            assert "does not answer" in client.warnings[0]
            assert client.get("/bench").json["state"] == "lost"
            assert client.post("/sweeps", key="k").error == (502, "instrument")
            patch.undo()
            eventually(lambda: client.get("/bench").json["state"] == "connected")
            assert client.post("/sweeps", key="k").json["ok"]
