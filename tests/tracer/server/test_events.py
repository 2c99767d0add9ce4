"""The live events, and listeners that don't keep up."""

from contextlib import ExitStack, closing
from statistics import median

import pytest

from tests.tracer.server.clients import PATIENCE, answer_on, eventually, read_events, until
from tracer.server import events as events_module


def test_a_listener_hears_the_phases_the_samples_and_the_record(client):
    with client.events() as events:
        name, state = next(events)
        line = client.post("/sweeps").json
        heard = until(events, "bench", busy=False)
    assert (name, state["state"], state["busy"]) == ("bench", "connected", False)
    assert state["reading"]["voltage"] == pytest.approx(line["measured"]["v_oc"], abs=0.1)
    assert set(state) == {
        *("name", "driver", "read_only", "state", "problem", "busy"),
        *("phase", "message", "hazard", "reading"),
    }
    phases = [values["phase"] for name, values in heard if name == "phase"]
    assert list(dict.fromkeys(phases)) == ["preparing", "sweeping", "discharging", "safe"]
    assert [values for name, values in heard if name == "record"] == [line]
    samples = [values for name, values in until(heard, "record") if name == "samples"][-1]
    assert 100 < len(samples["time"]) == len(samples["voltage"]) == len(samples["current"]) <= 1200
    points = zip(samples["voltage"], samples["current"], strict=True)
    plateau = median(current for voltage, current in points if 5 < voltage < 15)
    assert plateau == pytest.approx(6.5, rel=0.02)  # the simulated photocurrent


def test_samples_come_while_the_sweep_is_running(client, held):
    with client.events() as events:
        sweep = client.send("POST", "/sweeps")
        held.reached.wait(PATIENCE)
        assert "record" not in dict(until(events, "samples"))
        held.release.set()
        assert answer_on(sweep).status == 200


def test_a_listener_that_stalls_holds_up_nothing_and_learns_what_it_missed(client, monkeypatch):
    monkeypatch.setattr(events_module, "MOST_WAITING", 10)
    # Padded with comments, a few sweeps' events fill the buffers of any operating system.
    encoded = events_module._encoded
    padding = b":" * 500_000 + b"\n"
    monkeypatch.setattr(events_module, "_encoded", lambda *event: encoded(*event) + padding)
    with client.stalled_listener() as stream, client.stalled_listener():
        assert [client.post("/sweeps").json["ok"] for _ in range(6)] == [True] * 6
        heard = until(read_events(stream), "record", id=6)
        assert dict(heard)["missed"]["count"] > 0
        client.stop.set()  # the other one has still read nothing
        assert client.ending.result(PATIENCE) == ""


def test_listeners_are_limited_and_a_stop_still_gets_through(client):
    def is_let_in():
        with closing(client.send("GET", "/events")) as connection, connection.getresponse() as r:
            return r.status == 200

    with ExitStack() as listeners:
        for _ in range(16):
            listeners.enter_context(client.events())
        assert client.get("/events").error == (429, "too-many-listeners")
        assert client.post("/bench/stop").status == 200
    eventually(is_let_in)


def test_a_quiet_stream_stays_open(client, monkeypatch):
    monkeypatch.setattr(events_module, "_HEARTBEAT", 0.01)
    with client.stalled_listener() as stream:
        assert b": still here\n" in [stream.readline() for _ in range(4)]
