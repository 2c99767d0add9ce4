"""Editing a bench file through a form."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drivers.clock import SystemClock
from drivers.registry import instrument_type
from tracer.bench.calibration import save_calibration
from tracer.bench.file import BenchFile, CommonTables, find_bench, parse_bench_file
from tracer.records.measurement import Calibration
from tracer.session.forms import Entry, Key, edited, entries
from tracer.system.folders import data_folder, shipped_benches
from tracer.system.saving import save_text
from tracer.system.toml_files import parse_toml, read_text, validate_table

# A module's translation constants come from `tracer coefficients`, not from a keyboard.
_DEEPEST_DEVICE_KEY = 2


@dataclass(frozen=True)
class Settings:
    """A bench file as it stands, and the keys that it may have."""

    path: Path
    content: Mapping[str, Any]
    entries: tuple[Entry, ...]


def own_benches() -> list[Path]:
    return sorted(own_bench_folder().glob("*.toml"))


def read_settings(choice: str) -> Settings:
    """It need not be valid, so that a mistake can be mended in the form. Raises InputError."""
    path = find_bench(choice)
    content = parse_toml(read_text(path), path)
    driver = validate_table({"driver": content.get("driver", "")}, CommonTables, path).driver
    found = {
        entry.key: entry
        for entry in (*entries(instrument_type(driver).settings_type), *entries(CommonTables))
        if entry.key != ("driver",)
        and not (entry.key[0] == "device" and len(entry.key) > _DEEPEST_DEVICE_KEY)
    }
    return Settings(path, content, tuple(found.values()))


def editable_path(path: Path) -> Path:
    """The path itself, or for a shipped bench the place for the user's own copy."""
    if path.resolve() not in {shipped.resolve() for shipped in shipped_benches().values()}:
        return path
    names = (f"my-{path.stem}{f'-{n}' if n > 1 else ''}.toml" for n in itertools.count(1))
    return next(copy for name in names if not (copy := own_bench_folder() / name).exists())


def save_bench(path: Path, changes: Mapping[Key, object]) -> BenchFile:
    """Write the changes if they leave the file valid; otherwise raise InputError."""
    target = editable_path(path)
    file = parse_bench_file(edited(read_text(path), changes), target)
    target.parent.mkdir(parents=True, exist_ok=True)
    save_text(target, file.text, overwrite=target == path)
    return file


def save_calibrated(file: BenchFile, calibration: Calibration) -> BenchFile:
    """Write a calibration with today's date. A shipped bench is copied first."""
    if editable_path(file.path) != file.path:
        file = save_bench(file.path, {})
    return save_calibration(file, calibration, SystemClock().now().date())


def own_bench_folder() -> Path:
    return data_folder() / "benches"
