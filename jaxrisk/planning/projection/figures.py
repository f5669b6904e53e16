"""Figures from one row of a sample: their values, their standard errors, and how each path moves them."""

import enum
import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.programs import jit
from jaxrisk.planning.projection.sample import GROUPS, Sample

_WINDOW = 0.25  # The paths near a quantile are those within this of it, in log odds.
_LEAST_PATHS = 4  # With fewer paths beyond it, a quantile is NaN.
_FAILED_SHARE = 0.02  # Paths that failed count as ruined, up to this share of the probability in question.


class Kind(enum.Enum):
    TAIL = "P(loss > argument)"
    QUANTILE = "the least x with P(loss > x) ≤ argument"
    TAIL_MEAN = "the mean of the worst share `argument` of losses"
    MEAN = "the mean loss"


class Figure(NamedTuple):
    value: Array
    error: Array
    support: Array  # How many equally weighted paths it rests on, in effect.
    failed: Array  # The probability of the paths that could not be simulated.


class Influence(NamedTuple):
    """A figure's derivative in each path's loss and in its log likelihood, and in the figure's own argument."""

    of_loss: Array
    of_likelihood: Array
    of_argument: Array
    roughness: Array  # The relative error that all of `of_loss` shares.


class _Row:
    def __init__(self, sample: Sample, row: Array) -> None:
        self.loss, weight = sample.loss[:, row], sample.weight[:, row].astype(jnp.float64)
        self.weight = weight / weight.sum()
        self.finite = jnp.where(self.loss < jnp.inf, self.loss, 0.0)

    def mean(self, values: Array) -> tuple[Array, Array]:
        """A weighted mean, and its standard error from the spread of the groups."""
        sums = (self.weight * values).sum(axis=-1)
        deviations = sums - sums.sum() * self.weight.sum(axis=-1)
        return sums.sum(), jnp.sqrt((deviations**2).sum() * GROUPS / (GROUPS - 1))

    def tail(self, x: Array) -> Array:
        return jnp.where(self.loss > x, self.weight, 0.0).sum()

    def support(self, among: Array) -> Array:
        weight = jnp.where(among, self.weight, 0.0)
        return weight.sum() ** 2 / ((weight**2).sum() + 1e-300)

    def quantile(self, tail: Array) -> Array:
        """By bisection on the bits of a double, which is several times quicker than sorting."""

        def as_float(key: Array) -> Array:
            return jnp.sign(key) * jax.lax.bitcast_convert_type(jnp.abs(key), jnp.float64)

        def halve(_: int, ends: tuple[Array, Array]) -> tuple[Array, Array]:
            middle = (ends[0] >> 1) + (ends[1] >> 1)
            above = self.tail(as_float(middle)) <= tail
            return jnp.where(above, ends[0], middle), jnp.where(above, middle, ends[1])

        infinite = np.array(np.inf).view(np.int64)
        bound = as_float(jax.lax.fori_loop(0, 40, halve, (-infinite, infinite))[1])
        return jnp.where(self.loss <= bound, self.loss, -jnp.inf).max()

    def near(self, x: Array, tail: Array) -> tuple[Array, Array]:
        """Weights that average over the paths whose loss is about x, and one over the density there."""
        odds = jax.scipy.special.logit(tail) + np.array([_WINDOW, -_WINDOW])
        lower, upper = jax.lax.map(self.quantile, jax.nn.sigmoid(odds))
        inside, equal = (self.loss > lower) & (self.loss <= upper) & (self.loss < jnp.inf), self.loss == x
        width = jnp.where(inside, self.loss, lower).max() - lower
        spread = jax.scipy.special.logit(self.tail(lower)) - jax.scipy.special.logit(self.tail(upper))
        spread = jnp.where(jnp.isfinite(spread) & (width > 0), spread, 2 * _WINDOW)
        # The lower side of the window holds more probability, which would bias a plain mean.
        tilt = jnp.exp((1 - 2 * tail) * spread * jnp.clip((self.finite - lower) / (width + 1e-300), 0.0, 1.0))
        atom = (self.tail(x) < tail) & (jnp.where(equal, self.weight, 0.0).sum() > _WINDOW * tail * (1 - tail))
        atom |= ~inside.any()
        weight = self.weight * jnp.where(atom, equal, inside * tilt)
        return weight / (weight.sum() + 1e-300), jnp.where(atom, 0.0, width / (tail * (1 - tail) * spread))


@functools.partial(jit, static_argnames="kind")
def figures(sample: Sample, row: Array, arguments: Array, rounds: Array, kind: Kind) -> Figure:
    """The figure at each of an array of arguments."""
    paths = _Row(sample, row)
    failed = paths.tail(jnp.asarray(np.finfo(np.float64).max))

    def one(argument: Array) -> Figure:
        if kind is Kind.MEAN:
            return Figure(*paths.mean(paths.finite), jnp.asarray(jnp.inf), failed / 0.005)
        x = argument if kind is Kind.TAIL else paths.quantile(argument)
        tail, error = paths.mean(paths.loss > x)
        if kind is Kind.TAIL:
            error = jnp.where(tail > 0, error, 1 / (rounds * paths.loss.size))
            return Figure(tail, error, rounds * paths.support(paths.loss > x), failed / (tail + 1e-300))
        support = paths.support(paths.loss >= x)
        if kind is Kind.QUANTILE:
            support = jnp.minimum(support, paths.support(paths.loss <= x))
            value, error = x, error * paths.near(x, argument)[1]
        else:
            excess, error = paths.mean(jnp.where(paths.loss > x, paths.finite - x, 0.0))
            value, error = x + excess / argument, error / argument
        return Figure(jnp.where(support < _LEAST_PATHS, jnp.nan, value), error, rounds * support, failed / argument)

    found = jax.tree.map(lambda part: part.reshape(arguments.shape), jax.lax.map(one, arguments.ravel()))
    known = (found.failed <= _FAILED_SHARE) & ~jnp.isnan(found.value + arguments * (kind is not Kind.TAIL))
    known &= ~jnp.isnan(arguments)
    value, error = (jnp.where(known, part, jnp.nan) for part in found[:2])
    return Figure(value, error, found.support, jnp.broadcast_to(failed, arguments.shape))


def influence(sample: Sample, row: Array, argument: Array, kind: Kind) -> Influence:
    paths, zero = _Row(sample, row), jnp.zeros(())
    if kind is Kind.MEAN:
        return Influence(paths.weight, paths.weight * (paths.finite - paths.mean(paths.finite)[0]), zero, zero)
    x = argument if kind is Kind.TAIL else paths.quantile(argument)
    beyond = jnp.where((paths.loss > x) & (paths.loss < jnp.inf), paths.weight, 0.0)
    near, sparsity = paths.near(x, paths.tail(x) if kind is Kind.TAIL else argument)
    if kind is Kind.QUANTILE:
        return Influence(near, beyond * sparsity, -sparsity, zero)
    if kind is Kind.TAIL:
        density = jnp.where(sparsity > 0, 1 / sparsity, 0.0)
        return Influence(near * density, beyond, -density, jnp.sqrt((near**2).sum()))
    excess = beyond * (paths.finite - x) / argument
    # An atom at the quantile fills what the paths beyond it leave of the share.
    return Influence(near + (beyond - near * beyond.sum()) / argument, excess, -excess.sum() / argument, zero)
