"""Read the TOML files that people write, and explain their mistakes."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from drivers.table import Table
from tracer.errors import InputError
from tracer.system.encodings import decode

TableT = TypeVar("TableT", bound=Table)

LARGEST_FILE = 1_000_000  # bytes
# Of brackets, and of the parts of a dotted key. Our files need 4. The parser's memory grows with
# the square of a key's parts, and its stack with the brackets.
DEEPEST_NESTING = 16

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'{3}.*?(?:\'{3,5}|\Z)'
    r'|"(?:\\.|[^"\\\n])*"?|\'[^\'\n]*\'?|#[^\n]*',
    re.DOTALL,
)


def read_table(path: Path, table_type: type[TableT]) -> TableT:
    """Read and validate a whole file."""
    return validate_table(parse_toml(read_text(path), path), table_type, path)


def read_text(path: Path) -> str:
    """The text of a settings file in any usual encoding, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{path}: can't be read ({error.strerror}). Check the path.") from error
    if len(data) > LARGEST_FILE:
        raise InputError(f"{path}: too large for a settings file. Check the path.")
    try:
        return re.sub(r"\r+\n?", "\n", decode(data))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _check_nesting(text: str, path: Path) -> None:
    bare = _TEXT_OR_COMMENT.sub("x", text)
    brackets = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[\[\]{}]", bare))
    dotted = re.search(rf"(?:\.[^\S\n]*[\w-]+[^\S\n]*){{{DEEPEST_NESTING}}}", bare)
    if dotted or max(brackets, default=0) > DEEPEST_NESTING:
        raise InputError(
            f"{path}: a key or a value is nested more than {DEEPEST_NESTING} deep, the limit. "
            "Check that it is the right file."
        )


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    _check_nesting(text, path)
    try:
        return tomllib.loads(text)
    except ValueError as error:  # also for a number with thousands of digits
        if "\N{NO-BREAK SPACE}" in text:  # pasted from a web page, and invisible in any message
            return parse_toml(text.replace("\N{NO-BREAK SPACE}", " "), path)
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        shown = f" The line reads: {line[:80]}" if line else ""
        raise InputError(
            f"{path}: not valid TOML: {error}.{shown}\n"
            'Write key = 0.5 with a decimal point and no unit, and key = "text" in straight quotes.'
        ) from error


def validate_table(
    content: Mapping[str, Any],
    table_type: type[TableT],
    path: Path,
    *,
    other_keys: Iterable[str] = (),
) -> TableT:
    """Validate parsed TOML. `other_keys` are top-level keys that another table takes care of."""
    try:
        return table_type.model_validate(content)
    except ValidationError as error:
        lines = [explain_mistake(mistake, table_type, other_keys) for mistake in error.errors()]
        raise InputError("\n".join(f"{path}: {line}" for line in dict.fromkeys(lines))) from error


def explain_mistake(
    mistake: ErrorDetails, root: type[BaseModel], other_keys: Iterable[str] = ()
) -> str:
    """One of pydantic's complaints about the model `root`, as a sentence that names the key."""
    tables, key, description = [root], "", None
    for part in mistake["loc"]:
        if isinstance(part, int):
            key += f"[{part + 1}]"
            continue
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        if fields:
            key, description = f"{key}.{part}".lstrip("."), fields[0].description
            tables = [table for field in fields for table in _tables_in(field.annotation)]

    if mistake["type"] == "extra_forbidden":
        known = [name for table in tables for name in table.model_fields]
        return _unknown_key(key, str(mistake["loc"][-1]), known if key else [*known, *other_keys])
    meaning = f" ({description.rstrip('.')})" if description else ""
    if mistake["type"] == "missing":
        return f"{key} is missing{meaning}. Add it."
    if mistake["type"] == "value_error":
        reason = mistake["msg"].removeprefix("Value error, ")
        return f"{key}: {reason}" if key else reason
    expected = "a table" if mistake["type"] == "model_type" else mistake["msg"]
    expected = expected.replace("Input should be ", "").replace("a valid ", "a ")
    return (
        f"{key} is {mistake['input']!r}; expected {expected.replace('a int', 'an int')}{meaning}."
    )


def _unknown_key(table: str, name: str, known: list[str]) -> str:
    close = difflib.get_close_matches(name.lower(), known, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"Expected one of: {', '.join(known)}."
    return f"{f'{table}.{name}'.lstrip('.')} is not a known key. {hint}"


def _tables_in(annotation: object) -> list[type[BaseModel]]:
    """The tables that a field can hold, also inside lists and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for argument in get_args(annotation) for table in _tables_in(argument)]
