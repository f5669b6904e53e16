"""The claims of one year, an event at a time, for many paths at once.

The largest claims arrive one by one: eight or more a year from each line, and every claim that can reach a layer. The
smaller ones between two events are one variate with their first three cumulants. Negative binomial claims run on a
gamma clock, so the large ones come in batches, each claim with a burst of small ones.

Some paths get one more large claim, at a time and of a rank from the Sobol points. By Mecke's formula, a path's weight
is then one over 1 − share + share·Σ g(rank), summed over all its claims, where g is the density of the added rank.

The work is in single precision, with amounts in units of each member's usual total. Accounts are in double.
"""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.lax import stop_gradient
from jaxtyping import Array

from jaxrisk.core.primitives import stored
from jaxrisk.planning.projection.draws import normal, uniform_pair
from jaxrisk.processes.jumps.ranked import RankedClaims

LEAST_RATE = 8.0  # Claims a year from each line that arrive one by one.
MOST_RATE = 2.0e4
_EARLY = 3.0  # Events in each e-fold of time at the start, since a large book is ruined at once or not at all.
_ADDED_BELOW = 2.0  # The greatest rank of an added claim.
_FAR_SHARE, _CENTRE = 0.4, 0.006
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


class Year(NamedTuple):
    """What stays the same for a path through one year."""

    lines: list[Line]
    stream: Array
    head_start: Array  # The time that has in effect passed when the year begins.
    added_rank: Array  # As a share of `_ADDED_BELOW`.
    batches: bool


class Arrivals(NamedTuple):
    """Where each path stands between two events."""

    time: Array
    least_rate: Array
    rate: Array
    added_time: Array  # Infinite once the added claim has come, and if there is none.
    staying: Array  # The chance that the batch goes on.
    line: Array
    boost: Array  # Σ g(rank).
    log_likelihood: Array


class Event(NamedTuple):
    """The small claims since the last event, and the claim that ends the wait, which may be of size 0."""

    wait: Array
    small: Array
    swing: Array  # Twice the small claims' variance times an exponential variate: it sets how high they rose.
    skew_size: Array  # Their third cumulant over their second.
    claim: Array
    burst: Array

    def scaled(self, k: Array) -> "Event":
        """The event in double precision, with every claim k times as large."""
        wait, small, swing, *amounts = (part.astype(jnp.float64) for part in self)
        return Event(wait, k * small, k**2 * swing, *(k * amount for amount in amounts))


def added_rank(uniform: Array) -> Array:
    """As a share of the greatest. A fourth power reaches the tail that sets a mean, and the rest that for capital."""
    far, near = uniform / _FAR_SHARE, (uniform - _FAR_SHARE) / (1 - _FAR_SHARE)
    return jnp.clip(jnp.where(far < 1, far**4, _CENTRE * near / (1 + _CENTRE - near)), 1e-20, 1.0)


def _added_density(x: Array) -> Array:
    near = _CENTRE * (1 + _CENTRE) / (_CENTRE + x) ** 2
    return _FAR_SHARE * jnp.sqrt(jnp.sqrt(x)) / (4 * x) + (1 - _FAR_SHARE) * near


def head_start(lines: list[Line]) -> Array:
    """The time at the start within which the small claims are too few to be summarised."""
    splits = [_Split.of(line, jnp.float32(LEAST_RATE), batches=False) for line in lines]
    mean = sum(split.plain[0] + split.rate * split.largest_small for split in splits)
    variance = sum(
        (split.rate * split.largest_small**2 + split.plain[1] + line.clock_variance * split.plain[0] ** 2)
        * (split.largest_small > 0)
        for line, split in zip(lines, splits, strict=True)
    )
    return stop_gradient(_EARLY * jnp.where(variance > 0, jnp.clip(variance / mean**2, 1e-6, 1.0), 1.0))


