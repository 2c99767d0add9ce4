"""The options that several commands share, each spelled and explained once."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fitting.diode.methods import METHODS
from fitting.stc.translation import PROCEDURES
from tracer.cli import read_options as reading
from tracer.errors import InputError
from tracer.reading.options import ReadOptions
from tracer.records.options import HeldParameter, Options

Command = Callable[..., None]

BenchOption = Annotated[
    str, typer.Option("--bench", metavar="NAME|FILE", help="A shipped bench or a bench file.")
]
ArchiveOption = Annotated[
    Path | None,
    typer.Option("--archive", metavar="FILE", help="Instead of the one in your data folder."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="One line of JSON per result.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Overwrite a file that is there.")]
DetailsOption = Annotated[bool, typer.Option("--details", help="Show every figure of every curve.")]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the curves as PNG or SVG.")
]
PathsArgument = Annotated[
    list[Path], typer.Argument(metavar="PATH...", exists=True, help="Files or folders.")
]


def _in_panel(panel: str) -> Callable[..., Any]:
    def option(text: str, *names: str, metavar: str | None = None) -> Any:
        return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)

    return option


_device, _light, _analysis = _in_panel("Device"), _in_panel("Conditions"), _in_panel("Analysis")


def analysis_options(
    module: Annotated[
        str | None, _device("A name from `tracer modules`, or a module file.", metavar="NAME|FILE")
    ] = None,
    cells: Annotated[int | None, _device("Cells in series in one module.")] = None,
    area: Annotated[float | None, _device("Area of one module, cm².")] = None,
    alpha: Annotated[float | None, _device("Temperature coefficient of Isc, %/K.")] = None,
    beta: Annotated[float | None, _device("Temperature coefficient of Voc, %/K.")] = None,
    gamma: Annotated[float | None, _device("Temperature coefficient of Pmp, %/K.")] = None,
    series: Annotated[int | None, _device("Modules in series in the string.")] = None,
    parallel: Annotated[int | None, _device("Strings in parallel.")] = None,
    age: Annotated[float | None, _device("Years in service, for the verdict.")] = None,
    irradiance: Annotated[float | None, _light("In the module's plane, W/m².")] = None,
    temperature: Annotated[float | None, _light("Of the cells, °C.")] = None,
    back_temperature: Annotated[float | None, _light("Of the back sheet, °C.")] = None,
    air_temperature: Annotated[float | None, _light("Of the air, °C.")] = None,
    irradiance_from_isc: Annotated[
        bool, _light("Take the irradiance from Isc and the nameplate.", "--irradiance-from-isc")
    ] = False,
    temperature_from_voc: Annotated[
        bool, _light("Take the temperature from Voc and the nameplate.", "--temperature-from-voc")
    ] = False,
    spectral_mismatch: Annotated[float | None, _light("The spectral mismatch factor.")] = None,
    spectrum: Annotated[
        Path | None, _light("The day's spectrum as a table, to compute that.", metavar="FILE")
    ] = None,
    response: Annotated[
        Path | None, _light("The device's spectral response, likewise.", metavar="FILE")
    ] = None,
    reference_response: Annotated[
        Path | None, _light("The reference cell's; a pyranometer has none.", metavar="FILE")
    ] = None,
    method: Annotated[
        str | None, _analysis(f"Of the fit: {', '.join(METHODS)}, or all.", metavar="NAME")
    ] = None,
    procedure: Annotated[
        str | None, _analysis(f"For STC: {', '.join(PROCEDURES)}, or all.", metavar="NAME")
    ] = None,
    fix: Annotated[
        list[str] | None,
        _analysis("Hold a parameter, as in ideality=1.1. May be repeated.", metavar="NAME=VALUE"),
    ] = None,
) -> Options:
    values = dict(locals())
    values["fixed"] = tuple(_held(text) for text in values.pop("fix") or ())
    if module is not None:
        from tracer.datasheets.modules import load_module

        values["module"] = load_module(module)
    tables = [values.pop(name) for name in ("spectrum", "response", "reference_response")]
    if any(tables):
        if spectrum is None or response is None or spectral_mismatch is not None:
            raise InputError("Give either --spectral-mismatch, or both --spectrum and --response.")
        from tracer.datasheets.spectra import read_mismatch

        values["spectral_mismatch"] = read_mismatch(spectrum, response, reference_response)
    return Options(**values)


def _held(text: str) -> HeldParameter:
    name, _, value = text.partition("=")
    try:
        return HeldParameter(name.strip().replace("-", "_"), float(value))
    except ValueError:
        raise InputError(f"--fix {text}: write NAME=VALUE, as in ideality=1.1.") from None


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
) -> ReadOptions:
    return ReadOptions(**locals())


def option_group(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """Offer the parameters of `build` as options, and pass its result to the command as `name`."""
    group = inspect.signature(build).parameters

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
with_analysis_options = option_group("options", analysis_options)
# For a command with the parameter `reading: ReadOptions`.
with_read_options = option_group("reading", read_options)
