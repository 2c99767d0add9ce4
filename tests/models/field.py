"""Strings of reference modules outdoors: faults, shade, cables, sensors and a tracer's sampling.

    string = draw_string(draw_module(1), 20, seed=1)
    faulty = replace(string, shorted_diodes=1, shade=shade_row(string.modules[0], 0.5))
    sweep = measure(faulty, 850, 48, seed=2, sensors=draw_sensors(3))
    sweep.voltage, sweep.current, sweep.irradiance, sweep.temperature   # what a tracer records
    sweep.stc.p_mp                                                      # what it should report

One module is `ReferenceString((module,))`. A bad joint is `joint=0.2`, a missing module is
`modules=string.modules[1:]`, and a uniform loss is `degrade` applied to each module.
"""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from pvlib.iam import martin_ruiz
from scipy.optimize import brentq

from tests.models.modules import Curve, lot

BYPASS_DROP = 0.5  # V
MECHANISMS = ("current", "series", "shunt", "recombination")
FAULTS = ("missing-module", "shorted-diode", "series-resistance", "low-current")


@dataclass(frozen=True)
class Shade:
    """`cells` cells (or half cells) of one branch get the fraction `light` of the front light.

    A module has a section for each bypass diode. In a half-cut module each section has two
    branches in parallel (`half` 0 and 1); otherwise `half` is 0. Shades must not overlap.
    """

    light: float
    cells: int = 1
    section: int = 0
    half: int = 0
    position: int = 0  # of the module in the string


def shade_cell(light, position=0):
    """Shade on one cell, or on one half cell of a half-cut module."""
    return (Shade(light, position=position),)


def shade_substring(module, light, position=0, sections=1):
    """Shade on all the cells under each of `sections` bypass diodes."""
    cells = module.cells // module.bypass_diodes
    halves = range(1 + module.half_cut)
    return tuple(Shade(light, cells, s, h, position) for s in range(sections) for h in halves)


def shade_row(module, light, position=0):
    """Shade on the bottom row of an upright module: two cells of one branch in every section."""
    return tuple(Shade(light, 2, s, 0, position) for s in range(module.bypass_diodes))


