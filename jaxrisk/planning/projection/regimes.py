"""Renewal and Markov-modulated claims in a projection. The chain's states take the place of the members.

A chain forgets how long it has stayed, so its next move is drawn afresh at every event.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient
from jaxtyping import Array

from jaxrisk.planning.projection import events
from jaxrisk.planning.projection.draws import mixed, uniform_pair
from jaxrisk.planning.projection.lines import Line
from jaxrisk.processes.arrivals.base import Arrivals, chain_of
from jaxrisk.processes.arrivals.spells import claims_within_spells
from jaxrisk.processes.forecast import Forecast
from jaxrisk.processes.jumps.ranked import RankedClaims, ranked_claims

_PROBES = 1024


class ChainForecast(Forecast):
    """As much of a forecast as a projection needs."""

    def __init__(self, claims: Arrivals) -> None:
        self._claims = claims

    def ensemble(self) -> Arrivals:
        return self._claims


class Regimes(NamedTuple):
    """The rates in one period, with a row for each state."""

    generator: Array
    quiet: Array  # Of moves with no claim.
    claiming: Array | None  # Of moves that bring a claim, which are then the only claims.
    means: Array  # Of the claims.

    def expected(self, periods: Array, volumes: Array) -> Array:
        """The expected claims by year and first state. A volume speeds up a renewal, but not the changes of state."""
        lengths = volumes if self.claiming is not None else jnp.broadcast_to(periods, volumes.shape)
        unit = stop_gradient(self.means.max()) + 1e-300
        block = jnp.pad(jnp.column_stack([self.generator, self.means / unit]), ((0, 1), (0, 0)))
        totals = jax.lax.map(lambda t: jax.scipy.linalg.expm(block * t, max_squarings=30)[:-1, -1], lengths.cumsum())
        return jnp.diff(totals, axis=0, prepend=0.0) * (unit * volumes / lengths)[:, None]


def tabulated_states(claims: Arrivals) -> tuple[tuple[RankedClaims, ...], Array, Regimes]:
    """The tables of each line by state, the initial law, and the rates. A state with fewer lines gets empty ones."""
    chain = chain_of(claims)
    tables = [[ranked_claims(part, _PROBES) for part in line.summands()] for line in chain.lines]
    means = jnp.stack([sum(table.mean for table in own) for own in tables]) * chain.coupling.sum(axis=1)
    for own in tables:
        empty = {name: jnp.zeros_like(getattr(own[0], name)) for name in ("size", "smaller", "mean", "usual_total")}
        own += [own[0]._replace(**empty)] * (max(map(len, tables)) - len(own))
    lines = jax.tree.map(lambda *parts: jnp.stack(parts), *(tables * (len(means) // len(tables))))
    claiming = None if claims_within_spells(claims) else chain.coupling
    quiet = (chain.generator if claiming is None else chain.generator - claiming) * (1 - np.eye(len(means)))
    return (
        tuple(lines),
        jnp.maximum(chain.initial, 0.0),
        Regimes(chain.generator, jnp.maximum(quiet, 0.0), claiming, means),
    )


def next_event(
    book: Any, year: events.Year, state: events.Arrivals, regime: Array, number: Array, volume: Array, retention: Array
) -> tuple[events.Arrivals, events.Event, Array]:
    """Move each path to its next claim or change of state. The state that it is then in comes last."""
    regimes, stream = book.members.regimes, mixed(year.stream, 2**40)
    (for_wait, for_move), (for_size, _) = (uniform_pair(stream, 2 * number + k) for k in (0, 1))
    renewal = regimes.claiming is not None
    rates = jnp.hstack([regimes.quiet, regimes.claiming]) if renewal else regimes.quiet
    levels = jnp.cumsum(rates, axis=1).astype(jnp.float32)[regime]
    frequency = levels[:, -1] * (volume if renewal else book.periods.astype(jnp.float32))
    move = stop_gradient(state.time - jnp.log(for_wait) / frequency)
    chosen = (levels[:, :-1] < (for_move * levels[:, -1])[:, None]).sum(axis=1, dtype=jnp.int32)
    until = jnp.minimum(move, 1.0)
    if renewal:
        line, wait = Line(book.members.lines[0], regime, jnp.float32(1)), until - state.time
        claimed = (move < 1) & (chosen >= len(rates)) & (for_size < line.intensity)
        none = jnp.zeros_like(wait)
        event = events.Event(wait, none, none, none, jnp.where(claimed, line.size(for_size), 0.0), none)
        log_likelihood = state.log_likelihood + jnp.where(move < 1, jnp.log(volume), 0.0) - frequency * wait
        # No claim is added to a renewal, so every path keeps its weight.
        state = state._replace(time=until, boost=jnp.ones_like(wait), log_likelihood=log_likelihood)
    else:
        year = year._replace(lines=[Line(table, regime, volume) for table in book.members.lines])
        state, event = events.next_event(year, state, number, retention, until)
    return state, event, jnp.where((move < 1) & (state.time >= move), chosen % len(rates), regime)
