"""The totals as the likelihood needs them: restated for equal periods, and reduced to a few statistics."""

import copy
from typing import Any

import numpy as np

from jaxrisk.calibration.fitting.observations import LEAST_SPREAD, FitError, Observations, check_totals
from jaxrisk.calibration.forecasts.searches import Floats, Index
from jaxrisk.core.arrays import is_readable

_MOST_DISTINCT, _POOLS = 64, 24
_LAG_POOLS = 4  # Each group of censored totals costs a quadrature.
_LIMIT = 20.0  # This far beyond the totals' own range, a form cannot be told from a limit of the family.


class Sample:
    """The logarithms of the totals over a `unit`, in groups of periods that are alike. Plain totals are one group.

    With persistence ρ the first total is dropped, and ρ times its lag is taken from each other logarithm, which
    restates it as if it had followed the last total. The statistics have a row for each value of ρ.

    Attributes:
        last: The last total in the unit, for a period of unit exposure. A threshold stands for a censored total.
        lags: For each total, the logarithm of the one before over the last. They are 0 without persistence.
        persistence: The value of ρ in each row.
        periods: How many periods' worth is known of the last level. A fitted trend doubles that level's error.
        spreads: The range of `Shapes.at`'s spread that can have any likelihood.
        forms: The same for asinh(form).
    """

    def __init__(self, data: Observations, fit_trend: bool, persistent: bool = False) -> None:
        censored, ages = data.censored(), data.ages() * fit_trend
        time = np.ones(ages.size) if data.exposure is None else data.exposure
        amounts = np.where(censored, data.threshold, data.totals) if censored.any() else data.totals
        logs = np.log(amounts * data.growth(data.trend) / time)
        # Any line through the logarithms can be taken out, as the prior is flat in the level and the growth.
        line = np.polyfit(ages[~censored], logs[~censored], int(fit_trend))
        logs = logs - np.polyval(line, ages)
        self.fit_trend, self.unit, self.last = fit_trend, float(np.exp(line[-1])), float(np.exp(logs[-1]))
        self.lags = logs[:-1] - logs[-1] if persistent else np.zeros(logs.size)
        logs, censored, ages, time = (one[int(persistent) :] for one in (logs, censored, ages, time))
        self.periods = float(time.sum()) / (4 if fit_trend else 1)

        limits = np.zeros((2, ages.size))
        limits[0, censored] = _pooled(logs[censored], logs[censored], _MOST_DISTINCT, _POOLS)
        limits[1, censored] = _pooled(self.lags[censored], self.lags[censored], _LAG_POOLS, _LAG_POOLS)
        # A total's variance goes with the inverse of its time, so that is what to average.
        pooled_ages = _pooled(ages, ages, _MOST_DISTINCT, _POOLS)
        pooled_inverse = _pooled(1 / time, np.log(time), _MOST_DISTINCT, _POOLS)
        keys = np.column_stack([censored, pooled_ages, 1 / pooled_inverse, *limits])
        keys, group, self.counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        self.censored, self.ages, self.time = keys[:, 0] > 0, keys[:, 1] / ages.size, keys[:, 2]
        self._logs, self._group, self._seen, self._ages = logs, group.ravel(), ~censored, ages
        self._summarise(np.zeros(1))

    def at(self, persistence: Any) -> "Sample":
        """The same totals, with a row for each of these values of ρ."""
        other = copy.copy(self)
        other._summarise(np.atleast_1d(persistence))
        return other

    def regression(self) -> tuple[float, float]:
        """The least-squares estimate of ρ, and its standard error, which is at most 1."""
        logs, lags = self._centred()
        slope = lags @ logs / (lags @ lags + 1e-300)
        variance = np.mean((logs - slope * lags) ** 2) / (lags @ lags + 1e-300)
        return float(slope), float(np.sqrt(np.clip(variance, LEAST_SPREAD**2, 1.0)))

    def is_exact(self, persistence: float) -> bool:
        """Whether each total follows from the one before, with no variation left."""
        logs, lags = self._centred()
        return bool(np.ptp(logs - persistence * lags) <= LEAST_SPREAD)

    def _centred(self) -> Floats:
        design = np.vander(self._ages[self._seen], 1 + self.fit_trend)
        columns = np.column_stack([self._logs, self.lags])[self._seen]
        return (columns - design @ np.linalg.lstsq(design, columns, rcond=None)[0]).T

    def _summarise(self, persistence: Floats) -> None:
        rows = self._logs - persistence[:, None] * self.lags
        self.persistence = persistence
        self.centre, self.above, self.below = np.stack([_excesses(row, self._group) for row in rows], axis=1)
        extent = _LIMIT + min(float(np.ptp(rows, axis=1).max()), 100.0)
        together = np.zeros(self._seen.sum(), int)
        least = min(np.min(_excesses(row[self._seen], together)[1:]) for row in rows)
        tightest = 40 / (max(least, 1e-18) * min(self.time.min(), 1.0))
        self.spreads = float(np.log(np.arcsinh(tightest**-0.5))), float(np.log(extent))
        self.forms = -float(np.arcsinh(extent)), float(np.arcsinh(extent))


def checked_sample(data: Observations, fit_trend: bool, source: Any, persistence: float | None = 0.0) -> Sample:
    """Raise for totals that say too little of a GIG process.

    `source` has the periods' names. A `persistence` of None is still to be fitted.
    """
    if not is_readable(data):
        raise TypeError("the totals are traced, but estimation error is counted on the host: call this outside jit")
    data = Observations(*(None if field is None else np.asarray(field) for field in data))
    if np.any((data.totals < 0) & ~data.censored()):
        raise FitError(
            "The average over all families is built for claims, but some totals are negative. For net results use "
            "bootstrap(fit), which takes the family as known. For claims net of recoveries, give a threshold."
        )
    check_totals(data, source, "GIG", 3 + fit_trend, signed=False, fit_trend=fit_trend)
    if persistence == 0:
        return Sample(data, fit_trend)
    if (later := int(np.sum(~data.censored()[1:]))) < 4 + fit_trend:
        raise FitError(
            f"Too few totals for persistence. It takes the first as given, and needs {4 + fit_trend} more"
            f"{' that reach the threshold' * (data.threshold is not None)}, but got {later}. Add periods, or set "
            "persistence to 0."
        )
    sample = Sample(data, fit_trend, persistent=True)
    value = float(np.clip(sample.regression()[0], 0, 1)) if persistence is None else persistence
    if sample.is_exact(value):
        raise FitError(
            f"With a persistence of {value:.3g} each total follows from the one before to seven digits, which leaves "
            "no variation to fit. Check that they are the claims, and not a budget or a premium."
        )
    return sample.at(value)


def _pooled(values: Floats, position: Floats, most_distinct: int, pools: int) -> Floats:
    """Many distinct values are replaced by their averages in even steps of `position`, so long series cost no more."""
    if np.unique(position).size <= most_distinct:
        return values
    pool = np.minimum(pools * (position - position.min()) / np.ptp(position), pools - 1).astype(int)
    return np.bincount(pool, values)[pool] / np.bincount(pool)[pool]


def _excesses(logs: Floats, group: Index) -> tuple[Floats, Floats, Floats]:
    """For each group: log(geometric mean), log(mean/geometric mean) and log(geometric mean/harmonic mean)."""

    def average(values: Floats) -> Floats:
        return np.bincount(group, values) / np.bincount(group)

    centre = average(logs)
    offsets = logs - centre[group]
    return centre, np.log1p(average(np.expm1(offsets) - offsets)), np.log1p(average(np.expm1(-offsets) + offsets))
