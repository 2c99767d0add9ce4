"""Plots as PNG, SVG or PDF files. They need no display."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tracer.errors import InputError
from tracer.records.record import Record
from tracer.system.saving import check_writable, saving

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_plot(path: str | Path, *, overwrite: bool = False) -> None:
    """Refuse a name that `save_plot` would, before anything is measured."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"{path}: a plot is PNG, SVG or PDF. End its name with .png, .svg or .pdf."
        )
    check_writable(Path(path), overwrite=overwrite)


def save_plot(records: Iterable[Record], path: str | Path, *, overwrite: bool = False) -> None:
    """Draw one record in full, or the measured curves of several over each other.

    Parameters
    ----------
    records : iterable of Record
        The curves to draw.
    path : str or Path
        Its ending chooses the format: .png, .svg or .pdf.
    overwrite : bool
        Whether to replace a file that exists.
    """
    check_plot(path, overwrite=overwrite)
    from tracer.output.charts import CurveSeries

    save_figure(CurveSeries(records).figure(), path, overwrite=overwrite)


def save_figure(
    figure: "Figure", path: str | Path, *, overwrite: bool = False, dpi: int = 200
) -> None:
    check_plot(path, overwrite=overwrite)
    with saving(path, overwrite=overwrite) as temporary:
        figure.savefig(temporary, format=temporary.suffix[1:].lower(), dpi=dpi)
