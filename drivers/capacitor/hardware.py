"""The two things that a capacitor bench needs of its hardware. Failures are InstrumentErrors."""

from dataclasses import dataclass
from typing import Protocol

from fitting.model import Array


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a digitizer says of itself."""

    name: str  # maker, model and serial number
    ranges: tuple[float, ...]  # ± V, rising
    max_rate: float  # S/s
    multiplexed: bool = True  # the channels share one converter, and so max_rate

    def rate_for(self, channels: int) -> float:
        """The most samples a second on each of that many channels."""
        return self.max_rate / channels if self.multiplexed else self.max_rate

    def range_for(self, volts: float) -> float:
        """The narrowest range that holds that voltage, or else the widest."""
        return next((span for span in self.ranges if span >= volts), self.ranges[-1])


@dataclass(frozen=True, kw_only=True)
class Scan:
    """An acquisition: as asked for, or as the digitizer then set it."""

    channels: tuple[str, ...]
    ranges: tuple[float, ...]  # ± V, one for each channel
    rate: float  # S/s on each channel
    channel_delay: float = 0.0  # s from one channel's sample to the next channel's


class Digitizer(Protocol):
    """Hardware-timed analog inputs."""

    def open(self) -> Limits: ...

    def start(self, scan: Scan) -> Scan:
        """Start sampling without end, and return the settings that really apply."""

    def read(self, count: int) -> Array:
        """Wait for the next `count` samples: volts, one row for each channel."""

    def stop(self) -> None:
        """End the acquisition, if there is one. It never fails."""


class Switch(Protocol):
    """Digital lines that drive relays. A line keeps its level until it is written again."""

    def write(self, line: str, *, high: bool) -> None:
        """Take hold of the line if need be, and set it."""

    def release(self) -> None:
        """Let go of all lines, leaving their levels. It never fails."""
