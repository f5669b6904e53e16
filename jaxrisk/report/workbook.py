"""The report as a workbook: the answer, the warnings, each table on a sheet, and the inputs."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from jaxrisk.core.display import Number
from jaxrisk.report.contents import Contents
from jaxrisk.report.document import Block, Command, Headline, Items, Section, Table
from jaxrisk.report.text import plain

_PROSE_WIDTH, _WIDEST, _LINE = 100, 60, 15  # Two widths in characters, and a height in points.


def workbook(contents: Contents) -> bytes:
    """Amounts are in the unit of the file, with all their digits. No text is ever written as a formula or a link."""
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        unit = f"Amounts in cells are in units of {contents.money.own}."
        answer = [block for block in contents.answer if not isinstance(block, Table)]
        _Sheet(book, "Answer").prose([Section(contents.source or "Answer", [*answer, unit])])
        _Sheet(book, "Warnings").prose([Section("Warnings", [Items(contents.warnings or ["There are none."])])])
        for section in contents.in_order(full=True):
            for table in (block for block in section.blocks if isinstance(block, Table)):
                words = [block for block in section.blocks if isinstance(block, str | Items)]
                _Sheet(book, table.name).table(table, section.title, [unit, *words * (section.title != "Answer")])
        _Sheet(book, "Inputs").prose([contents.settings])
    return file.getvalue()


class _Sheet:
    """Writes downwards from the first row."""

    def __init__(self, book: Any, name: str) -> None:
        self._book, self._sheet, self._row = book, book.add_worksheet(name), 0
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def prose(self, sections: Iterable[Section]) -> None:
        self._sheet.set_column(0, 0, _PROSE_WIDTH)
        self._sheet.set_column(1, 1, 24)
        for section in sections:
            self._line([section.title], bold=True, font_size=14)
            self._blocks(section.blocks, 1, _PROSE_WIDTH)

    def table(self, table: Table, title: str, notes: Sequence[Block]) -> None:
        widths = [min(_WIDEST, 3 + max(map(_length, column))) for column in zip(table.header, *table.rows, strict=True)]
        widths.append(max(3, _PROSE_WIDTH - sum(widths)))
        for index, width in enumerate(widths):
            self._sheet.set_column(index, index, width)
        self._line([title], bold=True, font_size=14)
        self._line(table.header, table.words, bold=True, bottom=1)
        self._sheet.freeze_panes(self._row, 0)
        for row in table.rows:
            self._line(row, table.words)
        self._row += 1
        self._blocks(notes, len(widths), sum(widths))

    def _blocks(self, blocks: Iterable[Block], columns: int, width: int) -> None:
        for block in blocks:
            if isinstance(block, Headline):
                for figure, meaning in block.figures:
                    self._line([f"{figure}: {meaning}", figure], bold=True)
            elif isinstance(block, str | Items | Command):
                texts = block.line if isinstance(block, Command) else block
                for words in texts.items if isinstance(texts, Items) else [texts]:
                    self._sheet.set_row(self._row, _LINE * math.ceil((len(words) + 1) / width) + 4)
                    if columns > 1:
                        self._sheet.merge_range(self._row, 0, self._row, columns - 1, "")
                    self._line([words], text_wrap=True, valign="top")

    def _line(self, cells: Sequence[str], words: Sequence[int] = (0,), **style: Any) -> None:
        for column, cell in enumerate(cells):
            own = style | {"align": "left" if column in words else "right"}
            if isinstance(cell, Number) and math.isfinite(cell.value):
                numeric = self._book.add_format(own | {"num_format": cell.style})
                self._sheet.write_number(self._row, column, cell.value, numeric)
            else:
                self._sheet.write_string(self._row, column, plain(cell), self._book.add_format(own))
        self._row += 1


def _length(cell: str) -> int:
    return max(len(cell), len(f"{cell.value:,.2f}")) if isinstance(cell, Number) else len(cell)