@dataclass(frozen=True)
class ReferenceString:
    """Modules in series. Add faults with `dataclasses.replace`; shades add up with `+`."""

    modules: tuple
    shade: tuple = ()
    shorted_diodes: int = 0  # one each in the last modules, and then a second in each
    joint: float = 0.0  # Ω of a bad joint, which is part of the device
    cable: float = 0.0  # Ω there and back to the tracer, which is not

    def curve(self, irradiance=1000.0, temperature=25.0, rear=0.0):
        """The true `Curve` at the tracer's end of the cable.

        Each argument is one number, or one for each module.
        """
        count = len(self.modules)
        conditions = (np.broadcast_to(x, count).tolist() for x in (irradiance, temperature, rear))
        pieces = []
        for position, condition in enumerate(zip(*conditions, strict=True)):
            shade = [s for s in self.shade if s.position == position]
            shorted = (self.shorted_diodes + position) // count
            pieces += _sections(self.modules[position], shade, shorted, *condition)
        # Every piece adds its own currents to the grid, so that every knee is resolved.
        stride = max(1, len(pieces) // 4)
        brightest = max(np.interp(0, v, i) for v, i, _ in pieces)
        current = np.concatenate([i[k % stride :: stride] for k, (_, i, _) in enumerate(pieces)])
        current = current[(current > 0) & (current < 1.01 * brightest)]
        current = np.unique(np.concatenate([current, [0, 1.01 * brightest]]))[::-1]
        voltage = -current * (self.joint + self.cable)
        for v, i, diodes in pieces:
            voltage += np.maximum(np.interp(-current, -i, v), -BYPASS_DROP * diodes)
        return Curve.from_table(voltage, current)

    def stc(self):
        """The true curve at STC: front light only, faults and shade kept, and no cable."""
        return replace(self, cable=0.0).curve()


def _sections(module, shade, shorted, irradiance, temperature, rear):
    """Voltage, current and the count of bypass diodes for each distinct part of a module."""

    def table(light):
        return module.junction(light * irradiance + module.bifaciality * rear, temperature).table()

    v, i = table(1.0)
    working = range(module.bypass_diodes - shorted)
    shaded = [section for section in working if any(s.section == section for s in shade)]
    clear = len(working) - len(shaded)
    pieces = [(v * clear / module.bypass_diodes, i, clear)] if clear else []
    tables = {1.0: (v, i)} | {light: table(light) for light in {s.light for s in shade}}
    for section in shaded:
        branches = []
        for half in range(1 + module.half_cut):
            counts = Counter({1.0: module.cells / module.bypass_diodes})
            for s in shade:
                if (s.section, s.half) == (section, half):
                    counts[s.light] += s.cells
                    counts[1.0] -= s.cells
            grid = -np.unique(np.concatenate([-tables[light][1] for light in counts]))
            volts = sum(
                n * np.interp(-grid, -tables[x][1], tables[x][0]) for x, n in counts.items()
            )
            branches.append((volts / module.cells, grid))
        volts = np.unique(np.concatenate([branch[0] for branch in branches]))
        # The tables are those of whole cells, and a half cell carries half as much.
        pieces.append((volts, np.mean([np.interp(volts, *b) for b in branches], axis=0), 1))
    return pieces


def draw_string(module, count=20, seed=0, spread=0.015, **faults):
    """A `ReferenceString` from the lot of `module`; `faults` are its other fields.

    `spread` is the standard deviation of the modules' photocurrents, on top of the lot's own
    scatter of about 0.7 %. It leaves their mean as it was.
    """
    rng = np.random.default_rng(seed)
    light = rng.normal(0, spread, count)
    pairs = zip(lot(module, count, rng), 1 + light - light.mean(), strict=True)
    modules = tuple(replace(m, photocurrent=m.photocurrent * x) for m, x in pairs)
    return ReferenceString(modules, **faults)


def degrade(module, loss, mechanism="current"):
    """The module with the fraction `loss` (up to 0.5) of its STC power gone.

    The `MECHANISMS` are less photocurrent (dirt, browning), more series resistance (corrosion),
    a lower shunt (PID) and more recombination (which lowers Voc, as LeTID and UV do).
    """
    changes = {
        "current": lambda x: {"photocurrent": module.photocurrent * np.exp(-x)},
        "series": lambda x: {"series": module.series * np.exp(x)},
        "shunt": lambda x: {"shunt": module.shunt * np.exp(-2 * x)},
        "recombination": lambda x: {
            "saturation": module.saturation * np.exp(4 * x),
            "second_saturation": module.second_saturation * np.exp(2 * x),
        },
    }[mechanism]
    power = module.curve().p_mp * (1 - loss)
    x = brentq(lambda x: replace(module, **changes(x)).curve().p_mp - power, 0, 5, xtol=1e-6)
    return replace(module, **changes(x))


def cable_resistance(length, section, temperature=20.0):
    """Ω there and back for `length` metres one way of flexible copper of `section` mm²."""
    return 2 * length * 0.02035 / section * (1 + 0.00393 * (temperature - 20))


def angle_factor(angle, diffuse=0.15, a_r=0.16):
    """The share of a pyranometer's reading that reaches the cells, by Martin and Ruiz.

    `angle` is the sun's from the normal, in degrees. The share `diffuse` of the light comes from
    the sky, and loses what a beam at 58° does.
    """
    return float((1 - diffuse) * martin_ruiz(angle, a_r) + diffuse * martin_ruiz(58.0, a_r))


@dataclass(frozen=True)
class SensorErrors:
    """Fixed errors, and standard deviations from one sweep to the next."""

    gain: float = 0.0  # 0.04 reads 4 % high
    offset: float = 0.0  # K
    rear_gain: float = 0.0
    gain_scatter: float = 0.0
    offset_scatter: float = 0.0


def draw_sensors(seed, gain=0.02, offset=2.0, rear_gain=0.1):
    """`SensorErrors` drawn evenly within plus and minus these limits."""
    errors = np.random.default_rng(seed).uniform(-1, 1, 3) * [gain, offset, rear_gain]
    return SensorErrors(*errors.tolist())


def sample(curve, seed=0, points=200, spacing="voltage", noise=5e-4, start=0.0):
    """The voltage and current that a tracer records of a `Curve`.

    The points run from `start`·Voc to Voc, evenly in "voltage", in "time" (on a capacitor, so
    that they crowd near Voc) or along the "arc". The noise's standard deviation is `noise`·Isc
    on the current, and half of `noise`·Voc on the voltage.
    """
    rng = np.random.default_rng(seed)
    v, i = curve.voltage / curve.v_oc, curve.current / curve.i_sc
    steps = {
        "voltage": np.diff(v),
        "time": np.diff(v) / np.maximum(i[1:], 0.005),
        "arc": np.hypot(np.diff(v), np.diff(i)),
    }[spacing]
    along = np.concatenate([[0], np.cumsum(steps)])
    at = np.linspace(np.interp(start, v, along), along[-1], points)
    voltage = np.interp(at, along, v) + rng.normal(0, noise / 2, points)
    current = np.interp(at, along, i) + rng.normal(0, noise, points)
    return voltage * curve.v_oc, current * curve.i_sc


@dataclass(frozen=True)
class FieldSweep:
    """The points and sensor readings of one sweep, and the truth behind them."""

    voltage: np.ndarray = field(repr=False)
    current: np.ndarray = field(repr=False)
    irradiance: float
    temperature: float
    rear: float
    truth: Curve  # at the true conditions, through the cable
    stc: Curve  # see ReferenceString.stc
    true_irradiance: float  # in front, after the loss by the sun's angle
    true_temperature: float
    fault: str | None = None  # one of FAULTS, on a site


def measure(
    string,
    irradiance=1000.0,
    temperature=25.0,
    rear=0.0,
    *,
    seed=0,
    sensors=SensorErrors(),
    angle=None,
    **sampling,
):
    """A `FieldSweep` of a `ReferenceString` or of one module; `sampling` goes to `sample`.

    With an `angle`, `irradiance` is what a perfect pyranometer reads, and the cells get
    `angle_factor(angle)` of it. Without one, the sensor is a reference cell.
    """
    rng = np.random.default_rng(seed)
    if not isinstance(string, ReferenceString):
        string = ReferenceString((string,))
    effective = irradiance * (1 if angle is None else angle_factor(angle))
    truth = string.curve(effective, temperature, rear)
    return FieldSweep(
        *sample(truth, rng, **sampling),
        irradiance=float(irradiance * (1 + rng.normal(sensors.gain, sensors.gain_scatter))),
        temperature=float(temperature + rng.normal(sensors.offset, sensors.offset_scatter)),
        rear=float(rear * (1 + sensors.rear_gain)),
        truth=truth,
        stc=string.stc(),
        true_irradiance=effective,
        true_temperature=temperature,
    )


def with_fault(string, fault):
    """The string with one of `FAULTS`: a module short, a shorted diode, 3 Ω, 8 % less current."""
    dimmed = tuple(replace(m, photocurrent=0.92 * m.photocurrent) for m in string.modules)
    changes = {
        "missing-module": {"modules": string.modules[1:]},
        "shorted-diode": {"shorted_diodes": 1},
        "series-resistance": {"joint": 3.0},
        "low-current": {"modules": dimmed},
    }
    return replace(string, **changes[fault])


def site(
    module,
    seed=0,
    *,
    strings=24,
    series=20,
    faults=FAULTS,
    spread=0.01,
    light=(550.0, 1000.0),
    rear_share=0.0,
    cable=0.0,
    sensors=SensorErrors(gain=0.04, gain_scatter=0.003, offset_scatter=0.7),
    **sampling,
):
    """A `FieldSweep` for each string of a site, in the order in which they were measured.

    Each of `faults` falls on a different string, and is named in its sweep's `.fault`. The light
    wanders within `light`, and the cells' temperature follows it with a lag. `cable` is in Ω,
    one number or one for each string. The rear gets `rear_share` of the front's light.
    """
    rng = np.random.default_rng(seed)
    faulty = dict(zip(rng.choice(strings, len(faults), replace=False), faults, strict=True))
    phases = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.7, strings))
    irradiances = np.interp(np.sin(phases), (-1, 1), light).tolist()
    air, warming = rng.uniform(10, 30), irradiances[0]
    sweeps = []
    for k, (g, ohms) in enumerate(zip(irradiances, np.broadcast_to(cable, strings), strict=True)):
        warming += 0.3 * (g - warming)
        string = draw_string(module, series, rng, spread, cable=float(ohms))
        if k in faulty:
            string = with_fault(string, faulty[k])
        conditions = (g, air + 0.028 * warming, rear_share * g)
        sweep = measure(string, *conditions, seed=rng, sensors=sensors, **sampling)
        sweeps.append(replace(sweep, fault=faulty.get(k)))
    return sweeps


