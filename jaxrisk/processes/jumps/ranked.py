"""A table of one line's claims in order of size, from which the largest are drawn and the rest are summarised.

A claim's rank is the expected number of larger claims in unit time, so ranks arrive as a Poisson process of rate 1.
The table is even in the place −log(1/rank − 1/intensity), which stretches both the rarest and the smallest claims.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.jumps.inverted import invert_in_size

_LOG_REACH = 90.0  # Sizes are sought from e^−90 to e^90.
_RAREST = 1e-10  # The first rank. All rarer claims are given their mean size.
_COMMONEST = 1e5  # Where claims are infinitely many, the table reaches this rank at least.
_PINNED = 1e-3  # The mean is exact for claims capped at the size of this rank.
_OFFSETS = np.array([0.0, 0.25, 0.75])  # The first pass spans all sizes, and the others probe between each other.
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)


class RankedClaims(NamedTuple):
    """The sizes of claims by rank, for unit time. The vectors have an entry for each of the evenly spaced places."""

    size: Array
    smaller: Array  # Three rows: the first three cumulants of the total of all the claims below that size.
    first_place: Array
    spacing: Array
    rarity: Array  # One over the expected number of claims, so 0 if they are infinitely many.
    clock_variance: Array  # That of the gamma clock which gathers the claims into batches, or 0.
    mean: Array
    usual_total: Array  # The mean with the rarest claims capped, which is always finite.


def ranked_claims(line: ClaimsProcess, probes: int) -> RankedClaims:
    """The table of a process with scalar parameters, from three passes of `probes` values of its Lévy tail."""
    line, clock_variance = line._unbatched()
    measure = line.levy_measure()
    intensity = measure.intensity()
    rarity = jnp.where(intensity < jnp.inf, 1 / jnp.where(intensity < jnp.inf, intensity, 1.0), 0.0)
    log_sizes, ranks = _probed(_tail(line), jax.lax.stop_gradient(rarity), probes)
    first, last = jax.lax.stop_gradient(_ends(log_sizes, ranks, rarity))
    places = first + (last - first) * np.linspace(0, 1, 4 * probes)
    spacing = places[1] - places[0]
    size = jnp.exp(jnp.interp(places, _place(ranks, rarity, first, last), log_sizes))

    inner = probes // 4
    power = jnp.log(size[1] / size[inner + 1]) / (inner * spacing)
    size = size.at[0].divide(1 - jnp.clip(power, 0.0, 0.99))
    # Within a cell, the size is linear in the place.
    rank = 1 / (jnp.exp(-(places[:-1] + _GAUSS * spacing)) + rarity)
    rates, sizes = rank * (1 - rank * rarity) * spacing / 2, size[:-1] + _GAUSS * jnp.diff(size)
    cells = jnp.stack([(rates * sizes**order).sum(axis=0) for order in (1, 2, 3)])
    unseen = jnp.where(rarity > 0, 1 / jnp.where(rarity > 0, rarity * (1 + jnp.exp(last) * rarity), 1.0), 0.0)
    cells = jnp.concatenate([cells, unseen * size[-1] ** np.array([[1], [2], [3]])], axis=1)
    smaller = jax.lax.cumsum(cells, axis=1, reverse=True)

    # What the table lacks of the exact mean becomes a drift, so that its error cannot add up over many claims.
    pin = jnp.argmax(places >= jnp.log(_PINNED / jnp.maximum(rarity, 1.0)))
    capped, beyond = (part[0] for part in measure.tail_integrals(size[pin][None]))
    drift = capped - smaller[0, pin] - size[pin] / (jnp.exp(-places[pin]) + rarity)
    smaller = smaller.at[0].add(drift)
    return RankedClaims(size, smaller, first, spacing, rarity, clock_variance, capped + beyond, capped)


def _tail(line: ClaimsProcess) -> Callable[[Array], Array]:
    traits = line.traits()
    if not (traits.real_singularities and traits.infinite_activity):
        return jax.vmap(line.levy_measure().tail)
    # A family's own formula costs far more, to keep digits in a tail that is too rare to be drawn.
    exponent, rate = line.prepared_exponent().at, line.tail_rate()
    return jax.vmap(lambda x: invert_in_size(lambda s: exponent(s) / s, rate, True, x))


def _probed(tail: Callable[[Array], Array], rarity: Array, probes: int) -> tuple[Array, Array]:
    """Falling log sizes and their rising ranks. Each pass aims at even places, and so closes in on any atom."""

    def probe(known: tuple[Array, Array], offset: Array) -> tuple[tuple[Array, Array], None]:
        log_sizes, ranks = jax.lax.stop_gradient(known)
        first, last = _ends(log_sizes, ranks, rarity)
        aims = first - 0.5 + (last - first + 1) * (np.arange(probes) + offset) / probes
        aimed = jnp.interp(aims, _place(ranks, rarity, first, last), log_sizes)
        chosen = jnp.where(offset == _OFFSETS[0], np.linspace(_LOG_REACH, -_LOG_REACH, probes), aimed)
        return _merged(known, (chosen, tail(jnp.exp(chosen)))), None

    # Entries that are not yet filled lie above every size, and no claim exceeds them.
    unfilled = jnp.full(3 * probes, _LOG_REACH + 1), jnp.zeros(3 * probes)
    log_sizes, ranks = jax.lax.scan(probe, unfilled, jnp.asarray(_OFFSETS))[0]
    # Rounding may leave a rank a little below the one before it.
    return log_sizes, ranks + (jax.lax.cummax(held := jax.lax.stop_gradient(ranks)) - held)


def _merged(known: tuple[Array, Array], found: tuple[Array, Array]) -> tuple[Array, Array]:
    """The new points in their order among the known ones, whose first entries make room. It is quicker than a sort."""
    count = len(found[0])
    slots = jnp.searchsorted(-known[0][count:], -found[0]) + np.arange(count)
    taken = jnp.zeros(len(known[0]), int).at[slots].set(1)
    before = jnp.cumsum(taken)
    source = jnp.where(taken == 1, before - 1, count + np.arange(len(taken)) - before)
    log_sizes, ranks = (jnp.concatenate([new, old[count:]])[source] for old, new in zip(known, found, strict=True))
    return log_sizes, ranks


def _ends(log_sizes: Array, ranks: Array, rarity: Array) -> tuple[Array, Array]:
    """The first and last place. The claims beyond the last are too few, or too small, to add any variance."""
    first = jnp.log(_RAREST / jnp.maximum(rarity, 1.0))
    slight = jnp.interp(1.0, ranks, log_sizes) - math.log(1e4)
    last = jnp.maximum(jnp.interp(-slight, -log_sizes, ranks), _COMMONEST)
    last = jnp.where(rarity > 0, 8 - jnp.log(rarity), jnp.log(jnp.minimum(last, ranks[-1])))
    return first, jnp.where(last > first + 1, last, first + 1)


def _place(ranks: Array, rarity: Array, first: Array, last: Array) -> Array:
    gap = 1 / jnp.where(ranks < 1e-100, 1e-100, ranks) - rarity
    return jnp.clip(-jnp.log(jnp.where(gap < 1e-100, 1e-100, gap)), first - 0.5, last + 0.5)
