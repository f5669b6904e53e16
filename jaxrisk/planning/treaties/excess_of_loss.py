"""A layer on each claim."""

import dataclasses
import math
from collections.abc import Iterator

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import NON_NEGATIVE, Constraint, Domain, parameter
from jaxrisk.planning.treaties.base import LIMIT, LOADING, Expectations, NonProportional, at_least_zero, share_of
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.layers.total import streams_of, total_at


class ExcessOfLoss(NonProportional):
    """A layer that pays the part of each gross claim above `retention`, up to `limit`.

    With X the year's losses in the layer so far, A the aggregate deductible, L the limit and K the reinstatements, it
    has paid share·min((X − A)₊, (K + 1)·L). The insurer has then paid reinstatement_rate·price·min((X − A)₊, K·L)/L to
    reinstate it. See Sundt (Bulletin of the Swiss Association of Actuaries, 1991).

    Args:
        retention: The part of each claim that is kept before the layer pays.
        limit: The most that the layer pays on one claim.
        price: The first year's price for the share that is placed, before reinstatement premiums.
        loading: The share by which the price exceeds the pure premium. A plan needs this or `price`.
        aggregate_deductible: The part of each year's losses in the layer that is kept before it pays.
        reinstatements: How many times the limit is restored in a year. None is any number.
        reinstatement_rate: The cost of restoring one whole limit, as a share of the price.
        share: The part of the layer that is placed.

    >>> from jaxrisk import CompoundPoisson, Lomax
    >>> layer = ExcessOfLoss(0, 100, aggregate_deductible=100, reinstatements=2, reinstatement_rate=1)
    >>> round(float(layer.pure_premium(CompoundPoisson(0.5, Lomax(1.2, 100)))), 3)  # Sundt's example.
    4.319
    """

    retention: Numbers = parameter(NON_NEGATIVE)
    limit: Numbers = parameter(LIMIT, default=math.inf)
    _: dataclasses.KW_ONLY
    price: Numbers = parameter(NON_NEGATIVE, default=None)
    loading: Numbers = parameter(LOADING, default=None)
    aggregate_deductible: Numbers = parameter(NON_NEGATIVE, default=0.0)
    reinstatements: Numbers = parameter(NON_NEGATIVE, default=None)
    reinstatement_rate: Numbers = parameter(NON_NEGATIVE, default=0.0)
    share: Numbers = parameter(Domain(0.0, 1.0, includes_lower=True, includes_upper=True), default=1.0)

    def joint_constraints(self) -> Iterator[Constraint]:
        yield from super().joint_constraints()
        reinstated = (self.reinstatement_rate > 0) | (self.reinstatements is not None)
        rule = "reinstatements and their rate need a finite limit to restore"
        yield Constraint(~reinstated | (self.limit < math.inf), rule, {"limit": self.limit})

    def _expected(self, claims: ClaimsProcess, t: Array) -> Expectations:
        streams, deductible = streams_of(claims.ceded(self.retention, self.limit), t), self.aggregate_deductible
        limit = jnp.where(self.limit < math.inf, self.limit, 1.0)  # A layer with no limit has no reinstatements.
        counts = [] if self.reinstatements is None else [self.reinstatements, self.reinstatements + 1]
        amounts = jnp.stack([deductible, *(deductible + count * limit for count in counts)])
        total = jax.vmap(lambda amount: total_at(streams, amount))(amounts)

        # A whole number of limits is a kink. The slope there is the mean of both sides, unless only one side exists.
        past = amounts - jnp.round(amounts / limit) * limit
        atom = jax.lax.stop_gradient(jnp.where(deductible > 0, total.reached - total.sf, 0.0))
        means = total.limited_mean + (past - jax.lax.stop_gradient(past)) * atom / 2
        restored, paid = means[1:] if counts else [sum(stream.mean() for stream in streams)] * 2
        restored, paid = (at_least_zero(mean - means[0]) for mean in (restored, paid))
        return Expectations(
            recovery=share_of(self.share, paid),
            reinstating=self.reinstatement_rate * jnp.where(self.limit < math.inf, restored, 0.0) / limit,
            exhaustion=at_least_zero(total.reached[-1]) if counts else jnp.zeros(()),
        )