def next_event(year: Year, state: Arrivals, number: Array, retention: Array, until: Array) -> tuple[Arrivals, Event]:
    """Move each path to its next claim, or to the time `until`. Every claim above `retention` comes by itself."""
    pairs = stored(lambda: [uniform_pair(year.stream, 4 * number + k) for k in range(4 if year.batches else 3)])
    (for_wait, for_rank), (for_small, for_swing), (for_line, for_staying) = pairs[:3]
    in_batch = (for_staying < state.staying) if year.batches else jnp.zeros_like(state.time, bool)
    # The rate may follow the past in any way, since the claims that it leaves out are counted among the small.
    rate = jnp.where(in_batch, state.rate, jnp.maximum(state.least_rate, _EARLY / (state.time + year.head_start)))
    lines = [_Split.of(line, rate, year.batches) for line in year.lines]
    too_few = (state.time < until) & (functools.reduce(jnp.maximum, (line.largest_small for line in lines)) > retention)

    frequency = _total(line.frequency for line in lines)
    arrival = state.time - jnp.where(in_batch, 0.0, jnp.log(for_wait) / stop_gradient(frequency))
    time = jnp.where(too_few, state.time, jnp.minimum(jnp.minimum(arrival, state.added_time), until))
    added = ~in_batch & ~too_few & (time == state.added_time)
    claimed, wait = added | in_batch | (~too_few & (time == arrival) & (time < until)), time - state.time
    index, own = state.line, lines[0]
    if len(lines) > 1:
        shares = jnp.cumsum(jnp.stack([jnp.where(added, 1.0, line.frequency) for line in lines]), axis=0)
        index = jnp.where(in_batch, index, (shares[:-1] < for_line * shares[-1]).sum(axis=0, dtype=jnp.int32))
        own = jax.tree.map(lambda *parts: jax.lax.select_n(index, *parts), *lines)

    reach = stop_gradient(jnp.minimum(own.rate, _ADDED_BELOW))
    rank = own.rate * jnp.where(added, year.added_rank * reach / stop_gradient(own.rate), for_rank)
    size = jax.lax.select_n(index, *(line.size(rank) for line in year.lines))
    density = _added_density(stop_gradient(rank) / reach) / (len(lines) * reach)
    boost = jnp.where(claimed & (rank <= reach), density, 0.0)

    mean, variance, third = (wait * _total(line.cumulants[order] for line in lines) for order in range(3))
    log_chance, staying, burst = jnp.log(own.rate), state.staying, jnp.zeros_like(time)
    if year.batches:
        for_batch, for_burst = pairs[3]
        clock = jnp.where(claimed, -jnp.log(for_burst), 0.0) * own.clock_scale
        burst, variance = clock * own.plain[0], variance + clock * own.plain[1]
        # Logarithmic numbers are a mixture of geometric ones (Kemp, 1981). The added claim's batch is geometric.
        opening = jnp.where(added, own.rate * own.clock_scale, 1 - jnp.exp(-for_batch * own.log_spread))
        staying = stop_gradient(jnp.where(in_batch, staying, jnp.where(claimed, opening, 0.0)))
        log_chance += jnp.where(in_batch, jnp.log(jnp.where(in_batch, own.clock_scale, 1.0)), -own.log_spread)

    moved = Arrivals(
        time,
        jnp.where(too_few, 1.5 * rate, state.least_rate),
        rate,
        jnp.where(added, jnp.inf, state.added_time),
        staying,
        index,
        state.boost + boost,
        state.log_likelihood + jnp.where(claimed, log_chance, 0.0) - frequency * wait,
    )
    noise, skew_size = _skewed(normal(for_small), variance, third)
    swing = -2 * variance * jnp.log(for_swing)
    return moved, Event(wait, mean + noise, swing, skew_size, jnp.where(claimed, size, 0.0), burst)


def _total(parts: Iterable[Array]) -> Array:
    return functools.reduce(jnp.add, parts)


class _Split(NamedTuple):
    """A line divided into the large claims, which come at `rate` a year, and the small ones."""

    rate: Array
    frequency: Array  # Of the large claims' batches.
    largest_small: Array  # Or 0, if the small claims are negligible.
    plain: list[Array]  # The small claims' cumulants in a unit of the clock's time.
    cumulants: list[Array]  # In a year, without the bursts.
    clock_scale: Array
    log_spread: Array

    @classmethod
    def of(cls, line: Line, rate: Array, batches: bool) -> "_Split":
        whole = line.intensity <= rate
        rate = jnp.where(whole, line.intensity, rate)
        size, plain, ended = line.below(rate)
        size = jnp.where(whole | ended | (plain[0] < _NEGLIGIBLE * line.usual_total), 0.0, size)
        if not batches:
            return cls(rate, rate, size, plain, plain, rate, rate)
        # The clock's jumps that bring no large claim are again a gamma process.
        spread = rate * line.clock_variance
        speed, slight = 1 / (1 + spread), spread < 0.02
        scale, (first, second, third) = line.clock_variance * speed, plain
        cumulants = [first, second + scale * first**2, third + scale * first * (3 * second + 2 * scale * first**2)]
        ratio = jnp.log(1 + spread) / jnp.where(slight, 1.0, spread)
        ratio = jnp.where(slight, 1 - spread * (1 / 2 - spread * (1 / 3 - spread / 4)), ratio)
        return cls(rate, rate * ratio, size, plain, [speed * part for part in cumulants], scale, spread * ratio)


def _skewed(z: Array, variance: Array, third: Array) -> tuple[Array, Array]:
    """a·z + b·(z² − 1), which has this variance and, up to a skewness of 2.7, this third cumulant."""
    some = variance > 1e-18
    variance = jnp.where(some, variance, 1.0)
    deviation, skew_size = jnp.sqrt(variance), third / variance
    sixth = jnp.minimum(skew_size / (6 * deviation), 0.45)
    bend = sixth * (1 + sixth**2 * (2 / 3 + 3 * sixth**2))
    noise = deviation * (jnp.sqrt(1 - 2 * bend**2) * z + bend * (z**2 - 1))
    return jnp.where(some, noise, 0.0), jnp.where(some, skew_size, 0.0)
