"""The mean excess, the tail, and capital against the threshold."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxrisk.calibration import ListingFit
from jaxrisk.calibration.claims.pareto import limited_means, survival
from jaxrisk.report import text
from jaxrisk.report.analysis.per_claim import PerClaimFigures
from jaxrisk.report.document import Picture
from jaxrisk.report.plots.style import DATA_COLOUR, PALETTE, legend_above, line_style, money_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_POINTS, _FEWEST_ABOVE = 300, 5
_INK = "#1c2127"
_CLAIMS: dict[str, Any] = {"color": "#5f6b7a", "marker": "o", "markersize": 2.5, "linestyle": "none"}
_MARK: dict[str, Any] = {"color": _INK, "linewidth": 0.8, "linestyle": ":"}


def mean_excess_picture(fitted: ListingFit, unit: str) -> Picture:
    sizes, limit = fitted.sizes, fitted.limit

    def draw(ax: "Axes") -> None:
        falling = -np.sort(-np.minimum(fitted.amounts, limit))
        # Equal claims do not exceed each other.
        above = np.unique(np.searchsorted(-falling, -falling[_ranks(_FEWEST_ABOVE, 0.9 * len(falling))]))
        above = above[above >= 2]
        levels, mean = falling[above], np.cumsum(falling)[above - 1] / above
        error = np.sqrt(np.maximum(np.cumsum(falling**2)[above - 1] / above - mean**2, 0) / (above - 1))
        ax.fill_between(levels, mean - levels - error, mean - levels + error, color=DATA_COLOUR, alpha=0.4, linewidth=0)
        ax.plot(levels, mean - levels, label="Claims", **_CLAIMS)
        x = np.linspace(sizes.threshold, max(levels.max(initial=0), sizes.threshold), 60)
        xi, beta = sizes.parameters["xi"], sizes.parameters["beta"]
        scale = np.maximum(beta + xi * (x - sizes.threshold), 1e-12 * beta)
        excess = limited_means(xi, scale, 0 * x)[1] if limit == math.inf else limited_means(xi, scale, limit - x)[0]
        if np.isfinite(excess).all():
            ax.plot(x, excess, label="Fitted tail", **line_style(0))
        ax.axvline(sizes.threshold, label="Threshold", **_MARK)
        ax.set_ylim(bottom=0)
        money_axis(ax.xaxis, "Amount", unit)
        money_axis(ax.yaxis, "Mean excess")
        legend_above(ax)

    capped = " The policy limit bends it down." * (limit < math.inf)
    return Picture(
        draw,
        "The average by which larger claims exceed each amount, with one standard error. It is straight where a "
        "Pareto tail holds, and rises if that tail is heavy. A sample from a heavy tail usually falls below the line, "
        f"since it lacks the rarest claims.{capped}",
    )


def tail_picture(figures: PerClaimFigures, unit: str) -> Picture:
    fitted, sizes, period = figures.fit, figures.fit.sizes, figures.fit.period or "period"

    def draw(ax: "Axes") -> None:
        falling, rate = -np.sort(-fitted.amounts), fitted.counts.intensity / sizes.count
        fits = [one.fit.sizes for one in figures.thresholds]
        shown = min(len(falling), max(4 * sizes.tail_count, fits[0].tail_count))
        ranks = _ranks(1, shown + 1) - 1
        ax.plot(falling[ranks], rate * (ranks + 0.5), label="Claims", **_CLAIMS)
        label = "Other thresholds"
        for fit in fits:
            x = np.geomspace(fit.threshold, min(10 * falling[0], max(fitted.limit, falling[0])), 200)
            y = rate * fit.tail_count * survival(fit.parameters["xi"], fit.parameters["beta"], x - fit.threshold)
            x, y = x[y > rate / 200], y[y > rate / 200]
            if fit is sizes:
                ax.plot(x, y, label="Fitted tail", zorder=2.5, **line_style(0))
            else:
                ax.plot(x, y, label=label, color=PALETTE[1], linewidth=0.7, alpha=0.7, zorder=1.5)
                label = "_"
        ax.axvline(sizes.threshold, label="Threshold", **_MARK)
        ax.set(xscale="log", yscale="log", ylim=(rate / 50, 2 * rate * shown))
        _log_money_axis(ax.xaxis, "Amount", unit)
        money_axis(ax.yaxis, f"Larger claims a {period}")
        legend_above(ax)

    return Picture(draw, "How often a claim exceeds each amount. Right of the last claim the tail is extrapolated.")


def threshold_picture(figures: PerClaimFigures, unit: str, level: float) -> Picture:
    def draw(ax: "Axes") -> None:
        x = np.array([one.fit.sizes.threshold for one in figures.thresholds])
        rows = np.array([[*one.one_year[:2], *one.one_year.interval] for one in figures.thresholds])
        best, predictive, lower, upper = np.where(np.isfinite(rows), rows, np.nan).T
        ax.fill_between(x, lower, upper, color=PALETTE[0], alpha=0.15, linewidth=0)
        ax.plot(x, predictive, label="With error", color=_INK, linewidth=2.2, marker="s", markersize=4)
        ax.plot(x, best, label="Best estimate", marker="o", markersize=4, **line_style(0))
        ax.axvline(figures.fit.sizes.threshold, label="Threshold", **_MARK)
        ax.set(xscale="log", yscale="log" if np.all(rows > 0) else "linear")
        # The band of the shortest tail can be wide enough to flatten the lines.
        if (highest := np.nanmax([*predictive, *best, 0])) > 0:
            ax.set_ylim(top=min(ax.get_ylim()[1], 2 * highest))
        _log_money_axis(ax.xaxis, "Threshold", unit)
        (_log_money_axis if np.all(rows > 0) else money_axis)(ax.yaxis, "Capital")
        legend_above(ax)

    return Picture(draw, f"One-year capital by where the tail begins. The band is the {text.percent(level)} range.")


def _ranks(first: float, last: float) -> np.ndarray:
    """Whole numbers from `first` to just below `last`: all the early ones, and ever fewer of the later."""
    return np.unique(np.geomspace(first, last - 1, _MOST_POINTS).round().astype(int))


def _log_money_axis(axis: "Axis", label: str, unit: str | None = None) -> None:
    """A logarithmic axis with enough round ticks, however short its range."""
    from matplotlib import ticker

    money_axis(axis, label, unit)
    lower, upper = axis.get_view_interval()
    if upper < 5 * lower:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif upper < 300 * lower:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
