"""From a triangle to its ultimates, by the chain ladder, Cape Cod or the user's own choice."""

from dataclasses import replace
from typing import Any, Literal

import jax
import numpy as np

from jaxrisk.calibration.development.chain_ladder import fit_ladder, prediction_variances, root
from jaxrisk.calibration.development.checks import doubts, is_developable
from jaxrisk.calibration.development.result import Development
from jaxrisk.calibration.fitting.observations import FitError, array_module, converted, per_period, scalar
from jaxrisk.core.arrays import Numbers, is_readable, nan_unless
from jaxrisk.core.parameters import NON_NEGATIVE
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.reader import read_triangle
from jaxrisk.data.triangle import Period, Triangle
from jaxrisk.processes.forecast import periods_per_year


def develop(
    triangle: Any,
    *,
    tail: Numbers = 1,
    method: Literal["chain_ladder", "cape_cod"] = "chain_ladder",
    premium: Numbers = None,
    ultimates: Numbers = None,
    period: Period | None = None,
) -> Development:
    """The ultimate claims of each origin, the reserve, and its errors over the whole run-off and over one year.

    The factors are weighted by volume. The errors are those of Mack (1993) and of Merz and Wüthrich (2008), with Mack's
    rule for the last variance. With other ultimates than the chain ladder's, the same formulas are applied to the
    amounts that those ultimates imply. It works under `jit`, `vmap` and `grad`.

    Args:
        triangle: What `read_triangle` takes or returns, or what `read_claims` returns for a triangle. Or an array of
            cumulative amounts, with a row for each origin, oldest first, and NaN for the future.
        tail: The factor from the last stage to the ultimate. It is taken as exact.
        method: `"cape_cod"` is Bornhuetter and Ferguson's method, with one loss ratio estimated from the triangle.
        premium: The premium of each origin, in place of the triangle's. It is the exposure of `totals()`, except that
            a result of `read_claims` keeps the exposure that it was read with unless this is given.
        ultimates: Your own ultimate for each origin, in place of a method's.
        period: The length of an origin and of a stage, if the triangle does not say. The default is a year.

    Raises:
        FitError: For a triangle that cannot be developed, naming the origin or stage at fault.

    >>> nan = float("nan")
    >>> found = develop([[100, 150, 170, 172], [110, 176, 190, nan], [120, 174, nan, nan], [130, nan, nan, nan]])
    >>> round(found.reserve), round(found.standard_error), round(found.one_year_error)
    (113, 24, 21)
    """
    if method not in ("chain_ladder", "cape_cod"):
        raise FitError(f'method must be "chain_ladder" or "cape_cod", but is {method!r:.80}.')
    if method == "cape_cod" and ultimates is not None:
        raise FitError('Give method="cape_cod" or your own ultimates, but not both.')
    cells, triangle, source = _unpacked(triangle, period)
    premium = source.exposure if premium is None else per_period(premium, "premium", len(cells)) * np.ones(len(cells))
    tail = scalar(tail, "tail")
    xp = array_module((cells, tail, premium, ultimates))
    with np.errstate(invalid="ignore"):  # An infinite cell is refused just below.
        ladder = fit_ladder(xp.asarray(cells), tail)
    sound = is_developable(cells, ladder, source.periods)

    # The factors take an unfinished last origin to a whole period's claims, of which only a part has happened.
    growth = ladder.to_ultimate[ladder.ages] * np.append(np.ones(len(cells) - 1), triangle.elapsed)
    if ultimates is not None:
        ultimates, basis = _own(ultimates, len(cells)), "The ultimates are those given."
    elif method == "cape_cod":
        ultimates, basis = _cape_cod(ladder.latest, growth, triangle.premium if premium is None else premium)
    else:
        ultimates, basis = ladder.latest * growth, "The ultimates are the chain ladder's, weighted by volume."

    stages_in_a_year = max(1, periods_per_year(source.period) // triangle.periods_per_stage)
    errors = []
    for stages in (cells.shape[1], stages_in_a_year):
        variances = prediction_variances(ladder, ultimates, stages)
        errors += [root(variances.by_link.sum()), root(variances.by_origin)]
    figures = [ladder.latest, ultimates, ladder.factors, growth, *errors, ladder.counts.max() * 1.0]
    notes = (basis, *_assumptions(tail, source, triangle.elapsed))
    if xp is np:
        warnings = tuple(doubts(cells, ladder, ultimates, source.periods))
    else:
        figures, warnings = [nan_unless(sound, figure) for figure in figures], ()
    fields: list[Any] = [*figures, premium, source, notes, warnings]
    return Development(*fields)


def _unpacked(given: Any, period: Period | None) -> tuple[Any, Triangle, PeriodTotals]:
    """The cells, their triangle, and what the ultimates need to stand as totals."""
    if not isinstance(given, PeriodTotals | Triangle | np.ndarray | jax.Array | list | tuple):
        given = read_triangle(given)  # A data frame may hold origins or premium among its stages.
    triangle = given.triangle if isinstance(given, PeriodTotals) else given
    if triangle is None:
        raise FitError("These totals have no triangle. Read them with develop=True (--develop), or by read_triangle.")
    cells = converted(triangle, "triangle")
    if cells.ndim != 2 or cells.shape[0] < 3 or cells.shape[1] < 2:
        raise FitError(
            "A triangle needs a row for each of at least 3 origins, and a column for each of at least 2 stages, but "
            f"has shape {cells.shape}."
        )
    if not isinstance(triangle, Triangle):
        triangle = Triangle(np.zeros(0), tuple(str(origin + 1) for origin in range(len(cells))))
    if period and triangle.period and period != triangle.period:
        raise FitError(f'period is "{period}", but the origins of the triangle are each a {triangle.period}.')
    if isinstance(given, PeriodTotals):
        # Single amounts, lines and other periods are left behind, since they add up to the latest amounts.
        kept = ("periods", "totals", "exposure", "lengths", "period", "amount", "source", "warnings", "defaults")
        source = PeriodTotals(**{name: getattr(given, name) for name in (*kept, "left_out", "checksum", "span")})
    else:
        lengths, names = np.append(np.ones(len(cells) - 1), triangle.elapsed), ("ultimate", "triangle")
        source = PeriodTotals(triangle.origins, np.zeros(0), triangle.premium, lengths, None, *names, triangle.warnings)
    return cells, triangle, replace(source, period=period or triangle.period)


def _own(ultimates: Numbers, origins: int) -> Any:
    if (shape := converted(ultimates, "ultimates").shape) != (origins,):
        raise FitError(f"ultimates must hold one amount for each of the {origins:,} origins, but has shape {shape}.")
    return per_period(ultimates, "ultimates", origins, NON_NEGATIVE)


def _cape_cod(latest: Any, growth: Any, premium: Any) -> tuple[Any, str]:
    if premium is None:
        raise FitError("The Cape Cod method needs the premium of each origin. Give premium=... (--exposure).")
    premium = per_period(premium, "premium", len(latest))
    ratio = latest.sum() / (premium / growth).sum()
    stated = f" of {ratio:.4g}" if is_readable(ratio) else ""
    return latest + ratio * premium * (1 - 1 / growth), (
        f"The ultimates are Bornhuetter and Ferguson's, at the Cape Cod loss ratio{stated}. That draws recent origins "
        "towards the average, so they vary less than their claims will."
    )


def _assumptions(tail: Any, source: PeriodTotals, elapsed: float) -> list[str]:
    has_tail = not is_readable(tail) or tail != 1
    notes = ["The tail factor is taken as exact." if has_tail else "Claims are taken as final at the last stage."]
    if source.period is None:
        notes.append("Each stage is taken to be a year.")
    if elapsed < 1:
        notes.append(f"The last ultimate is for the {elapsed:.0%} of its period that has passed.")
    return notes
