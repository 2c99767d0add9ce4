"""Time to reach the safe state when a Windows console is closed, or the computer shuts down."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Not CTRL_LOGOFF_EVENT: only services get that, and they get it when any user logs off.
_CTRL_CLOSE_EVENT, _CTRL_SHUTDOWN_EVENT = 2, 6


@contextmanager
def console_closing_deferred(request_stop: Callable[[], object]) -> Iterator[None]:
    """If the console closes during the block, call `request_stop` and wait for the block to end.

    Windows tells of the closing on a new thread, and ends the program when that thread returns or
    after about 5 s. Python's own signal handlers return at once, so they get no time to act.
    """
    if sys.platform == "win32":
        ended = threading.Event()

        def on_event(event: int) -> bool:
            if event in (_CTRL_CLOSE_EVENT, _CTRL_SHUTDOWN_EVENT):
                request_stop()
                ended.wait()
            return False  # passes Ctrl-C and the others on to Python

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(on_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ended.set()  # first, because the next call waits for a handler that is running
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
