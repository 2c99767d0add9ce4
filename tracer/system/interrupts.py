"""Turn Ctrl-C and termination signals into a request to stop, so that a sweep can end safe."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.shielding import SIGNALS


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Yield an event that a signal sets, instead of ending the program where it stands."""
    stop = threading.Event()

    def request_stop(*_: object) -> None:
        # The handler may interrupt a wait that holds the event's lock, so it can't set it itself.
        threading.Thread(target=stop.set, daemon=True).start()

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in SIGNALS:
            # A hang-up that is being ignored, as under nohup, stays ignored.
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, request_stop)
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
