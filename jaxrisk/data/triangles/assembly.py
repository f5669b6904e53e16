"""From the cells of a triangle, wide or long, to cumulative amounts with one stage a period."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.dates import readings_of
from jaxrisk.data.dates.calendars import MONTHS_IN, first_day_of, month_of
from jaxrisk.data.errors import ClaimsFileError, counted, listed, quoted
from jaxrisk.data.notes import Notes
from jaxrisk.data.options import Options
from jaxrisk.data.triangle import Triangle
from jaxrisk.data.triangles.shapes import Shape

Floats = NDArray[np.float64]


def grid_of(shape: Shape, values: Floats, chosen: NDArray[np.bool_] | bool = True) -> Floats:
    """Origins by stages, with the sum of the chosen values in each cell of the past, and NaN where there are none."""
    known = shape.past & ~np.isnan(values)
    grid = np.full((np.count_nonzero(shape.reached >= 0), shape.stages[known].max(initial=0) + 1), np.nan)
    known &= chosen
    at = shape.origins.positions[known], shape.stages[known]
    grid[at] = 0
    np.add.at(grid, at, values[known])
    return grid


def assemble(
    shape: Shape, grid: Floats, cumulative: bool, premium: Floats | None, options: Options, notes: Notes
) -> Triangle:
    """``premium`` has an element for each position of the origins."""
    axis, (origin_length, stage_length) = shape.origins, shape.grain
    calendar = axis.calendar(options.fiscal_start) if axis.earliest else None
    positions = np.arange(np.argmax(~np.isnan(grid).all(axis=1)), len(grid))
    if calendar is None:
        if options.start or options.end:
            raise ClaimsFileError("--start and --end need dates, and the triangle's origins have none.")
        groups, size, elapsed = positions, 1, shape.elapsed
        labels = [str(axis.first + max(1, axis.step) * at) for at in positions]
        if not options.period:
            notes.default("The triangle's origins have no dates, so the length of a period is unknown (--period).")
    else:
        calendar = replace(calendar, period=options.period or ("year" if axis.step == 6 else calendar.period))
        if (size := MONTHS_IN[calendar.period] // axis.step) < 1:
            raise ClaimsFileError(f"The triangle's origins are longer than a {options.period}. Leave out --period.")
        starts = axis.start(options.fiscal_start) + axis.step * positions
        kept, elapsed = _observed(starts, axis.step, shape.elapsed, options)
        groups = calendar.index(first_day_of(starts))
        # Part of a period is of use only if it is the part that has passed.
        is_current = shape.reached[positions[-1]] < origin_length // stage_length and kept[-1]
        kept &= (np.bincount(groups - groups[0], kept)[groups - groups[0]] == size) | (
            groups == groups[-1]
        ) & is_current
        if not kept.any():
            raise ClaimsFileError(f"The triangle has no whole {calendar.period} between --start and --end.")
        if not kept.all():
            notes.default(f"Outside the whole periods observed, and left out: {counted(int((~kept).sum()), 'origin')}.")
        positions, groups = positions[kept], groups[kept]
        elapsed = (np.count_nonzero(groups == groups[-1]) - 1 + (elapsed if kept[-1] else 1)) / size
        labels = [calendar.label(int(group)) for group in groups]
    reached, groups = shape.reached[positions], groups - groups[0]
    amounts = _accumulated(grid[positions], reached, cumulative, labels, notes)
    triangle = Triangle(
        _regrouped(amounts, reached, groups, max(1, origin_length * size // stage_length)),
        tuple(dict.fromkeys(labels)),
        calendar.period if calendar else options.period,
        None if premium is None else np.bincount(groups, premium[positions]).astype(float),
        periods_per_stage=max(1, stage_length // (origin_length * size)),
        elapsed=float(elapsed),
    )
    if origin_length * size > stage_length:
        notes.default(
            "The triangle's stages are shorter than its periods, so one a period is kept, back from the latest."
        )
    if not shape.unfinished:
        notes.warn(
            "The triangle has no empty future, so every origin counts as fully developed. Clear any projected cells."
        )
    if triangle.periods_per_stage > 1:
        notes.warn(
            f"Each stage of the triangle lasts {triangle.periods_per_stage} origin periods. If these are valued on one "
            "date, they differ in age within a stage, and are better added up with a longer --period."
        )
    if elapsed < 1 and not options.end:
        remedy = f" If it was whole, give --end {labels[-1]}." if calendar else ""
        notes.warn(
            f"The triangle's stages show that only {elapsed:.0%} of its last period, {labels[-1]}, had passed.{remedy}"
        )
    return triangle


def _observed(
    starts: NDArray[np.int64], months: int, elapsed: float, options: Options
) -> tuple[NDArray[np.bool_], float]:
    """The origins within ``--start`` and ``--end``, and how much of the very last had passed."""
    kept = np.ones(starts.size, bool)
    for flag, text in (("--start", options.start), ("--end", options.end)):
        readings = readings_of(text or "", options.fiscal_start)
        spans = {span for name, span in readings.items() if name == options.date_order} or set(readings.values())
        spans = {readings["fiscal"]} if months == 12 and "fiscal" in readings else spans
        if text and len(spans) != 1:
            raise ClaimsFileError(f"{flag} must be a date such as 2024-01-31, 2024-01 or 2024, not {quoted(text)}.")
        if text and flag == "--start":
            kept &= starts >= month_of(spans.pop().first)
        elif text:
            parts = (month_of(spans.pop().last) + 1 - starts) / months
            kept &= np.append(parts[:-1] >= 1, parts[-1] > 0)
            elapsed = min(1.0, parts[-1])
    return kept, elapsed


def _accumulated(grid: Floats, reached: NDArray[np.intp], cumulative: bool, labels: list[str], notes: Notes) -> Floats:
    """An empty cell of the past means no change, except before the first amount of a cumulative row."""
    stages, empty = np.arange(grid.shape[1]), np.isnan(grid)
    last_known = np.maximum.accumulate(np.where(empty, -1, stages), axis=1)
    blank = last_known[:, -1] < 0
    if blank.any():
        notes.warn(f"The triangle has no amounts for {_named(labels, blank)}, counted as zero.")
    if not cumulative:
        # A book whose records begin late lacks more of the stages of its older origins.
        if len(grid) > 1 and np.argmin(empty[0]) > max(1, int(np.argmin(empty[1]))):
            notes.warn(
                f"The incremental triangle has no first stage for {_named(labels, empty[:, 0])}. If claims were paid "
                "there, those totals are too low: leave them out with --start."
            )
        if not blank[-1] and reached[-1] < stages.size and empty[-1, reached[-1]]:
            notes.warn(f"The triangle has no amount for {labels[-1]} on its latest diagonal. Check for one beyond it.")
        if count := int(np.sum(empty & (stages <= reached[:, None]))):
            notes.default(f"The triangle has {counted(count, 'empty cell')} before its future, taken as zero.")
        return np.nancumsum(grid, axis=1)
    holes = np.sum(empty & (last_known >= 0) & (stages <= reached[:, None]), axis=1) > 0
    if holes.any():
        notes.warn(
            f"The triangle has empty cells before its latest diagonal in {_named(labels, holes)}, taken as no change. "
            "Check for a missing amount, or for one beyond the diagonal."
        )
    return np.where(blank[:, None], 0, np.take_along_axis(grid, np.maximum(last_known, 0), axis=1))


def _named(labels: list[str], rows: NDArray[np.bool_]) -> str:
    return listed(list(dict.fromkeys(np.array(labels)[rows])), 6)


def _regrouped(amounts: Floats, reached: NDArray[np.intp], groups: NDArray[np.int64], stride: int) -> Floats:
    """The sum of each group of origins at every ``stride``-th valuation, counting back from the latest."""
    oldest = reached[np.searchsorted(groups, groups)]
    last = amounts.shape[1] - 1
    width = min(oldest[0] // stride, -((oldest[0] % stride - last - (oldest - reached).max()) // stride)) + 1
    stages = (oldest % stride + reached - oldest)[:, None] + stride * np.arange(width)
    cells = np.where(stages < 0, 0, np.take_along_axis(amounts, np.clip(stages, 0, last), axis=1))
    return np.add.reduceat(np.where(stages > reached[:, None], np.nan, cells), np.unique(groups, return_index=True)[1])
