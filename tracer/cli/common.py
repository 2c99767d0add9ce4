"""The options that several commands share, each spelled and explained once."""

import functools
import inspect
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer

from fitting.conditions import TypedConditions
from fitting.descriptions import descriptions
from fitting.screening.leaving_out import PointRange
from tracer.cli import read_options as reading
from tracer.cli.paths import existing
from tracer.errors import InputError
from tracer.reading.options import ReadOptions
from tracer.records.measurement import Labels
from tracer.records.options import MODULE_OPTIONS, SITE_OPTIONS, HeldParameter, Options

Command = Callable[..., None]

BenchOption = Annotated[
    str,
    typer.Option(
        "--bench",
        metavar="NAME|FILE",
        help="The name of a bench that comes with the program, or the path of a bench file.",
    ),
]
ArchiveOption = Annotated[
    Path | None,
    typer.Option(
        "--archive",
        metavar="FILE",
        help="The archive file. By default, the one in your data folder.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print each result as a line of JSON.")]
CsvOption = Annotated[bool, typer.Option("--csv", help="Print each result as a row of CSV.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")]
DetailsOption = Annotated[bool, typer.Option("--details", help="Show every figure of every curve.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the curves as PNG, SVG or PDF.")
]
PathsArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="PATH...",
        callback=existing,
        help="Files or folders of curves. Give - to read the standard input.",
    ),
]


def _in_panel(panel: str) -> Callable[..., Any]:
    def option(text: str, *names: str, metavar: str | None = None) -> Any:
        return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)

    return option


_device, _light, _analysis = _in_panel("Device"), _in_panel("Conditions"), _in_panel("Analysis")


def analysis_options(
    module: Annotated[
        str | None,
        _device("A name from `tracer modules`, a module file or a PAN file.", metavar="NAME|FILE"),
    ] = None,
    spectrum: Annotated[
        Path | None,
        _light("A table of the day's spectrum, to correct spectral mismatch.", metavar="FILE"),
    ] = None,
    response: Annotated[
        Path | None, _light("A table of the device's spectral response.", metavar="FILE")
    ] = None,
    reference_response: Annotated[
        Path | None,
        _light(
            "The reference cell's spectral response. Omit it for a pyranometer.", metavar="FILE"
        ),
    ] = None,
    fix: Annotated[
        list[str] | None,
        _analysis("Hold a parameter, as in ideality=1.1. May be repeated.", metavar="NAME=VALUE"),
    ] = None,
    leave_out: Annotated[
        list[str] | None,
        _analysis(
            "Leave out the points between two voltages, as in 10:12 or 30:. With 10:12,0:5 only "
            "those from 0 to 5 A. May be repeated.",
            metavar="V:V[,A:A]",
        ),
    ] = None,
    **values: Any,
) -> Options:
    """`values` are the described fields of `Options`."""
    values["fixed"] = tuple(_held(text) for text in fix or ())
    values["leave_out"] = tuple(_point_range(text) for text in leave_out or ())
    if module is not None:
        from tracer.datasheets.modules import load_module

        values["module"] = load_module(module)
    if spectrum or response or reference_response:
        if spectrum is None or response is None or values["spectral_mismatch"] is not None:
            raise InputError("Give either --spectral-mismatch, or both --spectrum and --response.")
        from tracer.datasheets.spectra import read_mismatch

        values["spectral_mismatch"] = read_mismatch(spectrum, response, reference_response)
    options = Options(**values)
    options.refuse_slips()
    return options


def _held(text: str) -> HeldParameter:
    name, _, value = text.partition("=")
    try:
        return HeldParameter(name.strip().replace("-", "_"), float(value))
    except ValueError:
        raise InputError(f"--fix {text}: write NAME=VALUE, as in ideality=1.1.") from None


def _point_range(text: str) -> PointRange:
    limits = []
    try:
        for part in text.split(",", 1):
            low, high = part.split(":")
            limits += [float(low or -math.inf), float(high or math.inf)]
    except ValueError:
        raise InputError(
            f"--leave-out {text}: write two voltages with a colon between them, as in 10.5:12."
        ) from None
    return PointRange(*limits)


def read_options(
    voltage_column: reading.VoltageColumn = None,
    current_column: reading.CurrentColumn = None,
    time_column: reading.TimeColumn = None,
    curve_column: reading.CurveColumn = None,
    voltage_unit: reading.VoltageUnit = None,
    current_unit: reading.CurrentUnit = None,
    invert: reading.InvertSigns = None,
    decimal: reading.Decimal = None,
    separator: reading.Separator = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    date_order: reading.Dates = None,
    voltage_scale: reading.VoltageScale = None,
    current_scale: reading.CurrentScale = None,
) -> ReadOptions:
    return ReadOptions(**locals())


def _panel(name: str) -> str:
    if name in descriptions(Labels):
        return "Labels"
    if name in descriptions(TypedConditions) or name in SITE_OPTIONS:
        return "Conditions"
    return "Device" if name in MODULE_OPTIONS else "Analysis"


def _field_options(kind: type) -> Iterator[inspect.Parameter]:
    """An option for each described field of a dataclass."""
    types = get_type_hints(kind)
    for name, (label, unit, note) in descriptions(kind).items():
        option = typer.Option(
            f"--{name.replace('_', '-')}",
            help=f"{label}{unit and f', {unit}'}. {note}",
            rich_help_panel=_panel(name),
        )
        yield inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=getattr(kind, name),
            annotation=Annotated[types[name], option],
        )


def option_group(
    name: str, build: Callable[..., object], fields_of: type | None = None
) -> Callable[[Command], Command]:
    """Offer the parameters of `build` as options, and pass its result to the command as `name`.

    The described fields of the dataclass `fields_of` become options too, and go to `build`.
    """
    own = (p for p in inspect.signature(build).parameters.values() if p.kind != p.VAR_KEYWORD)
    offered = {p.name: p for p in (*(_field_options(fields_of) if fields_of else ()), *own)}
    # The module leads the help, since most of the other options only amend it.
    group = dict(sorted(offered.items(), key=lambda item: item[0] != "module"))

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_group(**values: Any) -> None:
            built = build(**{key: values.pop(key) for key in group})
            command(**values, **{name: built})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *group.values())]
        with_group.__dict__["__signature__"] = inspect.Signature(parameters)
        with_group.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_group

    return decorate


# For a command with the parameter `options: Options`.
with_analysis_options = option_group("options", analysis_options, Options)
# For a command with the parameter `labels: Labels`.
with_labels = option_group("labels", lambda **labels: Labels(**labels), Labels)
# For a command with the parameter `reading: ReadOptions`.
with_read_options = option_group("reading", read_options)
