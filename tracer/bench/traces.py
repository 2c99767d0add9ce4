"""Turn what a driver hands over into a measurement."""

import math
from datetime import datetime

from drivers.samples import Specification, Trace
from fitting.uncertainty import Accuracy
from tracer.bench.file import BenchFile
from tracer.records.measurement import Measurement


def to_measurement(trace: Trace, file: BenchFile, time: datetime, simulated: bool) -> Measurement:
    return Measurement(
        data=trace.samples,
        source=file.name,
        time=time,
        module=file.module,
        sensors=trace.sensors,
        accuracy=standard_uncertainties(trace.specification),
        other_scan=trace.other_scan,
        findings=trace.findings,
        simulated=simulated,
        instrument=trace.instrument,
        instrument_log=trace.log,
        bench_file=file.text,
        calibration=file.calibration,
    )


def standard_uncertainties(limits: Specification) -> Accuracy:
    """A maker's ± limit is taken as a rectangular distribution, whose deviation is limit/√3."""

    def standard(limit: float | None, unit: float = 1.0) -> float | None:
        return None if limit is None else limit * unit / math.sqrt(3)

    return Accuracy(
        voltage_gain=standard(limits.voltage_gain, 0.01),
        current_gain=standard(limits.current_gain, 0.01),
        voltage_offset=limits.voltage_offset / math.sqrt(3),
        current_offset=limits.current_offset / math.sqrt(3),
        irradiance=standard(limits.irradiance, 0.01),
        irradiance_offset=limits.irradiance_offset / math.sqrt(3),
        temperature=standard(limits.temperature),
        voltage_linearity=limits.voltage_linearity / math.sqrt(3),
        current_linearity=limits.current_linearity / math.sqrt(3),
    )
