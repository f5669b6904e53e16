"""Putting each claim in its period."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data import limits
from jaxrisk.data.dates.calendars import Calendar, iso, months_between
from jaxrisk.data.errors import ClaimsFileError, counted, listed, quoted, rows_named, rows_option
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.period_totals import Period
from jaxrisk.data.periods.timeline import Days, Timeline
from jaxrisk.data.periods.window import Window
from jaxrisk.data.rows.entries import Entries, Mask

_MOST_UNDATED = 600  # fifty years of months


@dataclass(frozen=True)
class Grouping:
    labels: tuple[str, ...]
    lengths: NDArray[np.float64]
    unit: Period | None
    period: NDArray[np.int32]  # by entry, a position in ``labels``
    own_period: NDArray[np.int32]  # by entry, a key for the month or quarter that its date names, or else its period
    by_day: bool = False
    span: range = range(0)  # the calendar's numbers for the periods


def sums(period: NDArray[np.integer], amounts: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Exactly rounded, so the order of the rows does not matter."""
    ends = np.cumsum(np.bincount(period, minlength=count))[:-1]
    totals = np.array([math.fsum(part.tolist()) for part in np.split(amounts[np.argsort(period, kind="stable")], ends)])
    # Claims and refunds that cancel in decimal leave a speck in binary, which would pass for a positive total.
    return np.where(np.abs(totals) <= 4e-16 * np.bincount(period, np.abs(amounts), count), 0.0, totals)


def line_periods(entries: Entries, grouping: Grouping) -> NDArray[np.int64]:
    """By entry, a key for its line and its own period together."""
    return grouping.own_period.astype(np.int64) * limits.LINES + entries.line_codes


def one_period_a_row(
    entries: Entries, amounts: NDArray[np.float64], claims: Mask, options: Options, notes: Notes
) -> Grouping:
    layout = entries.layout
    if options.start or options.end or options.fiscal_start or options.by is not None:
        raise ClaimsFileError("--start, --end, --fiscal-start and --by need dates. Name their column with --date.")
    used = {*layout.amounts, layout.exposure, *(test.column for test in layout.filters)}
    others = [at for at in range(len(layout.heading.names)) if at not in used and layout.heading.cells(at)]
    if options.date is None and options.period and others:
        raise ClaimsFileError(
            f"--period was given, but no column holds dates. Name it with --date, or give --date none if each row "
            f"is the total of one {options.period}."
        )
    at = np.flatnonzero(claims)
    limits.check_undated_rows(at.size)
    if options.date is None and not layout.table.bare_array:
        (notes.warn if len(layout.heading.names) > 1 else notes.default)(
            "No dates were found, so each row is taken as the total of one period, in the order given (--date)."
        )
    changes = np.diff(amounts[at])
    # Totals may grow for years on end, but by much the same amount each time.
    is_sorted = np.count_nonzero(changes) >= 9 and (
        changes.max() <= 0 or 0 <= 5 * changes.min() <= 5 * np.median(changes) < changes.max()
    )
    if options.date is None and (is_sorted or (at.size > _MOST_UNDATED and not layout.table.bare_array)):
        notes.warn(
            f"The {at.size:,} amounts have no dates{' and are sorted by size' * bool(is_sorted)}, so they may be "
            "single losses, yet each was taken as a whole period's total. Add their dates, or confirm with --date none."
        )
    if len(layout.heading.names) == 1:
        _warn_of_blanks(entries.rows[at], notes)
    labels = [" ".join(entries.row_names[position].split()) for position in at] if entries.row_names else []
    if not labels or not all(labels) or len(set(labels)) < len(labels):
        labels = [str(number) for number in range(1, at.size + 1)]
    period = np.cumsum(claims, dtype=np.int32) - 1
    return Grouping(tuple(labels), np.ones(at.size), options.period, period, period)


def _warn_of_blanks(rows: NDArray[np.int32], notes: Notes) -> None:
    """In a single column a missing total is a blank row, unless every row is followed by one."""
    blanks = [row for row, reason in notes.left_out() if reason == "blank" and rows[0] < row < rows[-1]]
    if 0 < len(blanks) < rows.size - 1:
        notes.warn(f"Left out as blank: {rows_named(blanks)}. If a period had no claims, write 0 for it.")


def observed_periods(calendar: Calendar, days: Days, window: Window) -> tuple[range, Days, Days]:
    """The calendar's numbers for the periods, and the first and last day observed of each."""
    span = range(int(calendar.index(window.first or days.min())), int(calendar.index(window.last or days.max())) + 1)
    starts, ends = calendar.first_day(span), calendar.last_day(span)
    starts[0], ends[-1] = window.first or starts[0], window.last or ends[-1]
    return span, starts, ends


def calendar_periods(entries: Entries, claims: Mask, timeline: Timeline, window: Window, notes: Notes) -> Grouping:
    if timeline.unequal:
        return _unequal_periods(entries, claims, timeline, window)
    calendar = timeline.calendar
    by_code = calendar.index(timeline.first)
    span, starts, ends = observed_periods(calendar, timeline.first[entries.date_codes_of(claims)], window)
    labels = tuple(map(calendar.label, span))
    if not (window.first and window.last):
        notes.default(
            f"Observation {'ends with ' + labels[-1] if window.first else 'begins with ' + labels[0]}"
            f"{'' if window.first or window.last else ' and ends with ' + labels[-1]} (--start, --end)."
        )
    period = (by_code - span.start).astype(np.int32)[entries.date_codes]
    own_period = period if timeline.by_day else timeline.first.astype(np.int32)[entries.date_codes]
    lengths = months_between(starts, ends) / calendar.months
    return Grouping(labels, lengths, calendar.period, period, own_period, timeline.by_day, span)


