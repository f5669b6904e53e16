"""Telling a triangle from an ordinary table, and giving its latest amounts as period totals."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from jaxrisk.data.errors import ClaimsFileError, listed
from jaxrisk.data.layout.heading import find_heading
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.table import Table
from jaxrisk.data.triangle import Triangle
from jaxrisk.data.triangles.long import LongTable, long_table
from jaxrisk.data.triangles.maturity import undeveloped_warnings
from jaxrisk.data.triangles.samples import candidate_rows
from jaxrisk.data.triangles.wide import WideTable, wide_table


def triangle_totals(
    name: str, checksum: str | None, table: Table, options: Options, notes: Notes
) -> PeriodTotals | None:
    """None if the table is to be read as an ordinary one, or as a listing."""
    found = _find(table, options)
    if options.latest_per and not (isinstance(found, LongTable) and found.is_single and options.wants_triangle):
        if isinstance(found, LongTable) and options.develop is None:
            with suppress(ClaimsFileError):
                triangles = found.read(replace(options, cells="cumulative", by=None), Notes())[0]
                notes.warnings += undeveloped_warnings(triangles[""], "give --develop")
        return None
    if isinstance(found, WideTable) and (options.amount is not None or options.date == ()):
        if options.wants_triangle:
            raise ClaimsFileError("A wide triangle is read whole. Leave out --amount and --date.")
        if options.amount is not None and found.has_column(
            find_heading(table, options).find(options.amount, "--amount")
        ):
            notes.warn(
                "The table is a triangle, of which --amount reads only one column. Leave it out to read them all."
            )
        return None
    if found is None or (isinstance(found, LongTable) and not (found.is_single or options.wants_triangle)):
        return None
    triangles, amount = found.read(options, notes)
    notes.default(
        "The totals are the triangle's latest amounts. To read it as an ordinary table, give --triangle none."
    )
    parts = list(triangles.values())
    premiums = [part.premium for part in parts if part.premium is not None]
    premium = np.sum(premiums, axis=0) if premiums else None
    whole = replace(parts[0], cumulative=np.sum([part.cumulative for part in parts], axis=0), premium=premium)
    if premium is not None and (unknown := ~(premium > 0)).any():
        problem = f"The triangle has no positive premium for {listed(np.array(whole.origins)[unknown].tolist())}"
        if options.exposure is not None:
            raise ClaimsFileError(f"{problem}. Fill it in, or narrow the window with --start and --end.")
        notes.default(f"{problem}, so it is taken to have none.")
        whole = replace(whole, premium=None)
    keeps_triangle = isinstance(found, WideTable) or options.develop is not None
    if isinstance(found, LongTable) and not keeps_triangle:
        notes.warnings += undeveloped_warnings(whole, f"give {found.option}")

    def read(triangle: Triangle) -> PeriodTotals:
        totals = latest_totals(triangle, options.exposure is not None)
        return replace(
            totals, amount=amount, source=name, checksum=checksum, triangle=triangle if keeps_triangle else None
        )

    lines = {}
    for line in sorted(triangles, key=str.casefold) if options.by is not None else ():
        filled = np.flatnonzero(np.nan_to_num(triangles[line].cumulative).any(axis=1))
        lines[line] = replace(
            read(triangles[line]), span=range(filled[0], filled[-1] + 1) if filled.size else range(len(whole.origins))
        )
    return replace(read(whole), lines=lines)


def latest_totals(triangle: Triangle, with_exposure: bool) -> PeriodTotals:
    count = len(triangle.origins)
    return PeriodTotals(
        periods=triangle.origins,
        totals=triangle.latest,
        exposure=triangle.premium if with_exposure else None,
        lengths=np.append(np.ones(count - 1), triangle.elapsed),
        period=triangle.period,
        amount="amount",
        source="triangle",
        warnings=triangle.warnings,
        defaults=triangle.notes,
        claim_amounts=triangle.latest,
        claim_periods=np.arange(count, dtype=np.int32),
        span=range(count),
        triangle=triangle,
    )


def _find(table: Table, options: Options) -> LongTable | WideTable | None:
    if not (rows := candidate_rows(table, options)):
        return None
    return long_table(table, rows, options) or (None if options.develop else wide_table(table, rows, options))


@contextmanager
def hint_of_triangles(tables: list[Table], options: Options) -> Iterator[None]:
    """Adds to an error the options that would read the tables as triangles, if any would."""
    try:
        yield
    except ClaimsFileError as error:
        hints = []
        for number, table in enumerate(tables[:30] if options.sheet is None or len(tables) == 1 else (), 1):
            with suppress(ClaimsFileError):
                found = _find(table, options) if len(tables) > 1 else _find(table, replace(options, develop=""))
                if found and len(tables) > 1:
                    sheet = table.sheet if table.sheet and table.sheet.isprintable() else str(number)
                    hints.append(f"--sheet {shlex.quote(sheet)}")
                elif found and not options.wants_triangle:
                    hints.append(found.option if isinstance(found, LongTable) else "--triangle 1")
        if not hints:
            raise
        without = " and leave out --amount" * (options.amount is not None and hints == ["--triangle 1"])
        raise ClaimsFileError(f"{error} To read a triangle, give {' or '.join(hints)}{without}.") from error
