"""The axes of a plot: volts and amperes, or those of one cell or one cm², linear or logarithmic."""

from dataclasses import dataclass

import numpy as np

from fitting.curve import Curve
from tracer.output.formatting import is_per_area
from tracer.records.record import Record


@dataclass(frozen=True)
class AxesWanted:
    density: bool = False
    per_cell: bool = False
    log: bool = False


@dataclass(frozen=True)
class Scale:
    name: str
    unit: str
    factor: float = 1.0  # plotted units for each V, A or W

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})"


@dataclass(frozen=True)
class Scales:
    voltage: Scale = Scale("Voltage", "V")
    current: Scale = Scale("Current", "A")
    power: Scale = Scale("Power", "W")
    log: bool = False  # of the current's size, whatever its sign

    def scaled(self, curve: Curve) -> Curve:
        return Curve(curve.voltage * self.voltage.factor, curve.current * self.current.factor)

    def plotted(self, curve: Curve) -> Curve:
        """Scaled, and on a logarithmic axis in decades. A current of zero has no place there."""
        curve = self.scaled(curve)
        if not self.log:
            return curve
        size = np.abs(curve.current)
        return Curve(curve.voltage, np.log10(np.where(size > 0, size, np.nan)))

    def values_at(self, x: float, y: float) -> tuple[float, float]:
        """The volts and amperes at a place in the plot."""
        return x / self.voltage.factor, (10**y if self.log else y) / self.current.factor


def cell_area(record: Record) -> float | None:
    """The cm² through which the record's current flows: a cell's share of each string."""
    if is_per_area(record):
        return 1.0
    area, cells = record.module.total_area, record.module.total_cells
    return area / cells if area and cells else None


def possible_axes(wanted: AxesWanted, records: tuple[Record, ...]) -> AxesWanted:
    """As wanted, as far as all of the records allow. A file's own current density stays one."""
    density = wanted.density or all(map(is_per_area, records))
    return AxesWanted(
        density=bool(records) and density and all(map(cell_area, records)),
        per_cell=bool(records) and wanted.per_cell and all(r.module.cells for r in records),
        log=bool(records) and wanted.log,
    )


def scales_of(record: Record, axes: AxesWanted) -> Scales:
    """`axes` are possible ones."""
    plain, module = Scales(), record.module
    voltage, current, power = plain.voltage, plain.current, plain.power
    if axes.per_cell and (cells := module.total_cells):
        voltage = Scale("Voltage per cell", "V", 1 / cells)
        current = Scale("Current", "A", 1 / module.parallel)
        power = Scale("Power per cell", "W", 1 / cells / module.parallel)
    if axes.density and (area := cell_area(record)):
        current = Scale("Current density", "mA/cm²", 1000 / area)
        power = Scale("Power density", "mW/cm²", 1000 / area / (module.total_cells or 1))
    return Scales(voltage, current, power, axes.log)
