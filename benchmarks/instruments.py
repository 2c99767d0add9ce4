"""How near each driver's Pmp comes to the truth, on the tests' stand-ins."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from pvlib import pvsystem

from drivers.simulated.physics import truth
from drivers.simulated.scene import Scene
from tests.standins.benches import bench_on
from tests.standins.iv_swinger import Swinger
from tests.standins.keithley import Keithley2400, Keithley2450, small_device
from tests.standins.loads import Bk8601, RigolDL3021, SiglentSDL1020

SHADED = Scene(shade=(0.7,))
# Each with one count of voltage and of current on the ranges in use.
CASES = [
    ("Keithley 2400, cell", Keithley2400(), 1e-5, 1e-5),
    ("Keithley 2400, 12 cells", Keithley2400(small_device(0.5, 12)), 1e-4, 1e-5),
    ("Keithley 2450, cell", Keithley2450(), 1e-6, 1e-6),
    ("Keithley 2450, 12 cells", Keithley2450(small_device(0.5, 12)), 1e-5, 1e-6),
    ("Rigol DL3021, module", RigolDL3021(), 1e-3, 1e-3),
    ("Rigol DL3021, shaded module", RigolDL3021(SHADED), 1e-3, 1e-3),
    ("Siglent SDL1020X-E, module", SiglentSDL1020(), 1e-3, 1e-3),
    ("B&K 8601, module", Bk8601(), 1e-3, 1e-3),
    ("IV Swinger 2, module", Swinger(), 25.6e-3, 3.21e-3),
    ("IV Swinger 2, shaded module", Swinger(SHADED), 25.6e-3, 3.21e-3),
]


def droop_errors(droop, count=40):
    """The IV Swinger 2's errors of Pmp against pvlib, on modules drawn from the CEC list."""
    modules = pvsystem.retrieve_sam("CECMod").T
    modules = modules[modules.V_oc_ref.between(20, 90) & modules.I_sc_ref.between(3, 12)]
    random = np.random.default_rng(1)
    for _, row in modules.sample(count, random_state=1).iterrows():
        light = random.uniform(300, 1000)
        diode = (row.I_L_ref * light / 1000, row.I_o_ref, row.R_s, row.R_sh_ref, row.a_ref)
        board = Swinger()
        board.droop, board.noise, board.random = droop, 1.0, random
        true = pvsystem.singlediode(*diode)
        board.v_oc = partial(float, true["v_oc"])
        board.current_at = lambda voltage, diode=diode: pvsystem.i_from_v(voltage, *diode)
        with tempfile.TemporaryDirectory() as folder, bench_on(board, Path(folder)) as bench:
            yield bench.sweep().measured.p_mp / true["p_mp"] - 1


def main():
    print(f"{'':30}{'Pmp error, ppm':>16}{'one count, ppm':>16}")
    for name, standin, volts, amperes in CASES:
        if isinstance(standin, Swinger) and sys.platform == "win32":
            continue
        with tempfile.TemporaryDirectory() as folder, bench_on(standin, Path(folder)) as bench:
            p_mp = bench.sweep().measured.p_mp
        true = truth(standin.scene).now
        count = volts / true.v_mp + amperes / true.i_mp
        print(f"{name:30}{1e6 * (p_mp / true.p_mp - 1):+16.1f}{1e6 * count:16.1f}")
    if sys.platform != "win32":
        print(f"\n{'IV Swinger 2, Pmp error in %':30}{'mean':>16}{'largest':>16}")
        for droop in (0.0, 0.005, 0.01, 0.02):
            errors = 100 * np.fromiter(droop_errors(droop), float)
            print(f"{f'Droop of {droop:.1%}':30}{errors.mean():+16.3f}{abs(errors).max():16.3f}")


if __name__ == "__main__":
    main()
