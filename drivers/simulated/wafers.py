"""The charge that a simulated module's wafers store, and what it does to a capacitor's sweep.

The charge is proportional to the excess carrier density Δn, where Δn·(Δn + N) grows as
exp(u/(Ns·kT/q)) with the junction voltage u = V + I·Rs. All substrings are taken to be at one
voltage, which is only rough under uneven shade.
"""

import math

import numpy as np

from drivers.simulated.physics import device_voltage
from drivers.simulated.scene import Scene
from fitting.model import STC_IRRADIANCE, Array, thermal_voltage


class SimulatedWafers:
    def __init__(self, scene: Scene) -> None:
        module = scene.module
        working = 1 - scene.shorted_diodes / module.total_substrings
        own = working * module.resistance_series * module.series / module.parallel
        self.resistance = own + scene.added_series_resistance  # Ω, between junction and terminals
        self._thermal = (
            working * module.cells * module.series * thermal_voltage(scene.cell_temperature)
        )
        self._v_oc = float(device_voltage(scene, 0.0))
        # At open circuit the carriers' product follows the light, whatever the temperature.
        light = scene.irradiance * (1 - scene.soiling) + module.bifaciality * scene.rear_irradiance
        suns = light / STC_IRRADIANCE
        self._product = suns * module.injection * (1 + module.injection)
        self._scale = 1e-3 * module.stored_charge * module.parallel / module.injection

    def charge(self, junction_voltage: Array | float) -> Array:
        """The coulombs stored at junction voltages up to Voc."""
        return np.asarray(self._scale * (self._root(junction_voltage) - 0.5))

    def _root(self, junction_voltage: Array | float) -> Array:
        above = np.minimum(junction_voltage - self._v_oc, 0.0) / self._thermal
        return np.asarray(np.sqrt(0.25 + self._product * np.exp(above)))

    def swept(
        self, currents: Array, voltages: Array, load: float, outside: float
    ) -> tuple[Array, Array]:
        """The steady curve's points as `load` farads behind `outside` ohms trace them.

        At each junction voltage the wafers take a current s of the steady one, in the ratio
        s/I = C(u)·du/(load·dVload). That is a quadratic in s, solved from point to point.
        """
        junction = voltages + currents * self.resistance
        root = self._root(junction)
        capacitances = self._scale * (root**2 - 0.25) / (2 * root * self._thermal)
        rises = np.diff(junction, prepend=junction[0])
        taken, before = [], float(currents[0])
        for steady, own, rise in np.array([currents, capacitances, rises]).T.tolist():
            share = 0.0
            if steady > 0 and rise > 0:
                a = load * (self.resistance + outside) / rise
                b = load + own + a * (before - steady)
                share = 2 * own * steady / (b + math.sqrt(b**2 + 4 * a * own * steady))
            taken.append(share)
            before = steady - share
        return currents - np.array(taken), voltages + self.resistance * np.array(taken)

    def refilling(self, currents: Array, voltages: Array, stray: float) -> tuple[Array, Array]:
        """Times in s and the voltages that an open device reaches in them, by its steady curve."""
        lit = currents > 0
        junction = np.maximum.accumulate(voltages[lit] + currents[lit] * self.resistance)
        needed = np.diff(self.charge(junction) + stray * junction)
        steps = 2 * needed / (currents[lit][1:] + currents[lit][:-1])
        return np.concatenate([[0.0], np.cumsum(steps)]), junction
