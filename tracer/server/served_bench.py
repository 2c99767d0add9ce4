"""The bench as the server's clients see it: its state, and the events when that changes."""

import asyncio
import math
from collections.abc import Callable
from typing import Any

from drivers.clock import SystemClock
from drivers.instrument import Status
from drivers.samples import Reading
from drivers.simulated.bench import SimulatedBench
from fitting.conditions import SensorReadings
from fitting.descriptions import descriptions
from tracer.server.answers import RequestError
from tracer.server.events import Broadcast
from tracer.session.bench_thread import BenchThread
from tracer.session.watched import Watched


class ServedBench:
    """Owns the bench's thread, as the window does. For the event loop's thread only."""

    def __init__(
        self, *, realtime: bool, read_only: bool, on_status: Callable[[Status], None]
    ) -> None:
        loop = asyncio.get_running_loop()

        def post(call: Callable[[], object]) -> None:
            loop.call_soon_threadsafe(call)

        self.events = Broadcast()
        self.closing = False
        self._read_only = read_only
        self._on_status = on_status
        self._reading: dict[str, Any] | None = None
        self._told_status: Status | None = None
        self._told_state: dict[str, Any] = {}
        self.thread = BenchThread(post, realtime=realtime)
        self.thread.reading.watch(self._note_reading)
        self.thread.status.watch(self._tell_status)
        self.thread.link.watch(self._tell_state)
        self.thread.activity.watch(self._tell_state)

    async def connect(self, choice: str) -> str:
        """Returns the reason if the bench does not answer. It is then tried again and again."""
        self.thread.choose(choice)
        await _until(self.thread.link, lambda link: link.state != "connecting")
        if self.thread.link.value.state == "connected":
            await _until(self.thread.reading, bool)  # it follows at once
        return self.thread.link.value.problem

    async def close(self) -> None:
        """Stop a sweep, and wait until the bench has been made safe and released."""
        self.closing = True
        self.thread.shut_down()
        await _until(self.thread.ended, bool)
        self.events.close()

    def refuse_if_closing(self) -> None:
        if self.closing:
            raise RequestError("closing", "The server is shutting down.")

    def simulator(self) -> SimulatedBench:
        if (simulator := self.thread.link.value.simulator) is None:
            raise RequestError("not-simulated", "Only a simulated bench has a scene.")
        return simulator

    def state(self) -> dict[str, Any]:
        """The answer to `GET /bench`."""
        return self._connection() | self._phase() | {"reading": self._reading}

    def _connection(self) -> dict[str, Any]:
        link = self.thread.link.value
        return {
            "name": link.file and link.file.name,
            "driver": link.file and link.file.driver,
            "read_only": self._read_only,
            "state": link.state,
            "problem": link.problem or None,
            "busy": self.thread.activity.value is not None,
        }

    def _phase(self) -> dict[str, Any]:
        status = self.thread.status.value
        return {
            "phase": status and status.phase.value,
            "message": status and status.message,
            "hazard": self.thread.hazard.value or None,
        }

    def _tell_state(self, _: object) -> None:
        if (state := self._connection()) != self._told_state:
            self._told_state = state
            self.events.publish("bench", self.state())

    def _tell_status(self, status: Status | None) -> None:
        if status != self._told_status:  # a lasting hazard is reported with every reading
            self._told_status = status
            self.events.publish("phase", self._phase())
            if status is not None:
                self._on_status(status)

    def _note_reading(self, reading: Reading | None) -> None:
        file = self.thread.link.value.file
        if reading is None or file is None:
            self._reading = None
            return
        voltage, calibration = reading.voltage, file.calibration
        if voltage is not None:
            voltage = calibration.voltage_gain * voltage + calibration.voltage_offset
        sensors = {name: getattr(reading.weather, name) for name in descriptions(SensorReadings)}
        values = {"voltage": voltage, **sensors}
        self._reading = {
            "time": SystemClock().now().isoformat(),
            **{n: v if v is not None and math.isfinite(v) else None for n, v in values.items()},
            "faults": list(reading.faults),
        }


async def _until(watched: Watched[Any], holds: Callable[[Any], bool]) -> None:
    reached = asyncio.Event()
    watched.watch(lambda value: reached.set() if holds(value) else None)
    await reached.wait()
