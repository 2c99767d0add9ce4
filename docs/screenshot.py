"""Makes screenshot.png beside this file: the real window after a few simulated sweeps.

python docs/screenshot.py

It needs no display, and leaves your archive and your preferences alone.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication

from tracer.gui.window import Window

SWEEPS = {
    "A-1041": {"irradiance": 905.0},
    "A-1042": {"irradiance": 871.0, "added_series_resistance": 0.9},
    "A-1043": {"irradiance": 840.0, "added_series_resistance": 0.0, "shade": (0.5,)},
    "A-1044": {"irradiance": 812.0, "shade": ()},
    "A-1045": {"irradiance": 764.0},
}


def wait_until(condition: Callable[[], object]) -> None:
    while not condition():
        QApplication.processEvents()
        time.sleep(0.01)
    QApplication.processEvents()


def main() -> None:
    os.environ.update(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="2")
    application = QApplication([])
    window = Window("simulated", realtime=False)
    bench, history = window.session.bench, window.session.history
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    window.views.below.setCurrentWidget(window.views.history)
    wait_until(lambda: bench.link.value.state == "connected")
    for serial, scene in SWEEPS.items():
        bench.link.value.simulator.set(**scene)
        window.session.sweep(serial)
        wait_until(lambda: bench.activity.value is None)
    bench.read_soon()
    wait_until(lambda: abs(bench.reading.value.weather.irradiance - 764) < 2)
    wait_until(lambda: len(history.ids.value) == len(SWEEPS) and history.row(0))
    window.grab().save(str(Path(__file__).with_name("screenshot.png")), quality=0)
    window.release()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["TRACER_HOME"] = home
        main()
