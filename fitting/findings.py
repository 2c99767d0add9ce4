"""Remarks that travel with a result, and the error for when there is no result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, SupportsInt

from fitting.finding_codes import kind_of

Severity = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class Finding:
    """A remark on a result. Programs match `code`; people read `message`.

    The `severity` is "info", "warning" or "error".

    The message says in words what to supply or check. `needs` names the same inputs as their
    Python arguments, such as "irradiance", so that each front end can say where they are given.
    """

    code: str
    severity: Severity
    message: str
    needs: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        """The finding in a few words."""
        return kind_of(self.code).headline

    @property
    def in_background(self) -> bool:
        """Whether it is a routine note, which screens show only among the details."""
        return self.severity == "info" and kind_of(self.code).background

    def __str__(self) -> str:
        return f"{self.severity} [{self.code}] {naming(self.message, 'Argument', self.needs)}"


def naming(message: str, noun: str, names: Iterable[str]) -> str:
    """The message, followed by a front end's names for what it needs."""
    names = list(dict.fromkeys(names))
    return f"{message} {noun}{'s' * (len(names) > 1)}: {', '.join(names)}." if names else message


def rounded(value: float, digits: int = 3) -> str:
    """A number for a message, to so many significant digits: 138000, not 1.38e+05."""
    return f"{float(f'{value:.{digits}g}'):.12g}"


def counted(number: SupportsInt, noun: str) -> str:
    """A number with its noun: "1 record" or "1,200 records"."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


class CurveError(ValueError):
    """The data give no result. `code`, `message` and `needs` are as in a `Finding`."""

    def __init__(self, code: str, message: str, needs: tuple[str, ...] = ()) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.needs = needs

    def __str__(self) -> str:
        return naming(self.message, "Argument", self.needs)

    def finding(self, severity: Severity, lead: str = "") -> Finding:
        """The same as a finding, whose message begins with `lead`."""
        return Finding(self.code, severity, lead + self.message, self.needs)
