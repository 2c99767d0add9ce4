"""A seeded population of today's modules, each with a datasheet and true curves.

    module = draw_module(1, "topcon")      # or population(50), or lot(module, 20)
    module.datasheet                       # what the maker prints, with a module file's keys
    module.curve(800, 45).p_mp             # the truth at 800 W/m² and 45 °C

The truth comes from pvlib's PVsyst model or from two diodes. The ranges of the parameters are
typical values, and were not fitted to measured modules.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from pvlib.pvsystem import calcparams_pvsyst
from scipy.optimize import least_squares

BOLTZMANN = 8.617333262e-5  # V/K
KELVIN = 273.15
SILICON = ("al-bsf", "perc", "topcon", "hjt", "back-contact")
MODERN = ("perc", "topcon", "hjt", "back-contact")
THIN_FILMS = ("cdte", "cigs", "a-si")


@dataclass(frozen=True)
class Technology:
    """Ranges from which one cell's properties are drawn."""

    v_oc: tuple  # V
    j_sc: tuple  # mA/cm²
    series: tuple  # Ω·cm², with the module's wiring
    shunt: tuple  # kΩ·cm²
    ideality: tuple
    gamma: tuple  # %/K
    bifaciality: tuple = (0, 0)
    doping: float = 1e16  # cm⁻³, the middle of a range of a factor of 1.6 either way
    thickness: tuple = (0, 0)  # µm of wafer
    band_gap: float = 1.121  # eV
    recombination: float = 0.0  # PVsyst's d²/µτ over the built-in voltage
    beta: tuple = ()  # %/K; given for thin films only


# fmt: off
TECHNOLOGIES = {
    "al-bsf": Technology((0.620, 0.645), (36, 38), (0.9, 1.4), (1.5, 6), (1.0, 1.15),
                         (-0.44, -0.39), (0, 0), 1e16, (170, 200)),
    "perc": Technology((0.675, 0.695), (40, 42), (0.6, 1.0), (3, 15), (0.98, 1.1),
                       (-0.37, -0.33), (0.65, 0.75), 1.3e16, (150, 180)),
    "topcon": Technology((0.710, 0.738), (40.5, 42.3), (0.5, 0.85), (5, 30), (0.98, 1.08),
                         (-0.31, -0.28), (0.75, 0.85), 5e15, (120, 150)),
    "hjt": Technology((0.738, 0.755), (39, 41), (0.5, 0.9), (5, 30), (0.98, 1.1),
                      (-0.27, -0.24), (0.85, 0.95), 3e15, (110, 145)),
    "back-contact": Technology((0.725, 0.748), (41.5, 43), (0.45, 0.8), (4, 20), (0.98, 1.08),
                               (-0.29, -0.26), (0.6, 0.8), 4e15, (125, 155)),
    "cdte": Technology((0.80, 0.87), (25, 29), (2.5, 4.5), (1.5, 4), (1.35, 1.6),
                       (-0.33, -0.26), band_gap=1.5, recombination=0.004, beta=(-0.29, -0.24)),
    "cigs": Technology((0.60, 0.69), (29, 34), (1.8, 3.5), (0.5, 1.5), (1.35, 1.65),
                       (-0.39, -0.31), band_gap=1.1, beta=(-0.33, -0.27)),
    "a-si": Technology((0.80, 0.88), (12, 15), (7, 13), (0.6, 1.5), (1.5, 1.9),
                       (-0.25, -0.18), band_gap=1.7, recombination=0.022, beta=(-0.32, -0.26)),
}
# fmt: on


@dataclass(frozen=True)
class Curve:
    """A true curve from 0 V to Voc on a dense grid, with its key points."""

    voltage: np.ndarray = field(repr=False)
    current: np.ndarray = field(repr=False)
    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float

    @classmethod
    def from_table(cls, voltage, current):
        """Cut the first quadrant out of a table whose voltage rises past both axes."""
        i_sc = float(np.interp(0, voltage, current))
        v_oc = float(np.interp(0, -current, voltage))
        inside = (voltage > 0) & (current > 0)
        v = np.concatenate([[0], voltage[inside], [v_oc]])
        i = np.concatenate([[i_sc], current[inside], [0]])
        best = np.argmax(v * i)
        return cls(v, i, i_sc, v_oc, float(i[best]), float(v[best]), float(v[best] * i[best]))

    @property
    def fill_factor(self):
        return self.p_mp / (self.i_sc * self.v_oc)

    def current_at(self, voltage):
        """The current at voltages from 0 to Voc."""
        return np.interp(voltage, self.voltage, self.current)


