"""The moments and the Laplace transform of a law on x > 0 that is known only by its survival function.

A survey of that function at every power of e finds the law's scale, and how its tail ends. A tail that still falls
like a steady power where the survey or the floating point gives out is taken to go on so.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import nan_unless
from jaxrisk.numerics.quadrature.filon import fit_pieces, laplace_sums
from jaxrisk.numerics.quadrature.running import running_integrals

_SIZES = np.exp(np.arange(-200.0, 301))
_BELOW, _ABOVE = 40, 100  # The powers of e that are followed on either side of the median.
_SPAN = 4  # Those over which a power is measured.
_TOLERANCE = 1e-9


class Survival:
    """`sf` takes one x > 0. A result is NaN where `sf` could not be followed to eight or nine digits."""

    def __init__(self, sf: Callable[[Array], Array]) -> None:
        self.sf, sizes = sf, jnp.asarray(_SIZES)
        values = jax.lax.stop_gradient(jax.vmap(sf)(sizes))
        middle = jnp.argmax(values < 0.5)
        index = jnp.arange(len(_SIZES))
        last = jnp.argmax((index >= middle) & (~(values > 1e-280) | (index > middle + _ABOVE))) - 1
        logs = jnp.log(values[last - _SPAN * np.arange(3)])
        power, earlier = jnp.diff(logs) / _SPAN
        # A tail that stops while it is still likely, and not far out, has a true bound.
        gave_out = (values[last] < 1e-12) | (last > middle + 30)
        goes_on = (last >= middle + _ABOVE) | (gave_out & (jnp.abs(power - earlier) < power / 4))
        self.median = nan_unless((middle > 0) & (last >= 0), sizes[middle])
        self.upper = sizes[jnp.where(goes_on, last, last + 1)]
        self.power = jnp.where(goes_on, power, jnp.inf)
        self._height = jnp.where(goes_on, values[last], 0.0)
        self._power_doubt = jnp.abs(power - earlier)

    def has_moment(self, order: int) -> Array:
        return self.power > order + _TOLERANCE

    def integrals(self, x: Array, order: int = 1) -> tuple[Array, Array]:
        """E min(X, x)^order, and what the rest of the tail adds to the moment, for a vector of x > 0."""
        lower, finite = self.median * np.exp(-_BELOW), self.has_moment(order)
        below, above = running_integrals(
            lambda y: order * y ** (order - 1) * self.sf(y), x, lower, self.upper, jnp.zeros(0), tolerance=_TOLERANCE
        )
        # What lies beyond the survey is only as sure as its power.
        doubt = self._height * self.upper**order * self._power_doubt / (self.power - order) ** 2
        sure = ~finite | ~(doubt > _TOLERANCE * (below + above))
        return below, jnp.where(finite, nan_unless(sure, above), jnp.inf)

    def moment(self, order: int) -> Array:
        below, above = self.integrals(self.median[None], order)
        return jnp.where(self.has_moment(order), (below + above)[0], jnp.inf)

    def complement(self) -> Callable[[Array], Array]:
        """The function 1 − E e^(−sX), for an array of real or complex s."""
        start = self.median * np.exp(-_BELOW / 2)
        upper = jnp.minimum(self.upper, self.median * np.exp(_BELOW))
        pieces = fit_pieces(self.sf, start, start * self.sf(start / 2), upper, jnp.zeros(0), panels=(84, 72))
        end, height = jax.lax.stop_gradient(pieces.end())
        height = jnp.where(self.sf(end * (1 + 1e-6)) > 0, height, -jnp.inf)
        reach = jnp.where(self.has_moment(1), end * jnp.maximum(1 / (self.power - 1), 1.0), np.exp(300.0))

        def at(s: Array) -> Array:
            value = s * laplace_sums(pieces, jnp.zeros(()), jnp.ones((len(pieces.live), 1), bool), s)[0]
            missing = jnp.minimum(jnp.abs(s) * reach, 2.0) * jnp.exp(height - s.real * end)
            return jnp.where(missing <= _TOLERANCE * jnp.abs(value), value, jnp.nan)

        return at
