"""Generalized Pareto claims.

A claim is beta·(e^(ξE) − 1)/ξ with E standard exponential, which is smooth in ξ through 0. With z = s·beta, the
transform's complement is z·∫ exp(−(1 − ξ)·E − z·X/beta) dE. That is summed by Gauss's rule while it oscillates little,
and otherwise by parts. A heavier tail is a Lomax law, whose own rule serves.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import batch_any
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, REAL, parameter
from jaxrisk.numerics.special.elementary import exprel
from jaxrisk.numerics.special.logarithm_ratios import log1p_ratio
from jaxrisk.processes.contract import Traits
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.lomax import Lomax
from jaxrisk.processes.severities.mixing import sum_over_nodes

_AS_LOMAX = 0.01
_DEPTH, _TERMS = 38.0, 40
_GAUSS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)
_EDGES = np.linspace(0, 1, 25)[:, None] ** 2
_PLACES = (_EDGES[:-1] + np.diff(_EDGES, axis=0) * (1 + _GAUSS) / 2).ravel()
_WEIGHTS = (np.diff(_EDGES, axis=0) * _GAUSS_WEIGHTS / 2).ravel()
_MOST_TURNING = 500.0  # The radians that the rule can follow.


class GeneralizedPareto(Severity):
    """Claims with P(X > x) = (1 + xi·x/beta)^(−1/xi), for any real `xi` and `beta` > 0.

    It is the limiting law of the excess over a high threshold (Pickands, Annals of Statistics 3, 1975). A positive xi
    is a power tail, with a finite mean for xi < 1 and a finite variance for xi < 1/2. At 0 the claims are exponential,
    and below it they end at beta/|xi|. Values and derivatives in xi are smooth through 0.

    Args:
        xi: ξ, the tail index.
        beta: An amount of money, to which the claims are proportional.

    >>> float(GeneralizedPareto(xi=0.5, beta=7).mean()), float(GeneralizedPareto(xi=-1, beta=8).sf(2))
    (14.0, 0.75)
    """

    xi: Numbers = parameter(REAL)
    beta: Numbers = parameter(POSITIVE)

    @compiled()
    def mean(self) -> Array:
        """beta/(1 − xi)."""
        return jnp.where(self.xi < 1, self.beta / (1 - jnp.where(self.xi < 1, self.xi, 0.0)), jnp.inf)

    @compiled()
    def variance(self) -> Array:
        """mean²/(1 − 2·xi)."""
        xi = jnp.where(self.xi < 0.5, self.xi, 0.0)
        return jnp.where(self.xi < 0.5, (self.beta / (1 - xi)) ** 2 / (1 - 2 * xi), jnp.inf)

    @compiled()
    def tail_rate(self) -> Array:
        """0 for a positive xi, 1/beta at 0, and infinite below."""
        return jnp.where(self.xi > 0, 0.0, jnp.where(self.xi < 0, jnp.inf, 1 / self.beta))

    def traits(self) -> Traits:
        return replace(super().traits(), has_kinks=True)

    def has_finite_mean(self) -> Any:
        return self.xi < 1

    def _kinks(self) -> Array:
        return jnp.where(self.xi < 0, self.beta / jnp.where(self.xi < 0, -self.xi, 1.0), jnp.inf)[None]

    def _hazard(self, x: Array) -> tuple[Array, Array]:
        """−log P(X > x), and whether x lies before the end."""
        inside = self.xi * (x / self.beta) > -1
        ratio = jnp.where(inside, x / self.beta, 0.0)
        return ratio * log1p_ratio(self.xi * ratio), inside

    def _sf(self, x: Array) -> Array:
        hazard, inside = self._hazard(x)
        return jnp.where(inside, jnp.exp(-hazard), 0.0)

    def _pdf(self, x: Array) -> Array:
        hazard, inside = self._hazard(x)
        return jnp.where(inside, jnp.exp(-(1 + self.xi) * hazard) / self.beta, 0.0)

    def _log_pdf(self, x: Array) -> Array:
        hazard, inside = self._hazard(x)
        return jnp.where(inside, -(1 + self.xi) * hazard - jnp.log(self.beta), -jnp.inf)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        (hazard, inside), finite = self._hazard(x), self.xi < 1
        fall, mean = (self.xi - 1) * hazard, self.beta / jnp.where(finite, 1 - self.xi, 1.0)
        above = jnp.where(inside, mean * jnp.exp(jnp.where(finite, fall, 0.0)), 0.0)
        return jnp.where(inside, self.beta * hazard * exprel(fall), mean), jnp.where(finite, above, jnp.inf)

    def _complement(self, s: Array) -> Array:
        heavy = self.xi > _AS_LOMAX
        shape = 1 / jnp.where(heavy, self.xi, 1.0)
        xi, z = jnp.where(heavy, 0.0, self.xi), jnp.where(heavy, 0.0, s * self.beta)
        fast = jnp.abs(z) > jnp.maximum(2.5, -_TERMS * xi)

        def if_needed(needed: Array, rule: Callable[[], Array]) -> Array:
            return jax.lax.cond(batch_any(needed), rule, lambda: jnp.zeros_like(z))

        gauss = if_needed(~heavy & ~fast, lambda: _by_gauss(xi, jnp.where(fast, 0.0, z)))
        lomax = if_needed(heavy, lambda: Lomax(shape, shape * self.beta)._complement(jnp.where(heavy, s, 0.0)))
        value = jnp.where(heavy, lomax, jnp.where(fast, _by_parts(xi, jnp.where(fast, z, _TERMS)), gauss))
        return jnp.where((s.real < 0) & (s.real <= -self.tail_rate()), jnp.nan, value)

    def _scaled(self, k: Array) -> "GeneralizedPareto":
        return GeneralizedPareto(self.xi, self.beta * k)

    def _at_hazard(self, hazard: Array) -> Array:
        inner = jnp.where(hazard < jnp.inf, hazard, 1.0)
        return jnp.where(hazard < jnp.inf, self.beta * inner * exprel(self.xi * inner), self._kinks()[0])


def _by_gauss(xi: Array, z: Array) -> Array:
    fixed, pull = jax.lax.stop_gradient((xi, jnp.maximum(-z.real, 0.0)))
    light = jnp.minimum(fixed, -1e-12)

    def newton(_: int, end: Array) -> Array:
        gap = (1 - light) * end - pull * jnp.expm1(light * end) / light - _DEPTH
        return end - gap / (1 - light - pull * jnp.exp(light * end))

    # A negative Re z carries the mass outwards. The gap is convex, so these steps close on its root from above.
    end = jax.lax.fori_loop(0, 8, newton, (_DEPTH - pull / light) / (1 - light))

    def term(place: Array, weight: Array) -> Array:
        hazard = end * place
        return weight * jnp.exp((xi - 1) * hazard - z * hazard * exprel(xi * hazard))

    value = z * end * sum_over_nodes(term, z, jnp.asarray(_PLACES), jnp.asarray(_WEIGHTS))
    return jnp.where(jnp.abs(z.imag) * end * exprel(fixed * end) < _MOST_TURNING, value, jnp.nan)


def _by_parts(xi: Array, z: Array) -> Array:
    """The terms from 0, where the k-th derivative of the tail is ±Π(1 + jξ), and the one from the upper end."""
    inverse = 1 / z
    start = jax.lax.fori_loop(
        0, _TERMS, lambda k, total: 1 - (1 + (_TERMS - 1 - k) * xi) * inverse * total, jnp.ones_like(z)
    )
    power = -1 / jnp.minimum(xi, -1e-12)
    seen = (xi < 0) & (z.real * power < 2 * _TERMS) & (z.real + jnp.log(jnp.abs(z)) < 750 / power - 1)
    reach = jnp.where(seen, -power * z, power)
    end = jnp.exp(jax.lax.lgamma(power + 1) + reach - power * jnp.log(reach))
    return start - jnp.where(seen, end, 0.0)