@dataclass(frozen=True)
class Junction:
    """A whole module's equivalent circuit at one irradiance and temperature."""

    photocurrent: float
    saturation: float
    thermal_voltage: float  # n·Ns·kT/q
    second_saturation: float  # of a diode with twice that thermal voltage
    series: float
    shunt: float
    d2mutau: float
    built_in: float  # Ns·Vbi
    breakdown: float  # Ns·Vbr, negative

    def current(self, u):
        """The steady current at junction voltage u = V + I·Rs, with Bishop's breakdown."""
        diodes = self.saturation * np.expm1(u / self.thermal_voltage)
        diodes += self.second_saturation * np.expm1(u / (2 * self.thermal_voltage))
        avalanche = 1e-4 * (1 - u / self.breakdown) ** -3.28
        uncollected = self.d2mutau / np.maximum(self.built_in - u, 1e-6)
        return self.photocurrent * (1 - uncollected) - diodes - u / self.shunt * (1 + avalanche)

    def highest_voltage(self):
        """A junction voltage at which the module takes in several times its photocurrent."""
        return self.thermal_voltage * np.log1p((4 * self.photocurrent + 10) / self.saturation)

    def table(self, points=900):
        """Rising voltage and its current, from breakdown to beyond Voc."""
        reverse = self.breakdown * (1 - np.geomspace(1e-3, 1, 60)[:-1])
        forward = self.highest_voltage() * np.sin(np.linspace(0, 1.3, points)) / np.sin(1.3)
        u = np.concatenate([reverse, forward])
        current = self.current(u)
        return u - current * self.series, current


@dataclass(frozen=True)
class ReferenceModule:
    """One physical module. Electrical parameters are the whole module's, at STC.

    Use `dataclasses.replace` to alter it, for example `replace(module, series=0.4)`.
    """

    technology: str
    model: str  # "pvsyst" or "two-diode"
    cells: int  # in series; 144 half cells are 72
    half_cut: bool
    bypass_diodes: int
    bifaciality: float  # the true one; 0 for a module with an opaque back
    cell_area: float  # cm² of one cell position, both halves
    thickness: float  # µm of wafer; 0 for thin films
    doping: float  # cm⁻³
    breakdown: float  # V for each cell
    photocurrent: float
    saturation: float
    second_saturation: float
    ideality: float
    series: float
    shunt: float
    alpha: float  # 1/K
    mu_ideality: float = 0.0  # PVsyst's µγ, 1/K
    mu_series: float = 0.0  # Rs grows as exp(mu_series·ΔT)
    datasheet: dict = field(default_factory=dict, compare=False)
    design: "ReferenceModule | None" = field(default=None, repr=False, compare=False)

    def junction(self, irradiance=1000.0, temperature=25.0):
        """The equivalent circuit at an (equivalent) irradiance and a cell temperature."""
        kind = TECHNOLOGIES[self.technology]
        built_in = self.cells * (kind.v_oc[1] + 0.2)
        series = self.series * np.exp(self.mu_series * (temperature - 25))
        common = (kind.recombination * built_in, built_in, self.cells * self.breakdown)
        if self.model == "pvsyst":
            light, saturation, _, shunt, thermal = calcparams_pvsyst(
                irradiance,
                temperature,
                alpha_sc=self.alpha * self.photocurrent,
                gamma_ref=self.ideality,
                mu_gamma=self.mu_ideality,
                I_L_ref=self.photocurrent,
                I_o_ref=self.saturation,
                R_sh_ref=self.shunt,
                R_sh_0=self.shunt * (4 if self.thickness else 10),
                R_s=self.series,
                cells_in_series=self.cells,
                EgRef=kind.band_gap,
            )
            return Junction(light, saturation, thermal, 0.0, series, float(shunt), *common)
        ni = intrinsic_density(temperature) / intrinsic_density(25)
        return Junction(
            self.photocurrent * irradiance / 1000 * (1 + self.alpha * (temperature - 25)),
            self.saturation * ni**2,
            self.cells * BOLTZMANN * (temperature + KELVIN),
            self.second_saturation * ni,
            series,
            self.shunt,
            *common,
        )

    def curve(self, irradiance=1000.0, temperature=25.0, rear=0.0):
        """The true `Curve`, with `rear` W/m² on the back. Pmp is good to 0.001 %."""
        junction = self.junction(irradiance + self.bifaciality * rear, temperature)
        return Curve.from_table(*junction.table(2500))

    def coefficients(self):
        """The true α, β and γ in %/K, between 25 and 55 °C."""
        cool, hot = self.curve(), self.curve(1000, 55)
        keys = ("i_sc", "v_oc", "p_mp")
        return tuple(100 * (getattr(hot, key) / getattr(cool, key) - 1) / 30 for key in keys)

    def scaled(self, factor):
        """The module with every current, and so its power, multiplied by `factor`."""
        return replace(
            self,
            photocurrent=self.photocurrent * factor,
            saturation=self.saturation * factor,
            second_saturation=self.second_saturation * factor,
            series=self.series / factor,
            shunt=self.shunt / factor,
        )

    def toml(self, *, without=(), **extra):
        """The datasheet as a module file's text, less the keys in `without`, plus `extra`."""
        lines = []
        for key, value in (self.datasheet | extra).items():
            if key not in without:
                text = f'"{value}"' if isinstance(value, str) else str(value).lower()
                lines.append(f"{key} = {text}\n")
        return "".join(lines)


