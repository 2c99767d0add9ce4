"""The order in which relays may move: always break, wait, and only then make."""

from drivers.capacitor.hardware import Switch
from drivers.capacitor.settings import LineLevel, SwitchSettings
from drivers.clock import Clock
from drivers.errors import InstrumentError

ATTEMPTS = 3  # of a write towards the safe state


class Relays:
    """The sweep, discharge and module relays. With a hand switch there are none to move."""

    def __init__(self, switch: Switch, settings: SwitchSettings, clock: Clock) -> None:
        self._switch = switch
        self._settings = settings
        self._clock = clock
        self.by_hand = settings.kind == "manual"
        self.safe = False  # known to have the sweep contact open and the discharge contact closed
        self.left_sweeping = False  # a sweep moved them, and they have not been made safe since

    def make_safe(self) -> None:
        """Disconnect the device and discharge, from any state.

        If the sweep contact can't be opened the discharge stays off, since the device would
        then feed the resistor without end.
        """
        if self.by_hand or self.safe:
            return
        settings = self._settings
        self._insist(settings.sweep_line, settings.sweep_closed, closed=False)
        self._settle()
        self._insist(settings.discharge_line, settings.discharge_closed, closed=True)
        self._settle()
        self.safe, self.left_sweeping = True, False

    def still_held(self) -> bool:
        """Whether the lines still answer. A board that was replugged has dropped its relays."""
        if self.safe:
            try:
                self._set(self._settings.sweep_line, self._settings.sweep_closed, closed=False)
            except InstrumentError:
                self.safe = False
        return self.safe or self.by_hand

    def end_discharge(self) -> None:
        if not self.by_hand:
            self.safe, self.left_sweeping = False, True
            self._set(self._settings.discharge_line, self._settings.discharge_closed, closed=False)
            self._settle()

    def close_sweep(self) -> None:
        """Connect the device to the capacitor. `end_discharge` comes first."""
        assert not self.safe
        self._set(self._settings.sweep_line, self._settings.sweep_closed, closed=True)

    def select(self, position: int | None) -> None:
        """Connect that module alone, or none."""
        lines, level = self._settings.module_lines, self._settings.module_closed
        if not lines:
            return
        self.make_safe()
        for index, line in enumerate(lines):
            if index != position:
                self._insist(line, level, closed=False)
        if position is not None:
            self._settle()
            self._set(lines[position], level, closed=True)
            self._settle()

    def release(self) -> None:
        """Let go of the lines. From now on anything may move them."""
        self.safe = False
        self._switch.release()

    def _set(self, line: str, closed_level: LineLevel, *, closed: bool) -> None:
        self._switch.write(line, high=closed == (closed_level == "high"))

    def _insist(self, line: str, closed_level: LineLevel, *, closed: bool) -> None:
        for attempt in range(1, ATTEMPTS + 1):
            try:
                return self._set(line, closed_level, closed=closed)
            except InstrumentError:
                if attempt == ATTEMPTS:
                    raise
                self._settle()
        return None

    def _settle(self) -> None:
        self._clock.sleep(self._settings.settle_time)
