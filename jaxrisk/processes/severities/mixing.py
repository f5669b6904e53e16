"""Sums and random choices over the nodes, phases or amounts that a severity mixes."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.batching import memory_budget
from jaxrisk.core.parameters import Constraint

_CHUNK = 32


def sum_over_nodes(term: Callable[..., Array], s: Array, *nodes: Array) -> Array:
    """The sum of term(*node) over the nodes, each term having the shape of s, in bounded memory."""
    # A long s fills the processor's vectors by itself, and a sum over several nodes at once would not be vectorised.
    width = 1 if s.size >= 2 * _CHUNK and memory_budget() is None else min(_CHUNK, len(nodes[0]))
    padding = -len(nodes[0]) % width
    present = jnp.arange(len(nodes[0]) + padding) < len(nodes[0])
    padded = [present, *(jnp.pad(part, (0, padding), mode="edge") for part in nodes)]
    chunks = [part.reshape(-1, width, *(1,) * s.ndim) for part in padded]

    @jax.checkpoint
    def add(total: Array, chunk: list[Array]) -> tuple[Array, None]:
        return total + jnp.where(chunk[0], term(*chunk[1:]), 0.0).sum(axis=0), None

    return jax.lax.scan(add, jnp.zeros_like(s), chunks)[0]


def sums_to_one(name: str, weights: Array) -> Constraint:
    total = weights.sum(axis=-1)
    return Constraint(abs(total - 1) < 1e-8, f"{name} must sum to 1", {"the sum": total})


def require_same_length(**vectors: Array) -> None:
    lengths = {name: vector.shape[-1] for name, vector in vectors.items()}
    if len(set(lengths.values())) > 1 or 0 in lengths.values():
        raise ValueError(f"{' and '.join(lengths)} must have one length, of at least 1, but the lengths are {lengths}")


def shares(weights: Array) -> Array:
    """Weights over their sum, so that a derivative in one of them keeps the total at 1."""
    return weights / weights.sum(axis=-1, keepdims=True)


def choose(key: Array, shape: tuple[int, ...], probabilities: Array) -> Array:
    """Random indices into the last axis of `probabilities`, whose other axes broadcast to `shape`."""
    levels, uniform = jnp.cumsum(probabilities, axis=-1)[..., :-1], jax.random.uniform(key, shape)
    if levels.ndim == 1:
        return jnp.searchsorted(levels, uniform, side="right")
    return jnp.sum(levels <= uniform[..., None], axis=-1)


def pick(values: Array, index: Array) -> Array:
    """Elements of the last axis of `values`, whose other axes broadcast to the shape of `index`."""
    values = values.reshape((1,) * (index.ndim + 1 - values.ndim) + values.shape)
    return jnp.take_along_axis(values, index[..., None], axis=-1)[..., 0]
