"""A circuit model of a capacitor sweep, with stored charge and a real rig's imperfections.

    module = draw_module(1, "hjt", model="two-diode")
    record = capture(module, draw_rig(2, capacitance=10e-3, hum=0.1), seed=3)
    record.time, record.voltage, record.current    # what the digitizer gives
    record.truth.p_mp, record.resistance_series, record.stored_charge

`Rig()` is a flawless rig, `draw_rig` a realistic one, and `scope_capture` an oscilloscope's
record. The charge model is textbook physics and has not been compared with a physical module.

The loop's inductance keeps the surge flowing through the bypass diodes after the wafers have
emptied, so the surge carries more than the stored charge. Set `inductance=0` to leave that out.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.signal import lfilter

from tests.models.field import BYPASS_DROP
from tests.models.modules import BOLTZMANN, KELVIN, Curve, intrinsic_density

ELEMENTARY_CHARGE = 1.602176634e-19  # C
SCOPE_VARIANTS = ("capacitor-side", "large-offsets", "weak-light", "discharge-first", "wander")


@dataclass(frozen=True)
class Wafers:
    """How a module's stored charge departs from that of uniform, identical wafers."""

    doping_spread: float = 0.25  # standard deviation of ln N between cells
    thickness_spread: float = 0.04  # relative
    voltage_spread: float = 0.003  # V between cells
    profile: float = 0.6  # thickness over diffusion length; up to 1.5 times this at high injection
    depletion: float = 50e-9  # F/cm² at 0 V
    scale: float = 1.0  # multiplies the wafers' charge; 0 leaves only the depletion charge


UNIFORM_WAFERS = Wafers(0, 0, 0, 0, 1e-9)


@dataclass(frozen=True)
class Channel:
    """One probe and digitizer channel. Values are in V or A at the module, after scaling."""

    noise: float = 0.0  # RMS
    zero: float = 0.0
    gain: float = 0.0  # 0.01 reads 1 % high
    remanence: float = 0.0  # a Hall probe's zero moves by this share of the greatest current so far
    nonlinearity: float = 0.0  # the greatest bow, as a share of the full scale
    delay: float = 0.0  # s
    headroom: float = np.inf  # it clips at plus and minus this times Voc or Isc
    bits: int | None = None  # over that range; needs a finite headroom
    step: float = 0.0  # the size of one code, in place of `bits`
    hum: float = 0.0  # the amplitude of the mains' fundamental
    wander: float = 0.0  # RMS of a slow random error


@dataclass(frozen=True)
class Rig:
    """The load, the switch, the digitizer and the light. The defaults are flawless."""

    capacitance: float = 10e-3  # F
    esr: float = 0.01
    loop_resistance: float = 0.05  # switch and wiring, beyond the voltage probe
    inductance: float = 2e-6  # H, also beyond the probe
    left_over: float = 0.0  # V on the load at the start
    bounces: tuple = ()  # (opens, closes again), in s after the first closing
    voltage: Channel = Channel()
    current: Channel = Channel()
    capacitor_probe: Channel | None = None  # a third channel, across the load
    probe_on_capacitor: bool = False  # the voltage channel is across the load, so it starts at 0
    mains: float = 50.0  # Hz
    harmonics: tuple = ((2, 0.05), (3, 0.25), (5, 0.1))  # order, and greatest relative amplitude
    drift: float = 0.0  # the light's relative change per second; the truth is that at closing
    sample_rate: float = 100e3  # Hz; lowered where a record would exceed `most_samples`
    most_samples: int = 50_000
    length: float = 2.5  # of the record after closing, in units of C·Voc/Isc
    pretrigger: float = 0.3  # of the record before closing, in the same units
    discharge_first: bool = False  # the record opens with the load at Voc, then discharged


@dataclass(frozen=True)
class ReferenceCapture:
    """A record, whose time starts at 0, and the steady-state truth behind it."""

    time: np.ndarray = field(repr=False)
    voltage: np.ndarray = field(repr=False)
    current: np.ndarray = field(repr=False)
    capacitor_voltage: np.ndarray | None = field(repr=False)
    idle: np.ndarray = field(repr=False)  # rows of time, voltage and current: 0.2 s, switch open
    truth: Curve  # i_sc, v_oc, p_mp and so on
    resistance_series: float
    stored_charge: float  # C given up between Voc and a junction voltage of 0
    closing_time: float
    rig: Rig

    def csv(self):
        """The record as the text of a file with named columns."""
        return self._text("time_s,voltage_V,current_A", self.time, self.current)

    def scope_csv(self, volts_per_ampere=1.0):
        """The record as an oscilloscope's file, with the trigger at time 0."""
        heading = "Source,CH1,CH2\nSecond,Volt,Volt"
        return self._text(heading, self.time - self.closing_time, self.current * volts_per_ampere)

    def _text(self, heading, time, current):
        rows = (
            f"{t:.8f},{v:.7g},{i:.7g}" for t, v, i in zip(time, self.voltage, current, strict=True)
        )
        return "\n".join([heading, *rows, ""])


