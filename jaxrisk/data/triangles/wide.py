"""Reading a triangle that has a row or a column for each origin."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.amounts import Kind
from jaxrisk.data.cells.vocabulary import PLACEHOLDER, RATIO_STEMS, fold, is_premium
from jaxrisk.data.errors import ClaimsFileError, listed, quoted
from jaxrisk.data.layout.heading import padded
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.rows.numbers import NumberColumn
from jaxrisk.data.table import SAMPLE_ROWS, Row, Table
from jaxrisk.data.triangle import Triangle
from jaxrisk.data.triangles.assembly import assemble, grid_of
from jaxrisk.data.triangles.blocks import Block, Sheet, kind_and_size
from jaxrisk.data.triangles.growth import derives, is_cumulative, levels_off

_MOST_CELLS = 200_000
_THOUSANDS, _HUNDREDS = re.compile(r"\D*[1-9]\d{0,2}([.,])\d{3}\D*"), re.compile(r"\D*[1-9]\d\d\D*")


class WideTable(NamedTuple):
    table: Table
    sheet: Sheet
    rows: NDArray[np.intp]  # the number of each of the sheet's rows in the table, and likewise of its columns
    columns: NDArray[np.intp]
    blocks: list[Block]

    def has_column(self, column: int) -> bool:
        """Whether a column of the table, counted from 0, runs through a triangle."""
        return any(column + 1 in self.columns[block.upright.columns] for block in self.blocks)

    def read(self, options: Options, notes: Notes) -> tuple[dict[str, Triangle], str]:
        """The triangle as the only line, and a name for its amounts."""
        if options.by is not None:
            raise ClaimsFileError("--by cannot split a wide triangle. Read one at a time, with --triangle or --where.")
        block = self._chosen(options, notes)
        grid, unit = self._grid(block, options, notes)
        numbered = not (block.down.earliest or block.across.step > 1 or options.origins)
        if numbered and (other := self.sheet.shaped(block.turn())).shape and other.shape.is_clear:
            turned = self._grid(other, options, Notes())[0]
            if levels_off(turned) and not levels_off(grid):
                block, grid = other, turned
                notes.warn("The triangle's origins were told only by how its amounts grow. Confirm with --origins.")
        assert block.shape
        lines = "columns" if block.turned else "rows"
        notes.default(f"The table is a triangle, in {self._place(block)}, whose {lines} are origins (--origins).")
        premium, title = self._premium(block, options, notes), self._title(block)
        cumulative = is_cumulative(grid, f"{title} {self.table.sheet or ''}", options, notes)
        typical, percent = (
            np.nanmedian(np.abs(grid)),
            any(cell.endswith("%") for cell in block.of(self.sheet.cells).flat),
        )
        named = RATIO_STEMS.search(fold(title)) and typical < 200
        if premium is not None and (percent or named or typical < min(3, np.median(premium[premium > 0]) / 500)):
            scale = 100 if percent or typical > 3 else 1
            grid = grid * premium[: len(grid), None] / scale
            notes.warn(
                f"The triangle was taken as loss ratios{' in percent' * (scale > 1)}, and multiplied by the premium."
            )
        elif percent or named:
            notes.warn("The triangle seems to hold ratios, and has no premium to turn them into amounts (--exposure).")
        self._account_for_the_rest(block, options, notes)
        return {"": assemble(block.shape, grid, cumulative, premium, options, notes)}, "amount" + f" ({unit})" * bool(
            unit
        )

    def _chosen(self, options: Options, notes: Notes) -> Block:
        if options.triangle:
            if options.triangle > len(self.blocks):
                raise ClaimsFileError(f"There is no triangle {options.triangle}: the last is {len(self.blocks)}.")
            return self.blocks[options.triangle - 1]
        if len(self.blocks) == 1:
            return self.blocks[0]
        grids = [self._grid(block, options, Notes())[0] for block in self.blocks]
        own = [at for at, grid in enumerate(grids) if not any(derives(grid, earlier) for earlier in grids[:at])]
        if len(own) > 1:
            choices = [
                f"--triangle {at + 1} for {quoted(self._title(self.blocks[at]))} in {self._place(self.blocks[at])}"
                for at in own[:8]
            ]
            raise ClaimsFileError(f"The table has {len(self.blocks)} triangles. Give {'; or '.join(choices)}.")
        notes.default("The other triangles follow from the first, as its factors or increments do (--triangle).")
        return self.blocks[0]

    def _numbers(
        self, block: Block, name: str, used: NDArray[np.bool_], options: Options, notes: Notes
    ) -> tuple[NDArray[np.float64], str]:
        cells = [cell[:-1] if cell.endswith("%") else cell for cell in block.of(self.sheet.cells).flat]
        rows, columns = (block.of(grid).ravel() for grid in np.meshgrid(self.rows, self.columns, indexing="ij"))

        def describe(at: int) -> str:
            return f"{quoted(cells[at])} in row {rows[at]}, column {columns[at]}"

        numbers = NumberColumn(name, self.table.separator, describe)
        numbers.extend(cells, "\0".join(cells))
        numbers.close()
        if (text := used & (numbers.kinds == Kind.TEXT)).any():
            raise ClaimsFileError(f"{name} has {describe(int(np.argmax(text)))}, which is not an amount. Correct it.")
        try:
            return numbers.values(used, options.decimal, notes), numbers.unit(used)
        except ClaimsFileError:
            # Triangles are mostly in whole amounts, so that no cell proves a decimal mark.
            marks = {found[1] for cell in cells if (found := _THOUSANDS.fullmatch(cell))}
            is_usual = marks == {{",": ",", ";": "."}.get(self.table.separator or "")}
            if options.decimal or len(marks) != 1 or not (is_usual or any(map(_HUNDREDS.fullmatch, cells))):
                raise
        taken, other = ("point", "comma") if marks == {","} else ("comma", "point")
        notes.warn(f"The {other}s in the triangle were taken to separate thousands. Confirm with --decimal {taken}.")
        return numbers.values(used, "." if taken == "point" else ",", notes), numbers.unit(used)

    def _grid(self, block: Block, options: Options, notes: Notes) -> tuple[NDArray[np.float64], str]:
        assert block.shape
        # A mistyped amount on the latest diagonal must not pass for the future.
        typed = [
            any(map(str.isdecimal, cell)) and not PLACEHOLDER.fullmatch(cell)
            for cell in block.of(self.sheet.cells).flat
        ]
        values, unit = self._numbers(block, "The triangle", block.shape.past | typed, options, notes)
        return grid_of(block.shape, values), unit

    def _premium(self, block: Block, options: Options, notes: Notes) -> NDArray[np.float64] | None:
        """By position of the origins."""
        names = {at: self.sheet.name(block, at) for at in self.sheet.beside(block)}
        if options.exposure is None:
            found = [at for at, name in names.items() if is_premium(name)]
        else:
            numbers = self.rows if block.turned else self.columns
            found = [at for at, name in names.items() if fold(str(options.exposure)) in (fold(name), str(numbers[at]))]
        if len(found) != 1:
            if options.exposure is not None:
                others = listed(list(map(quoted, names.values()))) or "nothing"
                raise ClaimsFileError(
                    f"--exposure must name one line of numbers beside the triangle, which has {others}."
                )
            return None
        line, name = block._replace(columns=np.array(found)), quoted(names[found[0]])
        premium = np.full(block.down.positions.max() + 1, np.nan)
        used = (line.of(self.sheet.kinds) != Kind.TEXT).ravel()
        premium[block.down.positions] = self._numbers(line, name, used, options, notes)[0]
        if options.exposure is None:
            notes.default(f"The triangle's premium is {name}. It is not the exposure unless it is named (--exposure).")
        return premium

    def _account_for_the_rest(self, block: Block, options: Options, notes: Notes) -> None:
        own = self.rows[block.upright.rows]
        rest = np.setdiff1d(np.arange(1, len(self.table.sample) + 1), [*own, own.min() - 1])
        notes.leave_out(rest, "outside the triangle")
        for way in (block, block.turn()):
            numbers, kind = (self.rows, "row") if way.turned else (self.columns, "column")
            for at in self.sheet.beside(way):
                name, filled = self.sheet.name(way, at), way._replace(columns=np.array([at])).of(self.sheet.filled)
                line = f"{kind} {numbers[at]}{f', {quoted(name)}' * bool(name)}"
                # Premiums and totals are there for every origin, and factors come after the last one.
                before = at == way.columns.min() - 1 and not is_premium(name)
                after = at == way.columns.max() + 1 and way is block and not filled[np.argmax(way.down.positions)].any()
                if after or (before and (way is not block or not block.across.step)):
                    notes.warn(f"Next to the triangle, but not taken as a stage or an origin of it: {line}.")

    def _place(self, block: Block) -> str:
        rows, columns = self.rows[block.upright.rows], self.columns[block.upright.columns]
        return f"rows {rows.min()}-{rows.max()} and columns {columns.min()}-{columns.max()}"

    def _title(self, block: Block) -> str:
        """The words in the rows just above a triangle and in its first."""
        upright, others = block.upright, [other.upright for other in self.blocks]
        top, left = upright.rows.min(), upright.columns.min()
        first_row = max([top - 4, *(other.rows.max() + 1 for other in others if other.rows.max() < top), 0])
        first_column = max([0, *(other.columns.max() + 1 for other in others if other.columns.max() < left)])
        near = np.s_[first_row : top + 1, first_column : upright.columns.max() + 1]
        return " ".join(dict.fromkeys(filter(None, self.sheet.words[near].flat)))


def wide_table(table: Table, kept: dict[int, Row], options: Options) -> WideTable | None:
    """None if the ``kept`` rows have no wide triangle. Those with equally many amounts are ruled out at little cost."""
    kept = ({0: table.names} if table.names else {}) | kept
    width = max(map(len, kept.values()), default=0)
    if min(width, len(kept)) < 3 or len(kept) > SAMPLE_ROWS or width * len(kept) > _MOST_CELLS:
        return None
    counts = (sum(kind_and_size(cell)[1] for cell in row) for row in kept.values())
    if not options.wants_triangle and len(set(counts)) < 3:
        return None
    cells = np.array([padded(row, width) for row in kept.values()], object)
    columns = np.flatnonzero((cells != "").any(axis=0))
    sheet = Sheet(cells[:, columns], options)
    blocks = sheet.triangles(options.wants_triangle)
    return WideTable(table, sheet, np.array(list(kept)), columns + 1, blocks) if blocks else None
