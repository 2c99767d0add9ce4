"""Which files of a folder hold curves, and in what order to take them."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from tracer.errors import InputError

_NOT_DATA = re.compile(
    r"\.(png|jpe?g|gif|bmp|tiff?|svg|webp|ico|pdf|docx?|odt|pptx?|md|rst|html?"
    r"|toml|ini|cfg|ya?ml|pyc?|ipynb|bat|sh|exe|dll|lnk|url|zip|7z|rar|tar|gz|mp4"
    r"|db|sqlite3?|lock|tmp|bak|swp|part)"
)
_NOT_DATA_STEMS = frozenset(("readme", "license", "licence", "__pycache__", "__macosx"))


def find_files(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The given files as they are, and in each folder's place the data files under it.

    A folder's files come in natural order (curve2 before curve10). A path that does not exist is
    kept, so that reading it reports the fault. Raises InputError for a folder with no data file.
    """
    files: list[Path] = []
    for path in map(Path, paths):
        if not os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises on an overlong name
            files.append(path)
            continue
        if not (found := list(_walk(path, set()))):
            raise InputError(f"{path}: the folder holds no data files. Name another folder.")
        files += found
    return files


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:  # a link that leads back up
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir(), key=_natural_order)
    except OSError as error:
        raise InputError(f"{folder}: the folder can't be listed ({error.strerror}).") from None
    for entry in entries:
        if _is_clutter(entry):
            continue
        if entry.is_dir():
            yield from _walk(entry, seen)
        elif entry.is_file() and not _NOT_DATA.fullmatch(entry.suffix.lower()):
            yield entry


def _is_clutter(path: Path) -> bool:
    is_hidden = path.name.startswith((".", "~$"))
    is_scratch = path.name.endswith(("~", "-wal", "-shm", "-journal"))
    return is_hidden or is_scratch or path.stem.lower() in _NOT_DATA_STEMS


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
