"""From the rows of an ordinary table, or of a listing of claims, to period totals."""

from dataclasses import replace

import numpy as np

from jaxrisk.data.amounts import screening
from jaxrisk.data.amounts.latest import superseded
from jaxrisk.data.amounts.neighbours import refuse_cut_amounts, warn_of_markers
from jaxrisk.data.amounts.patterns import RowPatterns
from jaxrisk.data.amounts.repeats import double_counting
from jaxrisk.data.amounts.total_rows import TotalRows
from jaxrisk.data.cells.amounts import Kind
from jaxrisk.data.dates.column import DateColumn
from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.periods.exposure import period_exposure
from jaxrisk.data.periods.grouping import (
    calendar_periods,
    check_missing_totals,
    one_period_a_row,
    sums,
    warn_of_added_totals,
    warn_of_coverage,
)
from jaxrisk.data.periods.lines import split_by_line
from jaxrisk.data.periods.regrouping import in_each_period
from jaxrisk.data.periods.timeline import find_timeline
from jaxrisk.data.periods.window import stated_window, warn_of_edges, warn_of_narrowing
from jaxrisk.data.rows.entries import Entries, Mask
from jaxrisk.data.triangles.listing import Listing
from jaxrisk.data.triangles.maturity import warn_of_immaturity


def period_totals(name: str, checksum: str | None, entries: Entries, options: Options, notes: Notes) -> PeriodTotals:
    live = entries.selected.copy()

    def leave_out(rows: Mask, reason: str) -> None:
        entries.leave_out(rows & live, reason)
        live[rows] = False

    entries.leave_out(~live, "does not match --where")
    _require(live, "No row matches every --where.")
    refuse_cut_amounts(entries, live & ~options.keep_rows.holds(entries.rows))
    dates = DateColumn(entries, live, options, notes)
    leave_out(screening.text_rows(entries, dates, live, notes), "text, not a claim")
    amounts = entries.amounts.values(live, options.decimal, notes)
    leave_out(screening.undated_nil_claims(entries, dates, amounts), "nil, with no date")
    leave_out(TotalRows(entries, dates, amounts, options, notes).find(live), "total of other rows")
    _require(live, "Every row looks like a total. If they are the totals to read, give --keep-rows.")
    history = live.copy()
    if options.latest_per:
        screening.refuse_unreadable_amounts(entries, live)
        leave_out(superseded(entries, amounts, live, dates.proven_orders, notes), "not the latest row")
    if entries.layout.is_dated:
        screening.refuse_unreadable_dates(entries, dates, live)
        dates.refuse_days_without_years(live)
        timeline = find_timeline(entries, dates, live, options, notes)
        window = stated_window(entries, dates, timeline, options)
        outside = window.excludes(timeline)[entries.date_codes]
        leave_out(outside, "outside --start and --end")
        _require(live, "No row is dated between --start and --end.")
    screening.refuse_unreadable_amounts(entries, live)
    empty = live & (entries.amounts.kinds == Kind.EMPTY)
    if entries.layout.table.bare_array and empty.any():
        raise ClaimsFileError(f"Total {entries.rows[np.argmax(empty)]} is missing. Fill it in or remove it.")
    leave_out(empty, "no amount")
    _require(live, f"{entries.amounts.name} has no amounts. Name their column with --amount.")
    unit = entries.amounts.unit(live)
    screening.warn_of_amounts(entries, amounts, live, empty, notes)
    warn_of_markers(entries, amounts, live, notes)
    lists_claims, patterns = False, None
    if entries.layout.is_dated:
        dates.state_assumptions(live)
        grouping = calendar_periods(entries, live, timeline, window, notes)
        patterns = RowPatterns(entries, amounts, live | empty, timeline.first, timeline.by_day, dates.proven_orders)
        lists_claims = patterns.lists_claims
        check_missing_totals(entries, live, empty, grouping, lists_claims, notes)
        if warning := double_counting(patterns):
            notes.warn(warning)
        elif not lists_claims and not timeline.by_day:
            warn_of_added_totals(entries, live, grouping, notes)
        warn_of_coverage(entries, live, timeline, grouping, notes)
        if not timeline.unequal and not dates.known_to_the_year:
            warn_of_edges(entries, live, timeline, window, notes)
            others = (empty & (not entries.layout.is_grid) | ~entries.selected) & dates.readable & ~outside
            warn_of_narrowing(entries, others, timeline, grouping.span, notes)
    else:
        grouping = one_period_a_row(entries, amounts, live, options, notes)
    exposure, line_exposure = period_exposure(entries, live, grouping, options, notes)
    periods = grouping.period[live]
    whole = PeriodTotals(
        periods=grouping.labels,
        totals=sums(periods, amounts[live], len(grouping.labels)),
        exposure=exposure,
        lengths=grouping.lengths,
        period=grouping.unit,
        amount=f"{entries.layout.amount_name} ({unit})" if unit else entries.layout.amount_name,
        source=name,
        claim_amounts=amounts[live],
        claim_periods=periods,
        lists_claims=lists_claims,
        checksum=checksum,
        span=range(len(grouping.labels)),
    )
    if options.by is not None:
        lines = split_by_line(whole, entries.line_names, entries.line_codes[live], line_exposure, notes)
        whole = replace(whole, lines=lines)
    has_calendar = entries.layout.is_dated and not timeline.unequal
    if options.develop is not None:
        if not has_calendar:
            raise ClaimsFileError("--develop needs the date of each claim. Name its column with --date.")
        rows = history & ~outside & dates.readable & ~np.isnan(amounts) if options.latest_per else live
        listing = Listing(entries, rows, amounts, timeline, grouping)
        return listing.developed(whole, window, dates.proven_orders, options, notes)
    warn_of_immaturity(whole, patterns, timeline.calendar if has_calendar else None, grouping.span, notes)
    if has_calendar and not dates.known_to_the_year:
        whole = replace(whole, by_period=in_each_period(whole, entries.date_codes[live], timeline, window))
    return whole


def _require(rows: Mask, message: str) -> None:
    if not rows.any():
        raise ClaimsFileError(message)
