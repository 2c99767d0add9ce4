import re
import subprocess
import sys
from pathlib import Path

import pytest

import tracer

EXAMPLES = Path(__file__).parents[1] / "examples"

# One interpreter runs all three, since each would load the same libraries.
RUN_ALL = """
import runpy, sys, pytest
folder, sys.argv = sys.argv[1], ["example"]
runpy.run_path(f"{folder}/lab_script.py", run_name="__main__")
runpy.run_path(f"{folder}/pandas_and_pvlib.py", run_name="__main__")
status = pytest.main(["-q", "test_incoming_inspection.py"])
print("Qt:", [name for name in sys.modules if name.startswith(("PySide", "pyqtgraph"))])
sys.exit(status)
"""


def test_the_examples_give_the_simulators_truth_without_loading_qt(tmp_path, monkeypatch):
    suite = "test_incoming_inspection.py"
    (tmp_path / suite).write_bytes((EXAMPLES / suite).read_bytes())
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # pytest-qt would load Qt
    command = [sys.executable, "-c", RUN_ALL, str(EXAMPLES)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr

    powers = re.findall(r"SN-00\d: ([\d.]+) \+/- [\d.]+ W at STC, accepted", done.stdout)
    assert list(map(float, powers)) == pytest.approx([224.7, 224.7], rel=0.005)
    with tracer.Archive(tmp_path / "lab.sqlite") as archive:
        assert [row.serial for row in archive.page()] == ["SN-001", "SN-002"]
    rows = re.findall(r"^ *([\d.]+) +([\d.]+) +([\d.]+)$", done.stdout, re.MULTILINE)
    assert [float(row[0]) for row in rows] == pytest.approx([400, 700, 1000], rel=0.01)
    for _, measured, by_pvlib in rows:
        assert float(by_pvlib) == pytest.approx(float(measured), rel=0.002)
    assert "5 passed" in done.stdout
    assert "Qt: []" in done.stdout
