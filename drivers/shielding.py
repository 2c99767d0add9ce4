"""Keeping Ctrl-C and termination signals from cutting a switching sequence short."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from drivers.windows_console import console_closing_deferred

# Windows has no SIGHUP, and only Windows has SIGBREAK.
SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextmanager
def signals_deferred() -> Iterator[list[int]]:
    """Collect the signals that would end the program, and end it only after the block.

    Ctrl-C then raises KeyboardInterrupt and the others SystemExit, so that `with` blocks further
    out still run. A signal that the program handles itself is left to it. The closing of a
    Windows console counts as a termination signal.
    """
    caught: list[int] = []
    previous = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in SIGNALS:
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    previous[number] = signal.signal(number, lambda which, _: caught.append(which))
        with ExitStack() as stack:
            if signal.SIGTERM in previous:
                stack.enter_context(console_closing_deferred(lambda: caught.append(signal.SIGTERM)))
            yield caught
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        if caught:
            raise KeyboardInterrupt if caught[0] == signal.SIGINT else SystemExit(128 + caught[0])


def see_through(*steps: Callable[[], object]) -> None:
    """Run all the steps whatever happens, and then raise the first exception, if any.

    A step that is interrupted runs again, so it must be harmless to repeat.
    """
    raised: list[BaseException] = []
    waiting = list(steps)
    while waiting:
        try:
            waiting[0]()
        except (KeyboardInterrupt, SystemExit) as interrupt:
            raised.insert(0, interrupt)
            continue
        except Exception as error:
            raised.append(error)
        del waiting[0]
    if raised:
        raise raised[0]
