"""``jaxrisk backtest``: how the forecasts would have fared on the file's own history."""

import collections
import dataclasses
import io
import textwrap
from pathlib import Path
from typing import Annotated, Any

from jaxrisk import calibration
from jaxrisk.calibration.backtesting import TAIL_PROBABILITY, Backtest, periods_table, pooled
from jaxrisk.cli.options.groups import AsJson, option, with_option_groups
from jaxrisk.cli.options.reading import Reading
from jaxrisk.cli.output import plain, print_json, warn
from jaxrisk.core.display import Table
from jaxrisk.core.parameters import PROBABILITY
from jaxrisk.core.progress import tracked
from jaxrisk.data import PeriodTotals
from jaxrisk.data.errors import listed, quoted
from jaxrisk.data.writing import write_atomically
from jaxrisk.processes.forecast import periods_per_year
from jaxrisk.report import plot_backtest
from jaxrisk.report.destination import check_output
from jaxrisk.report.options.fitting import FitOptions
from jaxrisk.report.options.values import rate

_JSON_KEYS = ("periods", "outcomes", "ranks", "quantiles", "exceedances", "distance", "notes")


@with_option_groups
def backtest(
    *,
    by: Annotated[str | None, option("COLUMN", "Test each series in this column, and all together.", "--by")] = None,
    probability: Annotated[str, option("RATE", "The chance of exceeding the point tested. Default: 0.005.")] = "0.005",
    least: Annotated[int, option("N", "The fewest periods behind a forecast. Default: 8.")] = 8,
    last: Annotated[int | None, option("N", "Test only the latest N periods. Default: all.")] = None,
    persistence: Annotated[str | None, option("RHO|fit", "How far a period's level carries on. Default: fit.")] = None,
    threshold: Annotated[str | None, option("AMOUNT", "Treat totals below this, zeros too, as censored.")] = None,
    trend: Annotated[str | None, option("RATE|fit", "Growth of claims a year, such as 3%; or fit it.")] = None,
    exposure_as: Annotated[str | None, option("time|size", "How claims grow with exposure. Default: size.")] = None,
    plot: Annotated[str | None, option("OUT.png", "Save a plot of the ranks, as PNG, SVG or PDF.")] = None,
    as_json: AsJson = False,
    reading: Reading,
) -> None:
    """Rank each period in FILE under the forecast from the periods before it."""
    check_output("--plot", plot, reading.file)
    if plot is not None and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot must end in .png, .svg or .pdf, but is {quoted(plot)}")
    fitting = FitOptions(threshold=threshold, trend=trend, exposure_as=exposure_as).fitting(())
    fits_persistence = persistence is None or persistence.lower() == "fit"
    options = {
        "probability": rate("--probability", probability, TAIL_PROBABILITY),
        "persistence": "fit" if fits_persistence else rate("--persistence", persistence, PROBABILITY),
        "threshold": fitting.threshold,
        "trend": fitting.trend,
        "least": least,
        "last": last,
    }
    claims = reading.read(by=by)
    if isinstance(fitting.trend, float):
        options["trend"] = (1 + fitting.trend) ** (1 / periods_per_year(claims.period)) - 1
    by_default_size = exposure_as is None and claims.exposure is not None
    options["exposure_as"] = "size" if by_default_size else fitting.exposure_as or "time"
    taken = {
        "The triangle is then developed by the chain ladder, with no tail.": claims.triangle is not None,
        "Persistence is fitted for each forecast (--persistence).": persistence is None,
        "Amounts are not adjusted for inflation or growth (--trend).": trend is None,
        "More exposure is taken as the same risk made larger (--exposure-as).": by_default_size,
    }
    defaults = [*claims.defaults, *(sentence for sentence, applies in taken.items() if applies)]

    found, lines = _by_line(claims, options) if by else (calibration.backtest(claims, **options), {})
    if plot is not None:
        from matplotlib.figure import Figure

        figure = Figure((7.4, 3.6), layout="constrained")
        plot_backtest(found, ax=figure.subplots())
        figure.savefig(image := io.BytesIO(), format=Path(plot).suffix[1:], dpi=150)
        write_atomically(plot, image.getvalue())
    if as_json:
        by_line = {name: _record(line) for name, line in lines.items()}
        said = {"warnings": found.warnings, "defaults": defaults}
        print_json({**_record(found), "probability": found.probability, "lines": by_line, **said})
    else:
        table = _lines_table(lines) if lines else periods_table(found)
        notes = [textwrap.fill(note, 100) for note in found.notes]
        print(table.text(), "", *notes, "", "Defaults taken", *(f"  {plain(one)}" for one in defaults), sep="\n")
    warn(found.warnings)


def _by_line(claims: PeriodTotals, options: dict[str, Any]) -> tuple[Backtest, dict[str, Backtest]]:
    """One series that cannot be forecast does not stop the others."""
    lines, concerned = {}, collections.defaultdict(list)
    for name, line in tracked(list(claims.lines.items()), "Testing", None):
        try:
            lines[name] = calibration.backtest(line.trimmed(), **options)
            doubts = lines[name].warnings
        except calibration.FitError as error:
            doubts = (f"Not tested. {error}",)
        for doubt in doubts:
            concerned[doubt].append(quoted(name))
    warnings = [f"{listed(names)}: {doubt}" for doubt, names in concerned.items()]
    if not lines:
        raise ValueError(f"No series can be tested. {warnings[0]}")
    together = pooled(list(lines.values()))
    return dataclasses.replace(together, warnings=(*together.warnings, *claims.warnings, *warnings)), lines


def _lines_table(lines: dict[str, Backtest]) -> Table:
    rows: list[tuple[str, ...]] = [("series", "tested", "below 5%", "above 95%", "exceedances", "in")]
    for name, line in lines.items():
        counts = (line.ranks.size, (line.ranks < 0.05).sum(), (line.ranks > 0.95).sum(), line.exceedances.sum())
        missed = ", ".join(period for period, above in zip(line.periods, line.exceedances, strict=True) if above)
        rows.append((plain(name), *map(str, counts), missed))
    return Table("Each series against the forecasts from its earlier periods", rows)


def _record(found: Backtest) -> dict[str, Any]:
    return {key: getattr(found, key) for key in _JSON_KEYS}
