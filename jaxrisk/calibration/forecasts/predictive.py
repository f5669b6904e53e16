"""The law of future claims, with the error of estimation counted."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxrisk.calibration.fitting.observations import ExposureAs, Observations, fits_trend, observe
from jaxrisk.calibration.forecasts.all_gigs.likelihood import checked_sample
from jaxrisk.calibration.forecasts.all_gigs.mixture import Average
from jaxrisk.calibration.forecasts.all_gigs.models import annuity
from jaxrisk.calibration.forecasts.all_gigs.posterior import Posterior
from jaxrisk.calibration.forecasts.all_gigs.ruin import RuinSetting
from jaxrisk.calibration.forecasts.amounts import along, guided_amount
from jaxrisk.calibration.forecasts.questions import (
    AMOUNT,
    LEAST_PROBABILITY,
    Questions,
    by_setting,
    checked,
)
from jaxrisk.calibration.forecasts.searches import Floats
from jaxrisk.core.arrays import Numbers
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import POSITIVE, PROBABILITY

_RETURN_PERIODS = (2, 10, 100, 200)


class Predictive(Tabular):
    """The average over all GIG processes, each weighted by its posterior probability, as `predictive` returns it.

    Arguments broadcast as in NumPy. The work is done on the host, so not under `jit` or `grad`. Probabilities are
    good to about 1% of their value. A capital or quantile is NaN for a tail probability under 1e-7, and infinite if
    it exceeds 1e12 times the largest total. The law has no mean, and so no tail value at risk: no series rules out
    every tail that is too heavy for one.

    Attributes:
        notes: What was assumed or approximated for these totals, in sentences.
        warnings: Reasons not to rely on the figures, in sentences.
    """

    def __init__(self, data: Observations, fit_trend: bool, source: Any) -> None:
        sample = checked_sample(data, fit_trend, source)
        self._unit, self._count, self._posterior = sample.unit, data.totals.size, Posterior(sample)
        self.notes, self.warnings = _notes(data, fit_trend), _warnings(data)

    def sf(self, x: Numbers, t: Numbers = 1) -> Any:
        """The probability that the claims of `t` periods exceed `x`.

        Args:
            x: An amount.
            t: A positive number of periods.
        """

        def answer(amounts: Floats, time: float) -> list[float]:
            def one(amount: float) -> float:
                chance = above.exact(amount)
                return chance if chance < 0.5 else 1 - below.exact(amount)

            above, below = self._tail(time, True), self._tail(time, False)
            return [one(amount) if 0 < amount < math.inf else float(amount <= 0) for amount in amounts]

        return by_setting(answer, checked("x", x, AMOUNT) / self._unit, checked("t", t, POSITIVE))

    def quantile(self, p: Numbers, t: Numbers = 1) -> Any:
        """The value at risk: the amount that the claims of `t` periods stay within with probability `p`.

        Args:
            p: A probability, such as 0.995.
            t: A positive number of periods.
        """

        def answer(levels: Floats, time: float) -> list[float]:
            def one(level: float) -> float:
                if min(level, 1 - level) < 0.99 * LEAST_PROBABILITY:
                    return {0.0: 0.0, 1.0: math.inf}.get(level, math.nan)
                if level >= 0.5:
                    return guided_amount(*above, 1 - level)
                return guided_amount(_reciprocal(below.exact), below.rough and _reciprocal(below.rough), 1 / level)

            above, below = self._tail(time, True), self._tail(time, False)
            return [self._unit * one(level) for level in levels]

        return by_setting(answer, checked("p", p, PROBABILITY), checked("t", t, POSITIVE))

    def ruin_probability(
        self,
        u: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
    ) -> Any:
        """The average of ψ(u).

        Args:
            u: The initial surplus.
            theta: A loading that each process charges on its own mean, as if the premium will follow the claims.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            interest: The force of interest that the surplus earns in one period.
        """

        def curve(surplus: Floats, terms: RuinSetting) -> Floats:
            exact, rough = self._ruin(terms)
            guide = functools.cache(lambda u: 1.0 if rough is None else rough(u) + 1e-12)
            ratios = np.exp(along(lambda u: math.log((exact(u) + 1e-300) / guide(u)), surplus))
            return ratios * [guide(u) for u in surplus]

        return Questions(self._unit, theta, premium, horizon, interest).probabilities(u, curve)

    def required_capital(
        self,
        probability: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
    ) -> Any:
        """The least surplus at which the average of ψ is at most `probability`.

        With no horizon the prior can decide it, and with `premium` it is infinite as soon as the chance that the
        premium is too low exceeds `probability`.

        Args:
            probability: The probability of ruin to allow.
            theta: A loading that each process charges on its own mean, as if the premium will follow the claims.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            interest: The force of interest that the surplus earns in one period.
        """
        questions = Questions(self._unit, theta, premium, horizon, interest)
        return questions.capitals(probability, lambda target, terms: guided_amount(*self._ruin(terms), target))

    def _tail(self, time: float, upper: bool) -> Average:
        return self._posterior.average(lambda mixture: mixture.tail(time, upper), time, lambda x: x / time)

    def _ruin(self, terms: RuinSetting) -> Average:
        time = annuity(terms.horizon, terms.interest)
        break_even = None if terms.premium is None else lambda u: terms.premium + u / time
        return self._posterior.average(lambda mixture: mixture.ruin(terms), time, break_even)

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

    Raises:
        FitError: For totals to which the GIG cannot be fitted.

    >>> law = predictive([12, 7, 30, 9, 16, 21, 14, 11, 19, 8, 25, 13])
    >>> round(law.quantile(0.9)), round(law.required_capital(0.005, premium=20, horizon=1))
    (27, 46)
    """
    data, _ = observe(totals, exposure, reference_exposure, threshold, trend, exposure_as)
    return Predictive(data, fits_trend(trend), totals)


def _reciprocal(chance: Callable[[float], float]) -> Callable[[float], float]:
    return lambda amount: 1 / max(chance(amount), 1e-300)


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
