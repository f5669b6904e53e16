"""Many searches on the line at once, on the host."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.intp]

_MOST_STEPS = 100
_MOST_ZOOMS = 20


def increasing_root(
    function: Callable[[Floats, Index], Floats], start: Any, step: Any, lowest: Any, highest: Any, tolerance: float
) -> Floats:
    """Where each of a vector of increasing functions is within `tolerance` of 0, by a safeguarded secant rule.

    `function(x, index)` gives the values of the functions at `index`, and may be infinite. A root beyond `lowest` or
    `highest` is returned as −inf or inf.
    """
    x, step, lowest, highest = (np.array(one, float) for one in np.broadcast_arrays(start, step, lowest, highest))
    x, index, roots = np.clip(x, lowest, highest), np.arange(x.size), np.full(x.size, np.nan)
    below, above, previous = np.full(x.size, -np.inf), np.full(x.size, np.inf), np.full(x.size, np.nan)
    for count in range(_MOST_STEPS):
        if not index.size:
            break
        value = function(x, index)
        below, above = np.where(value < 0, x, below), np.where(value < 0, above, x)
        with np.errstate(all="ignore"):
            secant = x - value * step / (value - previous)
            usable = (below < secant) & (secant < above) & (count < 12 or count % 2 == 0)
            reach = np.abs(step) * (4 if count else 1)
            outward = np.where(usable, np.clip(secant, x - reach, x + reach), x - np.sign(value) * reach)
            following = np.where(above - below < np.inf, np.where(usable, secant, (below + above) / 2), outward)
        following = np.clip(following, lowest, highest)
        found = (np.abs(value) <= tolerance) | (above - below <= 1e-13 * (1 + np.abs(x)))
        beyond = ~found & ((below >= highest) | (above <= lowest))
        roots[index] = np.where(beyond, np.where(value < 0, np.inf, -np.inf), np.where(np.isnan(value), np.nan, x))
        state = (index, following, following - x, value, below, above, lowest, highest)
        index, x, step, previous, below, above, lowest, highest = (
            one[~(found | beyond | np.isnan(value))] for one in state
        )
    return roots


def parabola_top(values: Floats) -> Floats:
    """The greatest value along the last axis, by a parabola through the best three points."""
    best = np.clip(values.argmax(-1), 1, values.shape[-1] - 2)
    left, middle, right = np.moveaxis(np.take_along_axis(values, best[..., None] + [-1, 0, 1], -1), -1, 0)
    gain = (right - left) ** 2 / (8 * np.maximum(2 * middle - left - right, 1e-300 + np.abs(right - left)))
    return np.where((middle >= left) & (middle >= right), middle + gain, values.max(-1))


class PeakGrid(NamedTuple):
    """Functions with one peak each, on even grids along the last axis."""

    points: Floats
    values: Floats

    def top(self) -> Floats:
        return parabola_top(self.values)

    def log_area(self) -> Floats:
        """The logarithm of the integral of the function's exponential."""
        return np.logaddexp.reduce(self.values, -1) + np.log(self.points[..., 1] - self.points[..., 0])

    def span(self, fall: Any) -> tuple[Floats, Floats]:
        """The ends of the range in which the function is within `fall` of its top."""
        # On either side of a parabola's peak the root of the fall is a straight line.
        depth, wanted = np.sqrt(self.top()[..., None] - self.values), np.sqrt(np.asarray(fall))[..., None]
        places, best = np.arange(depth.shape[-1]), self.values.argmax(-1)[..., None]
        peak = np.clip(best, 1, places.size - 2)
        is_left = np.take_along_axis(self.values, peak + 1, -1) > np.take_along_axis(self.values, peak - 1, -1)
        signed = np.where((places < best) | ((places == best) & is_left), -depth, depth)

        def crossing(level: Floats, after: Index) -> Floats:
            pair = np.clip(after, 1, places.size - 1)[..., None] + np.array([-1, 0])
            (x0, x1), (y0, y1) = (
                np.moveaxis(np.take_along_axis(one, pair, -1), -1, 0) for one in (self.points, signed)
            )
            return x0 + (x1 - x0) * np.clip((level[..., 0] - y0) / np.maximum(y1 - y0, 1e-300), 0, 1)

        first = np.logical_and.accumulate(signed < -wanted, -1).sum(-1)
        last = places.size - np.logical_and.accumulate(signed[..., ::-1] > wanted, -1).sum(-1)
        return crossing(-wanted, first), crossing(wanted, last)


def zoom(function: Callable[[Floats], Floats], low: Any, high: Any, fall: float, count: int) -> PeakGrid:
    """Narrow grids of `count` points until most of each lies where its function is within `fall` of its top."""
    for _ in range(_MOST_ZOOMS):
        points = np.linspace(low, high, count, axis=-1)
        values = np.nan_to_num(function(points), nan=-1e300, neginf=-1e300)
        kept = values >= values.max(-1, keepdims=True) - fall
        first, last = np.maximum(kept.argmax(-1) - 1, 0), np.minimum(count - kept[..., ::-1].argmax(-1), count - 1)
        if np.all(last - first >= 0.6 * count):
            break
        low, high = (np.take_along_axis(points, end[..., None], -1)[..., 0] for end in (first, last))
    return PeakGrid(points, values)
