"""Rehearsing without a board, the board's power-up states, and the log of a sweep."""

import logging

import pytest

from tests.drivers.capacitor.truth import STRING
from tests.standins.daqmx import Model


def checks(rig, **options):
    with rig.bench() as bench:
        return {check.name: check for check in bench.checks(**options)}


def test_a_device_simulated_by_ni_max_rehearses_a_whole_sweep(make_rig):
    rig, statuses = make_rig(model=Model(simulated=True)), []
    with rig.bench() as bench:
        record = bench.sweep(on_status=statuses.append)
    assert record.measurement.simulated
    assert "simulated by NI MAX" in record.measurement.instrument
    assert record.measured.p_mp == pytest.approx(151.80, rel=0.001)
    assert all(status.message.startswith("Simulated: ") for status in statuses)
    # The driver was really exercised.
    assert ("port0/line0", True) in [write[1:] for write in rig.daqmx.writes]
    assert rig.daqmx.calls.count("read_analog_f64") > 10


def test_the_self_test_of_a_string_bench_is_rehearsed_with_a_string(make_rig):
    parts = {name: table for name, table in STRING.items() if name != "simulation"}
    rig = make_rig(model=Model(simulated=True), device={"series": 20}, **parts)
    found = checks(rig, switch=True)
    assert [name for name, check in found.items() if check.outcome != "ok"] == ["Rehearsal"]
    assert found["Voltage probe"].message.startswith("657.")


@pytest.mark.parametrize(
    ("model", "switch", "outcome", "words"),
    [
        (Model(), {}, "ok", "at rest"),
        (Model(power_up={"port0/line0": "LOW", "port0/line5": "HIGH"}), {}, "ok", "at rest"),
        (Model(power_up={"port0/line0": "HIGH"}), {}, "failed", "port0/line0 high"),
        (Model(power_up={"port0/line1": "HIGH"}), {}, "failed", "port0/line1 high"),
        (
            Model(power_up={"port1/line2": "HIGH"}),
            {"module_lines": ["port1/line2"]},
            "failed",
            "port1/line2 high",
        ),
        (Model(), {"sweep_closed": "low"}, "warning", "pulls port0/line0 low"),
        (Model(power_up={"port0/line0": "HIGH"}), {"sweep_closed": "low"}, "ok", "at rest"),
        (Model(power_up=None), {}, "warning", "does not tell"),
        (Model(name="USB-6009", power_up=None), {}, "warning", "port0/line1 high"),
    ],
)
def test_the_self_test_reads_the_power_up_states(make_rig, model, switch, outcome, words):
    check = checks(make_rig(model=model, switch=switch))["Power-up states"]
    assert check.outcome == outcome
    assert words in check.message


def test_the_log_tells_a_sweep_in_order(rig, caplog):
    with caplog.at_level(logging.DEBUG, "drivers"), rig.bench() as bench:
        bench.sweep()
    lines = iter(caplog.messages)
    for words in (
        "Opened Dev1",
        "ai0 reads 32.87",
        "The interlocks pass 32.87 V",
        "Opening K2: port0/line1 goes high",
        "Closing K1",
        "writing high to port0/line0",
        "read 500 of 500 samples",
        "Opening K1",
        "Closing K2",
        "Safe: The capacitor should be discharged",
    ):
        assert any(words in line for line in lines), words
