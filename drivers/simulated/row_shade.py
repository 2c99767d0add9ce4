"""The curve of one substring of an upright module whose bottom row of cells is shaded.

That row holds two cells of every substring, so no bypass diode can take it out. A half-cut module
has two branches in parallel under each diode, and the row lies in only one of them.
"""

from functools import lru_cache

import numpy as np

from fitting.model import Array, Parameters, current_at, voltage_at

CELLS_IN_ROW = 2  # of one substring
_POINTS = 3000


@lru_cache(maxsize=64)
def row_shaded_curve(
    lit: Parameters, dim: Parameters, cells: float, half_cut: bool
) -> tuple[Array, Array]:
    """Rising currents in amperes, and the substring's voltages at them.

    `lit` and `dim` describe the substring of so many `cells`, were all of it lit or all shaded.
    """
    share = min(CELLS_IN_ROW / cells, 1.0)
    v_oc = float(voltage_at(0.0, lit))
    forward = np.linspace(0, 1.2 * v_oc, _POINTS)
    # The shaded cells are driven backwards by all the others.
    backward = -v_oc / share * np.geomspace(1e-4, 1.2, _POINTS)
    far = max(lit.photocurrent, 1.0) * np.array([-1000.0, 2.0])
    grids = (current_at(forward, lit), current_at(forward, dim), current_at(backward, dim), far)
    current = np.unique(np.concatenate(grids))
    voltage = (1 - share) * voltage_at(current, lit) + share * voltage_at(current, dim)
    # Cells without a shunt block at any reverse voltage, which is far into the bypass's range.
    voltage = np.maximum(np.nan_to_num(voltage, nan=-v_oc), -v_oc)
    if not half_cut:
        return current, voltage
    both = np.union1d(voltage, forward)
    shaded = np.interp(both, voltage[::-1], current[::-1])
    return ((shaded + current_at(both, lit)) / 2)[::-1], both[::-1]
