"""Dataclass fields that say what they are, so that front ends and reports need no lists of them."""

import inspect
from dataclasses import field, fields
from functools import cache
from typing import Any, NamedTuple, TypeVar

Kind = TypeVar("Kind", bound=type)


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


def documented(kind: Kind) -> Kind:
    """Add the described fields to the list of parameters that ends a dataclass's docstring."""
    lines = [inspect.getdoc(kind) or ""]
    types = {each.name: inspect.formatannotation(each.type) for each in fields(kind)}
    for name, (label, unit, note) in descriptions(kind).items():
        lines += [f"{name} : {types[name]}", f"    {label}{unit and f' ({unit})'}. {note}".rstrip()]
    kind.__doc__ = "\n".join(lines)
    return kind
