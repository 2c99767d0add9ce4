"""What differs on Windows, against a substitute for its console and its environment."""

import ctypes
import signal
import sys
import threading
from types import SimpleNamespace

import pytest

from drivers import windows_console
from drivers.errors import InstrumentError, SweepCancelled
from drivers.instrument import Phase
from tests.standins.benches import bench_on
from tests.standins.loads import RigolDL3021
from tracer.bench.lock import hold
from tracer.system import folders
from tracer.system.interrupts import stop_on_signals

CTRL_C, CLOSE, LOGOFF, SHUTDOWN = 0, 2, 5, 6


class Console:
    """Calls the handlers on a new thread, last first. The program ends when they have returned."""

    def __init__(self):
        self.handlers = []

    def SetConsoleCtrlHandler(self, handler, add):
        (self.handlers.append if add else self.handlers.remove)(handler)

    def send(self, event, at_the_end=lambda: None):
        handlers = self.handlers[::-1]

        def deliver():
            any(handler(event) for handler in handlers)
            at_the_end()

        self.thread = threading.Thread(target=deliver)
        self.thread.start()
        self.thread.join(0.2)


@pytest.fixture
def console(monkeypatch):
    console = Console()
    monkeypatch.setattr(windows_console, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=console), raising=False)
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    return console


@pytest.mark.parametrize("event", [CLOSE, SHUTDOWN])
@pytest.mark.parametrize("as_command", [True, False], ids=["command", "script"])
def test_closing_the_console_in_a_sweep_ends_the_program_only_when_it_is_safe(
    console, event, as_command, tmp_path
):
    load, at_the_end, statuses = RigolDL3021(), [], []

    def close_console(_):
        if load.switched_on and not hasattr(console, "thread"):
            console.send(event, lambda: at_the_end.append(load.safe))

    listeners = {"on_block": close_console, "on_status": statuses.append}
    with bench_on(load, tmp_path) as bench:
        if as_command:
            with stop_on_signals() as stop, pytest.raises(SweepCancelled):
                bench.sweep(cancel=stop, **listeners)
        else:
            with pytest.raises(SystemExit, match=str(128 + signal.SIGTERM)):
                bench.sweep(**listeners)
        console.thread.join()
    assert (at_the_end, statuses[-1].phase, console.handlers) == ([True], Phase.SAFE, [])


@pytest.mark.parametrize("event", [CTRL_C, LOGOFF])
def test_other_console_events_are_passed_on(console, event):
    with stop_on_signals() as stop:
        assert not console.handlers[0](event)
        assert not stop.is_set()


def test_two_windows_accounts_share_the_bench_lock(tmp_path, monkeypatch):
    def log_on(account):
        for name in ("TEMP", "TMP", "TMPDIR", "LOCALAPPDATA", "TRACER_HOME"):
            monkeypatch.setenv(name, str(tmp_path / account))

    monkeypatch.setattr(folders, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.delenv("TRACER_LOCKS")
    monkeypatch.setenv("PUBLIC", str(tmp_path / "Public"))
    log_on("operator")
    lock = hold("COM3")
    assert len(list((tmp_path / "Public").rglob("*.lock"))) == 1
    log_on("engineer")
    with pytest.raises(InstrumentError, match="Another program holds"):
        hold("com3")
    lock.release()


@pytest.mark.skipif(sys.platform == "win32", reason="it is about other systems")
def test_elsewhere_the_lock_ignores_an_accounts_own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("TRACER_LOCKS")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert folders.lock_folder() != tmp_path
