"""The simulation of all the paths, in independent groups, kept in memory that does not grow with their number."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.batching import map_blocks
from jaxrisk.core.programs import jit
from jaxrisk.planning.projection.draws import BLOCK, Draws, in_order, uniform_pair
from jaxrisk.planning.projection.inputs import Inputs
from jaxrisk.planning.projection.paths import Layout, by_row, losses, normal_scores, underwriting

GROUPS = 32  # Their spread gives the standard errors.
MOST_PATHS = 2**30


class Sample(NamedTuple):
    """Weighted paths, by group, by row of `losses` and by path. A path that could not be simulated has the loss ∞."""

    loss: Array
    weight: Array
    path: Array
    score: Array  # What `normal_scores` gave.


class Size(NamedTuple):
    """Each group has `rounds` blocks of `width` paths."""

    width: int
    rounds: int

    @classmethod
    def of(cls, paths: int) -> "Size":
        """The least size with this many paths."""
        each = -(-paths // GROUPS)
        return cls(min(BLOCK, 1 << (each - 1).bit_length()), -(-each // BLOCK))

    @property
    def paths(self) -> int:
        return GROUPS * self.width * self.rounds


@functools.partial(jit, static_argnames=("layout", "size", "devices"))
def simulate(inputs: Inputs, seed: Array, years: Array, layout: Layout, size: Size, devices: tuple | None) -> Sample:
    def block(inputs: Inputs, seed: Array, years: Array, number: Array) -> Sample:
        draws = Draws(seed, number * BLOCK + in_order(size.width))
        outcomes = underwriting(inputs, draws, years, layout)
        scores = jnp.zeros(size.width) if inputs.reserves is None else normal_scores(outcomes)
        loss, weight = losses(inputs, draws, outcomes, scores)
        loss = jnp.where(by_row(outcomes.failed) | jnp.isnan(loss[-1]), jnp.inf, loss)
        parts = loss, weight.astype(jnp.float32), draws.paths, scores.astype(jnp.float32)
        return Sample(*jnp.broadcast_arrays(*parts))

    def group(inputs: Inputs, seed: Array, years: Array, number: Array) -> Sample:
        if size.rounds == 1:
            return block(inputs, seed, years, number)

        def add_round(done: Array, kept: Sample) -> Sample:
            new = block(inputs, seed, years, done * GROUPS + number)
            return jax.lax.cond(done == 0, lambda: new, lambda: _thinned(kept, new, seed))

        shapes = jax.eval_shape(block, inputs, seed, years, number)
        empty = jax.tree.map(lambda part: jnp.zeros(part.shape, part.dtype), shapes)
        return jax.lax.fori_loop(np.int32(0), np.int32(size.rounds), add_round, empty)

    def groups(shared: tuple, numbers: Array) -> Sample:
        return map_blocks(functools.partial(group, *shared), numbers, block=1)

    run = groups
    if devices is not None:
        mesh, split = jax.sharding.Mesh(np.array(devices), "groups"), jax.P("groups")
        run = jax.shard_map(groups, mesh=mesh, in_specs=(jax.P(), split), out_specs=split, check_vma=False)
    return run((inputs, seed, years), jnp.arange(GROUPS, dtype=jnp.int32))


def _thinned(kept: Sample, new: Sample, seed: Array) -> Sample:
    """Both in the room of one. Of each two neighbours in loss, one is drawn by weight and takes the weight of both."""
    both = jax.tree.map(lambda *parts: jnp.concatenate(parts, axis=-1), kept, new)
    order = jnp.argsort(both.loss, axis=-1)
    lower, upper = (jax.tree.map(lambda part, k=k: jnp.take_along_axis(part, order[:, k::2], -1), both) for k in (0, 1))
    weight = lower.weight + upper.weight
    first = uniform_pair(Draws(seed, new.path).stream(-2), 0)[0] * weight < lower.weight
    return jax.tree.map(lambda one, other: jnp.where(first, one, other), lower, upper)._replace(weight=weight)
