"""Results as small tables, for a terminal and for a notebook."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple, Self


class Number(str):
    """A number as it is printed. It keeps its full `value` for a data frame, and a `style` for a spreadsheet."""

    value: float
    style: str

    def __new__(cls, shown: str, value: float = float("nan"), style: str = "General") -> Self:
        number = super().__new__(cls, shown)
        number.value, number.style = float(value), style
        return number


def data_frame(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Any:
    """A pandas data frame of these cells, in which each `Number` has its full value and an empty cell is missing."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("a data frame needs pandas: pip install pandas") from error
    values = [[cell.value if isinstance(cell, Number) else cell or None for cell in row] for row in rows]
    return pandas.DataFrame(values, columns=list(header))


def _as_number(cell: str) -> str:
    if isinstance(cell, Number):
        return cell
    try:
        return Number(cell, float(cell.replace(",", "").removesuffix("%")) / (100 if cell.endswith("%") else 1))
    except ValueError:
        return Number(cell) if cell == "none" else cell


class Table(NamedTuple):
    caption: str
    rows: Sequence[Sequence[str]]  # The first holds the headings.
    notes: Sequence[str] = ()

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in self.rows
        ]
        return "\n".join([self.caption, *lines, *self.notes])

    def html(self) -> str:
        rows = [
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for row, tag in zip(self.rows, ["th"] + ["td"] * (len(self.rows) - 1), strict=True)
        ]
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"<div><p><b>{html.escape(self.caption)}</b></p><table>{''.join(rows)}</table>{notes}</div>"


class Tabular:
    """Shows itself as its `_table()`, or as `_brief()` when it is traced or a batch and so has none."""

    def _table(self) -> Table | None:
        raise NotImplementedError

    def _brief(self) -> str:
        raise NotImplementedError

    def to_frame(self) -> Any:
        """The table that this result prints, as a pandas data frame of numbers. Some have only the digits shown."""
        if (table := self._table()) is None:
            raise ValueError("a traced result, or a batch of results, has no table")
        return data_frame(table.rows[0], [[row[0], *map(_as_number, row[1:])] for row in table.rows[1:]])

    def __repr__(self) -> str:
        table = self._table()
        return self._brief() if table is None else table.text()

    def _repr_html_(self) -> str | None:
        table = self._table()
        return None if table is None else table.html()
