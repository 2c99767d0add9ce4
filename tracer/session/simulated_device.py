"""A simulated bench for any datasheet: that module or string, on parts that suit it."""

from pathlib import Path
from typing import Any

import tomlkit

from drivers.simulated.scene import Scene
from fitting.captures.wafers import expected_charge
from fitting.model import STC_IRRADIANCE, STC_TEMPERATURE, thermal_voltage
from fitting.module import Module
from fitting.verdict.datasheet import datasheet_parameters
from tracer.bench.file import parse_bench_file
from tracer.datasheets.module_file import module_text
from tracer.errors import InputError
from tracer.session.bench_settings import own_bench_folder
from tracer.system.folders import shipped_benches
from tracer.system.saving import save_text
from tracer.system.toml_files import read_text

_FILE = "simulated-module.toml"
_HEADING = "# The window writes this file anew each time that it simulates a module. Edit a copy.\n"
_CHARGE_TIME = 0.25  # s in full sun, which is slow enough for cells that store much charge
_DISCHARGE_TIME = 0.04  # s, the time constant, as on the shipped bench
_RESERVE = 2.0  # the parts' ratings over the nameplate, for cold mornings and bright clouds
_INPUT = 7.0  # V that each probe gives at the top of its range
_NO_LEAK = 1e9  # Ω, for a datasheet that shows no shunt


def save_simulated_bench(module: Module, scene: Scene) -> Path:
    """Write a bench file with that device, in the scene's weather. Raises InputError."""
    path = own_bench_folder() / _FILE
    bench: Any = tomlkit.parse(read_text(shipped_benches()["simulated"])).unwrap()
    bench["device"] = tomlkit.parse(module_text(module)).unwrap()
    bench["simulation"] |= {
        "module": _simulated(module),
        "irradiance": scene.irradiance,
        "cell_temperature": scene.cell_temperature,
    }
    assert module.v_oc
    assert module.i_sc
    v_oc, i_sc = module.v_oc * module.series, module.i_sc * module.parallel
    for table, keys in _parts(v_oc, i_sc).items():
        bench[table] |= {key: float(f"{value:.3g}") for key, value in keys.items()}
    errors, volts, amperes = bench["simulation"]["errors"], v_oc / 37, i_sc / 8.4
    errors["voltage_noise"] *= volts  # in proportion to the shipped bench's module
    errors["current_noise"] *= amperes
    errors["current_offset"] *= amperes
    text = _HEADING + tomlkit.dumps(bench)
    parse_bench_file(text, path)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_text(path, text, overwrite=True)
    return path


def _simulated(module: Module) -> dict[str, object]:
    """The healthy module whose curve at STC passes through the datasheet's points."""
    one = module.amended({"series": 1, "parallel": 1})
    parameters = datasheet_parameters(one)
    if parameters is None or not (one.cells and one.v_oc and one.i_sc):
        raise InputError(
            "To simulate a module, its datasheet must give the number of cells, Isc, Voc, Imp "
            "and Vmp. Choose the module again, and fill these in."
        )
    charge = expected_charge(one, one.v_oc, one.i_sc, STC_IRRADIANCE, STC_TEMPERATURE)
    if charge is None:
        wafers = {}
    else:
        usual = 1000 * float(charge.law.charge(0.0))
        wafers = {
            "stored_charge": one.stored_charge.value if one.stored_charge else usual,
            "injection": float(charge.law.injection + 0.25) ** 0.5 - 0.5,
        }
    stated = {name: getattr(module, name) for name in ("alpha", "beta", "half_cut", "bifaciality")}
    return {
        "photocurrent": parameters.photocurrent,
        "saturation_current": parameters.saturation_current,
        "ideality": parameters.nNsVth / one.cells / thermal_voltage(STC_TEMPERATURE),
        "resistance_series": parameters.resistance_series,
        "resistance_shunt": min(parameters.resistance_shunt, _NO_LEAK),
        "irradiance": STC_IRRADIANCE,
        "cell_temperature": STC_TEMPERATURE,
        "cells": one.cells,
        "substrings": module.bypass_diodes or (3 if one.cells % 3 == 0 else 1),
        "series": module.series,
        "parallel": module.parallel,
        **wafers,
        **{name: value for name, value in stated.items() if value is not None},
    }


def _parts(v_oc: float, i_sc: float) -> dict[str, dict[str, float]]:
    volts, amperes = _RESERVE * v_oc, _RESERVE * i_sc
    farads = _CHARGE_TIME * i_sc / v_oc
    ohms, joules = _DISCHARGE_TIME / farads, farads * volts**2 / 2
    return {
        "voltage_probe": {"ratio": volts / _INPUT, "range": volts},
        "current_probe": {"ratio": amperes / _INPUT, "range": amperes},
        "capacitor": {"capacitance": farads, "rated_voltage": volts},
        "resistor": {"resistance": ohms, "rated_power": joules, "rated_energy": joules},
        "switch": {"rated_voltage": volts, "rated_current": volts / ohms},
    }
