"""The photovoltaic I-V tracer: benches, files, analysis and the archive."""

import importlib.util
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tracer.version import __version__

if TYPE_CHECKING:
    from drivers.errors import InstrumentError, InterlockError, SweepCancelled
    from tracer.analysis.pipeline import analyze
    from tracer.archive import Archive, Filter
    from tracer.archive.backup import back_up
    from tracer.bench.bench import Bench, open_bench
    from tracer.datasheets.modules import load_module
    from tracer.errors import InputError, StorageError
    from tracer.output.export.files import save_data
    from tracer.output.plots import save_plot
    from tracer.output.report.document import Letterhead, save_report
    from tracer.reading import ReadOptions, read
    from tracer.reading.plan_file import read_plan
    from tracer.records.comparison import ComparedDevice
    from tracer.records.errors import UnsavedSweep
    from tracer.records.job import Job, Position, SafetyTests
    from tracer.records.measurement import Measurement
    from tracer.records.options import HeldParameter, Options
    from tracer.records.record import Record
    from tracer.services.batch import analyze_many
    from tracer.services.editing import edit_record, save_job, save_safety_tests
    from tracer.services.handover import save_job_data, save_job_report
    from tracer.services.job_state import job_state
    from tracer.services.merging import merge
    from tracer.services.peers import compare, compare_job
    from tracer.services.plans import plan_of_counts, plan_of_serials

# It is for the application to say where the log goes.
logging.getLogger(__name__).addHandler(logging.NullHandler())

# Loaded on first use, so that a command pays only for what it needs.
_HOMES = {
    "drivers.errors": ("InstrumentError", "InterlockError", "SweepCancelled"),
    "tracer.analysis.pipeline": ("analyze",),
    "tracer.archive": ("Archive", "Filter"),
    "tracer.services.batch": ("analyze_many",),
    "tracer.bench.bench": ("Bench", "open_bench"),
    "tracer.errors": ("InputError", "StorageError"),
    "tracer.records.errors": ("UnsavedSweep",),
    "tracer.output.export.files": ("save_data",),
    "tracer.records.measurement": ("Measurement",),
    "tracer.datasheets.modules": ("load_module",),
    "tracer.records.options": ("HeldParameter", "Options"),
    "tracer.output.plots": ("save_plot",),
    "tracer.reading": ("ReadOptions", "read"),
    "tracer.records.record": ("Record",),
    "tracer.output.report.document": ("Letterhead", "save_report"),
    "tracer.archive.backup": ("back_up",),
    "tracer.services.peers": ("compare", "compare_job"),
    "tracer.records.comparison": ("ComparedDevice",),
    "tracer.services.handover": ("save_job_data", "save_job_report"),
    "tracer.services.merging": ("merge",),
    "tracer.reading.plan_file": ("read_plan",),
    "tracer.records.job": ("Job", "Position", "SafetyTests"),
    "tracer.services.editing": ("edit_record", "save_job", "save_safety_tests"),
    "tracer.services.job_state": ("job_state",),
    "tracer.services.plans": ("plan_of_counts", "plan_of_serials"),
}

__all__ = [
    "Archive",
    "Bench",
    "ComparedDevice",
    "Filter",
    "HeldParameter",
    "InputError",
    "InstrumentError",
    "InterlockError",
    "Job",
    "Letterhead",
    "Measurement",
    "Options",
    "Position",
    "ReadOptions",
    "Record",
    "SafetyTests",
    "StorageError",
    "SweepCancelled",
    "UnsavedSweep",
    "__version__",
    "analyze",
    "analyze_many",
    "back_up",
    "compare",
    "compare_job",
    "edit_record",
    "job_state",
    "load_module",
    "merge",
    "open_bench",
    "plan_of_counts",
    "plan_of_serials",
    "read",
    "read_plan",
    "save_data",
    "save_job",
    "save_job_data",
    "save_job_report",
    "save_plot",
    "save_report",
    "save_safety_tests",
]


def _refuse_namesake(package: str) -> None:
    """Python looks beside a user's script first, and may find a file named like our package."""
    found = importlib.util.find_spec(package)
    ours = Path(__file__).resolve().parent.with_name(package)
    if found and found.origin and Path(found.origin).resolve().parent != ours:
        raise ImportError(
            f"{found.origin} hides the package `{package}`, which is part of pv-iv-tracer. "
            f"Give your `{package}` another name."
        )


_refuse_namesake("fitting")


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            try:
                return getattr(importlib.import_module(home), name)
            except ImportError:
                _refuse_namesake("drivers")  # only now, as reading and analysis work without it
                raise
    raise AttributeError(f"module 'tracer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
