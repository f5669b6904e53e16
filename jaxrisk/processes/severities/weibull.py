"""Weibull claims.

With k the shape, g = k·log(X/scale) has the density exp(g − e^g). The transform is summed by the trapezoid rule in g,
along a line that is moved off the real axis to damp the oscillation of e^(−sX).
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import xlogy
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, parameter
from jaxrisk.numerics.special.waves import wave, wave_less_one
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.mixing import sum_over_nodes

_PLACES = np.linspace(0, 1, 320)
_DEPTH = 37.0

# The upper end of the range of g, its length, and how far the line lies below the real axis.
Line = tuple[Array, Array, Array]


class Weibull(Severity):
    """Claims with P(X > x) = exp(−(x/scale)^shape), with both parameters positive.

    Below shape 1 the tail is heavy, there is no adjustment coefficient, and the transform is for Re s ≥ 0. It has 13
    digits from shape 0.1 up. See Asmussen and Albrecher (Ruin Probabilities, 2010), chapter X.

    Args:
        shape: The power in the exponent. At 1 the claims are exponential.
        scale: An amount of money, to which the claims are proportional.

    >>> round(float(Weibull(shape=0.5, scale=3).mean()), 12)
    6.0
    """

    shape: Numbers = parameter(POSITIVE)
    scale: Numbers = parameter(POSITIVE)

    @compiled()
    def mean(self) -> Array:
        """scale·Γ(1 + 1/shape)."""
        return self.scale * jnp.exp(jax.lax.lgamma(1 + 1 / self.shape))

    @compiled()
    def variance(self) -> Array:
        """scale²·Γ(1 + 2/shape) − mean²."""
        return self.mean() ** 2 * jnp.expm1(jax.lax.lgamma(1 + 2 / self.shape) - 2 * jax.lax.lgamma(1 + 1 / self.shape))

    @compiled()
    def tail_rate(self) -> Array:
        """0 below shape 1, 1/scale at it, and infinite above."""
        return jnp.where(self.shape < 1, 0.0, jnp.where(self.shape > 1, jnp.inf, 1 / self.scale))

    def _complement(self, s: Array) -> Array:
        return self._integral(s * self.scale, complement=True)

    def _transform(self, s: Array) -> Array:
        return self._integral(s * self.scale, complement=False)

    def _integral(self, z: Array, complement: bool) -> Array:
        def by_parts(k: Array, z: Array) -> Array:
            """As z·∫ e^(−zx)·P(X > x) dx, which for a heavy tail needs a far shorter range of g."""
            line = _heavy_line(*jax.lax.stop_gradient((k, z)))
            total = _along(line, k, z, lambda power, exponent: exponent * wave(exponent - power)) / k
            return jnp.where(z.real < 0, jnp.nan, -total if complement else 1 + total)

        def direct(k: Array, z: Array) -> Array:
            def term(power: Array, exponent: Array) -> Array:
                if not complement:
                    return power * wave(exponent - power)
                grows = exponent.real > 1
                change = jnp.where(grows, 1.0, -1.0) * wave_less_one(jnp.where(grows, -exponent, exponent))
                return power * change * wave(jnp.where(grows, exponent, 0) - power)

            total = _along(_light_line(*jax.lax.stop_gradient((k, z)), complement), k, z, term)
            return jnp.where((k == 1) & (z.real <= -1), jnp.nan, total)

        return jax.lax.cond(self.shape < 1, by_parts, direct, self.shape, z)

    def _pdf(self, x: Array) -> Array:
        power = self._power(x)
        at_zero = jnp.where(self.shape == 1, 1 / self.scale, jnp.where(self.shape < 1, jnp.inf, 0.0))
        return jnp.where(x > 0, self.shape * power * jnp.exp(-power) / jnp.where(x > 0, x, 1.0), at_zero)

    def _log_pdf(self, x: Array) -> Array:
        ratio = x / self.scale
        return jnp.log(self.shape / self.scale) + xlogy(self.shape - 1, ratio) - ratio**self.shape

    def _sf(self, x: Array) -> Array:
        return jnp.where(x > 0, jnp.exp(-self._power(x)), 1.0)

    def _power(self, x: Array) -> Array:
        return jnp.exp(jnp.minimum(self.shape * jnp.log(jnp.where(x > 0, x, 1.0) / self.scale), 10.0))

    def _scaled(self, k: Array) -> "Weibull":
        return Weibull(self.shape, self.scale * k)

    def _at_hazard(self, hazard: Array) -> Array:
        return self.scale * hazard ** (1 / self.shape)


def _along(line: Line, k: Array, z: Array, term: Callable[[Array, Array], Array]) -> Array:
    """∫ term(e^g, −z·e^(g/k)) dg."""
    top, span, turn = line
    offset = -1j * turn if jnp.iscomplexobj(z) else 0.0
    rate, size = jnp.exp(offset), -z * jnp.exp(offset / k)

    def at(place: Array) -> Array:
        g = top - span * place
        return term(rate * jnp.exp(g), size * jnp.exp(g / k))

    return sum_over_nodes(at, z, jnp.asarray(_PLACES)) * (span * _PLACES[1])


def _heavy_line(k: Array, z: Array) -> Line:
    """For k < 1."""
    angle = jnp.where(z == 0, 0.0, jnp.angle(z))
    turn = k * jnp.sign(angle) * jnp.clip(jnp.abs(angle) / (1 + k), jnp.abs(angle) - 0.8 * k, jnp.abs(angle))
    top = jnp.minimum(jnp.log((45 + 3 / k) / jnp.cos(turn)), k * jnp.log(60 / jnp.abs(z)))
    bottom = jnp.minimum(k * jax.lax.lgamma(1 + 1 / k), -k * jnp.log(jnp.abs(z))) - k * _DEPTH
    return top, top - bottom, turn


def _light_line(k: Array, z: Array, complement: bool) -> Line:
    """For k ≥ 1. A negative Re z moves the peak up, to where k·(e^g − 1) = −Re z·e^(g/k)."""
    pull = jnp.maximum(-z.real, 1e-30) / k

    def newton(_: int, g: Array) -> Array:
        gap = jnp.log(-jnp.expm1(-g)) + g * (1 - 1 / k) - jnp.log(pull)
        return jnp.minimum(g - gap / (1 / jnp.expm1(g) + 1 - 1 / k), 30.0)

    peak = jax.lax.fori_loop(0, 16, newton, jnp.log1p(pull))
    curvature = 1 + jnp.expm1(peak) * (1 - 1 / k)
    turn = jnp.arctan2(z.imag * jnp.exp(peak / k), k * curvature + jnp.maximum(z.real, 0.0)) / 2
    # A large Re z moves it down, which matters only to the transform's own relative accuracy.
    top = peak + 4.2 if complement else jnp.minimum(peak + 4.2, k * jnp.log((45 + 4 * k) / jnp.maximum(z.real, 1e-9)))
    return top, jnp.maximum(top, 4.2) + _DEPTH, turn
