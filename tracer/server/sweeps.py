"""Sweeps on request: one at a time, and each key only once."""

import asyncio
import hashlib
import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from drivers.samples import Block
from tracer.archive.archive import Archive
from tracer.archive.rows import Filter
from tracer.errors import StorageError
from tracer.records.errors import UnsavedSweep
from tracer.records.record import Record
from tracer.server.answers import ErrorAnswer, RequestError, answer_to, as_lists
from tracer.server.events import Broadcast
from tracer.server.schemas import fingerprint, labels_of, options_of
from tracer.server.served_bench import ServedBench
from tracer.session.bench_thread import Activity, Order
from tracer.session.live import LiveTrace

_SAMPLES_INTERVAL = 0.1  # s between two events with a sweep's samples

# A record's line, or what went wrong.
SweepOutcome = dict[str, Any] | ErrorAnswer


@dataclass(frozen=True)
class RequestKey:
    """The archive keeps both parts with the samples, so they outlast a restart."""

    prefix: str  # from the client's key
    whole: str  # with the request's fingerprint

    @classmethod
    def of(cls, given: str | None, body: BaseModel) -> "RequestKey":
        name = secrets.token_hex() if given is None else hashlib.sha256(given.encode()).hexdigest()
        return cls(f"request/{name}/", f"request/{name}/{fingerprint(body)}")

    def check_against(self, earlier: str) -> None:
        if earlier != self.whole:
            raise RequestError(
                "key-reused",
                "This Idempotency-Key was used with a different body. Give each sweep a new key.",
            )


class RequestedSweep:
    """Hears what the bench's thread does with one order, and publishes it."""

    def __init__(self, events: Broadcast) -> None:
        self.ended = asyncio.Event()
        self.line: dict[str, Any] | None = None
        self.failure: ErrorAnswer | None = None
        self._events = events
        self._live = LiveTrace()
        self._published: Block | None = None

    def sweep_began(self, live: LiveTrace) -> None:
        self._live = live

    def sweep_analysed(self, record: Record) -> None:
        """A client is answered only once the result is stored, so that it can fetch it."""

    def sweep_gave(self, record: Record) -> None:
        self.publish_samples()
        self.line = record.as_dict()
        self._events.publish("record", self.line)

    def sweep_unsaved(self, error: UnsavedSweep) -> None:
        self.sweep_failed(error)

    def sweep_failed(self, error: Exception) -> None:
        self.failure = answer_to(error)

    def publish_samples(self) -> None:
        if (block := self._live.samples) is not None and block is not self._published:
            self._published = block
            lists = as_lists(time=block.time, voltage=block.voltage, current=block.current)
            self._events.publish("samples", lists)


class Sweeps:
    """For the event loop's thread only."""

    def __init__(self, bench: ServedBench, archive: Path) -> None:
        self._bench = bench
        self._archive = archive
        self._admission = asyncio.Lock()  # so that no sweep starts while a key is looked up
        self._stops = 0
        self._latest: RequestedSweep | None = None
        # By a key's prefix: sweeps under way, and those that the archive refused.
        self._unarchived: dict[str, tuple[str, asyncio.Task[SweepOutcome]]] = {}
        bench.thread.activity.watch(self._note_activity)

    async def request(self, body: BaseModel, given_key: str | None) -> tuple[SweepOutcome, bool]:
        """The outcome once the bench is safe, and whether it is that of an earlier request."""
        key, stops = RequestKey.of(given_key, body), self._stops
        async with self._admission:
            if repeated := key.prefix in self._unarchived:
                key.check_against(self._unarchived[key.prefix][0])
            elif given_key is not None and (line := await asyncio.to_thread(self._stored, key)):
                return _as_outcome(line), True
            else:
                await self._start(body, key, lambda: self._stops != stops)
            _, task = self._unarchived[key.prefix]
        # The sweep is a task of its own, so it does not depend on the client's staying.
        return await asyncio.shield(task), repeated

    def stop(self) -> bool:
        """Whether a sweep was under way. Requests that have not begun theirs are stopped too."""
        self._stops += 1
        self._bench.thread.stop()
        return self._bench.thread.activity.value is not None

    async def _start(self, body: BaseModel, key: RequestKey, stopped: Callable[[], bool]) -> None:
        self._bench.refuse_if_closing()
        if self._bench.thread.activity.value is not None:
            raise RequestError("busy", "The bench is busy with another sweep. Try again after it.")
        options = await asyncio.to_thread(options_of, body)
        self._bench.refuse_if_closing()
        if stopped():
            raise RequestError("stopped", "The sweep was stopped before it began.")
        order = Order(
            archive=self._archive,
            options=lambda: options,
            labels=labels_of(body),
            key=key.whole,
        )
        self._latest = sweep = RequestedSweep(self._bench.events)
        self._bench.thread.sweep(order, sweep)
        self._unarchived[key.prefix] = key.whole, asyncio.create_task(self._follow(sweep, key))

    def _note_activity(self, activity: Activity | None) -> None:
        if activity is None and self._latest is not None:
            self._latest.ended.set()

    async def _follow(self, sweep: RequestedSweep, key: RequestKey) -> SweepOutcome:
        while not sweep.ended.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(sweep.ended.wait(), _SAMPLES_INTERVAL)
            sweep.publish_samples()
        failure, line = sweep.failure, sweep.line
        if line is None:  # the samples of a sweep that broke off are archived too
            with suppress(StorageError):
                line = await asyncio.to_thread(self._stored, key)
        if failure is None or failure.cause != "unsaved":
            del self._unarchived[key.prefix]
        if failure is None:
            if line is None:
                raise StorageError("The archive holds this sweep, but can't be read. Try again.")
            return _as_outcome(line)
        failure.record = failure.record or line
        self._bench.events.publish("failure", dict(failure))
        return failure

    def _stored(self, key: RequestKey) -> dict[str, Any] | None:
        with Archive(self._archive, read_only=True) as archive:
            for whole, id in archive.keys_from(key.prefix).items():
                key.check_against(whole)
                return next(archive.summaries(Filter(ids=(id,), voided=None)))
        return None


def _as_outcome(line: dict[str, Any]) -> SweepOutcome:
    """A sweep that broke off must not look like a success when it is asked for again."""
    for finding in line["findings"]:
        if finding["code"] == "aborted":
            message = f"This key's sweep broke off. {finding['message']} Use a new key to retry."
            return ErrorAnswer(cause="broken-off", message=message, record=line)
    return line
