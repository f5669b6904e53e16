"""The claims on one side of a layer, from the gross ones. Claims that the layer caps gather in an atom."""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.processes.contract import Atoms, LevyMeasure, Transform, derived_from
from jaxrisk.processes.jumps.atoms import tail_without_atoms
from jaxrisk.processes.layers.terms import Cut


def layered_measure(gross: LevyMeasure, cut: Cut, exponent: Transform) -> LevyMeasure:
    """The measure on the side that `cut` names, whose Laplace exponent is `exponent`."""

    def tail(x: Array) -> Array:
        claim, exceeded = cut.gross(x)
        return jnp.where(exceeded, gross.tail(claim), 0.0)

    def density(x: Array) -> Array:
        claim, exceeded = cut.gross(x)
        return jnp.where(exceeded, gross.density(claim), 0.0)

    def intensity() -> Array:
        least, _ = cut.gross(jnp.zeros(()))
        return jnp.where(least > 0, gross.tail(jnp.where(least > 0, least, 1.0)), gross.intensity())

    def kinks() -> Array:
        inner = gross.kinks()
        inner = jnp.where(inner < jnp.inf, cut.part(jnp.where(inner < jnp.inf, inner, 0.0)), 0.0)
        sizes = jnp.append(cut.limit if cut.ceded else cut.retention, inner)
        return jnp.where(sizes > 0, sizes, jnp.inf)

    return LevyMeasure(
        intensity=intensity,
        density=density,
        tail=tail,
        tail_integrals=derived_from(lambda x, gross: _tail_integrals(gross, cut, x), gross),
        transform=lambda s: intensity() - exponent(s),
        atoms=lambda: _atoms(gross, cut),
        kinks=kinks,
    )


def layered_mean(gross: LevyMeasure, cut: Cut) -> Array:
    """The integral of the whole tail."""
    return _tail_integrals(gross, cut, jnp.zeros(1))[1][0]


def _atoms(gross: LevyMeasure, cut: Cut) -> Atoms | None:
    inner = gross.atoms()
    found = [] if inner is None else [(cut.part(inner[0]), inner[1])]
    if not (cut.ceded and cut.never_limited):
        ends = jnp.stack([cut.retention, cut.top])
        entering, leaving = jax.vmap(lambda x: tail_without_atoms(gross, x))(jnp.where(ends > 0, ends, 1.0))
        leaving = jnp.where(cut.limited, leaving, 0.0)
        size, mass = (cut.limit, leaving) if cut.ceded else (cut.retention, entering - leaving)
        found.append((size[None], mass[None]))
    if not found:
        return None
    sizes, masses = (jnp.concatenate(parts) for parts in zip(*found, strict=True))
    return sizes, jnp.where(sizes > 0, masses, 0.0)


def _tail_integrals(gross: LevyMeasure, cut: Cut, x: Array) -> tuple[Array, Array]:
    claims, exceeded = cut.gross(x)
    points = jnp.concatenate([jnp.stack([cut.retention, cut.top]), claims])
    # The least positive size stands for 0, to give the gross mean.
    below, above = gross.tail_integrals(jnp.where(points > 0, points, points + 1e-90))
    below, infinite = below - jax.lax.stop_gradient(jnp.where(points > 0, 0.0, below)), jnp.isinf(above[0])
    above = jnp.where(infinite, 0.0, above)
    retention, top, claim = ((below[at], above[at]) for at in (0, 1, slice(2, None)))

    def between(first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
        # Of the two differences, the one of smaller terms keeps more digits.
        return jnp.where(infinite | (second[0] < first[1]), second[0] - first[0], first[1] - second[1])

    if cut.ceded:
        lower, upper = between(retention, claim), jnp.where(cut.limited, between(claim, top), claim[1])
    else:
        first = x < cut.retention
        lower = jnp.where(first, claim[0], retention[0] + jnp.where(cut.limited, between(top, claim), 0.0))
        upper = jnp.where(first, between(claim, retention) + jnp.where(cut.limited, top[1], 0.0), claim[1])
    return lower, jnp.where(infinite & cut.takes_last_slice, jnp.inf, jnp.where(exceeded, upper, 0.0))
