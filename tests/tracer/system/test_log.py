import logging
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.standins.benches import edited
from tests.standins.keithley import Keithley2450
from tests.standins.wires import Loopback
from tracer.cli.main import main
from tracer.system import log
from tracer.system.folders import default_log
from tracer.system.log import LogFile, RotatingLogFile, logging_to

WRITER = """
import logging, sys, time
from tracer.system import log
log._LARGEST_FILE, log._OLD_FILES = 4000, 100
with log.logging_to(log.RotatingLogFile("start")):
    for number in range(300):
        logging.getLogger("drivers").debug("%s-%d", sys.argv[1], number)
        time.sleep(0.001)
"""
LIBRARY_USER = """
import tracer
with tracer.open_bench("simulated") as bench:
    bench.instrument.unplug()
    try:
        bench.sweep()
    except tracer.InstrumentError:
        print("failed")
"""


def write(file, *lines):
    with logging_to(file):
        for line in lines:
            logging.getLogger("drivers.test").debug(line)


def test_a_sweeps_exchanges_reach_both_logs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    chosen = tmp_path / "sweep.txt"
    with Loopback(Keithley2450()) as wire:
        file = edited("keithley-2450", tmp_path, {"connection": {"address": wire.visa_address}})
        assert main(["sweep", "--log", str(chosen), "--bench", str(file.path)]) == 0
    for path in (chosen, default_log()):
        text = path.read_text("utf-8")
        assert "called with ['sweep'" in text.splitlines()[0]
        assert text.count(" <- ") == wire.received.count(b"\n")
        assert "Safe: The output is off" in text
    assert main([f"--log={chosen}", "sweep", "--bench", "keithley-2450"]) == 1
    assert "ERROR tracer.cli.main: No VISA address" in chosen.read_text("utf-8")
    assert chosen.read_text("utf-8").count("called with") == 2


def test_a_forgotten_file_name_does_not_put_the_log_into_data(tmp_path, capsys):
    curve = tmp_path / "curve.csv"
    curve.write_bytes(b"V,I\n0,1\n")
    assert main(["fit", "--log", str(curve)]) == 2
    assert "is not a log" in capsys.readouterr().err
    assert curve.read_bytes() == b"V,I\n0,1\n"
    assert main(["sweep", "--log"]) == main(["sweep", "--log", "--json"]) == 2


def test_a_command_with_nothing_to_log_writes_nothing(tracer_home):
    assert main(["--version"]) == 0
    assert not list(tracer_home.iterdir())


def test_as_a_library_it_writes_and_prints_no_log(tracer_home):
    done = subprocess.run([sys.executable, "-c", LIBRARY_USER], capture_output=True, check=True)
    assert (done.stdout.strip(), done.stderr) == (b"failed", b"")
    assert not list(tracer_home.iterdir())


def test_only_the_newest_files_are_kept(monkeypatch):
    monkeypatch.setattr(log, "_LARGEST_FILE", 1)
    for number in range(9):
        write(RotatingLogFile("start"), f"run {number}")
    assert "run 8" in default_log().read_text("utf-8")
    names = sorted(path.name for path in default_log().parent.glob("*.log"))
    assert names == [*(f"tracer.{number}.log" for number in (1, 2, 3, 4)), "tracer.log"]


def test_two_programs_lose_no_line_while_the_log_rotates():
    command = [sys.executable, "-c", WRITER]
    writers = [subprocess.Popen([*command, name]) for name in "ab"]
    assert [writer.wait() for writer in writers] == [0, 0]
    files = list(default_log().parent.glob("*.log"))
    said = [line.split()[-1] for path in files for line in path.read_text("utf-8").splitlines()]
    assert len(files) > 2
    assert sorted(said) == sorted(["start"] * 2 + [f"{a}-{n}" for a in "ab" for n in range(300)])


def test_a_file_that_windows_will_not_rename_is_written_on(monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "The file is being used by another process")

    monkeypatch.setattr(log, "_LARGEST_FILE", 1)
    monkeypatch.setattr(Path, "replace", refuse)
    for line in ("first", "second"):
        write(RotatingLogFile("start"), line)
    assert default_log().read_text("utf-8").count("drivers.test") == 2


def test_a_disk_that_hangs_does_not_hold_up_the_caller(tmp_path):
    freed = threading.Event()

    class OnSlowDisk(LogFile):
        def _append(self, text):
            assert freed.wait(10)
            super()._append(text)

    with logging_to(OnSlowDisk(tmp_path / "slow.log", "start")):
        logging.getLogger("drivers").info("K1 opens")
        freed.set()
    assert "K1 opens" in (tmp_path / "slow.log").read_text("utf-8")


@pytest.mark.parametrize("place", ["no folder/a.log", "/dev/full"])
def test_a_log_that_cant_be_written_is_reported_once(place, tmp_path, capsys):
    if place == "/dev/full" and not os.path.lexists(place):
        pytest.skip("there is no full disk to write to")
    assert main(["sweep", "--log", str(tmp_path / place)]) == 0
    assert capsys.readouterr().err.count("can't be written") == 1
