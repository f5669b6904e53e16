"""Importance sampling: in each year, some paths are given one more large claim, or one more long batch of claims.

By Mecke's formula, a path's weight for the year is then one over 1 − share + share·Σ g. The sum is over all its claims
and batches, added or not, and g is the density with which each would be added, over the rate at which it comes anyway.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

ADDED_SHARE = 0.65  # Of the paths, in the first year. In year k it is this over k, so that weights stay bounded.
GREATEST_RANK = 2.0  # Of an added claim.
LONG_SHARE = 0.2  # Of the additions, those that are long batches, if claims come in batches.
_FAR_SHARE, _CENTRE = 0.4, 0.006


class Added(NamedTuple):
    rank: Array  # As a share of the greatest.
    long_batch: Array


def added(uniform: Array, batches: bool) -> Added:
    """A fourth power reaches the far tail, which sets a mean. The other ranks gather around those that set capital."""
    uniform = uniform / (1 - LONG_SHARE * batches)
    far, near = uniform / _FAR_SHARE, jnp.minimum((uniform - _FAR_SHARE) / (1 - _FAR_SHARE), 1.0)
    rank = jnp.where(far < 1, far**4, _CENTRE * near / (1 + _CENTRE - near))
    return Added(jnp.clip(rank, 1e-20, 1.0).astype(jnp.float32), uniform >= 1)


def rank_density(rank: Array, batches: bool) -> Array:
    far, near = jnp.sqrt(jnp.sqrt(rank)) / (4 * rank), _CENTRE * (1 + _CENTRE) / (_CENTRE + rank) ** 2
    return (1 - LONG_SHARE * batches) * (_FAR_SHARE * far + (1 - _FAR_SHARE) * near)


def long_batch_widening(clock_variance: Array) -> Array:
    """A long batch is one from a clock with this many times the variance."""
    return 1 + 5 / (1 + 4 * clock_variance)
