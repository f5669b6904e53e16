"""From period totals to a process: fits, their comparison, and their uncertainty."""

from jaxrisk.calibration.backtesting import Backtest, backtest
from jaxrisk.calibration.claims.counts import CountFit, fit_counts
from jaxrisk.calibration.claims.severity import fit_severity
from jaxrisk.calibration.claims.severity_fit import SeverityFit
from jaxrisk.calibration.claims.spliced import SplicedFit, fit_spliced
from jaxrisk.calibration.comparison import Comparison, Significance, compare
from jaxrisk.calibration.development.methods import develop
from jaxrisk.calibration.development.result import Development
from jaxrisk.calibration.diagnostics.assumptions import assumption_warnings
from jaxrisk.calibration.diagnostics.goodness import goodness_of_fit, quantile_residuals
from jaxrisk.calibration.diagnostics.history import History, check_history
from jaxrisk.calibration.fitting.families import FAMILIES
from jaxrisk.calibration.fitting.gamma_process import Credibility, ShapeEstimate, credibility_premium, shape_from_jumps
from jaxrisk.calibration.fitting.likelihood import fit
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import ConvergenceWarning, Fit
from jaxrisk.calibration.forecasts.per_claim import PerClaimLaw, per_claim_law
from jaxrisk.calibration.forecasts.predictive import Predictive, predictive
from jaxrisk.calibration.lines.company import capital_by_line
from jaxrisk.calibration.lines.result import Allocation
from jaxrisk.calibration.listing.fitting import ListingFit, fit_listing
from jaxrisk.calibration.storage.files import ModelFileError, SavedModel, load_model, save_model
from jaxrisk.calibration.targets.solving import Calibration, calibrate
from jaxrisk.calibration.targets.values import Target
from jaxrisk.calibration.uncertainty.intervals import Bootstrap, Interval, bootstrap
from jaxrisk.data import ClaimsFileError, PeriodTotals, Triangle, read_claims, read_triangle

__all__ = [
    "FAMILIES",
    "Allocation",
    "Backtest",
    "Bootstrap",
    "Calibration",
    "ClaimsFileError",
    "Comparison",
    "ConvergenceWarning",
    "CountFit",
    "Credibility",
    "Development",
    "Fit",
    "FitError",
    "History",
    "Interval",
    "ListingFit",
    "ModelFileError",
    "PerClaimLaw",
    "PeriodTotals",
    "Predictive",
    "SavedModel",
    "SeverityFit",
    "ShapeEstimate",
    "Significance",
    "SplicedFit",
    "Target",
    "Triangle",
    "assumption_warnings",
    "backtest",
    "bootstrap",
    "calibrate",
    "capital_by_line",
    "check_history",
    "compare",
    "credibility_premium",
    "develop",
    "fit",
    "fit_counts",
    "fit_listing",
    "fit_severity",
    "fit_spliced",
    "goodness_of_fit",
    "load_model",
    "per_claim_law",
    "predictive",
    "quantile_residuals",
    "read_claims",
    "read_triangle",
    "save_model",
    "shape_from_jumps",
]
