"""What kind of device a curve is of, so that the limits and the advice suit it."""

import math

from fitting.module import SILICON_CELL_VOLTAGE, Module
from fitting.results import KeyPoints

_MOST_CELL_VOLTAGE = 3.5  # V; even a triple-junction cell gives less
_THIN_FILM_VOLTAGE, _THIN_FILM_CURRENT = 40.0, 3.0  # V, A; silicon with more Voc has more Isc
_USUAL_CELLS = 60  # where the count is not known
_CELLS_PER_DIODE = 24  # the most that makers put behind one bypass diode
_MODULE_SPREAD = 0.015  # the standard deviation of sound modules' currents in one string
_MODERN_POWER = 350.0  # W; bifacial modules are common from this size, and rare below it


def is_single_cell(measured: KeyPoints, module: Module) -> bool:
    """Whether this is one cell, which has no cables, connectors or bypass diodes."""
    return module.total_cells in (1, None) and measured.v_oc < _MOST_CELL_VOLTAGE


def may_be_thin_film(measured: KeyPoints, module: Module, suns: float) -> bool:
    """As the datasheet says, or else whether nothing vouches for crystalline silicon."""
    if module.technology is not None:
        return module.is_thin_film
    v_oc, i_sc = measured.v_oc / module.series, measured.i_sc / suns / module.parallel
    narrow_cells = v_oc > _THIN_FILM_VOLTAGE and i_sc < _THIN_FILM_CURRENT
    wide_gap = v_oc / (module.cells or math.inf) > SILICON_CELL_VOLTAGE[1]
    return narrow_cells or wide_gap or is_single_cell(measured, module)


def bypass_diodes(module: Module) -> int:
    """As given, or as usual: one for every 24 cells or fewer, in equal substrings."""
    if module.bypass_diodes is not None:
        return module.bypass_diodes
    cells = module.cells or _USUAL_CELLS
    counts = (n for n in (2, 3, 4) if cells % n == 0 and cells <= _CELLS_PER_DIODE * n)
    return 3 if cells == 48 else next(counts, 3)  # 48 cells lie in six columns


def string_excess(module: Module) -> float:
    """By what share a sound string's Isc may exceed its modules' mean, and its fill factor fall.

    The best module sets a string's Isc, and the best of n lies up to √(2·ln n) deviations up.
    """
    return _MODULE_SPREAD * math.sqrt(2 * math.log(module.series))


def is_often_bifacial(module: Module) -> bool:
    """Whether modules of this size and technology often are."""
    power = (module.rated_power or 0.0) / (module.series * module.parallel)
    return power >= _MODERN_POWER and not module.is_thin_film
