"""Whole paths: a member of the forecast, its years one after another, and the changes in reserves."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient
from jax.scipy.special import ndtri
from jaxtyping import Array

from jaxrisk.core.batching import batch_any
from jaxrisk.core.primitives import stored
from jaxrisk.planning.projection import accounts, events, importance, regimes
from jaxrisk.planning.projection.draws import Draws, normal, uniform_pair
from jaxrisk.planning.projection.inputs import SCORES, Inputs, Members, Reserves
from jaxrisk.planning.projection.lines import LEAST_RATE, Line, head_start

_MOST = 10**5  # Events in a year.


class Layout(NamedTuple):
    """What sets the compiled program, beside the shapes of the inputs."""

    room: int  # The most years.
    batches: bool


class Outcomes(NamedTuple):
    """Each path's underwriting results, with a row for each year."""

    peak: Array  # The greatest discounted loss within the year.
    closing: Array  # The discounted loss at its end.
    result: Array  # The loss to its end, without discount.
    gross: Array  # The gross claims to its end.
    weight: Array
    log_likelihood: Array
    failed: Array


def underwriting(inputs: Inputs, draws: Draws, years: Array, layout: Layout) -> Outcomes:
    """The first `years` of the paths. Later rows repeat the last of them."""
    book, terms, dimensions = inputs.book, inputs.terms, 2 + 2 * layout.room
    # The Sobol dimensions are the member, the first year's added claim, the reserves, and later years' added claims.
    member, weight = _member(book.members, draws.even(0, dimensions))
    lowest = jnp.min(jnp.stack([layer.retention for layer in terms.layers]))
    zero, unit = jnp.zeros(draws.paths.shape), book.members.unit[member]
    carry_over = jax.tree.map(lambda values: values[member], book.carry_over)

    def one_year(last: tuple[Outcomes, Array, Array], year: Array) -> tuple[Outcomes, Array, Array]:
        earlier, level, regime = last
        growth, scale = jnp.exp(year * terms.log_growth), book.size * jnp.exp(year * terms.log_inflation)
        volume, share = _single(book.periods * book.frequency * growth), importance.ADDED_SHARE / (1 + year)
        lines = [Line(table, regime, volume) for table in book.members.lines]
        rank, time = (draws.even(2 * year + place + (year > 0), dimensions) for place in (1, 2))
        start, added = _single(year) + head_start(lines), importance.added(rank / share, layout.batches)
        setting = events.Year(lines, draws.stream(year), start, added, layout.batches)
        none, added_time = _single(zero), _single(jnp.where(rank < share, time * (1 - 1e-7), jnp.inf))
        # Under persistence each period's total must be right in both tails, and not only the year's.
        least = none + _single(LEAST_RATE * (1.0 if carry_over is None else book.periods))
        arrivals = events.Arrivals(none, least, least, added_time, events.Batch(*[none] * 4), 0 * member, none, none)
        account = accounts.opened(terms, jnp.exp(-terms.force * year), earlier.closing)

        def step(state: tuple) -> tuple:
            number, arrivals, account, period, regime = state
            until = _single(1.0 if period is None else stop_gradient(jnp.minimum(period.number / book.periods, 1.0)))
            factor = unit * (scale if period is None else scale * period.level)
            retention = _single(stop_gradient(lowest / factor))
            if book.members.regimes is None:
                arrivals, event = stored(lambda: events.next_event(setting, state[1], number, retention, until))
            else:
                arrivals, event, regime = stored(
                    lambda: regimes.next_event(book, setting, state[1], state[4], number, volume, retention)
                )
            discount = jnp.exp(-terms.force * (year + arrivals.time.astype(jnp.float64)))
            account = accounts.posted(terms, account, event.scaled(factor), growth, discount)
            if period is not None:
                ended = (arrivals.time >= until) & (period.number <= book.periods)
                period = period.after(ended, account.gross, book.frequency * growth * scale, carry_over)
            return number + 1, arrivals, account, period, regime

        def going(state: tuple) -> Array:
            return batch_any((state[1].time < 1) & (state[1].least_rate < 1.5 * events.MOST_RATE)) & (state[0] < _MOST)

        period = None if carry_over is None else _Period(zero + 1, zero, level)
        opening = jnp.int32(0), arrivals, account, period, regime
        _, arrivals, account, period, regime = jax.lax.while_loop(going, step, opening)
        failed = ~(arrivals.time >= 1) | (arrivals.least_rate >= 1.5 * events.MOST_RATE) | jnp.isnan(account.loss)
        outcomes = Outcomes(
            account.peak,
            account.loss,
            earlier.result + accounts.outgo(terms, account) - growth * terms.income,
            earlier.gross + account.gross,
            earlier.weight / (1 - share + share * arrivals.boost),
            earlier.log_likelihood + arrivals.log_likelihood,
            earlier.failed | failed,
        )
        return outcomes, level if period is None else period.level, regime

    def add_year(year: Array, state: tuple) -> tuple:
        last = one_year(state[0], year.astype(jnp.int64))
        later = np.arange(layout.room)[:, None] >= year
        return last, jax.tree.map(lambda new, rows: jnp.where(later, new, rows), last[0], state[1])

    chosen = book.members.weights[member]
    first = Outcomes(zero, zero, zero, zero, weight, jnp.log(jnp.where(chosen > 0, chosen, 1.0)), zero > 0)
    rows = jax.tree.map(lambda part: jnp.broadcast_to(part, (layout.room, *part.shape)), first)
    return jax.lax.fori_loop(jnp.int32(0), years, add_year, ((first, zero + 1, member), rows))[1]


