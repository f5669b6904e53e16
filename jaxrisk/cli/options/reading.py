"""The reading options, declared once for every command that takes a claims file."""

import dataclasses
import os
from types import SimpleNamespace
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from jaxrisk.cli.options.groups import option, words
from jaxrisk.data import PeriodTotals, read_claims


@dataclasses.dataclass(frozen=True)
class Reading:
    """A file and how to read it. Each field after ``file`` is the ``read_claims`` option of the same name."""

    file: Annotated[str, typer.Argument(metavar="FILE", help="CSV, a workbook or Parquet; - for standard input.")]
    amount: Annotated[str | None, option("COLUMN", "The amounts: a column's name, or its number from 1.")] = None
    date: Annotated[str | None, option("COLUMN", "The dates or periods; or YEAR,MONTH columns; or none.")] = None
    period: Annotated[str | None, option("month|quarter|year", "The period to total over.")] = None
    where: Annotated[list[str] | None, option("COLUMN=VALUE", "Read only such rows; also !=. Repeatable.")] = None
    exposure: Annotated[str | None, option("COLUMN", "The exposure of each period, such as premium.")] = None
    exposure_per: Annotated[str | None, option("row|period", "Add exposure over rows, or count it once.")] = None
    start: Annotated[str | None, option("DATE", "The first day, month or year observed.")] = None
    end: Annotated[str | None, option("DATE", "The last day, month or year observed.")] = None
    fiscal_start: Annotated[str | None, option("MONTH", "The month in which the year begins.")] = None
    date_order: Annotated[str | None, option("dmy|mdy|ymd", "How to read 01/02/2024.")] = None
    fill_dates: Annotated[bool, option("", "A row with no date has that of the row above.", "--fill-dates")] = False
    decimal: Annotated[str | None, option("point|comma", "The decimal mark.")] = None
    sheet: Annotated[str | None, option("SHEET", "The sheet of a workbook, by name or number.")] = None
    header_row: Annotated[int | None, option("ROW", "The row with the column names; 0 for none.")] = None
    skip_rows: Annotated[str | None, option("ROWS", "Rows to leave out, such as 5,12-14.")] = None
    keep_rows: Annotated[str | None, option("ROWS", "Rows that are claims, though they look like totals.")] = None
    separator: Annotated[str | None, option("CHAR", "What separates cells; or tab, space, aligned or none.")] = None
    encoding: Annotated[str | None, option("NAME", "The encoding of a text file, such as cp1250.")] = None
    latest_per: Annotated[str | None, option("COLUMN", "Keep the latest row of each claim or origin period.")] = None
    ordered_by: Annotated[str | None, option("COLUMN", "The dates or stages that say which row is the latest.")] = None
    develop: Annotated[str | None, option("[COLUMN]", "Develop by these stages, or report or payment dates.")] = None
    cells: Annotated[str | None, option("cumulative|incremental", "What a triangle's amounts are.")] = None
    origins: Annotated[str | None, option("rows|columns", "Where a wide triangle has its origins.")] = None
    triangle: Annotated[str | None, option("NUMBER|none", "One of several triangles, or an ordinary table.")] = None

    def read(self, **more: Any) -> PeriodTotals:
        options = vars(self) | more
        return read_claims(options.pop("file"), **options)

    def arguments(self) -> list[str]:
        """The command-line words that repeat this reading."""
        options = SimpleNamespace(**vars(self) | {"file": None, "fill_dates": None, "develop": self.develop or None})
        return [self.file, *words(options), *["--fill-dates"] * self.fill_dates, *["--develop"] * (self.develop == "")]


class Commands(TyperGroup):
    """Lets ``--develop`` go without its value, which Typer cannot declare. The value is then empty."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = [
            "--develop=" if word == "--develop" and (after.startswith("-") or os.path.isfile(after)) else word
            for word, after in zip(args, [*args[1:], "-"], strict=False)
        ]
        return super().parse_args(ctx, words)
