"""The law of future claims, with the error of estimation counted."""

import functools
import math
from typing import Any, Literal, TypeAlias

import numpy as np

from jaxrisk.calibration.fitting.likelihood import maximise
from jaxrisk.calibration.fitting.notices import warn
from jaxrisk.calibration.fitting.observations import ExposureAs, FitError, Observations, fits_trend, observe
from jaxrisk.calibration.forecasts.all_gigs.models import annuity
from jaxrisk.calibration.forecasts.all_gigs.posterior import Posterior
from jaxrisk.calibration.forecasts.all_gigs.sample import checked_sample
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.host import HostForecast
from jaxrisk.calibration.forecasts.questions import RuinSetting, checked
from jaxrisk.calibration.forecasts.searches import Floats, Index
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.core.arrays import Numbers
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import PROBABILITY, Domain
from jaxrisk.data.period_totals import Period, PeriodTotals
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.forecast import CarryOver, periods_per_year

_RETURN_PERIODS = (2, 10, 100, 200)

Persistence: TypeAlias = float | Literal["fit"] | None


class Predictive(Tabular, HostForecast):
    """The average over all GIG processes, each weighted by its posterior probability, as `predictive` returns it.

    Arguments broadcast as in NumPy. The work is done on the host, so not under `jit` or `grad`. Probabilities are
    good to about 1% of their value. A capital or quantile is NaN for a tail probability under 1e-7, and infinite if
    it exceeds 1e12 times a typical total. The law has no mean, and so no tail value at risk: no series rules out
    every tail that is too heavy for one.

    `best_estimate()` is the fit that `compare` finds best, and `ensemble()` has 256 GIG processes, weighted to keep
    the law's tail.

    With persistence, answers are those of the model only within the next period. For a longer time they hold the level
    where the last total has put it, so they leave out both the clustering of bad periods and the drift back to the
    mean. They then come with a warning: `project` carries each period's total into the next.

    Attributes:
        persistence: The persistence ρ as given, or its posterior mean. It is 0 for independent periods.
        notes: What was assumed or approximated for these totals, in sentences.
        warnings: Reasons not to rely on the figures, in sentences.
    """

    def __init__(
        self,
        data: Observations,
        fit_trend: bool,
        source: Any,
        period: Period | None = None,
        persistence: Persistence = None,
    ) -> None:
        stated = source.period if isinstance(source, PeriodTotals) else None
        self.periods_per_year = periods_per_year(period or stated)
        if period and stated and period != stated:
            raise ValueError(f"period is {period!r}, but the totals are by {stated}: pass it to read_claims instead")
        self._given = _given_persistence(persistence)
        self._data, self._sample = data, checked_sample(data, fit_trend, source, self._given)
        self._unit, self._posterior = self._sample.unit, Posterior(self._sample, self._given is None)
        self.notes, self.warnings = _notes(data, fit_trend, self._given), _warnings(data)

    @property
    def persistence(self) -> float:
        if self._given is not None:
            return self._given
        mixture = self._posterior.mixture
        return float(mixture.weights @ self._posterior.persistence[mixture.index])

    def persistence_interval(self, level: float = 0.9) -> Interval:
        """The central range of the posterior of ρ. For a ρ that was given, both ends are that number.

        Args:
            level: The posterior probability that the range holds.
        """
        share = (1 - checked("level", level, Domain(0.0, 1.0))) / 2
        if (density := self._posterior.persistence_density) is None:
            return Interval(self._given, self._given)
        return Interval(density.quantile(share), density.quantile(1 - share))

    def carry_over(self) -> CarryOver | None:
        if self._given == 0:
            return None
        persistence = self._posterior.persistence[self._posterior.mixture.index[self._members[0]]]
        return CarryOver(persistence, np.full(persistence.size, self._sample.last * self._unit))

    @functools.cached_property
    def _members(self) -> tuple[Index, Floats]:
        # Over several periods the tail comes from the greatest values of ρ, so its higher moments are kept too.
        powers = np.array([1, 2, 4, 8] if self._given is None else [0])
        return self._posterior.mixture.representatives(self._posterior.persistence ** powers[:, None])

    @functools.cached_property
    def _ensemble(self) -> Ensemble:
        index, weights = self._members
        models = self._posterior.mixture.models.take(index)
        (rho, kappa), root = models.shapes, np.sqrt(models.scale) * np.sqrt(self._unit)
        return Ensemble(GIG(rho - kappa, np.sqrt(2 * kappa) * root, np.sqrt(2 * rho) / root), weights)

    @functools.cached_property
    def _best_estimate(self) -> ClaimsProcess:
        data = self._data
        if self._given != 0:
            factors = np.exp(-self.persistence * self._sample.lags)
            threshold = None if data.threshold is None else (data.threshold * np.ones(data.totals.size))[1:] * factors
            exposure = None if data.exposure is None else data.exposure[1:]
            data = Observations(data.totals[1:] * factors, exposure, threshold, data.trend)
        fits = [maximise(family, data, self._sample.fit_trend) for family in (Gamma, InverseGaussian, GIG)]
        return min(fits, key=lambda one: (not one["converged"], float(one["aic"])))["process"]

    def _tail(self, time: float, upper: bool) -> Curve:
        self._warn_beyond_one_period(time)
        tail = self._posterior.average(lambda mixture: mixture.tail(time, upper), time, lambda x: x / time)
        return tail._replace(exact=lambda x: tail.exact(x) if x else 1.0)

    def _ruin(self, setting: RuinSetting) -> Curve:
        time = annuity(setting.horizon, setting.interest)
        break_even = None if setting.premium is None else lambda u: setting.premium + u / time
        return self._posterior.average(lambda mixture: mixture.ruin(setting), time, break_even)

    # Ruin within a horizon and ruin at any time have different errors, so the first could come out the greater.

    def _probabilities(self, surplus: Floats, setting: RuinSetting) -> Floats:
        self._warn_beyond_one_period(setting.horizon)
        values = super()._probabilities(surplus, setting)
        if self._posterior.mixture.settles(setting):
            return np.minimum(values, super()._probabilities(surplus, setting._replace(horizon=math.inf)))
        return values

    def _capital(self, target: float, setting: RuinSetting) -> float:
        self._warn_beyond_one_period(setting.horizon)
        capital = super()._capital(target, setting)
        if 0 < capital < math.inf and self._posterior.mixture.settles(setting):
            ever = self._ruin(setting._replace(horizon=math.inf))
            return min(capital, ever.amount(target)) if ever.exact(capital) < 1.02 * target else capital
        return capital

    def _warn_beyond_one_period(self, time: float) -> None:
        if self._given != 0 and time > 1:
            warn(
                "With persistence, an answer for more than one period holds the level where the last total has put it, "
                "and can understate the risk greatly. Use project, which carries each period's total into the next."
            )

    def _table(self) -> Table:
        amounts = self.quantile(1 - 1 / np.array(_RETURN_PERIODS))
        rows = [(f"1 in {period}", f"{amount:.4g}") for period, amount in zip(_RETURN_PERIODS, amounts, strict=True)]
        caption = f"One period's claims, from {self._data.totals.size:,} totals, with estimation error counted"
        return Table(caption, [("exceeded", "amount"), *rows], (*self.notes, *self.warnings))


