"""Run a function written for one parameter set over a broadcast batch, in bounded memory."""

import math
import os
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.costs import costs
from jaxrisk.core.parameters import Parametric, batch_shape, map_parameters

# Elements evaluated together: enough to hide the cost of starting a kernel, few enough to stay in the CPU's cache.
BLOCK = 1024
# Of an accelerator's memory, for one block. The rest is for the inputs, the results, and what a gradient keeps.
_SHARE = 1 / 8
_UNKNOWN_MEMORY = 2**33

# `with block_memory(bytes):` overrides the budget. It is part of the key of every compiled program.
block_memory: Any = jax.make_user_context()


def memory_budget() -> float | None:
    """The bytes that one block may take. On a CPU it is None unless one is set, since blocks there suit the cache."""
    if block_memory.value is not None:
        return block_memory.value
    if chosen := os.environ.get("JAXRISK_BLOCK_MB"):
        if not chosen.isdecimal() or not int(chosen):
            raise ValueError(f"JAXRISK_BLOCK_MB must be a positive whole number of megabytes, but is {chosen!r:.40}")
        return 1e6 * int(chosen)
    if jax.default_backend() == "cpu":
        return None
    return _SHARE * (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit", _UNKNOWN_MEMORY)


def block_size(function: Callable[..., Any], *element: Any, on_cpu: int) -> int:
    """How many calls like `function(*element)` to make at once: the power of two that the memory budget holds."""
    if (budget := memory_budget()) is None:
        return on_cpu
    memory = costs(jax.make_jaxpr(function)(*element).jaxpr).memory
    return 1 << max(0, math.floor(math.log2(budget / max(memory, 1))))


def map_blocks(function: Callable[..., Any], *arrays: Any, block: int = BLOCK) -> Any:
    """`jax.vmap(function)(*arrays)`, a block at a time. `block` is the size that suits a CPU.

    A block takes every n-th element, not neighbours. So when the batch is sharded, each block is spread
    over all devices and no data moves between them.
    """
    size = jax.tree.leaves(arrays)[0].shape[0]
    if size == 1:
        return jax.tree.map(lambda leaf: leaf[None], function(*jax.tree.map(lambda leaf: leaf[0], arrays)))
    if size and memory_budget() is not None:
        function = jax.jit(function)  # Measuring it and mapping it then share one trace.
        block = block_size(function, *jax.tree.map(lambda leaf: leaf[0], arrays), on_cpu=block)
    if size <= block:
        return jax.vmap(function)(*arrays)
    if block == 1:
        return jax.lax.map(jax.checkpoint(lambda element: function(*element), prevent_cse=False), arrays)
    steps = -(-size // block)
    width = min(block, 64 * -(-size // (64 * steps)))

    def split(leaf: Array) -> Array:
        padding = jnp.broadcast_to(leaf[-1], (steps * width - size, *leaf.shape[1:]))
        return jnp.concatenate([leaf, padding]).reshape(width, steps, *leaf.shape[1:]).swapaxes(0, 1)

    def join(leaf: Array) -> Array:
        return leaf.swapaxes(0, 1).reshape(steps * width, *leaf.shape[2:])[:size]

    # Recomputing a block in the backward pass keeps reverse mode's memory bounded too.
    one_block = jax.checkpoint(lambda part: jax.vmap(function)(*part), prevent_cse=False)
    return jax.tree.map(join, jax.lax.map(one_block, jax.tree.map(split, arrays)))


def per_model(function: Callable[..., Any], model: Parametric, *points: Array, block: int = BLOCK) -> Any:
    """Broadcast a model against `points`, and call `function(one_model, *vectors)` once for each parameter set.

    The vectors hold all the points that share that parameter set, so work that depends on the model alone is
    done once. Each result has the vectors' length on its first axis; any further axes come last in the output.
    """
    batch = batch_shape(model)
    try:
        shape = np.broadcast_shapes(batch, *(point.shape for point in points))
    except ValueError:
        shapes = ", ".join(str(point.shape) for point in points)
        raise ValueError(f"parameters of shape {batch} do not broadcast with arguments of shape {shapes}") from None
    batch = (1,) * (len(shape) - len(batch)) + batch
    order = sorted(range(len(shape)), key=lambda axis: batch[axis] == 1)
    models = math.prod(batch)
    shared = math.prod(shape[axis] for axis in order if batch[axis] == 1)

    def flatten(leaf: Array, field: Any) -> Array:
        own = leaf.shape[leaf.ndim - field.metadata["ndim"] :]
        return jnp.broadcast_to(leaf, batch + own).reshape(models, *own)

    def restore(leaf: Array) -> Array:
        leaf = leaf.reshape((*(shape[axis] for axis in order), *leaf.shape[2:]))
        return leaf.transpose(*np.argsort(order).tolist(), *range(len(shape), leaf.ndim))

    vectors = [jnp.broadcast_to(point, shape).transpose(order).reshape(models, shared) for point in points]
    result = map_blocks(function, map_parameters(flatten, model), *vectors, block=max(1, block // max(1, shared)))
    return jax.tree.map(restore, result)


def elementwise(function: Callable[..., Any], model: Parametric, *points: Array, block: int = BLOCK) -> Any:
    """Broadcast a model against `points`, and call `function(one_model, *scalars)` for each element."""

    def over_points(one: Parametric, *vectors: Array) -> Any:
        if not vectors:
            return jax.tree.map(lambda leaf: jnp.asarray(leaf)[None], function(one))
        return map_blocks(lambda *scalars: function(one, *scalars), *vectors, block=block)

    return per_model(over_points, model, *points, block=block)


@jax.custom_batching.custom_vmap
def batch_max(value: Array) -> Array:
    """The largest element, over `vmap`'s axes too. Loops and branches that it drives stay unbatched, so cheap."""
    return jnp.max(value, initial=0)


@batch_max.def_vmap
def _batch_max_rule(axis_size: int, in_batched: Any, value: Array) -> tuple[Array, bool]:
    return batch_max(value), False


def batch_any(condition: Array) -> Array:
    return batch_max(condition.astype(jnp.int32)) > 0
