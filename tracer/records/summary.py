"""A record's figures as plain values: the line that `--json` prints."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

from fitting.model import Parameters
from fitting.results import Fit, Translation

if TYPE_CHECKING:
    from tracer.records.record import Record

POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "fill_factor")
MEASURED = (*POINTS, "efficiency", "resistance_oc", "resistance_sc")
PARAMETERS = (*Parameters._fields, "ideality")

_CONDITIONS = ("irradiance", "cell_temperature", "irradiance_origin", "temperature_origin")
_CHARGE = ("charge", "power_loss", "uncertainty", "corrected")
_LIGHT = ("rear_irradiance", "incidence", "equivalent_irradiance")
_FROM_CURVE = ("irradiance_from_isc", "temperature_from_voc")
_MODULE = ("series", "parallel", "cells", "bypass_diodes", "alpha", "beta", "p_mp")
_STC = ("procedure", *POINTS, "reason", "v_oc_extrapolated", "p_mp_bnpi")
_DECISION = ("accepted", "rule", "deviation", "deviation_uncertainty")
_VERDICT = ("outcome", "reason", "required_power", *_DECISION)


def summary(record: Record) -> dict[str, Any]:
    """Nested dicts of JSON's own types. What is unknown or unbounded is None."""
    measurement = record.measurement
    return {
        "source": measurement.source,
        "label": measurement.label,
        "ok": record.ok,
        "id": record.id,
        "time": None if measurement.time is None else measurement.time.isoformat(),
        "device": record.module.name,
        "module": _pick(record.module, _MODULE),
        **measurement.labels(),
        "voided": record.voided,
        "simulated": measurement.simulated,
        "how_read": measurement.how_read,
        "conditions": _pick(record.conditions, (*_CONDITIONS, *_LIGHT, *_FROM_CURVE)),
        "measured": _pick(record.measured, MEASURED),
        "reported": reported_figures(record, "reported"),
        "reported_stc": reported_figures(record, "reported_stc"),
        "hysteresis": _plain(record.hysteresis),
        "corrections": [_pick(each, ("name", "size", "basis")) for each in record.corrections],
        "stored_charge": _pick(record.curve and record.curve.stored_charge, _CHARGE),
        "fit": fit_summary(record.fit),
        "stc": _stc(record.stc),
        "expected": _pick(record.expected, (*POINTS, "performance_factor")),
        "verdict": _pick(record.verdict, _VERDICT),
        "methods": [fit_summary(fit) for fit in record.methods],
        "procedures": [_stc(stc) for stc in record.procedures],
        **_uncertainties(record),
        "findings": [vars(found) | {"needs": list(found.needs)} for found in record.findings],
    }


def reported_figures(record: Record, field: str) -> dict[str, float | None] | None:
    """The key points that an instrument's file gives, for the same area as ours."""
    figures = _pick(getattr(record.measurement, field), POINTS)
    if figures and record.measurement.per_area and (area := record.module.total_area):
        figures |= {n: figures[n] * area for n in ("i_sc", "i_mp", "p_mp") if figures[n]}
    return figures


def json_line(values: dict[str, Any]) -> str:
    """Strict JSON in ASCII, which any console can print."""
    return json.dumps(values, allow_nan=False, check_circular=False)


def shunt_estimate(fit: Fit) -> float | None:
    """The fitted Rsh, unless its conductance is within one standard deviation of zero.

    The bound is at two deviations, so that is where the value is over three times the bound.
    """
    value, bound = fit.parameters.resistance_shunt, fit.shunt_lower_bound
    return None if math.isinf(value) or (bound is not None and value > 3 * bound) else value


def _plain(value: object) -> object:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def _pick(group: object, names: tuple[str, ...]) -> dict[str, Any] | None:
    return None if group is None else {name: _plain(getattr(group, name)) for name in names}


def fit_summary(fit: Fit | None) -> dict[str, Any] | None:
    if fit is None:
        return None
    values = {"method": fit.method}
    values |= _pick(fit.parameters, Parameters._fields) or {}
    values |= _pick(fit, ("ideality", "rmse", "mean_deviation", "shunt_lower_bound")) or {}
    return {**values, "resistance_shunt": shunt_estimate(fit)}


def _stc(stc: Translation | None) -> dict[str, Any] | None:
    if stc is None:
        return None
    return {
        **(_pick(stc, _STC) or {}),
        "assumed": list(stc.assumed),
        "budget": {line.source: _plain(line.uncertainty) for line in stc.budget},
    }


def _uncertainties(record: Record) -> dict[str, Any]:
    groups = {"measured": MEASURED, "fit": PARAMETERS, "stc": POINTS}
    total: dict[str, Any] = dict.fromkeys(groups)
    noise, instrument = total.copy(), total.copy()
    for group, names in groups.items():
        if (result := getattr(record, group)) is None:
            continue
        total[group], noise[group], instrument[group] = (dict.fromkeys(names) for _ in range(3))
        for name in names:
            if (figure := getattr(result.uncertainty, name)) is not None:
                total[group][name] = _plain(figure.total)
                noise[group][name] = _plain(figure.noise)
                instrument[group][name] = _plain(figure.instrument)
    return {"uncertainty": total, "uncertainty_noise": noise, "uncertainty_instrument": instrument}
