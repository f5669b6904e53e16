"""Random paths of renewal and Markov-modulated claims, a spell at a time, for parameters that are no batch."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.batching import batch_any
from jaxrisk.core.parameters import is_valid
from jaxrisk.processes.arrivals.base import Arrivals, Spell
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.severities.mixing import choose


def claims_within_spells(arrivals: Arrivals) -> tuple[ClaimsProcess, ...]:
    """The process that runs during a spell in each state. A renewal has none: its claims end its spells."""
    return arrivals._lines() if arrivals._claims_within_spells else ()


def follow_spells(
    key: Array, arrivals: Arrivals, paths: int, end: Array, visit: Callable[[Any, Array, Array, Spell], Any], total: Any
) -> Any:
    """Update `total` by `visit(total, key, start, spell)` for each spell, until all paths have passed `end`."""

    def advance(loop: tuple) -> tuple:
        key, start, state, total = loop
        key, first, second = jax.random.split(key, 3)
        spell, following = arrivals._spell(first, state)
        return key, start + spell.length, following, visit(total, second, start, spell)

    key, first = jax.random.split(key)
    state = choose(first, (paths,), arrivals._chain().initial)
    end = jnp.where(is_valid(arrivals) & (end < jnp.inf), end, 0.0)  # The loop must end whatever is traced.
    return jax.lax.while_loop(lambda loop: batch_any(loop[1] < end), advance, (key, jnp.zeros(paths), state, total))[-1]


def sample_paths(key: Array, arrivals: Arrivals, times: Array, paths: int) -> Array:
    """S at the `times`, with a row for each path. The spells give the time spent in each state, and so its claims."""
    lines = claims_within_spells(arrivals)

    def visit(total: tuple[Array, Array], key: Array, start: Array, spell: Spell) -> tuple[Array, Array]:
        since, length = times - start[:, None], spell.length[:, None]
        here = jnp.arange(len(lines))[:, None, None] == spell.state[:, None]
        return total[0] + here * jnp.clip(since, 0.0, length), total[1] + jnp.where(
            since >= length, spell.claim[:, None], 0.0
        )

    first, *keys = jax.random.split(key, 1 + len(lines))
    none = jnp.zeros((len(lines), paths, len(times))), jnp.zeros((paths, len(times)))
    spent, claims = follow_spells(first, arrivals, paths, times[-1], visit, none)
    for own, line, steps in zip(keys, lines, jnp.diff(spent, prepend=0.0), strict=True):
        claims += jnp.where(steps > 0, line.sample(own, steps.shape, steps), 0.0).cumsum(axis=-1)
    return claims
