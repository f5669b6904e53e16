"""The GIG's Laplace exponent, free of cancellation.

With L the scaled log Bessel function of order |λ|, y₀ = (δγ)²/4 and t = 2s/γ²,

    Ψ(s) = max(λ, 0)·log(1 + t) + L(y₀·(1 + t)) − L(y₀).

Both parts have the sign of s, and both limits δ = 0 and γ = 0 are ordinary points. For small t the difference
would lose digits. There it is its linear term in t plus a Taylor polynomial in x = log(1 + t), from the Fourier
coefficients of L on a circle. The series in x converges for |x| < π, so it needs half the terms of that in t.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.primitives import boundary
from jaxrisk.numerics.special.bessel.coefficients import coefficients
from jaxrisk.numerics.special.bessel.kernel import log_scale, scaled_log_bessel
from jaxrisk.numerics.special.bessel.log_k import unsigned
from jaxrisk.numerics.special.elementary import horner, log_near_one, real_polynomial, squared_modulus
from jaxrisk.processes.claims.gamma import relative_to_rate

_RADIUS = 0.42  # A smaller circle magnifies rounding more. On a larger one, aliasing would exceed it.
_CLOSE_CENTRE, _CLOSE_RADIUS = np.cosh(0.35) - 1, np.sinh(0.35)  # A disc in t, in which |x| is at most about 0.35.
_CIRCLE = np.exp(1j * np.pi * (np.arange(8) + 0.5) / 8)  # The lower half follows by symmetry.
_BEND = [1 / math.factorial(degree) for degree in range(2, 14)]  # (t − x)/x², in powers of x.
_REACH = 3.0  # Of the series in x.


def _fourier_matrix() -> np.ndarray:
    """From the real and then the imaginary parts on the circle to the coefficients of 1, t, x², x³ and so on."""
    degrees = np.arange(2 * len(_CIRCLE))[:, None]
    angles = np.pi * (degrees * (2 * np.arange(len(_CIRCLE)) + 1) % (4 * len(_CIRCLE))) / (2 * len(_CIRCLE))
    matrix = np.hstack([np.cos(angles), np.sin(angles)]) / (len(_CIRCLE) * _RADIUS**degrees)
    matrix[2:] -= matrix[1] / [[math.factorial(degree)] for degree in range(2, len(matrix))]
    return matrix


_FOURIER = _fourier_matrix()


class GIGExponent:
    """Ψ and the first two moments for one broadcast set of parameters. Building it does the work that they share."""

    def __init__(self, lam: Array, delta: Array, gamma: Array) -> None:
        self.lam, self.delta, self.gamma = lam, delta, gamma = jnp.broadcast_arrays(lam, delta, gamma)
        self.order = unsigned(lam)
        self.gamma_shape = jnp.where(lam < 0, 0.0, lam)
        self.rate = jnp.where(gamma > 0, gamma**2 / 2, 1.0)
        self.centre = (delta * gamma / 2) ** 2
        self.known = coefficients(self.order)

        spread = (...,) + (None,) * lam.ndim
        circle = scaled_log_bessel(self.order, self.centre * np.exp(_RADIUS * _CIRCLE)[spread], self.known)
        # Rounding in the large constant term must not leak into the others.
        level = jax.lax.stop_gradient(circle[0].real)
        self.taylor = jnp.unstack(
            jnp.tensordot(jnp.concatenate([circle.real - level, circle.imag]), _FOURIER, (0, 1)), axis=-1
        )
        self.at_centre = level + self.taylor[0]

    def __call__(self, s: Array) -> Array:
        tempered = self.gamma > 0
        t = jnp.where(tempered, relative_to_rate(s, self.rate), 0.0)
        y = jnp.where(tempered, self.centre * (1 + t), self.delta**2 / 2 * (s + self.gamma**2 / 2))
        close = tempered & (squared_modulus(t - _CLOSE_CENTRE) < _CLOSE_RADIUS**2)
        step = jnp.where(close | (self.lam >= 0), t, 0.0)
        logarithm = boundary(log_near_one(1 + step, step))
        x = jnp.where(close, logarithm, 0.0)
        nearby = self.taylor[1] * jnp.where(close, t, 0.0) + x * x * real_polynomial(self.taylor[2:], x)
        difference = jnp.where(close, nearby, scaled_log_bessel(self.order, y, self.known) - self.at_centre)
        return boundary(difference + self.gamma_shape * jnp.where((self.lam == 0) & (t == -1), 0.0, logarithm))

    def mean(self) -> Array:
        general = (self.gamma_shape + self.taylor[1]) / self.rate
        # Near γ = 0 that quotient is 0/0, and its derivative is noise. The inverse gamma's mean takes over.
        excess = jnp.where(self.lam < -1, self.order - 1, 1.0)
        negligible = (self.centre < 1e-9) & (excess * jnp.log(jax.lax.stop_gradient(self.centre)) < -40)
        curvature = jnp.where(excess > 1.001, self.centre / (excess * jnp.where(excess > 1.001, excess - 1, 1.0)), 0.0)
        limit = self.delta**2 / (2 * excess) * (1 - curvature)
        return jnp.where((self.lam < -1) & negligible, limit, jnp.where(self.gamma > 0, general, jnp.inf))

    def improve_root(self, v: Array, theta: Array) -> Array:
        """From a guess at v = −log(1 − R/rate) for this loading, a better one by the Taylor polynomial alone."""
        shape, taylor, theta = jax.lax.stop_gradient((self.gamma_shape, self.taylor[:10], theta))

        def step(v: Array, _: None) -> tuple[Array, None]:
            bend = horner(_BEND, -v)
            better = theta * (shape + taylor[1]) * (1 - v * bend) / (shape * bend - horner(taylor[2:], -v))
            return jnp.where(better > 0, jnp.minimum(better, _REACH), v), None

        return jax.lax.scan(step, v, length=4)[0]

    def variance(self) -> Array:
        general = (self.gamma_shape - 2 * self.taylor[2]) / self.rate / self.rate
        # Where L is almost linear its curvature is lost. There, E S² = (mean at λ)·(mean at λ + 1).
        mean, following = self.mean(), GIGExponent(self.lam + 1, self.delta, self.gamma).mean()
        variance = jnp.where((self.lam < -1) & (self.centre < self.order), mean * (following - mean), general)
        return jnp.where(jnp.isinf(mean), jnp.inf, variance)

    def log_normaliser(self) -> Array:
        """log ∫ x^(λ−1)·exp(−(δ²/x + γ²x)/2) dx."""
        scale = jnp.where(self.lam < 0, self.delta, self.gamma)
        return np.log(2) + log_scale(self.order) - self.at_centre - 2 * self.order * jnp.log(scale)
