"""The one thread that owns the bench: it polls while idle, reconnects, sweeps and repeats."""

import itertools
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Protocol, TypeVar

from drivers.clock import VirtualClock
from drivers.errors import InstrumentError, SweepCancelled
from drivers.instrument import Phase, Status
from drivers.registry import instrument_type
from drivers.samples import Reading
from drivers.simulated.bench import SimulatedBench
from tracer.bench.bench import Bench
from tracer.bench.file import BenchFile, load_bench_file
from tracer.records.errors import UnsavedSweep
from tracer.records.measurement import Labels
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.session.live import LiveTrace
from tracer.session.messages import explain
from tracer.session.watched import Post, Watched
from tracer.session.work import ArchiveLink

T = TypeVar("T")

POLL_INTERVAL = 0.5  # s
RETRY_INTERVAL = 2.0  # s, while the bench does not answer
_UNCONFIRMED = "No sweep has ended with a discharge since the last fault."


@dataclass(frozen=True)
class BenchState:
    """Which bench is chosen, and whether it answers."""

    choice: str  # a shipped name or a path
    state: Literal["connecting", "connected", "lost", "invalid", "released"]
    file: BenchFile | None = None
    simulator: SimulatedBench | None = None  # whose scene any thread may change
    problem: str = ""

    @property
    def has_capacitor(self) -> bool:
        return self.file is None or instrument_type(self.file.driver).has_capacitor


@dataclass(frozen=True, kw_only=True)
class Order:
    """One press of Sweep."""

    archive: Path
    options: Callable[[], Options]  # asked afresh for each sweep
    labels: Labels = Labels()
    count: int | None = 1  # None: until stopped
    interval: float = 0.0  # s from one start to the next
    key: str | None = None  # of a single sweep, as for `Bench.sweep`


@dataclass(frozen=True)
class Activity:
    """What keeps the bench busy."""

    label: str
    sweeps: bool = False


class Listener(Protocol):
    """Hears of each sweep, on the owner's thread."""

    def sweep_began(self, live: LiveTrace) -> None: ...
    def sweep_analysed(self, record: Record) -> None: ...
    def sweep_gave(self, record: Record) -> None: ...
    def sweep_unsaved(self, error: UnsavedSweep) -> None: ...
    def sweep_failed(self, error: Exception) -> None: ...


