"""What each model of source meter can do, and how accurately."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from drivers.samples import Specification

OVER_RANGE = 1.05  # every range reaches at least this multiple of its name

# Range: (% of the reading, offset), for one year at 23 ± 5 °C and one power-line cycle.
Ranges = Mapping[float, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class SourceMeterRating:
    """A model sinks a large current up to `low_voltage`, and a small one up to `high_voltage`.

    The currents are those that it can sink for any length of time.
    """

    voltage_ranges: Ranges
    current_ranges: Ranges
    low_voltage: float = 21.0  # V
    high_voltage: float  # V
    current_at_zero: float  # A, at 0 V
    current_at_low: float  # A, at the full scale of the range that ends at `low_voltage`
    current_at_high: float  # A, anywhere above `low_voltage`

    def most_current(self, voltage: float) -> float:
        """The amperes that the model can sink at that many volts."""
        if voltage > self.low_voltage:
            return self.current_at_high
        derating = self.current_at_zero - self.current_at_low
        return self.current_at_zero - derating * voltage / self.voltage_range(self.low_voltage)

    def voltage_range(self, voltage: float) -> float:
        return _range_holding(voltage, self.voltage_ranges)

    def current_range(self, current: float) -> float:
        return _range_holding(current, self.current_ranges)

    def specification(self, voltage: float, current: float, nplc: float) -> Specification:
        """The accuracy on the ranges that hold those values. Faster readings have none stated."""
        if nplc < 1:
            return Specification()
        voltage_gain, voltage_offset = self.voltage_ranges[self.voltage_range(voltage)]
        current_gain, current_offset = self.current_ranges[self.current_range(current)]
        return Specification(voltage_gain, current_gain, voltage_offset, current_offset)


def _range_holding(value: float, ranges: Ranges) -> float:
    return min((name for name in ranges if value <= name * OVER_RANGE), default=max(ranges))


# The sources of these figures are listed in docs/instruments.md.
_TO_2_V: Ranges = {0.2: (0.012, 3e-4), 2: (0.012, 3e-4)}
_TO_20_V: Ranges = {**_TO_2_V, 20: (0.015, 1e-3)}
_SMALL_CURRENTS: Ranges = {
    1e-5: (0.027, 7e-10),
    1e-4: (0.025, 6e-9),
    1e-3: (0.027, 6e-8),
    1e-1: (0.055, 6e-6),
}
_CURRENTS_OF_22_W: Ranges = {**_SMALL_CURRENTS, 1e-6: (0.029, 3e-10), 1: (0.22, 5.7e-4)}
_10_MA: Ranges = {1e-2: (0.035, 6e-7)}
_TO_1_A: Ranges = {**_SMALL_CURRENTS, **_10_MA, 1: (0.06, 5.7e-4)}

_2400 = SourceMeterRating(
    voltage_ranges={**_TO_2_V, 20: (0.015, 1.5e-3), 200: (0.015, 1e-2)},
    current_ranges={**_CURRENTS_OF_22_W, **_10_MA},
    high_voltage=210.0,
    current_at_zero=1.05,
    current_at_low=0.6,
    current_at_high=0.105,
)
_2425 = SourceMeterRating(
    voltage_ranges={**_TO_20_V, 100: (0.015, 5e-3)},
    current_ranges={**_TO_1_A, 3: (0.052, 1.71e-3)},
    high_voltage=105.0,
    current_at_zero=3.15,
    current_at_low=2.0,
    current_at_high=0.5,
)

RATINGS = {
    "2400": _2400,
    "2401": replace(_2400, voltage_ranges={**_TO_2_V, 20: (0.015, 1.5e-3)}, high_voltage=21.0),
    "2410": replace(
        _2400,
        voltage_ranges={**_TO_20_V, 1000: (0.015, 5e-2)},
        current_ranges={**_CURRENTS_OF_22_W, 2e-2: (0.035, 1.2e-6)},
        high_voltage=1100.0,
        current_at_high=0.021,
    ),
    "2420": replace(
        _2425,
        voltage_ranges={**_TO_20_V, 60: (0.015, 3e-3)},
        high_voltage=63.0,
        current_at_high=0.7,
    ),
    "2425": _2425,
    "2430": _2425,  # in its DC mode
    "2440": SourceMeterRating(
        voltage_ranges={**_TO_2_V, 10: (0.015, 7.5e-4), 40: (0.015, 3e-3)},
        current_ranges={**_TO_1_A, 5: (0.1, 3.42e-3)},
        low_voltage=10.5,
        high_voltage=42.0,
        current_at_zero=5.25,
        current_at_low=2.5,
        current_at_high=0.7,
    ),
    "2450": SourceMeterRating(
        voltage_ranges={**_TO_20_V, 0.02: (0.1, 1.5e-4), 0.2: (0.012, 2e-4), 200: (0.015, 1e-2)},
        current_ranges={
            1e-6: (0.025, 3e-10),
            1e-5: (0.025, 7e-10),
            1e-4: (0.02, 6e-9),
            1e-3: (0.02, 6e-8),
            1e-2: (0.02, 6e-7),
            1e-1: (0.025, 6e-6),
            1: (0.03, 5e-4),
        },
        high_voltage=210.0,
        current_at_zero=1.05,
        current_at_low=1.05,
        current_at_high=0.105,
    ),
}
