"""Period totals, alone and beside the laws fitted to them."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxrisk.data import PeriodTotals
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.gig.special_cases import as_gig
from jaxrisk.report.analysis.blocks import in_blocks
from jaxrisk.report.plots.style import (
    DATA_COLOUR,
    axis_or_new,
    emphasis,
    legend,
    line_style,
    marker_style,
    money_axis,
    series,
)
from jaxrisk.report.text import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Vector = NDArray[np.float64]

# Totals that span more than this factor are drawn on logarithmic axes.
_WIDE = 30
# A mixture over many exposures is drawn from this many of their quantiles.
_EXPOSURES = 12


def plot_totals(totals: PeriodTotals | ArrayLike, *, money_unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the total of each period, and their mean, on `ax` or a new figure. A `PeriodTotals` brings its labels.

    Args:
        totals: One total for each period.
        money_unit: The unit to name on the axis. The default is that of a `PeriodTotals`.
        ax: The axis to draw on.

    >>> from matplotlib.figure import Figure
    >>> plot_totals([3.0, 1.0, 4.0], money_unit="EUR", ax=Figure().subplots()).get_ylabel()
    'Total (EUR)'
    """
    ax, values = axis_or_new(ax), _vector(totals)
    draw_periods(ax, values, totals if isinstance(totals, PeriodTotals) else None)
    ax.axhline(values.mean(), color="black", linewidth=0.8, linestyle="--", label="Mean")
    money_axis(ax.yaxis, "Total", _unit(totals, money_unit))
    legend(ax)
    return ax


