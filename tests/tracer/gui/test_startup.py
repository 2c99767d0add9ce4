import os
import signal
import subprocess
import sys

import pytest

from tracer.archive import Archive
from tracer.cli.main import main
from tracer.gui import startup

linux = pytest.mark.skipif(sys.platform != "linux", reason="about Linux desktops")


@linux
def test_with_no_display_the_command_says_what_to_do(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main([]) == 1
    assert "no display" in capsys.readouterr().err


def test_a_platform_that_can_not_start_gives_words_and_no_abort():
    environment = os.environ | {"QT_QPA_PLATFORM": "nonesuch"}
    if sys.platform == "win32":
        pytest.skip("Qt shows a message box of its own")
    ended = subprocess.run(
        [sys.executable, "-m", "tracer"], env=environment, capture_output=True, text=True
    )
    assert ended.returncode == 1
    assert "Check QT_QPA_PLATFORM, which is nonesuch" in ended.stderr


def test_missing_libraries_are_named_with_their_packages(monkeypatch):
    lacking = ["libxcb-cursor.so.0", "libxkbcommon-x11.so.0"]
    monkeypatch.setattr(startup, "_missing_libraries", lambda: lacking)
    said = "libEGL.so.1: cannot open shared object file: No such file or directory"
    assert "apt install libegl1 libxcb-cursor0 libxkbcommon-x11-0\n" in startup.explain_failure(
        said
    )


def test_an_unknown_bench_is_a_wrong_call(capsys):
    assert main(["--bench", "nonesuch"]) == 2
    assert "There is no bench" in capsys.readouterr().err


SWEEPS_AT_ONCE = """
import sys
from tracer.cli.main import main
from tracer.gui.window import Window

def show(window, show=Window.show):
    show(window)
    window.session.bench.status.watch(lambda status: status and print(status.phase, flush=True))
    window.session.sweep(count=None)

Window.show = show
sys.exit(main([]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
def test_a_termination_signal_in_a_sweep_ends_safe(tracer_home):
    command = [sys.executable, "-c", SWEEPS_AT_ONCE]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as program:
        try:
            assert "sweeping\n" in program.stdout
            program.send_signal(signal.SIGTERM)
            assert program.wait(60) == 0
            assert program.stdout.read().split()[-1] == "safe"
        finally:
            program.kill()
    with Archive(tracer_home / "archive.sqlite") as archive:
        assert archive.count()
