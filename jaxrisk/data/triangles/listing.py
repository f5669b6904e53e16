"""Building a triangle from claims that each have a later date, such as that of their report or payment."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.amounts.latest import days_of, steps
from jaxrisk.data.cells.dates import is_date
from jaxrisk.data.dates.calendars import Calendar, iso, months_between
from jaxrisk.data.errors import ClaimsFileError, quoted, rows_named, rows_option
from jaxrisk.data.layout.date_fields import holds_dates
from jaxrisk.data.layout.heading import Heading, find_heading
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.periods.grouping import Grouping
from jaxrisk.data.periods.timeline import Days, Timeline
from jaxrisk.data.periods.window import Window
from jaxrisk.data.rows.entries import Entries, Mask
from jaxrisk.data.table import Table
from jaxrisk.data.triangle import Triangle


class Diagonals(NamedTuple):
    """Valuations one period apart, counted back from the latest, so that the last diagonal is as long as the others."""

    reached: NDArray[np.intp]  # by origin, its stage at the latest valuation
    back: NDArray[np.intp]  # by row, how many valuations ago it became known
    valuation: int
    elapsed: float

    def cumulative(self, origins: NDArray[np.int32], changes: NDArray[np.float64]) -> NDArray[np.float64]:
        shape = self.reached.size, self.reached[0] + 1
        cells = origins * shape[1] + np.maximum(self.reached[origins] - self.back, 0)
        sums = np.bincount(cells, changes, shape[0] * shape[1]).reshape(shape).cumsum(axis=1)
        return np.where(np.arange(shape[1]) <= self.reached[:, None], sums, np.nan)


def diagonals_of(days: Days, calendar: Calendar, span: range, end: int | None = None) -> Diagonals:
    """The valuation is ``end``, or else the end of the year, quarter or month to which the ``days`` seem to run."""
    distinct, codes = np.unique(days, return_inverse=True)
    starts = calendar.first_day(span)
    last, recent = max(int(distinct[-1]), int(starts[-1])), distinct[-30:]
    # Dates that fall at random leave a gap of five times their mean spacing less than once in a hundred times.
    margin = max(5 * np.ptp(recent) / recent.size, 4)
    ends = [
        int(unit.last_day(unit.index(last)))
        for unit in (replace(calendar, period=p) for p in ("year", "quarter", "month"))
    ]
    ends = [day for day in ends if day - last <= margin and calendar.index(day) == calendar.index(last)]
    valuation = end if end and last <= end else max(ends, default=last)
    ages = months_between(starts, valuation) / calendar.months
    back = np.floor(months_between(distinct + 1, valuation) / calendar.months + 1e-9).astype(np.intp)
    return Diagonals(np.ceil(ages - 1e-9).astype(np.intp) - 1, back[codes], valuation, min(1.0, float(ages[-1])))


class Listing(NamedTuple):
    entries: Entries
    rows: Mask  # with --latest-per, a claim's earlier rows too
    amounts: NDArray[np.float64]
    timeline: Timeline
    grouping: Grouping

    def developed(
        self, whole: PeriodTotals, window: Window, orders: list[str], options: Options, notes: Notes
    ) -> PeriodTotals:
        entries, grouping = self.entries, self.grouping
        assert entries.layout.ordered_by is not None
        title = entries.layout.heading.title(entries.layout.ordered_by)
        if options.cells == "cumulative" or not (whole.lists_claims or options.cells or options.latest_per):
            raise ClaimsFileError(
                f"The rows are no triangle with even steps in {title}, and may not be single claims. If each is a new "
                "amount, give --cells incremental. If each restates a claim or an origin, name that with --latest-per."
            )
        rows = self.rows & (grouping.period >= 0) & (grouping.period < len(whole))
        at, days = self._days(rows, entries.layout.ordered_by, orders, notes)
        amounts, counts = self.amounts[at], (self.amounts[at] > 0).astype(float)
        if options.latest_per:  # Each row of a claim adds what has changed since the one before.
            keys = np.where(
                entries.keys[at] == 0, -at, entries.keys[at] ^ entries.line_codes[at].astype(np.int64) << 16
            )
            before, after = steps(keys, days)
            amounts[after], counts[after] = amounts[after] - amounts[before], counts[after] - counts[before]
            origins = grouping.period[at]
            if (moved := origins[before] != origins[after]).any():
                row = rows_named(entries.rows[at[[before[moved][0], after[moved][0]]]].tolist())
                raise ClaimsFileError(f"One claim is in different periods in {row}, so it has no place in a triangle.")
        diagonals = diagonals_of(days, self.timeline.calendar, grouping.span, window.last)
        if not diagonals.back.any():
            raise ClaimsFileError(f"{title} lies within one period, so the rows are only one diagonal of a triangle.")
        if diagonals.reached.size * diagonals.reached[0] > 10_000_000:
            raise ClaimsFileError("The triangle would be too large. Give a longer --period, or a later --start.")
        notes.default(f"The triangle is by {title} (--develop), and is valued on {iso(diagonals.valuation)} (--end).")
        lengths = whole.lengths
        if diagonals.elapsed < 1:
            lengths = np.append(lengths[:-1], diagonals.elapsed)

        def with_triangles(totals: PeriodTotals, own: Mask | bool) -> PeriodTotals:
            paid, numbers = (
                Triangle(cells, whole.periods, whole.period, totals.exposure, elapsed=diagonals.elapsed)
                for cells in (diagonals.cumulative(grouping.period[at], own * changes) for changes in (amounts, counts))
            )
            return replace(
                totals,
                lengths=lengths,
                triangle=paid,
                count_triangle=numbers if whole.lists_claims or options.latest_per else None,
            )

        codes = {name: entries.line_names.index(name) for name in whole.lines}
        lines = {
            name: with_triangles(line, entries.line_codes[at] == codes[name]) for name, line in whole.lines.items()
        }
        return replace(with_triangles(whole, True), lines=lines)

    def _days(self, rows: Mask, column: int, orders: list[str], notes: Notes) -> tuple[NDArray[np.intp], Days]:
        """The entries that count, and the day on which each became known."""
        entries, title = self.entries, self.entries.layout.heading.title(column)
        texts, codes = entries.texts(column)
        dated = np.array([is_date(text.strip()) for text in texts])[codes]
        if (undated := rows & ~dated & (self.amounts != 0)).any() or not (rows & dated).any():
            numbers = entries.rows_of(undated if undated.any() else rows)
            raise ClaimsFileError(
                f"A triangle needs a date in {title} for every amount, but row {numbers[0]} has "
                f"{quoted(texts[codes[np.argmax(entries.rows == numbers[0])]])}. Name another column with --develop, "
                f"or leave out such rows with --where or {rows_option('--skip-rows', numbers)}."
            )
        at = np.flatnonzero(rows & dated)
        used, inverse = np.unique(codes[at], return_inverse=True)
        found = days_of([texts[code] for code in used], orders)
        if not found or any(not np.array_equal(found[0], other) for other in found):
            raise ClaimsFileError(f"The dates in {title} can be read in more than one way, or none. Give --date-order.")
        days = found[0][inverse]
        if (early := days < self.timeline.first[entries.date_codes[at]]).any():
            problem = f"{title} is before the claim's own date in {rows_named(entries.rows[at[early]].tolist())}"
            if early.mean() > 0.2:
                raise ClaimsFileError(f"{problem}, so it makes no triangle. Check --date and --develop.")
            notes.warn(f"{problem}. Such amounts count in the triangle's first stage.")
        return at, days


def with_dates_of_development(table: Table, options: Options) -> Options:
    """The options for a table that is no triangle itself. ``ordered_by`` is then the column to develop by."""
    if options.develop is None:
        if options.wants_triangle:
            raise ClaimsFileError(
                "--cells, --origins and --triangle need a triangle, and none was found. See --develop."
            )
        return options
    heading = find_heading(table, options)
    named = {heading.find(column, "--develop") for column in (options.develop, options.ordered_by) if column}
    if len(named) > 1:
        raise ClaimsFileError("--develop and --ordered-by must name the same column.")
    own = heading.find_all(options.date or (), "--date")
    found = list(named) or [at for at in range(len(heading.names)) if at not in own and holds_dates(heading, at)]
    if not named and not own:
        found = sorted(found, key=lambda at: _mean_day(heading, at))[1:]
    if not found:
        raise ClaimsFileError(
            "No triangle was found: no block of three or more origins by stages, no columns of origins and stages, and "
            "no second column of dates. Check --separator and --sheet, or name the columns with --date and --develop."
        )
    if len(found) > 1:
        raise ClaimsFileError(
            f"The triangle could be by {heading.titles(found)}. Name the dates on which the amounts became known, for "
            f"example --develop {heading.argument(found[0])}."
        )
    return replace(options, ordered_by=found[0] + 1)


def _mean_day(heading: Heading, column: int) -> float:
    found = days_of(list(filter(is_date, heading.cells(column))), ())
    return float(found[0].mean()) if found else np.inf
