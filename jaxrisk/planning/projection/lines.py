"""A line of claims in one year, as each path sees it, and its division into large and small claims."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.lax import stop_gradient
from jaxtyping import Array

from jaxrisk.processes.jumps.ranked import RankedClaims

LEAST_RATE = 8.0  # Claims a year from each line that arrive one by one.
EARLY = 3.0  # Events in each e-fold of time at the start, since a large book is ruined at once or not at all.
_NEGLIGIBLE = 2e-4  # Claims that make up this share of the mean may be left out of a layer.


class Line:
    """One line's table, as each path sees it in one year, in which it is `volume` periods long."""

    def __init__(self, table: RankedClaims, member: Array, volume: Array) -> None:
        self._table, self._nodes, self._volume = table, table.size.shape[-1], volume
        self._start, self._first = member * self._nodes, table.first_place[member]
        self._density, self._rarity = 1 / table.spacing[member], table.rarity[member]
        self.usual_total = table.usual_total[member] * volume
        self.clock_variance = table.clock_variance[member] / volume
        intensity = jnp.where(self._rarity > 0, volume / jnp.where(self._rarity > 0, self._rarity, 1.0), 1e30)
        # More claims add only tiny ones, unless claims have a least size. Then their number moves the likelihood.
        floored = table.size[member, -1] > 0.02 * self.size(stop_gradient(intensity) / 2)
        self.intensity = jnp.where(floored, intensity, stop_gradient(intensity))

    def size(self, rank: Array) -> Array:
        return _between(self._table.size.ravel(), *self._cell(rank))

    def below(self, rank: Array) -> tuple[Array, list[Array], Array]:
        """The size at a rank, the yearly cumulants of the smaller claims, and whether the table has no more."""
        cell, fraction = self._cell(rank)
        first = cell + 2 * self._start
        cumulants = [_between(self._table.smaller.ravel(), first + k * self._nodes, fraction) for k in range(3)]
        ended = (cell == self._start + self._nodes - 2) & (fraction == 1)
        return _between(self._table.size.ravel(), cell, fraction), [self._volume * part for part in cumulants], ended

    def _cell(self, rank: Array) -> tuple[Array, Array]:
        place = -jnp.log(jnp.maximum(self._volume / rank - self._rarity, 1e-30))
        position = jax.lax.clamp(jnp.float32(0), (place - self._first) * self._density, jnp.float32(self._nodes - 1))
        cell = jax.lax.clamp(jnp.int32(0), position.astype(jnp.int32), jnp.int32(self._nodes - 2))
        return self._start + cell, position - cell.astype(position.dtype)


def _between(column: Array, cell: Array, fraction: Array) -> Array:
    left, right = (jnp.take(column, cell + k, mode="clip") for k in (0, 1))
    return left + fraction * (right - left)


class Split(NamedTuple):
    """A line divided into the large claims, which come at `rate` a year, and the small ones."""

    rate: Array
    frequency: Array  # Of the large claims' batches.
    largest_small: Array  # Or 0, if the small claims are negligible.
    plain: list[Array]  # The small claims' cumulants in a unit of the clock's time.
    cumulants: list[Array]  # In a year, without the bursts.
    clock_variance: Array
    clock_scale: Array  # The clock's mean time for the burst that comes with each large claim.
    log_spread: Array  # log(1 + rate·clock_variance).

    @classmethod
    def of(cls, line: Line, rate: Array, batches: bool) -> "Split":
        whole = line.intensity <= rate
        rate = jnp.where(whole, line.intensity, rate)
        size, plain, ended = line.below(rate)
        size = jnp.where(whole | ended | (plain[0] < _NEGLIGIBLE * line.usual_total), 0.0, size)
        if not batches:
            return cls(rate, rate, size, plain, plain, rate, rate, rate)
        # The clock's jumps that bring no large claim are again a gamma process.
        spread = rate * line.clock_variance
        speed, slight = 1 / (1 + spread), spread < 0.02
        scale, (first, second, third) = line.clock_variance * speed, plain
        cumulants = [first, second + scale * first**2, third + scale * first * (3 * second + 2 * scale * first**2)]
        ratio = jnp.log(1 + spread) / jnp.where(slight, 1.0, spread)
        ratio = jnp.where(slight, 1 - spread * (1 / 2 - spread * (1 / 3 - spread / 4)), ratio)
        cumulants = [speed * part for part in cumulants]
        return cls(rate, rate * ratio, size, plain, cumulants, line.clock_variance, scale, spread * ratio)


def head_start(lines: list[Line]) -> Array:
    """The time at the start within which the small claims are too few to be summarised."""
    splits = [Split.of(line, jnp.float32(LEAST_RATE), batches=False) for line in lines]
    mean = sum(split.plain[0] + split.rate * split.largest_small for split in splits)
    variance = sum(
        (split.rate * split.largest_small**2 + split.plain[1] + line.clock_variance * split.plain[0] ** 2)
        * (split.largest_small > 0)
        for line, split in zip(lines, splits, strict=True)
    )
    return stop_gradient(EARLY * jnp.where(variance > 0, jnp.clip(variance / mean**2, 1e-6, 1.0), 1.0))
