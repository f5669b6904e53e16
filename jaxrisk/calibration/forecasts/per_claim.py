"""Ruin under a model of single claims, as fitted and with the error of the fit counted."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from jaxrisk.calibration.claims.counts import CountFit
from jaxrisk.calibration.claims.pareto import Vector
from jaxrisk.calibration.claims.spliced import SplicedFit
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.claim_models.inversion import Chances, ruin_curve, total_curve
from jaxrisk.calibration.forecasts.claim_models.models import ClaimModels
from jaxrisk.calibration.forecasts.host import HostForecast
from jaxrisk.calibration.forecasts.members import MEMBERS
from jaxrisk.calibration.forecasts.questions import Questions, RuinSetting
from jaxrisk.calibration.forecasts.searches import Floats
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.core.parameters import POSITIVE, Domain
from jaxrisk.data.period_totals import Period
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.compound_poisson import CompoundPoisson
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.forecast import periods_per_year

_FRACTION = Domain(0.0, 1.0)
_CROWDING = 1.5
_RISKY_WHEN_HIGH = np.array([True, False, True, True])  # The two uniform numbers of the tail, then those of the counts.

Summary: TypeAlias = Callable[[Vector, Vector], Any]  # Of the models' values and their probabilities.


class PerClaimLaw(HostForecast):
    """The law of future claims under a fit of their counts and sizes, as `per_claim_law` returns it.

    Its methods average over the models that it holds, on the host. They take a `premium`, since that is charged
    whichever model proves true. For `theta` or `interest`, ask its `ensemble()`. Figures have three or four digits, and
    are NaN where they would have fewer than two, as for a probability below 1e-7.
    """

    def __init__(self, books: ClaimModels, fitted: ClaimModels | None = None, period: Period | None = None) -> None:
        self._models, self._fitted, self.periods_per_year = books, fitted or books, periods_per_year(period)
        self._ruin_of_each = functools.lru_cache(maxsize=4)(functools.partial(ruin_curve, books))
        large = float(np.median(books.intensity * books.tail_probability))
        self._unit = (books.threshold + 10 * float(np.median(books.beta))) * math.sqrt(1 + large)

    @property
    def expected_losses(self) -> Vector:
        """Equally likely values of the true model's expected claims in one period, rising. They may be infinite."""
        means = self._models.mean()
        order, levels = np.argsort(means), (np.arange(means.size) + 0.5) / means.size
        return means[order[np.searchsorted(np.cumsum(self._models.probabilities[order]), levels)]]

    def ruin_interval(
        self, u: Numbers, *, premium: float, horizon: float | None = None, level: float = 0.9
    ) -> Interval:
        """The central range of that probability over the models.

        Args:
            u: The surplus, at least 0.
            premium: The premium of one period.
            horizon: The number of periods, or None.
            level: The share of the models that the range holds.
        """

        def curve(end: Summary, surplus: Floats, setting: RuinSetting) -> Floats:
            return np.array([self._ruin(setting, end).at(u) for u in surplus])

        questions = Questions(self._unit, None, premium, horizon, None)
        return Interval(*(questions.probabilities(u, functools.partial(curve, end)) for end in _ends(level)))

    def capital_interval(
        self, probability: Numbers, *, premium: float, horizon: float | None = None, level: float = 0.9
    ) -> Interval:
        """The central range of the capital that each model needs.

        Args:
            probability: The probability of ruin, in (0, 1).
            premium: The premium of one period.
            horizon: The number of periods, or None.
            level: The share of the models that the range holds.
        """

        def capital(end: Summary, target: float, setting: RuinSetting) -> float:
            return self._ruin(setting, end).amount(target)

        questions = Questions(self._unit, None, premium, horizon, None)
        return Interval(*(questions.capitals(probability, functools.partial(capital, end)) for end in _ends(level)))

    @functools.cached_property
    def _ensemble(self) -> Ensemble:
        return Ensemble(self._models.process(slice(None)), self._models.probabilities)

    @functools.cached_property
    def _best_estimate(self) -> ClaimsProcess:
        process = self._fitted.process(0)
        return process if self._fitted.dispersion[0] else CompoundPoisson(process.intensity, process.severity)

    def _tail(self, time: float, upper: bool) -> Curve:
        return self._summarised(total_curve(self._models, time), np.dot)

    def _ruin(self, setting: RuinSetting, summary: Summary = np.dot) -> Curve:
        if setting.premium is None or setting.interest:
            name = "interest" if setting.interest else "theta"
            raise ValueError(f"a PerClaimLaw does not take {name}: ask the same of its ensemble(), which does")
        POSITIVE.check("premium", setting.premium)
        horizon = setting.horizon if setting.horizon < math.inf else None
        return self._summarised(self._ruin_of_each(setting.premium * self._unit, horizon), summary)

    def _summarised(self, chances: Chances, summary: Summary) -> Curve:
        """One curve from those of all the models."""

        @functools.cache
        def by_both_rules(amount: float) -> list[float]:
            rows = chances(max(amount * self._unit, 1e-6 * self._models.threshold))
            return [float(summary(row, self._models.probabilities)) for row in np.clip(rows, 0.0, 1.0)]

        return Curve(lambda x: by_both_rules(x)[0], check=lambda x: by_both_rules(x)[1], tolerance=1e-5)


