"""What source meters and electronic loads share: a VISA link, and one switch to be kept off."""

import logging
from abc import abstractmethod
from contextlib import suppress
from typing import TypeVar

from pydantic import Field

from drivers.clock import Clock
from drivers.errors import InstrumentError
from drivers.point_instrument import PointInstrument
from drivers.table import Table
from drivers.visa_link import VisaConnection, VisaLink

_log = logging.getLogger(__name__)


class VisaSettings(Table):
    connection: VisaConnection = Field(
        default=VisaConnection(), description="how the instrument is connected"
    )


VisaSettingsT = TypeVar("VisaSettingsT", bound=VisaSettings)


class VisaInstrument(PointInstrument[VisaSettingsT]):
    has_capacitor = False

    def __init__(self, settings: VisaSettingsT, clock: Clock) -> None:
        super().__init__(settings, clock)
        self.link = VisaLink(settings.connection)

    @abstractmethod
    def recognise(self, maker: str, model: str) -> None:
        """Raise `InstrumentError` unless this is an instrument whose commands are known."""

    @abstractmethod
    def switch_off(self) -> None:
        """Send the commands before any query: they may be heard even if nothing is answered."""

    def take_over(self) -> None:
        """Bring a newly connected instrument to the safe state."""
        self.switch_off()

    def interrupt(self) -> None:
        """Stop whatever keeps the instrument from answering."""

    def release(self) -> None:
        """Give the front panel back to the operator."""

    @property
    def address(self) -> str | None:
        return self.link.address or None

    def open(self) -> None:
        try:
            self.link.open()
            self.interrupt()
            maker, model, serial, *_ = (part.strip() for part in self.link.identify().split(","))
            self.identity = f"{maker} {model}, serial {serial}"
            self.recognise(maker.upper(), model.upper())
            self.take_over()
        except BaseException:
            self.link.close()
            raise

    def close(self) -> None:
        try:
            if self.link.is_open:
                with suppress(InstrumentError):
                    self.switch_off()
                    self.release()
        finally:
            self.link.close()

    def make_safe(self) -> None:
        try:
            self.switch_off()
        except InstrumentError as error:
            _log.warning("Switching off failed, and is tried again: %s", error)
            self.open()  # a new connection may work where the old one is dead
