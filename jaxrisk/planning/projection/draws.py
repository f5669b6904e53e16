"""Random numbers that depend only on the seed and a path's number, so that any path can be run again alone.

What matters most to a year's result comes from Sobol points, with a random digital shift for each block of paths. The
rest comes from SplitMix64 (Steele, Lea and Flood, OOPSLA 2014), which takes far fewer operations than JAX's Threefry.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

BLOCK_BITS = 12
BLOCK = 2**BLOCK_BITS  # Paths that share one shift. Different blocks are independent.
_STRIDE = np.uint64(0x9E3779B97F4A7C15)


def mixed(state: Array, number: Array | int) -> Array:
    """Output `number`, from 0, of the SplitMix64 generator that starts at `state`."""
    bits = state + (jnp.asarray(number).astype(jnp.uint64) + np.uint64(1)) * _STRIDE
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> 31)


def uniform_pair(state: Array, number: Array | int) -> tuple[Array, Array]:
    """Two uniform variates in single precision, which keeps their relative accuracy near 0."""
    bits = mixed(state, number)
    first, second = (((half.astype(jnp.uint32) >> 1).astype(jnp.int32)) for half in (bits >> 32, bits))
    return _open(first), _open(second)


def _open(whole: Array) -> Array:
    return jnp.minimum((whole.astype(jnp.float32) + 0.5) * np.float32(2.0**-31), np.float32(1 - 2.0**-24))


def normal(uniform: Array) -> Array:
    return 2**0.5 * jax.lax.erf_inv(jnp.maximum(2 * uniform - 1, 2.0**-24 - 1))


class Draws(NamedTuple):
    """The source of randomness for the paths with these numbers."""

    seed: Array
    paths: Array

    def stream(self, purpose: Array | int) -> Array:
        """For each path, the state of a generator of its own."""
        return mixed(mixed(mixed(self.seed, 0), purpose), self.paths)

    def even(self, dimension: Array | int, dimensions: int) -> Array:
        """For each path, a uniform variate. Those of a block are spread evenly, jointly with the other dimensions."""
        shift = mixed(mixed(mixed(self.seed, 1), dimension), self.paths >> BLOCK_BITS).astype(jnp.uint32)
        points = jnp.asarray(_sobol(dimensions))[dimension][self.paths & (BLOCK - 1)]
        return ((points ^ shift).astype(jnp.float64) + 0.5) * 2.0**-32


def in_order(width: int) -> np.ndarray:
    """The first paths of a block, arranged so that neighbours share a member, whose table is then in the cache."""
    return np.argsort(_sobol(1)[0, :width]).astype(np.int32)


@functools.cache
def _sobol(dimensions: int) -> np.ndarray:
    """Each dimension's points do not depend on how many dimensions there are."""
    from scipy.stats import qmc

    points = qmc.Sobol(256, bits=32, seed=0).random_base2(BLOCK_BITS)[:, :dimensions]
    return np.ascontiguousarray(points.T * 2.0**32).astype(np.uint32)
