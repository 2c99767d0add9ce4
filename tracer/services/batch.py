"""Analyse many curves: in the order given, in bounded memory, and past any bad one."""

import pickle
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from pathlib import Path

from fitting.findings import Finding
from tracer.reading.options import ReadOptions
from tracer.records.measurement import Measurement
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.services.batch_chunks import CurveJob, FileJob, Job, pack, warm_up, work, work_elsewhere
from tracer.system.workers import Workers

FIRST_CHUNK_JOBS = 16  # so that the first records come soon, and show whether workers are needed
CHUNK_JOBS = 64  # enough for the curves of a chunk to be fitted together at little cost each
CHUNK_BYTES = 200_000  # a larger file is streamed by the caller, and its curves are shared out
CHUNKS_AHEAD = 16  # how far the work may run ahead of the record that is due next
CHUNKS_EACH = 2  # at a worker, so that it has work while the caller is busy with a chunk of its own
SMALL_JOB = 0.1  # s; work that is over sooner is not worth starting workers for
LARGE_FILE = 1_000_000  # bytes that promise more work than that


def analyze_many(
    measurements: Iterable[Measurement],
    options: Options = Options(),
    *,
    executor: Executor | None = None,
) -> Iterator[Record]:
    """Yield one record for each measurement, in order, as they become ready.

    A curve on which the analysis or a worker breaks down gets a record that is not `ok`.

    Parameters
    ----------
    measurements : iterable of Measurement
        They are taken as they are needed. Those of a list are fitted together, which is faster.
    options : Options
        As for `analyze`; the same for every curve.
    executor : concurrent.futures.Executor, optional
        Does the work in place of this process, and is left open.
    """
    jobs = (CurveJob(each, options) for each in measurements)
    records = _run(jobs, executor, at_hand=isinstance(measurements, Sequence))
    return translated_together(records, options)


def analyze_each(
    pairs: Iterable[tuple[Measurement, Options]], *, executor: Executor | None = None
) -> Iterator[Record]:
    """Like `analyze_many`, with options for each measurement, which stands by itself."""
    return _run((CurveJob(*pair) for pair in pairs), executor, at_hand=isinstance(pairs, Sequence))


def analyze_files(
    files: Iterable[Path],
    options: Options = Options(),
    reading: ReadOptions = ReadOptions(),
    *,
    executor: Executor | None = None,
) -> Iterator[Record]:
    """The records of all curves in the files. What can't be read is a failed record in its place.

    The executor's workers must see the same files.
    """

    def jobs() -> Iterator[Job]:
        for path in files:
            job = FileJob(path, options, reading, _file_size(path))
            if job.size > LARGE_FILE and isinstance(executor, Workers):
                executor.start(warm_up)  # they load while the file is read
            if job.size > CHUNK_BYTES or not job.size:  # a pipe has no size, and only we have it
                yield from job.curves()
            else:
                yield job

    return translated_together(_run(jobs(), executor, at_hand=isinstance(files, Sequence)), options)


def why_unreadable(record: Record) -> Finding | None:
    """The reason, if the record stands in for a file that `analyze_files` could not read."""
    return next((each for each in record.findings if each.code == "unreadable"), None)


def translated_together(records: Iterable[Record], options: Options) -> Iterator[Record]:
    """The procedure iec3 makes one STC result of all the curves, so it waits for the last."""
    if options.procedure == "iec3":
        from tracer.analysis.translating import with_iec3

        records = with_iec3(list(records))
    yield from records


def _file_size(path: Path) -> int:
    try:
        return path.stat().st_size
    except (OSError, ValueError):
        return 0  # reading it will say what is wrong


def _run(jobs: Iterator[Job], executor: Executor | None, *, at_hand: bool) -> Iterator[Record]:
    """Jobs that are not `at_hand` may be slow in coming, so no record waits for the next one."""
    if executor is None:
        for number, job in enumerate(jobs):
            chunk = [job]
            while at_hand and not _is_full(chunk, first=number == 0) and (more := next(jobs, None)):
                chunk.append(more)
            yield from work(chunk)
        return
    with Workers(1) as spare:
        yield from _Batch(jobs, executor, spare).records()


def _is_full(chunk: list[Job], *, first: bool) -> bool:
    most = FIRST_CHUNK_JOBS if first else CHUNK_JOBS
    return len(chunk) >= most or sum(job.size for job in chunk) >= CHUNK_BYTES


@dataclass(frozen=True)
class _Sent:
    chunk: list[Job]
    future: Future[bytes]


class _Batch:
    """Hands chunks to an executor and takes them back in order.

    With our own `Workers` the caller is one of the team: it works while they start, and whenever
    the record that is due next is not ready.
    """

    def __init__(self, jobs: Iterator[Job], executor: Executor, spare: Workers) -> None:
        self._jobs = jobs
        self._executor = executor
        self._spare = spare  # takes over from an executor that has broken for good
        self._team = executor if isinstance(executor, Workers) else None
        self._pending: deque[_Sent | list[Record]] = deque()
        self._began = time.monotonic()
        self._first = True
        self._exhausted = False
        self._input_error: Exception | None = None

    def records(self) -> Iterator[Record]:
        try:
            while self._pending or not self._exhausted:
                while self._has_room() and self._wants_work():
                    if chunk := self._next_chunk():
                        self._pending.append(_Sent(chunk, self._submit(chunk)))
                if self._team and self._has_room() and not self._next_is_ready():
                    chunk = self._next_chunk()
                    if not self._exhausted and time.monotonic() - self._began > SMALL_JOB:
                        self._team.start(warm_up)
                    self._pending.append(work(chunk))
                elif self._pending:
                    due = self._pending.popleft()
                    yield from self._collect(due) if isinstance(due, _Sent) else due
        finally:
            for sent in self._unfinished() if self._team is None else ():
                sent.future.cancel()
        if self._input_error is not None:
            raise self._input_error

    def _has_room(self) -> bool:
        return not self._exhausted and len(self._pending) < CHUNKS_AHEAD

    def _unfinished(self) -> list[_Sent]:
        return [due for due in self._pending if isinstance(due, _Sent) and not due.future.done()]

    def _next_is_ready(self) -> bool:
        due = self._pending[0] if self._pending else None
        return due.future.done() if isinstance(due, _Sent) else due is not None

    def _wants_work(self) -> bool:
        return self._team is None or len(self._unfinished()) < CHUNKS_EACH * self._team.ready

    def _next_chunk(self) -> list[Job]:
        chunk: list[Job] = []
        first, self._first = self._first, False
        try:
            while not _is_full(chunk, first=first):
                chunk.append(next(self._jobs))
        except StopIteration:
            self._exhausted = True
        except Exception as error:  # raised once the records before it are out
            self._exhausted, self._input_error = True, error
        return chunk

    def _submit(self, chunk: list[Job]) -> Future[bytes]:
        try:
            return self._executor.submit(work_elsewhere, pack(chunk))
        except BrokenExecutor:
            self._executor = self._spare
            return self._submit(chunk)
        except OSError as error:  # no process can be started
            failed: Future[bytes] = Future()
            failed.set_exception(error)
            return failed

    def _collect(self, sent: _Sent) -> Iterator[Record]:
        if sent.future.exception() is None:
            yield from pickle.loads(sent.future.result())
            return
        # A worker died. One job at a time shows which curve killed it, if any did.
        for job in sent.chunk:
            future = self._submit([job])
            error = future.exception()
            yield from pickle.loads(future.result()) if error is None else [job.failure(error)]
