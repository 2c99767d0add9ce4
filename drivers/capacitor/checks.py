"""The steps of a capacitor bench's self-test."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from drivers.capacitor import interlocks
from drivers.capacitor.inputs import Inputs, SteadyValue, broken_thermometer
from drivers.capacitor.recording import SAMPLES_BEFORE
from drivers.capacitor.settings import Probe
from drivers.errors import InstrumentError, InterlockError, SweepCancelled
from drivers.instrument import Check, Instrument, SweepRequest
from drivers.samples import Trace
from fitting.curve import Capture

UNITS = {"current_probe": "A", "irradiance_sensor": "W/m²"}
NOISY = 0.005  # of a probe's range, RMS


def input_checks(inputs: Inputs, request: SweepRequest, *, rated: bool) -> Iterator[Check]:
    """Each channel's level and noise, and what the interlocks make of them."""
    settings = inputs.settings
    for name, probe in settings.probes.items():
        yield _probe_check(name, probe, inputs.read_probes([probe])[0])
    for place, reading in inputs.temperatures().items():
        name = f"{place} temperature".replace("_", " ").capitalize()
        if reading.celsius is None:
            yield Check(name, "failed", broken_thermometer(place, reading))
        else:
            volts = f"{reading.volts.mean:.4f} V, noise {1000 * reading.volts.noise:.2g} mV RMS"
            yield Check(name, "ok", f"{reading.celsius:.1f} °C ({volts}).")
    if not rated:
        return
    levels = inputs.levels()
    try:
        interlocks.check(settings, levels, request)
    except InterlockError as error:
        yield Check("Interlocks", "failed", str(error))
    else:
        energy = settings.ratings().energy(levels.voltage.mean)
        message = f"{levels.voltage.mean:.4g} V and {energy:,.1f} J are within the ratings."
        if request.expected_current is None:
            message += " The current can't be checked without i_sc under [device]."
        yield Check("Interlocks", "ok", message)


def _probe_check(table: str, probe: Probe, level: SteadyValue) -> Check:
    name, unit = table.replace("_", " ").capitalize(), UNITS.get(table, "V")
    seen = f"{level.mean:.4g} {unit} on {probe.channel}, noise {level.noise:.2g} {unit} RMS."
    if level.clipped:
        advice = f"It clips at {level.limit:.3g} {unit}: check its wires and {table}.ratio."
        return Check(name, "failed", f"{seen} {advice}")
    if level.noise > NOISY * probe.range:
        advice = "That is noisy: check its supply, and that the input has a path to ground."
        return Check(name, "warning", f"{seen} {advice}")
    if table == "irradiance_sensor" and level.mean < -20:
        return Check(name, "failed", f"{seen} Light is never negative: swap its wires.")
    return Check(name, "ok", seen)


def switch_checks(bench: Instrument[Any], request: SweepRequest) -> Iterator[Check]:
    """Two sweeps: the first shows that the switch closes, the second that it was discharged."""
    if bench.settings.switch.kind == "manual":
        yield Check("Switch", "skipped", "It is closed by hand: try it with `tracer sweep`.")
        return
    traces: list[Trace] = []
    request = replace(request, on_trace=traces.append)
    try:
        bench.sweep(request)
        yield Check("Sweep relay", "ok", "It closed, and the capacitor charged.")
        for finding in traces[0].findings:
            yield Check("Sweep", "warning", finding.message)
        bench.sweep(request)
    except InstrumentError as error:
        if not traces or isinstance(error, SweepCancelled):
            raise
        yield Check("Discharge", "failed", str(error))
        return
    yield Check("Discharge", "ok", "A second sweep found the capacitor empty.")
    yield _capacitance_check(traces[1])


def _capacitance_check(trace: Trace) -> Check:
    """∫I·dt = C·ΔV ties both probes' ratios to the capacitor's value."""
    assert isinstance(trace.samples, Capture)
    assert trace.samples.capacitance is not None
    time, voltage, current = trace.samples.time, trace.samples.voltage, trace.samples.current
    end = float(voltage[-10:].mean())
    later = np.flatnonzero(voltage < 0.5 * end).max(initial=0)  # well after the bounce
    zero = current[: SAMPLES_BEFORE // 2].mean()
    measured = float(np.trapezoid(current[later:] - zero, time[later:]) / (0.5 * end))
    seen = f"The charge shows {measured:.3g} F, and the file says {trace.samples.capacitance:g} F."
    if abs(measured / trace.samples.capacitance - 1) <= 0.25:
        return Check("Capacitance", "ok", seen)
    advice = "Check capacitor.capacitance, and each probe's ratio against its range switch."
    return Check("Capacitance", "failed", f"{seen} {advice}")
