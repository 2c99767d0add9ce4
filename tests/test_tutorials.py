"""Each tutorial is followed to the letter: its commands and its Python run in their order.

A `text` block is an excerpt of what the block before it prints. A `toml` block is typed into the
bench file that was copied last. The steps in the window are left to the window's own tests.
"""

import re
import shlex
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import pytest
import tomlkit

from drivers.clock import VirtualClock
from drivers.simulated.settings import Simulation
from drivers.simulated.wiring import Wiring
from tests.drivers.capacitor.helpers import merged
from tests.standins.daqmx import Daqmx
from tests.test_docs import TUTORIALS, fenced, pages
from tests.tracer.server.clients import server_process
from tracer.bench.file import load_bench_file
from tracer.cli.main import main

NUMBER = r"[-+]?\d+\.\d+"


def shows(printed, line):
    """Whether the line is in the output, apart from spacing and the last digits. … skips text."""
    pieces = re.split(f"({NUMBER}|…)", " ".join(line.split()))
    wildcards = [".*?" if piece == "…" else f"({NUMBER})" for piece in pieces[1::2]]
    pattern = "".join(
        re.escape(text) + wildcard
        for text, wildcard in zip(pieces[::2], [*wildcards, ""], strict=True)
    )
    wanted = [
        pytest.approx(float(piece), rel=0.002, abs=3 * 10.0 ** -len(piece.partition(".")[2]))
        for piece in pieces[1::2]
        if piece != "…"
    ]
    matches = re.finditer(pattern, " ".join(printed.split()))
    return any(list(map(float, match.groups())) == wanted for match in matches)


def test_an_excerpt_must_have_the_printed_words_and_figures():
    printed = "A-1  failed\n  150.0 W  low-voltage"
    assert shows(printed, "A-1 … 150.1 W")
    assert not shows(printed, "A-1 … 152.0 W")
    assert not shows(printed, "A-1 done 150.0 W")


class Reader:
    def __init__(self, monkeypatch, servers):
        self.monkeypatch, self.servers = monkeypatch, servers
        self.names, self.pasted, self.copied = {}, {}, None

    def sh(self, code):
        for line in code.splitlines():
            program, command, *words = shlex.split(line)
            assert program == "tracer"
            if command == "serve":
                _, client = self.servers.enter_context(server_process(*words, token=""))
                self.pasted["http://127.0.0.1:8625"] = client.url
                self.pasted["paste the token here"] = client.token
                continue
            assert main([command, *words]) == 0, line
            if command == "init":
                self.copied = Path(words[-1])
            for option, name in pairwise(words):
                if option in ("--plot", "--output"):
                    assert Path(name).stat().st_size > 1000, line

    def python(self, code):
        for shown, real in self.pasted.items():
            code = code.replace(shown, real)
        exec(code, self.names)

    def toml(self, code):
        """Fills in the bench file, and plugs in a stand-in for the board that it describes."""
        tables = tomlkit.parse(self.copied.read_text("utf-8")).unwrap()
        self.copied.write_text(tomlkit.dumps(merged(tables, tomlkit.parse(code).unwrap())), "utf-8")
        clock = VirtualClock()
        board = Daqmx(Wiring(load_bench_file(self.copied).settings, Simulation(), clock), clock)
        self.monkeypatch.setattr("tracer.bench.bench.SystemClock", lambda: clock)
        self.monkeypatch.setattr(
            "nidaqmx.utils._select_interpreter", lambda *_, **__: board.interpreter
        )


@pages(TUTORIALS)
def test_the_tutorial_works_as_written(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    printed = ""
    with ExitStack() as servers:
        reader = Reader(monkeypatch, servers)
        for language, code in fenced(page):
            if language == "text":
                assert [line for line in code.splitlines() if not shows(printed, line)] == [], (
                    printed
                )
            else:
                getattr(reader, language)(code)
                printed = capsys.readouterr().out
