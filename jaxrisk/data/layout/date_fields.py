"""Choosing the column, or the year, month and day columns, that date the rows."""

from collections.abc import Set

from jaxrisk.data.cells.amounts import is_number
from jaxrisk.data.cells.dates import is_date, part_of_year, readings_of
from jaxrisk.data.cells.vocabulary import (
    COUNT_WORDS,
    DAY_WORDS,
    DEVELOPMENT_WORDS,
    EXPOSURE_WORDS,
    HALF_WORDS,
    IDENTIFIER_WORDS,
    MONEY_WORDS,
    MONTH_WORDS,
    MONTHS,
    QUARTER_WORDS,
    TO_DATE,
    fold,
    name_words,
)
from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.layout.heading import TIME_WORDS, Heading
from jaxrisk.data.layout.profiles import is_running_number, is_year, share, year_role
from jaxrisk.data.layout.roles import DateField
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Column

_PREPOSITIONS = frozenset(["in", "per", "for", "to", "this", "last", "prior"])


def named_date_fields(heading: Heading, wanted: tuple[Column, ...]) -> tuple[DateField, ...]:
    columns = heading.find_all(wanted, "--date")
    if len(columns) > 3:
        raise ClaimsFileError("--date takes one column, or the columns of the year, the month or quarter, and the day.")
    if len(columns) < 2:
        return tuple(map(DateField, columns))
    columns.sort(key=lambda at: (share(heading.cells(at), is_year) < 0.5, _is_named(heading, at, DAY_WORDS)))
    part = "quarter" if _is_named(heading, columns[1], QUARTER_WORDS) else "month"
    return tuple(map(DateField, columns, [year_role(heading.names[columns[0]]), part, "day"]))


def find_date_fields(heading: Heading, taken: Set[int | None], notes: Notes) -> tuple[DateField, ...]:
    """Empty if the table has no dates."""
    free = [at for at in range(len(heading.names)) if at not in taken and heading.cells(at)]
    numeric = [at for at in range(len(heading.names)) if share(heading.cells(at), is_number) > 0.5]
    found = [at for at in free if holds_dates(heading, at, only_numbers=numeric == [at])]
    if len(found) > 1:
        # Amounts can look like years, so a name that speaks of time decides between them.
        found = [at for at in found if at not in numeric or _is_named(heading, at, TIME_WORDS)] or found
    if len(found) > 1:
        found = [_finest(heading, found)]
    if not found:
        # Dates that cannot be read must end in a message, not in one period for each claim.
        named = [at for at in free if _is_named(heading, at, TIME_WORDS) and not _is_measure(heading, at)]
        found = [at for at in named if not _only_labels_rows(heading.cells(at))][:1]
    if not found:
        return ()
    fields = _with_parts(heading, found[0], [at for at in free if at != found[0]])
    notes.default(f"Dates are from {heading.titles([field.column for field in fields])} (--date).")
    return fields


def tells_time(heading: Heading, column: int) -> bool:
    """Whether a column of numbers is one of years, months or days, and so no amount."""
    if _is_named(heading, column, TIME_WORDS | DAY_WORDS) and not _is_measure(heading, column):
        return share(heading.cells(column), lambda cell: is_date(cell) or (cell.isdecimal() and len(cell) <= 2)) > 0.9

    def is_near(other: int) -> bool:
        days = [
            [span.first for at in (column, other) for span in list(readings_of(row[at]).values())[:1]] for row in rows
        ]
        return other != column and sum(len(pair) == 2 and abs(pair[0] - pair[1]) < 2000 for pair in days) > 0.9 * len(
            days
        )

    rows, others = heading.body[:200], range(len(heading.names))
    return holds_dates(heading, column) and any(_is_measure(heading, at) or is_near(at) for at in others)


def date_text(cells: list[str], roles: list[str]) -> str:
    """One text for a date that is spread over several cells."""
    fields = {role: cell.strip() for role, cell in zip(roles, cells, strict=True)}
    year = fields.get("year", fields.get("date", ""))
    if "fiscal year" in fields:
        year = f"FY{fields['fiscal year']}" if fields["fiscal year"].isdecimal() else fields["fiscal year"]
    part = fields.get("month", fields.get("quarter", ""))
    if fields.get("day"):
        return f"{year}-{MONTHS.get(fold(part), part)}-{fields['day']}"
    if part.isdecimal():
        part = f"{'M' if 'month' in fields else 'Q'}{part}"
    return f"{year} {part}".strip()


