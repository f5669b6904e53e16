"""Ruin probabilities and their elasticities."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxrisk.report import text
from jaxrisk.report.analysis.assessment import scalar_sensitivities
from jaxrisk.report.analysis.curves import capital, estimates
from jaxrisk.report.plots.style import axis_or_new, emphasis, legend, line_style, money_axis, series, short
from jaxrisk.report.units import symbol
from jaxrisk.ruin.model import RiskModel

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_ruin_curves(
    models: Mapping[str, RiskModel],
    surplus: ArrayLike,
    *,
    horizon: float | None = None,
    bands: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
    probability: float | None = None,
    selected: str | None = None,
    money_unit: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw ψ against the initial surplus for each named model, with ψ on a log axis, on `ax` or a new figure.

    Args:
        models: The models, by the names for the legend.
        surplus: The initial surpluses at which to draw them.
        horizon: Count only ruin by this time.
        bands: By a model's name, the lower and upper ends of an interval at each surplus, as a bootstrap's
            `ruin_probability` gives them. The curves set the range of the axis; a band may run off its foot.
        probability: A target, drawn as a labelled line, with the capital marked where a curve meets it.
        selected: The model to draw on top, and the only one whose capital is marked.
        money_unit: The unit to name on the axis.
        ax: The axis to draw on.

    >>> from matplotlib.figure import Figure
    >>> from jaxrisk import Gamma
    >>> models = {"Gamma": RiskModel(Gamma(1, 1), theta=0.2)}
    >>> plot_ruin_curves(models, [0, 5, 10], ax=Figure().subplots()).get_yscale()
    'log'
    """
    ax, surplus, bands = axis_or_new(ax), np.asarray(surplus, dtype=float), bands or {}
    if unknown := {*bands, *filter(None, [selected])} - set(models):
        raise ValueError(f"bands and selected must be named after models, but there is no model {min(unknown)!r}")
    if probability is not None and not 0 < probability < 1:
        raise ValueError(f"probability must lie in (0, 1), but is {probability}")
    ax.set_yscale("log")
    lowest = 0.1
    for index, name, model in series(models):
        probabilities, _ = estimates(model, surplus, horizon)
        probabilities = np.where(probabilities >= 1e-300, probabilities, np.nan)
        lowest = float(np.nanmin(probabilities, initial=lowest))
        style = line_style(index)
        ax.plot(surplus, probabilities, label=name, **style, **emphasis(name, selected))
        if probability is not None and selected in (None, name):
            mark_capital(ax, capital(model, probability, horizon), probability, style["color"], surplus.max())
        if name in bands:
            lower, upper = (np.maximum(end, 1e-300) for end in bands[name])
            ax.fill_between(surplus, lower, upper, color=style["color"], alpha=0.13, linewidth=0)
    event = "ultimate ruin" if horizon is None else f"ruin by time {text.exact(horizon)}"
    finish_ruin_axes(ax, f"Probability of {event}", lowest / 2, probability, money_unit)
    return ax


def finish_ruin_axes(ax: "Axes", label: str, lowest: float, target: float | None, money_unit: str | None) -> None:
    """Label the axes of ruin curves and any target, which is kept in sight however far the curves fall."""
    if target is not None:
        lowest = float(np.clip(lowest, target / 100, target / 10))
        ax.axhline(target, color="black", linewidth=0.8)
        place = {"xycoords": ("axes fraction", "data"), "xytext": (3, 3), "textcoords": "offset points"}
        ax.annotate(f"Target {text.percent(target)}", (0, target), **place)  # type: ignore[arg-type]
    ax.set(yscale="log", ylim=(lowest, 1.3), ylabel=label)
    ax.yaxis.set_major_formatter(lambda value, _: text.percent(value) if value > 9e-7 else f"{value:.0e}")
    ax.margins(x=0)
    ax.grid(alpha=0.3)
    money_axis(ax.xaxis, "Initial surplus", money_unit)
    legend(ax, loc="upper right")


def mark_capital(
    ax: "Axes",
    amount: float,
    target: float,
    colour: str,
    reach: float,
    *,
    below: bool = False,
    digits: int = text.DIGITS,
) -> None:
    """A labelled point where a curve meets the target, if that is within the plot's reach."""
    if amount <= reach:
        ax.plot(amount, target, marker="o", color=colour, markeredgecolor="white", markersize=8, zorder=3)
        side = {"xytext": (-2, -7), "ha": "right", "va": "top"} if below else {"xytext": (3, 6)}
        style = {"color": colour, "weight": "bold", "textcoords": "offset points", **side}
        ax.annotate(short(amount, digits), (amount, target), **style)  # type: ignore[arg-type]


def plot_elasticities(model: RiskModel, u: float, *, horizon: float | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw ∂log ψ/∂log |p| at the surplus u for each scalar parameter p, on `ax` or a new figure.

    A bar is the percentage change in ψ when its parameter rises by 1% of its size. The axis label says whether the
    loading or the premium is held fixed.

    Args:
        model: One model.
        u: The initial surplus.
        horizon: Count only ruin by this time.
        ax: The axis to draw on.

    >>> from matplotlib.figure import Figure
    >>> from jaxrisk import Gamma
    >>> ax = plot_elasticities(RiskModel(Gamma(1, 1), theta=0.2), 5, ax=Figure().subplots())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['shape', 'rate', 'θ']
    """
    ax = axis_or_new(ax)
    slopes = scalar_sensitivities(model, (u,), horizon)
    found = {symbol(name): one.elasticities[0] for name, one in slopes.items()}
    widths = np.nan_to_num(list(found.values()), posinf=0, neginf=0)
    bars = ax.barh(list(found), widths, height=0.6, color=[line_style(int(width > 0))["color"] for width in widths])
    ax.bar_label(bars, [text.signed(value) for value in found.values()], padding=3)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.15)
    ax.yaxis.set_inverted(True)
    held = "premium" if model.theta is None else "loading"
    ax.set_xlabel(f"Change in the probability of ruin (%) for a rise of 1%, with the {held} held fixed")
    return ax
