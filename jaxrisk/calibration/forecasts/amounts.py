"""Solving and tabulating a probability that falls with an amount, and is dear to compute."""

import math
from collections.abc import Callable

import numpy as np

from jaxrisk.calibration.forecasts.searches import Floats, increasing_root

_LEAST, _MOST = 1e-15, 1e12  # Beyond these multiples of the largest total, an amount is 0 or infinite.
_CURVE_TOLERANCE = 0.02  # Of a guess at a new point. With that point known, the error is about a tenth of this.


def amount_at(
    chance: Callable[[float], float], target: float, start: float, step: float = 0.5, tolerance: float = 1e-3
) -> float:
    """Where a falling `chance` is within a share `tolerance` of `target`, or ten times that if its error is jagged."""
    misses: list[float] = []

    def margin(log_amount: Floats, _: object) -> Floats:
        misses.append(math.log(target / max(chance(math.exp(log_amount[0])), 1e-300)))
        close = [abs(miss) < 10 * tolerance for miss in misses]
        return np.array([0.0 if close[-1] and sum(close) > 2 else misses[-1]])

    return math.exp(increasing_root(margin, [math.log(start)], step, math.log(_LEAST), math.log(_MOST), tolerance)[0])


def guided_amount(exact: Callable[[float], float], rough: Callable[[float], float] | None, target: float) -> float:
    """As `amount_at`, from the root of a rough function that is scaled to agree with the exact one nearby."""
    first = math.inf if rough is None else amount_at(rough, target, 1.0, tolerance=0.02)
    if rough is None or not 0 < first < math.inf:
        return amount_at(exact, target, 1.0)
    factor = exact(first) / rough(first)
    second = amount_at(lambda x: factor * rough(x), target, first, 0.1)
    second = second if 0 < second < math.inf else first
    return amount_at(exact, target, second, 0.1 * abs(math.log(second / first)) + 1e-4, 2e-3)


def along(function: Callable[[float], float], amounts: Floats) -> Floats:
    """A smooth function at increasing amounts: computed at some, by halving, and interpolated at the rest."""
    if amounts.size <= 5:
        return np.array([function(amount) for amount in amounts])
    places = np.arcsinh(amounts / amounts[amounts.size // 4])
    known = {index: function(amounts[index]) for index in (0, amounts.size // 2, amounts.size - 1)}

    def guess(index: int) -> float:
        nodes = np.array(sorted(known))
        first = np.clip(np.searchsorted(nodes, index) - 2, 0, max(nodes.size - 4, 0))
        near = nodes[first : first + 4]
        shares = [
            np.prod([(places[index] - places[j]) / (places[i] - places[j]) for j in near if j != i]) for i in near
        ]
        return float(np.dot(shares, [known[i] for i in near]))

    gaps = [(0, amounts.size // 2), (amounts.size // 2, amounts.size - 1)]
    for low, high in gaps:
        if high - low > 1:
            middle = (low + high) // 2
            expected, known[middle] = guess(middle), function(amounts[middle])
            if not abs(known[middle] - expected) < _CURVE_TOLERANCE:
                gaps += [(low, middle), (middle, high)]
    return np.array([known[index] if index in known else guess(index) for index in range(amounts.size)])
