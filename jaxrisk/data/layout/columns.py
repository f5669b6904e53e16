"""Choosing the sheet and its columns. Where two choices are possible, the user makes it."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from jaxrisk.data.cells.amounts import Kind, is_number, kind_of, marker_of
from jaxrisk.data.cells.dates import is_date, part_of_year
from jaxrisk.data.cells.vocabulary import (
    COUNT_WORDS,
    CURRENCY_WORDS,
    DEVELOPMENT_WORDS,
    EXPOSURE_WORDS,
    IDENTIFIER_WORDS,
    MONEY_WORDS,
    NUMBERED_THINGS,
    fold,
    name_words,
)
from jaxrisk.data.errors import ClaimsFileError, listed, quoted
from jaxrisk.data.layout.date_fields import find_date_fields, named_date_fields, tells_time
from jaxrisk.data.layout.grids import as_grid
from jaxrisk.data.layout.heading import TIME_WORDS, Heading, find_heading
from jaxrisk.data.layout.profiles import are_serials, is_running_number, share
from jaxrisk.data.layout.roles import Filter, Layout
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Column, Options
from jaxrisk.data.table import Table


class _Merit(NamedTuple):
    rank: tuple[int, ...]
    numbers: int
    dated: bool


def choose_sheet(tables: list[Table], options: Options, notes: Notes) -> Table:
    if tables and tables[0].sheet is None:
        if options.sheet is not None:
            raise ClaimsFileError("--sheet was given, but the source is not a workbook.")
        return tables[0]
    if options.sheet is not None:
        named = [table for table in tables if fold(table.sheet or "") == fold(str(options.sheet))]
        numbered = [table for number, table in enumerate(tables, 1) if str(number) == str(options.sheet)]
        if not named + numbered:
            raise ClaimsFileError(f"There is no sheet {quoted(str(options.sheet))}. The sheets are {_names(tables)}.")
        return (named + numbered)[0]
    merits = [_merit(table, options) for table in tables]
    top = [at for at, merit in enumerate(merits) if merit.rank == max(merits).rank and merit.numbers]
    if any(merits[at].dated and merits[at].numbers >= 3 for at in top):
        # A cover sheet may list a few numbers, such as a version and a year.
        top = [at for at in top if merits[at].dated or merits[at].numbers >= 6]
    best = [tables[at] for at in top]
    if not best:
        raise ClaimsFileError(f"No sheet has a column of numbers. The sheets are {_names(tables)}.")
    if len(best) > 1:
        raise ClaimsFileError(f"More than one sheet could hold the claims: {_names(best)}. Choose one with --sheet.")
    if len(tables) > 1:
        notes.default(f"The sheet is {_names(best)}, of {_names(tables)} (--sheet).")
    return best[0]


def _names(tables: list[Table]) -> str:
    return listed([quoted(table.sheet or "") for table in tables], 30)


def _merit(table: Table, options: Options) -> _Merit:
    heading = find_heading(table, replace(options, header_row=None))
    columns = [heading.cells(at) for at in range(len(heading.names))]
    numbers = max((sum(map(is_number, cells)) for cells in columns if share(cells, is_number) > 0.5), default=0)
    dated = any(share(cells, is_date) > 0.9 for cells in columns) and any(heading.names)
    named = sum(bool(heading.matches(name)) for name in options.column_names())
    return _Merit((numbers > 0, named, numbers >= 3 or dated, not table.hidden), numbers, dated)


def find_layout(table: Table, options: Options, notes: Notes) -> Layout:
    heading = find_heading(table, options)
    if not heading.body:
        raise ClaimsFileError(
            f"There are no rows of data below the header in row {heading.row}." if heading.row else "There are no rows."
        )
    if options.header_row is None and table.names is None and heading.row != 1:
        found = f"The header is row {heading.row}" if heading.row else "There is no header"
        notes.default(f"{found} (--header-row).")

    def column(wanted: Column | None, flag: str) -> int | None:
        return None if wanted is None else heading.find(wanted, flag)

    layout = Layout(
        table,
        heading,
        amounts=(),
        amount_name="amount",
        filters=_filters(heading, options),
        fiscal_start=options.fiscal_start,
        by=column(options.by, "--by"),
        latest_per=tuple(heading.find_all(options.latest_per, "--latest-per")),
        ordered_by=column(options.ordered_by, "--ordered-by"),
        markers=tuple(at for at in range(len(heading.names)) if _may_mark_amounts(heading, at)),
    )
    if options.amount is None and options.date != () and (grid := as_grid(layout, options, notes)):
        return grid
    amount, exposure = column(options.amount, "--amount"), column(options.exposure, "--exposure")
    taken = {column for column in (amount, exposure, layout.by) if column is not None}
    if options.date is None:
        dates = find_date_fields(heading, taken | {layout.ordered_by} if options.develop is not None else taken, notes)
    else:
        dates = named_date_fields(heading, options.date)
    date_columns = [date.column for date in dates]
    if amount is None:
        amount = _find_amount(layout, {*taken, *date_columns, layout.ordered_by}, notes)
    used = [amount, *date_columns, *(column for column in (exposure, layout.by) if column is not None)]
    if repeated := [column for column in used if used.count(column) > 1]:
        raise ClaimsFileError(f"{heading.title(repeated[0])} can be only one of --amount, --date, --exposure and --by.")
    if dates and all(len(heading.matches(heading.names[at])) > 1 for at in (amount, date_columns[0])):
        notes.warn(
            f"Other columns are also named {heading.titles([date_columns[0], amount])}, and were not read. If the "
            "table goes on there, move those rows below the first ones."
        )
    return replace(
        layout,
        amounts=(amount,),
        amount_name=heading.name(amount),
        dates=dates,
        exposure=exposure,
        markers=tuple(at for at in layout.markers if at != amount),
        labels=None if dates else _label_column(heading, used),
    )


def _filters(heading: Heading, options: Options) -> list[Filter]:
    values = defaultdict(set)
    for condition in options.where:
        values[heading.find(condition.column, "--where"), condition.equal].add(fold(condition.value))
    return [Filter(column, frozenset(wanted), equal) for (column, equal), wanted in values.items()]


def _find_amount(layout: Layout, taken: set[int | None], notes: Notes) -> int:
    heading = layout.heading
    free = [at for at in range(len(heading.names)) if at not in taken]
    numeric = [at for at in free if _may_hold_amounts(heading, at)]
    one_number = layout.table.separator == "," and not heading.row and len(free) == len(heading.names) == 2
    filtered = {test.column for test in layout.filters if test.equal}
    likely = [at for at in numeric if at not in filtered and (one_number or not _is_bookkeeping(heading, at))]
    likely = [at for at in likely if not tells_time(heading, at)]
    if layout.ordered_by is not None:  # The stages may be given twice, as dates and as lags.
        likely = [at for at in likely if not name_words(heading.names[at]) & DEVELOPMENT_WORDS] or likely
    if len(likely) == 1 and not name_words(heading.names[likely[0]]) & EXPOSURE_WORDS:
        if not layout.table.bare_array:
            notes.default(f"Amounts are from {heading.title(likely[0])} (--amount).")
        return likely[0]
    if len(likely) > 1:
        raise ClaimsFileError(
            f"More than one column could hold the amounts: {heading.titles(likely)}. Choose one with --amount"
            + (f", for example --amount {heading.argument(likely[0])}." if layout.ordered_by is not None else ".")
            + (" If the comma is a decimal mark, give --separator none." if one_number else "")
        )
    if numeric:
        raise ClaimsFileError(
            f"No column is named like claim amounts. Choose from {heading.titles(numeric)} with --amount."
        )
    if len(heading.names) == 1 and free:
        return 0  # reading it names the first cell that is no number
    raise ClaimsFileError(
        f"No column holds amounts. The first row of data is {quoted(' | '.join(heading.body[0]), 120)}. "
        "Name the column with --amount, or check --separator and --header-row."
    )


def _may_hold_amounts(heading: Heading, column: int) -> bool:
    cells = heading.cells(column)
    numbers = share(cells, lambda cell: kind_of(cell) <= Kind.DASH) if any(map(is_number, cells)) else 0
    # A column named for money competes even when it is badly written, so that another cannot win by default.
    named = name_words(heading.names[column]) & MONEY_WORDS and not name_words(heading.names[column]) & TIME_WORDS
    begins_with_digit = share(cells, lambda cell: cell[0].isdecimal() and not is_date(cell)) > 0.5
    return numbers >= 0.5 or bool(named and (numbers > 0 or begins_with_digit))


def _may_mark_amounts(heading: Heading, column: int) -> bool:
    cells = heading.cells(column)
    named = name_words(heading.names[column]) & CURRENCY_WORDS and share(cells, is_number) < 0.5
    spelled_out = share(cells, lambda cell: len(cell) > 2 and cell.isalpha() and marker_of(cell)) >= 0.5
    return bool(named) or spelled_out or share(cells, marker_of) >= 0.9


def _is_bookkeeping(heading: Heading, column: int) -> bool:
    words = name_words(heading.names[column])
    if words & MONEY_WORDS - {"claims", "loss", "losses", "payment", "payments", "total"}:
        return False
    if words & (IDENTIFIER_WORDS - {"unnamed"} | COUNT_WORDS):
        return True
    if len(heading.names) == 1 or words & MONEY_WORDS:
        return False
    cells = heading.cells(column)
    serials = words and words <= NUMBERED_THINGS and are_serials(cells)
    return is_running_number(cells) or bool(serials and _has_money(heading))


def _has_money(heading: Heading) -> bool:
    return any(name_words(name) & MONEY_WORDS and not name_words(name) & TIME_WORDS for name in heading.names)


def _label_column(heading: Heading, used: list[int]) -> int | None:
    def names_rows(column: int) -> bool:
        cells = heading.cells(column)
        is_time = bool(name_words(heading.names[column]) & TIME_WORDS) or share(cells, part_of_year) > 0.5
        return bool(cells) and len(set(cells)) == len(cells) and (is_time or share(cells, is_number) < 0.5)

    return next((at for at in range(len(heading.names)) if at not in used and names_rows(at)), None)
