"""Warning that the last periods may be immature: that some of their claims are not yet reported or paid."""

import math

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.amounts.latest import days_of
from jaxrisk.data.amounts.patterns import RowPatterns
from jaxrisk.data.cells.dates import TIME_OF_DAY, is_date
from jaxrisk.data.dates.calendars import Calendar
from jaxrisk.data.notes import Notes
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.triangle import Triangle
from jaxrisk.data.triangles.listing import diagonals_of

_MATURE = 0.85  # the share of a period's claims that must be known
_FEWEST_BEFORE = 5
_NORMAL_POINT = 2.5  # exceeded six times in a thousand, by each of a few tests


def undeveloped_warnings(triangle: Triangle, remedy: str) -> list[str]:
    """A warning if earlier origins went on growing after they were as old as the last one is."""
    before, after = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    sums = [np.where(np.isnan(before + after), 0, cells).sum(axis=0) for cells in (before, after)]
    to_come = np.flatnonzero(np.isnan(after[-1]) & (sums[0] >= 0) & (sums[1] > 0))
    share = float(np.prod(sums[0][to_come] / sums[1][to_come]))
    warning = (
        f"The last periods are immature: at the age of {triangle.origins[-1]}, earlier ones had reached only "
        f"{share:.0%} of their latest amounts. The totals are not ultimates, and understate the claims. To develop "
        f"them as a triangle, {remedy}."
    )
    return [warning] if share < _MATURE else []


def warn_of_immaturity(
    totals: PeriodTotals, table: RowPatterns | None, calendar: Calendar | None, span: range, notes: Notes
) -> None:
    """From the delays to any later date that the claims have, and otherwise from a fall at the end of the series."""
    if any("immature" in warning for warning in notes.warnings):
        return
    for column in table.times if table and calendar and totals.lists_claims and len(span) in range(3, 1000) else ():
        assert table and calendar
        texts = [TIME_OF_DAY.sub("", text) for text in table.texts[column]]
        distinct, codes = np.unique(texts, return_inverse=True)
        dated = np.array([is_date(text) for text in distinct.tolist()])
        for found in days_of(distinct[dated].tolist(), table.orders)[:1] if dated.sum() > 2 else ():
            origins, codes = calendar.index(table.days) - span.start, codes[table.codes[column]]
            rows = dated[codes] & (origins >= 0) & (origins < len(span))
            days = found[(np.cumsum(dated) - 1)[codes[rows]]]
            if not rows.any() or np.mean(days >= table.days[rows]) < 0.9:
                continue
            diagonals = diagonals_of(days, calendar, span)
            if diagonals.reached[0] < 2000:
                triangle = Triangle(diagonals.cumulative(origins[rows], table.amounts[rows]), totals.periods)
                for warning in undeveloped_warnings(triangle, f"give --develop {table.heading.argument(column)}"):
                    notes.warn(warning)
                    return
    exposure = totals.lengths if totals.exposure is None else totals.exposure
    series = {"amounts": totals.totals}
    if totals.lists_claims:
        series["numbers of claims"] = np.bincount(totals.claim_periods, minlength=len(totals)).astype(float)
    for name, values in series.items():
        if (share := _final_fall(values / exposure)) is not None:
            notes.warn(
                f"The last periods may be immature: the {name} of {totals.periods[-1]} are {share:.0%} of what the "
                "earlier periods suggest. If claims are still to be reported or paid, the totals understate them: "
                "use --develop with a triangle or with report dates, or leave those periods out with --end."
            )
            return


def _final_fall(rates: NDArray[np.float64]) -> float | None:
    """The last value as a share of the trend, if the series falls away from that at its end by more than chance."""
    if (rates < 0).any() or not rates.any():
        return None
    roots, time = np.cbrt(rates / rates.max()), np.arange(rates.size)  # Cube roots of totals are nearly normal.
    for last in sorted({1, 3, rates.size // 4} - {0}):
        if rates.size - last < _FEWEST_BEFORE:
            break
        fall = np.maximum(0, 1 + (time - time[-1]) / last) ** 2
        inverse = np.linalg.pinv(design := np.column_stack([np.ones(time.size), time - time[-1], fall]))
        level, _, drop = fitted = inverse @ roots
        freedom, residuals = rates.size - 3, roots - design @ fitted
        # Runs of good periods, and low seasons, are no sign.
        correlation = np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300), 0, 0.95)
        is_lowest = residuals[-1] + drop < residuals[:-last][-24:].min() and roots[-1] < np.median(roots)
        variance = residuals @ residuals / freedom * (1 + correlation) / (1 - correlation)
        error = np.linalg.norm(inverse[2]) * math.sqrt(variance)
        point = math.sqrt(freedom * math.expm1(_NORMAL_POINT**2 / (freedom - 0.5)))  # Student's, nearly
        if drop < -point * error and is_lowest and roots[-1] ** 3 < 0.75 * level**3:
            return float(roots[-1] / level) ** 3
    return None
