"""What a report is made of, whether it goes to a terminal or to a page. Everything in it is plain text."""

import dataclasses
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from jaxrisk.core.display import data_frame
from jaxrisk.report.text import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 100


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """One of a report's tables. Its `name` is its key in `Report.tables`, and its sheet in the workbook.

    `note` says in which multiple amounts are printed. The columns numbered in `words` are set flush left.
    """

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: Sequence[int] = (0,)

    def to_frame(self) -> Any:
        """A pandas data frame with every digit of each number. Amounts are in the unit of the file."""
        return data_frame([heading or self.name for heading in self.header], self.rows)

    def __repr__(self) -> str:
        return "\n".join(_table(self))


@dataclasses.dataclass(frozen=True)
class Items:
    items: Sequence[str]


@dataclasses.dataclass(frozen=True)
class Headline:
    """The main figures, each with what it is. The first stands out."""

    figures: Sequence[tuple[str, str]]


@dataclasses.dataclass(frozen=True)
class Command:
    """A line to be copied, so never wrapped."""

    line: str


@dataclasses.dataclass(frozen=True)
class Picture:
    """A plot that is drawn only for a page: once, by `draw(ax)`, then laid out for a wide and for a narrow screen.

    `height` is in inches, of a width of 7.4. The narrow one is 3.7 wide, so labels and legends must be short.
    """

    draw: Callable[["Axes"], Any]
    caption: str
    height: float = 3.3


Block = str | Table | Items | Headline | Command | Picture


@dataclasses.dataclass(frozen=True)
class Section:
    """A title, over blocks of which any that is an empty text is left out."""

    title: str
    blocks: Sequence[Block] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "blocks", [block for block in self.blocks if block != ""])

    def plus(self, *blocks: Block) -> "Section":
        return Section(self.title, [*self.blocks, *blocks])


def as_text(sections: Iterable[Section]) -> str:
    """The sections for a terminal."""
    parts = []
    for section in sections:
        if blocks := [block for block in section.blocks if not isinstance(block, Picture)]:
            title = plain(section.title)
            body = "\n\n".join("\n".join(_lines(block)) for block in blocks)
            parts.append(f"{title}\n{'=' * _width(title)}\n{body}")
    return "\n\n".join(parts)


def _lines(block: str | Table | Items | Headline | Command) -> Iterator[str]:
    if isinstance(block, Table):
        yield from _table(block)
    elif isinstance(block, Items):
        for item in block.items:
            yield from _wrapped(item, "- ")
    elif isinstance(block, Headline):
        width = max(len(figure) for figure, _ in block.figures)
        yield from (f"  {plain(figure):>{width}}  {plain(meaning)}" for figure, meaning in block.figures)
    elif isinstance(block, Command):
        yield f"  {plain(block.line)}"
    else:
        yield from _wrapped(block, "")


def _wrapped(text: str, bullet: str) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, bullet, " " * len(bullet), break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(plain(text))


def _table(table: Table) -> Iterator[str]:
    rows = [[plain(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    if table.note:
        yield f"  {plain(table.note)}:"
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [cell + gaps[i] if i in table.words else gaps[i] + cell for i, cell in enumerate(row)]
        yield ("  " + "  ".join(cells)).rstrip()


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)
