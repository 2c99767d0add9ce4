"""The California Energy Commission's module list, as pvlib ships it."""

import csv
import importlib.util
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

from fitting.module import DOUBLED_CELL_VOLTAGE, Module, Technology, check_module
from tracer.errors import InputError

_HEADER_LINES = 3  # names, units and SAM's own names
_TECHNOLOGIES: dict[str, Technology] = {
    "Mono-c-Si": "c-Si",
    "Multi-c-Si": "c-Si",
    "CdTe": "CdTe",
    "CIGS": "CIGS",
    "Thin Film": "thin-film",
}


def search_modules(text: str) -> list[Module]:
    """The modules whose name holds every word of the text, whatever the case and punctuation."""
    words = [_plain(word) for word in text.split()]
    columns, rows = _library()
    lines = [line for name, line in rows if all(word in name for word in words)]
    return [_module(dict(zip(columns, row, strict=True))) for row in csv.reader(lines)]


def library_module(name: str) -> Module:
    """The module of that name, or the only one that matches it."""
    found = search_modules(name) if _plain(name) else []
    # A name also matches the longer names that begin with it.
    for same in (
        [module for module in found if module.name == name],
        [module for module in found if _plain(module.name or "") == _plain(name)],
        [module for module in found if _plain(module.name or "").endswith(_plain(name))],
        found,
    ):
        if len(same) == 1:
            return same[0]
    if not found:
        raise InputError(
            f"{name!r} is neither a file nor a module of the CEC library. Search with "
            "`tracer modules TEXT`, or write the datasheet into a TOML file."
        )
    some = "; ".join(str(module.name) for module in found[:5])
    more = "; …" if len(found) > 5 else ""
    raise InputError(f"{name!r} matches {len(found)} modules ({some}{more}). Give the full name.")


def pvlib_data(pattern: str) -> Path:
    """The newest such file in pvlib's data, found without the second that its import takes."""
    package = importlib.util.find_spec("pvlib")
    folder = Path(package.origin).parent / "data" if package and package.origin else None
    paths = sorted(folder.glob(pattern)) if folder else []
    if not paths:
        raise InputError(f"pvlib's file {pattern} is missing. Install pvlib again.")
    return paths[-1]


def _plain(text: str) -> str:
    """Without what differs between spellings, such as the underscores of pvlib's names."""
    return re.sub(r"[\W_]+", "", text.casefold())


@cache
def _library() -> tuple[list[str], list[tuple[str, str]]]:
    """The column names, and each module's plain name with its unparsed line."""
    lines = pvlib_data("sam-library-cec-modules-*.csv").read_text(encoding="utf-8").splitlines()
    rows = [(_plain(_name(line)), line) for line in lines[_HEADER_LINES:] if line]
    return lines[0].split(","), rows


def _name(line: str) -> str:
    return next(csv.reader([line]))[0] if line.startswith('"') else line.partition(",")[0]


def _module(row: dict[str, str]) -> Module:
    i_sc, v_oc = float(row["I_sc_ref"]), float(row["V_oc_ref"])
    listed = int(row["N_s"])
    cells = _cells_in_series(listed, v_oc)
    module = Module(
        name=row["Name"],
        cells=cells,
        technology=_TECHNOLOGIES.get(row["Technology"]),
        half_cut=True if cells and listed == 2 * cells else None,
        bifacial=True if row["Bifacial"] == "1" else None,
        area=round(1e4 * float(row["A_c"]), 1),
        alpha=round(100 * float(row["alpha_sc"]) / i_sc, 5),
        beta=round(100 * float(row["beta_oc"]) / v_oc, 5),
        gamma=float(row["gamma_r"]),
        noct=float(row["T_NOCT"]),
        i_sc=i_sc,
        v_oc=v_oc,
        i_mp=float(row["I_mp_ref"]),
        v_mp=float(row["V_mp_ref"]),
        p_mp=float(row["STC"]),
    )
    # The list has its own slips of unit. A coefficient that looks like one counts as unknown.
    for attempt in (module, replace(module, alpha=None), replace(module, beta=None)):
        try:
            check_module(attempt)
        except ValueError:
            continue
        return attempt
    return replace(module, alpha=None, beta=None)


def _cells_in_series(listed: int, v_oc: float) -> int | None:
    """The list counts every piece of half-cut and shingled cells."""
    low, high = DOUBLED_CELL_VOLTAGE
    if v_oc / listed > high:
        return listed
    return listed // 2 if v_oc / listed >= low and listed % 2 == 0 else None