def intrinsic_density(temperature):
    """Silicon's ni in cm⁻³: 9.65e9 at 25 °C, with a band gap of 1.206 eV extrapolated to 0 K."""
    t, t0 = temperature + KELVIN, 25 + KELVIN
    return 9.65e9 * (t / t0) ** 1.5 * np.exp(0.603 / BOLTZMANN * (1 / t0 - 1 / t))


def draw_module(seed, technology=None, *, model=None, cells=None, half_cut=None, bifacial=None):
    """One sound module of a newly drawn type, 0 to 3 % above its nameplate.

    Whatever is None is drawn; the technology is then one of `MODERN`. `model` is "pvsyst" or
    "two-diode", and thin films always follow PVsyst. `.datasheet` has name, cells, area (cm²),
    p_mp, i_sc, v_oc, i_mp, v_mp, alpha, beta, gamma (%/K), tolerance and bypass_diodes, and has
    half_cut and bifaciality where they apply. `.design` is the module exactly on that nameplate.
    """
    rng = np.random.default_rng(seed)
    technology = technology or str(rng.choice(MODERN))
    layout = _layout(rng, technology)
    chosen = {"model": model, "cells": cells, "half_cut": half_cut, "bifacial": bifacial}
    layout |= {key: value for key, value in chosen.items() if value is not None}
    design = _design(rng, technology, **layout)
    power = design.curve().p_mp
    step = 5 if power > 150 else 1
    design = design.scaled(step * round(power / step) / power)
    return _individual(rng, replace(design, datasheet=_datasheet(rng, design)))


def population(count, seed=0, technologies=MODERN, **choices):
    """`count` modules of different types, taking the technologies in turn. See `draw_module`."""
    rng = np.random.default_rng(seed)
    return [draw_module(rng, technologies[k % len(technologies)], **choices) for k in range(count)]


def lot(module, count, seed=0):
    """`count` sound modules with the datasheet of `module`, each 0 to 3 % above it."""
    rng = np.random.default_rng(seed)
    return [_individual(rng, module.design or module) for _ in range(count)]


def _layout(rng, technology):
    if technology in THIN_FILMS:
        cells, area = int(rng.integers(66, 265)), rng.uniform(60, 110)
        layout = ("pvsyst", cells, area, False, False)
    else:
        old = technology == "al-bsf"
        cells = rng.choice([60, 72] if old else [54, 60, 66, 72, 78])
        # M0 and M2 wafers; then M6, M10, G12R and, in modules of up to 66 cells, G12.
        wafers = [243.4, 244.3] if old else [274.2, 330.2, 330.2, 382.2, 441.0][: 4 + (cells < 72)]
        model = str(rng.choice(["pvsyst", "two-diode"]))
        half_cut, bifacial = (not old and rng.random() < share for share in (0.9, 0.67))
        layout = (model, int(cells), float(rng.choice(wafers)), half_cut, bifacial)
    return dict(zip(("model", "cells", "area", "half_cut", "bifacial"), layout, strict=True))


