"""Increments of a process from its largest jumps, and a stand-in for those left out."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxrisk.core.arrays import nan_unless
from jaxrisk.core.batching import map_blocks, per_model
from jaxrisk.numerics.variates.one_sided import log_gamma_variates
from jaxrisk.numerics.variates.rejection import open_uniform, without_derivative
from jaxrisk.processes.base import ClaimsProcess, Perturbation
from jaxrisk.processes.jumps.sides import LOG_SIZES, Side, side_from_density, side_from_tail
from jaxrisk.processes.levy import LevyProcess

_TERMS = 64
_CHUNK = 2**13  # Draws made together, each of which holds a number for every term.
_MISMATCH = 1e-3  # A moment that differs from the table's by more than this is not the quadrature's error.


class JumpTable:
    """The Lévy measure of one process with scalar parameters, for times up to about `horizon`.

    `sides` has one row for each of `signs`.
    """

    def __init__(self, process: LevyProcess, horizon: ArrayLike) -> None:
        self.increasing, self.signs = not isinstance(process, Perturbation), np.ones(1)
        if isinstance(process, Perturbation):
            self.signs = np.array([1.0, -1.0] if process.jumps_upward else [-1.0])
        self.scale = scale = _scale(process, horizon)
        self.countable = self.increasing and not process.traits().infinite_activity
        if isinstance(process, ClaimsProcess) and process.traits().has_kinks:
            self.sides, moments = jax.tree.map(lambda leaf: leaf[None], side_from_tail(process.levy_measure(), scale))
            known = ~jnp.isnan(moments).any()
        else:
            sizes = scale * np.exp(LOG_SIZES)
            weights = jnp.maximum(process.levy_density(self.signs[:, None] * sizes), 0.0) * sizes
            (self.sides, moments), known = jax.vmap(side_from_density)(weights), ~jnp.isnan(weights).any()

        # Pinning the exact moments keeps the quadrature's error from adding up over long times.
        self.mean, variance = process.mean() / scale, process.variance() / scale / scale
        first, second = moments.sum(axis=0)
        self.diffusion = process.gaussian_variance() / scale / scale if isinstance(process, Perturbation) else 0.0
        self.mean_factor, self.variance_factor = (
            jnp.where(jnp.abs(ratio - 1) < _MISMATCH, ratio, 1.0)
            for ratio in (self.mean / first, (variance - self.diffusion) / second)
        )
        # A table that does not add up to the moments must not pass for the process.
        missing = jnp.abs(second + self.diffusion - variance) > 10 * _MISMATCH * variance
        if self.increasing:
            missing |= jnp.abs(first - self.mean) > 10 * _MISMATCH * self.mean
        self.valid = known & ~missing

    def remainder(self, key: Array, rates: Array, t: Array) -> Array:
        """What the process gains in time t, apart from the jumps above the size that has each side's rate.

        Each side's small jumps become a shifted gamma variate with the same first three cumulants.
        """
        keys = jax.random.split(key)
        larger, first, second, third = jax.vmap(Side.moments, out_axes=1)(self.sides, rates)
        variance = t * second * self.variance_factor
        count = jnp.minimum(4 * variance * (second / third) ** 2, 1e12)
        centred = jnp.exp(log_gamma_variates(keys[0], count)) - count
        noise = jnp.where(count > 0, centred * jnp.sqrt(variance / count), 0.0)
        if self.increasing:
            value = jnp.maximum(t * self.mean_factor * first + noise, 0.0)[0]
            value = jnp.where(self.countable & (rates[0] >= self.sides.total[0]), 0.0, value)
        else:
            value = t * self.mean + self.signed_sum(noise - t * larger)
            value += jnp.sqrt(t * self.diffusion) * jax.random.normal(keys[1], value.shape)
        return nan_unless(self.valid, self.scale * value)

    def increments(self, key: Array, t: Array, terms: int) -> Array:
        """Increments over the times t: on each side the `terms` largest jumps, and the remainder."""
        keys = jax.random.split(key)

        def add_jump(state: tuple, uniform: Array) -> tuple:
            arrivals = state[0] - jnp.log(uniform)
            return (arrivals, state[1] + jax.vmap(Side.size)(self.sides, arrivals / t)), None

        uniform = open_uniform(keys[0], (terms, len(self.signs), *t.shape))
        (arrivals, large), _ = jax.lax.scan(add_jump, (jnp.zeros(uniform.shape[1:]),) * 2, uniform)
        return jnp.where(t == 0, 0.0, self.scale * self.signed_sum(large) + self.remainder(keys[1], arrivals / t, t))

    def signed_sum(self, by_side: Array) -> Array:
        return sum((sign * part for sign, part in zip(self.signs, by_side, strict=True)), jnp.zeros(()))


def sample_by_jumps(process: ClaimsProcess, key: Array, shape: tuple[int, ...], t: Array) -> Array:
    """Draws of S(t) for claims with atoms or kinks, whose quantiles are slow to find and ring."""

    def for_one(one: ClaimsProcess, t: Array, index: Array) -> Array:
        table, width = JumpTable(one, t.max()), min(_CHUNK, t.size)
        chunks = jnp.pad(t, (0, -t.size % width), mode="edge").reshape(-1, width)
        keys = jax.random.split(jax.random.fold_in(key, index[0]), len(chunks))
        return map_blocks(lambda key, t: table.increments(key, t, _TERMS), keys, chunks, block=1).ravel()[: t.size]

    if not math.prod(shape):
        return jnp.zeros(shape)
    process, t = without_derivative("a series of jumps", process, t)
    return per_model(for_one, process, t, jnp.arange(math.prod(shape)).reshape(shape))


def _scale(process: LevyProcess, horizon: ArrayLike) -> Array:
    """A size of move that matters by the horizon: one over the frequency at which the transform starts to fall."""
    frequency = 10.0 ** np.arange(-30, 31)
    if isinstance(process, ClaimsProcess):
        decay = process.laplace_exponent(frequency)
    else:
        decay = -process.cumulant(1j * frequency).real
    level = jnp.minimum(1 / horizon, 1e-3 * jnp.max(jnp.where(jnp.isfinite(decay), decay, 0.0)))
    return 1 / jnp.asarray(frequency)[jnp.argmax(decay >= level)]
