"""Make a job's plan from a few counts, or from a list of serial numbers."""

from collections.abc import Iterable
from itertools import product
from math import prod
from typing import Any

from tracer.errors import InputError
from tracer.records.job import Position
from tracer.records.measurement import trimmed

MOST_POSITIONS = 100_000  # far beyond any one job, so more is a slip such as a scanned barcode


def plan_of_serials(serials: Iterable[str]) -> tuple[Position, ...]:
    """A lot's plan, with a position for each of the `serials`. Blank ones are passed over."""
    if isinstance(serials, str):
        raise InputError("`serials` takes a list of serial numbers, not one text.")
    return tuple(Position(serial=each) for each in serials if trimmed(each))


def plan_of_counts(
    *, strings: int, combiners: int = 0, inverters: int = 1, **wiring: Any
) -> tuple[Position, ...]:
    """A site's plan, with locations such as INV1/CB2/S05.

    Parameters
    ----------
    strings, combiners, inverters : int
        The strings on each combiner box, the boxes on each inverter, and the inverters. With no
        combiners, the strings are those on each inverter, as in INV1/S05.
    wiring : keywords
        The same for every string: `series`, `cable_length` and the like, as in a `Position`.
    """
    levels = [("INV{}", inverters), *[("CB{}", combiners)] * bool(combiners), ("S{:02}", strings)]
    counts = [count for _, count in levels]
    if min(counts) < 1 or prod(counts) > MOST_POSITIONS:
        raise InputError(
            f"A plan of {' × '.join(map(str, counts))} strings is not possible. "
            f"Give counts of 1 or more that make up to {MOST_POSITIONS:,} strings."
        )
    names = [[form.format(n) for n in range(1, count + 1)] for form, count in levels]
    return tuple(Position(location="/".join(parts), **wiring) for parts in product(*names))
