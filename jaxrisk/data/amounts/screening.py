"""Deciding for each entry whether it is a claim, something to leave out, or a reason to stop."""

import re

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data import limits
from jaxrisk.data.cells.amounts import Kind, is_number
from jaxrisk.data.cells.dates import is_date
from jaxrisk.data.cells.vocabulary import CUMULATIVE_WORDS, IN_THOUSANDS, PLACEHOLDER, name_words
from jaxrisk.data.dates.column import DateColumn
from jaxrisk.data.errors import ClaimsFileError, counted, quoted, rows_named, rows_option
from jaxrisk.data.notes import Notes
from jaxrisk.data.rows.entries import Entries, Mask

_MOST_NOTES = 200


def text_rows(entries: Entries, dates: DateColumn, live: Mask, notes: Notes) -> Mask:
    """Headings, units and footnotes: entries with neither a date nor an amount."""
    kinds = entries.amounts.kinds
    is_dated = entries.layout.is_dated
    data = live & (kinds == Kind.NUMBER) & (dates.readable if is_dated else True)
    if not data.any():
        return np.zeros_like(live)
    above, below = entries.rows < entries.rows[data].min(), entries.rows > entries.rows[data].max()
    words = np.zeros_like(live)
    for at in np.flatnonzero(live & (kinds == Kind.TEXT) & (above | below) & ~dates.readable)[:_MOST_NOTES]:
        shape = entries.amounts.shape(at)
        words[at] = not PLACEHOLDER.fullmatch(shape.strip()) and ("0" not in shape or len(shape.split()) > 3)
    for at in np.flatnonzero(live & ~dates.readable & (entries.rows == entries.layout.heading.row + 1)).tolist():
        words[at] |= bool(IN_THOUSANDS.fullmatch(entries.cell(at)))
    if is_dated:
        found = live & ~dates.readable & (words | (kinds == Kind.EMPTY) | (kinds == Kind.DASH))
        has_digits = np.zeros_like(live)
        for code in entries.date_codes_of(found)[:_MOST_NOTES]:
            if re.match(r"\W*\d", entries.dates[code]):
                has_digits |= entries.date_codes == code
            if _is_whole_row(entries.dates[code]):
                found &= entries.date_codes != code
        suspect = found & (has_digits | ~(above | below))
    else:
        under_header = above & (entries.rows == entries.layout.heading.row + 1) & (entries.layout.labels is None)
        found = suspect = words | (live & under_header & (kinds == Kind.DASH))
    if suspect.any():
        row = entries.layout.table.row(int(entries.rows[np.argmax(suspect)]))
        notes.warn(
            f"Left out as text with no {'date and no ' * is_dated}amount: {rows_named(entries.rows_of(suspect))}. "
            f"The first is {quoted(' | '.join(filter(None, row)))}."
        )
    return found


def _is_whole_row(cell: str) -> bool:
    """Whether a cell holds both a date and an amount, as a row with the wrong separator does."""
    parts = re.split(r"[;,|\t]| +(?=\S+$)", cell)
    return any(map(is_date, parts)) and sum(is_number(part) or is_date(part) for part in parts) > 1


def undated_nil_claims(entries: Entries, dates: DateColumn, amounts: NDArray[np.float64]) -> Mask:
    """A claim that was never paid has no date of payment, and changes no total. Its exposure would."""
    if not entries.layout.is_dated or entries.exposure:
        return np.zeros(len(entries), bool)
    undated = np.array([not re.search("[1-9]", text) for text in entries.dates])
    return undated[entries.date_codes] & ~dates.readable & (amounts == 0) & (entries.label_codes == 0)


def refuse_unreadable_dates(entries: Entries, dates: DateColumn, live: Mask) -> None:
    bad = live & ~dates.readable
    if not bad.any():
        return
    first, heading = int(np.argmax(bad)), entries.layout.heading
    column = heading.titles([date.column for date in entries.layout.dates])
    if dates.empty[first]:
        problem = f"Row {entries.rows[first]} has the amount {quoted(entries.cell(first))} but no date in {column}."
        if dates.readable[:first].any():
            problem += " If such rows share the date above them, give --fill-dates."
    else:
        problem = f"{entries.describe_date(first)} of {column} is not a date or period."
        if is_date(re.sub(r"(?<!\d)\d{4}(?!\d)|^\d{4}(?=\d{4}$)", "2000", entries.dates[entries.date_codes[first]])):
            problem += f" Years must be from {limits.FIRST_YEAR} to {limits.LAST_YEAR}."
    if not (live & dates.readable).any():
        raise ClaimsFileError(
            f"{problem} Write dates as 2024-01-31, 2024-01, 2024-Q1 or 2024, or check --date, --date-order and "
            "--fiscal-start. If each row is one period's total, give --date none."
        )
    raise ClaimsFileError(f"{problem} {_remedy(entries, bad, 'date')}")


def refuse_unreadable_amounts(entries: Entries, live: Mask) -> None:
    bad = live & (entries.amounts.kinds == Kind.TEXT)
    if bad.any():
        problem = f"{entries.describe(int(np.argmax(bad)))} of {entries.amounts.name} is not an amount."
        if not (live & (entries.amounts.kinds == Kind.NUMBER)).any():
            raise ClaimsFileError(f"{problem} No row has one: check --amount, --separator and --header-row.")
        raise ClaimsFileError(f"{problem} {_remedy(entries, bad, 'amount')}")


def warn_of_amounts(entries: Entries, amounts: NDArray[np.float64], claims: Mask, empty: Mask, notes: Notes) -> None:
    if empty.any() and not entries.layout.is_grid:
        rows = entries.rows_of(empty)
        notes.warn(
            f"{counted(len(rows), 'row')} with no amount in {entries.amounts.name} left out: {rows_named(rows)}. "
            "If claims are missing there, the totals are too low."
        )
    if (negative := claims & (amounts < 0)).any():
        notes.warn(
            f"{counted(int(negative.sum()), 'negative amount')}, {amounts[negative].sum():,.10g} in all, set against "
            f"the others: {rows_named(entries.rows_of(negative))}."
        )
    entries.amounts.warn_of_marks(claims, notes)
    if name_words(entries.layout.amount_name) & CUMULATIVE_WORDS and not entries.layout.latest_per:
        notes.warn(f"{entries.amounts.name} is named like a running total, but each period needs its own claims alone.")


def _remedy(entries: Entries, bad: Mask, what: str) -> str:
    rows = entries.rows_of(bad)
    if len(rows) == 1:
        return f"Correct it, or leave the row out with --skip-rows {rows[0]}."
    return (
        f"{counted(len(rows), 'row')} have no readable {what}. Correct them, or leave them out with "
        f"{rows_option('--skip-rows', rows)} or with --where COLUMN!=VALUE."
    )
