"""Finding the wide triangles on a sheet, among titles, premiums, totals and factors."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.amounts import Kind, kind_of
from jaxrisk.data.cells.vocabulary import DEVELOPMENT_WORDS, PLACEHOLDER, is_premium, label_of, name_words
from jaxrisk.data.options import Options
from jaxrisk.data.triangles.axes import Axis, axes_in, meanings_of
from jaxrisk.data.triangles.shapes import Shape, shape_of

Places = NDArray[np.intp]


class Block(NamedTuple):
    """A rectangle of a sheet. With a ``shape``, its rows are origins, and are the sheet's columns if it is turned."""

    rows: Places
    columns: Places
    down: Axis
    across: Axis
    turned: bool = False
    shape: Shape | None = None

    def turn(self) -> "Block":
        return Block(self.columns, self.rows, self.across, self.down, not self.turned)

    @property
    def upright(self) -> "Block":
        return self.turn() if self.turned else self

    def facing(self, sheet: NDArray[Any]) -> NDArray[Any]:
        return sheet.T if self.turned else sheet

    def of(self, sheet: NDArray[Any]) -> NDArray[Any]:
        return self.facing(sheet)[np.ix_(self.rows, self.columns)]


@lru_cache(maxsize=4096)
def kind_and_size(cell: str) -> tuple[Kind, bool]:
    """What a cell holds, and whether that is a number other than 0."""
    kind = Kind.EMPTY if PLACEHOLDER.fullmatch(cell) else kind_of(cell.removesuffix("%"))
    return kind, kind == Kind.NUMBER and bool(re.search(r"[^\D0]", cell.lower().partition("e+")[0]))


