"""Worker processes for the other cores.

`ProcessPoolExecutor` would import the calling script again in each worker, and give up all its
work when one worker dies. These are fresh interpreters that answer over their standard streams:
one that dies is replaced, and each ends when its parent's end of the pipe closes.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from tracer.system.process_settings import ONE_THREAD, collect_garbage_seldom

T = TypeVar("T")

# Beyond this the parent, which reads and prints for all, can't keep them busy.
MOST_WORKERS = 15


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers(Executor):
    """By default one worker for each core but the caller's. None starts before it is needed."""

    def __init__(self, count: int | None = None) -> None:
        self.count = min(usable_cores() - 1, MOST_WORKERS) if count is None else count
        self._workers: list[_Worker] = []
        self._greetings: list[Future[object]] = []

    def start(self, greeting: Callable[[], object]) -> None:
        """Start them all, once. Where no process can be started, none becomes ready."""
        if not self._greetings:
            with suppress(OSError):
                for _ in range(self.count):
                    self._greetings.append(self.submit(greeting))

    @property
    def ready(self) -> int:
        """How many have run their greeting."""
        return sum(each.done() and each.exception() is None for each in self._greetings)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        for worker in [worker for worker in self._workers if worker.dead]:
            worker.close()
            self._workers.remove(worker)
        if len(self._workers) < max(self.count, 1) and all(w.load for w in self._workers):
            self._workers.append(_Worker())
        return min(self._workers, key=lambda worker: worker.load).submit((fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers at once: they hold nothing but results that nobody waits for."""
        while self._workers:
            self._workers.pop().close()


class _Worker:
    def __init__(self) -> None:
        # A process group of its own keeps Ctrl-C away, even while the worker is still starting.
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        else:
            flags = 0
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
            creationflags=flags,
        )
        # One thread each way, so that the next task is on its way while this one runs.
        self._sender, self._receiver = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._asked = self._answered = 0
        self.dead = False

    @property
    def load(self) -> int:
        return self._asked - self._answered

    def submit(self, task: object) -> Future[Any]:
        self._sender.submit(self._send, pickle.dumps(task))
        self._asked += 1
        return self._receiver.submit(self._receive)

    def close(self) -> None:
        self._process.kill()
        self._sender.shutdown()
        self._receiver.shutdown()
        with suppress(OSError), self._process:  # closes the pipes and reaps the process
            pass
        self._process.wait()

    def _send(self, task: bytes) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(task)
        self._process.stdin.flush()

    def _receive(self) -> Any:
        assert self._process.stdout is not None
        try:
            result, error = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.dead = True
            raise BrokenExecutor("the worker process ended unexpectedly") from None
        finally:
            self._answered += 1
        if error is not None:
            raise error
        return result


def _serve() -> None:
    collect_garbage_seldom()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # a stray print must not garble an answer
    with suppress(EOFError, OSError, pickle.UnpicklingError):  # the parent has gone
        while True:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
            try:
                answer = pickle.dumps((function(*args, **kwargs), None))
            except Exception as error:
                answer = pickle.dumps((None, error))
            answers.write(answer)
            answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
