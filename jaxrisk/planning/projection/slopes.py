"""Derivatives of a figure, from running again, under `grad`, a few thousand of the paths that move it.

Amounts move each path's loss. The members' weights, and the way that claims gather in batches, move its likelihood.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array

from jaxrisk.core.programs import jit
from jaxrisk.numerics.variates.rejection import without_derivative
from jaxrisk.planning.projection.draws import Draws
from jaxrisk.planning.projection.figures import Kind, influence
from jaxrisk.planning.projection.inputs import Inputs
from jaxrisk.planning.projection.paths import Layout, by_row, losses, underwriting
from jaxrisk.planning.projection.sample import Sample

PARTS = 8  # Each gives a derivative of its own, and their spread gives its standard error.
_RERUN = 4096
_LIKELIHOOD_SHARE = 0.25


class Question(NamedTuple):
    """A simulation, and the row of it that is asked about."""

    sample: Sample
    seed: Array
    row: Array
    years: Array  # That the row needs.


class Chosen(NamedTuple):
    """The paths to run again, by part, with what each stands for."""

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
    index = jnp.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]).reshape(PARTS, -1)
    factor = total[-1] * PARTS / (count * chance[index])
    path, score = (part[:, row].ravel()[index] for part in (sample.path, sample.score))
    chosen = Chosen(path, score, factor * of_loss[index], factor * of_likelihood[index])
    return chosen, moves.of_argument, moves.roughness


@functools.partial(jit, static_argnames=("layout", "with_book"))
def rerun(
    inputs: Inputs, chosen: Chosen, seed: Array, row: Array, years: Array, layout: Layout, with_book: bool
) -> Inputs:
    """Each part's gradient. That in the book, whose tables are large, is left out unless it is asked for."""

    def moved(varied: Inputs, part: Chosen) -> Array:
        varied, draws = varied if with_book else varied._replace(book=inputs.book), Draws(seed, part.path)
        outcomes = underwriting(varied, draws, years, layout, reversible=True)
        loss = losses(varied, draws, outcomes, part.score.astype(jnp.float64))[0][row]
        return part.of_loss @ loss + part.of_likelihood @ by_row(outcomes.log_likelihood)[row]

    varied = inputs if with_book else inputs._replace(book=None)  # type: ignore[arg-type]
    return jax.lax.map(functools.partial(jax.grad(moved), varied), chosen)


def slopes(
    inputs: Inputs, question: Question, argument: Array, kind: Kind, layout: Layout, with_book: bool = False
) -> tuple[Inputs, Array, Array]:
    """Each part's gradient in the inputs, the derivative in the argument, and the relative error that they share."""
    chosen, of_argument, roughness = choose(question.sample, question.row, argument, kind)
    return rerun(inputs, chosen, *question[1:], layout, with_book), of_argument, roughness


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def with_slopes(
    kind: Kind, layout: Layout, value: Array, inputs: Inputs, arguments: Array, question: Question
) -> Array:
    """The value of a figure, which was found without derivatives, with them."""
    return value


@functools.partial(with_slopes.defjvp, symbolic_zeros=True)
def _with_slopes_rule(kind: Kind, layout: Layout, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    # A second derivative along each path would miss what the kinks of the treaties add.
    value, inputs, arguments = without_derivative("a projection's first derivative", *primals[:3])
    _, changes, steps, _ = tangents
    with_book = _moves(changes.book)
    if with_book and inputs.reserves is not None:
        raise NotImplementedError("a projection with reserves has derivatives in the plan, but not in the claims")

    def gradient(argument: Array) -> tuple[Any, Array]:
        parts, of_argument, _ = slopes(inputs, primals[3], argument, kind, layout, with_book)
        return averaged(parts), of_argument

    found, of_argument = gradient(arguments) if arguments.ndim == 0 else jax.lax.map(gradient, arguments.ravel())
    pairs = zip(jax.tree.leaves(found), jax.tree.leaves(changes if with_book else changes[1:]), strict=True)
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
