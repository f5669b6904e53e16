"""Lognormal claims.

The transform is a mean over a normal score, summed by the trapezoid rule. For complex s the score is moved off the real
axis, which turns s·X towards the positive axis and so damps the oscillation of e^(−sX).
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import batch_any
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, REAL, parameter
from jaxrisk.numerics.special.waves import wave, wave_less_one
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.mixing import sum_over_nodes

_PLACES = np.linspace(0, 1, 256)
_REACH = 8.7
_MOST_SHIFT = 2.0  # The weights grow like e^(shift²/2).
_DEPTH = 42.0  # A rule's error is negligible at e to minus this power.


class LogNormal(Severity):
    """Claims whose logarithm is normal, with mean `mu` and standard deviation `sigma` > 0.

    Every moment is finite, but there is no adjustment coefficient. The transform is for Re s ≥ 0; it has 14 digits up
    to sigma = 3.5, and 10 at sigma = 5. See Thorin and Wikstad (ASTIN Bulletin 9, 1977).

    Args:
        mu: The mean of log X, which is the logarithm of the median claim.
        sigma: The standard deviation of log X.

    >>> round(float(LogNormal(mu=-2, sigma=2).mean()), 12)
    1.0
    """

    mu: Numbers = parameter(REAL)
    sigma: Numbers = parameter(POSITIVE)

    @compiled()
    def mean(self) -> Array:
        """exp(mu + sigma²/2)."""
        return jnp.exp(self.mu + self.sigma**2 / 2)

    @compiled()
    def variance(self) -> Array:
        """mean²·(exp(sigma²) − 1)."""
        return self.mean() ** 2 * jnp.expm1(self.sigma**2)

    def _expect(self, function: Callable[[Array], Array], s: Array, centre: Array, *, peaked: bool) -> Array:
        """E function(−s·X), over scores within reach of 0 or of `centre`. A `peaked` integrand needs every node."""
        sigma, angle, centre = jax.lax.stop_gradient((self.sigma, jnp.where(s == 0, 0.0, jnp.angle(s)), centre))
        shift = jnp.clip(angle / sigma, -_MOST_SHIFT, _MOST_SHIFT)
        offset = -1j * shift if jnp.iscomplexobj(s) else 0.0
        span = 2 * _REACH + jnp.abs(centre)
        start = jnp.minimum(centre, 0.0) - _REACH
        factor = -s * jnp.exp(self.mu + self.sigma * offset)

        def term(place: Array) -> Array:
            score = start + span * place
            return wave(-((score + offset) ** 2) / 2) * function(factor * jnp.exp(self.sigma * score))

        # The error falls like exp(−2π·room/step), with room the distance to where e^(−sX) starts to grow.
        room, step = (np.pi / 2 - jnp.abs(angle - sigma * shift)) / sigma, span * _PLACES[1]
        coarse = (np.pi * room / step > _DEPTH) & (not peaked)  # Twice the step will do.

        def half(part: tuple[Array, Array]) -> Array:
            places, wanted = part
            return jax.lax.cond(wanted, lambda: sum_over_nodes(term, s, places), lambda: jnp.zeros_like(s))

        halves = _PLACES.reshape(-1, 2).T, jnp.stack([True, batch_any(~coarse)])
        even, odd = jax.lax.map(half, halves)
        total = (even + jnp.where(coarse, even, odd)) * (step / np.sqrt(2 * np.pi))
        return jnp.where(room >= 0, total, jnp.nan)

    def _complement(self, s: Array) -> Array:
        return -self._expect(wave_less_one, s, self.sigma, peaked=False)

    def _transform(self, s: Array) -> Array:
        # A large s moves the mass down to −W(|s|·e^mu·sigma²)/sigma, and this bounds Lambert's W.
        centre = -jnp.log1p(jnp.abs(s) * jnp.exp(self.mu) * self.sigma**2) / self.sigma
        return self._expect(wave, s, jnp.maximum(centre, -30.0), peaked=True)

    def _score(self, x: Array) -> Array:
        return (jnp.log(jnp.where(x > 0, x, 1.0)) - self.mu) / self.sigma

    def _pdf(self, x: Array) -> Array:
        density = jnp.exp(-(self._score(x) ** 2) / 2) / (np.sqrt(2 * np.pi) * self.sigma * jnp.where(x > 0, x, 1.0))
        return jnp.where(x > 0, density, 0.0)

    def _log_pdf(self, x: Array) -> Array:
        scale = np.sqrt(2 * np.pi) * self.sigma * jnp.where(x > 0, x, 1.0)
        return jnp.where(x > 0, -(self._score(x) ** 2) / 2 - jnp.log(scale), -jnp.inf)

    def _sf(self, x: Array) -> Array:
        return jnp.where(x > 0, jax.lax.erfc(self._score(x) / np.sqrt(2)) / 2, 1.0)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        biased, capped = (self._score(x) - self.sigma) / np.sqrt(2), x * self._sf(x)
        return self.mean() * jax.lax.erfc(-biased) / 2 + capped, self.mean() * jax.lax.erfc(biased) / 2 - capped

    def _scaled(self, k: Array) -> "LogNormal":
        return LogNormal(self.mu + jnp.log(k), self.sigma)

    def _at_hazard(self, hazard: Array) -> Array:
        smaller = jnp.where(hazard < 0.5, -jnp.expm1(-hazard), jnp.exp(-hazard))
        return jnp.exp(self.mu + jnp.where(hazard < 0.5, self.sigma, -self.sigma) * jax.scipy.special.ndtri(smaller))

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return jnp.exp(self.mu + self.sigma * jax.random.normal(key, shape))
