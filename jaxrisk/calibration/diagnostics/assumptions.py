"""Signs that period totals are not the independent, stationary increments that every model here assumes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxrisk.calibration.fitting.dated import SINGLE_CLAIMS, lists_single_claims
from jaxrisk.calibration.fitting.observations import ExposureAs, FitError, reads_as_size
from jaxrisk.data.errors import counted
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.triangles.maturity import undeveloped_warnings

Floats = NDArray[np.float64]

_LEVEL = 0.02  # For each of three tests, so that about one sound series in twenty gets any warning.
_VERY_SHORT = 15
_FEWEST_TO_TEST = 6
_PERIODS_IN_YEAR = {"month": 12, "quarter": 4}


class _Words(NamedTuple):
    subject: str
    unit: str
    labels: Sequence[str]
    net_results: bool


def assumption_warnings(
    totals: ArrayLike | PeriodTotals,
    *,
    exposure: ArrayLike | None = None,
    period: str | None = None,
    exposure_as: ExposureAs = "time",
    net_results: bool = False,
) -> tuple[str, ...]:
    """Plain warnings of a very short series, a trend, seasonality or serial correlation in consecutive totals.

    The ranks of total/exposure are regressed on time and, where `period` is "month" or "quarter", on the season, and
    each gets an F test (Conover and Iman, The American Statistician 35, 1981). What neither explains is tested for
    correlation at lag 1. Each test is at the 2% level. Where exposures differ widely, ranks are not comparable, and
    the ratios themselves are used, weighted by exposure. No warning is no proof: short series hide much.

    The latest amounts of a triangle are warned of too, if they are immature.

    This runs on the host, and not under jit.

    Args:
        totals: The totals as they are fitted, after any adjustment for inflation, oldest first. The result of
            `read_claims` supplies its own exposure and period.
        exposure: The exposure, or the length, of each period.
        period: `"month"`, `"quarter"` or `"year"`, where that is known.
        exposure_as: As in `fit`. With `"size"`, every period's total/exposure has the same weight.
        net_results: Whether the totals are results with gains positive, so that a fall is the danger.

    >>> warnings = assumption_warnings([1.05**year * (3 + year % 3) for year in range(30)], period="year")
    >>> warnings[0][:48]
    'The totals rise over time, by about 5.2% a year '
    """
    if lists_single_claims(totals):
        raise FitError(SINGLE_CLAIMS)
    labels: Sequence[str] = ()
    if isinstance(totals, PeriodTotals):
        if exposure is None:
            exposure = totals.lengths if totals.exposure is None else totals.exposure
        labels, period = totals.periods, period or totals.period
    rates, weights = _checked(totals, exposure)
    subject = "results" if net_results else "totals"
    subject += "" if np.all(weights == weights[:1]) else " for equal exposure"
    if reads_as_size(exposure_as):
        weights = np.ones(rates.size)
    unit, count = period or "period", rates.size
    cycle, warnings = _PERIODS_IN_YEAR.get(unit, 1), []
    if isinstance(totals, PeriodTotals) and totals.triangle is not None:
        warnings += undeveloped_warnings(totals.triangle, "use develop(claims).totals()")
    if count < _VERY_SHORT:
        warnings.append(
            f"The series is very short: {counted(count, unit)}. The tail, which decides ruin, is then mostly the "
            "choice of family, and a trend or a dependence could go unseen. Treat the results as rough."
        )
    elif count < 2 * cycle:
        warnings.append(
            f"The series covers only {counted(count, unit)}. Under two years show neither seasonality nor how much "
            "one year differs from another, so the risk may be understated."
        )
    if count >= _FEWEST_TO_TEST and np.ptp(rates) > 1e-9 * np.abs(rates).max():
        labels = labels or [f"{unit} {number + 1} of the series" for number in range(cycle)]
        words = _Words(subject, unit, labels, net_results)
        warnings += _patterns(rates, weights, cycle if count >= 2 * cycle else 1, words)
    return tuple(warnings)


def _checked(totals: ArrayLike | PeriodTotals, exposure: ArrayLike | None) -> tuple[Floats, Floats]:
    amounts = np.asarray(totals, np.float64)
    if amounts.ndim != 1:
        raise ValueError(f"totals must be one series, but has the shape {amounts.shape}")
    if not np.isfinite(amounts).all():
        at = int(np.argmin(np.isfinite(amounts)))
        raise ValueError(f"totals must be finite, but is {amounts[at]} at index {at}")
    weights = np.asarray(1.0 if exposure is None else exposure, np.float64)
    if weights.shape not in ((), amounts.shape) or not np.all((weights > 0) & np.isfinite(weights)):
        raise ValueError(f"exposure must be one positive number, or one for each of the {amounts.size} totals")
    return amounts / weights, np.broadcast_to(weights, amounts.shape)


def _patterns(rates: Floats, weights: Floats, cycle: int, words: _Words) -> Iterator[str]:
    subject, unit, labels, net_results = words
    scores, root = _scores(rates, weights)
    time = np.arange(rates.size)
    constant, line = root[:, None], (root * (time - time.mean()) / time.size)[:, None]
    seasons = root[:, None] * (time[:, None] % cycle == np.arange(cycle))
    both = np.hstack([line, seasons])
    coefficients, explained = np.linalg.lstsq(both, scores)[0], [constant]

    if (p := _f_test(scores, seasons, both)) < _LEVEL:
        explained.append(line)
        rises = coefficients[0] > 0
        effect = "understates" if rises != net_results else "overstates"
        yield (
            f"The {subject} {'rise' if rises else 'fall'} over time{_growth(rates, rises, unit)} ({_p(p)}). The model "
            f"assumes no trend, so it probably {effect} today's {'risk' if net_results else 'claims'}. Adjust for "
            "inflation or exposure, or use only the recent periods."
        )
    if cycle > 1 and (p := _f_test(scores, np.hstack([line, constant]), both)) < _LEVEL:
        explained[0] = seasons
        high, low = labels[int(coefficients[1:].argmax())], labels[int(coefficients[1:].argmin())]
        yield (
            f"The {subject} are seasonal ({_p(p)}): highest at the time of year of {high}, and lowest at that of "
            f"{low}. The model treats every {unit} alike, and takes the seasons for chance. Use yearly totals."
        )
    correlation, p = _lag_one(scores, np.hstack(explained))
    if p < _LEVEL:
        pattern, effect = ("high", "understates") if correlation > 0 else ("low", "may overstate")
        yield (
            f"The {subject} are serially correlated: a high {unit} tends to be followed by a {pattern} one "
            f"(correlation {correlation:.2f}, {_p(p)}). The model assumes independence, so it {effect} the risk of "
            f"a run of bad periods.{' Longer periods are closer to independent.' * (unit in _PERIODS_IN_YEAR)}"
        )


def _scores(rates: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Values of about equal variance under the model, and the factor that each was multiplied by to make them so."""
    low, high = np.quantile(weights, [0.1, 0.9])
    if high / low > 1 + 2 / math.sqrt(rates.size):
        # The mean of total/exposure is the same at every exposure, but its median is not.
        root = np.sqrt(weights / high)
        return root * rates / np.abs(rates).max(), root
    _, position, ties = np.unique(rates, return_inverse=True, return_counts=True)
    return (np.cumsum(ties) - ties / 2)[position] / rates.size, np.ones(rates.size)