class BenchThread:
    """Public methods are for the owner's thread, and return at once."""

    def __init__(self, post: Post, *, realtime: bool = True) -> None:
        self.link = Watched(BenchState("", "released"))
        self.reading: Watched[Reading | None] = Watched(None)
        self.status: Watched[Status | None] = Watched(None)
        self.hazard = Watched("")  # why not to touch the leads, until they are seen to be safe
        self.activity: Watched[Activity | None] = Watched(None)
        self.ended = Watched(False)
        self._post = post
        self._realtime = realtime
        self._cancel = threading.Event()
        self._commands: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        # The rest belongs to the thread.
        self._bench: Bench | None = None
        self._link = self.link.value
        self._unsafe: str | None = None  # the bench that the hazard is of
        self._archive = ArchiveLink()
        self._running = True
        self._thread = threading.Thread(target=self._serve, name="bench")
        self._thread.start()

    def choose(self, choice: str) -> None:
        """Let go of the present bench, and connect to this one."""
        self.stop()
        self.link.set(BenchState(choice, "connecting"))
        self._commands.put(partial(self._choose, choice))

    def release(self) -> None:
        """Leave the bench to another program, until it is chosen again."""
        self.stop()
        self._commands.put(self._release)

    def sweep(self, order: Order, listener: Listener) -> None:
        label = "Sweeping" if order.count == 1 else "Repeating: the next sweep starts by itself"
        self._occupy(Activity(label, sweeps=True), partial(self._sweeps, order, listener))

    def use(
        self,
        label: str,
        work: Callable[[Bench, threading.Event], T],
        done: Callable[[T], object],
        failed: Callable[[str], object],
    ) -> None:
        """Give `work` the bench, and an event that `stop` sets. If it sweeps, it must `report`."""
        if self.activity.value is not None:
            failed("The bench is busy. Wait for it, or press Stop.")
            return

        def command(cancel: threading.Event) -> None:
            try:
                self.tell(done, work(self._chosen(), cancel))
            except Exception as error:
                self.tell(failed, explain(error))

        self._occupy(Activity(label), command)

    def read_soon(self) -> None:
        """Refresh the reading now, if the bench is idle."""
        if self._commands.empty():
            self._commands.put(self._poll)

    def report(self, status: Status) -> None:
        """For work on the bench's thread: pass on the bench's phase."""
        self._unsafe = self._link.choice if status.charged else None
        self.tell(self.hazard.set, _hazard(status, self._link))
        self.tell(self.status.set, status)

    def stop(self) -> None:
        self._cancel.set()

    def shut_down(self) -> None:
        """Stop, and leave the bench safe; `ended` tells when that is done."""
        self.stop()
        self._commands.put(self._end)

    def join(self) -> None:
        self._thread.join()

    def _occupy(self, activity: Activity, work: Callable[[threading.Event], None]) -> None:
        self._cancel = cancel = threading.Event()
        self.activity.set(activity)

        def command() -> None:
            try:
                work(cancel)
            finally:
                self.tell(self.activity.set, None)

        self._commands.put(command)

    def tell(self, listener: Callable[..., object], *values: Any) -> None:
        """For work on the bench's thread: call the listener on the owner's."""
        self._post(partial(listener, *values))

    def _serve(self) -> None:
        try:
            # Should the program end without `shut_down`, this thread must not keep it alive.
            while self._running and threading.main_thread().is_alive():
                interval = RETRY_INTERVAL if self._link.state == "lost" else POLL_INTERVAL
                try:
                    command = self._commands.get(timeout=interval)
                except queue.Empty:
                    command = self._poll
                try:
                    command()
                except Exception as error:
                    self._lose(error)
        finally:
            self._close_bench()
            self._archive.close()
            self.tell(self.ended.set, True)

    def _end(self) -> None:
        self._running = False

    def _chosen(self) -> Bench:
        if self._bench is None:
            raise InstrumentError(self._link.problem or "The bench is disconnected. Pick it again.")
        return self._bench

    def _set_link(self, link: BenchState) -> None:
        if link != self._link:
            self._link = link
            self.tell(self.link.set, link)
        if link.state != "connected":
            self.tell(self.reading.set, None)
            self.tell(self.status.set, None)  # unwatched relays may move: "safe" holds no longer

    def _lose(self, error: Exception) -> None:
        self._set_link(replace(self._link, state="lost", problem=explain(error)))

    def _choose(self, choice: str) -> None:
        self._close_bench()
        self._set_link(BenchState(choice, "connecting"))
        try:
            file = load_bench_file(choice)
            simulated = instrument_type(file.driver).simulated
            clock = VirtualClock() if simulated and not self._realtime else None
            self._bench = Bench(file, clock=clock)
        except Exception as error:
            self._set_link(BenchState(choice, "invalid", problem=explain(error)))
            return
        instrument = self._bench.instrument
        simulator = instrument if isinstance(instrument, SimulatedBench) else None
        self._set_link(BenchState(choice, "connecting", file, simulator))
        self._poll()

    def _release(self) -> None:
        self._close_bench()
        self._set_link(replace(self._link, state="released", problem=""))

    def _close_bench(self) -> None:
        bench, self._bench = self._bench, None
        if bench is not None:
            try:
                bench.close()
            except Exception as error:
                self.report(Status(Phase.UNKNOWN, explain(error), charged=True))

    def _poll(self) -> None:
        if self._bench is None:
            return
        try:
            reading = self._bench.read()
        except InstrumentError as error:
            self._lose(error)
            return
        if reading.hazard:
            self.report(Status(Phase.UNKNOWN, reading.hazard, charged=True))
        elif self._link.state != "connected" and self._unsafe == self._link.choice:
            self._reconsider_hazard(self._bench)
        self._set_link(replace(self._link, state="connected", problem=""))
        self.tell(self.reading.set, reading)

    def _reconsider_hazard(self, bench: Bench) -> None:
        """Connecting has driven the safe state, but only a sweep shows a capacitor to be empty."""
        if bench.instrument.has_capacitor:
            self.report(Status(Phase.UNKNOWN, _UNCONFIRMED, charged=True))
        else:
            self.report(Status(Phase.SAFE, "The instrument is switched off again."))

    def _sweeps(self, order: Order, listener: Listener, cancel: threading.Event) -> None:
        for number in itertools.count(1):
            start = time.monotonic()
            if not self._sweep(order, listener, cancel) or number == order.count:
                return
            self._poll()
            while (left := start + order.interval - time.monotonic()) > 0:
                if cancel.wait(min(left, POLL_INTERVAL)):
                    break
                self._poll()
            if cancel.is_set():
                return

    def _sweep(self, order: Order, listener: Listener, cancel: threading.Event) -> bool:
        """Whether the sweep went well enough for another to follow."""
        live = LiveTrace()
        self.tell(listener.sweep_began, live)
        try:
            bench = self._chosen()
            bench.archive = self._archive.open(order.archive)
            if cancel.is_set():
                raise SweepCancelled("The sweep was stopped before it began.")
            bench.sweep(
                order.options(),
                **order.labels.labels(),
                on_block=live.add,
                on_status=self.report,
                on_result=partial(self.tell, listener.sweep_analysed),
                on_record=partial(self.tell, listener.sweep_gave),
                cancel=cancel,
                key=order.key,
            )
        except UnsavedSweep as error:
            self._archive.close()
            self.tell(listener.sweep_unsaved, error)
        except Exception as error:
            if self._bench is not None and not self._bench.connected:
                self._lose(error)
            self.tell(listener.sweep_failed, error)
        else:
            return True
        return False


def _hazard(status: Status, link: BenchState) -> str:
    if not link.has_capacitor:
        what = "THE LEADS MAY BE LIVE"
    elif status.phase in (Phase.SWEEPING, Phase.DISCHARGING):
        what = "CAPACITOR CHARGED"
    else:
        what = "CAPACITOR MAY BE CHARGED"
    return f"{what}: do not touch. {status.message}" if status.charged else ""
