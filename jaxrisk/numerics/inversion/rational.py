"""An inversion rule of eight nodes, for mixtures of exponentials."""

import numpy as np

from jaxrisk.numerics.inversion.rules import InversionMethod, Rule, Talbot

# From tools/make_rational_rule.py.
_NODES_AND_WEIGHTS = [
    (4.53960035 + 0.67299811j, 42.681615451466456 + 21.537084719489638j),
    (4.57369823 + 2.62972044j, -62.62962220414911 + 23.460359342272174j),
    (3.92346344 + 4.82266089j, 19.238819310059995 - 33.9868275214028j),
    (2.66599017 + 7.08111302j, 2.1775857376245096 + 12.500187630498138j),
    (0.76633086 + 9.39997243j, -1.650367246227213 - 1.502609293637426j),
    (-1.89655485 + 11.80086585j, 0.18766755597268409 + 0.025958621116756224j),
    (-5.58672117 + 14.33916449j, -0.005733058701188997 + 0.0020439244889415196j),
    (-11.00350449 + 17.1776067j, 3.445395391306295e-05 - 2.0169274438613486e-05j),
]


class RationalRule(InversionMethod):
    """A rational approximation to e^x on x ≤ 0, which serves only for a mixture of such exponentials.

    Each exponential in the mixture is recovered to within three roundings of the rule's terms, so a bound on rounding
    covers the truncation too. The weights are held as small as those of `Talbot()`, which has 14 nodes. For the idea
    see Trefethen, Weideman and Schmelzer (BIT 46, 2006), whose best approximations magnify rounding more.
    """

    def nodes_and_weights(self) -> Rule:
        nodes, weights = np.array(_NODES_AND_WEIGHTS).T
        return nodes, weights

    def finer(self) -> Talbot:
        return Talbot().finer()
