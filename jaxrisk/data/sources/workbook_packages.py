"""What must be known of a zipped workbook before calamine reads it.

Calamine allocates the whole rectangle of a sheet, and gives error cells and formulas with no saved result as empty.
Nor does it give a cell's format, which may hold its currency.
"""

import html
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from jaxrisk.data import limits
from jaxrisk.data.errors import ClaimsFileError, quoted
from jaxrisk.data.sources.cell_formats import style_units

# By row and column from 0: the text of a cell that holds no value, or after a space the unit of one that does.
Faults = dict[int, dict[int, str]]

_REFERENCE = re.compile(rb""" r=["']([A-Z]{1,3})([0-9]{1,9})["']""")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})["'][^>]*(?<!/)>""")
_CELL = re.compile(rb"<(?:\w+:)?c [^>]*(?<!/)>")
_STYLE = re.compile(rb""" s=["']([0-9]{1,9})""")
_ERROR = re.compile(rb""" t=["']e["']""")
_NO_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^>]*/>)(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>")
_BLOCK = 2**22


def inspect_package(data: bytes) -> Callable[[str], Faults]:
    """Refuse an archive that is too large. The result gives the faulty cells of a named sheet."""
    with _reading_archive():
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = archive.namelist()
        if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_WORKBOOK_BYTES:
            raise ClaimsFileError(
                f"The workbook unpacks to {size:,} bytes, and the limit is {limits.UNPACKED_WORKBOOK_BYTES:,}. "
                "Save the sheet of claims as CSV."
            )
        if "content.xml" in names:
            faults = _ods_faults(archive)
            return lambda sheet: faults.get(sheet, {})
        paths, units = _sheet_paths(archive), style_units(archive)
    return lambda sheet: _sheet_faults(archive, paths, units, sheet)


@contextmanager
def _reading_archive() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, KeyError, RuntimeError) as error:
        raise ClaimsFileError(f"The workbook is damaged or cut short: {quoted(str(error))}. Save it again.") from error


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    members = {name.lower(): name for name in archive.namelist()}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        target = next((targets[value] for key, value in sheet.items() if key.endswith("}id")), "")
        path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        paths[sheet.get("name", "")] = members.get(path.lower(), path)
    return paths


def _blocks(archive: zipfile.ZipFile, path: str, boundary: bytes) -> Iterator[bytes]:
    """A member in pieces that each end at a ``boundary``."""
    with archive.open(path) as member:
        rest = b""
        while block := member.read(_BLOCK):
            whole, found, rest = (rest + block).rpartition(boundary)
            yield whole + found
        yield rest


def _sheet_faults(archive: zipfile.ZipFile, paths: dict[str, str], units: dict[int, str], sheet: str) -> Faults:
    faults: Faults = {}
    height = width = 0
    with _reading_archive():
        for block in _blocks(archive, paths[sheet], b"row>"):
            if cells := _FILLED_CELL.findall(block):
                letters, rows = zip(*cells, strict=True)
                width, height = max(width, *map(_column_number, set(letters))), max(height, *map(int, set(rows)))
                _check_size(f"The sheet {quoted(sheet)}", height, width)
            for tag in _CELL.findall(block) if units else ():
                reference, style = _REFERENCE.search(tag), _STYLE.search(tag)
                if reference and style and (unit := units.get(int(style[1]))):
                    faults.setdefault(int(reference[2]) - 1, {})[_column_number(reference[1]) - 1] = unit
            for match in [*_ERROR.finditer(block), *_NO_RESULT.finditer(block)]:
                start = max(block.rfind(tag, max(0, match.start() - 20_000), match.start()) for tag in (b"<c ", b":c "))
                cell = block[start : block.find(b"c>", match.start())]
                reference, value = _REFERENCE.search(cell), re.search(rb"v>([^<]+)<", cell)
                # A formula whose result is the empty text is saved with t="str".
                if reference and b't="str"' not in cell:
                    text = value[1].decode(errors="replace") if value else "(formula with no saved result)"
                    faults.setdefault(int(reference[2]) - 1, {})[_column_number(reference[1]) - 1] = text
    return faults


def _ods_faults(archive: zipfile.ZipFile) -> dict[str, Faults]:
    """By sheet: errors, and currencies if there are several. Checks sizes too, as a few bytes can repeat a cell."""
    tags = re.compile(
        rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[ >/])([^>]*)>"
        rb"(?:\s*<text:p>(#[^<#]{2,15}|Err:[0-9]{3})<)?"
    )
    row = first_row = column = height = width = 0
    sheet, runs, errors = "", [], []
    for block in _blocks(archive, "content.xml", b"</table:table-row>"):
        for tag, attributes, shown in tags.findall(block):
            repeated = (
                re.search(rb"""-repeated=["']([0-9]{1,18})""", attributes) if b"-repeated" in attributes else None
            )
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                name = re.search(rb""":name=(["'])(.*?)\1""", attributes)
                row, height, width, sheet = 0, 0, 0, html.unescape(name[2].decode(errors="replace")) if name else ""
            elif tag == b"table-row":
                first_row, row, column = row, row + count, 0
            else:
                column += count
                # An error is saved as 0 or as empty text, and only some programs mark it as one.
                is_error = b'type="error"' in attributes or (shown and b":formula=" in attributes)
                if is_error or b"value-type" in attributes:
                    height, width = row, max(width, column)
                    _check_size("A sheet", height, width)
                    place = sheet, range(first_row, row), range(column - count, column)
                    if is_error:
                        errors.append((shown.decode(errors="replace") or "#ERROR", *place))
                    elif code := re.search(rb""":currency=["']([A-Z]{3})""", attributes):
                        runs.append((f" {code[1].decode()}", *place))
    found: dict[str, Faults] = {}
    for text, sheet, rows, columns in errors + runs * (len({run[0] for run in runs}) > 1):
        for at in rows:
            found.setdefault(sheet, {}).setdefault(at, {}).update(dict.fromkeys(columns, text))
    return found


def _check_size(sheet: str, height: int, width: int) -> None:
    if height * width > limits.SHEET_CELLS:
        raise ClaimsFileError(
            f"{sheet} reaches row {height:,} and column {width:,}, and the limit is {limits.SHEET_CELLS:,} cells. "
            "Delete stray cells far from the table, or save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
