"""The sheets of xlsx, xls and ods workbooks."""

import io
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from jaxrisk.data.errors import ClaimsFileError, listed, quoted
from jaxrisk.data.notes import Notes
from jaxrisk.data.sources.cell_formats import xls_units
from jaxrisk.data.sources.workbook_packages import Faults, inspect_package
from jaxrisk.data.sources.xls_errors import xls_errors
from jaxrisk.data.table import Row, StoredNumber, Table, cell_text


def workbook_tables(data: bytes, notes: Notes) -> list[Table]:
    """One table a sheet. A sheet is parsed when its rows are first asked for."""
    import python_calamine as calamine

    faults_of = inspect_package(data) if data.startswith(b"PK") else None
    book = _guarded(calamine.CalamineWorkbook.from_filelike, io.BytesIO(data))
    errors = {} if faults_of else dict(zip(book.sheet_names, xls_errors(data), strict=False))
    if not data.startswith(b"PK") and len(units := xls_units(data)) > 1:
        notes.warn(
            f"The workbook has cell formats in different units or currencies, {listed(list(map(quoted, units)))}, and "
            "the amounts were added as they are. Save it as xlsx to have each cell's unit checked."
        )

    @cache
    def cells(name: str) -> tuple[Faults, list[list[Any]]]:
        faults = faults_of(name) if faults_of else errors.get(name, {})  # first, because it checks the sheet's size
        return faults, _guarded(lambda: book.get_sheet_by_name(name).to_python(skip_empty_area=False))

    def table(name: str, hidden: bool) -> Table:
        return Table(lambda: _rows(*cells(name)), sheet=name, hidden=hidden)

    return [
        table(sheet.name, sheet.visible != calamine.SheetVisibleEnum.Visible)
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]


def _rows(faults: Faults, values: list[list[Any]]) -> Iterator[Row]:
    for at in range(max(len(values), max(faults, default=-1) + 1)):
        row = list(map(cell_text, values[at])) if at < len(values) else []
        for column, text in faults.get(at, {}).items():
            row += [""] * (column + 1 - len(row))
            if not text.startswith(" "):
                row[column] = text if text.startswith(("#", "Err:")) else row[column] or text
            elif isinstance(row[column], StoredNumber):
                # A fourth decimal keeps 1.125 from being taken for thousands.
                row[column] += "0" * bool(re.search(r"\.\d{3}$", row[column])) + text
        yield row


def _guarded(call: Any, *arguments: Any) -> Any:
    import python_calamine as calamine

    try:
        return call(*arguments)
    except calamine.PasswordError as error:
        raise ClaimsFileError("The workbook has a password. Save a copy without one.") from error
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a Rust panic is not an Exception
        raise ClaimsFileError(
            f"The file is damaged, has a password or is not a workbook: {quoted(str(error))}. "
            "Save it again as xlsx or CSV."
        ) from error
