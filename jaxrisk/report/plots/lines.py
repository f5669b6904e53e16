"""Each line's share beside its capital alone."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxrisk.calibration import Allocation
from jaxrisk.report.plots.style import DATA_COLOUR, PALETTE, legend, money_axis
from jaxrisk.report.text import labels, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_shares(ax: "Axes", found: Allocation, names: Sequence[str], unit: str) -> None:
    rows = np.arange(len(names))
    shares, alone = (np.array([amounts[name] for name in names]) for amounts in (found.allocated, found.alone))
    ax.barh(rows, np.where(np.isfinite(alone), alone, 0.0), height=0.68, color=DATA_COLOUR, alpha=0.6, label="Alone")
    reach = [found.intervals[name].upper - found.allocated[name] for name in names] if found.intervals else None
    ax.errorbar(shares, rows, xerr=reach, fmt="o", color=PALETTE[0], markersize=5, capsize=3, label="Share")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_yticks(rows, [plain(label) for label in labels(names, 18).values()], parse_math=False)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.use_sticky_edges = False
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=5)
    money_axis(ax.xaxis, "Capital", unit)
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
