"""The steps from the best estimate of capital to the answer."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxrisk.report.plots.style import DATA_COLOUR, PALETTE, money_axis, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_bridge(ax: "Axes", labels: Sequence[str], amounts: Sequence[float], unit: str) -> None:
    """A bar from 0 for the first amount, one for each change, and one from 0 for the last amount."""
    starts, ends = np.array([0, *amounts[:-1], 0]), np.array([*amounts, amounts[-1]])
    changes, rows = np.diff(amounts), np.arange(len(ends))
    colours = [DATA_COLOUR, *(PALETTE[1] if change > 0 else PALETTE[2] for change in changes), PALETTE[0]]
    ax.barh(rows, ends - starts, left=starts, height=0.65, color=colours)
    shown = [short(amounts[0], 3), *("+" * bool(one > 0) + short(one, 2) for one in changes), short(amounts[-1], 3)]
    for row, end, words in zip(rows, np.maximum(starts, ends), shown, strict=True):
        ax.annotate(words, (end, row), xytext=(3, 0), textcoords="offset points", va="center")
    ax.set_yticks(rows, [*labels, "Answer"])
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(0, 1.25 * max(amounts) or 1), ylim=(len(ends) - 0.5, -0.5))
    money_axis(ax.xaxis, "Capital", unit)
    ax.locator_params(axis="x", nbins=4)
