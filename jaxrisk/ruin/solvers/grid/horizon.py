"""Ruin before a horizon on a lattice that spans u + cT, so that each point has its own.

Where the surplus or the premium that is earned covers only a few steps, inversion takes over: it scales money and time
apart, and ψ is smooth in at least one of them there.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import STEEPEST
from jaxrisk.core.batching import batch_any, map_blocks
from jaxrisk.processes.contract import LevyMeasure, Scalar, coarsened
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.solvers.contract import Approximation
from jaxrisk.ruin.solvers.grid.seal import ruin_by_seal
from jaxrisk.ruin.solvers.grid.walks import moved_walk, whole_walk
from jaxrisk.ruin.solvers.horizon.ripples import ripple_error
from jaxrisk.ruin.solvers.horizon.solver import HorizonSolver

_NUDGE = 0.02
# The stretch of the step, and factors on u and T. Longer steps measure the error, and the last two rows the slopes.
_TRIALS = np.array([[1, 1, 1], [1.23, 1, 1], [1.51, 1, 1], [1.87, 1, 1], [1, 1 - _NUDGE, 1], [1, 1, 1 + _NUDGE]])


class HorizonOnGrid:
    """ψ for one model, as a function of vectors of finite u ≥ 0 and T > 0."""

    def __init__(self, exponent: SurplusExponent, measure: LevyMeasure, size: int) -> None:
        self.exponent, self.measure, self.size = exponent, measure, size
        self.atoms = measure.atoms() if exponent.model.traits().only_atoms else None
        self.inversion = HorizonSolver().prepare(exponent, None)

    def __call__(self, u: Array, horizon: Array, with_error: bool) -> Approximation:
        def at(point: tuple[Scalar, Scalar]) -> Approximation:
            on_lattice, usable = self._with_error(*point) if with_error else self._value(*point, 1.0)[:2]
            # Far enough out, the lattice cannot be tilted enough.
            rounding = jnp.asarray(on_lattice.relative_rounding)
            enough = usable & (rounding < 1e-3)

            def inverted() -> Approximation:
                result = self.inversion(point[0][None], point[1][None], with_error)
                own = enough | (usable & (rounding < jnp.asarray(result.relative_rounding))[0])
                return jax.tree.map(lambda first, second: jnp.where(own, first, second[0]), on_lattice, result)

            return jax.lax.cond(batch_any(~enough), inverted, lambda: on_lattice)

        return map_blocks(at, tuple(jnp.broadcast_arrays(u, horizon)), block=1)

    def _value(self, u: Scalar, horizon: Scalar, stretch: Array | float) -> tuple[Approximation, Array, Array]:
        """ψ, whether the lattice could be used, and whether it is exact."""
        measure = coarsened(self.measure, stretch > 1)
        walk, usable = moved_walk(measure, self.exponent.premium, u, horizon, self.size, stretch)
        exact = jnp.asarray(False)
        if self.atoms is not None:
            whole, exact = whole_walk(self.atoms, self.exponent.premium, u, horizon, self.size)
            walk = jax.tree.map(lambda first, second: jnp.where(exact, first, second), whole, walk)
        value, rounding = ruin_by_seal(walk, horizon, with_shifts=self.atoms is not None)
        resolved = value > rounding
        logarithm = jnp.where(resolved, jnp.log(jnp.where(resolved, value, 1.0)), jnp.nan)
        share = rounding / jnp.abs(jax.lax.stop_gradient(value))
        return Approximation(logarithm, None, value, share), usable | exact, exact

    def _with_error(self, u: Scalar, horizon: Scalar) -> tuple[Approximation, Array]:
        trials, usable, exact = jax.lax.map(lambda row: self._value(u * row[1], horizon * row[2], row[0]), _TRIALS)
        result = jax.tree.map(lambda leaf: leaf[0], trials)
        # A trial that could not be made counts as the worst case.
        gaps = jnp.where(usable, jnp.abs(trials.value / result.value - 1), STEEPEST)
        resolved = np.pi * self.size / (u + self.exponent.premium * horizon)
        ripples = ripple_error(self.exponent, u, horizon, resolved, *(gaps[4:] / _NUDGE / jnp.stack([u, horizon])))
        error = result.relative_rounding + jnp.where(exact[0], 0.0, 4 * gaps[:4].max() + ripples)
        error = jnp.where(jnp.isnan(result.log_value), jnp.maximum(error, 1.0), error)
        return result._replace(relative_error=jnp.minimum(error, STEEPEST)), usable[0]
