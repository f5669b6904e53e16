"""The reading options, checked before any file is opened."""

import codecs
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.vocabulary import MONTHS, fold
from jaxrisk.data.errors import ClaimsFileError, quoted
from jaxrisk.data.period_totals import Period
from jaxrisk.data.table import ALIGNED, cell_text

Column = str | int
Rows = str | int | Iterable[int]
Where = str | Iterable[str] | Mapping[Column, Any]

_SEPARATORS = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "pipe": "|",
    "space": " ",
    "none": "",
    "aligned": ALIGNED,
}
_DECIMALS = {"point": ".", ".": ".", "comma": ",", ",": ","}


class Condition(NamedTuple):
    column: Column
    value: str
    equal: bool


@dataclass(frozen=True)
class RowSet:
    ranges: tuple[tuple[int, int], ...] = ()

    def holds(self, rows: NDArray[Any]) -> NDArray[np.bool_]:
        if not self.ranges:
            return np.zeros(rows.shape, bool)
        firsts, lasts = np.sort(np.array(self.ranges), axis=0).T
        return np.searchsorted(firsts, rows, "right") > np.searchsorted(lasts, rows, "left")


@dataclass(frozen=True)
class Options:
    amount: Column | None
    date: tuple[Column, ...] | None  # empty for "none"
    period: Period | None
    where: tuple[Condition, ...]
    exposure: Column | None
    exposure_per: str | None
    start: str | None
    end: str | None
    fiscal_start: int | None
    date_order: str | None
    fill_dates: bool
    decimal: str | None
    sheet: Column | None
    header_row: int | None
    skip_rows: RowSet
    keep_rows: RowSet
    separator: str | None
    encoding: str | None
    by: Column | None
    latest_per: tuple[Column, ...]
    ordered_by: Column | None
    develop: Column | None  # empty to have the column found
    cells: str | None
    origins: str | None
    triangle: int | None  # 0 for "none"

    @property
    def wants_triangle(self) -> bool:
        return self.develop is not None or bool(self.cells or self.origins or self.triangle)

    def column_names(self) -> list[str]:
        """The columns that the user gave by name."""
        given = [self.amount, self.exposure, self.by, *(self.date or ()), *(test.column for test in self.where)]
        return [column for column in given if isinstance(column, str) and not column.strip().isdecimal()]


def checked_options(given: Mapping[str, Any]) -> Options:
    date, develop = given["date"], given["develop"]
    if given["exposure_per"] is not None and given["exposure"] is None:
        raise ClaimsFileError("--exposure-per needs --exposure, which names the column.")
    if given["ordered_by"] is not None and given["latest_per"] is None:
        raise ClaimsFileError("--ordered-by needs --latest-per, which names the column of claims or origin periods.")
    return Options(
        amount=given["amount"],
        date=None if date is None else () if fold(str(date)) == "none" else _columns(date),
        period=_choice("--period", given["period"], ("month", "quarter", "year")),
        where=_conditions(given["where"]),
        exposure=given["exposure"],
        exposure_per=_choice("--exposure-per", given["exposure_per"], ("row", "period")),
        start=None if given["start"] is None else cell_text(given["start"]),
        end=None if given["end"] is None else cell_text(given["end"]),
        fiscal_start=_month(given["fiscal_start"]),
        date_order=_choice("--date-order", given["date_order"], ("dmy", "mdy", "ymd")),
        fill_dates=bool(given["fill_dates"]),
        decimal=_decimal(given["decimal"]),
        sheet=given["sheet"],
        header_row=_header_row(given["header_row"]),
        skip_rows=_rows("--skip-rows", given["skip_rows"]),
        keep_rows=_rows("--keep-rows", given["keep_rows"]),
        separator=_separator(given["separator"]),
        encoding=_encoding(given["encoding"]),
        by=given["by"],
        latest_per=_columns(given["latest_per"]),
        ordered_by=given["ordered_by"],
        develop="" if develop is True else None if develop is False else develop,
        cells=_choice("--cells", given["cells"], ("cumulative", "incremental")),
        origins=_choice("--origins", given["origins"], ("rows", "columns")),
        triangle=_triangle(given["triangle"]),
    )