def _is_named(heading: Heading, column: int, words: frozenset[str]) -> bool:
    return bool(name_words(heading.names[column]) & words)


def _is_measure(heading: Heading, column: int) -> bool:
    """Whether a name such as "Paid in year" belongs to amounts, though it has a word for time."""
    words = fold(TO_DATE.sub("", heading.names[column]).replace("_", " ")).split()
    numbers = share(heading.cells(column), is_number) > 0.5
    return numbers and _is_named(heading, column, MONEY_WORDS | EXPOSURE_WORDS) and words[-1] not in ("date", "dt")


def holds_dates(heading: Heading, column: int, only_numbers: bool = False) -> bool:
    cells = heading.cells(column)
    if share(cells, is_date) < 0.6:
        return False
    if share(cells, is_number) < 0.5 or _is_named(heading, column, TIME_WORDS):
        # "Loss year" holds years, and "Paid in year" holds amounts that may look like years.
        all_dates = share(cells, is_date) > 0.9 and not _is_named(heading, column, _PREPOSITIONS)
        return all_dates or not _is_measure(heading, column)
    not_time = MONEY_WORDS | EXPOSURE_WORDS | COUNT_WORDS | IDENTIFIER_WORDS - {"unnamed", "index"}
    if only_numbers or _is_named(heading, column, not_time):
        return False
    return share(cells, lambda cell: any(span.trait != "serial" for span in readings_of(cell).values())) > 0.9


def _finest(heading: Heading, columns: list[int]) -> int:
    """Of a date and its own year or month, the date. Any other choice is the user's."""

    def lies_within(fine: int, coarse: int) -> bool:
        pairs = [(readings_of(row[fine]).values(), readings_of(row[coarse]).values()) for row in heading.body]
        return all(
            any(wide.first <= span.first and span.last <= wide.last for span in spans for wide in wider)
            for spans, wider in pairs
            if wider
        )

    for column in columns:
        if all(lies_within(column, other) for other in columns):
            return column
    raise ClaimsFileError(
        f"More than one column holds dates: {heading.titles(columns)}. Choose one with --date, for example "
        f"--date {heading.argument(columns[0])}."
    )


def _only_labels_rows(cells: list[str]) -> bool:
    return is_running_number(cells) or (share(cells, part_of_year) == 1 and len(set(cells)) == len(cells))


def _with_parts(heading: Heading, year: int, others: list[int]) -> tuple[DateField, ...]:
    if share(heading.cells(year), is_year) < 0.5:
        return (DateField(year),)

    fields = [DateField(year, year_role(heading.names[year]))]
    if (month := _part_column(heading, others, MONTH_WORDS, 1, 12)) is not None:
        day = _part_column(heading, others, DAY_WORDS, 0, 31)
        return (*fields, DateField(month, "month"), *([] if day is None else [DateField(day, "day")]))
    if (quarter := _part_column(heading, others, QUARTER_WORDS, 3, 4)) is not None:
        return (*fields, DateField(quarter, "quarter"))
    halves = [at for at in others if _is_named(heading, at, HALF_WORDS)]
    if (half := _part_column(heading, halves, frozenset(), 6, 2)) is not None:
        return (*fields, DateField(half, "month"))
    return (DateField(year),)


def _part_column(heading: Heading, columns: list[int], words: frozenset[str], months: int, most: int) -> int | None:
    """The column of months, quarters or days: spelled out, or as numbers up to ``most`` under a fitting name."""

    def holds_parts(column: int) -> bool:
        cells = heading.cells(column)
        if _is_named(heading, column, words) and share(cells, str.isdecimal) > 0.8:
            in_range = share(cells, lambda cell: cell.isdecimal() and len(cell) <= 2 and 1 <= int(cell) <= most) > 0.8
            return in_range and not _is_named(heading, column, DEVELOPMENT_WORDS)
        return share(cells, lambda cell: (part_of_year(cell) or (-1,))[0] == months) > 0.8

    found = list(filter(holds_parts, columns))
    if len(found) > 1:
        raise ClaimsFileError(
            f"More than one column could go with the years: {heading.titles(found)}. Give --date YEAR,MONTH."
        )
    return found[0] if found else None
