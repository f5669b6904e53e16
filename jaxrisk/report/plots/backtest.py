"""The ranks of outcomes under their forecasts."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from jaxrisk.calibration.backtesting import Backtest
from jaxrisk.report.plots.style import DATA_COLOUR, PALETTE, axis_or_new, legend_above
from jaxrisk.report.text import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_backtest(backtest: Backtest, *, ax: "Axes | None" = None) -> "Axes":
    """Each period's rank on a normal scale, where good forecasts leave a level band with no runs.

    Args:
        backtest: What `calibration.backtest` returns. Ranks far beyond its quantile are drawn at the edge.
        ax: The axis to draw on. The default is a new figure.
    """
    ax, p = axis_or_new(ax), backtest.probability
    labels = sorted(set(backtest.periods), key=lambda label: (len(label), label))
    labels = labels if len(labels) < len(backtest.periods) else list(backtest.periods)  # Pooled series repeat them.
    places, above = np.array([labels.index(period) for period in backtest.periods]), backtest.exceedances
    edge = min(p, 0.005) / 20
    scores = ndtri(backtest.ranks.clip(edge, 1 - edge))
    ax.axhspan(ndtri(0.05), ndtri(0.95), color=DATA_COLOUR, alpha=0.3, linewidth=0, label="90% should fall here")
    ax.axhline(ndtri(1 - p), color=PALETTE[1], linestyle="--", label=f"{100 * p:g}% should fall above")
    ax.plot(places[~above], scores[~above], "o", color=PALETTE[0], markersize=4)
    ax.plot(places[above], scores[above], "^", color=PALETTE[1], markersize=7)
    ticks, step = np.array([0.005, 0.05, 0.5, 0.95, 0.995]), -(-len(labels) // 6)
    ax.set_yticks(ndtri(ticks), [f"{100 * tick:g}%" for tick in ticks])
    ax.set_xticks(range(0, len(labels), step), [plain(label) for label in labels[::step]], parse_math=False)
    ax.set(ylim=(1.08 * ndtri(edge), -1.08 * ndtri(edge)), xlabel="Period", ylabel="Rank under the forecast")
    legend_above(ax)
    return ax
