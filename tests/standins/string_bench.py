"""A second model of the manual's string bench, which shares no code with the simulator.

It steps the circuit's differential equation through time, with pvlib for the string. It is its
own clock, digitizer and switch, and it keeps account of what really happens to each part.
"""

from dataclasses import dataclass, replace

import numpy as np
from pvlib.pvsystem import i_from_v, v_from_i

from drivers.capacitor.hardware import Limits

STRING = (8.41, 1e-9, 8.0, 8000.0, 32.38)  # twenty modules: 740 V and 8.4 A
VOLTS = np.linspace(-20, 800, 4101)
AMPERES = i_from_v(VOLTS, *STRING)
V_OC = float(v_from_i(0, *STRING))
STEP = 2e-4  # s
OPERATE_TIME, RELEASE_TIME = 0.015, 0.008  # s after a coil is switched on, and off


@dataclass
class StringBench:
    capacitance: float = 560e-6
    resistance: float = 220.0
    voltage_ratio: float = 200.0  # where the probe's switch really stands
    capacitor_probe_works: bool = True
    k2_coil_wired: bool = True
    k1_welds: bool = False
    light: float = 1.0  # suns; it scales the current

    def __post_init__(self):
        self.time = self.volts = self.highest_volts = self.resistor_joules = 0.0
        self.k1, self.k2 = False, True  # whether each contact is closed
        self.closings, self.amperes_broken = 0, 0.0
        self._moves = {}  # contact: (when, closed)
        self._log = [(0.0, V_OC, 0.0, 0.0)]  # time, string volts, amperes, capacitor volts
        self._noise = np.random.default_rng(0)

    def move(self, contact, closed, delay):
        self._moves[contact] = (self.time + delay, closed)

    def _step(self, seconds):
        for contact, (when, closed) in list(self._moves.items()):
            if when <= self.time:
                del self._moves[contact]
                self._switch(contact, closed)
        amperes = np.interp(self.volts, VOLTS, AMPERES) * self.light if self.k1 else 0.0
        drained = self.volts / self.resistance if self.k2 else 0.0
        self.resistor_joules += self.volts * drained * seconds
        self.volts += (amperes - drained) * seconds / self.capacitance
        self.highest_volts = max(self.highest_volts, self.volts)
        self.time += seconds
        self._log.append((self.time, self.volts if self.k1 else V_OC, amperes, self.volts))

    def _switch(self, contact, closed):
        if contact == "k2":
            self.k2 = closed or not self.k2_coil_wired
        elif closed and not self.k1:
            self.k1, self.closings = True, self.closings + 1
        elif self.k1 and not closed and not self.k1_welds:
            self.k1, self.amperes_broken = False, max(self.amperes_broken, self._log[-1][2])

    # The clock.

    def monotonic(self):
        return self.time

    def sleep(self, seconds):
        end = self.time + seconds
        while end - self.time > 1e-9:
            idle = not (self.k1 or self._moves)
            self._step(min(end - self.time, 5 * STEP if idle else STEP))

    # The switch.

    def write(self, line, *, high):
        contact, closed = {"port0/line0": ("k1", high), "port0/line1": ("k2", not high)}[line]
        self.move(contact, closed, OPERATE_TIME if high else RELEASE_TIME)

    def release(self):
        pass

    # The digitizer.

    def open(self):
        return Limits(name="String model", ranges=(1.0, 2.0, 5.0, 10.0), max_rate=1e6)

    def start(self, scan):
        self._scan, self._next, self._log = scan, self.time, self._log[-1:]
        return replace(scan, channel_delay=0.0)

    def read(self, count):
        times = self._next + np.arange(count) / self._scan.rate
        self._next += count / self._scan.rate
        self.sleep(self._next - self.time)
        when, string, amperes, capacitor = np.array(self._log).T
        signals = {
            "ai0": string / self.voltage_ratio,
            "ai1": amperes / 10,
            "ai4": capacitor / 200 * self.capacitor_probe_works,
        }
        rows = [np.interp(times, when, signals[channel]) for channel in self._scan.channels]
        spans = np.array(self._scan.ranges)[:, None]
        return np.clip(rows + self._noise.normal(0, 5e-4, (len(rows), count)), -spans, spans)

    def stop(self):
        pass
