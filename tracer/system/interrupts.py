"""Turn Ctrl-C and termination signals into a request to stop, so that a sweep can end safe."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.shielding import SIGNALS
from drivers.windows_console import console_closing_deferred

_log = logging.getLogger(__name__)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Yield an event that a signal sets, instead of ending the program where it stands.

    The closing of a Windows console sets it too.
    """
    stop = threading.Event()

    def stop_for(cause: str) -> None:
        stop.set()
        _log.info("Stopping, because of %s", cause)

    def request_stop(number: int, _: object) -> None:
        # The handler may interrupt a wait that holds the event's lock, so it can't set it itself.
        threading.Thread(target=stop_for, args=[signal.Signals(number).name], daemon=True).start()

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in SIGNALS:
            # A hang-up that is being ignored, as under nohup, stays ignored.
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, request_stop)
    try:
        with console_closing_deferred(lambda: stop_for("the closing of the console")):
            yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
