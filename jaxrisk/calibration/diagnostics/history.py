"""The past at today's level: its worst periods, the capital that it would have needed, and breaks in it."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.calibration.diagnostics.goodness import quantile_residuals
from jaxrisk.calibration.fitting.result import Fit
from jaxrisk.core.display import Number, Table, Tabular
from jaxrisk.core.parameters import NON_NEGATIVE
from jaxrisk.data.period_totals import PeriodTotals

Vector = NDArray[np.float64]

_WORST = 5
_PERIODS_IN_YEAR = {"month": 12, "quarter": 4}
# A break is a change between periods of at least this factor, and this many standard deviations of the usual changes.
_BREAK_FACTOR, _BREAK_DEVIATIONS = 1.5, 5.0
# Fewer will do for a fall in the last period, whose claims are often not all in.
_LAST_DEVIATIONS = 3.5
_FEWEST_FOR_BREAKS = 8
# Where the logarithm usually changes by more than this, a wild period is no surprise.
_ERRATIC = 0.5


class BadPeriod(NamedTuple):
    """One of the worst periods. Its `return_period` is in years, or in periods where their length is unknown."""

    period: str
    total: float
    restated: float
    return_period: float


class Run(NamedTuple):
    """A run of periods, at most a year long, with its restated claims and its premium."""

    first: str
    last: str
    claims: float
    premium: float

    @property
    def loss(self) -> float:
        return self.claims - self.premium


class Break(NamedTuple):
    """A period whose claims for equal exposure, and whose exposure, are these multiples of those around it if it is
    `isolated`, and otherwise of those just before."""

    period: str
    factor: float
    exposure_factor: float
    isolated: bool


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class History(Tabular):
    """The past at today's level, as `check_history` returns it.

    Attributes:
        restated: Each total at the level of the last period and at the reference exposure.
        worst: The five worst periods, each with its `period`, its `total` as read, that total `restated`, and the
            `return_period` in years that the fit gives it.
        runs: The runs of up to a year in which claims exceeded the premium, the worst first. They do not overlap.
            Each has its `first` and `last` period, its `claims`, its `premium` and their difference, the `loss`.
        breaks: The periods that are far out of line in an otherwise steady series. Each has its `period`, the
            `factor` and the `exposure_factor` by which it differs, and whether it is `isolated` or a new level.
    """

    restated: Vector
    worst: list[BadPeriod]
    runs: list[Run]
    breaks: list[Break]

    def _table(self) -> Table:
        rows = [(bad.period, *(Number(f"{value:.4g}", value) for value in bad[1:])) for bad in self.worst]
        notes = [f"From {run.first} to {run.last}, claims exceeded premium by {run.loss:.4g}." for run in self.runs[:1]]
        notes += [f"There may be a break in the data in {one.period}." for one in self.breaks]
        return Table("The worst periods", [("period", "as read", "restated", "return period"), *rows], notes)


def check_history(totals: PeriodTotals, fit: Fit, *, premium: float) -> History:
    """Hold a fit and a premium against the past. A capital below `runs[0].loss` would not have lasted through it.

    Args:
        totals: What `read_claims` returns.
        fit: A fit to those totals. Its trend and reference exposure bring them to today's level.
        premium: Today's premium for one period, after expenses.

    >>> from jaxrisk import Gamma
    >>> from jaxrisk.calibration import fit, read_claims
    >>> totals = read_claims([12, 7, 30, 9, 16, 21])
    >>> float(check_history(totals, fit(Gamma, totals), premium=20).runs[0].loss)
    10.0
    """
    if not isinstance(totals, PeriodTotals) or not isinstance(fit, Fit) or fit.count != len(totals):
        raise TypeError("check_history takes the result of read_claims, and then a fit to those same totals")
    NON_NEGATIVE.check("premium", premium)
    restated, year = restated_totals(totals, fit), _PERIODS_IN_YEAR.get(totals.period or "", 1)
    chances = [math.erfc(score / math.sqrt(2)) / 2 for score in quantile_residuals(fit)]
    worst = [
        BadPeriod(totals.periods[i], totals.totals[i], restated[i], 1 / (chances[i] * year) if chances[i] else math.inf)
        for i in np.argsort(-restated, kind="stable")[:_WORST]
        if not fit.censored[i]
    ]
    # A part of a period, or a total known only to be small, says nothing of a break.
    ratios = np.where(fit.censored | (totals.lengths < 1), np.nan, restated)
    exposure = np.ones(len(totals)) if totals.exposure is None else totals.exposure
    runs = losing_runs(totals.periods, restated, premium * totals.lengths, year)
    return History(restated, worst, runs, find_breaks(totals.periods, ratios, exposure))


def restated_totals(totals: PeriodTotals, fit: Fit) -> Vector:
    """Each total at the level of the last period and the reference exposure. A part of a period stays a part."""
    adjusted = np.asarray(fit.adjusted_totals)
    if totals.exposure is None:
        return adjusted
    return adjusted * totals.lengths * float(fit.reference_exposure) / totals.exposure


def losing_runs(labels: tuple[str, ...], claims: Vector, premiums: Vector, longest: int) -> list[Run]:
    """The runs of up to `longest` periods in which claims exceeded premiums."""
    sums = np.append(0.0, np.cumsum(claims - premiums))
    runs = [(start, end) for end in range(len(sums)) for start in range(max(0, end - longest), end)]
    taken, found = np.zeros(len(claims), bool), []
    for start, end in sorted(runs, key=lambda run: sums[run[0]] - sums[run[1]]):
        if sums[end] > sums[start] and not taken[start:end].any():
            taken[start:end] = True
            found.append(Run(labels[start], labels[end - 1], claims[start:end].sum(), premiums[start:end].sum()))
    return found


def find_breaks(labels: tuple[str, ...], ratios: Vector, exposure: Vector) -> list[Break]:
    """Changes far outside the usual ones, whose spread is taken from their median absolute deviation."""
    steps, growth = np.diff(np.log(np.where(ratios > 0, ratios, np.nan))), np.diff(np.log(exposure))
    if np.isfinite(steps).sum() < _FEWEST_FOR_BREAKS:
        return []
    deviations = np.abs(steps - np.nanmedian(steps))
    spread = 1.4826 * np.nanmedian(deviations)
    # In a short series the median can be small by luck, which the rest of the usual changes then show.
    usual = deviations[deviations <= max(_BREAK_DEVIATIONS * spread, math.log(_BREAK_FACTOR))]
    spread = max(spread, math.sqrt(np.sum(usual**2) / (len(usual) - 1)))
    if spread > _ERRATIC:
        return []
    found, index = [], 0
    while index < len(steps):
        step = steps[index]
        # Half undone at once, it is one odd period and not a new level.
        isolated = index + 1 < len(steps) and step != 0 and -2 < steps[index + 1] / step < -0.5
        size = deviations[index : index + 1 + isolated].mean()
        unfinished = index == len(steps) - 1 and step < 0
        if size > max((_LAST_DEVIATIONS if unfinished else _BREAK_DEVIATIONS) * spread, math.log(_BREAK_FACTOR)):
            factors = [(one[index] - one[index + 1]) / 2 if isolated else one[index] for one in (steps, growth)]
            found.append(Break(labels[index + 1], math.exp(factors[0]), math.exp(factors[1]), bool(isolated)))
            index += isolated
        index += 1
    return found
