"""The value types as strict JSON and back, driven by their dataclass fields.

A field that is absent takes its default and an unknown one is passed over, so the types can
gain fields without a new file format. What stands for an array is up to the caller.
"""

import dataclasses
import math
import types
import typing
from collections.abc import Callable
from datetime import datetime
from functools import cache
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np

from fitting.model import Array
from tracer.errors import InputError

T = TypeVar("T")
Pack = Callable[[Array], Any]
Unpack = Callable[[Any], Array]

_SCALARS: dict[type, tuple[Any, str]] = {
    float: (Real, "a number"),
    int: (Real, "a number"),
    bool: ((int, np.bool_), "True or False"),
    str: (str, "text"),
}
_PLAIN = frozenset((types.NoneType, str, int, bool))


def encode(value: Any, pack: Pack) -> Any:
    """Plain lists, dicts and scalars. Infinities and NaN become "inf", "-inf" and "nan"."""
    if value.__class__ is float and math.isfinite(value):
        return value
    if fields := _fields(value.__class__):
        # Most fields are empty or plain, and a call for each would double the time.
        return {
            name: each if (each := getattr(value, name)).__class__ in _PLAIN else encode(each, pack)
            for name in fields
        }
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.ndarray):
        return pack(value)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, tuple | list):
        return [encode(item, pack) for item in value]
    raise TypeError(f"A {type(value).__name__} can't be stored.")


def decode(kind: type[T], stored: Any, unpack: Unpack, **given: Any) -> T:
    """The value that `encode` was given; `given` supplies fields that were kept elsewhere.

    Raises ValueError or TypeError if `stored` does not have the shape of `kind`.
    """
    if not isinstance(stored, dict):
        raise TypeError(f"expected the fields of a {kind.__name__}, found {stored!r:.40}")
    values = {
        name: read(stored[name], unpack)
        for name, read in _readers(cast(type, kind))
        if name in stored
    }
    return kind(**values | given)


def check_types(value: Any) -> None:
    """Raise InputError if a dataclass's number, text or switch holds something else."""
    for name, kind, optional in _scalars(value.__class__):
        given = getattr(value, name)
        if given is None and optional:
            continue
        accepted, words = _SCALARS[kind]
        if not isinstance(given, accepted) or (isinstance(given, bool) and kind is not bool):
            raise InputError(f"`{name}` takes {words}, not {given!r:.60}.")


@cache
def _scalars(kind: type) -> list[tuple[str, type, bool]]:
    """The name and type of each such field, and whether it may be None."""
    return [
        (name, scalar, hint != scalar)
        for name, hint in _fields(kind).items()
        for scalar in _SCALARS
        if hint in (scalar, scalar | None)
    ]


@cache
def _fields(kind: type) -> dict[str, Any]:
    """The types of a dataclass's or a named tuple's fields; empty for anything else."""
    if dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return {field.name: hints[field.name] for field in dataclasses.fields(kind) if field.init}
    return typing.get_type_hints(kind) if hasattr(kind, "_fields") else {}


_Reader = Callable[[Any, Unpack], Any]


@cache
def _readers(kind: type) -> list[tuple[str, _Reader]]:
    return [(name, _reader(hint)) for name, hint in _fields(kind).items()]


def _reader(hint: Any) -> _Reader:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint == Array:
        return lambda stored, unpack: unpack(stored)
    if origin in (types.UnionType, typing.Union):
        return _union_reader(arguments)
    if origin is tuple:
        return _tuple_reader(arguments)
    if origin is typing.Literal:
        return _reader(type(arguments[0]))
    if hint is datetime:
        return lambda stored, _: datetime.fromisoformat(stored)
    if hint in (float, int):
        return lambda stored, _: _number(hint, stored)
    if hint in (str, bool):
        return lambda stored, _: _checked(hint, stored)
    if isinstance(hint, type) and _fields(hint):
        return lambda stored, unpack: decode(hint, stored, unpack)
    raise TypeError(f"A field of type {hint} can't be stored.")


def _number(kind: type, stored: Any) -> Any:
    return int(stored) if kind is int and float(stored).is_integer() else float(stored)


def _checked(kind: type, stored: Any) -> Any:
    if not isinstance(stored, kind):
        raise TypeError(f"expected a {kind.__name__}, found {stored!r:.40}")
    return stored


def _tuple_reader(arguments: tuple[Any, ...]) -> _Reader:
    if arguments[-1] is Ellipsis:
        read = _reader(arguments[0])
        return lambda stored, unpack: tuple([read(item, unpack) for item in stored])
    readers = [_reader(argument) for argument in arguments]
    return lambda stored, unpack: tuple(
        each(item, unpack) for each, item in zip(readers, stored, strict=True)
    )


def _union_reader(arguments: tuple[Any, ...]) -> _Reader:
    members = [member for member in arguments if member is not types.NoneType]
    if len(members) == 1:
        only = _reader(members[0])
        return lambda stored, unpack: None if stored is None else only(stored, unpack)

    def read(stored: Any, unpack: Unpack) -> Any:
        if stored is None and len(members) < len(arguments):
            return None
        # Several dataclasses are told apart by their fields: only a Capture has a time.
        possible = [member for member in members if _required(member) <= set(stored)]
        best = max(possible or members, key=lambda member: len(_required(member)))
        return decode(best, stored, unpack)

    return read


@cache
def _required(kind: type) -> frozenset[str]:
    return frozenset(
        field.name for field in dataclasses.fields(kind) if field.default is dataclasses.MISSING
    )