def draw_periods(ax: "Axes", values: Vector, read: PeriodTotals | None) -> None:
    """A bar for each period, over as many labels as fit on a narrow screen."""
    from matplotlib.ticker import MaxNLocator

    if len(values) <= 150:
        ax.bar(np.arange(len(values)), values, color=DATA_COLOUR)
    else:
        ax.stairs(values, np.arange(len(values) + 1) - 0.5, fill=True, color=DATA_COLOUR)
    labels = [plain(label) for label in read.periods] if read else [str(i + 1) for i in range(len(values))]
    count = int(np.clip(26 // (len(labels[-1]) + 1), 2, 6))
    ticks = [int(i) for i in MaxNLocator(count, integer=True).tick_values(0, len(values)) if 0 <= i < len(values)]
    ax.set_xticks(ticks, [labels[i] for i in ticks], parse_math=False)
    ax.set_xlabel(((read and read.period) or "period").capitalize())


def plot_densities(
    totals: PeriodTotals | ArrayLike,
    processes: Mapping[str, ClaimsProcess],
    *,
    exposure: ArrayLike = 1.0,
    threshold: ArrayLike = 0.0,
    selected: str | None = None,
    money_unit: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a histogram of the totals under the density of each named process, on `ax` or a new figure.

    A total over `exposure` e, in the process's units of time, is a draw of S(e). The plot is of S(e)/e, and the
    density is its mixture over the periods. Zeros and totals below `threshold` count towards the whole, but are
    not drawn. Where the totals span a wide range, the plot is of the density of their logarithm.

    Args:
        totals: One total for each period.
        processes: The processes, by the names for the legend.
        exposure: Each period's exposure, in the processes' units of time.
        threshold: Totals below it are counted, but not drawn.
        selected: The process to draw on top.
        money_unit: The unit to name on the axes. The default is that of a `PeriodTotals`.
        ax: The axis to draw on.

    >>> from matplotlib.figure import Figure
    >>> from jaxrisk import Gamma
    >>> plot_densities([3.0, 1.0, 4.0], {"Gamma": Gamma(3, 1)}, ax=Figure().subplots()).get_ylabel()
    'Density'
    """
    ax = axis_or_new(ax)
    seen, count, times = _per_unit_time(totals, exposure, threshold)
    wide = seen[-1] > _WIDE * seen[0]
    position = np.log10(seen) if wide else seen
    edges = np.histogram_bin_edges(position, int(np.clip(1.5 * np.sqrt(len(seen)), 4, 40)))
    margin = (edges[-1] - edges[0]) / 6
    grid = np.linspace(edges[0] - margin if wide else max(edges[0] - margin, 0), edges[-1] + margin, 256)

    def amounts(places: Vector) -> Vector:
        return 10**places if wide else places

    heights = np.histogram(position, edges)[0] / count / np.diff(edges)
    ax.stairs(heights, amounts(edges), fill=True, color=DATA_COLOUR, alpha=0.7, label="Data")
    for index, name, process in series(processes):
        density = np.diff(_mixture_cdf(process, amounts(grid), times)) / np.diff(grid)
        ax.plot(
            amounts((grid[1:] + grid[:-1]) / 2), density, label=name, **line_style(index), **emphasis(name, selected)
        )
    ax.set(xscale="log" if wide else "linear", ylabel="Density of log₁₀ total" if wide else "Density", yticks=[])
    ax.set_ylim(0, min(ax.get_ylim()[1], 2.5 * heights.max()))
    money_axis(ax.xaxis, "Total", _unit(totals, money_unit))
    legend(ax)
    return ax


def plot_qq(
    totals: PeriodTotals | ArrayLike,
    processes: Mapping[str, ClaimsProcess],
    *,
    exposure: ArrayLike = 1.0,
    threshold: ArrayLike = 0.0,
    selected: str | None = None,
    money_unit: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the i-th smallest of n totals against each process's quantile at (i − ½)/n, on `ax` or a new figure.

    Points above the diagonal at the right show a tail heavier than the model's. `exposure` and `threshold` are as in
    `plot_densities`; totals that are not drawn take the lowest ranks.

    Args:
        totals: One total for each period.
        processes: The processes, by the names for the legend.
        exposure: Each period's exposure, in the processes' units of time.
        threshold: Totals below it are counted, but not drawn.
        selected: The process to draw on top.
        money_unit: The unit to name on the axes. The default is that of a `PeriodTotals`.
        ax: The axis to draw on.

    >>> from matplotlib.figure import Figure
    >>> from jaxrisk import Gamma
    >>> plot_qq([3.0, 1.0, 4.0], {"Gamma": Gamma(3, 1)}, ax=Figure().subplots()).get_xlabel()
    'Fitted quantile'
    """
    from scipy.special import ndtri

    ax = axis_or_new(ax)
    seen, count, times = _per_unit_time(totals, exposure, threshold)
    scores = ndtri((np.arange(count - len(seen), count) + 0.5) / count)
    low, high = np.log(seen[[0, -1]])
    # Dense over the data, and reaching far beyond them, where a poor fit has its quantiles.
    log_grid = (low + high) / 2 + max(high - low, 1e-6) / 2 * np.sinh(np.linspace(-3.5, 3.5, 512))
    log_grid = log_grid.clip(-700, 700)
    for index, name, process in series(processes):
        cdf = _mixture_cdf(process, np.exp(log_grid), times)
        inside = (cdf > 1e-9) & (cdf < 1 - 1e-9)
        if inside.any():
            quantiles = np.exp(np.interp(scores, ndtri(cdf[inside]), log_grid[inside], left=np.nan, right=np.nan))
            ax.plot(quantiles, seen, label=name, **marker_style(index), **emphasis(name, selected))
    ax.plot(seen[[0, -1]], seen[[0, -1]], color="black", linewidth=0.8, zorder=1)
    if seen[-1] > _WIDE * seen[0]:
        ax.set(xscale="log", yscale="log")
    money_axis(ax.xaxis, "Fitted quantile", _unit(totals, money_unit))
    money_axis(ax.yaxis, "Observed total", _unit(totals, money_unit))
    legend(ax)
    return ax


def _vector(totals: PeriodTotals | ArrayLike) -> Vector:
    values = np.asarray(totals, dtype=float)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise ValueError("totals must be a non-empty vector of finite numbers")
    return values


def _unit(totals: PeriodTotals | ArrayLike, money_unit: str | None) -> str | None:
    return totals.amount if money_unit is None and isinstance(totals, PeriodTotals) else money_unit


def _per_unit_time(
    totals: PeriodTotals | ArrayLike, exposure: ArrayLike, threshold: ArrayLike
) -> tuple[Vector, int, Vector]:
    """The sorted totals that can be drawn, each over its exposure; the number of all; and typical exposures."""
    values = _vector(totals)
    times = np.broadcast_to(np.asarray(exposure, dtype=float), values.shape)
    if not (np.isfinite(times) & (times > 0)).all():
        raise ValueError("exposure must be positive and finite")
    seen = np.sort((values / times)[(values > 0) & (values >= np.asarray(threshold))])
    if len(seen) < 2:
        raise ValueError("at least two totals must be positive and at or above the threshold")
    if len(times) > _EXPOSURES:
        times = np.quantile(times, (np.arange(_EXPOSURES) + 0.5) / _EXPOSURES)
    return seen, len(values), times


def _mixture_cdf(process: ClaimsProcess, rates: Vector, times: Vector) -> Vector:
    """P(S(t)/t ≤ rate), averaged over the times."""
    distinct, counts = np.unique(times, return_counts=True)
    cdfs = [in_blocks(functools.partial(as_gig(process).cdf, t=float(t)), rates * t, size=256) for t in distinct]
    return np.average(cdfs, axis=0, weights=counts)
