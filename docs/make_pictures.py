"""Makes the tutorials' pictures in docs/pictures, by running the tutorials' own steps.

python docs/make_pictures.py

It needs Poppler's pdftoppm but no display, and leaves your archive and your preferences alone.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication
from screenshot import wait_until

from tracer.cli.main import main as run_command
from tracer.gui.window import Window

DOCS = Path(__file__).resolve().parent
PLOT_WIDTH = 800  # px
REPORT_SHARE = 0.55  # of the first page's height


def follow(tutorial: str) -> None:
    """Run its commands and its Python, up to the point where it starts a server."""
    text = (DOCS / "tutorials" / tutorial).read_text("utf-8").partition("tracer serve")[0]
    names: dict[str, object] = {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        with contextlib.redirect_stdout(io.StringIO()):
            if language == "python":
                exec(code, names)
            elif language == "sh":
                for line in code.splitlines():
                    run_command(shlex.split(line)[1:])


def keep(name: str, picture: Image.Image) -> None:
    """With a palette, a picture takes about a third of the bytes."""
    small = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(DOCS / "pictures" / f"tutorial-{name}.png", optimize=True)


def keep_plot(name: str, file: str) -> None:
    picture = Image.open(file)
    picture.thumbnail((PLOT_WIDTH, PLOT_WIDTH), Image.Resampling.LANCZOS)
    keep(name, picture)


def keep_report(name: str) -> None:
    command = ["pdftoppm", "-png", "-singlefile", "-scale-to-x", str(PLOT_WIDTH)]
    subprocess.run([*command, "-scale-to-y", "-1", f"{name}.pdf", name], check=True)
    page = Image.open(f"{name}.png")
    keep(f"{name}-report", page.crop((0, 0, page.width, round(REPORT_SHARE * page.height))))


def keep_window(name: str, bench: str, archive: str, job: str, line: int) -> None:
    window = Window(bench, archive=Path(archive), realtime=False)
    session = window.session
    window.set_theme("light")
    window.resize(1366, 768)
    window.show()
    window.show_job()
    window.views.below.setCurrentWidget(window.views.history)
    wait_until(lambda: session.bench.link.value.state == "connected")
    session.job.pick(job)
    wait_until(lambda: session.job.peers.value and session.bench.reading.value)
    window.job.table.selectRow(line)
    wait_until(lambda: session.records.shown.value.single and session.history.row(0))
    window.grab().save("window.png")
    window.release()
    keep(f"{name}-window", Image.open("window.png"))


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QApplication([])
    for tutorial in ("your-own-files", "inspect-a-lot", "commission-a-site", "automate"):
        shutil.rmtree("samples", ignore_errors=True)
        follow(f"{tutorial}.md")
    keep_plot("curve", "curve.png")
    keep_plot("shaded", "shaded.png")
    keep_plot("automate", "all.png")
    keep_report("lot")
    keep_report("site")
    keep_window("lot", "simulated", "lot.sqlite", "Pallet-7", line=4)
    keep_window("site", "simulated-site", "demo.sqlite", "Simulated site", line=5)
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, contextlib.chdir(home):
        os.environ["TRACER_HOME"] = home
        main()
