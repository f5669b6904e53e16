"""Exponential claims and their mixtures."""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, PROBABILITY, Constraint, parameter
from jaxrisk.numerics.variates.one_sided import log_gamma_variates, poisson_variates
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.mixing import choose, pick, require_same_length, shares, sums_to_one


class Exponential(Severity):
    """Claims with P(X > x) = e^(−rate·x), for rate > 0.

    They give the one closed form for ruin, ψ(u) = e^(−rate·u·θ/(1+θ))/(1 + θ). See Asmussen and Albrecher (Ruin
    Probabilities, 2010), chapter IV.

    Args:
        rate: 1 over the mean claim.

    >>> float(Exponential(rate=4).mean())
    0.25
    """

    rate: Numbers = parameter(POSITIVE)

    completely_monotone = True

    @compiled()
    def mean(self) -> Array:
        """1/rate."""
        return 1 / self.rate

    @compiled()
    def variance(self) -> Array:
        """1/rate²."""
        return 1 / self.rate / self.rate

    @compiled()
    def tail_rate(self) -> Array:
        """The rate."""
        return self.rate

    def _complement(self, s: Array) -> Array:
        return s / (s + self.rate)

    def _transform(self, s: Array) -> Array:
        return self.rate / (s + self.rate)

    def _pdf(self, x: Array) -> Array:
        return self.rate * self._sf(x)

    def _log_pdf(self, x: Array) -> Array:
        return jnp.log(self.rate) - self.rate * x

    def _sf(self, x: Array) -> Array:
        return jnp.exp(-self.rate * x)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        return -jnp.expm1(-self.rate * x) / self.rate, self._sf(x) / self.rate

    def _scaled(self, k: Array) -> "Exponential":
        return Exponential(self.rate / k)

    def _esscher(self, h: Array) -> "Exponential":
        return Exponential(self.rate - h)

    def _at_hazard(self, hazard: Array) -> Array:
        return hazard / self.rate

    def _sample_total(self, key: Array, shape: tuple[int, ...], expected: Array) -> Array:
        return _unit_total(key, shape, expected) / self.rate


class HyperExponential(Severity):
    """Claims with P(X > x) = Σ weights[i]·e^(−rates[i]·x): a mixture of exponentials.

    The rates are positive, and the weights are probabilities that sum to 1. The derivative in a weight scales all of
    them back to that sum. See Asmussen and Albrecher (Ruin Probabilities, 2010), chapter IX.

    Args:
        weights: The probability of each exponential law, along the last axis.
        rates: The rate of each, which is 1 over its mean.

    >>> float(HyperExponential(weights=[0.5, 0.5], rates=[1, 2]).mean())
    0.75
    """

    weights: Numbers = parameter(PROBABILITY, ndim=1)
    rates: Numbers = parameter(POSITIVE, ndim=1)

    completely_monotone = True

    def joint_constraints(self) -> Iterator[Constraint]:
        require_same_length(weights=self.weights, rates=self.rates)
        yield sums_to_one("weights", self.weights)

    @compiled()
    def mean(self) -> Array:
        """Σ weights/rates."""
        return self._mix(1 / self.rates)

    @compiled()
    def variance(self) -> Array:
        """2·Σ weights/rates² − mean²."""
        return 2 * self._mix(1 / self.rates / self.rates) - self.mean() ** 2

    @compiled()
    def tail_rate(self) -> Array:
        """The least rate that has a positive weight."""
        return jnp.min(jnp.where(self.weights > 0, self.rates, jnp.inf), axis=-1)

    def _mix(self, values: Array) -> Array:
        return jnp.sum(shares(self.weights) * values, axis=-1)

    def _shifted_rates(self, s: Array) -> Array:
        shifted = self.rates + s[..., None]
        return jnp.where((self.weights == 0) & (shifted == 0), self.rates, shifted)

    def _complement(self, s: Array) -> Array:
        return s * self._mix(1 / self._shifted_rates(s))

    def _transform(self, s: Array) -> Array:
        return self._mix(self.rates / self._shifted_rates(s))

    def _pdf(self, x: Array) -> Array:
        return self._mix(self.rates * jnp.exp(-self.rates * x))

    def _sf(self, x: Array) -> Array:
        return self._mix(jnp.exp(-self.rates * x))

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        powers = -self.rates * x[:, None]
        return self._mix(-jnp.expm1(powers) / self.rates), self._mix(jnp.exp(powers) / self.rates)

    def _scaled(self, k: Array) -> "HyperExponential":
        return HyperExponential(self.weights, self.rates / k[..., None])

    def _esscher(self, h: Array) -> "HyperExponential":
        rates = jnp.where(self.weights > 0, self.rates - h[..., None], self.rates)
        return HyperExponential(shares(self.weights * self.rates / rates), rates)

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        first, second = jax.random.split(key)
        return jax.random.exponential(first, shape) / pick(self.rates, choose(second, shape, self.weights))

    def _sample_total(self, key: Array, shape: tuple[int, ...], expected: Array) -> Array:
        # The claims of each rate arrive independently.
        totals = _unit_total(key, (*shape, self.rates.shape[-1]), expected[..., None] * self.weights)
        return jnp.sum(totals / self.rates, axis=-1)


def _unit_total(key: Array, shape: tuple[int, ...], expected: Array) -> Array:
    first, second = jax.random.split(key)
    return jnp.exp(log_gamma_variates(second, poisson_variates(first, expected, shape), shape))
