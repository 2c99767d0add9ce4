"""The shipped NI bench file, filled in, over the stand-in and the simulated physics."""

import tomlkit

from drivers.clock import VirtualClock
from drivers.simulated.settings import Simulation
from drivers.simulated.wiring import Wiring
from tests.drivers.capacitor.helpers import merged, shipped, watch_contacts
from tests.standins.daqmx import Daqmx, Model
from tracer.bench.bench import Bench
from tracer.bench.file import load_bench_file

FILLED_IN = ("device", "capacitor", "resistor", "irradiance_sensor", "temperature")


class Rig:
    def __init__(self, folder, *, model=Model(), clock=None, **changes):
        example = shipped("simulated")
        parts = {name: example[name] for name in FILLED_IN}
        parts["switch"] = {"rated_voltage": 100.0, "rated_current": 30.0}
        self.path = folder / "bench.toml"
        tables = merged(merged(shipped("ni-usb-6251"), parts), changes)
        self.path.write_text(tomlkit.dumps(tables), encoding="utf-8")
        self.file = load_bench_file(self.path)
        self.clock = clock or VirtualClock()
        self.rewire(model)

    def rewire(self, model=Model()):
        """Start afresh with a new board and circuit."""
        wiring = Wiring(self.file.settings, Simulation(), self.clock)
        self.moves = watch_contacts(wiring.circuit)
        self.daqmx = Daqmx(wiring, self.clock, model)

    def select_interpreter(self, grpc_options=None, interpreter=None):
        """To be patched over nidaqmx.utils._select_interpreter."""
        return self.daqmx.interpreter

    def bench(self, **options):
        return Bench(self.file, clock=self.clock, **options)
