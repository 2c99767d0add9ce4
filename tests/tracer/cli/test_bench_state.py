"""What the commands say of a bench's capacitor, and how they exit."""

import pytest
import tomlkit

from tests.drivers.capacitor.helpers import merged, shipped
from tests.drivers.capacitor.truth import STRING, STRING_PROBE
from tests.tracer.campaign.files import write_campaign
from tracer.cli.main import main


@pytest.fixture
def sweep(tmp_path, capsys):
    def run(faults, **changes):
        tables = merged(merged(shipped("simulated"), STRING), changes)
        tables = merged(tables, {"device": {"series": 20}, "simulation": {"faults": faults}})
        path = tmp_path / "string.toml"
        path.write_text(tomlkit.dumps(tables), encoding="utf-8")
        status = main(["sweep", "--bench", str(path), "--archive", str(tmp_path / "a.sqlite")])
        printed = capsys.readouterr()
        return status, printed.out, " ".join(printed.err.split())

    return run


def test_a_timed_discharge_is_called_an_assumption(sweep):
    status, _, said = sweep({})
    assert status == 0
    assert said.endswith("assumed, not measured. Check with a meter before you touch it.")


@pytest.mark.parametrize(
    ("faults", "changes", "words", "gives_a_curve"),
    [
        ({"capacitor_probe": "dead"}, {"capacitor_probe": STRING_PROBE}, "probe read 0.0 V", True),
        ({"discharge_relay": "stuck-closed"}, {}, "K2 opens", False),
        ({"resistor": "tenfold"}, {}, "too slowly", True),
        ({"sweep_relay": "welds"}, {}, "K1 is stuck closed", True),
    ],
)
def test_a_fault_fails_the_command(sweep, faults, changes, words, gives_a_curve):
    status, results, said = sweep(faults, **changes)
    assert status == 1
    assert words in said
    assert said.endswith("treat the capacitor as charged.")
    assert "assumed" not in said
    assert ("Pmp" in results) == gives_a_curve


def test_the_files_nameplate_reaches_the_interlocks(sweep):
    status, _, said = sweep(
        {"voltage_probe": "tenth"},
        voltage_probe={"ratio": 20.0, "range": 140.0},
        capacitor={"rated_voltage": 100.0},
    )
    assert status == 1
    assert "the nameplate's Voc is 739.8 V" in said


def test_a_campaign_whose_curves_are_good_still_fails_for_a_fault_of_the_bench(tmp_path, capsys):
    campaign, bench = write_campaign(tmp_path), tmp_path / "bench.toml"
    dead_probe = {
        "capacitor_probe": {"channel": "ai4", "ratio": 20.0, "range": 140.0},
        "simulation": {"faults": {"capacitor_probe": "dead"}},
    }
    tables = merged(tomlkit.parse(bench.read_text("utf-8")).unwrap(), dead_probe)
    bench.write_text(tomlkit.dumps(tables), encoding="utf-8")
    assert main(["run", str(campaign), "--json"]) == 1
    printed = capsys.readouterr()
    assert len(printed.out.splitlines()) == 6
    assert "capacitor probe" in " ".join(printed.err.split())
