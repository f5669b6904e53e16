"""The claims of one year, an event at a time, for many paths at once.

The largest claims arrive one by one: about sixteen a year from each line, and every claim that can reach a layer. The
smaller ones between two events are one variate with their first three cumulants. Negative binomial claims run on a
gamma clock, so the large ones come in batches, each claim with a burst of small ones.

Some paths get one more large claim, at a time and of a rank from the Sobol points. By Mecke's formula, a path's weight
is then one over 1 − share + share·Σ g(rank), summed over all its claims, where g is the density of the added rank.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax.lax import stop_gradient
from jaxtyping import Array

from jaxrisk.planning.projection.draws import normal, quick_log, uniform_pair
from jaxrisk.processes.jumps.ranked import RankedClaims

LEAST_RATE = 16.0  # Claims a year from each line that arrive one by one.
MOST_RATE = 2.0e4
_EARLY = 4.0  # Events in each e-fold of time at the start, since a large book is ruined at once or not at all.
_ADDED_BELOW = 2.0  # The greatest rank of an added claim.
_NEGLIGIBLE = 2e-4  # Claims that make up this share of the mean may be left out of a layer.


class Line:
    """One line's table, as each path sees it in one year, in which it is `volume` periods long."""

    def __init__(self, table: RankedClaims, member: Array, volume: Array) -> None:
        self._table, self._nodes, self._volume = table, table.size.shape[-1], volume
        self._start, self._first, self._spacing = member * self._nodes, table.first_place[member], table.spacing[member]
        self._rarity, self.usual_total = table.rarity[member], table.usual_total[member] * volume
        self.clock_variance = table.clock_variance[member] / volume
        intensity = volume / jnp.where(self._rarity > 0, self._rarity, 1e-100)
        # More claims add only tiny ones, unless claims have a least size. Then their number moves the likelihood.
        floored = table.size[member, -1] > 0.02 * self.size(stop_gradient(intensity) / 2)
        self.intensity = jnp.where(floored, intensity, stop_gradient(intensity))

    def size(self, rank: Array) -> Array:
        return self._between(self._table.size, *self._cell(rank))

    def below(self, rank: Array) -> tuple[Array, list[Array], Array]:
        """The size at a rank, the yearly cumulants of the smaller claims, and whether the table has no more."""
        cell, fraction = self._cell(rank)
        cumulants = [self._volume * self._between(self._table.smaller[:, k], cell, fraction) for k in range(3)]
        ended = (cell == self._start + self._nodes - 2) & (fraction == 1)
        return self._between(self._table.size, cell, fraction), cumulants, ended

    def _cell(self, rank: Array) -> tuple[Array, Array]:
        place = -quick_log(jnp.maximum(self._volume / rank - self._rarity, 1e-30))
        position = jnp.clip((place - self._first) / self._spacing, 0, self._nodes - 1)
        cell = jnp.clip(position.astype(jnp.int32), 0, self._nodes - 2)
        return self._start + cell, position - cell

    @staticmethod
    def _between(column: Array, cell: Array, fraction: Array) -> Array:
        left, right = (column.ravel().at[cell + k].get(mode="promise_in_bounds") for k in (0, 1))
        return left + fraction * (right - left)


class Year(NamedTuple):
    """What stays the same for a path through one year."""

    lines: list[Line]
    stream: Array
    lowest_retention: Array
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
    variance: Array
    skew_size: Array  # The third cumulant of the small claims over their second.
    overshoot: Array  # An exponential variate, which sets how high the loss rose in between.
    claim: Array
    burst: Array


def head_start(lines: list[Line]) -> Array:
    """The time at the start within which the small claims are too few to be summarised."""
    splits = [_Split.of(line, jnp.asarray(LEAST_RATE), batches=False) for line in lines]
    mean = sum(split.plain[0] + split.rate * split.largest_small for split in splits)
    variance = sum(split.rate * split.largest_small**2 + split.plain[1] * (split.largest_small > 0) for split in splits)
    return stop_gradient(_EARLY * jnp.where(variance > 0, jnp.clip(variance / mean**2, 1e-6, 1.0), 1.0))


