"""The loads that are known: one row for each family of commands."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class LoadRating:
    voltage: float  # V
    current: float  # A
    power: float  # W


@dataclass(frozen=True, kw_only=True)
class LoadFamily:
    maker: str  # how the reply to *IDN? begins, in capitals
    models: Mapping[str, LoadRating]
    # The headers of the settings, each of which can also be queried.
    input: str
    function: str
    level: str
    remote_sense: str
    plain_settings: Mapping[str, str | float | bool]  # for static operation down to 0 V
    voltage_ranges: tuple[str, ...]  # ranges and limits that are set to the rated voltage
    current_ranges: tuple[str, ...]  # likewise, to the rated current
    take_control: str | None = None
    give_back_control: str | None = None


FAMILIES = (
    LoadFamily(
        maker="RIGOL",
        models=dict.fromkeys(("DL3021", "DL3021A"), LoadRating(150, 40, 200))
        | dict.fromkeys(("DL3031", "DL3031A"), LoadRating(150, 60, 350)),
        input=":SOUR:INP:STAT",
        function=":SOUR:FUNC",
        level=":SOUR:VOLT:LEV:IMM",
        remote_sense=":SOUR:SENS",
        plain_settings={":SOUR:FUNC:MODE": "FIX"},
        voltage_ranges=(":SOUR:VOLT:RANG", ":SOUR:VOLT:VLIM"),
        current_ranges=(":SOUR:VOLT:ILIM",),
    ),
    LoadFamily(
        maker="SIGLENT",
        models=dict.fromkeys(("SDL1020X", "SDL1020X-E"), LoadRating(150, 30, 200))
        | dict.fromkeys(("SDL1030X", "SDL1030X-E"), LoadRating(150, 30, 300)),
        input=":SOUR:INP:STAT",
        function=":SOUR:FUNC",
        level=":SOUR:VOLT:LEV:IMM",
        remote_sense=":SYST:SENS",
        # The second is the turn-on voltage, under which the load stops sinking.
        plain_settings={":SOUR:SHOR:STAT": False, ":SOUR:VOLT:LEV:ON": 0.0},
        voltage_ranges=(":SOUR:VOLT:VRANG",),
        current_ranges=(":SOUR:VOLT:IRANG",),
    ),
    LoadFamily(
        maker="B&K",
        models={
            "8600": LoadRating(120, 30, 150),
            "8601": LoadRating(120, 60, 250),
            "8602": LoadRating(500, 15, 200),
            "8610": LoadRating(120, 120, 750),
            "8612": LoadRating(500, 30, 750),
            "8614": LoadRating(120, 240, 1500),
            "8616": LoadRating(500, 60, 1200),
        },
        input=":INP",
        function=":FUNC",
        level=":VOLT",
        remote_sense=":REM:SENS",
        plain_settings={":FUNC:MODE": "FIX", ":INP:SHOR": False},
        voltage_ranges=(":VOLT:RANG",),
        current_ranges=(":CURR:RANG",),
        take_control=":SYST:REM",
        give_back_control=":SYST:LOC",
    ),
)
