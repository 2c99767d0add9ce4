"""Build the wheel, install it into a new environment, and use it outside the checkout.

python .ci/check_wheel.py [SOURCE]

SOURCE is anything that pip installs, such as a git URL; by default the wheel of this checkout.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]

SWEEP_IN_THE_WINDOW = """
from PySide6.QtWidgets import QApplication
import time, tracer
from tracer.gui.window import Window
assert "site-packages" in tracer.__file__, tracer.__file__
application = QApplication([])
window = Window("simulated", realtime=False)
window.show()

def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the window did not get there"
        application.processEvents()
        time.sleep(0.01)

wait_until(lambda: window.session.bench.link.value.state == "connected")
window.session.sweep("from the wheel")
wait_until(lambda: len(window.session.history.ids.value) == 2)
window.menu["Manual"].trigger()
assert "Hardware" in window.commands.manual.page.toPlainText()
window.release()
"""

FOLLOW_THE_MANUAL = r"""
import re
from tracer.session.guide import GUIDES
from tracer.system.folders import manual_folder, manual_picture
root = manual_folder().resolve()
assert "site-packages" in str(root), root
pages = [root / "README.md"]
for page in pages:
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        target = (page.parent / link).resolve()
        assert target.exists(), f"{page.name} links to {link}, which the wheel lacks"
        if target.suffix == ".md" and target not in pages:
            pages.append(target)
assert set(pages) >= set((root / "docs").rglob("*.md")) > set()
assert all(manual_picture(guide.picture) for guide in GUIDES.values() if guide.picture)
"""


def check(folder: Path, source: str | None) -> None:
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    settings = {**os.environ, "TRACER_HOME": str(folder / "home"), "QT_QPA_PLATFORM": "offscreen"}

    def run(program: str, *arguments: str) -> bytes:
        command = [str(programs / program), *arguments]
        return subprocess.check_output(command, cwd=folder, env=settings)

    venv.create(folder / "env", with_pip=True)
    if source is None:
        run("python", "-m", "pip", "wheel", "--quiet", "--no-deps", str(CHECKOUT))
        source = str(next(folder.glob("*.whl")))
    run("python", "-m", "pip", "install", "--quiet", source)

    swept = json.loads(run("tracer", "sweep", "--json"))
    assert abs(swept["measured"]["p_mp"] / 151.80 - 1) < 0.002, swept
    run("tracer", "export", "--output", "curve.csv")
    fitted = json.loads(run("tracer", "fit", "curve.csv", "--json"))
    assert abs(fitted["fit"]["resistance_series"] / 0.4488 - 1) < 0.03, fitted
    run("tracer", "init", "samples")
    assert len(run("tracer", "fit", "samples/lot", "--json").splitlines()) == 7
    run("tracer", "report", "--output", "report.pdf")
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    run("python", "-c", SWEEP_IN_THE_WINDOW)
    run("python", "-c", FOLLOW_THE_MANUAL)
    assert run("tracer", "run", "simulated", "--json")
    version = sys.version.split()[0]
    print(f"Installed on Python {version}: sweep, fit, report, window, manual, campaign.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch), sys.argv[1] if len(sys.argv) > 1 else None)
