"""The law of the claims for a vector of GIG processes. Errors are about 1e-4 of the value plus 1e-9."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes, gauss_legendre
from jaxrisk.calibration.forecasts.searches import Floats
from jaxrisk.numerics.inversion.rules import Euler

FAR = 1e6  # Beyond this many means, rounding in Ψ swamps an inversion, and only a single claim reaches so far.
_ALIASING = math.exp(-11)  # The share of a function's value at three times the point that an inversion adds.
_PROBES = 4.0 ** np.arange(-6, 3)

Transform: TypeAlias = Callable[[Any, Any], Any]


@dataclasses.dataclass(frozen=True)
class Models:
    """Processes with S(1) = scale·Y, for Y of each shape. An amount is one number, or one for each process."""

    shapes: Shapes
    scale: Floats
    mean: Floats
    log_normaliser: Floats

    @classmethod
    def of(cls, shapes: Shapes) -> "Models":
        """With a scale of 1."""
        return cls(shapes, np.ones(shapes.rho.shape), shapes.mean(), shapes.log_normaliser())

    def __len__(self) -> int:
        return len(self.scale)

    def take(self, index: Any) -> "Models":
        return Models(self.shapes.take(index), self.scale[index], self.mean[index], self.log_normaliser[index])

    def times(self, factor: Any) -> "Models":
        return Models(self.shapes, self.scale * factor, self.mean * factor, self.log_normaliser)

    def sf(self, x: Any) -> Floats:
        """P(S(1) > x)."""
        y = self._log_ratio(x)
        tail = np.exp(self.shapes.log_tail_ratio(y) - self.shapes.fall(y) - self.log_normaliser)
        return np.where(y < 0, 1 - tail, tail)

    def rough_sf(self, x: Any) -> Floats:
        """P(S(1) > x) to within about a third, at a tenth of the cost."""
        y = self._log_ratio(x)
        tail = np.exp(-self.shapes.fall(y)) / np.hypot(self.shapes.steepness(y) * np.exp(self.log_normaliser), 2)
        return np.where(y < 0, 1 - tail, tail)

    def density(self, x: Any) -> Floats:
        """Of S(1)."""
        return np.exp(-self.shapes.fall(self._log_ratio(x)) - self.log_normaliser) / x

    def excess_share(self, u: Any) -> Floats:
        """E(S(1) − u)⁺/E S(1). Weighting a GIG law by its size adds 1 to λ."""
        weighted = Shapes.of(self.shapes.rho - self.shapes.kappa + 1, self.shapes.omega)
        above = Models.of(weighted).times(self.scale * weighted.rho / self.shapes.rho).sf(u)
        return np.maximum(above - u / self.mean * self.sf(u), 0)

    def _log_ratio(self, x: Any) -> Floats:
        return np.clip(np.log(np.maximum(x, 1e-300)) - np.log(self.scale), -300, 300)


class Accrued:
    """Each process's claims up to its `time`, discounted to time 0.

    Gauss's rule in the discount makes them a sum Σ aⱼ·Sⱼ(tⱼ) of independent copies, right in its first moments.
    """

    def __init__(self, models: Models, time: Any, interest: float = 0.0) -> None:
        self.models, time = models, np.broadcast_to(time, len(models))
        self._annuity, self._parts = annuity(time, interest), [(np.ones(len(models)), time)]
        if interest:
            nodes, weights = gauss_legendre(2 if interest * time.max() < 1 else 4)
            discounts = 1 - nodes[:, None] * interest * self._annuity
            self._parts = list(zip(discounts, weights[:, None] * self._annuity / discounts, strict=True))

    def sf(self, x: Any) -> Floats:
        from scipy.special import expm1

        if len(self._parts) == 1 and np.all(self._annuity == 1):
            return self.models.sf(x)
        inverted = self._invert(lambda s, exponent: -expm1(exponent) / s, x, 1.0)
        return np.clip(self._mend_far(inverted, x, lambda part, x: part.sf(x)), 0, 1)

    def density(self, x: Any) -> Floats:
        from scipy.special import expm1

        # The constant that expm1 leaves out is an atom at the window's start.
        inverted = self._invert(lambda _, exponent: expm1(exponent), x, 0.0) / self.models.scale
        return np.maximum(self._mend_far(inverted, x, lambda part, x: part.density(x)), 0)

    def unspent(self, x: Floats) -> Floats:
        """E(1 − claims/x)⁺."""
        inverted = self._invert(lambda s, exponent: np.exp(exponent) / s**2, x, 0.0)
        return np.clip(inverted * self.models.scale / np.maximum(x, 1e-300), 0, 1)

    def _mend_far(self, values: Floats, x: Any, of_one_period: Callable[[Models, Floats], Floats]) -> Floats:
        far = x > FAR * np.maximum(self._annuity, 1) * self.models.mean
        if far.any():
            models, x = self.models.take(far), np.broadcast_to(x, far.shape)[far]
            values[far] = sum(time[far] * of_one_period(models.times(share[far]), x) for share, time in self._parts)
        return values

    def _exponent(self, s: Any, index: Any) -> Any:
        shapes = self.models.shapes.take(index)
        return sum(time[index, None] * shapes.exponent(share[index, None] * s) for share, time in self._parts)

    def _invert(self, transform: Transform, x: Any, unreached: float) -> Floats:
        """At x, in units of scale; `unreached` where the claims are all but sure to exceed x.

        Euler's rule spans only the window below x that holds any mass, so a narrow law costs no more than a wide one.
        A transform is a function of s and of the log transform of the claims less the window's start.
        """
        k, x = self.models.shapes.concentration, np.maximum(x / self.models.scale, 1e-100)
        start, reached, narrow = np.zeros(x.size), np.ones(x.size, bool), self._annuity * k > 10
        if narrow.any():
            probes = 2 * np.sqrt(k[narrow] / self._annuity[narrow])[:, None] * _PROBES
            exponents = self._exponent(probes, narrow)
            # By Chernoff's bound, less than e^(−depth) of the law lies below (exponent(s) − depth)/s.
            start[narrow] = np.maximum(((exponents - 36) / probes).max(-1), 0)
            reached[narrow] = x[narrow] > ((exponents - 14) / probes).max(-1)
        nodes, weights = euler_rule(14 if narrow.any() else 10)
        result, width = np.full(x.size, unreached), (x - start)[reached]
        s = nodes / width[:, None]
        result[reached] = (transform(s, s * start[reached, None] - self._exponent(s, reached)) @ weights).real / width
        return result


def annuity(time: Any, interest: float) -> Any:
    """The present value of 1 a period, paid continuously until `time`."""
    return -np.expm1(-interest * time) / interest if interest else time


@functools.cache
def euler_rule(terms: int) -> tuple[Any, Any]:
    return Euler(terms, averaged=14, oversampling=1, tolerance=_ALIASING).nodes_and_weights()
