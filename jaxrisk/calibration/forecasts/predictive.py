"""The law of future claims, with the error of estimation counted."""

import functools
from typing import Any

import numpy as np

from jaxrisk.calibration.fitting.likelihood import maximise
from jaxrisk.calibration.fitting.observations import ExposureAs, Observations, fits_trend, observe
from jaxrisk.calibration.forecasts.all_gigs.likelihood import checked_sample
from jaxrisk.calibration.forecasts.all_gigs.models import annuity
from jaxrisk.calibration.forecasts.all_gigs.posterior import Posterior
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.host import HostForecast
from jaxrisk.calibration.forecasts.questions import RuinSetting
from jaxrisk.core.arrays import Numbers
from jaxrisk.core.display import Table, Tabular
from jaxrisk.data.period_totals import Period, PeriodTotals
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.forecast import periods_per_year

_RETURN_PERIODS = (2, 10, 100, 200)


class Predictive(Tabular, HostForecast):
    """The average over all GIG processes, each weighted by its posterior probability, as `predictive` returns it.

    Arguments broadcast as in NumPy. The work is done on the host, so not under `jit` or `grad`. Probabilities are
    good to about 1% of their value. A capital or quantile is NaN for a tail probability under 1e-7, and infinite if
    it exceeds 1e12 times the largest total. The law has no mean, and so no tail value at risk: no series rules out
    every tail that is too heavy for one.

    `best_estimate()` is the fit that `compare` finds best, and `ensemble()` has 256 GIG processes, weighted to keep
    the law's tail.

    Attributes:
        notes: What was assumed or approximated for these totals, in sentences.
        warnings: Reasons not to rely on the figures, in sentences.
    """

    def __init__(self, data: Observations, fit_trend: bool, source: Any, period: Period | None = None) -> None:
        stated = source.period if isinstance(source, PeriodTotals) else None
        self.periods_per_year = periods_per_year(period or stated)
        if period and stated and period != stated:
            raise ValueError(f"period is {period!r}, but the totals are by {stated}: pass it to read_claims instead")
        sample = checked_sample(data, fit_trend, source)
        self._data, self._fit_trend = data, fit_trend
        self._unit, self._count, self._posterior = sample.unit, data.totals.size, Posterior(sample)
        self.notes, self.warnings = _notes(data, fit_trend), _warnings(data)

    @functools.cached_property
    def _ensemble(self) -> Ensemble:
        index, weights = self._posterior.mixture.representatives()
        models = self._posterior.mixture.models.take(index)
        (rho, kappa), root = models.shapes, np.sqrt(models.scale) * np.sqrt(self._unit)
        return Ensemble(GIG(rho - kappa, np.sqrt(2 * kappa) * root, np.sqrt(2 * rho) / root), weights)

    @functools.cached_property
    def _best_estimate(self) -> ClaimsProcess:
        fits = [maximise(family, self._data, self._fit_trend) for family in (Gamma, InverseGaussian, GIG)]
        return min(fits, key=lambda one: (not one["converged"], float(one["aic"])))["process"]

    def _tail(self, time: float, upper: bool) -> Curve:
        return self._posterior.average(lambda mixture: mixture.tail(time, upper), time, lambda x: x / time)

    def _ruin(self, setting: RuinSetting) -> Curve:
        time = annuity(setting.horizon, setting.interest)
        break_even = None if setting.premium is None else lambda u: setting.premium + u / time
        return self._posterior.average(lambda mixture: mixture.ruin(setting), time, break_even)

    def _table(self) -> Table:
        amounts = self.quantile(1 - 1 / np.array(_RETURN_PERIODS))
        rows = [(f"1 in {period}", f"{amount:.4g}") for period, amount in zip(_RETURN_PERIODS, amounts, strict=True)]
        caption = f"One period's claims, from {self._count:,} totals, with estimation error counted"
        return Table(caption, [("exceeded", "amount"), *rows], (*self.notes, *self.warnings))


def predictive(
    totals: Numbers,
    *,
    exposure: Numbers = None,
    reference_exposure: Numbers = None,
    threshold: Numbers = None,
    trend: Numbers = None,
    exposure_as: ExposureAs = "time",
    period: Period | None = None,
) -> Predictive:
    """The law of future claims given the totals, with neither the parameters nor the family taken as known.

    Capital set as if a fitted model were true fails more often than its target (Gerrard and Tsanakas, Risk Analysis
    31, 2011). This law averages over all GIG processes, among them the gamma and the inverse Gaussian. Write S(1) as
    η·X, with X of density ∝ x^(λ−1)·exp(−ω(x + 1/x)/2), λ = k·cos φ and ω = k·sin φ. The prior is flat in log η, log k,
    φ in (0, π) and a fitted log(1 + trend). The average is a product rule, so nothing is random.

    Two options are approximate: a fitted trend is integrated out by Laplace's method, and for periods of unequal time
    the law of S(t) is the nearest GIG law, which is exact for gamma and inverse Gaussian processes.

    Args:
        totals: The claims of each period, oldest first, or what `read_claims` returns. Net results are refused.
        exposure: As in `fit`.
        reference_exposure: As in `fit`: the exposure of each future period.
        threshold: As in `fit`.
        trend: As in `fit`. Future periods are at the level of the last. With `"fit"` that level's error is counted.
        exposure_as: As in `fit`.
        period: `"month"`, `"quarter"` or `"year"`, for `project`. The default is that of `read_claims`, or a year.

    Raises:
        FitError: For totals to which the GIG cannot be fitted.

    >>> law = predictive([12, 7, 30, 9, 16, 21, 14, 11, 19, 8, 25, 13])
    >>> round(law.quantile(0.9)), round(law.required_capital(0.005, premium=20, horizon=1))
    (27, 46)
    """
    data, _ = observe(totals, exposure, reference_exposure, threshold, trend, exposure_as)
    return Predictive(data, fits_trend(trend), totals, period)


def _notes(data: Observations, fit_trend: bool) -> tuple[str, ...]:
    notes = []
    if fit_trend:
        notes.append("The error of the fitted trend is counted. Future claims stay at the last period's level.")
    elif data.trend is not None:
        notes.append("The given trend is taken as exact. Future claims stay at the last period's level.")
    if data.exposure is not None:
        notes.append("Periods of unequal exposure or length are weighed by an approximation to their law.")
    return tuple(notes)


def _warnings(data: Observations) -> tuple[str, ...]:
    if not data.is_far_from_reference():
        return ()
    return (
        "The exposures are typically over a factor of 2 from the reference exposure, so the figures with estimation "
        "error are rough: they rest on how claims scale with exposure, which the totals hardly show.",
    )
