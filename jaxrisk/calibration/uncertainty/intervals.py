"""Bootstrap intervals for parameters and for the ruin quantities that follow from them."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxrisk.calibration.fitting.families import describe
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import Fit
from jaxrisk.calibration.uncertainty.matching import matcher
from jaxrisk.calibration.uncertainty.resampling import batches, check_single
from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import Domain
from jaxrisk.core.progress import tracked
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.ruin.adjustment import decay_rate
from jaxrisk.ruin.capital import required_capital
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.probability import ruin_probability

_BATCH = 250
_LEVEL = Domain(0.0, 1.0)


class Interval(NamedTuple):
    """The ends of an interval, or of one at each point of a curve. An end that the totals cannot bound is infinite.

    Args:
        lower: The lower end.
        upper: The upper end.
    """

    lower: Any
    upper: Any


class Bootstrap(Tabular):
    """Processes that the totals cannot rule out, as `bootstrap` returns them, and the intervals that they give.

    The ruin methods take exactly one of `theta` and `premium`. A `premium` is the same amount for every process,
    so it may fall short of a process's mean; that process stays in, with ψ = 1, R = 0 and infinite capital.

    Attributes:
        process: A batch of processes, one for each resample that could be fitted.
        trend: Their trends if the trend was fitted, or None.
        resamples: The number asked for.
        failures: The number that could not be fitted, and are left out.
        warnings: Reasons to doubt the intervals, in sentences.
    """

    def __init__(self, fit: Fit, process: Any, trend: Any, resamples: int, corrected: bool, progress: bool | None):
        self._fit, self._progress = fit, progress
        self._count = len(jax.tree.leaves(process)[0])
        self.process, self.trend, self.resamples, self.failures = process, trend, resamples, resamples - self._count
        warnings = []
        if self.failures:
            warnings.append(f"The intervals leave out {self.failures:,} of {resamples:,} resamples whose fit failed.")
        if resamples < 200:
            warnings.append(f"With only {resamples} resamples the ends of the intervals are rough. Use 1,000 or more.")
        if not corrected:
            warnings.append(
                f"The intervals for this {fit.title} fit are plain percentiles of refitted resamples. They understate "
                "the risk when the series is short and its tail heavy."
            )
        if fit.name == "gig" and fit._data.is_far_from_reference():
            warnings.append(
                "The GIG's intervals are approximate when the exposures are far from the reference exposure, as here."
            )
        self.warnings = tuple(warnings)

    def ensemble(self) -> Ensemble:
        """The processes, equally weighted, as claims for `RiskModel` or `project`. It takes the family as known."""
        if describe(type(self.process)).chart.signed:
            raise TypeError(f"an ensemble holds claims, but the {self._fit.title} family describes net results")
        return Ensemble(self.process)

    def interval(self, function: Callable[[Any], Any], *, level: float = 0.9) -> Interval:
        """The interval for `function(process)`, which must work under `jax.vmap`. A NaN widens it at both ends.

        Args:
            function: Gives a number or an array from one process.
            level: The share of series for which the interval should hold the true value.
        """
        return _ends(self._over(jax.vmap(function), 0), level)

    def parameters(self, *, level: float = 0.9) -> dict[str, Interval]:
        """The interval for each parameter, with `"trend"` if that was fitted.

        Args:
            level: The share of series for which the interval should hold the true value.
        """
        values = {name: getattr(self.process, name) for name in self._fit.parameters}
        values |= {} if self.trend is None else {"trend": self.trend}
        return {name: _ends(np.asarray(value), level) for name, value in values.items()}

    def ruin_probability(
        self, u: Numbers, *, theta: Numbers = None, premium: Numbers = None, horizon: Numbers = None, level: float = 0.9
    ) -> Interval:
        """The interval for ψ at each `u`, so that a vector of surpluses gives the pointwise band of a ruin curve.

        Args:
            u: The initial surplus.
            theta: A loading that each process charges on its own mean.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            level: The share of series for which the interval should hold the true value.
        """
        values = self._priced(lambda model: ruin_probability(model, u, horizon=horizon), 1, theta, premium, u, horizon)
        return Interval(*(np.clip(end, 0.0, 1.0) for end in _ends(values, level)))

    def required_capital(
        self,
        probability: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        level: float = 0.9,
    ) -> Interval:
        """The interval for the capital that holds ψ to `probability`.

        Args:
            probability: The probability of ruin to allow.
            theta: A loading that each process charges on its own mean.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            level: The share of series for which the interval should hold the true value.
        """

        def capital(model: RiskModel) -> Any:
            return required_capital(model, probability, horizon=horizon)

        values = self._priced(capital, np.inf, theta, premium, probability, horizon)
        # Capital is NaN only where it lies too far into a heavy tail to be computed.
        return _ends(np.where(np.isnan(values), np.inf, values), level)

    def adjustment_coefficient(self, *, theta: Numbers = None, premium: Numbers = None, level: float = 0.9) -> Interval:
        """The interval for R. A process with no root counts with its `decay_rate`, which continues R, down to 0.

        Args:
            theta: A loading that each process charges on its own mean.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            level: The share of series for which the interval should hold the true value.
        """
        return Interval(*(np.maximum(end, 0.0) for end in _ends(self._priced(decay_rate, 0, theta, premium), level)))

    def _priced(self, function: Callable[..., Any], unpriced: float, theta: Any, premium: Any, *others: Any) -> Any:
        """`function(model)` for each process, and `unpriced` where `theta` has no finite, positive loss to load."""
        signed = describe(type(self.process)).chart.signed
        shapes = [as_double(value, "each argument").shape for value in (theta, premium, *others) if value is not None]

        def evaluate(process: Any) -> Any:
            priced: Any = True
            if theta is not None and (signed or isinstance(process, GIG)):
                priced = np.asarray(process.mean()) < 0 if signed else process.has_finite_mean()
                process = jax.tree.map(lambda own, spare: np.where(priced, own, spare), process, self._fit.process)
            # With nothing to load, an infinite mean is certain ruin; a mean gain is unknown, and widens the interval.
            return np.where(priced, function(model(process)), np.nan if signed else unpriced)

        def model(process: Any) -> RiskModel:
            return RiskModel(**{"perturbation" if signed else "claims": process}, theta=theta, premium=premium)

        model(self._fit.process)  # Raises what the fit itself would.
        return self._over(evaluate, max(map(len, shapes)))

    def _over(self, function: Callable[[Any], Any], axes: int) -> np.ndarray:
        process, results = jax.tree.map(np.asarray, self.process), []
        for first in tracked(range(0, self._count, _BATCH), "Intervals", self._progress):
            index = np.minimum(np.arange(first, first + _BATCH), self._count - 1).reshape(-1, *[1] * axes)
            results.append(function(jax.tree.map(lambda leaf, index=index: leaf[index], process)))
        return np.concatenate(results, dtype=float)[: self._count]

    def _table(self) -> Table:
        rows: list[tuple[str, ...]] = [("parameter", "estimate", "lower", "upper")]
        for (name, ends), value in zip(self.parameters().items(), self._fit._estimates().values(), strict=True):
            rows.append((name, *(f"{float(number):.4g}" for number in (value, *ends))))
        return Table(
            f"90% intervals from {self.resamples:,} resamples of the {self._fit.title} fit", rows, self.warnings
        )


def bootstrap(fit: Fit, *, resamples: int = 1000, seed: int = 0, progress: bool | None = None) -> Bootstrap:
    """Measure how far the totals leave the fitted process, and so ψ, R and capital, uncertain.

    Each resample is a series simulated with the fit's exposure, threshold and trend. Its process is moved until the
    series gives the real estimate, and an interval is a pair of percentiles over those processes: the implicit
    bootstrap, whose coverage in short series is much nearer its level than the ordinary percentile interval's.
    Net results and a censored GIG get the ordinary one, with a warning. The family is taken as right, which
    `Comparison.capital_interval` does not do. For the method see Orso, Karemera, Victoria-Feser and Guerrier, An
    accurate percentile method for parametric inference (2024).

    Args:
        fit: A single fit that converged.
        resamples: The number of series to simulate.
        seed: The seed of their random numbers.
        progress: Whether to show a bar. By default long runs show one on a terminal.

    >>> from jaxrisk import Gamma
    >>> from jaxrisk.calibration import fit
    >>> lower, upper = bootstrap(fit(Gamma, [12, 7, 30, 9, 16, 21])).parameters()["shape"]
    >>> bool(lower < 4.3 < upper)
    True
    """
    check_single(fit, "bootstrap")
    method = matcher(fit)
    parts = [method.draw(batch) for batch in batches(method.fit, resamples, seed, "Resampling", progress)]
    kept = np.flatnonzero(np.concatenate([usable for *_, usable in parts])[:resamples])
    if 2 * kept.size < resamples:
        raise FitError(
            f"Only {kept.size:,} of {resamples:,} resamples of the {fit.title} fit could be fitted, so the totals are "
            "too few for intervals. Add periods, lower the threshold, or choose a family with fewer parameters."
        )
    process = jax.tree.map(lambda *leaves: np.concatenate(leaves)[kept], *(part[0] for part in parts))
    trend = np.concatenate([part[1] for part in parts])[kept] if fit._fits_trend() else None
    return Bootstrap(fit, process, trend, resamples, method.corrected, progress)


def _ends(values: np.ndarray, level: float) -> Interval:
    """Order statistics over the first axis, which unlike interpolated percentiles can be infinite."""
    _LEVEL.check("level", level)
    rank = max(0, math.floor((len(values) + 1) * (1 - level) / 2 + 1e-9) - 1)
    lower, upper = (np.sort(np.where(np.isnan(values), end, values), axis=0) for end in (-np.inf, np.inf))
    return Interval(lower[rank], upper[-1 - rank])
