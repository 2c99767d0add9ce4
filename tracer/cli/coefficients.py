"""`tracer coefficients`: translation coefficients from measured curves."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from fitting.coefficients.from_curves import Derivation
from fitting.module import Correction, Estimate
from tracer.analysis.translating import derive_from_records
from tracer.cli.common import ForceOption, PathsArgument, with_analysis_options, with_read_options
from tracer.cli.output import print_grid, print_wrapped
from tracer.cli.sources import records_of_files
from tracer.cli.wording import with_options
from tracer.datasheets.modules import save_module
from tracer.output.formatting import COVERAGE_NOTE, DisplayRow, DisplayTable, show_value
from tracer.reading import ReadOptions
from tracer.records.options import Options
from tracer.services.batch import why_unreadable
from tracer.system.console import complain, say
from tracer.system.saving import check_writable

_LABELS = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "b1": "B1",
    "b2": "B2",
    "shunt_exponent": "Shunt exponent",
    "iec1": "Rs and κ of iec1",
    "iec2": "Rs and κ of iec2",
    "iec4": "Rs of iec4",
    "iec1.kappa": "κ of iec1",
    "iec2.kappa": "κ of iec2",
}


@with_read_options
@with_analysis_options
def command(
    paths: PathsArgument,
    options: Options,
    reading: ReadOptions,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The module file to write, for --module.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Derive α, β, γ, B1, B2, Rs and κ from one module's curves at different conditions."""
    if output is not None:
        check_writable(output, overwrite=force)
    records = [r for r in records_of_files(paths, options, reading) if not why_unreadable(r)]
    for record in records:
        if not record.ok and record.measurement.label is None:
            complain(f"{record.measurement.source} is left out: {with_options(record.findings[0])}")
    found = derive_from_records(records)
    (dimmest, brightest), (coldest, hottest) = found.irradiances, found.temperatures
    basis = (
        f"From {found.used} of {len(records)} curves, at {dimmest:.0f} to {brightest:.0f} W/m² "
        f"and {coldest:.0f} to {hottest:.0f} °C."
    )
    say(basis)
    if found.used < len(records):
        print_wrapped("The rest have steps, flawed data, too little light, or lie far off.", "")
    say()
    print_grid(DisplayTable(("Derived",), tuple(_rows(found))))
    for refused in found.refused:
        print_wrapped(f"Not derived: {_LABELS[refused.name]}. {refused.reason}")
    if not found.derived:
        complain("The curves give no coefficient. Measure over a wider range of conditions.")
        raise typer.Exit(1)
    if found.scatter is not None:
        print_wrapped(
            f"The STC powers agree best by {found.module.procedure}, with a standard deviation "
            f"of {100 * found.scatter:.2f} %, so `auto` will prefer it."
        )
    print_wrapped(COVERAGE_NOTE)
    if output is not None:
        heading = f"{basis}\nDerived by `tracer coefficients`: {', '.join(found.derived)}."
        save_module(replace(found.module, age=0.0), output, heading=heading, overwrite=force)
        complain(f"Wrote {output}. Give it to --module.")


def _rows(found: Derivation) -> Iterator[DisplayRow]:
    def row(label: str, estimate: Estimate, unit: str = "", factor: float = 1.0) -> DisplayRow:
        return DisplayRow(
            label, (show_value(factor * estimate.value, unit, factor * estimate.spread),)
        )

    for name in found.derived:
        value = getattr(found.module, name)
        if isinstance(value, Correction):
            if value.resistance_series is not None:
                yield row(f"Rs of {name}", value.resistance_series, "Ω")
            if value.kappa is not None:
                yield row(f"κ of {name}", value.kappa, "mΩ/K", 1e3)
        elif isinstance(value, Estimate):
            yield row(_LABELS[name], value)
        else:
            uncertainty = getattr(found.module, f"{name}_uncertainty")
            yield row(_LABELS[name], Estimate(value, uncertainty), "%/K")
