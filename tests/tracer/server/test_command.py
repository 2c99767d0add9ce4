"""`tracer serve` as a process: its token, its end, and the manual's examples."""

import os
import signal
import subprocess
import sys

import pytest

import tracer
from benchmarks.server import run_load
from tests.test_docs import ROOT, blocks
from tests.tracer.server.clients import PATIENCE, answer_on, server_process, until
from tracer.server.answers import STATUSES

PAGE = ROOT / "docs" / "server.md"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and a shell")


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_sweep_ends_safe(number, archive_path, tracer_home, tmp_path):
    log = tmp_path / "serve.log"
    with (
        server_process("--archive", archive_path, "--log", log, token="") as (process, client),
        client.events() as events,
    ):
        client.post("/bench/scene", {"irradiance": 15})  # the capacitor then takes seconds
        sweep = client.send("POST", "/sweeps")
        while max(until(events, "samples")[-1][1]["current"]) < 0.12:
            pass
        process.send_signal(number)
        process.send_signal(number)  # an impatient second one changes nothing
        assert answer_on(sweep).error == (409, "stopped")
        phases = [values for name, values in events if name == "phase"]
        assert [each["phase"] for each in phases][-2:] == ["discharging", "safe"]
        assert phases[-1]["hazard"] is None
        assert process.wait(PATIENCE) == 0
        assert process.stderr.read() == ""
    with tracer.Archive(archive_path) as archive:
        assert "aborted" in [finding.code for finding in archive.load(1).findings]
    for path in (log, *tracer_home.rglob("*.log")):
        assert "reached /sweeps: 409" in path.read_text("utf-8")
        assert client.token not in path.read_text("utf-8")


def test_a_key_outlasts_a_server_that_is_killed(archive_path):
    with server_process("--archive", archive_path, "--fast") as (process, client):
        line = client.post("/sweeps", key="k").json
        process.kill()
    with server_process("--archive", archive_path, "--fast") as (_, client):
        assert [client.post("/sweeps", key="k").json] == client.get("/records").json == [line]


def test_other_commands_do_not_load_the_server():
    code = (
        "import sys, tracer; from tracer.cli.main import main; main(['--help']); main(['sweep']);"
        "sys.exit(len({'fastapi', 'starlette', 'uvicorn'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@posix_only
def test_the_manuals_examples_run(archive_path, monkeypatch, capsys):
    with server_process("--archive", archive_path) as (_, client):
        monkeypatch.setenv("TRACER_TOKEN", client.token)
        monkeypatch.setenv("no_proxy", "127.0.0.1")

        def examples(language):
            return "\n".join(blocks(PAGE, language)).replace("http://127.0.0.1:8625", client.url)

        shell = ["sh", "-ec", examples("sh")]
        printed = subprocess.run(shell, check=True, capture_output=True, text=True).stdout
        assert '"cause"' not in printed
        assert '"voltage": [' in printed
        exec(examples("python"), {})
        lines = client.get("/records").json
    assert [line["serial"] for line in lines] == ["SN-0001", "SN-0002", "SN-0003"]
    assert [line["verdict"]["accepted"] for line in lines] == [True, True, False]
    assert capsys.readouterr().out.splitlines()[-1].startswith("bench")


def test_the_manual_lists_every_cause_with_its_status():
    page = PAGE.read_text("utf-8")
    assert [c for c, status in STATUSES.items() if f"| {status} | `{c}` |" not in page] == []


def test_mixed_requests_lose_no_sweep_and_double_none(tmp_path):
    load = run_load(tmp_path, requests=400)
    assert load.mistakes == []
    assert min(load.counts[name] for name in ("stored", "hung up", "refused")) > 0
