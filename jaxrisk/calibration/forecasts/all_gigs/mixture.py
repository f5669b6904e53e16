"""Averages over thousands of processes of what is affordable for only a few dozen.

A cheap guide, right to within a small factor, is averaged over all. The ratio of the true value to it varies slowly
from process to process, so it is computed for a few and interpolated by a polynomial.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.models import Accrued, Models, annuity
from jaxrisk.calibration.forecasts.all_gigs.ruin import ruin_curve
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.members import representatives
from jaxrisk.calibration.forecasts.questions import RuinSetting
from jaxrisk.calibration.forecasts.searches import Floats, Index

_NEGLIGIBLE = 1e-4  # The share of an average that may be left out.
_FEW = 100  # So many are computed outright.
# For some numbers of periods, the chances of exceeding at which a few members keep the law of the total.
_MATCHED = {
    1.0: (0.99, 0.9, 0.7, 0.5, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5),
    4.0: (0.5, 0.1, 0.01, 1e-3, 1e-4),
    16.0: (0.9, 0.5, 0.1, 0.01, 1e-3),
    100.0: (0.5, 0.1, 0.01, 1e-3),
}


@dataclasses.dataclass(frozen=True)
class Mixture:
    """Processes, the most probable first: the `index` of each one's shape, its scale and its probability.

    `places` has three rows of coordinates, in which the processes vary smoothly, and `degree` is the polynomial's.
    """

    shapes: Shapes
    index: Index
    scale: Floats
    weights: Floats
    places: Floats
    degree: int

    @functools.cached_property
    def models(self) -> Models:
        return Models.of(self.shapes).take(self.index).times(self.scale)

    def tail(self, time: float, upper: bool) -> Curve:
        """P(S(time) > x), with the digits of the upper tail or of the lower."""
        rough = self._rough_sf(time, 0.0, upper)
        if upper:
            return self._guided(lambda models, x: Accrued(models, time).sf(x), rough, time != 1)
        below = self._guided(lambda models, x: 1 - Accrued(models, time).sf(x), lambda x: 1 - rough(x), time != 1)
        return Curve(lambda x: 1 - below.exact(x), functools.partial(self._mean, rough))

    def representatives(self, traits: Floats) -> tuple[Index, Floats]:
        """A few of the processes, weighted to keep the law of the total of one period, and of several.

        They also keep the means of `traits`, which are not negative, and have a row for each and a column for each
        shape.
        """
        order, outcomes, part = np.lexsort(self.places[::-1]), [], slice(None, None, 16)
        # The amounts need be only roughly at their levels, so a part of the processes serves to find them.
        few = Mixture(self.shapes, self.index[part], self.scale[part], self.weights[part], self.places[:, part], 0)
        for time, levels in _MATCHED.items():
            guide, chances = few._rough_sf(time, 0.0), self.models.sf if time == 1 else self._rough_sf(time, 0.0)
            tail = Curve(functools.cache(functools.partial(few._mean, guide)), tolerance=0.1)
            outcomes += [chances(x) for x in map(tail.amount, levels) if 0 < x < math.inf]
        # The chances of not exceeding the lowest amounts count too.
        outcomes += [1 - one for one in outcomes if self.weights @ one > 0.7]
        index, weights = representatives(self.weights[order], np.vstack([outcomes, traits[:, self.index]])[:, order])
        return order[index], weights

    def ruin(self, terms: RuinSetting) -> Curve:
        if terms.duration == math.inf:
            return Curve(functools.partial(self._ruin_ever, terms))
        premiums, models = terms.premiums(self.models.mean), self.models
        last = min(terms.duration, 3 / terms.interest) if terms.interest else terms.duration
        reach = max(math.log(last) + self._log_pace(terms), 1.0)
        times = last * np.exp(-np.linspace(0, reach, min(math.ceil(reach), 9) + 1))
        tails = [(self._rough_sf(time, terms.interest), premiums * annuity(time, terms.interest)) for time in times]

        def guide(u: float) -> Floats:
            """As if being below 0 at a few times were independent events."""
            chance = np.zeros(len(models))
            for tail, earned in tails:
                chance += (1 - chance) * tail(u + earned)
            return chance

        return self._guided(lambda few, u: ruin_curve(few, terms)(u), guide)

    def settles(self, terms: RuinSetting) -> bool:
        """Whether the horizon is finite, but may be long enough to hold nearly all the ruin that ever comes."""
        return terms.horizon < math.inf and terms.horizon * (math.expm1(self._log_pace(terms)) + 2 * terms.interest) > 3

    def _log_pace(self, terms: RuinSetting) -> float:
        """log(1 + the inverse of the time in which the drift overtakes the noise), for a typical process."""
        loading = terms.premiums(self.models.mean) / self.models.mean - 1
        return float(self.weights @ np.log1p(self.models.shapes.concentration * np.minimum(loading, 1e100) ** 2))

    def _ruin_ever(self, terms: RuinSetting, u: float) -> float:
        """Directly, until the processes that are left could not matter even if their ruin were certain."""
        total, left = 0.0, 1.0
        for start in range(0, self.weights.size, 400):
            part = slice(start, start + 400)
            total += float(self.weights[part] @ ruin_curve(self.models.take(part), terms)(u))
            left -= self.weights[part].sum()
            if left < _NEGLIGIBLE * total:
                break
        return total

    def _rough_sf(self, time: float, interest: float, upper: bool = True) -> Callable[..., Floats]:
        """Of the discounted claims until `time`, as the multiple of some S(t) with their mean and variance."""
        discount = (1 + math.exp(-interest * time)) / 2
        time, models = annuity(time, interest) / discount, self.models.times(discount)
        # For the upper tail of a sum, the nearest GIG law gives the body, and one large claim any power tail.
        summed = upper and time > 1
        if time == 1:
            return models.rough_sf
        shapes, shift = self.shapes.over(time, kept_power=1 if summed else 2)
        near = Models.of(shapes).times(np.exp(shift)).take(self.index).times(models.scale)
        if not summed:
            return near.rough_sf
        chances = (time - 1) * (1 - np.tanh(2 * (models.shapes.rho - models.shapes.kappa + 1))) / 2

        def rough_sf(x: Floats) -> Floats:
            large = models.rough_sf(np.maximum(x - time * models.mean, 0) + 2 * models.mean)
            body = near.rough_sf(x)
            return body - (1 - body) * np.expm1(-chances * large)

        return rough_sf

    def _mean(self, chances: Callable[[float], Floats], amount: float) -> float:
        return float(self.weights @ chances(amount) / self.weights.sum())

    def _guided(
        self, exact: Callable[[Models, float], Floats], guide: Callable[[float], Floats], interpolated: bool = True
    ) -> Curve:
        def average(x: float) -> float:
            guesses = np.maximum(guide(x), 1e-12 * interpolated)
            shares = self.weights * guesses
            kept = np.flatnonzero(shares > 10 * _NEGLIGIBLE * shares.mean())
            if not interpolated or kept.size <= _FEW:
                return float(self.weights[kept] @ exact(self.models.take(kept), x))
            chosen, weights = _cubature(np.vstack([self.places, np.log(guesses)])[:, kept], shares[kept], self.degree)
            ratios = exact(self.models.take(kept[chosen]), x) / guesses[kept[chosen]]
            return float(np.clip(weights @ ratios, shares.sum() * ratios.min(), shares.sum() * ratios.max()))

        return Curve(average, functools.partial(self._mean, guide))


def _cubature(places: Floats, shares: Floats, degree: int) -> tuple[Index, Floats]:
    """A few of the places, and weights with which they sum every polynomial as all the places do with their shares.

    Each is the place that those before it explain least, by Gram–Schmidt with pivoting.
    """
    weights = shares / shares.sum()
    centred = places - (places @ weights)[:, None]
    covariance = (centred * weights) @ centred.T
    scores = np.linalg.solve(np.linalg.cholesky(covariance + 1e-9 * np.eye(len(places)) * (1 + covariance)), centred)
    powers = np.polynomial.chebyshev.chebvander(np.tanh(scores / 2), degree).transpose(0, 2, 1)
    orders = np.array([one for one in itertools.product(range(degree + 1), repeat=len(places)) if sum(one) <= degree])
    basis = np.prod([power[order] for power, order in zip(powers, orders.T, strict=True)], axis=0)
    columns = basis * np.sqrt(weights)
    values, vectors = np.linalg.eigh(columns @ columns.T)
    distinct = values > 1e-11 * values[-1]
    orthonormal = (vectors[:, distinct] / np.sqrt(values[distinct])).T
    columns = orthonormal @ columns
    lengths, directions, chosen = (columns**2).sum(0), np.zeros((len(columns),) * 2), []
    for direction in directions:
        chosen.append(int(lengths.argmax()))
        rest = columns[:, chosen[-1]] - directions.T @ (directions @ columns[:, chosen[-1]])
        direction[:] = rest / np.linalg.norm(rest)
        lengths -= (direction @ columns) ** 2
    return np.array(chosen), np.linalg.solve(orthonormal @ basis[:, chosen], orthonormal @ (basis @ shares))
