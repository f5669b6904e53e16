"""What renewal and Markov-modulated claims share: both are Markov additive processes."""

import abc
import collections
import functools
import math
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import Parametric
from jaxrisk.numerics.linear import solve
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.contract import Traits
from jaxrisk.processes.severities.phase_type import connections


class Chain(NamedTuple):
    """A Markov chain J and claims S, with E[e^(−sS(t)); J(t) = j | J(0) = i] the entries of exp(t·(Q − M(s))).

    Q is the `generator`, and row i of M(s) is that of `coupling` times the Laplace exponent of the i-th of `lines`. A
    single line serves every row. The parameters are those of one model.
    """

    generator: Float[Array, "states states"]
    initial: Float[Array, " states"]
    coupling: Float[Array, "states states"]
    lines: tuple[ClaimsProcess, ...]

    def of_lines(self, function: Callable[[ClaimsProcess], Array]) -> Array:
        """`function` of each line, along a new first axis. Lines of one type share their compiled code."""
        kinds = collections.defaultdict(list)
        for index, line in enumerate(self.lines):
            kinds[jax.tree.structure(line), tuple(leaf.shape for leaf in jax.tree.leaves(line))].append(index)
        results: dict[int, Array] = {}
        for indices in kinds.values():
            lines = [self.lines[index] for index in indices]
            if len(lines) > 1:
                values = jax.vmap(function)(jax.tree.map(lambda *leaves: jnp.stack(leaves), *lines))
                results.update(zip(indices, values, strict=True))
            else:
                results[indices[0]] = function(lines[0])
        return jnp.stack([results[index] for index in range(len(self.lines))])

    def long_run(self, means: Array) -> Array:
        """The expected claims in unit time, given the lines' means. A state that is left for good does not count."""
        infinite = jnp.isinf(means)
        mean = stationary_law(self.generator) @ (jnp.where(infinite, 0.0, means) * self.coupling.sum(axis=1))
        return jnp.where((infinite & connections(self.generator).all(axis=0)).any(), jnp.inf, mean)


class Spell(NamedTuple):
    """For each path: the state in a spell, its length, and the claim that ends it, which may be 0."""

    state: Array
    length: Array
    claim: Array


class Arrivals(Parametric):
    """Claims whose increments depend on each other through a Markov chain, so that they are no Lévy process."""

    _claims_within_spells: ClassVar[bool] = False

    @compiled()
    def mean(self) -> Array:
        """The expected claims in unit time, in the long run. It is what `theta` loads."""

        def for_one(one: Arrivals) -> Array:
            chain = one._chain()
            return chain.long_run(chain.of_lines(lambda line: line.mean()))

        return elementwise(for_one, self)

    def has_finite_mean(self) -> Any:
        """Whether the claims have a finite mean in every state."""
        return functools.reduce(operator.and_, (line.has_finite_mean() for line in self._lines()))

    def traits(self) -> Traits:
        """The traits of the claims in all states together. The chain can put singularities off the real axis."""
        traits = functools.reduce(operator.add, (line.traits() for line in self._lines()))
        return replace(traits, real_singularities=False)

    def retained(self, retention: Numbers, limit: Numbers = math.inf) -> Self:
        """Each claim net of a layer, as in `ClaimsProcess.retained`.

        Args:
            retention: The part of each claim that is kept before the layer pays.
            limit: The most that the layer pays on one claim.
        """
        return self._with_claims(lambda claims: claims.retained(retention, limit))

    def ceded(self, retention: Numbers, limit: Numbers = math.inf) -> Self:
        """The part of each claim within a layer, as in `ClaimsProcess.ceded`.

        Args:
            retention: The part of each claim that is kept before the layer pays.
            limit: The most that the layer pays on one claim.
        """
        return self._with_claims(lambda claims: claims.ceded(retention, limit))

    def scaled(self, k: Numbers) -> Self:
        """Each claim times k > 0.

        Args:
            k: The factor.
        """
        return self._with_claims(lambda claims: claims.scaled(k))

    @abc.abstractmethod
    def _chain(self) -> Chain: ...

    @abc.abstractmethod
    def _lines(self) -> tuple[ClaimsProcess, ...]: ...

    @abc.abstractmethod
    def _with_claims(self, change: Callable[[Any], Any]) -> Self: ...

    @abc.abstractmethod
    def _spell(self, key: Array, state: Array) -> tuple[Spell, Array]:
        """A random spell in each path's state, and the state that follows it."""


def chain_of(arrivals: Arrivals) -> Chain:
    """What a solver needs of claims whose parameters are no batch."""
    return arrivals._chain()


def stationary_law(generator: Array) -> Array:
    """The share of its time that a chain with one closed class spends in each state."""
    scale = jax.lax.stop_gradient(jnp.abs(generator).max())
    return solve(1 - generator.T / jnp.where(scale > 0, scale, 1.0), jnp.ones(len(generator)))
