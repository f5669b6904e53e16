"""``jaxrisk totals``: what was read, and what was not."""

import math
import textwrap
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from jaxrisk.cli.options.groups import AsJson, option, with_option_groups
from jaxrisk.cli.options.reading import Reading
from jaxrisk.cli.output import plain, print_json, warn
from jaxrisk.data import PeriodTotals, Triangle
from jaxrisk.data.errors import counted, row_list

By = Annotated[str | None, option("COLUMN", "Split the claims into lines by this column.", "--by")]

_JSON_KEYS = (
    *("periods", "totals", "exposure", "lengths", "period", "amount", "source", "warnings", "defaults"),
    *("lists_claims", "checksum"),
)
# More lines than this do not fit side by side.
_MOST_COLUMNS = 8
_MOST_STAGES = 12


@with_option_groups
def totals(reading: Reading, by: By = None, as_json: AsJson = False) -> None:
    """Show the period totals read from FILE, each default taken and every row left out."""
    claims = reading.read(by=by)
    if as_json:
        print_json(_as_json(claims))
    else:
        print("\n".join(plain(line) for line in _as_text(claims)))
    warn(claims.warnings)


def _as_json(claims: PeriodTotals) -> dict[str, Any]:
    counts = claims.left_out.counts()
    left_out = [
        {"reason": reason, "count": counts[reason], "rows": row_list(ranges)}
        for reason, ranges in claims.left_out.ranges().items()
    ]
    lines = {
        name: {"totals": line.totals, "exposure": line.exposure, "rows": line.claim_amounts.size, **_ends(line)}
        for name, line in claims.lines.items()
    }
    triangles = {key: _triangle(getattr(claims, key)) for key in ("triangle", "count_triangle")}
    return {**{key: getattr(claims, key) for key in _JSON_KEYS}, "left_out": left_out, "lines": lines, **triangles}


def _triangle(triangle: Triangle | None) -> dict[str, Any] | None:
    keys = ("cumulative", "premium", "periods_per_stage", "elapsed")
    return None if triangle is None else {key: getattr(triangle, key) for key in keys}


def _ends(line: PeriodTotals) -> dict[str, str]:
    return {"first": line.periods[line.span[0]], "last": line.periods[line.span[-1]]}


def _as_text(claims: PeriodTotals) -> Iterator[str]:
    yield f"{claims.source}: {claims.amount} in {counted(len(claims), claims.period or 'period')}"
    yield ""
    yield from _periods_table(claims)
    if claims.triangle and claims.triangle.cumulative.shape[1] <= _MOST_STAGES:
        yield from ("", *_triangle_table(claims.triangle))
    if claims.lines:
        yield from ("", *_lines_table(claims))
    if claims.defaults:
        yield from ("", "Defaults taken", *(f"  {default}" for default in claims.defaults))
    yield ""
    yield f"Left out: {counted(len(claims.left_out), 'row')}"
    for reason, ranges in claims.left_out.ranges().items():
        yield from textwrap.wrap(
            f"{reason}: {row_list(ranges, ', ')}",
            width=100,
            initial_indent="  ",
            subsequent_indent="    ",
            break_on_hyphens=False,
        )


def _periods_table(claims: PeriodTotals) -> Iterator[str]:
    labels = [(claims.period or "period").capitalize(), *map(plain, claims.periods), "Sum"]
    shown = claims.lines if len(claims.lines) <= _MOST_COLUMNS else {}
    columns = [[plain(name), *_figures(line.totals)] for name, line in shown.items()]
    columns.append(["Total", *_figures(claims.totals)])
    if claims.exposure is not None:
        columns.append(["Exposure", *_figures(claims.exposure)])
    if np.any(claims.lengths != 1):
        columns.append(["Length", *_figures(claims.lengths.round(3))])
    return _aligned(labels, columns)


def _triangle_table(triangle: Triangle) -> Iterator[str]:
    amounts = np.nan_to_num(triangle.cumulative)
    decimals = 2 if np.abs(amounts).max() < 1000 and (amounts % 1).any() else 0
    columns = [
        [f"Stage {number}", *("" if np.isnan(cell) else f"{cell:,.{decimals}f}" for cell in stage)]
        for number, stage in enumerate(triangle.cumulative.T, 1)
    ]
    return map(str.rstrip, _aligned(["Cumulative", *triangle.origins], columns))


def _lines_table(claims: PeriodTotals) -> Iterator[str]:
    """A row for each line, the largest first."""
    names = sorted(claims.lines, key=lambda name: -claims.lines[name].totals.sum())
    lines = [claims.lines[name] for name in names]
    columns = [[end.capitalize(), *(_ends(line)[end] for line in lines), ""] for end in ("first", "last")]
    columns.append(["Rows", *_figures(np.array([line.claim_amounts.size for line in lines], float))])
    columns.append(["Total", *_figures(np.array([math.fsum(line.totals) for line in lines]))])
    return _aligned(["Line", *map(plain, names), "Sum"], columns)


def _aligned(labels: list[str], columns: list[list[str]]) -> Iterator[str]:
    label_width, widths = max(map(len, labels)), [max(map(len, column)) + 2 for column in columns]
    for label, *cells in zip(labels, *columns, strict=True):
        yield label.ljust(label_width) + "".join(map(str.rjust, cells, widths))


def _figures(values: NDArray[np.float64]) -> list[str]:
    """The values and their sum, with the fewest decimals that show them all."""
    values = np.append(values, math.fsum(values))
    for decimals in range(10):
        if np.allclose(values.round(decimals), values, rtol=1e-13, atol=0):
            return [f"{value:,.{decimals}f}" for value in values]
    return [f"{value:,.12g}" for value in values]
