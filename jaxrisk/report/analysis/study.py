"""The families fitted to one file, the one selected, and how sure the data are of it."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from jaxrisk import calibration
from jaxrisk.calibration.diagnostics.history import restated_totals
from jaxrisk.core.programs import light_work
from jaxrisk.data import PeriodTotals
from jaxrisk.report.analysis.outcome import PERIODS_IN_YEAR
from jaxrisk.report.units import Money

CLAIMS_FAMILIES = ("gamma", "inverse_gaussian", "gig")
NET_RESULT_FAMILIES = ("nig", "variance_gamma")
# A family whose AIC is more than this above another's is ruled out by it.
PLAUSIBLE_AIC = 4.0
# Up to this many periods, even a fit by inversion does not repay an optimised program.
_SHORT_SERIES = 32
# Beyond this size, or below its reciprocal, the squares and cubes of amounts leave the range of a float.
_LARGEST_AMOUNT = 1e100


@dataclasses.dataclass(frozen=True)
class Fitting:
    """How to fit. `trend` is a rate a year, or "fit". `listing` and `reserving` hold the arguments of `fit_listing`,
    if it is wanted, and of `develop`."""

    family: str | None
    threshold: float | None
    trend: float | str | None
    reference_exposure: float | None
    resamples: int
    seed: int
    level: float
    exposure_as: Any = None
    unit: str | None = None
    scale: float = 1.0
    listing: Mapping[str, Any] | None = None
    reserving: Mapping[str, Any] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Study:
    """`claims` are the totals that were fitted: those that were `read`, or the ultimates of their `development`."""

    read: PeriodTotals
    development: calibration.Development | None
    claims: PeriodTotals
    fitting: Fitting
    fit_arguments: dict[str, Any]  # For `calibration.fit`, so with a trend for one period.
    fits: calibration.Comparison
    unfitted: dict[str, str]  # Why any family but the one selected has no fit.

    @property
    def selected(self) -> calibration.Fit:
        return self.fits[self.fitting.family] if self.fitting.family else self.fits.best

    @property
    def exposure_as(self) -> str:
        return str(self.fit_arguments["exposure_as"])

    @property
    def money(self) -> Money:
        return Money(self.claims.amount, self.fitting.unit, self.fitting.scale)

    @property
    def is_of_net_results(self) -> bool:
        return self.selected.name in NET_RESULT_FAMILIES

    @property
    def is_restated(self) -> bool:
        return self.claims.exposure is not None or self.selected.trend is not None

    @property
    def restated(self) -> np.ndarray:
        return restated_totals(self.claims, self.selected)

    def excess_aic(self, name: str) -> float:
        return float(self.fits[name].aic) - float(self.fits.best.aic)

    @cached_property
    def listing(self) -> calibration.ListingFit | None:
        if self.fitting.listing is None:
            return None
        arguments = {name: self.fit_arguments[name] for name in ("trend", "reference_exposure")}
        try:
            return calibration.fit_listing(self.read, **self.fitting.listing, **arguments)
        except calibration.FitError as error:
            advice = " (--tail-from)" * ("threshold" in str(error))
            raise calibration.FitError(f"--per-claim cannot fit these claims: {error}{advice}") from error

    @cached_property
    def tail_p_value(self) -> float | None:
        return (
            self.listing.sizes.goodness_of_fit(self.fitting.seed) if self.listing and self.fitting.resamples else None
        )

    @cached_property
    def goodness_of_fit(self) -> calibration.Significance | None:
        if self.fitting.resamples:
            with self._resampling(), contextlib.suppress(calibration.FitError):
                options: dict[str, Any] = {"resamples": self.fitting.resamples, "seed": self.fitting.seed}
                return calibration.goodness_of_fit(self.selected, **options)
        return None

    @cached_property
    def bootstrap(self) -> tuple[calibration.Bootstrap | None, list[str]]:
        """The bootstrap, if it is wanted and possible, and any warnings about it."""
        if not self.fitting.resamples:
            return None, []
        try:
            with self._resampling():
                found = calibration.bootstrap(self.selected, resamples=self.fitting.resamples, seed=self.fitting.seed)
        except calibration.FitError as error:
            return None, [f"There are no intervals. {error}"]
        return found, list(found.warnings)

    @cached_property
    def parameter_intervals(self) -> dict[str, calibration.Interval]:
        resampled, _ = self.bootstrap
        with self._resampling():
            return {} if resampled is None else resampled.parameters(level=self.fitting.level)

    def _resampling(self) -> contextlib.AbstractContextManager[None]:
        """A search for each resample is enough work to repay an optimised program."""
        fitting = self.fitting
        return _compiled(well=self.is_of_net_results or fitting.threshold is not None or fitting.trend == "fit")


def fit_study(read: PeriodTotals, fitting: Fitting, families: Sequence[str] = CLAIMS_FAMILIES) -> Study:
    """Develop any triangle, and fit the families to its ultimates or else to the totals."""
    if fitting.reserving and read.triangle is None:
        raise ValueError("--tail-factor, --reserving and --ultimates need a triangle. For a listing, give --develop")
    if fitting.listing is not None and fitting.exposure_as == "size":
        raise ValueError("--per-claim reads more exposure as more claims, so it cannot be used with --exposure-as size")
    if not 1 / _LARGEST_AMOUNT < (largest := np.abs(read.totals).max() or 1.0) < _LARGEST_AMOUNT:
        raise ValueError(f"the largest total is {largest:.3g}, which is beyond the arithmetic. Use another money unit")
    try:
        development = None if read.triangle is None else calibration.develop(read, **fitting.reserving)
        claims = read if development is None else development.totals()
        arguments = _fit_arguments(claims, fitting)
        with _compiled(well=len(claims) > _SHORT_SERIES and needs_inversion(claims, arguments["exposure_as"])):
            fits, unfitted = _fits(claims, families, fitting.family, arguments)
    except calibration.FitError as error:
        raise calibration.FitError(as_options(str(error))) from error
    return Study(read, development, claims, fitting, arguments, fits, unfitted)


def as_options(message: str) -> str:
    """The library names its own argument, and then the option."""
    return re.sub(r"\w+=(?:\.\.\.|True) \((--[\w-]+)\)", r"\1", message).replace(
        'method="cape_cod"', "--reserving cape_cod"
    )


def needs_inversion(claims: PeriodTotals, exposure_as: str) -> bool:
    """Whether periods are of unequal time, for which the GIG's density has no closed form."""
    return bool(np.any(claims.lengths != 1)) or (claims.exposure is not None and exposure_as == "time")