def curve_through(i_sc, v_oc, i_mp, v_mp, shunt_share=0.3):
    """A diode-shaped `Curve` with exactly these key points, with its maximum at the given one.

    Four points leave one parameter free: the shunt takes `shunt_share` of Isc − Imp at the
    maximum, or more where the series resistance would otherwise be negative. Vary it to see how
    much a result depends on the shape between the points. Points that no concave curve fits
    (Vmp under half of Voc, for example) raise ValueError.
    """

    def circuit(series, conductance):
        u_sc, u_mp = i_sc * series, v_mp + i_mp * series

        def shape(u, a):
            diode = i_sc - conductance * (v_oc - u_sc)
            ratio = np.expm1((u - v_oc) / a) / np.expm1((u_sc - v_oc) / a)
            return diode * ratio + conductance * (v_oc - u)

        a = brentq(lambda a: shape(u_mp, a) - i_mp, 1e-5 * v_oc, 1e3 * v_oc)
        return lambda u: shape(u, a)

    def power_slope(series, conductance):
        u = v_mp + i_mp * series + np.array([-1e-6, 1e-6]) * v_oc
        i = circuit(series, conductance)(u)
        return np.diff((u - i * series) * i)[0]

    most = 0.99 * (v_oc - v_mp) / i_mp
    for share in (shunt_share, *np.arange(shunt_share, 1, 0.05), *np.arange(shunt_share, 0, -0.05)):
        conductance = share * (i_sc - i_mp) / v_mp
        if power_slope(0, conductance) * power_slope(most, conductance) < 0:
            series = brentq(power_slope, 0, most, args=(conductance,))
            u = np.union1d(np.linspace(i_sc * series, v_oc, 2000), [v_mp + i_mp * series])
            i = circuit(series, conductance)(u)
            return Curve.from_table(u - i * series, i)
    raise ValueError("No diode curve has its maximum power at these key points.")
