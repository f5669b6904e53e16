"""A layer on the year's total."""

import dataclasses
import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import NON_NEGATIVE, parameter
from jaxrisk.planning.treaties.base import LIMIT, LOADING, Expectations, NonProportional, at_least_zero, share_of
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.layers.total import Stream, streams_of, total_at


class StopLoss(NonProportional):
    """A treaty that pays the part of a year's claims above `retention`, up to `limit`, as they accrue.

    In a plan it applies to the claims net of the layers and the quota share, which does not share its price.

    Args:
        retention: The part of the year's claims that is kept before it pays.
        limit: The most that it pays in a year.
        price: The first year's price.
        loading: The share by which the price exceeds the pure premium. A plan needs this or `price`.

    >>> StopLoss(138, 40, price=4)
    StopLoss(retention=138.0, limit=40.0, price=4.0)
    """

    retention: Numbers = parameter(NON_NEGATIVE)
    limit: Numbers = parameter(LIMIT, default=math.inf)
    _: dataclasses.KW_ONLY
    price: Numbers = parameter(NON_NEGATIVE, default=None)
    loading: Numbers = parameter(LOADING, default=None)

    def _expected(self, claims: ClaimsProcess, t: Array) -> Expectations:
        return self._on_share(streams_of(claims, t), jnp.ones(()))

    def _on_share(self, streams: Sequence[Stream], kept: Array) -> Expectations:
        """The figures when the treaty applies to the share `kept` of the streams' total."""
        limited, some = self.limit < math.inf, kept > 0
        amounts = jnp.stack([self.retention, self.retention + jnp.where(limited, self.limit, 0.0)])
        total = jax.vmap(lambda amount: total_at(streams, amount))(amounts / jnp.where(some, kept, 1.0))
        upper = jnp.where(limited, total.limited_mean[1], sum(stream.mean() for stream in streams))
        recovery = share_of(kept, at_least_zero(upper - total.limited_mean[0]))
        return Expectations(recovery, jnp.zeros(()), jnp.where(limited & some, at_least_zero(total.reached[1]), 0.0))
