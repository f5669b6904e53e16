"""Each period's claims, scored against the forecast from the periods before it."""

import dataclasses
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from jaxrisk.calibration.development.methods import develop
from jaxrisk.calibration.development.result import DEVELOPED, Development
from jaxrisk.calibration.fitting.observations import ExposureAs, FitError, converted, observe, scalar
from jaxrisk.calibration.forecasts.predictive import predictive
from jaxrisk.core.arrays import Numbers
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import Domain
from jaxrisk.data.errors import counted, listed
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.triangle import Triangle

TAIL_PROBABILITY = Domain(1e-6, 0.5, includes_lower=True)
_HINDSIGHT = (
    "The totals are today's ultimates. Each forecast therefore knew how earlier periods would develop, which nobody "
    "did at the time, and the last outcomes are still estimates. Both tend to flatter the forecasts."
)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Backtest(Tabular):
    """How forecasts fared, as `backtest` returns it. Each array has an entry for each period that was tested.

    Attributes:
        periods: A label for each period.
        outcomes: Its claims.
        ranks: The chance that its forecast gave to claims no higher. Good forecasts spread these evenly from 0 to 1.
        quantiles: The amount that its forecast would exceed with `probability`.
        probability: The chance of an exceedance that each forecast claimed.
        warnings: Reasons not to rely on the figures, in sentences.
    """

    periods: tuple[str, ...]
    outcomes: NDArray[np.float64]
    ranks: NDArray[np.float64]
    quantiles: NDArray[np.float64]
    probability: float
    warnings: tuple[str, ...] = ()

    @property
    def exceedances(self) -> NDArray[np.bool_]:
        """For each period, whether its outcome was above its quantile."""
        return self.outcomes > self.quantiles

    @property
    def distance(self) -> float:
        """Kolmogorov and Smirnov's distance of the ranks from an even spread."""
        gaps = np.sort(self.ranks) - np.arange(self.ranks.size) / self.ranks.size
        return float(max(gaps.max(), 1 / self.ranks.size - gaps.min()))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the scores show, and how much so many periods can show, in sentences."""
        count, misses, p = self.ranks.size, int(self.exceedances.sum()), self.probability
        by_chance = f" True forecasts would give as many with a chance of {special.bdtrc(misses - 1, count, p):.2g}."
        worst = special.betaincinv(misses + 1, count - misses, 0.95) if misses < count else 1.0
        return (
            f"{misses:,} of {counted(count, 'outcome')} exceeded the {100 * (1 - p):.6g}% point, where {count * p:.2g} "
            f"would be expected.{by_chance * (misses > 0)}",
            f"With 95% confidence, that shows only that the true rate is under {100 * worst:.3g}%, against the "
            f"{100 * p:g}% claimed.",
            f"The 5% point had {(self.ranks < 0.05).sum():,} below it and the 95% point {(self.ranks > 0.95).sum():,} "
            f"above it, where {count / 20:,.1f} would be expected of each. The ranks are {self.distance:.2f} from an "
            f"even spread (Kolmogorov-Smirnov p = {min(1, 2 * special.smirnov(count, self.distance)):.2g}).",
        )

    def _table(self) -> Table:
        return periods_table(self)._replace(notes=self.notes + self.warnings)


def periods_table(found: Backtest) -> Table:
    headings = ("period", "outcome", f"{100 * (1 - found.probability):.6g}% point", "rank", "exceeded")
    decimals = max(0, 3 - int(np.floor(np.log10(np.median(found.outcomes.clip(0)) or 1))))
    columns = zip(found.periods, found.outcomes, found.quantiles, found.ranks, found.exceedances, strict=True)
    rows = [
        (period, f"{outcome:,.{decimals}f}", f"{point:,.{decimals}f}", f"{rank:.1%}", "yes" if above else "")
        for period, outcome, point, rank, above in columns
    ]
    return Table("Each period against the forecast from those before it", [headings, *rows])


def backtest(
    totals: Numbers,
    *,
    exposure: Numbers = None,
    threshold: Numbers = None,
    trend: Numbers = None,
    exposure_as: ExposureAs = "time",
    persistence: Numbers = None,
    least: int = 8,
    last: int | None = None,
    probability: float = 0.005,
) -> Backtest:
    """Rank each period's claims under the `predictive` law from the periods before it.

    Each forecast is for the exposure and length that its period turned out to have. Anything fitted, a trend or
    persistence too, is fitted again from the earlier periods alone. A period that they give no forecast for is left
    out, with a warning.

    Args:
        totals: As in `predictive`, or what `develop` returns. A triangle is developed by the chain ladder.
        exposure: As in `predictive`.
        threshold: As in `predictive`. An outcome below it takes the middle of the ranks that lie below it.
        trend: As in `predictive`, so each forecast is at the level of the period before.
        exposure_as: As in `predictive`.
        persistence: As in `predictive`.
        least: The fewest periods behind a forecast.
        last: Test only so many of the latest periods, to save time. None tests all.
        probability: The chance of exceeding the quantile that is tested.

    Raises:
        FitError: If no period can be forecast.

    >>> found = backtest([12, 7, 30, 9, 16, 21, 14, 11, 19, 8, 250])
    >>> found.periods, found.exceedances.tolist()
    (('9', '10', '11'), [False, False, True])
    """
    probability = float(scalar(probability, "probability", TAIL_PROBABILITY))
    for name, value in (("least", least), ("last", 1 if last is None else last)):
        if not isinstance(value, numbers.Integral) or value < 1:
            raise FitError(f"{name} must be a whole number of periods from 1, but is {value!r:.80}.")
    claims = _as_periods(totals, exposure, threshold, trend, exposure_as)
    if len(claims) <= least:
        raise FitError(
            f"A back-test needs more than the {least} periods behind its first forecast, but there are {len(claims)}. "
            "Add periods, or give a lower least=... (--least)."
        )
    floors = np.broadcast_to(-np.inf if threshold is None else converted(threshold, "threshold"), len(claims))
    options = {"trend": trend, "exposure_as": exposure_as, "persistence": persistence}
    scores, refusals = {}, {}
    for now in range(least, len(claims))[-(last or len(claims)) :]:
        length = claims.lengths[now]
        try:
            law = predictive(
                dataclasses.replace(claims, span=range(now)).trimmed(),
                reference_exposure=None if claims.exposure is None else claims.exposure[now] / length,
                threshold=None if threshold is None else floors[:now],
                **options,
            )
        except FitError as error:
            refusals[claims.periods[now]] = error
            continue
        rank = 1 - law.sf(max(claims.totals[now], floors[now]), length)
        scores[now] = rank / 2 if claims.totals[now] < floors[now] else rank, law.quantile(1 - probability, length)
    if not scores:
        raise [*refusals.values()][-1]
    warnings = [*claims.warnings, *[_HINDSIGHT] * (DEVELOPED in claims.defaults)]
    if refusals:
        warnings.append(f"No forecast could be made for {listed([*refusals], 6)}. {[*refusals.values()][-1]}")
    ranks, quantiles = np.array([*scores.values()], float).T
    periods = tuple(claims.periods[now] for now in scores)
    return Backtest(periods, claims.totals[[*scores]], ranks, quantiles, probability, tuple(warnings))


def pooled(backtests: Sequence[Backtest]) -> Backtest:
    """The outcomes of several series as one sample."""
    arrays = (np.concatenate([getattr(one, name) for one in backtests]) for name in ("outcomes", "ranks", "quantiles"))
    outcomes, ranks, quantiles = arrays
    shared = "Series share their good and bad periods, so the chances and the bound above are less sure than they seem."
    periods = tuple(period for one in backtests for period in one.periods)
    return Backtest(periods, outcomes, ranks, quantiles, backtests[0].probability, (shared,))


def _as_periods(totals: Any, exposure: Numbers, threshold: Numbers, trend: Numbers, exposure_as: Any) -> PeriodTotals:
    """The totals with their labels and exposure, checked whole so that a fault in the last period is not missed."""
    if isinstance(totals, Triangle) or (isinstance(totals, PeriodTotals) and totals.triangle is not None):
        totals = develop(totals)
    if isinstance(totals, Development):
        totals = totals.totals()
    size = observe(totals, exposure, None if exposure is None else 1, threshold, trend, exposure_as)[0].totals.size
    if not isinstance(totals, PeriodTotals):
        index = getattr(totals, "index", None)
        labels = tuple(map(str, range(1, size + 1) if index is None or callable(index) else index))
        totals = PeriodTotals(labels, converted(totals, "totals").ravel(), None, np.ones(size), None, "", "")
    if unknown := [totals.periods[place] for place in np.flatnonzero(~np.isfinite(totals.totals))]:
        raise FitError(f"The total is missing or infinite for {listed(unknown)}. Correct it, or remove the period.")
    if exposure is None:
        return totals
    return dataclasses.replace(totals, exposure=converted(exposure, "exposure") * np.ones(size))
