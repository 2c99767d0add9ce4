"""`--plot`: gather records as they come, and draw them at the end."""

from pathlib import Path

from tracer.output.plots import check_plot, save_figure
from tracer.records.record import Record
from tracer.system.console import complain


class PlotFile:
    def __init__(self, path: Path | None, *, overwrite: bool) -> None:
        """Refuses a name that can't be written before any work is done."""
        self._path = path
        self._overwrite = overwrite
        if path is not None:
            from tracer.output.charts import CurveSeries

            check_plot(path, overwrite=overwrite)
            self._series = CurveSeries()

    def add(self, record: Record) -> None:
        if self._path is not None and record.measurement.data.voltage.size:
            self._series.add(record)

    def save(self) -> None:
        if self._path is None:
            return
        if self._series.count:
            save_figure(self._series.figure(), self._path, overwrite=self._overwrite)
            complain(f"Wrote {self._path}.")
        else:
            complain(f"{self._path} was not written: there is no curve to draw.")
