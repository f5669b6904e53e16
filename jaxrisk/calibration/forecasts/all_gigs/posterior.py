"""A product rule for the posterior over all GIG processes.

With λ = k·cos φ and δγ = k·sin φ, the prior is flat in log k, in φ, in the level and in a fitted log(1 + trend).
"""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.likelihood import Likelihood, Sample
from jaxrisk.calibration.forecasts.all_gigs.mixture import Mixture
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes, gauss_legendre
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.searches import Floats, PeakGrid, zoom

_DEPTH = 22.0  # The rule ends where the posterior has fallen by e to this power.
_FORMS, _SPREADS, _LEVELS = 29, 19, 20


class Posterior:
    """The posterior as weighted processes. The shapes are chosen once, and their levels to suit each question."""

    def __init__(self, sample: Sample) -> None:
        def over_spread(bent_forms: Floats) -> PeakGrid:
            forms = np.sinh(bent_forms)[:, None]

            def log_density(spreads: Floats) -> Floats:
                evidence = Likelihood(sample, Shapes.at(spreads, forms).flat()).log_evidence()
                return evidence.reshape(spreads.shape) + _log_prior(spreads, bent_forms[:, None])

            least, most = (np.full(len(forms), end) for end in sample.spreads)
            return zoom(log_density, least, most, _DEPTH, 13)

        forms, by_form = _nodes(zoom(lambda forms: over_spread(forms).log_area(), *sample.forms, _DEPTH, 15), _FORMS)
        peaks = over_spread(forms)
        spreads, by_spread = _nodes(peaks, _SPREADS)
        log_weights = (np.log(by_form[:, None] * by_spread) + _log_prior(spreads, forms[:, None])).ravel()
        shapes = Shapes.at(spreads, np.sinh(forms)[:, None]).flat()
        rough = Likelihood(sample, shapes).log_evidence() + log_weights
        kept = rough > np.nanmax(rough) - _DEPTH
        self._likelihood = likelihood = Likelihood(sample, shapes.take(kept))
        self._log_weights, fall = log_weights[kept], np.maximum(rough[kept] - rough[kept].max() + _DEPTH, 8.0)
        self._places = np.array([forms.repeat(_SPREADS), spreads.ravel()])[:, kept]
        self._periods = sample.periods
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
        places = np.vstack([self._places[:, index], (levels - likelihood.level[index]) / likelihood.error[index]])
        return Mixture(likelihood.shapes, index, np.exp(levels), weights / weights.sum(), places, degree)


def _log_prior(spread: Floats, bent_form: Floats) -> Floats:
    """|d log k/d spread|·|dφ/d asinh(form)|, with tan(φ/2) = e^form."""
    width = np.exp(spread)
    return np.log(width / np.tanh(width) * np.cosh(bent_form) / np.cosh(np.sinh(bent_form)))


def _nodes(peak: PeakGrid, count: int) -> tuple[Floats, Floats]:
    """The midpoint rule, stretched by sinh so that it is finest over the top of the peak."""
    (low, high), (left, right) = peak.span(_DEPTH), peak.span(2.0)
    centre, width = (left + right) / 2, 1.5 * (right - left)
    first, last = (np.arcsinh((end - centre) / width)[..., None] for end in (low, high))
    even = first + (last - first) * (np.arange(count) + 0.5) / count
    return centre[..., None] + width[..., None] * np.sinh(even), width[..., None] * np.cosh(even) * (
        last - first
    ) / count
