"""Dataclass fields that say what they are, so that front ends and reports need no lists of them."""

from dataclasses import field, fields
from functools import cache
from typing import Any, NamedTuple


class Description(NamedTuple):
    """What a field is called where people read it."""

    label: str
    unit: str = ""
    note: str = ""  # what else someone who gives a value should know


def described(label: str, unit: str = "", note: str = "", *, default: Any = None) -> Any:
    """A dataclass field with a description."""
    return field(default=default, metadata={"description": Description(label, unit, note)})


@cache
def descriptions(kind: type) -> dict[str, Description]:
    """The described fields of a dataclass, by name."""
    return {each.name: each.metadata["description"] for each in fields(kind) if each.metadata}
