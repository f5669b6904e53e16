"""Delimited text, with its separator found from the content."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from jaxrisk.data import limits
from jaxrisk.data.cells.amounts import is_number
from jaxrisk.data.cells.dates import is_date
from jaxrisk.data.errors import ClaimsFileError
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.sources.decoding import encoding_of, lines_of
from jaxrisk.data.table import ALIGNED, Row, Table

# In order of preference: a tab in every line is seldom an accident, and a comma or a space often is.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "pipes", ",": "commas", " ": "spaces", ALIGNED: "alignment"}
_ALIGNED_CELL = re.compile(r"\S+(?: \S+)*")
_SPACED_NUMBER = re.compile(r" [^\w\s,]*(?!(?:19|20)\d\d,)\d[\d.]*(?:,\d+)+")
_SAMPLE_LINES = 200
_LONGEST_LINE = 64 * limits.COLUMNS


def delimited_table(data: bytes, options: Options, notes: Notes) -> Table:
    expected = [*options.column_names(), *(condition.value for condition in options.where)]
    encoding = encoding_of(data, options.encoding, expected, notes)
    head = data[: 4 * _LONGEST_LINE].decode(encoding, errors="replace")
    _refuse_other_text(head)
    lines = list(islice((line for line in lines_of(data, encoding) if line.strip()), _SAMPLE_LINES))
    if not lines:
        raise ClaimsFileError("The file is empty.")
    declared = re.match(r'"?sep=([^\w"])"?\W*$', lines[0], re.IGNORECASE)
    separator = options.separator
    if separator is None:
        separator = declared[1] if declared else _find_separator(lines)
        if separator != "," and (separator or "," in "".join(lines)):
            words = f"Cells are separated by {_SEPARATORS.get(separator, separator)}" if separator else "One column"
            notes.default(f"{words} (--separator).")
    if re.search(rf'[\n{re.escape(separator)}]"[^"\r\n]+\Z', data[-400:].decode(encoding, "replace")):
        notes.warn("The file ends inside a quoted cell, so it may be cut short.")
    size = max(data.count(b"\n"), data.count(b"\r"))
    return Table(lambda: _rows(lines_of(data, encoding), separator, lines), separator, size=size)


def _refuse_other_text(head: str) -> None:
    start = head[:4096].lstrip("\ufeff \t\r\n")
    if len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ClaimsFileError("The file is neither text nor a workbook. Save it as CSV, xlsx, xls or ods.")
    if re.match(r"<(?:\?xml|!doctype|html|table|head|meta|body)", start, re.IGNORECASE):
        raise ClaimsFileError("The file is HTML or XML. Open it in a spreadsheet, and save it as CSV or xlsx.")
    if re.match(r'\{\s*"|\[\s*[{\[]', start):
        raise ClaimsFileError("The file is JSON. Save the claims as CSV, or pass a data frame to read_claims.")
    if max(map(len, re.split("[\r\n]", head))) > _LONGEST_LINE:
        raise ClaimsFileError(f"The file has a line of more than {_LONGEST_LINE:,} characters, so it is not a table.")


def _aligned_rows(lines: Iterable[str], sample: list[str]) -> Iterator[Row]:
    """Fixed-width text. A line with too few cells has them placed under those of the fullest lines."""
    spans = [[cell.span() for cell in _ALIGNED_CELL.finditer(line)] for line in sample]
    width = max(map(len, spans))
    fullest = zip(*(line for line in spans if len(line) == width), strict=True)
    columns = [(min(start for start, _ in cells), max(end for _, end in cells)) for cells in fullest]
    for line in lines:
        row = _ALIGNED_CELL.findall(line)
        if len(row) < width:
            cells = _ALIGNED_CELL.finditer(line)
            under = [
                [at for at, (start, end) in enumerate(columns) if c.start() < end and start < c.end()] for c in cells
            ]
            placed = {found[0]: cell for found, cell in zip(under, row, strict=True) if len(found) == 1}
            row = [placed.get(at, "") for at in range(width)] if len(placed) == len(row) else row
        yield row


def _rows(lines: Iterable[str], separator: str, sample: list[str]) -> Iterator[Row]:
    if separator == ALIGNED:
        yield from _aligned_rows(lines, sample)
        return
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # No line holds a NUL, so that delimiter gives a single column.
    reader = csv.reader(lines, delimiter=separator or "\0", skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise ClaimsFileError(
            f"A cell that reaches line {reader.line_num} is too long to read. Look above it for a quotation mark "
            "that is never closed."
        ) from error


def _find_separator(lines: list[str]) -> str:
    if _is_one_column([line.strip().strip('"') for line in lines]):
        return ""
    scores = {separator: _score(list(_rows(lines, separator, lines))) for separator in _SEPARATORS}
    if " " in lines[0].strip() and "," not in lines[0] + _SPACED_NUMBER.sub("", "".join(lines)):
        scores[","] = 0  # Every comma is inside a number, as in "2019 1,310.50".
    # Spaces also split names and dates, so they have to win clearly.
    for spaces in (" ", ALIGNED):
        scores[spaces] *= 0.8 if max(scores[separator] for separator in "\t;|,") > 0.9 else 1
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else next((separator for separator in "\t;|," if separator in lines[0]), "")


def _score(rows: list[Row]) -> float:
    """High where most rows have the same width and their cells are whole numbers and dates."""
    rows_with_numbers = [row for row in rows if len(row) > 1 and (any(map(is_number, row)) or any(map(is_date, row)))]
    if not rows_with_numbers:
        return 0
    width, count = Counter(map(len, rows_with_numbers)).most_common(1)[0]
    widths = [len(row) for row in rows_with_numbers]
    if len(set(widths)) > 2 and sum(after < before for before, after in pairwise(widths)) > 0.6 * (len(widths) - 1):
        count = len(widths)  # The rows of a triangle get shorter.
    cells = [cell for row in [row for row in rows_with_numbers if len(row) == width][:20] for cell in row[:40] if cell]
    values = sum(is_number(cell) or is_date(cell) for cell in cells)
    fragments = sum(
        bool(re.search(r"[\t;|]|\S  +\d|\d  +\S|\d,[^\d ]|[^\d ],\d|\d,\d+,\d\d?\b", cell)) for cell in cells
    )
    regular = (count + len(rows_with_numbers) + sum(len(row) == width for row in rows)) / (3 * len(rows))
    return regular * (1 + (values - fragments) / len(cells))


def _is_one_column(lines: list[str]) -> bool:
    """Whether the commas and spaces in these lines are inside numbers."""
    numbers = [line for line in lines if is_number(line)]
    others = [line for line in lines if not is_number(line)]
    if len(numbers) < max(1, 0.6 * len(lines) - 1) or any(re.fullmatch(r"[-\d.]+(,[-\d.]+)+", line) for line in others):
        return False
    if len({number.count(",") for number in numbers}) == len(numbers) > 3:  # the rows of a triangle
        return False
    heading = lines[: lines.index(numbers[0])][-1:]
    for separator in ", ":
        if all(separator in number for number in numbers):
            firsts = [number.split(separator)[0] for number in numbers]
            named = bool(heading) and heading[0].count(separator) == numbers[0].count(separator)
            return not (all(map(is_date, firsts)) or (separator == "," and (named or not heading)))
    return not (heading and "," in heading[0] and sum("," in number for number in numbers) > 0.8 * len(numbers))
