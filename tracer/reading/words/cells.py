"""What one cell holds: a number in any usual spelling, a mark for no value, or text."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from tracer.reading.words.units import Unit, parse_unit

# No reading is infinite, so the infinities are free to mark the other kinds of cell.
TEXT = math.inf
WITH_UNIT = -math.inf
# SCPI instruments write 9.9e37 for an overflow and 9.91e37 for no reading.
OVERFLOW = 9e37

_NO_VALUE = re.compile(
    r"[-–—?*#._ ]*|[+-]?(?:nan|inf(?:inity)?|∞|1\.#\w+)|n[/.]?[ad]\.?|=?na\(\)|<na>|null|none|nil"
    r"|#n/?[avd]|#[\w/¡¿]+[!?]|err(?:or)?|ovfl?|over(?:flow|load|range)?|o\.?l\.?|missing",
    re.IGNORECASE,
)
_GROUPING = r"[ '’]"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-]?) ?"
    rf"(?P<digits>\d{{1,3}}(?:{_GROUPING}\d{{3}})+(?!\d)(?:[.,]\d+)?|[.,]?\d(?:[.,]?\d)*\.?)"
    rf"(?:[eEdD](?P<exponent>[+-]?\d{{1,3}}))?(?(open)\))(?P<minus>-$)?",
    re.ASCII,
)
_PLAIN = re.compile(r" *[+-]?\d{1,30}(?:[.,]\d+)?(?:[eE][+-]?\d\d?)? *", re.ASCII)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_MINUSES = str.maketrans("−–‐‑‒", "-----")


@dataclass(frozen=True)
class Number:
    """A number at the start of a text."""

    value: float
    rest: str  # what follows it
    other_value: float | None = None  # of 1,234 or 1.234, taken the other way


def tidy(cell: str) -> str:
    """A cell without quotes, padding and typographic forms of digits, spaces and the minus."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°")).translate(_MINUSES)
    return cell.strip(" \t\"'\0\x1a\ufeff\u200b")


def leading_number(text: str, marks: str) -> Number | None:
    """The number that a tidy text starts with. `marks` are the file's decimal marks."""
    match = _NUMBER.match(text[:80])
    if match is None:
        return None
    digits = re.sub(_GROUPING, "", match["digits"])
    sign = "-" if match["sign"] == "-" or match["open"] or match["minus"] else ""
    plain = {".": digits.replace(",", ""), ",": digits.replace(".", "").replace(",", ".")}
    possible = _possible_marks(digits, marks, exponent=bool(match["exponent"]))
    values = [float(f"{sign}{plain[mark]}e{match['exponent'] or 0}") for mark in possible]
    if not values or not math.isfinite(values[0]):
        return None
    other = values[-1] if values[-1] != values[0] else None
    return Number(values[0], text[match.end() :].strip(), other)


def _possible_marks(digits: str, marks: str, *, exponent: bool) -> list[str]:
    """The decimal marks with which the digits make a number, the likelier first."""
    possible = [mark for mark in ".," if _DECIMAL[mark].fullmatch(digits)]
    if exponent and len(possible) > 1:
        return [mark for mark in possible if mark in digits] or ["."]
    return sorted(possible, key=lambda mark: (mark not in marks, mark not in digits))


def number_with_unit(cell: str, marks: str) -> tuple[float, Unit | None] | None:
    """The number of a cell that holds nothing else but, perhaps, a unit."""
    number = leading_number(tidy(cell).removeprefix("="), marks)
    if number is None:
        return None
    unit = parse_unit(number.rest) if number.rest else None
    return None if number.rest and unit is None else (number.value, unit)


def cell_value(cell: str, marks: str) -> float:
    """The cell's number; NaN if it has no value; else TEXT or WITH_UNIT."""
    found = (math.nan, None) if _NO_VALUE.fullmatch(tidy(cell)) else number_with_unit(cell, marks)
    if found is None or found[1] is not None:
        return WITH_UNIT if found else TEXT
    return found[0] if abs(found[0]) < OVERFLOW else math.nan


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with or without a unit."""
    return _PLAIN.fullmatch(cell) is not None or number_with_unit(cell, ".") is not None


def is_text(cell: str) -> bool:
    """Whether the cell is neither a number nor a mark for no value."""
    return cell_value(cell, ".") == TEXT


def mark_evidence(cells: Iterable[str]) -> Counter[str]:
    """How many cells prove "." or "," to be the decimal mark, and how many are like "1.234"."""
    evidence: Counter[str] = Counter()
    for cell in cells:
        match = _NUMBER.match(tidy(cell)[:80])
        if match is None or not is_number(cell):
            continue
        digits = match["digits"]
        possible = _possible_marks(digits, ".", exponent=bool(match["exponent"]))
        if _EITHER_WAY.fullmatch(digits) and not match["exponent"]:
            evidence["1" + digits[-4] + "234"] += 1
        elif digits.isdigit():
            evidence["123"] += len(digits) == 3
        elif len(possible) == 1:
            evidence[possible[0]] += 1
    return evidence
