"""Lomax claims.

A Lomax claim is exponential with a gamma-distributed rate G/scale, so 1 − E e^(−sX) = E[z/(z + G)] with z = s·scale.
The trapezoid rule in log G sums this along a ray that is turned away from the pole at −z. That serves the whole cut
plane, and is smooth in the shape, where the series of the exponential integral is singular at each whole number.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, parameter
from jaxrisk.numerics.special.elementary import expm1, exprel, horner, squared_modulus
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.mixing import sum_over_nodes

# Even steps reach down to |z| = 1e-21. Then they lengthen, to take in the rest of the mass of a small shape.
_STRETCH = np.exp(0.12 * (np.arange(512) - 445))
_STEPS = np.arange(512) + _STRETCH / 0.12
_NEAR = 1e-18
_LOG_GAMMA_RATIO = [np.euler_gamma, 1.6449340668482264 / 2, 1.2020569031595942 / 3, 1.0823232337111381 / 4]  # ζ(k)/k


class Lomax(Severity):
    """Pareto claims that start at 0: P(X > x) = (1 + x/scale)^−shape, with both parameters positive.

    The mean is finite for shape > 1 and the variance for shape > 2. There is no adjustment coefficient, and ψ(u) falls
    like u^(1−shape). See Asmussen and Albrecher (Ruin Probabilities, 2010), on heavy tails.

    Args:
        shape: The power at which the tail falls.
        scale: An amount of money, to which the claims are proportional.

    >>> float(Lomax(shape=3, scale=10).mean())
    5.0
    """

    shape: Numbers = parameter(POSITIVE)
    scale: Numbers = parameter(POSITIVE)

    completely_monotone = True

    @compiled()
    def mean(self) -> Array:
        """scale/(shape − 1)."""
        return jnp.where(self.shape > 1, self.scale / jnp.where(self.shape > 1, self.shape - 1, 1.0), jnp.inf)

    @compiled()
    def variance(self) -> Array:
        """mean²·shape/(shape − 2)."""
        shape = jnp.where(self.shape > 2, self.shape, 3.0)
        return jnp.where(self.shape > 2, (self.scale / (shape - 1)) ** 2 * shape / (shape - 2), jnp.inf)

    def _gamma_nodes(self) -> tuple[Array, Array]:
        """Values of G in the upper half plane, and their weights."""
        shape = jax.lax.stop_gradient(self.shape)
        angle = np.pi / 4 / jnp.sqrt(1 + shape / 4)
        top = jnp.log((1 + (10 * jnp.sqrt(shape) + 45) / shape) / jnp.cos(angle))
        logs = top - angle * (2 * np.pi / 37) * _STEPS + 1j * angle
        weights = jnp.exp(self.shape * logs - shape * expm1(logs)) * (1 + _STRETCH)
        return shape * jnp.exp(jnp.maximum(logs.real, -150.0) + 1j * angle), weights / weights.sum()

    def _over_rates(self, s: Array, rates: Array, weights: Array) -> Array:
        """Σ weights/(z + rates), by symmetry below the real axis."""
        z = (s * self.scale).astype(complex)
        below = jnp.signbit(z.imag)
        z = jnp.where(below, z.conj(), z)
        total = sum_over_nodes(lambda rate, weight: weight * _reciprocal(z + rate), z, rates, weights)
        return jnp.where(below, total.conj(), total) if jnp.iscomplexobj(s) else total.real

    def _complement(self, s: Array) -> Array:
        z = s * self.scale
        near = (jnp.abs(z) < _NEAR) & (z != 0) & (self.shape < 1.9)
        by_series = _near_origin(jnp.where(self.shape < 1.9, self.shape, 1.5), jnp.where(near, z, _NEAR))
        return z * jnp.where(near, by_series, self._over_rates(s, *self._gamma_nodes()))

    def _transform(self, s: Array) -> Array:
        rates, weights = self._gamma_nodes()
        return self._over_rates(s, rates, weights * rates)

    def _log_cut_height(self) -> Callable[[Array], Array]:
        constant = np.log(np.pi) - jax.lax.lgamma(self.shape)
        return lambda w: constant + self.shape * jnp.log(self.scale * w) - self.scale * w

    def _pdf(self, x: Array) -> Array:
        return self.shape / (self.scale + x) * self._sf(x)

    def _log_pdf(self, x: Array) -> Array:
        return jnp.log(self.shape / (self.scale + x)) - self.shape * jnp.log1p(x / self.scale)

    def _sf(self, x: Array) -> Array:
        return jnp.exp(-self.shape * jnp.log1p(x / self.scale))

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        logarithm, finite = jnp.log1p(x / self.scale), self.shape > 1
        power = (1 - self.shape) * logarithm
        above = self.scale * jnp.exp(power) / jnp.where(finite, self.shape - 1, 1.0)
        return self.scale * logarithm * exprel(power), jnp.where(finite, above, jnp.inf)

    def _scaled(self, k: Array) -> "Lomax":
        return Lomax(self.shape, self.scale * k)

    def _at_hazard(self, hazard: Array) -> Array:
        return self.scale * jnp.expm1(hazard / self.shape)

    def has_finite_mean(self) -> Any:
        return self.shape > 1


def _near_origin(shape: Array, z: Array) -> Array:
    """E 1/(z + G) = (1 − Γ(2 − shape)·z^(shape − 1))/(shape − 1) + O(z), in a form that is smooth at shape 1."""
    excess = shape - 1
    close = jnp.abs(excess) < 1e-3
    ratio = jax.lax.lgamma(2 - shape) / jnp.where(close, 1.0, excess)
    logarithm = jnp.log(z) + jnp.where(close, horner(_LOG_GAMMA_RATIO, excess), ratio)
    return -logarithm * exprel(excess * logarithm)


@jax.custom_jvp
def _reciprocal(z: Array) -> Array:
    # Several times quicker than complex division, which guards against a range that these values never reach.
    inverse = 1 / squared_modulus(z)
    return jax.lax.complex(z.real * inverse, -z.imag * inverse)


_reciprocal.defjvps(lambda tangent, value, _: -tangent * (value * value))
