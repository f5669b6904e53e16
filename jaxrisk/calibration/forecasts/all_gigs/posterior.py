"""A product rule for the posterior over all GIG processes.

With λ = k·cos φ and δγ = k·sin φ, the prior is flat in log k, in φ, in the level and in a fitted log(1 + trend).
A fitted persistence ρ is one more axis of the rule.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.likelihood import Likelihood
from jaxrisk.calibration.forecasts.all_gigs.mixture import Mixture
from jaxrisk.calibration.forecasts.all_gigs.persistence import PersistenceDensity
from jaxrisk.calibration.forecasts.all_gigs.sample import Sample
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes, gauss_legendre
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.searches import Floats, PeakGrid, zoom

_DEPTH = 22.0  # The rule ends where the posterior has fallen by e to this power.
_FORMS, _SPREADS, _LEVELS = 29, 19, 20
# Each value of a fitted ρ has fewer forms, shifted by its own share of a step, so that their errors cancel.
_STAGGERED_FORMS, _STAGGER = 11, (3 * np.arange(7) % 7 + 0.5) / 7


class Posterior:
    """The posterior as weighted processes. The shapes are chosen once, and their levels to suit each question.

    Attributes:
        persistence: The value of ρ that goes with each shape.
        persistence_density: The posterior of ρ, if that is fitted.
    """

    def __init__(self, sample: Sample, fit_persistence: bool = False) -> None:
        self.persistence_density, by_row, count, offsets = None, np.zeros(1), _FORMS, np.array([0.5])
        if fit_persistence:
            self.persistence_density = density = _persistence_density(sample)
            values, by_row = density.rule(_STAGGER.size)
            sample, typical = sample.at(values), sample.at(density.quantile(np.array(0.5)))
            count, offsets = _STAGGERED_FORMS, _STAGGER
        else:
            typical = sample
        forms, by_form = _nodes(_over_form(typical), count, offsets[:, None])
        spreads, by_spread = _nodes(_over_spread(sample, forms), _SPREADS)
        forms, rows = (np.broadcast_to(one[..., None], spreads.shape) for one in (forms, np.indices(forms.shape)[0]))
        log_weights = (by_row[rows] + np.log(by_form[..., None] * by_spread) + _log_prior(spreads, forms)).ravel()
        shapes, rows = Shapes.at(spreads, np.sinh(forms)).flat(), rows.ravel()
        rough = Likelihood(sample, shapes, rows).log_evidence() + log_weights
        kept = rough > np.nanmax(rough) - _DEPTH
        self._likelihood = likelihood = Likelihood(sample, shapes.take(kept), rows[kept])
        # Levels are placed against those that suit one ρ, so that a place stands for the same process in every row.
        self._reference = Likelihood(typical, likelihood.shapes) if fit_persistence else likelihood
        self._log_weights, fall = log_weights[kept], np.maximum(rough[kept] - rough[kept].max() + _DEPTH, 8.0)
        self._places = np.array([forms.ravel(), spreads.ravel()])[:, kept]
        self._periods, self.persistence = sample.periods, sample.persistence[rows[kept]]
        self._ends = likelihood.reach(-1, fall, 0.1), likelihood.reach(1, fall, 0.1)

    def average(
        self, over: Callable[[Mixture], Curve], time: float, break_even: Callable[[float], float] | None
    ) -> Curve:
        """An average of what happens within `time`, as a function of an amount.

        In a long time the outcome turns on whether the mean exceeds `break_even(amount)`. It changes there more
        sharply than the posterior does, so the rule is split there.
        """
        degree = 3 if 8 * time <= self._periods else 4
        whole = over(self.mixture if degree == 3 else dataclasses.replace(self.mixture, degree=degree))
        if break_even is None or 2 * time <= self._periods:
            return whole
        split = functools.lru_cache(1)(lambda mean: over(self._mixture(mean, degree)))

        def exact(amount: float) -> float:
            return split(break_even(amount)).exact(amount)

        return Curve(exact, whole.rough)

    @functools.cached_property
    def mixture(self) -> Mixture:
        return self._mixture(None, 3)

    def _mixture(self, split: float | None, degree: int) -> Mixture:
        likelihood, ends = self._likelihood, list(self._ends)
        if split:
            ends.insert(1, np.clip(np.log(split / likelihood.shapes.mean()), *ends))
        nodes, weights = gauss_legendre(_LEVELS)
        starts, widths = np.array(ends[:-1]), np.diff(ends, axis=0)
        panel, index = np.nonzero(widths > 0)
        levels = (starts[panel, index, None] + widths[panel, index, None] * nodes).ravel()
        log_weights = (np.log(widths[panel, index, None] * weights) + self._log_weights[index, None]).ravel()
        index = index.repeat(_LEVELS)
        log_weights += likelihood.at(index, levels, integrated=True)
        order = np.argsort(-log_weights, kind="stable")[: np.sum(log_weights > log_weights.max() - _DEPTH)]
        index, levels, weights = index[order], levels[order], np.exp(log_weights[order] - log_weights.max())
        places = np.vstack(
            [self._places[:, index], (levels - self._reference.level[index]) / self._reference.error[index]]
        )
        return Mixture(likelihood.shapes, index, np.exp(levels), weights / weights.sum(), places, degree)


def _log_prior(spread: Floats, bent_form: Floats) -> Floats:
    """|d log k/d spread|·|dφ/d asinh(form)|, with tan(φ/2) = e^form."""
    width = np.exp(spread)
    return np.log(width / np.tanh(width) * np.cosh(bent_form) / np.cosh(np.sinh(bent_form)))


def _over_spread(sample: Sample, bent_forms: Floats) -> PeakGrid:
    """The log posterior along the spread, for each form in a matrix with a row for each of the sample's."""

    def log_density(spreads: Floats) -> Floats:
        shapes = Shapes.at(spreads, np.sinh(bent_forms)[..., None]).flat()
        evidence = Likelihood(sample, shapes, np.indices(spreads.shape)[0].ravel()).log_evidence()
        return evidence.reshape(spreads.shape) + _log_prior(spreads, bent_forms[..., None])

    least, most = (np.full(bent_forms.shape, end) for end in sample.spreads)
    return zoom(log_density, least, most, _DEPTH, 13)


def _over_form(sample: Sample) -> PeakGrid:
    """The log posterior of the form, for a sample of one row."""
    return zoom(lambda forms: _over_spread(sample, forms[None]).log_area()[0], *sample.forms, _DEPTH, 15)


def _persistence_density(sample: Sample) -> PersistenceDensity:
    """It needs only a few forms, since it shapes the rule in ρ but does not weigh the processes."""
    forms, by_form = _nodes(_over_form(sample), 5, depth=4.0)

    def log_evidence(values: Floats) -> Floats:
        areas = _over_spread(sample.at(values), np.tile(forms, (values.size, 1))).log_area()
        return np.logaddexp.reduce(areas + np.log(by_form), axis=-1)

    return PersistenceDensity(log_evidence, *sample.regression())


def _nodes(peak: PeakGrid, count: int, offset: Any = 0.5, depth: float = _DEPTH) -> tuple[Floats, Floats]:
    """The rectangle rule, stretched by sinh so that it is finest over the top of the peak."""
    (low, high), (left, right) = peak.span(depth), peak.span(2.0)
    centre, width = ((left + right) / 2)[..., None], 1.5 * (right - left)[..., None]
    first, last = (np.arcsinh((end[..., None] - centre) / width) for end in (low, high))
    step = (last - first) / count
    even = first + step * (np.arange(count) + offset)
    return centre + width * np.sinh(even), width * np.cosh(even) * step
