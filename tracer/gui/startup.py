"""Starting Qt, or saying what it lacks. Left to itself, Qt would abort."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from tracer.system.console import complain

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

WITHOUT_WINDOW = "`tracer sweep` and `tracer fit` need no window."

# Those whose Debian package is not named after the file.
_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
}


class NoWindow(OSError):
    """The message says what to install or to run."""


def start_qt() -> "QApplication":
    check_display()
    try:
        from PySide6 import QtCore, QtWidgets
    except ImportError as error:
        raise NoWindow(explain_failure(str(error))) from error
    if isinstance(running := QtWidgets.QApplication.instance(), QtWidgets.QApplication):
        return running
    heard: list[str] = []

    def listen(kind: QtCore.QtMsgType, _: object, message: str) -> None:
        heard.append(message)
        if kind == QtCore.QtMsgType.QtFatalMsg:  # Qt aborts when this returns
            complain(explain_failure("\n".join(heard)))
            os._exit(1)

    QtCore.qInstallMessageHandler(listen)
    application = QtWidgets.QApplication(sys.argv[:1])
    QtCore.qInstallMessageHandler(None)
    return application


def check_display() -> None:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform.startswith("linux") and not any(map(os.environ.get, names)):
        raise NoWindow(
            "There is no display to open the window on. Run this on a desktop, or log in with "
            f"`ssh -X`. {WITHOUT_WINDOW}"
        )


def explain_failure(said: str) -> str:
    """What to do about it, from what Qt or the loader said and from the libraries that lack."""
    named = re.findall(r"(lib[\w.+-]+\.so[\d.]*): cannot open shared object", said)
    if missing := sorted({*named, *_missing_libraries()}):
        packages = " ".join(sorted(set(map(debian_package, missing))))
        return (
            f"The window needs system libraries that are missing: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu: sudo apt install {packages}\n"
            f"On Fedora: sudo dnf install {' '.join(f'/usr/lib64/{name}' for name in missing)}\n"
            f"{WITHOUT_WINDOW}"
        )
    if "could not connect to display" in said:
        return (
            f"The display {os.environ.get('DISPLAY', '')} does not answer. Run this on a desktop, "
            f"or log in again with `ssh -X`. {WITHOUT_WINDOW}"
        )
    platform = os.environ.get("QT_QPA_PLATFORM")
    remedy = (
        f"Check QT_QPA_PLATFORM, which is {platform}." if platform else "Install PySide6 again."
    )
    return f"Qt can't open a window: {said.splitlines()[0]}\n{remedy} {WITHOUT_WINDOW}"


def debian_package(library: str) -> str:
    """By Debian's rule: libxcb-cursor.so.0 is in libxcb-cursor0, libX11.so.6 in libx11-6."""
    name, _, version = library.lower().partition(".so.")
    return _PACKAGES.get(library) or f"{name}{'-' if name[-1].isdigit() else ''}{version}"


def _missing_libraries() -> list[str]:
    """Those that Qt's plug-in for the desktop needs. The loader would name only the first."""
    package = importlib.util.find_spec("PySide6")
    if not (package and package.origin and (ldd := shutil.which("ldd"))):
        return []
    wayland = os.environ.get("WAYLAND_DISPLAY") and not os.environ.get("DISPLAY")
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if wayland else "xcb")
    plugin = Path(package.origin).parent / "Qt" / "plugins" / "platforms" / f"libq{platform}.so"
    listing = subprocess.run([ldd, plugin], capture_output=True, text=True, errors="replace")
    return re.findall(r"(\S+) => not found", listing.stdout)
