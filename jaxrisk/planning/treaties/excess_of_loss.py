"""A layer on each claim."""

import dataclasses
import math
from collections.abc import Iterator

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import NON_NEGATIVE, Constraint, Domain, parameter
from jaxrisk.planning.treaties.base import LIMIT, LOADING, NonProportional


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

    >>> layer = ExcessOfLoss(20, 30, price=38, reinstatements=2, reinstatement_rate=0.5)
    >>> float(layer.limit * (layer.reinstatements + 1))  # The most that it pays in a year.
    90.0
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
