"""Whether filled cells make a triangle: the later an origin, the fewer its stages, by the same step throughout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.dates.calendars import month_of
from jaxrisk.data.rows.codes import Mask
from jaxrisk.data.triangles.axes import Axis

# The lengths of an origin and of a stage, in a common unit. The usual ones come first.
_GRAINS = ((1, 1), (4, 1), (12, 1), (3, 1), (2, 1), (1, 4), (1, 12), (1, 3), (1, 2))


class Shape(NamedTuple):
    origins: Axis  # with a position for each cell
    stages: NDArray[np.intp]  # of each cell; negative before its origin has begun
    grain: tuple[int, int]
    reached: NDArray[np.intp]  # by origin, its stage on the latest diagonal, which may be past the last column
    elapsed: float
    chance: float  # that the future would be as empty as it is if its cells were like the others of their stages
    unfinished: int  # how many origins have a future
    density: float  # the share of the past that is filled

    @property
    def is_clear(self) -> bool:
        # The edge is fitted to the cells, so chance does more than it seems to, above all in sparse tables.
        is_plain = self.density >= 0.9 and self.grain == (1, 1)
        return self.unfinished >= 2 and self.chance < (0.01 if is_plain else 1e-7)

    @property
    def past(self) -> Mask:
        """By cell."""
        return (self.stages >= 0) & (self.stages <= self.reached[self.origins.positions])


def shape_of(origins: Axis, stages: Axis, filled: Mask, fiscal_start: int | None) -> Shape | None:
    """The best reading of cells, each with a position on both axes, where stages are ages or dates of valuation."""
    if not filled.any() or (stages.earliest and not origins.earliest):
        return None
    if origins.earliest and stages.earliest:
        start, end = origins.start(fiscal_start), int(month_of(stages.earliest.last))
        if (end + 1 - origins.calendar(fiscal_start).first_month) % stages.step == 0:
            end += stages.step - 1  # A period is named by its first day or month.
        ages = end + stages.positions * stages.step - start - origins.positions * origins.step
        unit = min(origins.step, stages.step)
        grain = (origins.step // unit, stages.step // unit)
        part = (ages[0] % stages.step + 1) / stages.step if stages.step <= origins.step else 1
        return _fitted(origins, ages // stages.step, filled, grain, part)
    part = stages.first / stages.step if origins.earliest and 0 < stages.first < stages.step else 1
    # A stage is no longer than a year.
    longest = 12 // origins.step if origins.earliest else 1
    grains = [grain for grain in _GRAINS if grain == (1, 1) or (stages.step and grain[1] <= longest)]
    shapes = [_fitted(origins, stages.positions, filled, grain, part) for grain in grains]
    if origins.step and stages.step:
        shapes.append(_fitted(origins, stages.positions - origins.positions, filled, (1, 1), 1))
    found = [shape for shape in shapes if shape and (shape.grain == (1, 1) or shape.is_clear)]
    # An unusual grain has to explain the empty cells much better.
    return min(found, key=lambda shape: shape.chance * (1 if shape.grain == (1, 1) else 20))


def _fitted(origins: Axis, stages: NDArray[np.intp], filled: Mask, grain: tuple[int, int], part: float) -> Shape | None:
    """``part`` is the length of the first stage, as a fraction of the others'."""
    if (first := stages[filled].min()) < 0:
        return None
    rows, stages = origins.positions, stages - first
    edge = (rows * grain[0] + stages * grain[1])[filled].max()
    reached = (edge - np.arange(rows.max() + 1) * grain[0]) // grain[1]
    grid = np.zeros((rows[filled].max() + 1, stages[filled].max() + 1), bool)
    grid[rows[filled], stages[filled]] = True
    future = np.arange(grid.shape[1]) > reached[: len(grid), None]
    begun = np.logical_or.accumulate(grid, axis=1) & ~future
    empty = ((begun & ~grid).sum(axis=0) + 0.3) / (begun.sum(axis=0) + 1)
    # The root keeps the chances of large triangles apart, which would all round to 0.
    surprise = -np.sum(future * np.log(empty))
    chance = float(np.exp(-min(surprise, 100 + np.sqrt(surprise))))
    elapsed = min(1.0, (first + reached[reached >= 0][-1] + part) * grain[1] / grain[0])
    return Shape(
        origins, stages, grain, reached, float(elapsed), chance, int(future.any(axis=1).sum()), grid.sum() / begun.sum()
    )
