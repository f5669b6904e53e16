"""What the treaties share."""

import abc
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise, map_blocks
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import Constraint, Domain, Parametric
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.forecast import Forecast, yearly_periods

LIMIT = Domain(0.0, includes_upper=True)
LOADING = Domain(-1.0, includes_lower=True)
_BLOCK = 4  # Each has several lattices of thousands of nodes.


class Expectations(NamedTuple):
    """What a treaty does in a year, on average."""

    recovery: Array
    reinstating: Array  # The reinstatement premiums, as a share of the price.
    exhaustion: Array

    @property
    def pure_premium(self) -> Array:
        return self.recovery / (1 + self.reinstating)


class Treaty(Parametric):
    """A contract of reinsurance for one year, which a `Plan` renews each year on the same terms.

    Its figures are for the treaty alone on the gross claims. They have about four digits, need no simulation, and work
    under `jit`, `vmap` and `grad`. An `Ensemble` gives the mean over its members. A forecast that counts estimation
    error has no mean, so its best estimate is used.
    """

    def expected_recovery(self, claims: Forecast, *, period: str | None = None) -> Array:
        """The mean of what the treaty pays in one year.

        Args:
            claims: The claims of one period: a claims process, an `Ensemble` or any other forecast.
            period: "month", "quarter" or "year", for claims that do not state their period. The default is a year.
        """
        return self._for_year(claims, period)[0].recovery

    def pure_premium(self, claims: Forecast, *, period: str | None = None) -> Array:
        """The price that, with the reinstatement premiums that it brings, matches the expected recovery.

        Args:
            claims: The claims of one period: a claims process, an `Ensemble` or any other forecast.
            period: "month", "quarter" or "year", for claims that do not state their period. The default is a year.
        """
        return self._for_year(claims, period)[1]

    def exhaustion_probability(self, claims: Forecast, *, period: str | None = None) -> Array:
        """The chance that the treaty pays all that it can in one year. It is 0 if that has no limit.

        Args:
            claims: The claims of one period: a claims process, an `Ensemble` or any other forecast.
            period: "month", "quarter" or "year", for claims that do not state their period. The default is a year.
        """
        return self._for_year(claims, period)[0].exhaustion

    def _for_year(self, claims: Forecast, period: str | None) -> tuple[Expectations, Array]:
        if not isinstance(claims, Forecast):
            raise TypeError(f"claims must be a claims process or another forecast, but is {claims!r:.80}")
        return expectations(self, claims.best_estimate(), yearly_periods(claims, period))

    @abc.abstractmethod
    def _expected(self, claims: ClaimsProcess, t: Array) -> Expectations:
        """The figures over t periods, for scalar terms and parameters."""


class NonProportional(Treaty):
    """A treaty that pays what exceeds a retention, up to a limit, for a price of its own."""

    retention: Numbers
    limit: Numbers

    def joint_constraints(self) -> Iterator[Constraint]:
        if self.price is not None and self.loading is not None:  # type: ignore[attr-defined]
            raise ValueError(f"give {type(self).__name__} a price or a loading, but not both")
        return iter(())


class _Covered(Parametric):
    """A treaty with its claims, so that the two broadcast together."""

    treaty: Treaty
    claims: ClaimsProcess | Ensemble


@compiled()
def expectations(treaty: Treaty, claims: ClaimsProcess | Ensemble, t: Numbers) -> tuple[Expectations, Array]:
    """The treaty's figures over t periods of the gross claims, and its pure premium."""

    def of_one(one: _Covered) -> Expectations:
        return over_members(lambda member: one.treaty._expected(member, t), one.claims)

    found = elementwise(of_one, _Covered(treaty, claims), block=_BLOCK)
    return found, found.pure_premium


def over_members(figures: Callable[[Any], Any], claims: ClaimsProcess | Ensemble) -> Any:
    """The figures of a process, or their weighted means over an ensemble."""
    if not isinstance(claims, Ensemble):
        return figures(claims)
    weights = claims.weights / claims.weights.sum()
    found = map_blocks(figures, claims.claims, block=_BLOCK)
    return jax.tree.map(lambda each: weights @ jnp.where((weights > 0) | jnp.isfinite(each), each, 0.0), found)


def share_of(share: Array, mean: Array) -> Array:
    """A share of a mean that may be infinite, of which no share is nothing."""
    infinite = mean == jnp.inf
    return jnp.where(infinite & (share > 0), jnp.inf, share * jnp.where(infinite, 0.0, mean))


def at_least_zero(value: Array) -> Array:
    """A figure that rounding may have taken below 0. Its derivatives are kept."""
    return value - jax.lax.stop_gradient(jnp.minimum(value, 0.0))


def in_layer(amount: Array, retention: Array, limit: Array) -> Array:
    """The part of an amount that lies in the layer. At an edge, the derivatives are those of a rising retention."""
    excess = jnp.where(amount > retention, amount - retention, 0.0)
    return jnp.where(excess > limit, limit, excess)
