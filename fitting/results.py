"""What the analysis of one curve gives: as measured, at STC, and against the datasheet."""

from dataclasses import dataclass
from typing import Literal

from fitting.curve import Curve
from fitting.findings import Finding
from fitting.model import Parameters
from fitting.uncertainty import Uncertainty

LEAST_DIODE_SHARE = 0.5  # a slope that would leave the diode less is a step's, not a shunt's


@dataclass(frozen=True)
class Extraction:
    """The curve within a capture."""

    curve: Curve
    trigger_time: float | None  # s, when the switch closed; None if the capture starts later
    start_time: float  # s; samples between the trigger and this are bounce and ringing
    end_time: float  # s, of the last sample used
    current_zero: float  # A, taken off every sample
    findings: tuple[Finding, ...] = ()
    capacitance: float | None = None  # F, of the load as ∫I·dt/ΔV shows it


@dataclass(frozen=True)
class KeyPointUncertainty:
    """The uncertainty of each key point; None where there is none to give."""

    i_sc: Uncertainty | None = None
    v_oc: Uncertainty | None = None
    i_mp: Uncertainty | None = None
    v_mp: Uncertainty | None = None
    p_mp: Uncertainty | None = None
    fill_factor: Uncertainty | None = None
    efficiency: Uncertainty | None = None
    resistance_oc: Uncertainty | None = None
    resistance_sc: Uncertainty | None = None


@dataclass(frozen=True)
class KeyPoints:
    """The figures read off a curve."""

    i_sc: float  # A
    v_oc: float  # V
    i_mp: float  # A
    v_mp: float  # V
    p_mp: float  # W
    fill_factor: float
    efficiency: float | None = None  # fraction; needs the irradiance and the area
    resistance_oc: float | None = None  # Ω; Rs0, −dV/dI at open circuit
    resistance_sc: float | None = None  # Ω; Rsh0, −dV/dI at short circuit; may be infinite
    uncertainty: KeyPointUncertainty = KeyPointUncertainty()
    findings: tuple[Finding, ...] = ()


def diode_share(measured: KeyPoints) -> float:
    """The share of Isc that the shunt leaves to the diode at open circuit, and that sets Voc."""
    if not measured.resistance_sc:
        return 1.0
    return max(1 - measured.v_oc / (measured.resistance_sc * measured.i_sc), LEAST_DIODE_SHARE)


@dataclass(frozen=True)
class FitUncertainty:
    """The uncertainty of each parameter; None where it is held fixed or undetermined."""

    photocurrent: Uncertainty | None = None
    saturation_current: Uncertainty | None = None
    resistance_series: Uncertainty | None = None
    resistance_shunt: Uncertainty | None = None
    nNsVth: Uncertainty | None = None
    ideality: Uncertainty | None = None


@dataclass(frozen=True)
class Fit:
    """The single-diode model of a curve."""

    method: str
    parameters: Parameters
    ideality: float | None = None  # needs the cell count and the temperature
    rmse: float | None = None  # A, measured minus exactly solved current; None with no curve
    mean_deviation: float | None = None  # %, the mean of |Imodel − I|/I
    shunt_lower_bound: float | None = None  # Ω; set when the curve gives only a bound on Rsh
    uncertainty: FitUncertainty = FitUncertainty()
    findings: tuple[Finding, ...] = ()
    fixed: tuple[str, ...] = ()  # the names of the parameters that were held


Outcome = Literal["pass", "probably-pass", "probably-fail", "fail"]


@dataclass(frozen=True)
class BudgetLine:
    """One source of uncertainty in a translated power."""

    source: str
    uncertainty: float | None  # W, standard; None where the source's accuracy is not known


@dataclass(frozen=True, kw_only=True)
class Translation:
    """A curve and its key points at other conditions, usually STC."""

    procedure: str
    reason: str  # why this procedure was used
    irradiance: float  # W/m², the target
    cell_temperature: float  # °C, the target
    curve: Curve
    i_sc: float  # A
    v_oc: float  # V
    i_mp: float  # A
    v_mp: float  # V
    p_mp: float  # W
    fill_factor: float
    v_oc_extrapolated: bool = False
    assumed: tuple[str, ...] = ()  # the coefficients that were not given, with the values used
    uncertainty: KeyPointUncertainty = KeyPointUncertainty()
    budget: tuple[BudgetLine, ...] = ()
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Expected:
    """What the datasheet's model gives at the measured conditions."""

    curve: Curve
    i_sc: float  # A
    v_oc: float  # V
    i_mp: float  # A
    v_mp: float  # V
    p_mp: float  # W
    fill_factor: float
    performance_factor: float  # measured over expected power


@dataclass(frozen=True)
class Verdict:
    """Whether the STC power meets the nameplate, allowing for tolerance, age and uncertainty."""

    outcome: Outcome | None  # None when the measurement supports no verdict
    reason: str
    required_power: float | None = None  # W


@dataclass(frozen=True)
class Assessment:
    """The answer to "is this module good?", as far as what is known allows."""

    stc: Translation | None
    expected: Expected | None
    verdict: Verdict
    findings: tuple[Finding, ...] = ()  # all of them, the translation's included
    steps: int = 0  # knees beyond the one that every curve has
