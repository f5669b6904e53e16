"""Intervals for ruin and capital that do not take the family as known."""

import functools
import math
import statistics
from typing import Any

import numpy as np

from jaxrisk.calibration.fitting.families import describe
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import Fit
from jaxrisk.calibration.forecasts.all_gigs.region import Edge
from jaxrisk.calibration.forecasts.all_gigs.sample import checked_sample
from jaxrisk.calibration.forecasts.amounts import along
from jaxrisk.calibration.forecasts.questions import Questions, RuinSetting, checked
from jaxrisk.calibration.forecasts.searches import Floats
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.core.arrays import Numbers, is_readable
from jaxrisk.core.parameters import Domain

_LEVEL = Domain(0.0, 1.0)
_NOISE = 1e-10


class Ranges:
    """Profile-likelihood intervals over all GIG processes, for the totals behind some fits."""

    def __init__(self, fits: list[Fit]) -> None:
        fit = fits[0]
        if not is_readable(fit) or np.ndim(fit.aic):
            raise TypeError("an interval over all families takes a single comparison, outside jit and vmap")
        if all(describe(type(one.process)).chart.signed for one in fits):
            raise FitError(
                "An interval over all families is built for claims, not for net results. Use bootstrap(fit), which "
                "takes the family as known."
            )
        self._sample = checked_sample(fit._data, fit._fits_trend(), None)
        self._edges: dict[float, list[Edge]] = {}

    def capital(self, probability: Numbers, level: float, *terms: Numbers) -> Interval:
        questions = Questions(self._sample.unit, *terms)
        return Interval(*(questions.capitals(probability, edge.capital) for edge in self._at(level)))

    def ruin(self, u: Numbers, level: float, *terms: Numbers) -> Interval:
        questions = Questions(self._sample.unit, *terms)
        return Interval(*(questions.probabilities(u, functools.partial(_curve, edge)) for edge in self._at(level)))

    def _at(self, level: Any) -> list[Edge]:
        if (level := checked("level", level, _LEVEL)).ndim:
            raise ValueError(f"level must be one number, but has shape {level.shape}")
        if (level := float(level)) not in self._edges:
            fall = statistics.NormalDist().inv_cdf((1 - level) / 2) ** 2 / 2  # Half the quantile of χ²₁.
            self._edges[level] = [Edge(self._sample, fall, side) for side in (-1, 1)]
        return self._edges[level]


def _curve(edge: Edge, surplus: Floats, terms: RuinSetting) -> Floats:
    extreme = edge.ruin(terms)
    return np.maximum(np.exp(along(lambda u: math.log(extreme(u) + _NOISE), surplus)) - _NOISE, 0)
