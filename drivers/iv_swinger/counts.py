"""From the board's lines to counts, and from counts to volts and amperes."""

import re
from dataclasses import dataclass

import numpy as np

from drivers.errors import InstrumentError
from fitting.model import Array

SATURATED = 4095  # the largest count of the 12-bit converter
NOMINAL_REFERENCE = 5.0  # V

# The tail of a curve is the part that is straight enough to follow to zero current. Its bounds:
_TAIL_CURRENT = 0.3  # of the largest current
_TAIL_VOLTAGE = 0.025  # below the last voltage, as a share of it; a shaded curve bends sooner
_BEND = 0.05  # nNsVth over Voc for silicon; without it the line would end 0.03% too high

_MARKER = 123456.789  # at address 0 of an EEPROM that has been written
# Address: (field, the field's unit in the EEPROM's).
_EEPROM = {
    8: ("r1", 1.0),
    12: ("r2", 1.0),
    16: ("rf", 1.0),
    20: ("rg", 1.0),
    24: ("shunt", 1e-6),
    28: ("voltage_slope", 1e-6),
    32: ("current_slope", 1e-6),
    48: ("voltage_offset", 1e-6),
    52: ("current_offset", 1e-6),
    56: ("bandgap", 1e-6),
}


@dataclass(frozen=True)
class BoardCalibration:
    """What the board keeps in its EEPROM; the defaults are those of the standard build."""

    stored: bool = False
    r1: float = 150_000.0  # Ω, the divider's upper resistor
    r2: float = 7500.0  # Ω
    rf: float = 75_000.0  # Ω, the amplifier's feedback resistor
    rg: float = 1000.0  # Ω
    shunt: float = 0.005  # Ω
    voltage_slope: float = 1.0
    current_slope: float = 1.0
    voltage_offset: float = 0.0  # V
    current_offset: float = 0.0  # A
    bandgap: float = 0.0  # V; 0 until it has been calibrated

    def volts(self, counts: Array | float, reference: float) -> Array:
        gain = (self.r1 + self.r2) / self.r2 * self.voltage_slope
        return np.asarray(counts * reference / 4096 * gain + self.voltage_offset)

    def amperes(self, counts: Array | float, reference: float) -> Array:
        gain = self.current_slope / (1 + self.rf / self.rg) / self.shunt
        return np.asarray(counts * reference / 4096 * gain + self.current_offset)


def parse_eeprom(lines: list[str]) -> BoardCalibration:
    """A blank EEPROM gives no lines, and an older one fewer."""
    if not lines:
        return BoardCalibration()
    found = (re.fullmatch(r"EEPROM addr: (\d+) +value: (-?\d+\.\d+)", line) for line in lines)
    entries = {int(entry[1]): float(entry[2]) for entry in found if entry}
    whole = list(entries) == list(range(0, 4 * len(entries), 4))
    if not whole or abs(entries.get(0, 0) - _MARKER) > 0.01 or entries.get(4) != len(entries) - 2:
        raise _damaged("its stored calibration")
    values = {name: entries[at] * unit for at, (name, unit) in _EEPROM.items() if at in entries}
    board = BoardCalibration(stored=True, **values)
    divisors = (board.r2, board.rg, board.shunt, board.voltage_slope, board.current_slope)
    if min(divisors) <= 0 or min(board.r1, board.rf, board.bandgap) < 0:
        raise InstrumentError(
            f"The calibration stored in the IV Swinger 2 is impossible: {board}. Repair it with "
            "the IV Swinger 2 application."
        )
    return board


@dataclass(frozen=True, eq=False)
class SwingerCounts:
    """One sweep as the board reports it. Its own "Isc" is an estimate, and is not among them."""

    voltage: Array
    current: Array
    v_oc: int  # taken before the relay closed; 0 if nothing is connected
    duration: float  # s
    found_current: bool  # the board saw a steady current to start from
    bandgap: float | None  # the mean count of the bandgap, out of 1,024
    temperatures: dict[int, float]  # °C, by the sensor's number


def parse_sweep(lines: list[str]) -> SwingerCounts:
    def every(pattern: str) -> list[tuple[float, ...]]:
        matches = (re.fullmatch(pattern, line) for line in lines)
        return [tuple(map(float, match.groups())) for match in matches if match]

    points = np.reshape(every(r"(\d+) CH0:(\d+) CH1:(\d+)"), (-1, 3))
    v_oc = every(r"Voc CH0:(\d+) CH1:\d+")
    duration = every(r"Elapsed usecs: (\d+)")
    if (
        every(r"Number of recorded points: (\d+)") != [(len(points),)]
        or not np.array_equal(points[:, 0], np.arange(len(points)))
        or len(v_oc) != 1
        or len(duration) != 1
        or np.max(points[:, 1:], initial=v_oc[0][0]) > SATURATED
    ):
        raise _damaged("the sweep")
    bandgap = every(r"Bandgap total ADC: ([1-9]\d*) iterations: ([1-9]\d*)")
    temperatures = every(r"Temperature at sensor #(\d+) is (-?\d+(?:\.\d+)?) degrees Celsius")
    return SwingerCounts(
        voltage=points[:, 1],
        current=points[:, 2],
        v_oc=int(v_oc[0][0]),
        duration=duration[0][0] / 1e6,
        found_current="Polling for stable Isc timed out" not in lines,
        bandgap=bandgap[-1][0] / bandgap[-1][1] if bandgap else None,
        temperatures={int(number): celsius for number, celsius in temperatures},
    )


def voc_overshoot(counts: SwingerCounts, calibration: BoardCalibration, reference: float) -> float:
    """The fraction by which the curve reaches zero current above the Voc read before the sweep.

    A mechanical relay's coil pulls the supply down, and the supply is the converter's reference.
    Every voltage read with the relay on is then too high by this fraction. It is 0 if the curve
    ends within a count of Voc or below it, or if Voc or the end of the curve is saturated.
    """
    voltage, current = counts.voltage, calibration.amperes(counts.current, reference)
    if current.max(initial=0) <= 0 or max(counts.v_oc, voltage[-1]) >= SATURATED:
        return 0.0
    tail = (current < _TAIL_CURRENT * current.max()) & (voltage > (1 - _TAIL_VOLTAGE) * voltage[-1])
    end = float(voltage[-1])
    # A line is followed no further than its own length.
    if tail.any() and np.ptp(current[tail]) > abs(current[-1]):
        diode = _BEND * end * np.log1p(-current[tail] / current.max())
        end = float(np.polyfit(current[tail], voltage[tail] - diode, 1)[1])
    return end / counts.v_oc - 1 if end > counts.v_oc + 1 else 0.0


def _damaged(what: str) -> InstrumentError:
    return InstrumentError(
        f"The IV Swinger 2 sent {what} with lines missing or damaged. Try again, with a shorter "
        "USB cable if it recurs."
    )
