"""Derivatives of a figure, from running again, with derivatives, a few thousand of the paths that move it.

Amounts move each path's loss. The members' weights, and the way that claims gather in batches, move its likelihood.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.flatten_util import ravel_pytree
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import map_blocks
from jaxrisk.core.programs import jit
from jaxrisk.numerics.variates.rejection import without_derivative
from jaxrisk.planning.projection.draws import Draws
from jaxrisk.planning.projection.figures import Kind, influence
from jaxrisk.planning.projection.inputs import Book, Inputs, Reserves, Terms, tabulated
from jaxrisk.planning.projection.paths import Layout, Outcomes, by_row, losses, underwriting
from jaxrisk.planning.projection.sample import Sample
from jaxrisk.processes.ensemble import Ensemble

PARTS = 8  # Each gives a derivative of its own, and their spread gives its standard error.
_RERUN = 4096
_LIKELIHOOD_SHARE = 0.25


class Question(NamedTuple):
    """A simulation, and the row of it that is asked about."""

    sample: Sample
    seed: Array
    row: Numbers
    years: Numbers  # That the row needs.


class Chosen(NamedTuple):
    """The paths to run again, with what each stands for."""

    path: Array
    score: Array
    of_loss: Array
    of_likelihood: Array


@functools.partial(jit, static_argnames="kind")
def choose(sample: Sample, row: Array, argument: Array, kind: Kind) -> tuple[Chosen, Array, Array]:
    """Systematic sampling in proportion to influence. The derivative in the argument and the roughness come too."""
    moves = influence(sample, row, argument, kind)
    of_loss, of_likelihood = moves.of_loss.ravel(), moves.of_likelihood.ravel()
    shares = [jnp.abs(part) / (jnp.abs(part).sum() + 1e-300) for part in (of_loss, of_likelihood)]
    chance = (1 - _LIKELIHOOD_SHARE) * shares[0] + _LIKELIHOOD_SHARE * shares[1] + 1e-200
    total, count = jnp.cumsum(chance), min(_RERUN, chance.size // 8)
    index = jnp.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
    factor = total[-1] * PARTS / (count * chance[index])
    path, score = (part[:, row].ravel()[index] for part in (sample.path, sample.score))
    chosen = Chosen(path, score, factor * of_loss[index], factor * of_likelihood[index])
    return chosen, moves.of_argument, moves.roughness


class Varied(NamedTuple):
    """What a figure has derivatives in. `claims` is the ensemble, and the stresses on its frequency and size."""

    terms: Terms
    claims: tuple[Ensemble, Array, Array] | None
    reserves: Reserves | None


@functools.partial(jit, static_argnames="layout")
def rerun(book: Book, varied: Varied, chosen: Chosen, seed: Array, row: Array, years: Array, layout: Layout) -> Varied:
    """Each part's gradient. The loop over events has no fixed length, so it is differentiated in forward mode."""
    draws, (point, unravel) = Draws(seed, chosen.path), ravel_pytree(varied[:2])

    def moved(inputs: Inputs, outcomes: Outcomes) -> Array:
        loss = losses(inputs, draws, outcomes, chosen.score.astype(jnp.float64))[0][row]
        moves = chosen.of_loss * loss + chosen.of_likelihood * by_row(outcomes.log_likelihood)[row]
        return jnp.where(by_row(outcomes.failed)[row], 0.0, moves).reshape(PARTS, -1).sum(axis=1)

    def run(point: Array) -> tuple[Array, Outcomes]:
        (terms, claims), own = unravel(point), book
        if claims is not None:
            own = book._replace(members=tabulated(claims[0]), frequency=claims[1], size=claims[2])
        outcomes = underwriting(inputs := Inputs(own, terms, varied.reserves), draws, years, layout)
        return moved(inputs, outcomes), outcomes

    def along(place: Array) -> tuple[Array, Outcomes | None]:
        _, slope, outcomes = jax.jvp(run, (point,), (1.0 * (np.arange(point.size) == place),), has_aux=True)
        return slope, None if varied.reserves is None else outcomes

    found, outcomes = map_blocks(along, jnp.arange(point.size), block=32)
    in_reserves = None
    if varied.reserves is not None:
        outcomes = jax.tree.map(lambda part: part[0], outcomes)
        in_reserves = jax.jacrev(lambda reserves: moved(Inputs(book, varied.terms, reserves), outcomes))(
            varied.reserves
        )
    in_terms, in_claims = jax.vmap(unravel)(found.T)
    return Varied(in_terms, in_claims, in_reserves)


def slopes(book: Book, varied: Varied, question: Question, argument: Array, kind: Kind, layout: Layout) -> Any:
    """Each part's gradient, the derivative in the argument, and the relative error that they share."""
    chosen, of_argument, roughness = choose(question.sample, question.row, argument, kind)
    return rerun(book, varied, chosen, *question[1:], layout), of_argument, roughness


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def with_slopes(kind: Kind, layout: Layout, value: Array, varied: Varied, arguments: Array, held: tuple) -> Array:
    """A figure's value, found without derivatives, with them. `held` is the book and the question."""
    return value


@functools.partial(with_slopes.defjvp, symbolic_zeros=True)
def _with_slopes_rule(kind: Kind, layout: Layout, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    # A second derivative along each path would miss what the kinks of the treaties add.
    value, varied, arguments = without_derivative("a projection's first derivative", *primals[:3])
    (book, question), (_, changes, steps, _) = primals[3], tangents
    if not _moves(changes.claims):
        varied, changes = varied._replace(claims=None), changes._replace(claims=None)
    elif varied.reserves is not None:
        raise NotImplementedError("a projection with reserves has derivatives in the plan, but not in the claims")
    elif _moves(changes.claims[0]) and book.members.regimes is not None:
        raise NotImplementedError("a projection has no derivatives in Renewal or MarkovModulated claims: use RiskModel")
    elif _moves(changes.claims[0]) and varied.claims[0].traits().has_atoms:
        raise NotImplementedError(
            "a projection has no derivatives in claims that take single sizes, as empirical or capped ones do"
        )

    def gradient(argument: Array) -> tuple[Any, Array]:
        parts, of_argument, _ = slopes(book, varied, question, argument, kind, layout)
        return averaged(parts), of_argument

    found, of_argument = gradient(arguments) if arguments.ndim == 0 else jax.lax.map(gradient, arguments.ravel())
    pairs = zip(jax.tree.leaves(found), jax.tree.leaves(changes), strict=True)
    moving = [(slope, change) for slope, change in pairs if _moves(change)]
    return value, _change(value, moving, of_argument, steps if _moves(steps) else None)


def _moves(tangents: Any) -> bool:
    return not all(isinstance(leaf, SymbolicZero) for leaf in jax.tree.leaves(tangents))


@jit
def averaged(parts: Any) -> Any:
    return jax.tree.map(lambda part: part.mean(axis=0), parts)


@jax.jit
def _change(value: Array, moving: list[tuple[Array, Array]], of_argument: Array, steps: Array | None) -> Array:
    total = jnp.zeros(value.shape) if steps is None else of_argument.reshape(value.shape) * steps
    for slope, change in moving:
        total += jnp.tensordot(slope, change, change.ndim).reshape(value.shape)
    return total * jnp.where(jnp.isfinite(value), 1.0, jnp.nan)
