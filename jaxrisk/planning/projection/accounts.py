"""The cash flows of one year, as claims pass through the layers, the quota share and the stop loss."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.planning.projection.events import Event
from jaxrisk.planning.projection.inputs import Terms
from jaxrisk.planning.treaties.base import in_layer


class Account(NamedTuple):
    """Each path's year so far. `loss` and `peak` are discounted to the start, and include the earlier years."""

    gross: Array
    in_layers: tuple[Array, ...]
    net: Array  # The claims after the layers and the quota share.
    reinstating: Array
    discount: Array
    loss: Array
    peak: Array


def opened(terms: Terms, discount: Array, loss: Array) -> Account:
    zero = jnp.zeros_like(loss)
    return Account(zero, (zero,) * len(terms.layers), zero, zero, discount + zero, loss, loss)


def outgo(terms: Terms, account: Account) -> Array:
    """The year's claims net of all cover, and its reinstatement premiums, without discount."""
    return _borne(terms, account.net) + account.reinstating


def posted(terms: Terms, account: Account, event: Event, growth: Array, discount: Array) -> Account:
    """The account after one event, at whose time money is worth `discount`."""
    income, middle = growth * terms.income * event.wait, (account.discount + discount) / 2
    before = account.net + terms.kept * event.small
    loss = account.loss + middle * (_borne(terms, before) - _borne(terms, account.net) - income)
    between = account.loss + middle * _highest_rise(terms, account.net, event, income)

    in_layers, retained, reinstating = [], event.claim + event.burst, jnp.zeros(())
    for layer, earlier in zip(terms.layers, account.in_layers, strict=True):
        in_layers.append(earlier + in_layer(event.claim, layer.retention, layer.limit))
        recovered, restored = (
            in_layer(in_layers[-1], layer.deductible, most) - in_layer(earlier, layer.deductible, most)
            for most in (layer.reinstated + layer.limit, layer.reinstated)
        )
        retained -= layer.share * recovered
        reinstating += terms.kept * growth * layer.reinstatement_price * restored
    net = before + terms.kept * retained
    loss += discount * (_borne(terms, net) - _borne(terms, before) + reinstating)
    gross = account.gross + event.small + event.claim + event.burst
    peak = larger(account.peak, larger(between, loss))
    return Account(gross, tuple(in_layers), net, account.reinstating + reinstating, discount, loss, peak)


def larger(first: Array, second: Array) -> Array:
    """The maximum, with the derivative of the first at a tie."""
    return jnp.where(second > first, second, first)


def _borne(terms: Terms, net: Array) -> Array:
    return net - sum(in_layer(net, retention, limit) for retention, limit in terms.stop_losses)


def _highest_rise(terms: Terms, net: Array, event: Event, income: Array) -> Array:
    """How far the small claims lifted the loss at most, before any stop loss began to pay.

    It is the maximum of a Brownian bridge, less Siegmund's correction for claims that come in jumps.
    """
    room = jnp.full_like(net, jnp.inf)
    for retention, limit in terms.stop_losses:
        room = jnp.minimum(room, jnp.where(net < retention + limit, larger(0 * net, retention - net), jnp.inf))
    small = terms.kept * event.small
    stopped = small > room
    part = jnp.where(stopped, jnp.where(stopped, room, 0.0) / jnp.where(stopped, small, 1.0), room > 0)
    rise = part * (small - income)
    square = rise**2 + part * terms.kept**2 * event.swing
    bridge = (rise + jnp.where(square > 0, jnp.sqrt(jnp.where(square > 0, square, 1.0)), 0.0)) / 2
    return larger(rise, jnp.minimum(bridge - terms.kept * event.skew_size / 3, room))
