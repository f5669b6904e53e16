"""What the treaties share."""

from collections.abc import Iterator

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import Constraint, Domain, Parametric

LIMIT = Domain(0.0, includes_upper=True)
LOADING = Domain(-1.0, includes_lower=True)


class Treaty(Parametric):
    """A contract of reinsurance for one year, which a `Plan` renews each year on the same terms."""


class NonProportional(Treaty):
    """A treaty that pays what exceeds a retention, up to a limit, for a price of its own."""

    retention: Numbers
    limit: Numbers

    def joint_constraints(self) -> Iterator[Constraint]:
        if self.price is not None and self.loading is not None:  # type: ignore[attr-defined]
            raise ValueError(f"give {type(self).__name__} a price or a loading, but not both")
        return iter(())


def in_layer(amount: Array, retention: Array, limit: Array) -> Array:
    """The part of an amount that lies in the layer. At an edge, the derivatives are those of a rising retention."""
    excess = jnp.where(amount > retention, amount - retention, 0.0)
    return jnp.where(excess > limit, limit, excess)
