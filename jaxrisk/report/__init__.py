"""The program's report in one call, and plots that draw on a matplotlib axis."""

from jaxrisk.report.plots.backtest import plot_backtest
from jaxrisk.report.plots.paths import plot_paths
from jaxrisk.report.plots.ruin import plot_elasticities, plot_ruin_curves
from jaxrisk.report.plots.style import PALETTE
from jaxrisk.report.plots.totals import plot_densities, plot_qq, plot_totals
from jaxrisk.report.result import Report, analyse

__all__ = [
    "PALETTE",
    "Report",
    "analyse",
    "plot_backtest",
    "plot_densities",
    "plot_elasticities",
    "plot_paths",
    "plot_qq",
    "plot_ruin_curves",
    "plot_totals",
]
