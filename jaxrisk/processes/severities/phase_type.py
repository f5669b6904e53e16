"""Phase-type claims."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import batch_any, elementwise, map_blocks
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import PROBABILITY, REAL, Constraint, parameter
from jaxrisk.processes.contract import Traits
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.mixing import choose, pick, shares, sums_to_one

_ROUNDING = 1e-12  # A row sum this small beside its diagonal entry counts as 0.


class PhaseType(Severity):
    """The time that a Markov chain takes to leave its phases: P(X > x) = initial·exp(generator·x)·1.

    `initial` holds probabilities that sum to 1. `generator` has the rates between phases off its diagonal, and rows
    that sum to minus the rate of leaving; every phase must lead out. See Asmussen and Albrecher (Ruin Probabilities,
    2010), chapter IX.

    Args:
        initial: The probability of starting in each phase, along the last axis.
        generator: The square matrix of rates, in units of 1/money, along the last two axes.

    >>> float(PhaseType(initial=[1, 0], generator=[[-2, 2], [0, -2]]).mean())
    1.0
    """

    initial: Numbers = parameter(PROBABILITY, ndim=1)
    generator: Numbers = parameter(REAL, ndim=2)

    def joint_constraints(self) -> Iterator[Constraint]:
        count, generator = self.initial.shape[-1], self.generator
        if generator.shape[-2:] != (count, count):
            raise ValueError(f"generator must be {count} by {count}, like initial, but has shape {generator.shape}")
        yield sums_to_one("initial", self.initial)
        shown, between = {"generator": generator}, generator * (1 - np.eye(count))
        yield Constraint((between >= 0).all(axis=(-2, -1)), "generator must not be negative off its diagonal", shown)
        leaving, slack = -generator.sum(axis=-1), _ROUNDING * between.sum(axis=-1)
        yield Constraint((leaving >= -slack).all(axis=-1), "generator's rows must not have a positive sum", shown)
        leads_out = (connections(generator) & (leaving > slack)[..., None, :]).any(axis=-1)
        yield Constraint(leads_out.all(axis=-1), "generator must let the chain leave from every phase", shown)

    @compiled()
    def mean(self) -> Array:
        """initial·(−generator)⁻¹·1."""
        return jnp.sum(self._time_in_phases(shares(self.initial)), axis=-1)

    @compiled()
    def variance(self) -> Array:
        """2·initial·generator⁻²·1 − mean²."""
        return 2 * self._time_in_phases(self._time_in_phases(shares(self.initial))).sum(axis=-1) - self.mean() ** 2

    @compiled()
    def tail_rate(self) -> Array:
        """Minus the greatest eigenvalue of the generator, on the phases that the chain can reach."""
        return elementwise(PhaseType._slowest_rate, self)

    def traits(self) -> Traits:
        return replace(super().traits(), roughness=24 if self.initial.shape[-1] <= 16 else 64)

    def _time_in_phases(self, start: Array) -> Array:
        return jnp.linalg.solve(-self.generator.mT, start[..., None])[..., 0]

    def _reached(self) -> Array:
        return ((self.initial > 0)[..., None] & connections(self.generator)).any(axis=-2)

    def _slowest_rate(self) -> Array:
        reached, identity = self._reached(), np.eye(len(self.initial))
        fastest = jax.lax.stop_gradient(jnp.abs(self.generator).max())
        matrix = jnp.where(reached & reached[:, None], -self.generator, 2 * fastest * identity)
        fixed = jax.lax.stop_gradient(matrix)
        rate = _least_eigenvalue(fixed)
        # The derivative comes from the resolvent, which unlike an eigenvector exists for repeated rates too.
        resolvent = jnp.linalg.inv(fixed / rate - (1 - 1e-9) * identity)
        slopes = jnp.clip(jnp.nan_to_num(resolvent.T / jnp.trace(resolvent)), -1e100, 1e100)
        return rate + jnp.sum(slopes * (matrix - fixed))

    def _exits(self) -> Array:
        return -self.generator.sum(axis=-1)

    def _resolve(self, s: Array, right: Array) -> Array:
        """initial·(s − generator)⁻¹·right, by eliminating one phase at a time from the bordered matrix.

        Right of the tail rate no pivoting is needed, and this is many times quicker than a solver called for each s.
        """
        count = len(self.initial)
        border = jnp.append(0.0, -shares(self.initial))
        bordered = jnp.concatenate([border[None], jnp.concatenate([right[:, None], -self.generator], axis=1)])

        def at(s: Array) -> Array:
            matrix = bordered[..., None] + np.diag(np.arange(count + 1) > 0)[..., None] * s
            for _ in range(count):
                matrix = matrix[:-1, :-1] - matrix[:-1, -1:] * (matrix[-1:, :-1] * (1 / matrix[-1, -1]))
            return matrix[0, 0]

        # Rows of points keep the long axis last, where the compiler vectorises, and the matrices in the cache.
        width = max(1, min(s.size, 2**14 // (count + 1) ** 2 + 8))
        rows = jnp.pad(s.ravel(), (0, -s.size % width)).reshape(-1, width)
        return map_blocks(at, rows, block=1).ravel()[: s.size].reshape(s.shape)

    def _complement(self, s: Array) -> Array:
        times = self._resolve(s, jnp.ones_like(self.initial))
        # Rounding can put the pole just inside the tail rate.
        return s * (times if jnp.iscomplexobj(s) else jnp.where(times > 0, times, jnp.inf))

    def _transform(self, s: Array) -> Array:
        return self._resolve(s, self._exits())

    def _occupation(self, x: Array) -> Array:
        # Capping x only spares squarings: by then everything has underflowed.
        x = jnp.minimum(x, 1e4 / jax.lax.stop_gradient(self._slowest_rate()))
        return shares(self.initial) @ jax.scipy.linalg.expm(self.generator * x, max_squarings=60)

    def _pdf(self, x: Array) -> Array:
        density = self._occupation(x) @ self._exits()
        return jnp.where(density < 0, 0.0, density)

    def _sf(self, x: Array) -> Array:
        return self._occupation(x).sum()

    def _scaled(self, k: Array) -> "PhaseType":
        return PhaseType(self.initial, self.generator / k[..., None, None])

    def _esscher(self, h: Array) -> "PhaseType":
        tilt = jnp.where(self._reached(), h[..., None], 0.0)
        generator = self.generator + tilt[..., None] * np.eye(self.initial.shape[-1])
        exits = jnp.broadcast_to(self._exits(), generator.shape[:-1])
        worth = jnp.linalg.solve(-generator, exits[..., None])[..., 0]  # E e^(hX) from each phase.
        return PhaseType(shares(self.initial * worth), generator * worth[..., None, :] / worth[..., None])

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        count = self.initial.shape[-1]
        rates = -jnp.diagonal(self.generator, axis1=-2, axis2=-1)
        moves = jnp.concatenate([self.generator * (1 - np.eye(count)), self._exits()[..., None]], axis=-1)
        valid = jnp.all(jnp.stack(jnp.broadcast_arrays(*(rule.holds for rule in self.joint_constraints()))), axis=0)

        def move(state: tuple) -> tuple:
            key, phase, time = state
            key, first, second = jax.random.split(key, 3)
            inside, rate = phase < count, pick(rates, jnp.minimum(phase, count - 1))
            row = jnp.sum(jax.nn.one_hot(phase, count)[..., None] * moves, axis=-2)
            following = jnp.where(inside, choose(second, shape, row / rate[..., None]), count)
            return key, following.astype(int), time + jnp.where(inside, jax.random.exponential(first, shape) / rate, 0)

        key, first = jax.random.split(key)
        start = jnp.where(valid, choose(first, shape, self.initial), count).astype(int)
        return jax.lax.while_loop(lambda state: batch_any(state[1] < count), move, (key, start, jnp.zeros(shape)))[2]


def _least_eigenvalue(matrix: Array) -> Array:
    """For minus a generator, it is the least shift that leaves elimination with a pivot that is not positive.

    A search for that shift runs on any device, which `eigvals` does not. It cuts the doubles into 16 at each step.
    """

    def eliminate(rest: Array, phase: Array) -> tuple[Array, Array]:
        return rest - rest[:, phase, None] * (rest[phase] / rest[phase, phase]), rest[phase, phase]

    def is_below(bits: Array) -> Array:
        shifted = matrix - jax.lax.bitcast_convert_type(bits, jnp.float64) * np.eye(len(matrix))
        return (jax.lax.scan(eliminate, shifted, jnp.arange(len(matrix)))[1] > 0).all()

    def narrow(below: Array, step: Array) -> tuple[Array, None]:
        return below + step * jax.vmap(is_below)(below + step * np.arange(1, 16)).cumprod().sum(), None

    below = jax.lax.scan(narrow, jnp.zeros((), jnp.int64), np.maximum(2**59 >> 4 * np.arange(16), 1))[0]
    return jax.lax.bitcast_convert_type(below + 1, jnp.float64)


def connections(generator: Any) -> Any:
    """Whether each phase can lead to each other one, or is that one."""
    count = generator.shape[-1]
    leads = (generator > 0) | np.eye(count, dtype=bool)
    for _ in range(count.bit_length()):
        leads = (1.0 * leads) @ (1.0 * leads) > 0
    return leads
