"""`--plot`: gather records as they come, and draw them at the end."""

from pathlib import Path

from tracer.records.record import Record
from tracer.system.console import complain

MOST_CURVES = 200  # more would hide each other, and a batch must stay in bounded memory


class PlotFile:
    def __init__(self, path: Path | None, *, overwrite: bool) -> None:
        """Refuses a name that can't be written before any work is done."""
        self._path = path
        self._overwrite = overwrite
        self._records: list[Record] = []
        self._seen = 0
        self._stride = 1
        if path is not None:
            from tracer.output.plots import check_plot

            check_plot(path, overwrite=overwrite)

    def add(self, record: Record) -> None:
        if self._path is None or not record.measurement.data.voltage.size:
            return
        if self._seen % self._stride == 0:
            self._records.append(record)
        self._seen += 1
        if len(self._records) > MOST_CURVES:
            self._records, self._stride = self._records[::2], 2 * self._stride

    def save(self) -> None:
        if self._path is None:
            return
        if not self._records:
            complain(f"{self._path} was not written: there is no curve to draw.")
            return
        from tracer.output.plots import save_plot

        save_plot(self._records, self._path, overwrite=self._overwrite)
        thinned = f" It shows one in {self._stride} of the curves." if self._stride > 1 else ""
        complain(f"Wrote {self._path}.{thinned}")
