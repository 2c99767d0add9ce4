"""The last choices, kept between runs. Losing them is harmless, so nothing here fails."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from tracer.system.folders import data_folder
from tracer.system.saving import save_text

T = TypeVar("T")


class Preferences:
    def __init__(self) -> None:
        self._path: Path = data_folder() / "window.json"
        self._values: dict[str, object] = {}
        with suppress(OSError, ValueError):
            stored = json.loads(self._path.read_text(encoding="utf-8"))
            if isinstance(stored, dict):
                self._values = stored

    def get(self, name: str, default: T) -> T:
        """The stored value, if it is of the default's type."""
        value = self._values.get(name)
        return value if isinstance(value, type(default)) else default

    def names(self, name: str) -> list[str]:
        stored: list[object] = self.get(name, [])
        return [each for each in stored if isinstance(each, str)]

    def set(self, name: str, value: object) -> None:
        self._values[name] = value

    def save(self) -> None:
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            save_text(self._path, json.dumps(self._values, indent=1), overwrite=True)