def _residuals(scores: Floats, design: Floats) -> Floats:
    return scores - design @ np.linalg.lstsq(design, scores)[0]


def _f_test(scores: Floats, smaller: Floats, larger: Floats) -> float:
    from scipy.special import betainc

    before, after = (np.sum(_residuals(scores, design) ** 2) for design in (smaller, larger))
    if before < 1e-20:
        return 1.0
    added, left = larger.shape[1] - smaller.shape[1], scores.size - larger.shape[1]
    return float(betainc(left / 2, added / 2, min(after / before, 1.0)))


def _lag_one(scores: Floats, design: Floats) -> tuple[float, float]:
    """The residuals' correlation and its p-value, from its exact mean and variance (Durbin and Watson, 1950)."""
    residuals, basis = _residuals(scores, design), np.linalg.qr(design)[0]
    if residuals @ residuals < 1e-20:
        return 0.0, 1.0
    correlation = residuals[1:] @ residuals[:-1] / (residuals @ residuals)
    padded = np.pad(basis, ((1, 1), (0, 0)))
    neighbours = (padded[2:] + padded[:-2]) / 2
    projected, left = basis.T @ neighbours, scores.size - design.shape[1]
    mean = -np.trace(projected) / left
    squares = (scores.size - 1) / 2 - 2 * np.sum(neighbours**2) + np.sum(projected**2)
    variance = 2 * (squares - left * mean**2) / (left * (left + 2))
    return float(correlation), math.erfc(abs(correlation - mean) / math.sqrt(2 * variance))


def _growth(rates: Floats, rises: bool, unit: str) -> str:
    if np.any(rates <= 0):
        return ""
    slope = np.polyfit(np.arange(rates.size), np.log(rates), 1)[0]
    if unit in _PERIODS_IN_YEAR:
        slope, unit = slope * _PERIODS_IN_YEAR[unit], "year"
    return f", by about {abs(np.expm1(slope)):.1%} a {unit}" if (slope > 0) == rises and abs(slope) > 1e-3 else ""


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