def predictive(
    totals: Numbers,
    *,
    exposure: Numbers = None,
    reference_exposure: Numbers = None,
    threshold: Numbers = None,
    trend: Numbers = None,
    exposure_as: ExposureAs = "time",
    persistence: Persistence = None,
    period: Period | None = None,
) -> Predictive:
    """The law of future claims given the totals, with neither the parameters nor the family taken as known.

    Capital set as if a fitted model were true fails more often than its target (Gerrard and Tsanakas, Risk Analysis
    31, 2011). This law averages over all GIG processes, among them the gamma and the inverse Gaussian. Write S(1) as
    η·X, with X of density ∝ x^(λ−1)·exp(−ω(x + 1/x)/2), λ = k·cos φ and ω = k·sin φ. The prior is flat in log η, log k,
    φ in (0, π) and a fitted log(1 + trend). The average is a product rule, so nothing is random.

    With persistence ρ, a period's claims are scaled by the power ρ of the total before, per unit of exposure and net of
    any trend. The first total is taken as given, and a censored one carries over as if it were at its threshold.

    Three options are approximate. A fitted trend is integrated out by Laplace's method. For periods of unequal time the
    law of S(t) is the nearest GIG law, which is exact for gamma and inverse Gaussian processes. With interest, the
    chance of surviving from a surplus of 0, which Seal's formula needs, is approximated, which can move ψ by 2%.

    Args:
        totals: The claims of each period, oldest first, or what `read_claims` returns. Net results are refused.
        exposure: As in `fit`.
        reference_exposure: As in `fit`: the exposure of each future period.
        threshold: As in `fit`.
        trend: As in `fit`. Future periods are at the level of the last. With `"fit"` that level's error is counted.
        exposure_as: As in `fit`.
        persistence: ρ in [0, 1], or `"fit"` for a flat prior on that range. None and 0 make periods independent.
        period: `"month"`, `"quarter"` or `"year"`, for `project`. The default is that of `read_claims`, or a year.

    Raises:
        FitError: For totals to which the GIG cannot be fitted.

    >>> law = predictive([12, 7, 30, 9, 16, 21, 14, 11, 19, 8, 25, 13])
    >>> round(law.quantile(0.9)), round(law.required_capital(0.005, premium=20, horizon=1))
    (27, 46)
    """
    data, reference_exposure = observe(totals, exposure, reference_exposure, threshold, trend, exposure_as)
    law = Predictive(data, fits_trend(trend), totals, period, persistence)
    law.warnings += tuple(data.warnings(reference_exposure))
    return law


def _given_persistence(persistence: Persistence) -> float | None:
    """The number, or None if it is to be fitted."""
    if isinstance(persistence, str) and persistence == "fit":
        return None
    if isinstance(persistence, str | bool) or np.asarray(persistence).ndim:
        raise FitError(f'persistence must be one number from 0 to 1, "fit" or None, but is {persistence!r:.80}.')
    return 0.0 if persistence is None else float(checked("persistence", persistence, PROBABILITY))


def _notes(data: Observations, fit_trend: bool, persistence: float | None) -> tuple[str, ...]:
    notes = []
    if persistence != 0:
        kind = (
            "fitted persistence, whose error is counted" if persistence is None else f"persistence of {persistence:g}"
        )
        notes.append(f"The next period's level follows the last total, by a {kind}.")
        if data.threshold is not None:
            notes.append("A total below the threshold carries over to the next period as if it were at the threshold.")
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
