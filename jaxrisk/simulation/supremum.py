"""The largest loss over an interval of time, without a time grid.

The faces of a Lévy process's concave majorant have the lengths of a uniformly broken stick, and heights that are
independent increments over those lengths, by a theorem of Pitman and Uribe Bravo. The supremum is
the sum of the positive heights, and the part not yet broken shrinks geometrically.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from jaxrisk.core.batching import batch_any
from jaxrisk.numerics.variates.rejection import open_uniform
from jaxrisk.processes.arrivals.base import Arrivals, Spell
from jaxrisk.processes.arrivals.spells import claims_within_spells, follow_spells
from jaxrisk.processes.base import LevyProcess
from jaxrisk.processes.jumps.table import JumpTable
from jaxrisk.ruin.model import RiskModel
from jaxrisk.simulation.components import components

Increments = Callable[[Array, Array], Array]  # From a key and lengths of time.

_FURTHER = 4  # Sticks drawn after the tolerance is met. What they change measures the bias.
_MOST_STICKS = 72


def loss_increments(
    model: RiskModel, premium: Array, horizon: ArrayLike, terms: int | None, tilt: Array | None = None
) -> Increments:
    """Increments of the loss S(t) − Z(t) − c·t of one model, with their density tilted by e^(tilt·loss)."""

    def sampler(process: LevyProcess) -> Increments:
        if terms is None or process.traits().quick_sampling:
            return lambda key, t: process.sample(key, t.shape, t)
        table = JumpTable(process, horizon)
        return lambda key, t: table.increments(key, t, terms)

    parts = [
        (-sign, sampler(process if tilt is None else process.esscher(-sign * tilt)))
        for sign, process in components(model)
    ]

    def draw(key: Array, t: Array) -> Array:
        keys = jax.random.split(key, len(parts)) if len(parts) > 1 else [key]
        return sum((sign * part(k, t) for k, (sign, part) in zip(keys, parts, strict=True)), -premium * t)

    return draw


def supremum(key: Array, increments: Increments, length: Array, tolerance: Array) -> tuple[Array, Array]:
    """Break each length until a stick's height is typically `tolerance` of the supremum, and then a little further.

    Returns the loss at the end, and the largest loss at two resolutions: with the last sticks broken and unbroken.
    """

    def break_one(state: tuple) -> tuple:
        key, count, to_go, left, end, top, settled, merged = state
        keys = jax.random.split(key, 3)
        stick = jnp.where(to_go > 1, left * open_uniform(keys[0], left.shape), left)
        height = jnp.where(stick == 0, 0.0, increments(keys[1], stick))
        top += jnp.maximum(height, 0.0)
        early = to_go > _FURTHER
        # A geometric mean and a capped ratio, because heavy tails would swamp plain means.
        counted = (top > 0) & (top < jnp.inf)
        typical = jnp.exp(jnp.sum(jnp.log(jnp.where(counted, top, 1.0))) / jnp.maximum(counted.sum(), 1))
        share = jnp.mean(jnp.minimum(jnp.abs(height) / jnp.where(counted.any(), typical, 1e-300), 1.0))
        to_go = jnp.where(early & (share > tolerance) & (count < _MOST_STICKS), to_go, to_go - 1)
        settled, merged = jnp.where(early, top, settled), jnp.where(early, 0.0, merged + height)
        return keys[2], count + 1, to_go, left - stick, end + height, top, settled, merged

    zero = jnp.zeros(length.shape)
    start: tuple = (key, 0, _FURTHER + 1, length, zero, zero, zero, zero)
    *_, end, top, settled, merged = jax.lax.while_loop(lambda state: batch_any(state[2] > 0), break_one, start)
    return end, jnp.stack([top, settled + jnp.maximum(merged, 0.0)])


def supremum_over_spells(
    arrivals: Arrivals, premium: Array, horizon: Array, terms: int | None, tolerance: Array
) -> Callable[[Array, int], Array]:
    """From a key and a number of paths to their largest losses, at the two resolutions of `supremum`."""
    states = [
        loss_increments(RiskModel(claims, premium=premium), premium, horizon, terms)
        for claims in claims_within_spells(arrivals)
    ]

    def visit(total: tuple[Array, Array], key: Array, start: Array, spell: Spell) -> tuple[Array, Array]:
        def increments(key: Array, t: Array) -> Array:
            return jnp.choose(spell.state, [draw(key, t) for draw in states], mode="clip")

        (loss, top), length = total, jnp.clip(horizon - start, 0.0, spell.length)
        change, rise = supremum(key, increments, length, tolerance) if states else (-premium * length, 0.0)
        after = loss + change + jnp.where(start + spell.length <= horizon, spell.claim, 0.0)
        return after, jnp.maximum(top, jnp.maximum(loss + rise, after))

    def draw(key: Array, paths: int) -> Array:
        return follow_spells(key, arrivals, paths, horizon, visit, (jnp.zeros(paths), jnp.zeros((2, paths))))[1]

    return draw
