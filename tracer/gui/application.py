"""Running the window as a program."""

import gc
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from tracer.gui.window import TITLE, Window
from tracer.system.interrupts import stop_on_signals

_TICK = 200  # ms; Python runs its signal handlers only while it has control


def share_the_interpreter(application: QApplication) -> None:
    """Keep the window quick and sound beside threads that compute."""
    # A frame calls into Python some hundred times, and may wait this long for each call.
    sys.setswitchinterval(0.0005)
    # Qt's objects must be freed on their own thread, but any thread may set off a collection.
    gc.collect()
    gc.freeze()
    gc.disable()

    def collect() -> None:
        due = [age for age in range(3) if gc.get_count()[age] > gc.get_threshold()[age]]
        if due:
            gc.collect(due[-1])

    timer = QTimer(application, interval=_TICK)
    timer.timeout.connect(collect)
    timer.start()


def run(
    application: QApplication, bench: str | None, archive: Path | None, paths: list[Path]
) -> str:
    """Show the window until it is closed. Returns a warning if the bench may not be safe."""
    application.setApplicationName(TITLE)
    with stop_on_signals() as stop:
        window = Window(bench, archive=archive)
        sys.excepthook = lambda _, error, __: window.session.messages.fail("fault", error)
        try:
            window.show()
            share_the_interpreter(application)
            if paths:
                window.commands.open(paths)
            timer = QTimer(window, interval=_TICK)
            timer.timeout.connect(lambda: window.terminate() if stop.is_set() else None)
            timer.start()
            application.exec()
        finally:
            sys.excepthook = sys.__excepthook__
            window.release()
    return window.session.bench.hazard.value
