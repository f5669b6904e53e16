"""``read_claims``: from a source to period totals."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.layout.columns import choose_sheet, find_layout
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Column, Rows, Where, checked_options
from jaxrisk.data.period_totals import Period, PeriodTotals
from jaxrisk.data.rows.entries import Entries
from jaxrisk.data.sources.frames import chainladder_frame
from jaxrisk.data.sources.opening import open_source
from jaxrisk.data.totalling import period_totals
from jaxrisk.data.triangle import Triangle
from jaxrisk.data.triangles.listing import with_dates_of_development
from jaxrisk.data.triangles.recognition import hint_of_triangles, latest_totals, triangle_totals


def read_claims(
    source: Any,
    *,
    amount: Column | None = None,
    date: Column | Sequence[Column] | None = None,
    period: Period | None = None,
    where: Where | None = None,
    exposure: Column | None = None,
    exposure_per: Literal["row", "period"] | None = None,
    start: str | int | datetime.date | None = None,
    end: str | int | datetime.date | None = None,
    fiscal_start: int | str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    fill_dates: bool = False,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    skip_rows: Rows | None = None,
    keep_rows: Rows | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    latest_per: Column | Sequence[Column] | None = None,
    ordered_by: Column | None = None,
    by: Column | None = None,
    develop: bool | Column | None = None,
    cells: Literal["cumulative", "incremental"] | None = None,
    origins: Literal["rows", "columns"] | None = None,
    triangle: int | Literal["none"] | None = None,
) -> PeriodTotals:
    """Read period totals, dated claims to be totalled by period, or the latest amounts of a development triangle.

    What is not given is worked out from the content and listed in the result's ``defaults``. Messages write each
    option as its command-line flag, so ``--date-order`` is ``date_order``. Columns, rows and sheets count from 1.

    Args:
        source: A path, ``"-"`` for standard input or a file object, holding CSV, TSV, xlsx, xls, ods or Parquet,
            compressed or not; an array of totals; rows of dates and amounts; a data frame, a series or a
            mapping of columns; or a ``Triangle``, of this package or of chainladder.
        amount: The column of amounts, by its name in any case or its number.
        date: The column of dates or periods; several columns for year, month and day; or ``"none"`` to take each row
            as one period.
        period: What to total over. By default years for claims dated by day, and otherwise the file's own periods.
        where: The rows to read, as ``{"line": "motor"}``, ``"line=motor"``, ``"status!=void"`` or a list of such
            texts. Values for the same column are alternatives.
        exposure: The column of exposures.
        exposure_per: Whether a period's exposure is the sum over its rows, or is repeated on each of them.
        start: The first day, month, quarter or year observed.
        end: The last one observed. A period that ``start`` or ``end`` cuts has a length below 1.
        fiscal_start: The month in which the year begins.
        date_order: The order of day, month and year in dates such as 01/02/2024.
        fill_dates: Whether a row with no date has that of the row above, as under merged cells.
        decimal: The decimal mark.
        sheet: The sheet of a workbook, by name or number.
        header_row: The row with the column names, or 0 for none.
        skip_rows: Rows to leave out, as ``[5, 12]`` or ``"5,12-14"``.
        keep_rows: Rows that are claims although they look like totals or notes.
        separator: The character between cells, or ``"tab"``, ``"space"``, ``"aligned"`` or ``"none"``.
        encoding: The encoding of a text file.
        latest_per: The column or columns that name a claim or an origin period, of which only the latest row counts.
        ordered_by: The column of dates or stages that says which row is the latest. By default it is the last.
        by: The column that names each row's line of business or other group. The result then has ``lines``.
        develop: The column of stages in a long triangle, or of report or payment dates in a listing; or ``True`` to
            have it found. The result then has a ``triangle``, as that of a wide triangle always does.
        cells: Whether a triangle's amounts are totals so far, or those of each stage alone.
        origins: Whether the origins of a wide triangle are its rows or its columns.
        triangle: The number of one of several triangles on a sheet, or ``"none"`` to read an ordinary table.

    Raises:
        ClaimsFileError: If the source cannot be read without guessing.

    Example:
        >>> claims = read_claims({"date": ["2021-03-04", "2021-11-20", "2023-12-30"], "paid": [100, 50, 70]})
        >>> claims.periods, claims.totals.tolist()
        (('2021', '2022', '2023'), [150.0, 0.0, 70.0])
    """
    options, notes = checked_options(locals()), Notes()
    if isinstance(source, Triangle):
        if replace(options, develop=None, exposure=None) != checked_options(defaultdict(lambda: None)):
            raise ClaimsFileError("The triangle has been read already, so give its options to read_triangle.")
        return latest_totals(source, exposure is not None)
    if (frame := chainladder_frame(source)) is not None:
        kind = {True: "cumulative", False: "incremental"}.get(source.is_cumulative)
        source, stages = frame, "valuation" if "valuation" in frame else "development"
        options = replace(options, date=("origin",), develop=stages, cells=options.cells or kind)
    name, checksum, tables = open_source(source, options, notes)
    with hint_of_triangles(tables, options):
        table = choose_sheet(tables, options, notes)
    if (totals := triangle_totals(name, checksum, table, options, notes)) is None:
        options = with_dates_of_development(table, options)
        with hint_of_triangles([table], options):
            layout = find_layout(table, options, notes)
        totals = period_totals(name, checksum, Entries(layout, options, notes), options, notes)
    warnings, defaults = tuple(notes.warnings), tuple(notes.defaults)
    return replace(
        totals,
        warnings=warnings,
        defaults=defaults,
        left_out=notes.left_out(),
        triangle=totals.triangle and replace(totals.triangle, notes=defaults, warnings=warnings),
    )


def read_triangle(source: Any, *, develop: Literal[True] | Column = True, **options: Any) -> Triangle:
    """Read a development triangle, wide or long, or build one from a listing with report or payment dates.

    Args:
        source: Whatever ``read_claims`` takes.
        develop: The column of stages, or of report or payment dates, if it cannot be found.
        **options: The other options of ``read_claims``, such as ``amount``, ``exposure`` or ``cells``.

    Raises:
        ClaimsFileError: If the source has no triangle, or cannot be read without guessing.

    Example:
        >>> triangle = read_triangle(b"Year,12,24,36\\n2021,50,30,5\\n2022,60,35,\\n2023,70,,\\n")
        >>> triangle.origins, triangle.cumulative[0].tolist(), triangle.latest.tolist()
        (('2021', '2022', '2023'), [50.0, 80.0, 85.0], [85.0, 95.0, 70.0])
    """
    triangle = read_claims(source, develop=develop or True, **options).triangle
    assert triangle is not None
    return triangle
