"""The likelihood of a GIG shape and level, with every option of `fit`. The level is the logarithm of the scale."""

from typing import Any, NamedTuple

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.sample import Sample
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes
from jaxrisk.calibration.forecasts.searches import Floats, Index, increasing_root

_MOST_STEPS = 40


class _Fit(NamedTuple):
    level: Floats
    growth: Floats  # Over the whole series, beyond that of the line taken out.
    value: Floats
    by_level: Floats  # The three parts of the information.
    mixed: Floats
    by_growth: Floats


class Likelihood:
    """The log-likelihood of a vector of shapes, up to a constant, as a function of the level.

    A fitted trend takes its best value at each level. Exposure read as time uses `Shapes.over`. Each shape is
    paired with one of the sample's `rows`.

    Attributes:
        level: The best level for each shape.
        peak: The log-likelihood there.
        error: The level's standard error.
    """

    def __init__(self, sample: Sample, shapes: Shapes, rows: Any = 0) -> None:
        self.sample, self.shapes, rows = sample, shapes, np.broadcast_to(rows, shapes.rho.shape)
        self._above, self._below = sample.above[rows], sample.below[rows]
        periods, shift = shapes.take((..., None)), np.zeros((len(shapes.rho), 1))
        if np.any(sample.time != 1):
            periods, shift = periods.over(sample.time)
            shift = shift - np.log(sample.time)
        self._periods, self._logs, self._log_normaliser = periods, sample.centre[rows] - shift, periods.log_normaliser()
        # A wide law is a plateau with no curvature, but it ends at this distance.
        self._least_curvature = (4 + np.abs(np.log(shapes.omega))) ** -2 / sample.counts.sum()

        start = self._uncensored_level()
        self._best = best = self._maximise(np.arange(start.size), start, np.zeros(start.size), True)
        self._ridge = best.mixed / best.by_growth
        self.level, self.peak, self.error = best.level, best.value, (best.by_level - best.mixed * self._ridge) ** -0.5

    def log_evidence(self) -> Floats:
        """Roughly the logarithm of the integral over the level and any trend."""
        return self.peak + np.log(self.error) - np.log(self._best.by_growth) / 2

    def at(self, index: Index, level: Floats, *, integrated: bool = False) -> Floats:
        """For the shapes at `index`. If asked, a fitted trend is integrated out by Laplace's method."""
        growth = self._best.growth[index] + self._ridge[index] * (level - self.level[index])
        best = self._maximise(index, level, growth, False)
        return best.value - integrated * np.log(best.by_growth) / 2

    def reach(self, side: Any, fall: Any, tolerance: float) -> Floats:
        """The level, on the `side` −1 or 1 of the best, at which the log-likelihood has dropped by `fall` ≥ 0."""
        side, fall = (np.broadcast_to(one, self.level.shape) for one in (side, np.maximum(fall, 1e-4)))

        def excess(log_distance: Floats, index: Index) -> Floats:
            dropped = self.peak[index] - self.at(index, self.level[index] + side[index] * np.exp(log_distance))
            return np.log(np.maximum(dropped / fall[index], 1e-9))

        guess = np.log(self.error * np.sqrt(2 * fall))
        distance = increasing_root(excess, np.minimum(guess, 1.0), 0.2, -40.0, np.log(200), tolerance)
        return self.level + side * np.minimum(np.exp(distance), 200)

    def _uncensored_level(self) -> Floats:
        """The root of a quadratic: exact, but for censoring and a fitted trend."""
        (rho, kappa), sample = self._periods, self.sample
        up = (sample.counts * rho * np.exp(self._logs + self._above)).sum(-1)
        down = (sample.counts * kappa * np.exp(self._below - self._logs)).sum(-1)
        lam = (sample.counts * (rho - kappa)).sum(-1)
        larger = (np.sqrt(lam**2 + 4 * up * down) + np.abs(lam)) / 2
        return np.log(np.where(lam < 0, larger / down, up / larger))

    def _maximise(self, index: Index, level: Floats, growth: Floats, free_level: bool) -> _Fit:
        """By Newton's method, as the log-likelihood is concave in the level and the growth."""
        ages, found = self.sample.ages, np.empty((len(_Fit._fields), index.size))
        active, fit_trend = np.arange(index.size), self.sample.fit_trend
        for _ in range(_MOST_STEPS):
            value, slope, curvature = self._terms(index[active], growth[:, None] * ages - level[:, None])
            by_level, mixed, by_growth = curvature.sum(-1), curvature @ ages, curvature @ ages**2 + (not fit_trend)
            to_level, to_growth = -slope.sum(-1) * free_level, slope @ ages
            level_step = free_level * (to_level + mixed * to_growth / by_growth)
            level_step /= np.maximum(by_level - mixed**2 / by_growth, 1e-12 * by_level)
            growth_step = (to_growth + mixed * level_step) / by_growth
            gain = (to_level * level_step + to_growth * growth_step) / 2
            going = gain > (1e-6 if free_level else 1e-3) + 1e-9 * np.abs(value)
            found[:, active] = level, growth, value + np.where(going, 0.0, gain), by_level, mixed, by_growth
            if not going.any():
                break
            # The curvature grows at most exponentially along a step, so one shortened like this always gains.
            length = np.maximum(np.abs(level_step), np.abs(growth_step - level_step))[going]
            share, active = np.log1p(length) / length, active[going]
            level, growth = level[going] + share * level_step[going], growth[going] + share * growth_step[going]
        return _Fit(*found)

    def _terms(self, index: Index, move: Floats) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood with each group's logarithms moved, and its slope and minus its curvature in each move."""
        sample, shapes, log_normaliser = self.sample, self._periods.take(index), self._log_normaliser[index]
        y = np.clip(self._logs[index] + move, -250, 250)
        up, down = np.expm1(y + self._above[index]), np.expm1(self._below[index] - y)
        value = -shapes.rho * (up - y) - shapes.kappa * (down + y) - log_normaliser
        slope = shapes.kappa * down - shapes.rho * up
        curvature = np.maximum(shapes.rho * (up + 1) + shapes.kappa * (down + 1), self._least_curvature[index, None])
        if sample.censored.any():
            part = (slice(None), sample.censored)
            censored = Shapes(*(np.broadcast_to(one, y.shape)[part] for one in shapes))
            ratio, left = censored.log_tail_ratio(y[part]), y[part] < 0
            log_cdf = np.where(left, value[part] + ratio, np.log1p(-np.minimum(np.exp(value[part] + ratio), 1 - 1e-12)))
            hazard = np.exp(np.where(left, -ratio, value[part] - log_cdf))
            # Far out on the left the difference is noise, and the density's own curvature is its limit.
            bend = np.where(
                left & (slope[part] ** 2 > 1e3 * curvature[part]), curvature[part], hazard * (hazard - slope[part])
            )
            value[part], slope[part], curvature[part] = log_cdf, hazard, np.maximum(bend, 0)
        return value @ sample.counts, slope * sample.counts, curvature * sample.counts
