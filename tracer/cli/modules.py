"""`tracer modules`: search the CEC library."""

from pathlib import Path
from typing import Annotated

import typer

from fitting.module import Module
from tracer.cli.common import ForceOption, JsonOption
from tracer.cli.output import print_grid
from tracer.datasheets.cec_library import library_module, search_modules
from tracer.output.formatting import UNKNOWN, DisplayRow, DisplayTable
from tracer.records.summary import json_line
from tracer.system.console import complain, say

_COLUMNS = {
    "p_mp": ("Pmp W", ".1f"),
    "i_sc": ("Isc A", ".2f"),
    "v_oc": ("Voc V", ".2f"),
    "i_mp": ("Imp A", ".2f"),
    "v_mp": ("Vmp V", ".2f"),
    "cells": ("Cells", "d"),
    "alpha": ("α %/K", ".3f"),
    "beta": ("β %/K", ".3f"),
    "gamma": ("γ %/K", ".3f"),
}
_SHOWN = 50


def command(
    text: Annotated[list[str], typer.Argument(help="Parts of the maker's name and the type.")],
    every: Annotated[bool, typer.Option("--all", help=f"Show more than {_SHOWN}.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the one match as a module file, to edit."),
    ] = None,
    force: ForceOption = False,
    json: JsonOption = False,
) -> None:
    """Search the CEC module library. Give a name that it shows to --module."""
    wanted = " ".join(text)
    if output is None:
        found = search_modules(wanted)
    else:
        from tracer.datasheets.modules import save_module

        found = [library_module(wanted)]
        save_module(found[0], output, heading="From the CEC module library.", overwrite=force)
        complain(f"Wrote {output}.")
    if not found:
        complain(
            f"No module's name holds every word of {wanted!r}. Try fewer or shorter words. "
            "The library ends in 2019; for a newer module, write its datasheet into a TOML file."
        )
        raise typer.Exit(1)
    if json:
        for module in found:
            say(
                json_line(
                    {key: getattr(module, key) for key in ("name", *_COLUMNS, "area", "noct")}
                )
            )
        return
    shown = found if every else found[:_SHOWN]
    print_grid(
        DisplayTable(tuple(label for label, _ in _COLUMNS.values()), tuple(map(_row, shown)))
    )
    if len(shown) < len(found):
        complain(f"{len(shown)} of {len(found)} modules. Add words, or --all.")


def _row(module: Module) -> DisplayRow:
    cells = (
        UNKNOWN if (value := getattr(module, name)) is None else format(value, digits)
        for name, (_, digits) in _COLUMNS.items()
    )
    return DisplayRow(module.name or "", tuple(cells))
