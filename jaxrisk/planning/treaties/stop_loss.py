"""A layer on the year's total."""

import dataclasses
import math

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import NON_NEGATIVE, parameter
from jaxrisk.planning.treaties.base import LIMIT, LOADING, NonProportional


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