def draw_rig(seed, capacitance=10e-3, *, hum=0.0, zeros=False, bits=16, bounce=True, **changes):
    """A realistic `Rig`: bounce, a clipped surge, up to 0.1 V left over, noise, a current offset.

    `hum` is the amplitude in V on the voltage channel, and the current channel gets 0.05 to 0.2 A
    for each volt of it. The mains is within 0.4 % of 50 or 60 Hz. `zeros` adds the errors that a
    record cannot reveal: the voltage probe's zero, remanence and nonlinearity. `changes` set any
    other field, such as `mains=60.1`, `drift=0.02` or `capacitor_probe=Channel(noise=0.01)`.
    One seed gives the same rig whatever the options, so two capacitors can be compared.
    """
    rng = np.random.default_rng(seed)
    uniform = rng.uniform
    edges = np.cumsum(uniform(40e-6, 220e-6, 2 * rng.integers(1, 4))).reshape(-1, 2)
    voltage = Channel(
        noise=uniform(0.008, 0.025),
        zero=zeros * rng.normal(0, 0.05),
        nonlinearity=zeros * rng.normal(0, 6e-5),
        headroom=uniform(1.2, 2),
        bits=bits,
        hum=hum,
    )
    current = Channel(
        noise=uniform(0.003, 0.008),
        zero=uniform(-0.04, 0.04),
        remanence=zeros * uniform(0, 5e-4),
        nonlinearity=zeros * rng.normal(0, 5e-4),
        delay=uniform(0, 3e-6),
        headroom=uniform(1.3, 2),
        bits=bits,
        hum=hum * uniform(0.05, 0.2),
    )
    rig = Rig(
        capacitance=capacitance,
        esr=uniform(0.008, 0.03),
        loop_resistance=uniform(0.03, 0.12),
        inductance=uniform(1e-6, 6e-6),
        left_over=uniform(0, 0.1),
        bounces=tuple(map(tuple, edges.tolist())) if bounce else (),
        voltage=voltage,
        current=current,
        mains=float(rng.choice([50, 60]) * uniform(0.996, 1.004)),
    )
    return replace(rig, **changes)


def charge_curve(module, junction_voltage, temperature=25.0, wafers=Wafers(), seed=0):
    """The charge in C that a module holds at each junction voltage, counted from 0 V.

    Cells in series pass the same charge, so their voltages are added at equal charge. The same
    `seed` gives the same cells.
    """
    rng = np.random.default_rng(seed)
    draws = rng.normal(size=(3, 12, 1))
    doping, thickness, shift = draws - draws.mean(axis=1, keepdims=True)
    doping = module.doping * np.exp(wafers.doping_spread * doping)
    thickness = 1e-4 * module.thickness * (1 + wafers.thickness_spread * thickness)
    u = np.concatenate([np.linspace(-2, 0.3, 100, endpoint=False), np.linspace(0.3, 1.3, 4000)])
    thermal = BOLTZMANN * (temperature + KELVIN)
    product = intrinsic_density(temperature) ** 2 * np.expm1(u / thermal)
    product = product * np.exp(wafers.voltage_spread * shift / thermal)
    excess = product / (np.sqrt(doping**2 / 4 + product) + doping / 2)
    # Carriers thin out away from the junction, and more so as Auger recombination sets in.
    depth = 1e-9 + wafers.profile * (1 + 0.5 * excess / (excess + 1e16))
    base = ELEMENTARY_CHARGE * thickness * excess * np.tanh(depth) / depth
    # An abrupt junction with 0.95 V built in, whose capacitance stops growing near that voltage.
    capacitance = wafers.depletion / np.sqrt(np.maximum(1 - u / 0.95, 0.2))
    depletion = np.cumsum(capacitance * np.gradient(u))
    cells = module.cell_area * (wafers.scale * base + depletion - np.interp(0, u, depletion))
    charge = cells.mean(axis=0)
    voltage = module.cells * np.mean([np.interp(charge, cell, u) for cell in cells], axis=0)
    return np.interp(junction_voltage, voltage, charge)