def _fit_arguments(claims: PeriodTotals, fitting: Fitting) -> dict[str, Any]:
    for option, is_set in (
        ("--reference-exposure", fitting.reference_exposure),
        ("--exposure-as", fitting.exposure_as == "size"),
    ):
        if is_set and claims.exposure is None:
            raise ValueError(f"{option} needs --exposure, the column that holds each period's exposure")
    arguments = {name: getattr(fitting, name) for name in ("threshold", "trend", "reference_exposure")}
    if isinstance(fitting.trend, float):
        arguments["trend"] = (1 + fitting.trend) ** (1 / PERIODS_IN_YEAR.get(claims.period or "", 1)) - 1
    return arguments | {"exposure_as": fitting.exposure_as or "time"}


def _fits(
    claims: PeriodTotals, families: Sequence[str], chosen: str | None, arguments: Mapping[str, Any]
) -> tuple[calibration.Comparison, dict[str, str]]:
    """Where a family is chosen, the others are only for comparison, and may fail."""
    fits, unfitted = {}, {}
    for name in families:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # Each fit carries its own.
                fits[name] = calibration.fit(calibration.FAMILIES[name], claims, **arguments)
        except calibration.FitError as error:
            if chosen in (None, name):
                raise
            unfitted[name] = as_options(str(error))
    return calibration.Comparison(fits), unfitted


def _compiled(*, well: bool) -> contextlib.AbstractContextManager[None]:
    """Compiling well takes about twice as long, once, and then runs several times as fast."""
    return contextlib.nullcontext() if well else light_work()
