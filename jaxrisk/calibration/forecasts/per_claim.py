"""Ruin under a model of single claims, as fitted and with the error of the fit counted."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxrisk.calibration.claims.counts import CountFit
from jaxrisk.calibration.claims.pareto import Vector
from jaxrisk.calibration.claims.spliced import SplicedFit
from jaxrisk.calibration.forecasts.claim_models.inversion import Curve, crossing, ruin_curve, total_curve
from jaxrisk.calibration.forecasts.claim_models.models import ClaimModels
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, Domain

_MODELS = 256
_FRACTION = Domain(0.0, 1.0)
_RAREST = 1e-7  # Below this, a probability is lost in the rounding of two inversions.


class PerClaimLaw:
    """The law of future claims under a fit of their counts and sizes, as `per_claim_law` returns it.

    Its methods average over the models that it holds. They take the premium of one period as an amount, since that is
    charged whichever model proves true. A `horizon` is in periods, and None is any time. Figures have three or four
    digits, and are NaN where they would have fewer than two, as for a probability below 1e-7.
    """

    def __init__(self, books: ClaimModels) -> None:
        self._books = books
        self._ruin = functools.lru_cache(maxsize=4)(functools.partial(ruin_curve, books))
        self._least = 1e-6 * books.threshold

    @property
    def expected_losses(self) -> Vector:
        """Each model's expected claims in one period, which may be infinite."""
        return self._books.mean()

    def quantile(self, p: Numbers, t: float = 1) -> Any:
        """The amount that the total of t periods stays within with probability p.

        Args:
            p: The probability, in (0, 1).
            t: The number of periods.
        """
        curve, start = total_curve(self._books, _one("t", t, POSITIVE))
        guess = max(self._guess(t), start / 2)
        return _each(lambda p: start + self._reaching(curve, np.mean, 1 - p, guess), "p", p, _FRACTION)

    def ruin_probability(self, u: Numbers, *, premium: float, horizon: float | None = None) -> Any:
        """The probability of ruin from a surplus u.

        Args:
            u: The surplus, at least 0.
            premium: The premium of one period.
            horizon: The number of periods, or None.
        """
        curve = self._curve(premium, horizon)
        return _each(lambda u: self._at(curve, np.mean, u), "u", u, NON_NEGATIVE)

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
        curve = self._curve(premium, horizon)
        ends = (functools.partial(self._at, curve, end) for end in _ends(level))
        return Interval(*(_each(end, "u", u, NON_NEGATIVE) for end in ends))

    def required_capital(self, probability: Numbers, *, premium: float, horizon: float | None = None) -> Any:
        """The least surplus with at most this probability of ruin. It is infinite if none is enough.

        Args:
            probability: The probability of ruin, in (0, 1).
            premium: The premium of one period.
            horizon: The number of periods, or None.
        """
        return self._capital(np.mean, probability, premium, horizon)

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
        return Interval(*(self._capital(end, probability, premium, horizon) for end in _ends(level)))

    def _curve(self, premium: float, horizon: float | None) -> Curve:
        horizon = None if horizon is None else _one("horizon", horizon, POSITIVE)
        return self._ruin(_one("premium", premium, POSITIVE), horizon)

    def _guess(self, horizon: float | None) -> float:
        books = self._books
        large = float(np.median(books.intensity * books.tail_probability)) * (horizon or 1)
        return (books.threshold + 10 * float(np.median(books.beta))) * math.sqrt(1 + large)

    def _capital(self, summary: Callable[..., Any], probability: Numbers, premium: float, horizon: float | None) -> Any:
        curve = self._curve(premium, horizon)
        certain = summary((self.expected_losses >= premium) * float(horizon is None))

        def capital(level: float) -> float:
            return math.inf if certain >= level else self._reaching(curve, summary, level, self._guess(horizon))

        return _each(capital, "probability", probability, _FRACTION)

    def _reaching(self, curve: Curve, summary: Callable[..., Any], level: float, guess: float) -> float:
        return math.nan if level < _RAREST else crossing(curve, summary, level, guess, self._least)

    def _at(self, curve: Curve, summary: Callable[..., Any], u: float) -> float:
        value, check = map(summary, np.clip(curve(max(u, self._least)), 0.0, 1.0))
        return value if value >= _RAREST and abs(value - check) < 0.02 * value else math.nan


def per_claim_law(
    counts: CountFit, sizes: SplicedFit, *, limit: float = math.inf, estimation_error: bool = True, seed: int = 0
) -> PerClaimLaw:
    """Join fitted counts and sizes into the law of future claims, with the error of both fits counted.

    The law averages over 256 models, spread evenly over the posterior by a Sobol sequence. The prior is flat in ξ, and
    in the logarithms of β, the intensity and the variance ratio. The body is the claims themselves, whichever was
    fitted, with the weights of Rubin's Bayesian bootstrap (Annals of Statistics 9, 1981). Doubt about the threshold is
    not counted.

    Args:
        counts: The result of `fit_counts`, for the same claims as `sizes`.
        sizes: The result of `fit_spliced`.
        limit: The most that a future claim can cost. It lies above the threshold.
        estimation_error: If False, the law holds only the fitted model, and gives best estimates.
        seed: The seed that scrambles the sequence.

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
    if estimation_error:
        from scipy import special
        from scipy.stats import qmc

        uniforms = qmc.Sobol(5 + len(amounts), seed=seed).random(_MODELS).clip(1e-9, 1 - 1e-9)
        xi, beta = sizes._excesses.posterior(uniforms[:, :2])
        intensity, dispersion = counts._counts.posterior(counts._peaks["negative_binomial"], uniforms[:, 2:4])
        weights = special.gammaincinv(numbers, uniforms[:, :3:-1])
    else:
        values = (sizes.parameters["xi"], sizes.parameters["beta"], counts.intensity, counts.variance_ratio - 1)
        (xi, beta, intensity, dispersion), weights = np.array(values)[:, None], numbers[None]
    shares = weights / weights.sum(axis=1, keepdims=True)
    books = ClaimModels(intensity, dispersion, shares[:, -1], xi, beta, shares[:, :-1], amounts, sizes.threshold, limit)
    return PerClaimLaw(books)


def _one(name: str, value: Numbers, domain: Domain) -> float:
    if (number := as_double(value, name)).ndim:
        raise ValueError(f"{name} must be one number, but has the shape {number.shape}")
    domain.check(name, number)
    return float(number)


def _each(function: Callable[[float], float], name: str, values: Numbers, domain: Domain) -> Any:
    domain.check(name, values := np.asarray(as_double(values, name)))
    return np.reshape([function(float(value)) for value in values.ravel()], values.shape)[()]


def _ends(level: float) -> list[Callable[..., Any]]:
    share = (1 - _one("level", level, _FRACTION)) / 2
    return [functools.partial(np.quantile, q=end, method="hazen") for end in (share, 1 - share)]