def _unequal_periods(entries: Entries, claims: Mask, timeline: Timeline, window: Window) -> Grouping:
    codes = entries.date_codes_of(claims)
    starts, ends = np.unique(timeline.first[codes]), np.unique(timeline.last[codes])
    if window.first not in (None, starts[0]) or window.last not in (None, ends[-1]):
        raise ClaimsFileError("Each range of dates is one period, so --start and --end must be the ends of ranges.")
    labels = tuple(f"{iso(first)}/{iso(last)}" for first, last in zip(starts, ends, strict=True))
    period = np.searchsorted(starts, timeline.first).astype(np.int32)[entries.date_codes]
    calendar = timeline.calendar
    return Grouping(labels, months_between(starts, ends) / calendar.months, calendar.period, period, period)


def check_missing_totals(
    entries: Entries, claims: Mask, empty: Mask, grouping: Grouping, lists_claims: bool, notes: Notes
) -> None:
    """A period whose rows have no amounts is unknown, which is not the same as zero."""
    own = grouping.own_period
    inside = empty & (own > own[claims].min()) & (own < own[claims].max())
    inside |= empty & (grouping.period >= 0) & (grouping.period < len(grouping.labels)) & _no_rows(claims, grouping)
    keys = own if lists_claims else line_periods(entries, grouping)
    unknown = inside & ~np.isin(keys, np.unique(keys[claims])) if inside.any() else inside
    if not lists_claims and entries.layout.by is not None:  # a line may begin late or end early
        lines = entries.line_codes
        first, last = np.full(limits.LINES, own.max()), np.full(limits.LINES, own.min())
        np.minimum.at(first, lines[claims], own[claims])
        np.maximum.at(last, lines[claims], own[claims])
        unknown &= (own > first[lines]) & (own < last[lines]) | ~np.isin(own, own[claims])
    if not unknown.any():
        return
    if not lists_claims:
        raise ClaimsFileError(
            f"The amount for {entries.describe_date(int(np.argmax(unknown)))} is missing, and a missing total is not a "
            "zero. Fill it in, with 0 if there were no claims, or narrow the window with --start and --end. If the "
            f"rows are single claims, give {rows_option('--skip-rows', entries.rows_of(unknown))}."
        )
    periods = [grouping.labels[at] for at in np.unique(grouping.period[unknown])]
    notes.warn(f"No claim of {listed(periods)} has an amount, so the total is unknown, though it is shown as zero.")


def _no_rows(claims: Mask, grouping: Grouping) -> Mask:
    counts = np.bincount(grouping.period[claims], minlength=len(grouping.labels))
    return counts[np.clip(grouping.period, 0, counts.size - 1)] == 0


def warn_of_coverage(entries: Entries, claims: Mask, timeline: Timeline, grouping: Grouping, notes: Notes) -> None:
    """Warn of periods, and parts of them, that have no rows."""
    counts = np.bincount(grouping.period[claims], minlength=len(grouping.labels))
    if gaps := [grouping.labels[at] for at in np.flatnonzero(counts == 0)]:
        notes.warn(f"{counted(len(gaps), str(grouping.unit))} with no claims, counted as zero: {listed(gaps)}.")
        _warn_of_stray_dates(entries, claims, grouping, counts, notes)
    if timeline.by_day:
        return
    codes = entries.date_codes_of(claims)
    firsts, at = np.unique(timeline.first[codes], return_index=True)
    lasts = timeline.last[codes][at]
    same_period = timeline.calendar.index(firsts[1:] - 1) == timeline.calendar.index(firsts[1:])
    same_period |= timeline.calendar.index(lasts[:-1] + 1) == timeline.calendar.index(lasts[:-1])
    holes = np.flatnonzero((firsts[1:] > lasts[:-1] + 1) & same_period)
    if holes.size and not timeline.unequal:
        missing = [f"{iso(lasts[at] + 1)} to {iso(firsts[at + 1] - 1)}" for at in holes]
        notes.warn(f"No rows cover {listed(missing, 4)}, which counts as a time with no claims.")


def warn_of_added_totals(entries: Entries, claims: Mask, grouping: Grouping, notes: Notes) -> None:
    keys = line_periods(entries, grouping)
    own, repeats = np.unique(keys[claims], return_counts=True)
    if repeats.max() > 1 and np.median(repeats) == 1 and np.mean(repeats > 1) <= 0.25:
        twice = claims & np.isin(keys, own[repeats > 1])
        notes.warn(
            f"Most dates have one row, but {quoted(entries.dates[entries.date_codes[np.argmax(twice)]])} has more. "
            f"Rows of the same date were added: {rows_named(entries.rows_of(twice))}."
        )
    elif repeats.size > 1 and repeats.max() > 1 and np.mean(repeats == repeats.max()) >= 0.75:
        notes.warn(
            f"Dates have {repeats.max()} rows each, which were added. If they are separate lines, measures or "
            "stages of development, choose one with --where."
        )


def _warn_of_stray_dates(
    entries: Entries, claims: Mask, grouping: Grouping, counts: NDArray[np.int64], notes: Notes
) -> None:
    filled = np.flatnonzero(counts)
    if filled.size < 2:
        return
    widest = int(np.argmax(np.diff(filled)))
    before, after = counts[: filled[widest] + 1].sum(), counts[filled[widest + 1] :].sum()
    if np.diff(filled)[widest] > max(5, len(counts) / 3) and min(before, after) <= 0.2 * counts.sum():
        stray = claims & ((grouping.period <= filled[widest]) == (before < after))
        notes.warn(
            f"The date {entries.describe_date(int(np.argmax(stray)))} is far from the others, and may be a slip or "
            "a placeholder. Correct it, or give --start and --end."
        )