def _single(value: Any) -> Array:
    return jnp.asarray(value, jnp.float32)


class _Period(NamedTuple):
    """Under persistence: which period of the year it is, the year's claims before it, and its level of claims."""

    number: Array
    opening: Array
    level: Array

    def after(self, ended: Array, gross: Array, exposure: Array, carry_over: Any) -> "_Period":
        ratio = jnp.where(ended, (gross - self.opening) / (exposure * carry_over.last_total), 1.0)
        level = jnp.exp(carry_over.persistence * jnp.log(_single(jnp.clip(ratio, 1e-6, 1e30))))
        moved = _Period(self.number + 1, gross, level)
        return jax.tree.map(lambda new, old: jnp.where(ended, new, old), moved, self)


def _member(members: Members, uniform: Array) -> tuple[Array, Array]:
    """Half of the paths follow the weights, and half go to all members alike, since improbable ones make the tail."""
    weights = stop_gradient(members.weights)
    chances = (weights + (weights > 0) / (weights > 0).sum()) / 2
    member = jnp.take(members.order, jnp.searchsorted(jnp.cumsum(chances[members.order]), uniform), mode="clip")
    return member, weights[member] / chances[member]


def normal_scores(outcomes: Outcomes) -> Array:
    """Where each path's first year of gross claims ranks among those of its block, as a normal variate."""
    order = jnp.argsort(-outcomes.gross[0])
    weight = outcomes.weight[0][order]
    return jnp.zeros_like(weight).at[order].set(-ndtri((jnp.cumsum(weight) - weight / 2) / weight.sum()))


def losses(inputs: Inputs, draws: Draws, outcomes: Outcomes, scores: Array) -> tuple[Array, Array]:
    """The rows that figures are read from, and their weights.

    They are the greatest discounted loss by each year's end, then the underwriting loss to each year's end with the
    error in its mean gross claims taken out, and last the first year's whole loss.
    """
    book, terms, room = inputs.book, inputs.terms, len(outcomes.peak)
    years, changes, weight = np.arange(room)[:, None], jnp.zeros_like(outcomes.peak), outcomes.weight
    if inputs.reserves is not None:
        changes, factor = _changes(inputs.reserves, draws, scores, room)
        weight = weight * factor
    booked = changes * jnp.exp(-terms.force * (years + 1))
    total = jnp.cumsum(booked, axis=0)
    peaks = accounts.larger(outcomes.peak + total - booked, outcomes.closing + total)
    worst = jax.lax.scan(lambda worst, peak: (accounts.larger(worst, peak),) * 2, jnp.zeros_like(peaks[0]), peaks)[1]

    known = jnp.isfinite(book.members.mean)
    yearly = book.periods * book.frequency * book.size * jnp.where(known, book.members.mean, 0.0)
    expected = yearly * jnp.cumsum(jnp.exp(years * (terms.log_growth + terms.log_inflation)), axis=0)
    if book.members.regimes is not None:
        volumes = book.periods * book.frequency * jnp.exp(years[:, 0] * terms.log_growth)
        by_year = book.members.regimes.expected(book.periods, volumes) @ book.members.weights
        expected = book.size * jnp.cumsum(by_year[:, None] * jnp.exp(years * terms.log_inflation), axis=0)
    steadied = outcomes.result - jnp.where(known, terms.kept * (outcomes.gross - expected), 0.0)
    return jnp.concatenate([worst, steadied, outcomes.result[:1] + changes[:1]]), by_row(weight)


def by_row(by_year: Array) -> Array:
    """What each year has, for each row of `losses`."""
    return jnp.concatenate([by_year, by_year, by_year[:1]])


def _changes(reserves: Reserves, draws: Draws, scores: Array, room: int) -> tuple[Array, Array]:
    """Each year's change in reserves, and a weight, since the first year's is drawn towards its upper tail."""
    root = draws.even(3, 4)
    own = jnp.sqrt(jnp.maximum(1 - reserves.correlation**2, 1e-30)) * -ndtri(root**2)
    later = normal(uniform_pair(draws.stream(-1)[None], jnp.arange(room - 1)[:, None])[0])
    changes = jnp.interp(
        jnp.concatenate([(reserves.correlation * scores + own)[None], later]), SCORES, reserves.changes
    )
    return changes * jnp.cumprod(jnp.where(np.arange(room) > 0, reserves.fading, 1.0))[:, None], 2 * root