def _design(rng, technology, model, cells, area, half_cut, bifacial):
    kind = TECHNOLOGIES[technology]
    silicon = technology in SILICON
    two_diodes = silicon and model == "two-diode"
    light = rng.uniform(*kind.j_sc) * area / 1000
    ideality, second_share = rng.uniform(*kind.ideality), rng.uniform(0.01, 0.07)
    ideality, second_share = (1.0, second_share) if two_diodes else (ideality, 0.0)
    exponent = rng.uniform(*kind.v_oc) / (ideality * BOLTZMANN * (25 + KELVIN))
    module = ReferenceModule(
        technology=technology,
        model="two-diode" if two_diodes else "pvsyst",
        cells=cells,
        half_cut=bool(half_cut),
        bypass_diodes=3 if silicon else 1,
        bifaciality=rng.uniform(*kind.bifaciality) * bool(bifacial),
        cell_area=area,
        thickness=rng.uniform(*kind.thickness),
        doping=kind.doping * 1.6 ** rng.uniform(-1, 1),
        breakdown=-rng.uniform(*((4, 6) if technology == "back-contact" else (15, 30))),
        photocurrent=light,
        saturation=light * (1 - second_share) * np.exp(-exponent),
        second_saturation=light * second_share * np.exp(-exponent / 2),
        ideality=ideality,
        series=rng.uniform(*kind.series) * cells / area,
        shunt=1000 * np.exp(rng.uniform(*np.log(kind.shunt))) * cells / area,
        alpha=rng.uniform(*((3.5e-4, 5.5e-4) if silicon else (1e-4, 8e-4))),
    )
    gamma = rng.uniform(*kind.gamma)
    if two_diodes:
        return module
    if kind.beta:
        # A thin film's fill factor holds up in the heat, so Rs falls to meet both β and γ.
        wanted = [rng.uniform(*kind.beta), gamma]

        def altered(x):
            return replace(module, mu_ideality=1e-3 * x[0], mu_series=1e-2 * x[1])

        fit = least_squares(
            lambda x: np.subtract(altered(x).coefficients()[1:], wanted),
            [0.0, 0.0],
            bounds=([-5, -2], [5, 0.5]),
            max_nfev=5,
        )
        return altered(fit.x)
    # As in PVsyst, µγ is chosen to give the power's temperature coefficient.
    without, trial = (replace(module, mu_ideality=mu).coefficients()[2] for mu in (0, 1e-3))
    return replace(module, mu_ideality=1e-3 * (gamma - without) / (trial - without))


def _datasheet(rng, design):
    curve = design.curve()
    # A maker measures the coefficients on a few samples, so the printed ones are a little off.
    alpha, beta, gamma = design.coefficients() * rng.normal(1, [0.08, 0.02, 0.02])
    sheet = {
        "name": f"Reference {design.technology} {curve.p_mp:.0f}",
        "cells": design.cells,
        "area": round(design.cells * design.cell_area * rng.uniform(1.07, 1.11)),
        "p_mp": round(curve.p_mp),
        **{key: round(getattr(curve, key), 2) for key in ("i_sc", "v_oc", "i_mp", "v_mp")},
        "alpha": round(float(alpha), 3),
        "beta": round(float(beta), 3),
        "gamma": round(float(gamma), 3),
        "tolerance": 0,
        "bypass_diodes": design.bypass_diodes,
    }
    if design.half_cut:
        sheet["half_cut"] = True
    if design.bifaciality:
        sheet["bifaciality"] = round(design.bifaciality * 20) / 20
    return sheet


def _individual(rng, design):
    # Voc scatters by about 0.4 %. Sorting into bins puts most modules just over the nameplate.
    recombination = np.exp(rng.normal(-0.05, 0.1))
    module = replace(
        design,
        saturation=design.saturation * recombination,
        second_saturation=design.second_saturation * recombination,
        series=design.series * rng.normal(1, 0.05),
        shunt=design.shunt * np.exp(rng.normal(0, 0.2)),
        design=design,
    )
    power = design.curve().p_mp * (1 + 0.03 * rng.beta(1.3, 3))
    return module.scaled(power / module.curve().p_mp)
