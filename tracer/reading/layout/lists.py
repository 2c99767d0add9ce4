"""Tables with one curve to a row, whose voltages and currents are lists in two cells."""

import contextlib
import csv
import re
from collections.abc import Iterator

from tracer.reading.layout.rows import MIN_WIDTH, long_table, tabbed

_START = 1 << 16  # characters in which the first curve is looked for
_BRACKETED = re.compile(r"[\[({][\s\d.,;|eE+-]{11,}[\])}]")
_WRAPPING = re.compile(r"np\.float\d+\(([^()]*)\)|(?:np\.)?array(?=\()|, dtype=\w+")
_LIST = re.compile(r"(?:[\s\d.,;|e+\-\[\](){}']|nan|null|none)+", re.IGNORECASE)
_ITEM = re.compile(r"[^\s;|\[\](){}']+")


def unfolded(text: str, separator: str | None) -> str | None:
    """The same curves as a long table with tabs; None if the text has no such lists."""
    start = text[:_START]
    for each in separator or sorted(",;\t", key=start.partition("\n")[0].count, reverse=True)[:2]:
        # The csv module refuses a cell that is too long to be one of ours.
        with contextlib.suppress(csv.Error):
            for at, cells in zip(range(50), _rows(start, each), strict=False):
                lists = [n for n, cell in enumerate(cells) if len(_items(cell)) >= MIN_WIDTH]
                if len(lists) > 1:
                    rows = list(_rows(text, each))
                    names = rows[at - 1] + [""] * len(cells) if at else [""] * len(cells)
                    padded = (row + [""] * len(cells) for row in rows[at:] if any(row[1:]))
                    curves = ((row, [_items(row[n]) for n in lists]) for row in padded)
                    axes = [names[n] for n in lists]
                    return tabbed(long_table(rows[: max(at - 1, 0)], names, axes, curves))
    return None


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    """The cells of each row. A list in brackets is one cell, even if it has no quotes."""
    text = _BRACKETED.sub(lambda m: f"[{' '.join(_items(m[0]))}]", _WRAPPING.sub(r"\1", text))
    return csv.reader(text.splitlines(keepends=True), delimiter=separator, skipinitialspace=True)


def _items(cell: str) -> list[str]:
    """The members of a list. Its commas mark decimals if something else sets them apart."""
    if len(cell) < 2 * MIN_WIDTH - 1 or not _LIST.fullmatch(cell):
        return []
    items = [item.strip(",") for item in _ITEM.findall(cell) if item != ","]
    if "." in cell or any(item.count(",") > 1 for item in items):
        return ",".join(items).split(",")
    return items
