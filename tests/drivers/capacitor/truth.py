"""What really happened in a simulated circuit, to judge the program's claims by."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from drivers.errors import InstrumentError
from drivers.instrument import SweepRequest
from tests.drivers.capacitor.helpers import merged, simulated

STRING_PROBE = {"channel": "ai4", "ratio": 200.0, "range": 1400.0}
# The manual's example: 740 V and 8.4 A into 560 µF, which holds 153 J, and 220 Ω.
STRING = {
    "simulation": {"irradiance": 1000.0, "cell_temperature": 25.0, "module": {"series": 20}},
    "voltage_probe": {"ratio": 200.0, "range": 1400.0},
    "capacitor": {"capacitance": 560e-6, "rated_voltage": 1000.0},
    "resistor": {"resistance": 220.0, "rated_power": 31.0, "rated_energy": 307.0},
    "switch": {"rated_voltage": 1000.0, "rated_current": 12.0, "settle_time": 0.03},
}
NAMEPLATE = {"expected_current": 8.36, "expected_voltage": 740.0}


@dataclass
class Attempt:
    """One sweep: its result, and each status with its time."""

    trace: object = None
    error: InstrumentError | None = None
    statuses: list = field(default_factory=list)


class WatchedBench:
    """A simulated bench whose circuit's whole history is kept."""

    def __init__(self, tables, faults=None):
        tables = merged(tables, {"simulation": {"faults": faults or {}}})
        self.bench = simulated(**tables, opened=False)
        self.clock, self.attempts = self.bench.clock, []
        self._circuit = circuit = self.bench._wiring.circuit
        self._history = [(circuit._state, circuit._stretches[0])]
        make_stretch = circuit._stretch

        def kept(start, capacitor):
            self._history.append((circuit._state, make_stretch(start, capacitor)))
            return self._history[-1][1]

        circuit._stretch = kept

    def request(self, **known):
        attempt = Attempt()
        self.attempts.append(attempt)
        return SweepRequest(
            on_trace=lambda trace: setattr(attempt, "trace", trace),
            on_status=lambda status: attempt.statuses.append((self.clock.monotonic(), status)),
            **known,
        )

    def sweep(self, **known):
        try:
            self.bench.sweep(self.request(**known))
        except InstrumentError as error:
            self.attempts[-1].error = error
            if error.breaks_connection:  # as the application does
                self.bench.close()
        return self.attempts[-1]

    def doctor(self, **known):
        return list(self.bench.checks(self.request(**known), switch=True))

    def _spans(self):
        now = self.clock.monotonic()
        self._circuit.signals(np.array([now]))
        ends = [stretch.start for _, stretch in self._history[1:]] + [now]
        for (state, stretch), end in zip(self._history, ends, strict=True):
            if end > stretch.start:
                steps = np.concatenate([[0], np.geomspace(1e-5, 1, 400)])
                times = stretch.start + steps * (end - stretch.start)
                yield state, times, stretch.signals(times)

    @property
    def volts_when_called_safe(self):
        """The most on the capacitor at any status that does not warn of a charge."""
        times, volts = np.hstack([(t, np.abs(s.capacitor)) for _, t, s in self._spans()])
        claims = [
            at for attempt in self.attempts for at, status in attempt.statuses if not status.charged
        ]
        return max(np.interp(claims, times, volts), default=0.0)

    @property
    def highest_volts(self):
        return max(np.abs(signals.capacitor).max() for *_, signals in self._spans())

    @property
    def resistor_joules(self):
        """The most heat in the resistor at any time, if it sheds no more than its rated power."""
        shed, heat, most = self.bench.settings.resistor.rated_power, 0.0, 0.0
        for state, times, signals in self._spans():
            watts = state.discharge * signals.capacitor**2 / state.parts.resistance
            for joules in ((watts[1:] + watts[:-1]) / 2 - shed) * np.diff(times):
                heat = max(heat + joules, 0.0)
                most = max(most, heat)
        return most

    @property
    def amperes_broken(self):
        """The most that the sweep contact has interrupted, apart from its own bounce."""
        spans = list(self._spans())
        return max(
            (
                abs(signals.current[-1])
                for (state, times, signals), (after, later, _) in pairwise(spans)
                if state.sweep and not after.sweep and later[-1] - times[-1] > 0.001
            ),
            default=0.0,
        )