def capture(
    module,
    rig=Rig(),
    irradiance=1000.0,
    temperature=25.0,
    *,
    seed=0,
    series=1,
    wafers=Wafers(),
    wafer_seed=0,
):
    """A `ReferenceCapture` of `series` identical modules charging the rig's capacitor.

    `seed` draws the noise and the hum's phases. The charge depends only on the module, `wafers`
    and `wafer_seed`, so two captures of one module share it.
    """
    rng = np.random.default_rng(seed)
    junction = module.junction(irradiance, temperature)
    u = np.linspace(-0.1 * module.cells, junction.highest_voltage(), 8000)
    steady, charge = junction.current(u), charge_curve(module, u, temperature, wafers, wafer_seed)
    u, resistance = series * u, series * junction.series
    truth = Curve.from_table(u - steady * resistance, steady)
    source = _Source(u, steady, charge, resistance, series * module.bypass_diodes * BYPASS_DROP)

    unit = rig.capacitance * truth.v_oc / truth.i_sc
    duration = (rig.length + rig.pretrigger) * unit
    rate = min(rig.sample_rate, rig.most_samples / duration)
    time = np.arange(int(duration * rate)) / rate
    closing = rig.pretrigger * unit + rng.uniform(0, 1 / rate)
    t, terminal, current, load = _integrate(source, rig, truth, unit)
    if rig.discharge_first:
        before = np.linspace(-closing, t[0], 500, endpoint=False)
        decay = np.exp(-np.maximum(before / closing + 0.9, 0) / 0.05)
        load = np.concatenate([load[0] + (truth.v_oc - load[0]) * decay, load])
        t = np.concatenate([before, t])
        terminal, current = (np.pad(x, (500, 0), mode="edge") for x in (terminal, current))

    # The idle record ends before the capture begins, and shares its hum.
    idle_time = np.arange(4000) / 20e3
    clock = np.concatenate([idle_time - rng.uniform(0.3, 0.5), time]) - closing
    signals = [
        (rig.voltage, load if rig.probe_on_capacitor else terminal, truth.v_oc),
        (rig.current, current, truth.i_sc),
    ]
    if rig.capacitor_probe:
        signals.append((rig.capacitor_probe, load, truth.v_oc))
    read = [_digitize(rng, rig, channel, clock, t, x, size) for channel, x, size in signals]
    idle, record = np.split(np.array(read), [idle_time.size], axis=1)
    return ReferenceCapture(
        time=time,
        voltage=record[0],
        current=record[1],
        capacitor_voltage=record[2] if rig.capacitor_probe else None,
        idle=np.vstack([idle_time, idle[:2]]),
        truth=truth,
        resistance_series=float(resistance),
        stored_charge=float(np.interp(truth.v_oc, u, charge)),
        closing_time=float(closing),
        rig=rig,
    )


def scope_capture(module, variant="capacitor-side", seed=0, temperature=40.0):
    """An 8-bit oscilloscope's record of 600 to 2,000 samples; write it with `.scope_csv()`.

    In all `SCOPE_VARIANTS` the voltage probe is across the capacitor, and both channels have an
    offset of a few codes. "large-offsets" rest at about −40 % of Voc and Isc. "weak-light" has a
    current offset as large as Isc, and only some 15 to 30 codes for Isc. "discharge-first" is
    weak light with a record that begins with the discharge. "wander" adds a code or two of it.
    """
    if variant not in SCOPE_VARIANTS:
        raise ValueError(f"The variant must be one of {SCOPE_VARIANTS}.")
    rng = np.random.default_rng(seed)
    uniform = rng.uniform
    weak = variant in ("weak-light", "discharge-first")
    irradiance = uniform(60, 150) if weak else uniform(500, 1000)
    curve = module.curve(irradiance, temperature)

    def channel(size, codes, zero):
        step = size / codes
        zero = -uniform(0.3, 0.5) * size if variant == "large-offsets" else zero * step
        top = 245 * step + min(zero, 0)  # the screen holds 256 codes, from just under the rest
        wander = 0.5 * step * (variant == "wander")
        return Channel(noise=0.5 * step, zero=zero, headroom=top / size, step=step, wander=wander)

    codes = uniform(15, 30) if weak else uniform(80, 160)
    zero = codes * rng.choice([-1, 1]) * uniform(0.7, 1.1) if weak else uniform(-5, 5)
    rig = Rig(
        capacitance=uniform(10e-3, 47e-3),
        loop_resistance=uniform(0.01, 0.03),
        esr=0.005,
        voltage=channel(curve.v_oc, uniform(80, 160), uniform(-3, 3)),
        current=channel(curve.i_sc, codes, zero),
        probe_on_capacitor=True,
        most_samples=int(rng.integers(600, 2000)),
        length=uniform(2.5, 4),
        pretrigger=1.5 if variant == "discharge-first" else 0.4,
        discharge_first=variant == "discharge-first",
    )
    return capture(module, rig, irradiance, temperature, seed=rng)


