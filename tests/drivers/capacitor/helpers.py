"""Simulated benches for tests, built from the shipped file with some tables changed."""

import tomllib
from dataclasses import dataclass, field

from drivers.clock import VirtualClock
from drivers.errors import InstrumentError
from drivers.instrument import SweepRequest
from drivers.simulated.bench import SimulatedBench
from drivers.simulated.settings import SimulatedSettings
from tracer.system.folders import shipped_benches

CAPACITOR_PROBE = {"channel": "ai4", "ratio": 20.0, "range": 140.0}


def merged(base, changes):
    """Nested tables with those changes; None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        else:
            result[key] = merged(base.get(key, {}), value) if isinstance(value, dict) else value
    return result


def shipped(name):
    return tomllib.loads(shipped_benches()[name].read_text(encoding="utf-8"))


def settings(**changes):
    common = {"driver": None, "name": None, "device": None}
    return SimulatedSettings.model_validate(merged(shipped("simulated"), common | changes))


def watch_contacts(circuit):
    """A list that gets (time, contact, closed) for each move from now on."""
    moves, move = [], circuit.move

    def spy(contact, *, closed, at):
        moves.append((at, contact, closed))
        move(contact, closed=closed, at=at)

    circuit.move = spy
    return moves


def moments(bench, contact, closed):
    return [at for at, *move in bench.moves if move == [contact, closed]]


def assert_safe(moves):
    """The contacts were never closed together, and ended with only the discharge closed."""
    state, last = {"sweep": False, "discharge": True}, -1.0
    for at, contact, closed in moves:
        state[contact] = closed
        assert not all(state.values())
        assert not closed or at - last > 0.009, "make came too soon after break"
        last = at
    assert state == {"sweep": False, "discharge": True}


def simulated(*, opened=True, **changes):
    bench = SimulatedBench(settings(**changes), VirtualClock())
    bench.moves = watch_contacts(bench._wiring.circuit)
    if opened:
        bench.open()
    return bench


@dataclass
class Outcome:
    trace: object = None
    error: InstrumentError | None = None
    blocks: list = field(default_factory=list)
    statuses: list = field(default_factory=list)

    @property
    def phases(self):
        return list(dict.fromkeys(status.phase for status in self.statuses))

    @property
    def findings(self):
        return {finding.code: finding.message for finding in self.trace.findings}


def sweep(bench, *, after_block=lambda count: None, expected_current=8.36, **request):
    """One sweep, with all that it said. `after_block` gets the number of blocks so far."""
    outcome = Outcome()

    def on_block(block):
        outcome.blocks.append(block)
        after_block(len(outcome.blocks))

    listeners = {
        "on_block": on_block,
        "on_status": outcome.statuses.append,
        "on_trace": lambda trace: setattr(outcome, "trace", trace),
    }
    try:
        bench.sweep(SweepRequest(expected_current=expected_current, **listeners | request))
    except InstrumentError as error:
        outcome.error = error
    return outcome