def per_claim_law(
    counts: CountFit,
    sizes: SplicedFit,
    *,
    limit: float = math.inf,
    estimation_error: bool = True,
    seed: int = 0,
    period: Period | None = None,
) -> PerClaimLaw:
    """Join fitted counts and sizes into the law of future claims, with the error of both fits counted.

    The law averages over 256 weighted models, spread over the posterior by a Sobol sequence and closest where they are
    most dangerous. The prior is flat in ξ, and in the logarithms of β, the intensity and the variance ratio. The body
    is the claims themselves, whichever was fitted, with the weights of Rubin's Bayesian bootstrap (Annals of Statistics
    9, 1981). Doubt about the threshold is not counted.

    Args:
        counts: The result of `fit_counts`, for the same claims as `sizes`.
        sizes: The result of `fit_spliced`.
        limit: The most that a future claim can cost. It lies above the threshold.
        estimation_error: If False, the law holds only the fitted model, and gives best estimates.
        seed: The seed that scrambles the sequence.
        period: `"month"`, `"quarter"` or `"year"`: the period of the counts, for `project`. The default is a year.

    >>> import numpy as np
    >>> from jaxrisk.calibration import fit_counts, fit_spliced
    >>> fits = fit_counts([95, 110, 88, 107]), fit_spliced(((np.arange(400) + 0.5) / 400) ** -0.4)
    >>> best, prudent = (per_claim_law(*fits, estimation_error=counted) for counted in (False, True))
    >>> bool(best.quantile(0.995) < prudent.quantile(0.995))
    True
    """
    if not isinstance(counts, CountFit) or not isinstance(sizes, SplicedFit):
        raise TypeError("per_claim_law takes the result of fit_counts and then that of fit_spliced")
    limit = _one("limit", limit, Domain(sizes.threshold, includes_upper=True))
    amounts, numbers = sizes._ordinary
    numbers = np.append(numbers, sizes.tail_count)

    def models(
        intensity: Vector, dispersion: Vector, xi: Vector, beta: Vector, weights: Vector, odds: Vector
    ) -> ClaimModels:
        shares = weights / weights.sum(axis=1, keepdims=True)
        tail = (shares[:, -1], xi, beta)
        return ClaimModels(
            intensity, dispersion, *tail, shares[:, :-1], amounts, sizes.threshold, limit, odds / odds.sum()
        )

    values = (counts.intensity, counts.variance_ratio - 1, sizes.parameters["xi"], sizes.parameters["beta"])
    drawn = fitted = models(*[*np.array(values)[:, None], numbers[None], np.ones(1)])
    if estimation_error:
        from scipy import special
        from scipy.stats import qmc

        uniforms = qmc.Sobol(5 + len(amounts), seed=seed).random(MEMBERS).clip(1e-9, 1 - 1e-9)
        # The tail comes from improbable models, so each parameter's dangerous end is drawn more often, and weighs less.
        safety = np.where(_RISKY_WHEN_HIGH, 1 - uniforms[:, :4], uniforms[:, :4])
        uniforms[:, :4] = np.where(_RISKY_WHEN_HIGH, 1 - safety**_CROWDING, safety**_CROWDING)
        odds = safety.prod(axis=1) ** (_CROWDING - 1)
        xi, beta = sizes._excesses.posterior(uniforms[:, :2])
        intensity, dispersion = counts._counts.posterior(counts._peaks["negative_binomial"], uniforms[:, 2:4])
        drawn = models(intensity, dispersion, xi, beta, special.gammaincinv(numbers, uniforms[:, :3:-1]), odds)
    return PerClaimLaw(drawn, fitted, period)


def _one(name: str, value: Numbers, domain: Domain) -> float:
    if (number := as_double(value, name)).ndim:
        raise ValueError(f"{name} must be one number, but has the shape {number.shape}")
    domain.check(name, number)
    return float(number)


def _ends(level: float) -> list[Summary]:
    share = (1 - _one("level", level, _FRACTION)) / 2
    return [functools.partial(_weighted_quantile, end) for end in (share, 1 - share)]


def _weighted_quantile(share: float, values: Vector, probabilities: Vector) -> float:
    order = np.argsort(values)
    below = np.cumsum(probabilities[order]) - probabilities[order] / 2
    return math.nan if np.isnan(values).any() else float(np.interp(share, below, values[order]))
