"""The single claims of a file, checked and brought to the level of the last period."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxrisk.calibration.claims.amounts import Recorded
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.data.errors import counted
from jaxrisk.data.period_totals import PeriodTotals

_EQUAL_AT_TOP = 3  # So many claims of the very largest size suggest a limit.
_CLEAR, _NOTABLE = 3.0, 0.2  # A trend is mentioned beyond so many standard errors, and such a change in all.


class Restated(NamedTuple):
    """The positive claims at the level of the last period, by `size_trend` if any, and their number in each period."""

    claims: Recorded
    numbers: np.ndarray
    size_trend: float | None
    warnings: list[str]


def restate(totals: PeriodTotals, truncation: float, limit: float, trend: float | str | None) -> Restated:
    positive = totals.claim_amounts > 0
    amounts, periods = totals.claim_amounts[positive], totals.claim_periods[positive]
    numbers = np.bincount(periods, minlength=len(totals))
    if numbers.max(initial=0) <= 1:
        raise FitError("they are not single claims, since there is at most one amount a period")
    _check_bounds(amounts, truncation, limit)
    warnings = list(_about_amounts(totals, amounts, limit))

    slope, error = _size_slope(amounts, periods)
    rate = math.expm1(slope) if isinstance(trend, str) else trend
    claims = Recorded(amounts, np.array(truncation), np.array(limit))
    if rate is not None:
        growth = (1 + rate) ** (len(totals) - 1.0 - periods)
        claims = Recorded(*(part * growth if np.all((part > 0) & (part < math.inf)) else part for part in claims))
        if truncation and rate > 0 and trend != "fit":
            warnings.append(
                "The trend raises past claims, but those that were below the truncation then and would exceed it now "
                "are missing, so the number of small claims is too low."
            )
    elif is_notable(slope, error, len(totals)):
        warnings.append(trend_warning("Single claims change in size", math.expm1(slope), totals.period))
    return Restated(claims, numbers, rate, warnings)


def is_notable(slope: float, error: float, periods: int) -> bool:
    return abs(slope) > _CLEAR * error and abs(slope) * periods > _NOTABLE


def trend_warning(subject: str, rate: float, period: str | None) -> str:
    return (
        f"{subject} by {100 * rate:+.2g}% a {period or 'period'}, which the per-claim model takes for chance. It "
        "describes an average past period, not the next (--trend fit). A change in which claims were recorded can "
        "look the same."
    )


def _check_bounds(amounts: np.ndarray, truncation: float, limit: float) -> None:
    if below := int(np.sum(amounts < truncation)):
        raise FitError(
            f"the truncation (--truncation) says that no claim below {truncation:,.15g} was recorded, but the file has "
            f"{below:,}, down to {amounts.min():,.15g}"
        )
    if above := int(np.sum(amounts > limit)):
        raise FitError(
            f"the limit (--policy-limit) says that claims were capped at {limit:,.15g}, but the file has {above:,} "
            f"above it, up to {amounts.max():,.15g}. To cap only future claims, use a layer (--layer)"
        )


def _about_amounts(totals: PeriodTotals, amounts: np.ndarray, limit: float) -> Iterator[str]:
    if not totals.lists_claims:
        yield (
            "The per-claim model takes each row as one claim, but these rows look like totals of shorter periods or "
            "of lines. If they are, its counts and its tail mean little."
        )
    if (refunds := totals.claim_amounts[totals.claim_amounts < 0]).size:
        yield (
            f"The per-claim model leaves out {counted(len(refunds), 'negative amount')}, worth "
            f"{-refunds.sum() / amounts.sum():.1%} of the claims. If rows are payments and refunds, sum them by claim "
            "first."
        )
    if (equal := int(np.sum(amounts == amounts.max()))) >= _EQUAL_AT_TOP and amounts.max() < limit:
        yield (
            f"{equal:,} claims equal the largest, {amounts.max():,.15g}. If that is a cap, give it (--policy-limit): "
            "without it the tail is misread."
        )


def _size_slope(amounts: np.ndarray, periods: np.ndarray) -> tuple[float, float]:
    """The least-squares slope of the log amount against the period, and its standard error."""
    logs, times = np.log(amounts), periods - periods.mean()
    if not (spread := float(times @ times)):
        return 0.0, math.inf
    slope = float(times @ logs) / spread
    return slope, float(np.std(logs - slope * times)) / math.sqrt(spread)
