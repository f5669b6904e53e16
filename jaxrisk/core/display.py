"""Results as small tables, for a terminal and for a notebook."""

import html
from collections.abc import Sequence
from typing import NamedTuple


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

    def __repr__(self) -> str:
        table = self._table()
        return self._brief() if table is None else table.text()

    def _repr_html_(self) -> str | None:
        table = self._table()
        return None if table is None else table.html()
