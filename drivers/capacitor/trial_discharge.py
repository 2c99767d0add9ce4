"""A short discharge after a sweep, which measures the real time constant.

The full capacitor is discharged for about R·C. A capacitor probe then reads what is left.
Without one, the capacitor is charged again, and that charge starts at the voltage that was left.
"""

from collections.abc import Callable
from contextlib import suppress

from drivers.capacitor import interlocks
from drivers.capacitor.charge import ChargeCycle, VoltageDidNotFall
from drivers.capacitor.discharge import Discharge
from drivers.capacitor.inputs import QUICK_TIME, Inputs
from drivers.capacitor.planning import SweepPlan
from drivers.capacitor.relays import Relays
from drivers.capacitor.settings import Probe
from drivers.capacitor.time_constant import time_constant
from drivers.clock import Clock
from drivers.instrument import SweepRequest, ignore


class TrialDischarge:
    """Follows `charge`, which has just ended with the discharge contact closing."""

    def __init__(
        self,
        charge: ChargeCycle,
        inputs: Inputs,
        relays: Relays,
        discharge: Discharge,
        clock: Clock,
    ) -> None:
        self._charge = charge
        self._inputs = inputs
        self._settings = settings = inputs.settings
        self._relays = relays
        self._discharge = discharge
        self._clock = clock
        ratings = settings.ratings()
        self._discharge_time = ratings.time_constant + settings.switch.settle_time
        # Two charges together must not exceed the resistor's pulse rating.
        self._rest = max(2 * charge.energy - ratings.resistor_energy, 0.0) / ratings.resistor_power
        self.probe = settings.capacitor_probe if discharge.probe_saw_charge else None

    @property
    def duration(self) -> float:
        """About how many seconds it takes."""
        second_charge = 0.0 if self.probe else self._charge.recording.duration + self._rest
        return self._discharge_time + second_charge

    def run(self, plan: SweepPlan, request: SweepRequest, pause: Callable[[float], None]) -> None:
        """Tell the discharge its time constant. `pause` passes the time, or raises on a stop."""
        pause(max(self._discharge_time - self._relays.discharging_for, 0.0))
        if self.probe is not None:
            self._read_probe(self.probe)
        else:
            self._charge_again(plan, request, lambda: pause(0.0))

    def _read_probe(self, probe: Probe) -> None:
        [left] = self._inputs.read_probes([probe], QUICK_TIME)
        seconds = self._relays.discharging_for - QUICK_TIME / 2
        self._conclude(seconds, left.mean, self._discharge.probe_when_full)

    def _charge_again(
        self, plan: SweepPlan, request: SweepRequest, stop_if_asked: Callable[[], None]
    ) -> None:
        first, values = self._charge.recording, self._charge.values_after
        assert values is not None
        with ChargeCycle(
            self._inputs, self._relays, self._discharge, self._clock, self._rest
        ) as second:
            seconds = self._relays.discharging_for
            second.arm(plan, values)
            interlocks.check_voltage(self._settings, second.recording.v_oc, request)
            second.close()
            with suppress(VoltageDidNotFall):  # then all of it was left
                second.follow(ignore, stop_if_asked)
        # Both charges start too high by the loop's resistance and the device's own charge.
        empty = first.starting_voltage()
        self._conclude(
            seconds, second.recording.starting_voltage() - empty, first.last_voltage - empty
        )

    def _conclude(self, seconds: float, left: float, full: float) -> None:
        if full > 0:
            self._discharge.accept(time_constant(self._settings, seconds, left / full))
