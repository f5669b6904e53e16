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
_NORMAL_POINT = 2.75  # exceeded three times in a thousand, by each of a few tests


def warn_of_undeveloped(triangle: Triangle, option: str, notes: Notes) -> bool:
    """Warn if earlier origins went on growing after they were as old as the last one is."""
    before, after = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    sums = [np.where(np.isnan(before + after), 0, cells).sum(axis=0) for cells in (before, after)]
    to_come = np.flatnonzero(np.isnan(after[-1]) & (sums[0] >= 0) & (sums[1] > 0))
    share = float(np.prod(sums[0][to_come] / sums[1][to_come]))
    if share < _MATURE:
        notes.warn(
            f"The last periods are immature: at the age of {triangle.origins[-1]}, earlier ones had reached only "
            f"{share:.0%} of their latest amounts. The totals are not ultimates, and understate the claims. To develop "
            f"them as a triangle, give {option}."
        )
    return share < _MATURE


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
                if warn_of_undeveloped(triangle, f"--develop {table.heading.argument(column)}", notes):
                    return
    exposure = totals.lengths if totals.exposure is None else totals.exposure
    series = {"amounts": totals.totals}
    if totals.lists_claims:
        series["numbers of claims"] = np.bincount(totals.claim_periods, minlength=len(totals)).astype(float)
    for name, values in series.items():
        if share := _final_fall(values / exposure):
            notes.warn(
                f"The last periods may be immature: the {name} of {totals.periods[-1]} are {share[0]:.0%} of what the "
                "earlier periods suggest. If claims are still to be reported or paid, the totals understate them: "
                "use --develop with a triangle or with report dates, or leave those periods out with --end."
            )
            return


def _final_fall(rates: NDArray[np.float64]) -> list[float]:
    """The last value as a share of the trend before it, if the series ends lower than chance allows; else nothing."""
    if (rates < 0).any() or not rates.any():
        return []
    roots, time = np.cbrt(rates / rates.max()), np.arange(rates.size)  # Cube roots of totals are nearly normal.
    for last in sorted({1, 2, 3, rates.size // 8, rates.size // 4} - {0}):
        if (count := rates.size - last) < _FEWEST_BEFORE:
            break
        line = np.polyval(np.polyfit(time[:count], roots[:count], 1), time)
        residuals, freedom = roots - line, count - 2
        leverage = 1 + 1 / count + (time[-1] - time[:count].mean()) ** 2 / (count * time[:count].var())
        error = math.sqrt(leverage * np.sum(residuals[:count] ** 2) / freedom)
        # Student's point, by Wallace's approximation.
        point = math.sqrt(freedom * math.expm1(_NORMAL_POINT**2 / (freedom - 0.5)))
        is_lowest = (residuals[count:] < 0).all() and roots[-1] < np.median(roots[:count]) and line[-1] > 0
        if is_lowest and residuals[-1] < -point * error and (share := (roots[-1] / line[-1]) ** 3) < 0.75:
            return [float(share)]
    return []
