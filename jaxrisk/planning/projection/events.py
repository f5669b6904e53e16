"""The claims of one year, an event at a time, for many paths at once.

The largest claims arrive one by one: eight or more a year from each line, and every claim that can reach a layer. The
smaller ones between two events are one variate with their first three cumulants. Negative binomial claims run on a
gamma clock, so the large ones come in batches, each claim with a burst of small ones.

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
from jaxrisk.planning.projection.importance import GREATEST_RANK, LONG_SHARE, Added, long_batch_widening, rank_density
from jaxrisk.planning.projection.lines import EARLY, Line, Split

MOST_RATE = 2.0e4  # Claims a year from each line that can arrive one by one.


class Year(NamedTuple):
    """What stays the same for a path through one year."""

    lines: list[Line]
    stream: Array
    head_start: Array  # The time that has in effect passed when the year begins.
    added: Added
    batches: bool


class Batch(NamedTuple):
    """The batch of the last claim."""

    staying: Array  # The chance that it goes on.
    stretch: Array  # How many times longer than usual its bursts were drawn.
    claims: Array
    tilt: Array  # The density of a long batch that is added, over that of this one, for each claim in it.


class Arrivals(NamedTuple):
    """Where each path stands between two events."""

    time: Array
    least_rate: Array
    rate: Array
    added_time: Array  # Infinite once the added claim has come, and if there is none.
    batch: Batch
    line: Array
    boost: Array  # Σ g, over the claims and batches so far.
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


def next_event(year: Year, state: Arrivals, number: Array, retention: Array, until: Array) -> tuple[Arrivals, Event]:
    """Move each path to its next claim, or to the time `until`. Every claim above `retention` comes by itself."""
    pairs = stored(lambda: [uniform_pair(year.stream, 4 * number + k) for k in range(4 if year.batches else 3)])
    (for_wait, for_rank), (for_small, for_swing), (for_line, for_staying) = pairs[:3]
    in_batch = (for_staying < state.batch.staying) if year.batches else jnp.zeros_like(state.time, bool)
    # The rate may follow the past in any way, since the claims that it leaves out are counted among the small.
    rate = jnp.where(in_batch, state.rate, jnp.maximum(state.least_rate, EARLY / (state.time + year.head_start)))
    lines = [Split.of(line, rate, year.batches) for line in year.lines]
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

    reach, is_long = stop_gradient(jnp.minimum(own.rate, GREATEST_RANK)), added & year.added.long_batch
    rank = own.rate * jnp.where(added & ~is_long, year.added.rank * reach / stop_gradient(own.rate), for_rank)
    size = jax.lax.select_n(index, *(line.size(rank) for line in year.lines))
    boost = jnp.where(claimed & (rank <= reach), rank_density(stop_gradient(rank) / reach, year.batches) / reach, 0.0)

    mean, variance, third = (wait * _total(line.cumulants[order] for line in lines) for order in range(3))
    log_chance, batch, burst = jnp.log(own.rate), state.batch, jnp.zeros_like(time)
    if year.batches:
        batch, clock, batch_boost = _in_batch(batch, stop_gradient(own), in_batch, added, is_long, *pairs[3])
        batch, clock = batch._replace(staying=batch.staying * claimed), clock * claimed * own.clock_scale
        burst, variance = clock * own.plain[0], variance + clock * own.plain[1]
        boost += jnp.where(claimed, batch_boost, 0.0)
        log_chance += jnp.where(in_batch, jnp.log(jnp.where(in_batch, own.clock_scale, 1.0)), -own.log_spread)

    moved = Arrivals(
        time,
        jnp.where(too_few, 1.5 * rate, state.least_rate),
        rate,
        jnp.where(added, jnp.inf, state.added_time),
        batch,
        index,
        state.boost + boost / len(lines),
        state.log_likelihood + jnp.where(claimed, log_chance, 0.0) - frequency * wait,
    )
    noise, skew_size = _skewed(normal(for_small), variance, third)
    swing = -2 * variance * jnp.log(for_swing)
    return moved, Event(wait, mean + noise, swing, skew_size, jnp.where(claimed, size, 0.0), burst)


def _in_batch(
    last: Batch, line: Split, going_on: Array, added: Array, is_long: Array, for_batch: Array, for_burst: Array
) -> tuple[Batch, Array, Array]:
    """The batch after one more claim, the clock's time for its burst in units of the mean, and what it adds to Σ g."""
    spread, widening = line.rate * line.clock_variance, long_batch_widening(line.clock_variance)
    widened = spread * jnp.where(is_long, widening, 1.0)
    # Logarithmic numbers are a mixture of geometric ones (Kemp, 1981). An added batch is geometric.
    opening = jnp.where(added, widened / (1 + widened), 1 - jnp.exp(-for_batch * line.log_spread))
    new = Batch(opening, jnp.where(is_long, widening * (1 + spread) / (1 + widened), 1.0), 0 * spread, 1 / widening)
    staying, stretch, count, tilt = (jnp.where(going_on, old, fresh) for old, fresh in zip(last, new, strict=True))
    clock = -jnp.log(for_burst) * stretch
    tilted = jnp.minimum(tilt * jnp.exp(clock * (1 - 1 / widening) / (1 + spread)), 1e20)
    boost = LONG_SHARE * ((count + 1) * tilted - count * tilt) / line.rate
    return Batch(staying, stretch, count + 1, tilted), clock, boost


def _total(parts: Iterable[Array]) -> Array:
    return functools.reduce(jnp.add, parts)


def _skewed(z: Array, variance: Array, third: Array) -> tuple[Array, Array]:
    """a·z + b·(z² − 1), which has this variance and, up to a skewness of 2.7, this third cumulant."""
    some = variance > 1e-18
    variance = jnp.where(some, variance, 1.0)
    # Where every claim is large, what is left is the table's rounding, which may have any sign.
    deviation, skew_size = jnp.sqrt(variance), jnp.maximum(third, 0.0) / variance
    sixth = jnp.minimum(skew_size / (6 * deviation), 0.45)
    bend = sixth * (1 + sixth**2 * (2 / 3 + 3 * sixth**2))
    noise = deviation * (jnp.sqrt(1 - 2 * bend**2) * z + bend * (z**2 - 1))
    return jnp.where(some, noise, 0.0), jnp.where(some, skew_size, 0.0)
