"""The extremes of ruin over the GIG processes whose log-likelihood is within a given fall of the greatest."""

import math
from collections.abc import Callable

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.likelihood import Likelihood
from jaxrisk.calibration.forecasts.all_gigs.models import Models
from jaxrisk.calibration.forecasts.all_gigs.ruin import ruin_curve
from jaxrisk.calibration.forecasts.all_gigs.sample import Sample
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes
from jaxrisk.calibration.forecasts.amounts import Chance, Curve
from jaxrisk.calibration.forecasts.questions import RuinSetting
from jaxrisk.calibration.forecasts.searches import Floats, PeakGrid, parabola_top, zoom

_FORMS, _ANGLES = 13, 6
_MOST_ROUNDS = 8
_NOISE = 1e-10


class Edge:
    """The half of the region's surface on which the scale is greatest (`side` 1) or least (`side` −1).

    Ruin rises with the scale, so its extremes lie there. The surface is a grid: forms, and for each of them angles
    round the curve of spreads and scales.

    For the upper half, the fall below the best process of the same form counts only half. A short series from a heavy
    tail tends to look light and calm at once, and the plain region then misses it twice as often as it should. To
    widen that in the form too would let in power tails that light-tailed totals clearly reject.
    """

    def __init__(self, sample: Sample, fall: float, side: int) -> None:
        leeway = 2 if side > 0 else 1

        def over_spread(bent_forms: Floats) -> PeakGrid:
            def heights(spreads: Floats) -> Floats:
                shapes = Shapes.at(spreads, np.sinh(bent_forms)[:, None]).flat()
                return Likelihood(sample, shapes).peak.reshape(spreads.shape)

            least, most = (np.full(bent_forms.size, end) for end in sample.spreads)
            return zoom(heights, least, most, leeway * fall + 1, 13)

        profile = zoom(lambda forms: over_spread(forms).top(), *sample.forms, fall + 1, 25)
        first, last = profile.span(fall)
        forms = (first + last) / 2 + (last - first) / 2 * np.cos(np.linspace(0, np.pi, _FORMS))
        peaks = over_spread(forms)
        left = leeway * np.maximum(peaks.top() - profile.top() + fall, 0)
        low, high = (end[:, None] for end in peaks.span(left))
        # One angle beyond each end, on the other half, lets a parabola find an extreme that is close to the end.
        angles = np.arange(-1, _ANGLES + 2) * np.pi / _ANGLES
        shapes = Shapes.at((low + high) / 2 + (high - low) / 2 * np.cos(angles), np.sinh(forms)[:, None]).flat()
        likelihood, sides = Likelihood(sample, shapes), np.tile(np.where(np.sin(angles) < -0.1, -side, side), _FORMS)
        levels = likelihood.reach(sides, likelihood.peak - (peaks.top() - left).repeat(angles.size), 0.003)
        self.side, self.models = side, Models.of(shapes).times(np.exp(levels))

    def ruin(self, terms: RuinSetting) -> Callable[[float], float]:
        """The extreme of ψ, as a function of u."""
        curve = ruin_curve(self.models, terms)

        def extreme(u: float) -> float:
            values = curve(u)
            best, factor = self._extreme(values)
            return min(float(values[best]) * factor, 1.0)

        return extreme

    def capital(self, probability: float, terms: RuinSetting) -> float:
        """The extreme of the capital. One process, which is extreme near the answer, guides the search."""
        curve = ruin_curve(self.models, terms)

        def single(index: int) -> Chance:
            alone = ruin_curve(self.models.take([index]), terms)
            return lambda u: float(alone(u)[0])

        near = Curve(single(len(self.models) // 2), tolerance=0.05).amount(probability)
        best = self._extreme(curve(near if 0 < near < math.inf else 1.0))[0]
        return Curve(self.ruin(terms), single(best), tolerance=3e-3).amount(probability)

    def _extreme(self, values: Floats) -> tuple[int, float]:
        """The extreme on the grid, and the factor by which that between its points goes further."""
        scores = self.side * np.log(np.maximum(values, _NOISE))
        best = int(scores.argmax())
        if not _NOISE < values[best] < 1:
            return best, 1.0
        gain = float(parabola_top(parabola_top(scores.reshape(_FORMS, -1)))) - scores[best]
        return best, math.exp(self.side * min(gain, 0.2))
