"""The exposure of each period."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.amounts import Kind
from jaxrisk.data.errors import ClaimsFileError, listed, rows_named
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.periods.grouping import Grouping, line_periods
from jaxrisk.data.rows.entries import Entries, Mask


def period_exposure(
    entries: Entries, claims: Mask, grouping: Grouping, options: Options, notes: Notes
) -> tuple[NDArray[np.float64], NDArray[np.float64]] | tuple[None, None]:
    """That of the whole, and a row for each line."""
    column = entries.exposure
    if column is None:
        return None, None

    def refuse(cells: Mask, problem: str) -> None:
        if cells.any():
            cell = entries.describe(int(np.argmax(cells)), entries.layout.exposure)
            raise ClaimsFileError(f"The exposure {cell} of {column.name} {problem}.")

    refuse(claims & (column.kinds == Kind.TEXT), "is not a number. Correct it, or leave the row out with --skip-rows")
    values = column.values(claims, options.decimal, notes)
    column.unit(claims)
    stated = claims & ~np.isnan(values)

    def compare(keys: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.float64], Mask]:
        """The first entry of each key, the first exposure stated for it, and the entries that state another."""
        groups = np.zeros(len(entries), np.int64)
        _, first, groups[claims] = np.unique(keys[claims], return_index=True, return_inverse=True)
        shared = np.full(first.size, np.nan)
        shared[groups[stated][::-1]] = values[stated][::-1]
        return np.flatnonzero(claims)[first], shared, stated & (values != shared[groups])

    # Rows dated by month share that month's exposure, even when they are totalled by year.
    rows, shared, differs = compare(grouping.own_period)
    common = not differs.any()
    if not common and entries.layout.by is not None:
        rows, shared, differs = compare(line_periods(entries, grouping))
    several = np.count_nonzero(claims) > shared.size
    per = options.exposure_per or ("row" if not several else _rule(column.name, differs, shared, grouping, notes))
    if per == "row":
        refuse(claims & ~stated, "is empty. Fill it in, or leave the row out with --skip-rows")
        rows, shared = np.flatnonzero(claims), values[claims]
    else:
        refuse(differs, "differs from that of an earlier row of its period. To add them up, give --exposure-per row")
    by_line = np.zeros((max(1, len(entries.line_names)), len(grouping.labels)))
    np.add.at(by_line, (entries.line_codes[rows], grouping.period[rows]), shared)
    exposure = by_line.sum(axis=0)
    if (negative := claims & (values < 0)).any():
        # A return of premium is set against the others, unless it leaves its line with none.
        left = by_line[entries.line_codes, np.where(claims, grouping.period, 0)]
        refuse(negative & (left <= 0), "is negative, and leaves its period none. Correct it, or give --skip-rows")
        notes.warn(f"{column.name} is negative in {rows_named(entries.rows_of(negative))}, set against the other rows.")
    if unexposed := [grouping.labels[at] for at in np.flatnonzero(~(exposure > 0))]:
        raise ClaimsFileError(
            f"{column.name} gives no exposure for {listed(unexposed)}. Every period needs a positive one: add a row "
            "with it and an amount of 0, or narrow the window with --start and --end."
        )
    if common and per == "period" and len(by_line) > 1:
        notes.default(f"{column.name} is the same for every line, and is taken as the company's (--exposure-per).")
        by_line[:] = exposure
    return exposure, by_line


def _rule(name: str, differs: Mask, shared: NDArray[np.float64], grouping: Grouping, notes: Notes) -> str:
    if not differs.any() and np.unique(shared).size > 1:
        notes.default(f"{name} repeats on the rows of a period, and counts once (--exposure-per).")
        return "period"
    if differs.any() and not grouping.by_day:
        notes.default(f"{name} is added up over the rows of a period (--exposure-per).")
        return "row"
    raise ClaimsFileError(
        f"A period has several rows with an exposure in {name}. Give --exposure-per row to add them up, or "
        "--exposure-per period if each row repeats the exposure of its whole period."
    )
