"""The route to ψ(u, T), the probability of ruin before a finite horizon."""

import functools
from typing import Any, cast

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.batching import batch_any, map_blocks
from jaxrisk.numerics.inversion.rules import Euler, InversionMethod
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.contract import Approximation, Curve, Solver
from jaxrisk.ruin.solvers.horizon.rules import Point
from jaxrisk.ruin.solvers.horizon.saddle import find_saddle
from jaxrisk.ruin.solvers.horizon.sums import ruin_at

_FULL = Euler(40, averaged=32, oversampling=3, tolerance=1e-14)
# A steady line beside a rough one can put a steep step in ψ, which the spread of their total does not show.
_LONG = Euler(256, averaged=48, oversampling=3, tolerance=1e-14)
_QUICK = Euler(12, averaged=19, oversampling=3, tolerance=1e-14)
_GENTLE = 2.5  # The greatest steepness at which the quick rule differs from the full one only by rounding.
_BLOCK = 128
_MANY = 512  # Fewer points do not repay the compilation of a second rule.


class HorizonSolver(Solver):
    """Inversion in the surplus and in time, by the given rule or a default."""

    rule: InversionMethod | None = None

    def objection(self, model: RiskModel, finite: bool) -> str | None:
        if not finite:
            return "inversion in time needs a finite horizon"
        if model.traits().jumps_upward:
            return (
                "no formula here gives ruin before a finite horizon when the surplus jumps both ways, as it does with "
                f"{type(model.perturbation).__name__}: estimate it with ruin_monte_carlo"
            )
        if not isinstance(self.rule, Euler | None):
            return (
                "a finite horizon needs method=None or Euler(...): its transform has singularities off the real axis, "
                "which Talbot's contour would miss"
            )
        return None

    def prepare(self, exponent: SurplusExponent, largest: Array | None) -> Curve:
        return functools.partial(_finite_horizon, exponent, cast(Euler | None, self.rule))


def _finite_horizon(
    kappa: SurplusExponent, method: Euler | None, u: Array, horizon: Any, with_error: bool
) -> Approximation:
    model = kappa.model
    u, horizon = jnp.broadcast_arrays(u, horizon)
    fixed = SurplusExponent(jax.lax.stop_gradient(model))
    saddles = map_blocks(lambda *point: find_saddle(fixed, *point), *jax.lax.stop_gradient((u, horizon)))
    points = Point(u, horizon, saddles)

    smooth = model.traits().real_singularities
    several = model.claims is not None and len(model.claims.summands()) > 1
    if method is None and smooth and not several and not with_error and len(u) >= _MANY:
        return _by_steepness(kappa, points)
    methods = [method or (_LONG if several else _FULL)]
    if with_error:
        methods += _checks(methods[0], smooth)
    return map_blocks(lambda point: ruin_at(kappa, point, methods), points, block=_BLOCK)


def _checks(method: Euler, smooth: bool) -> list[Euler]:
    """Near a kink the error swings with the number of terms, and one other rule could agree by chance."""
    finer = method.finer()
    if smooth:
        return [finer]
    terms = method.terms + (finer.terms - method.terms) // 3
    return [finer, Euler(terms, averaged=method.averaged, oversampling=method.oversampling, tolerance=finer.tolerance)]


def _by_steepness(kappa: SurplusExponent, points: Point) -> Approximation:
    """Sort the points, so that only the blocks that need the full rule pay for it."""
    saddle, size = points.saddle, len(points.u)
    centre = jnp.maximum(saddle.centre, 0)
    steep = centre * jnp.minimum(jax.lax.stop_gradient(points.u), centre) > (_GENTLE * saddle.width) ** 2
    # Where the tail stops the tilt, ψ may lie far below its bound, and needs every digit.
    hard = steep | (saddle.tilt >= (1 - 1e-4) * kappa.tail_rate)
    # A surplus that can hardly rise runs out at a time that is sharp, however widely rare claims spread the total.
    hard |= (kappa.drift <= 0) & (saddle.root * jax.lax.stop_gradient(points.u) > 2 * _GENTLE**2)
    order = jnp.argsort(hard)
    blocks = jnp.pad(order, (0, -size % _BLOCK), mode="edge").reshape(-1, _BLOCK)

    def one_block(block: tuple[Point, Array]) -> Approximation:
        full = jax.vmap(lambda point: ruin_at(kappa, point, [_FULL]))
        quick = jax.vmap(lambda point: ruin_at(kappa, point, [_QUICK], gentle=True))
        return jax.lax.cond(batch_any(block[1]), full, quick, block[0])

    sorted_blocks = jax.tree.map(lambda leaf: leaf[blocks], (points, hard))
    results = map_blocks(one_block, sorted_blocks, block=1)
    return jax.tree.map(lambda leaf: leaf.reshape(-1)[jnp.argsort(order)], results)
