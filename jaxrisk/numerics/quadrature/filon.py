"""∫ e^(−sx)·f(x) dx for a falling function f, at any complex s and with no loss to oscillation.

On each panel f is an exponential times a polynomial, and that product is integrated exactly, as in Filon's rule. So
the result is the true transform of a function close to f, and inverting it does not magnify the table's error.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.polynomial import chebyshev, legendre

from jaxrisk.core.arrays import nan_unless
from jaxrisk.core.batching import batch_any
from jaxrisk.numerics.quadrature.panels import Panels, tabulate
from jaxrisk.numerics.special.elementary import real_polynomial, squared_modulus
from jaxrisk.numerics.special.waves import wave

_FLOOR = -640.0  # The logarithm that stands for 0.
_CEILING = 600.0
_DEGREE = 16
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_VALUES = chebyshev.chebvander(_NODES, _DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(_TO_VALUES)
_SLOW = 5.0  # Up to this |w|, ∫ e^(−wτ)·p(τ) dτ over (0, 1) is a power series in w. Beyond it, it is taken by parts.


def _series_matrix(terms: int = 34) -> np.ndarray:
    points, weights = legendre.leggauss(terms)
    powers = np.array([(-(1 + points) / 2) ** n / math.factorial(n) for n in range(terms)])
    return powers * weights / 2 @ chebyshev.chebvander(points, _DEGREE)


def _derivatives_matrix(end: float) -> np.ndarray:
    identity = np.eye(_DEGREE + 1)
    return np.array([chebyshev.chebval(end, chebyshev.chebder(identity, k, scl=2)) for k in range(_DEGREE + 1)])


_SERIES, _AT_START, _AT_END = _series_matrix(), _derivatives_matrix(-1.0), _derivatives_matrix(1.0)


class Pieces(NamedTuple):
    """f(lower + τ·width) = exp(level − fall·τ)·p(τ) on each panel, with p given by its Chebyshev coefficients."""

    lower: Array
    width: Array
    level: Array
    fall: Array
    coefficients: Array
    live: Array  # False from where f is too faint to follow, and for panels that are not used.

    def end(self) -> tuple[Array, Array]:
        """Where the live panels end, and log f there."""
        last = jnp.maximum(self.live.sum() - 1, 0)
        height = jnp.log(jnp.maximum(self.coefficients[last].sum(), 0.0)) + self.level[last] - self.fall[last]
        return self.lower[last] + self.width[last], jnp.maximum(height, _FLOOR)


def fit_pieces(
    function: Callable[[Array], Array],
    start: Array,
    head: Array,
    upper: Array,
    breaks: Array,
    panels: tuple[int, int] = (28, 36),
) -> Pieces:
    """Follow a scalar function from 0 to `upper`, with an edge at each of the `breaks`.

    It may be singular at 0, so below `start`, which has no derivative, a constant with the integral `head` stands
    for it. The coefficients are NaN if it could not be followed. `panels` are the numbers to start from and to add.
    """

    def logarithm(ratio: Array) -> tuple[Array, Array]:
        return _floored_log(jax.vmap(function)(start * ratio.ravel()).reshape(ratio.shape)), jnp.zeros(())

    def urgency(panels: Panels) -> Array:
        level, _, _, error = _shapes(panels.kept)
        share = _shares(level, panels.upper - panels.lower)
        needed = (error * jnp.maximum(share, 1e-3) > 1e-11) & (level > _FLOOR + 200)
        return jnp.where(needed, error * share**0.125, 0.0)

    last, breaks = upper / start, breaks / start
    geometric = jax.lax.stop_gradient(last) ** (np.arange(panels[0]) / panels[0])
    edges = jnp.sort(jnp.concatenate([geometric, jnp.where((breaks > 1) & (breaks < last), breaks, last), last[None]]))
    table = tabulate(logarithm, edges, panels[1], urgency)

    logs = jnp.vstack([jnp.full(_DEGREE + 1, _floored_log(head / start)), table.coefficients @ _TO_VALUES.T])
    edges = jnp.append(0.0, table.edges)
    # A difference of two equal products need not be 0, since the compiler may fuse one of them with it.
    used, widths = edges[:-1] < edges[-1], start * jnp.diff(edges)
    level, fall, coefficients, error = _shapes(jnp.where(used[:, None], logs, _FLOOR))
    share = _shares(level, widths)
    faint = (level < _FLOOR + 1) | ((error > 1e-4) & (share < 1e-18))
    coefficients = nan_unless(jnp.all(error * share < 1e-7), coefficients)
    return Pieces(start * edges[:-1], widths, level, fall, coefficients, jnp.cumsum(faint) == 0)


def laplace_sums(pieces: Pieces, origins: Array, members: Array, s: Array) -> Array:
    """∫ e^(−s·(x − origin))·f(x) dx over groups of panels, along a new first axis.

    Each panel has its own origin, and a row of `members` that is True for the groups that it belongs to.
    """
    polynomials = [pieces.coefficients @ matrix.T for matrix in (_SERIES, _AT_START, _AT_END)]

    def integral(distance: Array, width: Array, level: Array, fall: Array, *polynomials: Array) -> Array:
        series, at_start, at_end = polynomials
        w, height = s * width + fall, level - s * distance
        slow = squared_modulus(w) < _SLOW**2
        inverse, first = 1 / jnp.where(slow, _SLOW, w), capped_exp(height)
        by_parts = first * real_polynomial(at_start, inverse) - capped_exp(height - w) * real_polynomial(
            at_end, inverse
        )
        return width * jnp.where(slow, first * real_polynomial(series, jnp.where(slow, w, 0.0)), by_parts * inverse)

    def add(total: Array, panel: tuple) -> tuple[Array, None]:
        groups, *parts = panel
        value = jax.lax.cond(batch_any(groups), integral, lambda *_: jnp.zeros_like(s), *parts)
        return total + jnp.where(groups.reshape(-1, *(1,) * s.ndim), value, 0.0), None

    groups = members & pieces.live[:, None]
    panels = (groups, pieces.lower - origins, pieces.width, pieces.level, pieces.fall, *polynomials)
    empty = jnp.zeros((members.shape[1], *s.shape), s.dtype)
    return jax.lax.scan(jax.checkpoint(add, prevent_cse=False), empty, panels)[0]


def capped_exp(z: Array) -> Array:
    """e^z, stopped short of overflow, so that a term which is not used cannot turn derivatives into NaN."""
    return wave(jnp.where(z.real > _CEILING, _CEILING, z))


def _floored_log(value: Array) -> Array:
    return jnp.log(jnp.where(value < np.exp(_FLOOR), np.exp(_FLOOR), value))


def _shapes(logs: Array) -> tuple[Array, Array, Array, Array]:
    """From log f at each panel's nodes: the level, the fall, the polynomial and its relative error."""
    fixed = jax.lax.stop_gradient(logs)
    level = fixed.max(axis=1)

    def polynomial(logs: Array, fall: Array) -> Array:
        return jnp.exp(logs - level[:, None] + fall[:, None] * (1 + _NODES) / 2) @ _TO_COEFFICIENTS.T

    def error(fall: Array) -> Array:
        return jnp.abs(polynomial(fixed, fall)[:, -3:]).sum(axis=1)

    # Where f runs down to 0, it is better followed with no exponential.
    fall = jnp.clip(fixed[:, 0] - fixed[:, -1], 0.0, _CEILING)
    with_fall, without = error(fall), error(0 * fall)
    fall = jnp.where(with_fall < without, fall, 0.0)
    return level, fall, polynomial(logs, fall), jnp.minimum(with_fall, without)


def _shares(level: Array, width: Array) -> Array:
    return jax.nn.softmax(level + jnp.log(jax.lax.stop_gradient(width)))