class _Source:
    """The module as tables of steady current and charge against its junction voltage."""

    def __init__(self, u, steady, charge, resistance, bypass):
        self.u, self.steady, self.charge = u.tolist(), steady.tolist(), charge.tolist()
        self.resistance, self.bypass = float(resistance), bypass
        self.index = 0

    def step(self, past_charge, h, extra_light, voltage, conductance):
        """Solve (Q − past)/h = steady − I into a source `voltage` behind `conductance`.

        Returns the junction's voltage and charge. The tables are linear between their entries,
        so the root is exact once its interval is found.
        """
        u, q, steady = self.u, self.charge, self.steady

        def excess(k):
            drawn = conductance * (u[k] - voltage)
            return (q[k] - past_charge) / h - steady[k] - extra_light + drawn

        low, high, stride = self.index, self.index + 1, 1
        below, above = excess(low), excess(high)
        while below > 0 and low > 0:
            high, above, low, stride = low, below, max(low - stride, 0), 2 * stride
            below = excess(low)
        while above < 0 and high < len(u) - 1:
            low, below, high, stride = high, above, min(high + stride, len(u) - 1), 2 * stride
            above = excess(high)
        while high - low > 1:
            middle = (low + high) // 2
            if (value := excess(middle)) > 0:
                high, above = middle, value
            else:
                low, below = middle, value
        self.index, share = low, below / (below - above)
        return u[low] + share * (u[high] - u[low]), q[low] + share * (q[high] - q[low])


def _integrate(source, rig, truth, unit):
    """Time from closing, terminal voltage, loop current and load voltage, by Gear's second order.

    Steps start at 20 ns after each move of the contact and grow from there.
    """
    state = (float(np.interp(truth.v_oc, source.u, source.charge)), 0.0, float(rig.left_over))
    rows = [(-1e-9, truth.v_oc, 0.0, state[2])]
    t, longest, light = 0.0, unit / 1500, rig.drift * truth.i_sc
    edges = [edge for bounce in rig.bounces for edge in bounce]
    for number, end in enumerate([*edges, rig.length * unit]):
        closed, older, last, step = number % 2 == 0, state, np.inf, 2e-8
        while t < end:
            t += step
            ratio = step / last
            h, lean = step * (1 + ratio) / (1 + 2 * ratio), ratio**2 / (1 + 2 * ratio)
            charge, current, load = (x + lean * (x - y) for x, y in zip(state, older, strict=True))
            impedance = rig.loop_resistance + rig.esr + rig.inductance / h + h / rig.capacitance
            back = load - rig.inductance * current / h
            conductance = closed / (impedance + source.resistance)
            u, new_charge = source.step(charge, h, light * t, back, conductance)
            current = conductance * (u - back)
            terminal = u - current * source.resistance
            if closed and terminal < -source.bypass:
                terminal = -source.bypass
                _, new_charge = source.step(charge, h, light * t, terminal, 1 / source.resistance)
                current = (terminal - back) / impedance
            load += h * current / rig.capacitance
            older, state = state, (new_charge, current, load)
            rows.append((t, terminal, current, load + rig.esr * current))
            last, step = step, min(1.025 * step, longest)
    return np.array(rows).T


def _digitize(rng, rig, channel, clock, t, signal, size):
    """What a channel reads at the times `clock`; `size` is Voc or Isc."""
    signal = signal * (1 + channel.gain) + channel.remanence * np.maximum.accumulate(signal)
    value = np.interp(clock - channel.delay, t, signal)
    limit = channel.headroom * size
    scale = limit if np.isfinite(limit) else size
    value += channel.nonlinearity * scale * np.sin(np.pi * np.clip(value / scale, -1, 1))
    for order, most in ((1, 1.0), *rig.harmonics):
        amplitude = channel.hum * most * (1 if order == 1 else rng.uniform(0.3, 1))
        value += amplitude * np.sin(2 * np.pi * (order * rig.mains * clock + rng.random()))
    slow = lfilter([np.sqrt(1 - 0.99**2)], [1, -0.99], rng.normal(size=clock.size))
    value += channel.zero + channel.wander * slow + rng.normal(0, channel.noise, clock.size)
    value = np.clip(value, -limit, limit)
    step = 2 * limit / 2**channel.bits if channel.bits else channel.step
    return step * np.round(value / step) if step else value