class Sheet:
    """Cells with no blank row or column."""

    def __init__(self, cells: NDArray[np.object_], options: Options) -> None:
        self.cells, self._options = cells, options
        self.kinds, self.filled = np.vectorize(kind_and_size, otypes=[int, bool])(cells)
        self.words = np.where(self.kinds == Kind.TEXT, cells, "")
        self._labels = np.zeros(cells.shape, bool)

    def triangles(self, insist: bool) -> list[Block]:
        """Those whose shape is clear, from the top down. Failing that, with ``insist``, those that may be one."""
        clear, possible = list[Block](), list[Block]()
        taken, labelled = np.zeros((2, *self.cells.shape), bool)
        for candidate in self._candidates():
            is_labelled = candidate.down.step and candidate.across.step
            if candidate.of(taken if is_labelled else taken | labelled).any():
                continue
            if (block := self._oriented(candidate)) is None or block.shape is None:
                continue
            cells = np.ix_(block.rows, block.columns)
            # With few labels to go by, chance has more ways to make a small staircase.
            is_large = block.shape.unfinished >= 3 and block.shape.chance < 1e-4
            is_most = block.of(self.filled).sum() >= 0.2 * (self.filled & ~taken).sum()
            if block.shape.is_clear and (is_labelled or (is_most and (is_large or insist or bool(clear)))):
                clear.append(block)
                block.facing(taken)[cells] = True
            elif is_labelled or (block.of(self.filled).sum() == self.filled.sum() and not self.words.any()):
                possible.append(block)
                block.facing(labelled)[cells] = True
        return sorted(clear or possible[:insist], key=lambda block: (block.upright.rows[0], block.upright.columns[0]))

    def name(self, block: Block, column: int) -> str:
        """The nearest words above a column of the block."""
        above = block.facing(self.words)[: block.rows.min(), column]
        return next(filter(None, above[::-1]), "")

    def beside(self, block: Block) -> list[int]:
        """The other columns that have numbers in the block's rows, and are not its labels."""
        numbers = block.facing(self.filled & ~self._labels)[block.rows].any(axis=0)
        return np.setdiff1d(np.flatnonzero(numbers), block.columns).tolist()

    def _candidates(self) -> Iterator[Block]:
        """Rectangles with labels on two sides, then on one, then on none."""
        start = self._options.fiscal_start
        headers = [(at, *found) for at, row in enumerate(self.cells.tolist()) for found in axes_in(row, start)]
        for at, columns, _ in headers:
            self._labels[at, columns] = True
        lines = np.where(self._labels, "", self.cells).T.tolist()
        sides = [(at, *found) for at, column in enumerate(lines) for found in axes_in(column, start)]
        for at, rows, _ in sides:
            self._labels[rows, at] = True
        for at, columns, across in headers:
            below = [side for side in sides if at < side[1][0] <= at + 4 and side[0] not in columns[1:]]
            if not below:
                continue
            # Dates come before numbers, and then the nearest on the left.
            side = min(below, key=lambda side: (not side[2].earliest, (columns[0] - 1 - side[0]) % len(lines)))
            if side[0] == columns[0]:  # R writes no name above the origins.
                columns = columns[columns + 1 < self.cells.shape[1]] + 1
                across = across._replace(positions=across.positions[: columns.size])
            end = min((row for row, _, _ in headers if row > at), default=len(self.cells))
            for column, rows, down in sides:
                if column == side[0] and at < rows[0] < end and not self._goes_on(rows, columns, column):
                    block = Block(rows, columns, down, across)
                    for wider in (*self._widened(block), *self._widened(block.turn())):
                        yield from filter(self._needs_first_stage, [wider])
                    yield block
        numbers = (self.kinds == Kind.NUMBER) & ~self._labels
        for turned, axes in ((False, headers), (True, sides)):
            for at, columns, across in axes:
                block = Block(np.array([at + 1]), columns, across, across, turned)
                for wider in self._widened(block):
                    yield from filter(self._needs_first_stage, self._unlabelled_rows(wider))
                yield from self._unlabelled_rows(block)
                rows = np.arange(at + 1, min(at + 1 + columns.size, len(block.facing(self.cells))))
                if across.earliest and not block.facing(self.words)[rows, : columns[0]].any():
                    # Dates of valuation over rows that have no names, and begin one by one.
                    yield block._replace(rows=rows, down=across._replace(positions=rows - at - 1))
        if numbers.any() and not self._labels.any():
            rows = np.flatnonzero(numbers.any(axis=1) & (self.kinds != Kind.TEXT)[:, numbers.any(axis=0)].all(axis=1))
            for order in (rows, rows[::-1]) if rows.size > 2 else ():
                unlabelled = Axis(np.arange(rows.size))
                for block in self._unlabelled_rows(Block(np.array([0]), order, unlabelled, unlabelled, True)):
                    yield from self._unlabelled_rows(block.turn()._replace(rows=rows[:1]))

    def _goes_on(self, rows: Places, columns: Places, side: int) -> bool:
        """Whether the staircase runs past its labels, as it does where they are the quarters of one year."""
        for row in (rows[0] - 1, rows[-1] + 1):
            if row < len(self.cells) and meanings_of(self.cells[row, side]) and not self._labels[row, columns].any():
                lengths = self.filled[np.ix_(np.sort([*rows, row]), columns)].sum(axis=1)
                steps = np.diff(lengths)
                if lengths.all() and not steps.min() < 0 < steps.max():
                    return True
        return False

    def _widened(self, block: Block) -> Iterator[Block]:
        """The first stage may have no number, as in N, N+1, N+2."""
        before, across = block.columns[0] - 1, block.across
        if before >= 0 and not across.earliest and not is_premium(self.name(block, before)):
            across = across._replace(positions=np.append(0, across.positions + 1), first=across.first - across.step)
            yield block._replace(columns=np.append(before, block.columns), across=across)

    def _needs_first_stage(self, block: Block) -> bool:
        newest = block.of(self.filled & ~self._labels)[np.argmax(block.down.positions)]
        return bool(newest[0] and not newest[1:].any())

    def _unlabelled_rows(self, block: Block) -> Iterator[Block]:
        """The rows of numbers from the block's first on, as far as they go on getting shorter, or longer."""
        filled = block.facing(self.filled & ~self._labels)[:, block.columns]
        lengths, rows = (filled * (block.across.positions + 1)).max(axis=1), list[int]()
        for row in range(block.rows[0], len(filled)):
            name, steps = self.name(block.turn(), row), np.diff(lengths[[*rows, row]])
            is_other = label_of(name, True) or is_premium(name) or not lengths[row]
            if rows and (is_other or steps.min() < 0 < steps.max()):
                break
            rows += [] if is_other else [row]
        sizes = [len(list(equal)) for _, equal in groupby(lengths[rows])]
        are_stages = block.across.earliest or block.turned
        if are_stages and len(sizes) > 2 and not self._options.cells:
            del rows[: max(0, sizes[0] - sizes[1])]  # Every origin has a premium or the like, as it has a first stage.
        if len(rows) > 2:
            order = 1 if are_stages or lengths[rows[0]] >= lengths[rows[-1]] else -1
            yield block._replace(rows=np.array(rows), down=Axis(np.arange(len(rows))[::order]))

    def _oriented(self, block: Block) -> Block | None:
        """The block with its origins as rows, where its shape or else its labels tell which they are."""
        ways = {"rows": block.upright, "columns": block.upright.turn()}
        found = [self.shaped(way) for name, way in ways.items() if self._options.origins in (None, name)]

        def doubts(way: Block) -> tuple[bool, ...]:
            assert way.shape
            in_months = way.down.step > 1 and not way.down.earliest
            words = name_words(self.name(way, way.columns[0]) + " " + self.name(way, max(0, way.columns[0] - 1)))
            named = name_words(self.name(way.turn(), way.rows[0])) & DEVELOPMENT_WORDS and not words & DEVELOPMENT_WORDS
            return not way.shape.is_clear, in_months, bool(named)

        return min((way for way in found if way.shape), key=doubts, default=None)

    def shaped(self, block: Block) -> Block:
        cells, filled = block.of(self.cells), block.of(self.filled)
        filled |= np.vectorize(lambda text: text[:1].isdecimal(), otypes=[bool])(
            block.of(self.words)
        )  # A slip is reported later.
        if filled[filled.any(axis=1)].all():  # The future may repeat the latest amount.
            filled[:, 1:] &= cells[:, 1:] != cells[:, :-1]
        rows, columns = (
            grid.ravel() for grid in np.meshgrid(block.down.positions, block.across.positions, indexing="ij")
        )
        axes = block.down._replace(positions=rows), block.across._replace(positions=columns)
        return block._replace(shape=shape_of(*axes, filled.ravel(), self._options.fiscal_start))
