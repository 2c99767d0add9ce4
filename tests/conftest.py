import importlib
import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("PYTEST_QT_API", "pyside6")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

_folder = os.environ.get("TRACER_REFERENCE_DATA")
REFERENCE_DATA = Path(_folder) if _folder and Path(_folder).is_dir() else None
NO_DATA = "TRACER_REFERENCE_DATA does not name the folder of reference curves"

try:
    importlib.import_module("PySide6.QtWidgets")
except ImportError as error:
    if os.environ.get("CI"):
        raise
    QT_PROBLEM = f"the window's tests are left out, because Qt does not load: {error}"
    collect_ignore = ["tracer/gui"]
else:
    QT_PROBLEM = None
    pytest_plugins = ["pytestqt.plugin"]


def skips_that_fail(reporter):
    """A CI run that has the reference data must run everything. Some tests are for Linux only."""
    strict = os.environ.get("CI") and REFERENCE_DATA and sys.platform == "linux"
    return len(reporter.stats.get("skipped", ())) if strict and reporter else 0


def pytest_sessionfinish(session):
    if skips_that_fail(session.config.pluginmanager.get_plugin("terminalreporter")):
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter):
    if QT_PROBLEM:
        terminalreporter.write_line(QT_PROBLEM)
    skipped = terminalreporter.stats.get("skipped", ())
    if count := sum(NO_DATA in str(report.longrepr) for report in skipped):
        terminalreporter.write_line(f"Tests on measured curves skipped: {count}. {NO_DATA}.")
    if count := skips_that_fail(terminalreporter):
        message = f"FAILED: {count} skipped, although CI is set and the reference data are there."
        terminalreporter.write_line(message, red=True)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public curves, which are not part of the project."""
    return REFERENCE_DATA or pytest.skip(NO_DATA)


@pytest.fixture(autouse=True)
def tracer_home(tmp_path_factory, monkeypatch):
    """Keep every test away from the user's own archive, settings and bench locks."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("TRACER_HOME", str(home))
    monkeypatch.delenv("COLUMNS", raising=False)  # xdist sets it, and tables would then fold
    monkeypatch.setenv("TRACER_LOCKS", str(tmp_path_factory.mktemp("locks")))
    return home
