"""The tables of a source meter's bench file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from drivers.table import Table
from drivers.visa_instrument import VisaSettings


class SourceMeterTable(Table):
    model: Literal["2400", "2401", "2410", "2420", "2425", "2430", "2440", "2450"] = Field(
        description='the model, such as "2400" or "2450"'
    )
    four_wire: bool = Field(default=True, description="the sense leads are connected")
    terminals: Literal["front", "rear"] = Field(default="front", description="the jacks in use")


class SourceMeterSweepTable(Table):
    start: float = Field(default=0.0, description="V, the low end")
    stop: float | None = Field(default=None, description="V, the high end; unset: just past Voc")
    points: int = Field(default=101, ge=10, le=2500, description="points in each direction")
    direction: Literal["forward", "reverse", "both"] = Field(
        default="forward", description="forward goes from the low end to the high end"
    )
    current_limit: float | None = Field(
        default=None, ge=1e-6, description="A; it also picks the measuring range"
    )
    nplc: float = Field(
        default=1.0, ge=0.01, le=10, description="the integration time, in power-line cycles"
    )
    delay: float = Field(
        default=0.01, ge=1e-4, le=60, description="seconds from each step to its measurement"
    )

    @model_validator(mode="after")
    def _is_a_sound_sweep(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise ValueError('stop must be above start; to sweep down, set direction = "reverse"')
        if self.current_limit is None and (self.stop is not None or self.start < 0):
            raise ValueError(
                "set current_limit too: past Voc and under 0 V the instrument drives current "
                "into the device"
            )
        return self


class KeithleySettings(VisaSettings):
    source_meter: SourceMeterTable = Field(description="the model and its wiring")
    sweep: SourceMeterSweepTable = Field(
        default=SourceMeterSweepTable(), description="the voltages and the speed"
    )