def _invalid(flag: str, value: object, expected: str) -> ClaimsFileError:
    return ClaimsFileError(f"{flag} must be {expected}, not {quoted(str(value))}.")


def _choice(flag: str, value: object, choices: tuple[str, ...]) -> Any:
    if value is not None and fold(str(value)) not in choices:
        raise _invalid(flag, value, f"{', '.join(choices[:-1])} or {choices[-1]}")
    return None if value is None else fold(str(value))


def _columns(given: Column | Iterable[Column] | None) -> tuple[Column, ...]:
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _conditions(where: Where | None) -> tuple[Condition, ...]:
    conditions = []
    if isinstance(where, Mapping):
        for column, wanted in where.items():
            values = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
            if not values:
                raise ClaimsFileError(f"--where gives no value for the column {quoted(str(column))}.")
            conditions += [Condition(column, cell_text(value), True) for value in values]
        return tuple(conditions)
    for text in [where] if isinstance(where, str) else where or ():
        match = re.fullmatch(r"(.+?)(!=|==?)(.*)", str(text), re.DOTALL)
        if not match:
            raise _invalid("--where", text, "COLUMN=VALUE or COLUMN!=VALUE")
        conditions.append(Condition(match[1], match[3], match[2] != "!="))
    return tuple(conditions)


def _month(value: object) -> int | None:
    if value is None:
        return None
    text = fold(str(value))
    month = int(text) if text.isdecimal() else MONTHS.get(text, 0)
    if not 1 <= month <= 12:
        raise _invalid("--fiscal-start", value, "a month, such as 7 or July")
    return month


def _decimal(value: object) -> str | None:
    if value is not None and fold(str(value)) not in _DECIMALS:
        raise _invalid("--decimal", value, "point or comma")
    return _DECIMALS.get(fold(str(value)))


def _header_row(value: object) -> int | None:
    if value is not None and not re.fullmatch(r"[0-9]{1,3}", str(value)):
        raise _invalid("--header-row", value, "a row number below 1000, or 0 for a file with no header")
    return None if value is None else int(str(value))


def _triangle(value: object) -> int | None:
    if value is not None and not re.fullmatch(r"[1-9][0-9]{0,3}|none", fold(str(value))):
        raise _invalid("--triangle", value, "the number of a triangle, from 1, or none")
    return None if value is None else int(fold(str(value)).replace("none", "0"))


def _rows(flag: str, rows: Rows | None) -> RowSet:
    if rows is None:
        return RowSet()
    ranges = []
    for part in rows.split(",") if isinstance(rows, str) else rows if isinstance(rows, Iterable) else [rows]:
        match = re.fullmatch(r"([0-9]{1,12})(?:-([0-9]{1,12}))?", str(part).replace(" ", ""))
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise _invalid(flag, part, "row numbers from 1, such as 5,12-14")
        ranges.append((int(match[1]), int(match[2] or match[1])))
    return RowSet(tuple(ranges))


def _separator(value: str | None) -> str | None:
    if value is None:
        return None
    separator = _SEPARATORS.get(value.lower(), value)
    if (len(separator) > 1 and separator != ALIGNED) or separator.isalnum() or separator in ('"', "\r", "\n", "\0"):
        raise _invalid("--separator", value, "one character, or comma, semicolon, tab, pipe, space, aligned or none")
    return separator


def _encoding(value: str | None) -> str | None:
    if value is None:
        return None
    try:
        "a".encode(value)
    except (LookupError, UnicodeError):
        raise _invalid("--encoding", value, "the name of a text encoding, such as utf-8 or cp1252") from None
    return codecs.lookup(value).name
