"""The integrals of a function below and above each of many points, from one adaptive table."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.polynomial import chebyshev

from jaxrisk.core.arrays import nan_unless
from jaxrisk.numerics.quadrature.panels import Panels, mesh, tabulate
from jaxrisk.numerics.special.elementary import exprel

_PANELS, _SPARE = 32, 96
# A panel's last coefficient is negligible, and dropping it keeps the integral's degree that of a table.
_FROM_START, _TO_END = (
    sign * np.pad(chebyshev.chebint(np.eye(16), lbnd=-sign, scl=0.5), ((0, 0), (0, 1))) for sign in (1, -1)
)


def running_integrals(
    function: Callable[[Array], Array],
    x: Array,
    lower: Array,
    upper: Array,
    breaks: Array,
    head: Array | None = None,
    tolerance: float = np.inf,
) -> tuple[Array, Array]:
    """The integrals over (0, x) and (x, ∞) of a scalar function that is not negative, each with its own digits.

    It is followed from `lower` to `upper`, which have no derivatives, with an edge at each of the `breaks`. Below, it
    is a constant with the integral `head`. Above, it goes on as a power, and is left out if that diverges. Both
    are NaN if the table's error exceeds `tolerance` of the whole.
    """
    lower, upper = jax.lax.stop_gradient((lower, upper))
    unit = jnp.sqrt(lower) * jnp.sqrt(upper)

    def sample(t: Array) -> tuple[Array, Array]:
        return jnp.exp(t) * jax.vmap(function)(unit * jnp.exp(t).ravel()).reshape(t.shape), jnp.zeros(())

    def urgency(panels: Panels) -> Array:
        mass = panels.size * (panels.upper - panels.lower)
        share = mass / mass.sum()
        needed = (panels.error > 1e-12 * panels.size) & (share > 1e-60)
        # What matters to the whole comes first, since rounding in a far tail could take every spare panel.
        return jnp.where(needed, panels.error / panels.size * (share**0.125 + 1e9 * share), 0.0)

    end, inside = jnp.log(upper / unit), (breaks > lower) & (breaks < upper)
    cuts = jnp.where(inside, jnp.log(jnp.where(inside, breaks, unit) / unit), jnp.inf)
    table = tabulate(sample, mesh(-end, end, _PANELS, *([cuts] if cuts.size else [])), _SPARE, urgency)
    width = unit * jnp.diff(table.edges)[:, None]
    rising, falling = (width * (table.coefficients @ matrix.T) for matrix in (_FROM_START, _TO_END))

    first, before, last = unit * table(jnp.stack([-end, end - 1, end]))[0]
    seen = (last > 1e-200 * unit) & (before > 0)
    rate = jnp.log(jnp.where(seen, before, 2.0)) - jnp.log(jnp.where(seen, last, 1.0))
    last = jnp.where(seen, last, 0.0)
    beyond = jnp.where(rate > 0, last / jnp.where(rate > 0, rate, 1.0), 0.0)
    head = first if head is None else head
    masses = rising.sum(axis=1)
    rising = rising.at[:, 0].add(jnp.cumsum(jnp.append(head, masses[:-1])))
    falling = falling.at[:, 0].add(jnp.cumsum(jnp.append(masses[1:], beyond)[::-1])[::-1])

    early = x < lower
    t, share = jnp.log(jnp.where(early, lower, x) / unit), jnp.where(early, x, lower) / lower
    below, above = (table._replace(coefficients=part)(t)[0] for part in (rising, falling))
    past = jnp.where(t > end, t - end, 0.0)
    below, above = below + last * past * exprel(-rate * past), above * jnp.exp(-jnp.abs(rate) * past)
    resolved = ~(table.uncertainty @ width[:, 0] > tolerance * masses.sum())
    below, above = jnp.where(early, head * share, below), jnp.where(above > 0, above, 0.0) + head * (1 - share)
    return nan_unless(resolved, below), nan_unless(resolved, above)
