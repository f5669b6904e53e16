"""Evaluate a costly, smooth function of a positive variable at many points, through a table of polynomials.

Each octave [2^e, 2^(e+1)) is cut into equal panels, and each panel gets a Chebyshev interpolant. A function that is
analytic and bounded in the right half plane loses 5.8^−17 of its size with one panel an octave. The panels are fixed,
so the value at one point does not depend on the others, and only those that the points span are filled in.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.batching import batch_any

OCTAVES = 320
"""Points must lie between 2^−OCTAVES and 2^OCTAVES."""

_DEGREE = 17
GROUP = 8  # Panels filled in together. If it divides `pieces`, each call of the function lies within one octave.
_NODES = np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)  # They hold both ends, so that neighbouring panels meet.
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _DEGREE))


def pays_to_interpolate(points: int, pieces: int) -> bool:
    return points >= 1024 * pieces


def interpolate(function: Callable[[Array], Any], x: Array, pieces: int = 1) -> Any:
    """`function(x)` for a vector x, with `pieces` panels an octave. The function may return a tuple of vectors."""
    fixed = jax.lax.stop_gradient(x)
    octave = jnp.clip((jax.lax.bitcast_convert_type(fixed, jnp.int64) >> 52) - 1023, -OCTAVES, OCTAVES - 1)
    position = (x * _power_of_two(-octave) - 1) * pieces
    piece = jnp.clip(jax.lax.stop_gradient(position).astype(jnp.int32), 0, pieces - 1)
    panel = (octave.astype(jnp.int32) + OCTAVES) * pieces + piece
    table = _tabulate(function, pieces, panel.min() // GROUP, panel.max() // GROUP)
    return jax.tree.map(lambda coefficients: _clenshaw(coefficients, panel, 2 * (position - piece) - 1), table)


def _tabulate(function: Callable[[Array], Any], pieces: int, first: Array, last: Array) -> Any:
    @jax.jit
    def fill(group: Array) -> Any:
        panel = group * GROUP + jnp.arange(GROUP)[:, None]
        points = _power_of_two(panel // pieces - OCTAVES) * (1 + (panel % pieces + (_NODES + 1) / 2) / pieces)
        return jax.tree.map(lambda values: values.reshape(points.shape), function(points.ravel()))

    groups = jnp.arange(2 * OCTAVES * pieces // GROUP)
    empty = jax.tree.map(lambda leaf: jnp.zeros(leaf.shape), fill.eval_shape(groups[0]))

    def fill_if_needed(group: Array) -> Any:
        return jax.lax.cond(batch_any((first <= group) & (group <= last)), fill, lambda _: empty, group)

    values = jax.lax.map(jax.checkpoint(fill_if_needed, prevent_cse=False), groups)
    return jax.tree.map(lambda leaf: (leaf.reshape(-1, len(_NODES)) @ _TO_COEFFICIENTS.T).ravel(), values)


def _clenshaw(coefficients: Array, panel: Array, t: Array) -> Array:
    def coefficient(degree: int) -> Array:
        return coefficients.at[panel * len(_NODES) + degree].get(mode="promise_in_bounds", wrap_negative_indices=False)

    current, previous = coefficient(_DEGREE), jnp.zeros_like(t)
    for degree in range(_DEGREE - 1, 0, -1):
        current, previous = coefficient(degree) + 2 * t * current - previous, current
    return coefficient(0) + t * current - previous


def _power_of_two(exponent: Array) -> Array:
    return jax.lax.bitcast_convert_type((exponent.astype(jnp.int64) + 1023) << 52, jnp.float64)