def next_event(year: Year, state: Arrivals, number: Array, scale: Array, until: Array) -> tuple[Arrivals, Event]:
    """Move each path to its next claim, or to the time `until`. Every claim is `scale` times its size in the table."""
    for_wait, for_rank = uniform_pair(year.stream, 5 * number)
    for_small, for_overshoot = uniform_pair(year.stream, 5 * number + 1)
    for_staying, for_batch = uniform_pair(year.stream, 5 * number + 2)
    for_burst, for_line = uniform_pair(year.stream, 5 * number + 3)
    in_batch = (for_staying < state.staying) if year.batches else jnp.zeros_like(state.time, bool)
    # The rate may follow the past in any way, since the claims that it leaves out are counted among the small.
    rate = jnp.where(in_batch, state.rate, jnp.maximum(state.least_rate, _EARLY / (state.time + year.head_start)))
    lines = [_Split.of(line, rate, year.batches) for line in year.lines]
    too_few = (state.time < until) & jnp.any(
        jnp.stack([line.largest_small * scale > year.lowest_retention for line in lines]), axis=0
    )

    frequency = sum(line.frequency for line in lines)
    arrival = state.time - jnp.where(in_batch, 0.0, quick_log(for_wait) / stop_gradient(frequency))
    time = jnp.where(too_few, state.time, jnp.minimum(jnp.minimum(arrival, state.added_time), until))
    added = ~in_batch & (time == state.added_time)
    claimed, wait = added | ((time == arrival) & (time < until) | in_batch), time - state.time
    index = state.line
    if len(lines) > 1:
        shares = jnp.cumsum(jnp.stack([jnp.where(added, 1.0, line.frequency) for line in lines]), axis=0)
        index = jnp.where(in_batch, index, (shares[:-1] < for_line * shares[-1]).sum(axis=0, dtype=jnp.int32))
    own: _Split = jax.tree.map(lambda *parts: jax.lax.select_n(index, *parts), *lines)

    reach = stop_gradient(jnp.minimum(own.rate, _ADDED_BELOW))
    rank = own.rate * jnp.where(added, year.added_rank * reach / stop_gradient(own.rate), for_rank)
    size = jax.lax.select_n(index, *(line.size(rank) for line in year.lines))
    root = jnp.sqrt(jnp.sqrt(stop_gradient(reach / rank).astype(jnp.float32))).astype(jnp.float64)
    boost = jnp.where(claimed & (rank <= reach), root**3 / (4 * len(lines) * reach), 0.0)

    mean, variance, third = (wait * sum(line.cumulants[order] for line in lines) for order in range(3))
    log_chance, staying, burst = jnp.log(own.rate), state.staying, jnp.zeros_like(time)
    if year.batches:
        clock = jnp.where(claimed, -quick_log(for_burst), 0.0) * own.clock_scale
        burst, variance = clock * own.plain[0], variance + clock * own.plain[1]
        # Logarithmic numbers are a mixture of geometric ones (Kemp, 1981). The added claim's batch is geometric.
        mixing = -jnp.expm1(-(for_batch * own.log_spread.astype(jnp.float32))).astype(jnp.float64)
        staying = jnp.where(in_batch, staying, jnp.where(added, own.rate * own.clock_scale, mixing))
        staying = stop_gradient(jnp.where(claimed, staying, 0.0))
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
    small, claim = scale * (mean + noise), jnp.where(claimed, scale * size, 0.0)
    event = Event(wait, small, scale**2 * variance, scale * skew_size, -quick_log(for_overshoot), claim, scale * burst)
    return moved, event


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
            return cls(rate, rate, size, plain, plain, 0 * rate, 0 * rate)
        # The clock's jumps that bring no large claim are again a gamma process.
        spread = rate * line.clock_variance
        speed = 1 / (1 + spread)
        scale, (first, second, third) = line.clock_variance * speed, plain
        cumulants = [first, second + scale * first**2, third + scale * first * (3 * second + 2 * scale * first**2)]
        log_spread = jnp.where(spread > 1e-2, quick_log(1 + spread), spread * (1 - spread * (1 / 2 - spread / 3)))
        frequency = rate * jnp.where(spread > 1e-9, log_spread / jnp.maximum(spread, 1e-9), 1 - spread / 2)
        return cls(rate, frequency, size, plain, [speed * part for part in cumulants], scale, log_spread)


def _skewed(z: Array, variance: Array, third: Array) -> tuple[Array, Array]:
    """a·z + b·(z² − 1), which has this variance and, up to a skewness of 2.7, this third cumulant."""
    some = variance > 1e-280
    variance = jnp.where(some, variance, 1.0)
    deviation, skew_size = jnp.sqrt(variance), third / variance
    sixth = jnp.minimum(skew_size / (6 * deviation), 0.45)
    bend = sixth * (1 + sixth**2 * (2 / 3 + 3 * sixth**2))
    noise = deviation * (jnp.sqrt(1 - 2 * bend**2) * z + bend * (z**2 - 1))
    return jnp.where(some, noise, 0.0), jnp.where(some, skew_size, 0.0)
