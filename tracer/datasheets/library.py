"""The module library: the user's own datasheets, the lists they imported, and pvlib's list.

Where two of these have a module of the same name, the earlier one is used.
"""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

from fitting.module import Module
from tracer.datasheets import cec_library
from tracer.datasheets.cec_library import Row, plain
from tracer.datasheets.datasheet_file import read_datasheet
from tracer.datasheets.module_file import module_text
from tracer.errors import InputError, StorageError
from tracer.system.folders import data_folder
from tracer.system.saving import file_name, save_text

_log = logging.getLogger(__name__)

Change = Literal["added", "updated", "unchanged"]


def library_folder() -> Path:
    """Where the user's own library is. It may not exist yet."""
    return data_folder() / "modules"


def search_modules(text: str) -> list[Module]:
    """The modules whose name holds every word of the text, whatever the case and punctuation."""
    words = [plain(word) for word in text.split()]
    found = [m for m in _own_modules() if all(word in plain(m.name or "") for word in words)]
    for path in filter(Path.is_file, (_imported_list(), cec_library.shipped_list())):
        taken = {module.name for module in found}
        for row in cec_library.matching_rows(path, words):
            try:
                found += [] if row["name"] in taken else [cec_library.row_module(row)]
            except (KeyError, ValueError) as error:
                _log.warning("A row of %s is passed over: %s", path, error)
    return found


def library_module(name: str) -> Module:
    """The module of that name, or the only one that matches it."""
    found = search_modules(name) if plain(name) else []
    # A name also matches the longer names that begin with it.
    for same in (
        [module for module in found if module.name == name],
        [module for module in found if plain(module.name or "") == plain(name)],
        [module for module in found if plain(module.name or "").endswith(plain(name))],
        found,
    ):
        if len(same) == 1:
            return same[0]
    if not found:
        raise InputError(
            f"{name!r} is neither a file nor a module of the CEC library or your own. Search with "
            "`tracer modules TEXT`, give a PAN file, or write the datasheet into a TOML file."
        )
    some = "; ".join(str(module.name) for module in found[:5])
    more = "; …" if len(found) > 5 else ""
    raise InputError(f"{name!r} matches {len(found)} modules ({some}{more}). Give the full name.")


def keep_module(module: Module) -> Change:
    """Keep a named datasheet in the user's library, without the wiring and age of one site."""
    name = module.name or ""
    text = module_text(replace(module, series=1, parallel=1, age=0.0))
    # The digest tells apart names that differ only in what a file name can't hold.
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return _keep(library_folder() / f"{file_name(name)}-{digest}.toml", text)


def keep_rows(rows: dict[str, Row]) -> list[Change]:
    """Merge rows of the CEC list, by name, into those that were imported before."""
    path = _imported_list()
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.is_file() else ""
    known = {row.get("name", ""): row for _, row in cec_library.list_rows(text)} if text else {}
    changes = [_change(known.get(name), row) for name, row in rows.items()]
    if set(changes) - {"unchanged"}:
        _keep(path, cec_library.list_text((known | rows).values()))
    return changes


def _change(before: object, after: object) -> Change:
    return "added" if before is None else "unchanged" if before == after else "updated"


def _keep(path: Path, text: str) -> Change:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        before = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None
    except OSError as error:
        raise StorageError(
            f"The library in {path.parent} can't be used: {error.strerror}. "
            "Check that the folder can be written to."
        ) from error
    if before != text:
        save_text(path, text, overwrite=True)
    return _change(before, text)


def _imported_list() -> Path:
    return library_folder() / "cec-list.csv"


def _own_modules() -> Iterator[Module]:
    for path in sorted(library_folder().glob("[!.]*.toml")):
        try:
            status = path.stat()
            yield _read(path, status.st_mtime_ns, status.st_size)
        except (OSError, InputError) as error:  # one damaged file must not stop every search
            _log.warning("A file of the library is passed over: %s", error)


@lru_cache(maxsize=20_000)
def _read(path: Path, *_version: int) -> Module:
    """The window searches at every key press, so a file is read again only when it changes."""
    return read_datasheet(path)
