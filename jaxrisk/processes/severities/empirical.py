"""Claims drawn from observed amounts."""

from collections.abc import Iterator
from dataclasses import replace

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, Constraint, parameter
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.processes.contract import Traits
from jaxrisk.processes.jumps.atoms import integrals_of_atoms
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.mixing import choose, pick, require_same_length, shares, sum_over_nodes


class Empirical(Severity):
    """Claims that equal one of the `amounts`, with equal chances or in proportion to positive `weights`.

    Amounts are not negative, and one at least is positive. No claim exceeds the largest, so the tail is lighter than
    that of the risk that was observed. ψ has a kink at each amount, where inversion converges slowly: `ruin_estimate`
    shows the accuracy reached.

    Args:
        amounts: The possible sizes of a claim, along the last axis.
        weights: One positive weight for each amount, or None for equal chances.

    >>> float(Empirical([1, 2, 3, 6]).sf(2))
    0.5
    """

    amounts: Numbers = parameter(NON_NEGATIVE, ndim=1)
    weights: Numbers = parameter(POSITIVE, ndim=1, default=None)

    def joint_constraints(self) -> Iterator[Constraint]:
        if self.weights is not None:
            require_same_length(amounts=self.amounts, weights=self.weights)
        yield Constraint((self.amounts > 0).any(axis=-1), "amounts must hold a positive one", {"amounts": self.amounts})

    @compiled()
    def mean(self) -> Array:
        """The average amount."""
        return jnp.sum(self._chances() * self.amounts, axis=-1)

    @compiled()
    def variance(self) -> Array:
        """The average squared distance from the mean."""
        return jnp.sum(self._chances() * (self.amounts - self.mean()[..., None]) ** 2, axis=-1)

    @compiled()
    def tail_rate(self) -> Array:
        """Infinite."""
        return jnp.asarray(jnp.inf)

    def traits(self) -> Traits:
        # Each kink is as strong as its amount is likely, and few amounts cost little.
        roughness = 256 if self.amounts.shape[-1] <= 64 else 64
        return replace(super().traits(), roughness=roughness, has_atoms=True, has_kinks=True, only_atoms=True)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        return integrals_of_atoms(self._atoms(), x)

    def _positive_share(self) -> Array:
        return self._atoms()[1].sum(axis=-1)

    def _chances(self) -> Array:
        return shares(jnp.ones(self.amounts.shape[-1]) if self.weights is None else self.weights)

    def _atoms(self) -> tuple[Array, Array]:
        amounts, chances = jnp.broadcast_arrays(self.amounts, jnp.where(self.amounts > 0, self._chances(), 0.0))
        return amounts, chances

    def _complement(self, s: Array) -> Array:
        return sum_over_nodes(lambda amount, chance: -chance * expm1(-s * amount), s, self.amounts, self._chances())

    def _transform(self, s: Array) -> Array:
        return sum_over_nodes(lambda amount, chance: chance * jnp.exp(-s * amount), s, *self._atoms())

    def _pdf(self, x: Array) -> Array:
        return jnp.zeros(())

    def _sf(self, x: Array) -> Array:
        return jnp.sum(jnp.where(self.amounts > x, self._chances(), 0.0))

    def _scaled(self, k: Array) -> "Empirical":
        return Empirical(self.amounts * k[..., None], self.weights)

    def _esscher(self, h: Array) -> "Empirical":
        weights = jax.nn.softmax(jnp.log(self._chances()) + h[..., None] * self.amounts)
        return Empirical(self.amounts, jnp.maximum(weights, 1e-300))

    def _at_hazard(self, hazard: Array) -> Array:
        def search(one: Empirical, hazard: Array) -> Array:
            order = jnp.argsort(one.amounts)
            rising = jnp.cumsum(one._chances()[order][:0:-1])  # The tails at the amounts, from the last but one down.
            # A level that is a step's but for rounding counts as that step's.
            return one.amounts[order][::-1][jnp.searchsorted(jnp.append(rising, 2.0), jnp.exp(1e-12 - hazard), "right")]

        return elementwise(search, self, hazard)

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        if self.weights is None:
            return pick(self.amounts, jax.random.randint(key, shape, 0, self.amounts.shape[-1]))
        return pick(self.amounts, choose(key, shape, self._chances()))
