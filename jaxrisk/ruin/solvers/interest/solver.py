"""ψ with interest, ever or by a horizon. Each point gets its own mesh, which has an edge at the surplus asked for.

The value there is far more accurate than the polynomials are elsewhere, and each cell's error is relative to ψ in that
cell, so that small probabilities keep their digits.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.batching import map_blocks
from jaxrisk.numerics.linear import inverse, solve
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.contract import Approximation, Curve, Solver
from jaxrisk.ruin.solvers.interest.generator import generator, polynomials
from jaxrisk.ruin.solvers.interest.mesh import Cells, mesh
from jaxrisk.ruin.solvers.interest.tail_table import TailTable


class _Resolution(NamedTuple):
    cells: Cells
    nodes: int  # For a moment of a smooth tail. A tail with kinks gets 16 times as many.
    table: int
    halvings: int  # Of the horizon, to one step in time.
    is_check: bool = False  # The check takes another table of the claims, so that it does not share that error.


_USUAL = _Resolution(Cells(10, 14, 25, 0.85), 48, 2**15, 7)
_FINER = _Resolution(Cells(14, 19, 35, 0.67), 60, 3 * 2**14, 8, is_check=True)
_FLOOR = 1e-9  # Of the relative error: what both resolutions may share.
_POLE = 0.5728160624821349  # With it, the step below has order 4 and damps every stiff or oscillating component.


class InterestSolver(Solver):
    """Galerkin's method, for claims with no perturbation."""

    counts_interest = True
    block = 1

    def objection(self, model: RiskModel, finite: bool) -> str | None:
        return "this solver is for a model with interest" if model.interest is None else None

    def prepare(self, exponent: SurplusExponent, largest: Array | None) -> Curve:
        usual, finer = _Galerkin(exponent, _USUAL), functools.partial(_Galerkin, exponent, _FINER)

        def curve(u: Array, horizon: Array | None, with_error: bool) -> Approximation:
            value, resolved = usual(u, horizon)
            log_value = jnp.where(resolved, jnp.log(jnp.where(resolved, value, 1.0)), jnp.nan)
            if not with_error:
                return Approximation(log_value, value=value)
            error = 4 * jnp.abs(finer()(u, horizon)[0] / value - 1) + _FLOOR
            return Approximation(log_value, jnp.where(resolved, error, jnp.maximum(error, 1.0)), value)

        return curve


class _Galerkin:
    def __init__(self, exponent: SurplusExponent, resolution: _Resolution) -> None:
        model: Any = exponent.model
        self.resolution, self.premium, self.interest = resolution, exponent.premium, model.interest
        self.table = TailTable(
            model.claims, exponent.expected_loss, exponent.unit, resolution.table, resolution.is_check
        )
        self.nodes = resolution.nodes * (16 if model.traits().has_kinks else 1)

    def __call__(self, u: Array, horizon: Array | None) -> tuple[Array, Array]:
        """ψ at each point, and whether the mesh follows it there."""
        points = (u,) if horizon is None else tuple(jnp.broadcast_arrays(u, horizon))
        return map_blocks(self._at, *points, block=1)

    def _at(self, u: Array, horizon: Array | None = None) -> tuple[Array, Array]:
        fall = self.table.break_even(self.premium, self.interest) if horizon is None else None
        edges, cell = mesh(
            *jax.lax.stop_gradient((u, self.table.typical, self.table.atoms[:4], fall)), self.resolution.cells
        )
        beyond = self.table.far_ruin(edges[-1], self.premium, self.interest)
        matrix, source = generator(edges, self.premium, self.interest, self.table, self.nodes, beyond)
        if horizon is None:
            # Rows of the narrowest and widest cells differ greatly in size, which would mislead the pivoting.
            scale = jax.lax.stop_gradient(-1 / jnp.diagonal(matrix))
            solution = solve(-matrix * scale[:, None], source * scale)
        else:
            solution = _evolve(matrix * horizon, source * horizon, self.resolution.halvings)
        coefficients = solution.reshape(len(edges) - 1, -1)[cell]
        value = polynomials((u - edges[cell]) / (edges[cell + 1] - edges[cell])) @ coefficients
        return value, jnp.abs(coefficients[-1]) < 0.02 * value


def _evolve(matrix: Array, source: Array, halvings: int) -> Array:
    """ψ(1) where ψ′ = matrix·ψ + source and ψ(0) = 0, by repeatedly doubling one implicit step."""
    step, identity = 2.0**-halvings, jnp.eye(len(source))
    resolvent = inverse(identity - _POLE * step * matrix)
    # With B the resolvent, the step is R = Σ aₖ·Bᵏ, and it adds (R − 1)/matrix·source = pole·step·Σ (aₖ + …)·Bᵏ·source.
    weights = _step_weights()
    advance, gain = weights[-1] * resolvent, resolvent @ (weights[-1] * source)
    for k in range(len(weights) - 2, -1, -1):
        advance, gain = resolvent @ (advance + weights[k] * identity), resolvent @ (gain + weights[k:].sum() * source)

    def double(state: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], None]:
        return (state[0] @ state[0], state[0] @ state[1] + state[1]), None

    return jax.lax.scan(double, (advance, _POLE * step * gain), length=halvings)[0][1]


@functools.cache
def _step_weights() -> np.ndarray:
    """The aₖ, for k from 1 to 4, with which Σ aₖ·(1 − pole·z)^−k has the first derivatives of e^z at 0."""
    derivatives = [[math.perm(k + n - 1, n) * _POLE**n for k in range(1, 5)] for n in range(4)]
    return np.linalg.solve(derivatives, np.ones(4))
