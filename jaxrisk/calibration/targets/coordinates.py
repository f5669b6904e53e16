"""Chosen parameters as free coordinates z: 0 at the start, inside the domains, and the same in any money unit."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import REAL, Domain, Parametric, Tree, named_parameters
from jaxrisk.data.errors import listed
from jaxrisk.ruin.sensitivities import parameter_names

_OFF_THE_EDGE = 0.01  # As a share of a bounded domain.


class Coordinate(NamedTuple):
    name: str
    leaf: int
    domain: Domain
    entries: tuple[int, ...]  # Those that move, of the flattened parameter. Zeros in an array are structure, and stay.
    sums_to_one: bool = False
    is_generator: bool = False
    bound: int | None = None  # The leaf that bounds this one's absolute value.


def choose_coordinates(model: Parametric, wanted: Sequence[str]) -> tuple[Coordinate, ...]:
    names, leaves = parameter_names(model), list(named_parameters(model))
    paths, chosen = [path for path, _, _ in leaves], {}
    for name in wanted:
        if name not in names + paths:
            raise ValueError(f"the model has no parameter {name!r}. Its parameters are {listed(names, 40)}")
        leaf = (names if name in names else paths).index(name)
        path, value, field = leaves[leaf]
        value, domain = np.asarray(value), field.metadata["domain"]
        if value.ndim == 0 and value in (domain.lower, domain.upper) and math.isinf(domain.upper - domain.lower):
            raise ValueError(
                f"{name} is {value:g}, on the edge of its range, which gives no scale for a step. Start it inside "
                f"{domain}, or leave it out of the parameters to move"
            )
        is_generator = field.name == "generator" and value.ndim == 2
        rates = np.asarray(_with_exits(value)) if is_generator else value
        entries = tuple(np.flatnonzero(rates).tolist()) if value.ndim else (0,)
        sums_to_one = field.name in ("weights", "initial") and abs(value.sum() - 1) < 1e-9
        # |β| < α ties the NIG's and the hyperbolic law's parameters, and gives β its unit.
        alpha = path.removesuffix("beta") + "alpha"
        tied = field.name == "beta" and domain == REAL and alpha in paths
        bound = paths.index(alpha) if tied and abs(value) < leaves[paths.index(alpha)][1] else None
        chosen[leaf] = Coordinate(name, leaf, domain, entries, bool(sums_to_one), is_generator, bound)
    if not chosen:
        raise ValueError(f"name the parameters to move, from {listed(names, 40)}")
    return tuple(sorted(chosen.values(), key=lambda coordinate: (coordinate.bound is not None, coordinate.leaf)))


def moved(model: Tree, coordinates: tuple[Coordinate, ...], z: Array) -> Tree:
    start, structure = jax.tree.flatten(model)
    leaves = list(start)
    for coordinate in coordinates:
        value, entries = start[coordinate.leaf], np.array(coordinate.entries, int)
        step, z = jnp.zeros(value.size).at[entries].set(z[: entries.size]).reshape(value.shape), z[entries.size :]
        if coordinate.bound is not None:
            value = leaves[coordinate.bound] * jnp.tanh(jnp.arctanh(value / start[coordinate.bound]) + step)
        elif coordinate.sums_to_one:
            value = value * jnp.exp(step) / jnp.sum(value * jnp.exp(step))
        elif coordinate.is_generator:
            rates = _with_exits(value) * jnp.exp(step)
            value = jnp.where(np.eye(len(rates), dtype=bool), -rates.sum(axis=1, keepdims=True), rates)
        else:
            new = stepped(value, coordinate.domain, step)
            value = jnp.where(value == 0, 0.0, new) if value.ndim else new
        leaves[coordinate.leaf] = value
    return jax.tree.unflatten(structure, leaves)


def stepped(value: Array, domain: Domain, step: Array) -> Array:
    lower, upper = domain.lower, domain.upper
    if math.isfinite(lower) and math.isfinite(upper):
        share = (value - lower) / (upper - lower)
        share = jnp.where(share == 0, _OFF_THE_EDGE, jnp.where(share == 1, 1 - _OFF_THE_EDGE, share))
        return lower + (upper - lower) * jax.nn.sigmoid(jnp.log(share / (1 - share)) + step)
    if math.isfinite(lower) or math.isfinite(upper):
        edge = lower if math.isfinite(lower) else upper
        return edge + (value - edge) * jnp.exp(step)
    return value + jnp.maximum(jnp.abs(value), 1.0) * step


def _with_exits(generator: Numbers) -> Array:
    """A phase-type generator with each phase's exit rate on the diagonal, so that any entry can move alone."""
    exits = -generator.sum(axis=1, keepdims=True)
    exits = exits * (exits > 1e-12 * abs(generator).sum(axis=1, keepdims=True))
    return jnp.where(np.eye(len(generator), dtype=bool), exits, generator)
