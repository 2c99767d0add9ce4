import queue
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from drivers.simulated.bench import SimulatedBench
from tests.tracer.server.clients import PATIENCE, TOKEN, Client
from tracer.server.guard import Access
from tracer.server.serving import ServerSettings, serve
from tracer.session.live import LiveTrace


@pytest.fixture
def archive_path(tmp_path):
    return tmp_path / "archive.sqlite"


@pytest.fixture
def serving(archive_path):
    """Runs a real server on 127.0.0.1 for a block, in this process so that it can be watched."""

    @contextmanager
    def run(**changes):
        defaults = {"access": Access(TOKEN), "archive": archive_path, "bench": "simulated"}
        settings = ServerSettings(host="127.0.0.1", port=0, realtime=False, **defaults | changes)
        stop, urls, warnings = threading.Event(), queue.SimpleQueue(), []
        with ThreadPoolExecutor() as pool:
            ending = pool.submit(
                serve, settings, stop, on_ready=urls.put, on_warning=warnings.append
            )
            ending.add_done_callback(lambda _: urls.put(None))
            try:
                client = Client(urls.get(timeout=PATIENCE) or ending.result())
                client.warnings, client.stop, client.ending = warnings, stop, ending
                yield client
            finally:
                stop.set()
            ending.result(PATIENCE)

    return run


@pytest.fixture
def client(serving):
    with serving() as client:
        yield client


@pytest.fixture
def swept(monkeypatch):
    """The simulated instrument, once for each sweep that it was asked for."""
    calls, sweep = [], SimulatedBench.sweep

    def counted(self, request):
        calls.append(self)
        sweep(self, request)

    monkeypatch.setattr(SimulatedBench, "sweep", counted)
    return calls


@pytest.fixture
def held(client, monkeypatch):
    """Holds a sweep while its capacitor charges: it sets `reached`, and waits for `release`."""
    gate, add = SimpleNamespace(reached=threading.Event(), release=threading.Event()), LiveTrace.add

    def add_and_wait(self, block):
        add(self, block)
        if block.current.max() > 1 and block.voltage[-1] > 1:
            gate.reached.set()
            gate.release.wait(PATIENCE)

    monkeypatch.setattr(LiveTrace, "add", add_and_wait)
    yield gate
    gate.release.set()
