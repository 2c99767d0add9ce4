"""A record's curve in the forms in which it is kept, drawn and handed on."""

from dataclasses import replace

import numpy as np

from fitting.curve import Curve
from tracer.records.corrections import with_gains, with_leads
from tracer.records.measurement import Calibration, Measurement
from tracer.records.record import Record


def outline(curve: Curve, most: int) -> Curve:
    """At most so many of the finite points, evenly spread, from short circuit to open circuit."""
    points = np.array([curve.voltage, curve.current])
    points = points[:, np.isfinite(points).all(axis=0)]
    if not points.size:
        return Curve([], [])
    voltage, current = points / (np.abs(points).max(axis=1, keepdims=True) + 1e-300)
    way = voltage - current  # grows along the curve, where it is flat and where it is steep
    chosen = np.argsort(way, kind="stable")
    if len(chosen) > most:
        stops = np.linspace(way.min(), way.max(), most)
        chosen = chosen[np.unique(np.searchsorted(way[chosen], stops))]
    return Curve(*points[:, chosen])


def as_curve(record: Record) -> Measurement:
    """The measurement with its corrected curve in place of the raw data; same results."""
    measurement, calibration = record.measurement, record.measurement.calibration
    if record.curve is None:
        return replace(measurement, data=Curve([], []), other_scan=None, findings=record.findings)
    area = record.module.total_area if measurement.per_area else None
    other_scan = measurement.other_scan
    if other_scan is not None:
        other_scan = with_gains(other_scan, calibration, area or 1.0)
        other_scan = with_leads(other_scan, measurement, record.conditions)
    cable = record.conditions.cable_resistance
    applied, log = Calibration(date=calibration.date), measurement.instrument_log
    if calibration != applied:
        log = f"{log}\nThe curve is corrected already, by {calibration}.".lstrip()
    return replace(
        measurement,
        data=record.curve,
        other_scan=other_scan,
        per_area=measurement.per_area and area is None,
        findings=measurement.findings + (record.extraction.findings if record.extraction else ()),
        calibration=applied,
        cable_removed=cable.value if cable else 0.0,
        instrument_log=log,
    )
