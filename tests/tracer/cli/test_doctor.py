import json
import re
from importlib import metadata

import pytest
import tomlkit

from drivers.instrument import SweepRequest
from tests.drivers.capacitor.helpers import merged, shipped, simulated
from tests.standins.benches import edited
from tests.standins.keithley import Keithley2450
from tests.standins.wires import Loopback
from tracer import __version__
from tracer.cli.main import main


@pytest.fixture
def doctor(tmp_path, capsys):
    def run(*options, **changes):
        path = tmp_path / "bench.toml"
        path.write_text(tomlkit.dumps(merged(shipped("simulated"), changes)), encoding="utf-8")
        status = main(["doctor", "--bench", str(path), "--json", *options])
        lines = map(json.loads, capsys.readouterr().out.splitlines())
        return status, {check["name"]: check for check in lines}

    return run


def test_a_healthy_bench(doctor):
    status, checks = doctor("--switch")
    assert status == 0
    assert {check["outcome"] for check in checks.values()} == {"ok"}
    assert re.match(r"32.87 V on ai0, noise 0.0(19|2)", checks["Voltage probe"]["message"])
    assert "51.4 °C" in checks["Back temperature"]["message"]
    assert {"Sweep relay", "Discharge", "Capacitance"} < set(checks)


def test_the_test_sweeps_have_the_current_interlock(doctor):
    status, checks = doctor("--switch", device={"parallel": 6})
    assert status == 1
    assert "should give 38.3 A" in checks["Interlocks"]["message"]
    assert "should give 38.3 A" in checks["Switch"]["message"]
    assert "can't be checked" in doctor(device=None)[1]["Interlocks"]["message"]


def test_relays_move_only_on_request():
    bench = simulated()
    assert list(bench.checks(SweepRequest(), switch=False))[-1].outcome == "skipped"
    assert bench.moves == []


@pytest.mark.parametrize(
    ("simulation", "step", "outcome"),
    [
        ({"reversed_leads": True}, "Interlocks", "failed"),
        ({"errors": {"current_noise": 0.3}}, "Current probe", "warning"),
        ({"errors": {"voltage_gain": 900}}, "Voltage probe", "failed"),
        ({"errors": {"irradiance_gain": -200}}, "Irradiance sensor", "failed"),
        ({"errors": {"current_gain": -60}}, "Capacitance", "failed"),
        ({"loop": {"left_over_voltage": 15}}, "Discharge", "failed"),
        ({"loop": {"relay_delay": 100}}, "Switch", "failed"),
    ],
)
def test_each_fault_shows_at_its_step(doctor, simulation, step, outcome):
    status, checks = doctor("--switch", simulation=simulation)
    assert next(name for name, check in checks.items() if check["outcome"] != "ok") == step
    assert checks[step]["outcome"] == outcome
    assert status == (outcome == "failed")


def test_the_report_holds_the_versions_the_bench_file_and_the_exchanges(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    report = tmp_path / "doctor.txt"
    with Loopback(Keithley2450()) as wire:
        path = edited(
            "keithley-2400", tmp_path, {"connection": {"address": wire.visa_address}}
        ).path
        assert main(["doctor", "--bench", str(path), "--output", str(report)]) == 1
    text = report.read_text("utf-8")
    assert f"tracer {__version__}\n" in text
    assert f"pyvisa {metadata.version('pyvisa')}\n" in text
    assert path.read_text("utf-8") in text
    assert text.index("<- b'*IDN?") < text.index("MODEL 2450") < text.index("Check failed")


def test_the_report_of_a_broken_bench_file_and_what_it_may_overwrite(tmp_path):
    path, report = tmp_path / "bench.toml", tmp_path / "doctor.txt"
    path.write_text('driver = "keithly"\n', encoding="utf-8")
    command = ["doctor", "--bench", str(path), "--output"]
    assert main([*command, str(report)]) == 2
    text = report.read_text("utf-8")
    assert 'driver = "keithly"' in text
    assert "InputError" in text
    assert main(["doctor", "--output", str(report)]) == 1
    assert report.read_text("utf-8") == text
    assert main(["doctor", "--output", str(report), "--force"]) == 0
    assert main([*command, str(path), "--force"]) == 2
    assert path.read_text("utf-8") == 'driver = "keithly"\n'
