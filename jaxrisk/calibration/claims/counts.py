"""Poisson and negative binomial numbers of claims."""

import dataclasses
import math
from typing import Any, Literal

import numpy as np

from jaxrisk.calibration.claims.count_likelihood import Counts, Peak
from jaxrisk.calibration.claims.severity_fit import estimate_rows
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.core.arrays import Numbers, as_double, is_traced
from jaxrisk.core.display import Table, Tabular
from jaxrisk.processes.claims.compound_poisson import CompoundPoisson
from jaxrisk.processes.claims.negative_binomial.process import CompoundNegativeBinomial

TITLES = {"poisson": "Poisson", "negative_binomial": "negative binomial"}


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class CountFit(Tabular):
    """The number of claims in a period, as `fit_counts` returns it.

    Attributes:
        name: The family selected, `"poisson"` or `"negative_binomial"`.
        intensity: The expected number in one period, at the last period's level and the reference exposure.
        variance_ratio: The variance of that number over its mean, which is 1 for a Poisson count.
        trend: The rate of growth in a period, given or fitted, or None.
        reference_exposure: The exposure that one period stands for, or None.
    """

    name: str
    intensity: float
    variance_ratio: float
    trend: float | None
    reference_exposure: float | None
    _counts: Counts
    _peaks: dict[str, Peak]

    @property
    def log_likelihoods(self) -> dict[str, float]:
        """The maximum of each family, by name."""
        return {name: peak.log_likelihood for name, peak in self._peaks.items()}

    @property
    def aics(self) -> dict[str, float]:
        """Each family's 2k − 2·log-likelihood, by name."""
        return {name: peak.aic for name, peak in self._peaks.items()}

    @property
    def p_value(self) -> float:
        """The chance that Poisson counts favour the negative binomial as much, by half a chi-squared law."""
        gain = self.log_likelihoods["negative_binomial"] - self.log_likelihoods["poisson"]
        return math.erfc(math.sqrt(gain)) / 2 if gain > 0 else 1.0

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of `intensity`, a fitted `trend` and `variance_ratio`, which has NaN on its limit of 1."""
        errors = np.sqrt(np.diagonal(self._peaks[self.name].covariance))
        found = {"intensity": self.intensity * errors[0]}
        if self.trend is not None and self._counts.design.shape[1] > 1:
            found["trend"] = (1 + self.trend) * errors[1]
        if self.name == "negative_binomial":
            found["variance_ratio"] = (self.variance_ratio - 1) * errors[-1]
        return {name: float(error) for name, error in found.items()}

    def compound(self, severity: Any) -> CompoundPoisson | CompoundNegativeBinomial:
        """The process with these counts and claims of the given size.

        Args:
            severity: The law of the claims that were counted.
        """
        if self.name == "poisson":
            return CompoundPoisson(self.intensity, severity)
        return CompoundNegativeBinomial(self.intensity, self.variance_ratio, severity)

    def _table(self) -> Table:
        errors = self.standard_errors
        compared = ", ".join(f"{TITLES[name]} {aic:.2f}" for name, aic in self.aics.items())
        caption = f"The {TITLES[self.name]} family fitted to {len(self._counts.numbers):,} counts"
        rows = estimate_rows({name: getattr(self, name) for name in errors}, errors)
        return Table(caption, rows, [f"AIC: {compared}. Test of Poisson counts: p = {self.p_value:.2g}."])


def fit_counts(
    counts: Numbers,
    *,
    exposure: Numbers = None,
    reference_exposure: float | None = None,
    trend: float | Literal["fit"] | None = None,
    family: Literal["poisson", "negative_binomial"] | None = None,
) -> CountFit:
    """Fit Poisson and negative binomial laws to the numbers of claims in consecutive periods, and select by AIC.

    A period's mean is in proportion to its exposure and grows at the trend. Its variance is a fixed multiple of its
    mean, as for `CompoundNegativeBinomial`: the model NB1 of Cameron and Trivedi (Journal of Applied Econometrics 1,
    1986). The work is on the host, so it cannot be traced.

    Args:
        counts: The number of claims in each period, the oldest first.
        exposure: The exposure of each period, or None if all are alike.
        reference_exposure: The exposure that the result stands for. The default is the last period's.
        trend: The rate of growth in a period, `"fit"` to estimate it, or None.
        family: The family to select whatever its AIC.

    >>> fitted = fit_counts([12, 31, 18, 25, 9, 25])
    >>> fitted.name, round(fitted.intensity, 4)
    ('negative_binomial', 20.0)
    """
    if is_traced((counts, exposure, reference_exposure, trend)):
        raise TypeError("fit_counts cannot be used under jit, vmap or grad")
    if family is not None and family not in TITLES:
        raise ValueError(f"family must be 'poisson', 'negative_binomial' or None, but is {family!r:.60}")
    fits_trend = isinstance(trend, str) and trend == "fit"
    numbers = _numbers(counts, fits_trend)
    sizes, reference = _exposure(exposure, reference_exposure, len(numbers))
    time = np.arange(1.0 - len(numbers), 1)
    rate = None if trend is None or fits_trend else _rate(trend)
    design = np.vander(time, 1 + fits_trend, increasing=True)
    data = Counts(numbers, np.log(sizes) + math.log1p(rate or 0.0) * time, design)
    peaks = dict(zip(TITLES, data.peaks(), strict=True))
    name = min(peaks, key=lambda name: peaks[name].aic) if family is None else str(family)
    best = peaks[name]
    rate = math.expm1(best.coefficients[1]) if fits_trend else rate
    return CountFit(name, math.exp(best.coefficients[0]), 1 + best.beta, rate, reference, data, peaks)


def _numbers(counts: Numbers, fits_trend: bool) -> np.ndarray:
    numbers = np.asarray(as_double(counts, "counts"))
    if numbers.ndim != 1 or len(numbers) < 2 + fits_trend:
        raise FitError(
            f"counts must be a vector of {2 + fits_trend} periods or more, but has the shape {numbers.shape}"
        )
    if not (whole := (numbers >= 0) & (numbers < math.inf) & (numbers == np.round(numbers))).all():
        first = int(whole.argmin())
        raise FitError(f"counts must be whole numbers from 0, but the one at index {first} is {numbers[first]:.10g}")
    if (found := np.count_nonzero(numbers)) <= fits_trend:
        raise FitError(f"the fit needs claims in {1 + fits_trend} or more periods, but there are claims in {found}")
    return numbers


def _exposure(exposure: Numbers, reference: float | None, count: int) -> tuple[np.ndarray, float | None]:
    if exposure is None:
        if reference is not None:
            raise FitError("reference_exposure needs exposure, which gives that of each period")
        return np.ones(count), None
    sizes = np.asarray(as_double(exposure, "exposure"))
    if sizes.shape != (count,) or not np.all((sizes > 0) & (sizes < math.inf)):
        raise FitError(f"exposure must hold a positive number for each of the {count:,} counts, but is {sizes!r:.60}")
    unit = np.asarray(sizes[-1] if reference is None else as_double(reference, "reference_exposure"))
    if unit.ndim or not 0 < unit < math.inf:
        raise FitError(f"reference_exposure must be one positive number, but is {reference!r:.60}")
    return sizes / unit, float(unit)


def _rate(trend: Any) -> float:
    if isinstance(trend, str) or np.ndim(trend) or not -1 < trend < math.inf:
        raise FitError(f"trend must be a rate above -1, 'fit' or None, but is {trend!r:.60}")
    return float(trend)
