"""Numbers in, numbers out: the single-diode model and what follows from an I-V curve."""

from fitting.captures.extraction import extract_curve
from fitting.conditions import Conditions
from fitting.curve import Capture, Curve
from fitting.diode.classic import CharacteristicValues
from fitting.diode.losses import (
    Deviation,
    FillFactorLosses,
    IdealCurve,
    IdealCurves,
    PerArea,
    fill_factor_losses,
    ideal_curves,
    per_area,
    per_cell,
    percent_deviation,
)
from fitting.diode.many import fit_many
from fitting.diode.methods import fit, fit_values
from fitting.diode.series_resistance import SeriesResistance, area_method, two_illuminations
from fitting.findings import CurveError, Finding
from fitting.joint.module_fit import FittedModel, ModuleFit, fit_module
from fitting.keypoints.points import key_points
from fitting.model import Parameters, current_at, voltage_at
from fitting.module import Module
from fitting.module_models import DeSotoModel, PvsystModel
from fitting.results import (
    BudgetLine,
    Expected,
    Extraction,
    Fit,
    FitUncertainty,
    KeyPoints,
    KeyPointUncertainty,
    Translation,
    Verdict,
)
from fitting.screening.leaving_out import PointRange
from fitting.stc.interpolation import interpolate
from fitting.stc.translation import translate
from fitting.uncertainty import Accuracy, Uncertainty

__all__ = [
    "Accuracy",
    "BudgetLine",
    "Capture",
    "CharacteristicValues",
    "Conditions",
    "Curve",
    "CurveError",
    "DeSotoModel",
    "Deviation",
    "Expected",
    "Extraction",
    "FillFactorLosses",
    "Finding",
    "Fit",
    "FitUncertainty",
    "FittedModel",
    "IdealCurve",
    "IdealCurves",
    "KeyPointUncertainty",
    "KeyPoints",
    "Module",
    "ModuleFit",
    "Parameters",
    "PerArea",
    "PointRange",
    "PvsystModel",
    "SeriesResistance",
    "Translation",
    "Uncertainty",
    "Verdict",
    "area_method",
    "current_at",
    "extract_curve",
    "fill_factor_losses",
    "fit",
    "fit_many",
    "fit_module",
    "fit_values",
    "ideal_curves",
    "interpolate",
    "key_points",
    "per_area",
    "per_cell",
    "percent_deviation",
    "translate",
    "two_illuminations",
    "voltage_at",
]
