"""Mains hum and the probes' zeros on a simulated bench."""

import pytest
import tomlkit

import tracer
from tests.drivers.capacitor.helpers import merged, shipped


@pytest.fixture
def bench(tmp_path):
    def opened(errors, **tables):
        tables = merged(shipped("simulated"), {"simulation": {"errors": errors}, **tables})
        (path := tmp_path / "bench.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
        return tracer.open_bench(path)

    return opened


@pytest.mark.parametrize("mains", [49.9, 60.1])
def test_hum_is_named_and_leaves_the_result_alone(bench, mains):
    with bench({}) as quiet:
        series = quiet.sweep().fit.parameters.resistance_series
        assert not any("hum" in check.message for check in quiet.checks())
    with bench({"voltage_hum": 0.2, "current_hum": 0.04, "mains_frequency": mains}) as humming:
        warnings = [each for each in humming.checks(switch=True) if each.outcome != "ok"]
        records = [humming.sweep() for _ in range(4)]
    assert [check.name for check in warnings] == ["Voltage probe", "Current probe"]
    assert f"mains hum of 0.2 V at {mains:.0f} Hz" in warnings[0].message
    for record in records:
        assert record.fit.parameters.resistance_series == pytest.approx(series, rel=0.01)
        assert "mains-hum" in {finding.code for finding in record.findings}
        assert all(finding.severity == "info" for finding in record.findings)


def test_a_probes_zero_is_inside_the_intervals(bench):
    probe = {"voltage_probe": {"ratio": 200.0, "range": 1400.0, "accuracy": 0.0}}
    with bench({}, **probe) as true, bench({"voltage_offset": 200 * 0.005}, **probe) as offset:
        right, found = true.sweep().measured, offset.sweep().measured
    for name in ("v_oc", "p_mp", "fill_factor"):
        error = abs(getattr(found, name) - getattr(right, name))
        uncertainty = getattr(found.uncertainty, name)
        assert 2 * uncertainty.noise < error < 2 * uncertainty.total
