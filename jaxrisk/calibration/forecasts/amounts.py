"""Solving and tabulating a probability that falls with an amount, and is dear to compute."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from jaxrisk.calibration.forecasts.searches import Floats, increasing_root

LEAST_PROBABILITY = 1e-7  # Below it the errors of the rules and of the inversions would show.
_AGREEMENT = 0.02  # A probability or an amount that its check does not confirm to this share is NaN.
_LEAST, _MOST = 1e-15, 1e12  # Beyond these multiples of the unit, an amount is 0 or infinite.
_CURVE_TOLERANCE = 0.02  # Of a guess at a new point. With that point known, the error is about a tenth of this.

Chance: TypeAlias = Callable[[float], float]


class Curve(NamedTuple):
    """A probability that falls as an amount grows. Amounts are in a unit that makes typical ones about 1.

    Attributes:
        exact: The probability.
        rough: A cheap function of about the same course, if there is one.
        check: The probability by a less accurate rule, if there is one. Where the two differ, the answer is NaN.
        tolerance: The share of the probability to which amounts are sought.
    """

    exact: Chance
    rough: Chance | None = None
    check: Chance | None = None
    tolerance: float = 1e-3

    def at(self, amount: float) -> float:
        value = self.exact(amount)
        if self.check is None or (value >= LEAST_PROBABILITY and abs(self.check(amount) / value - 1) < _AGREEMENT):
            return value
        return math.nan

    def amount(self, target: float) -> float:
        """The least amount at which the probability is at most `target`, which lies in (0, 1).

        It is 0 if any amount is enough, infinite if none up to 1e12 is, and NaN if the probability is NaN on the way.
        """
        start, step = self._guess(target)
        found = _root(self.exact, target, start, step, self.tolerance)
        if (check := self.check) is None or not 0 < found < math.inf or abs(check(found) / target - 1) < _AGREEMENT:
            return found
        return found if check(found * (1 + _AGREEMENT)) < target < check(found * (1 - _AGREEMENT)) else math.nan

    def _guess(self, target: float) -> tuple[float, float]:
        """A start and a first step, from the rough function once it is made to agree with the exact one nearby."""
        if self.rough is None or not 0 < (first := _root(self.rough, target, 1.0, 0.5, 0.02)) < math.inf:
            return 1.0, 0.5
        rough, power = self.rough, _hazard(self.exact(first)) / _hazard(self.rough(first))
        second = _root(lambda x: max(rough(x), 0.0) ** power, target, first, 0.1, self.tolerance)
        second = second if 0 < second < math.inf else first
        return second, 0.1 * abs(math.log(second / first)) + 1e-4


def _hazard(chance: float) -> float:
    return -math.log(min(max(chance, 1e-300), 1 - 1e-16))


def _root(chance: Chance, target: float, start: float, step: float, tolerance: float) -> float:
    """Where `chance`, or its complement if that is smaller, is within a share `tolerance` of the target's.

    The search is on log(−log chance) against the logarithm of the amount, which is nearly straight in both tails.
    A function whose error is jagged may miss by ten times the tolerance.
    """
    wanted, misses = _hazard(target), []

    def margin(log_amount: Floats, _: object) -> Floats:
        misses.append(max(wanted, 1.0) * math.log(_hazard(chance(math.exp(log_amount[0]))) / wanted))
        close = [abs(miss) < 10 * tolerance for miss in misses]
        return np.array([0.0 if close[-1] and sum(close) > 2 else misses[-1]])

    return math.exp(increasing_root(margin, [math.log(start)], step, math.log(_LEAST), math.log(_MOST), tolerance)[0])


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
