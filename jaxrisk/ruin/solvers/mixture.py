"""ψ for a model whose claims are an `Ensemble`: the weighted mean of its members' ψ."""

import functools
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import nan_unless
from jaxrisk.core.batching import elementwise, per_model
from jaxrisk.core.parameters import batch_shape, map_parameters
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel, members_of
from jaxrisk.ruin.solvers.curve import Probability, Question, RuinCurve, is_certain, with_horizon

_MOST_LOST = 1e-3  # Of ψ: the weight that members with no value may have.
_UNDERFLOW = 1e-307  # All that is known of a member whose value is 0 and has no logarithm.


class EnsembleCurve:
    """What `RuinCurve` is for one model. A member's error counts by its weight, and is never more than that weight."""

    def __init__(self, model: Any, question: Question) -> None:
        self._question, self._weights = question, model.claims.weights / model.claims.weights.sum()
        size = batch_shape(members := members_of(model))

        def for_each(leaf: Array, field: Any) -> Array:
            return jnp.broadcast_to(leaf, size + leaf.shape[leaf.ndim - field.metadata["ndim"] :])

        self._members = map_parameters(for_each, members)
        self.typical = jax.tree.map(lambda leaf: leaf[jnp.argmax(self._weights)], self._members)
        self.unit = SurplusExponent(self.typical).unit

    def certainty(self, horizon: Array | None = None) -> Array:
        """The weight of the members whose ruin is certain, below which no surplus takes ψ."""
        return self._weights @ elementwise(lambda one: is_certain(SurplusExponent(one), horizon), self._members)

    def __call__(self, u: Array, horizon: Array | None = None, *, with_error: bool = False) -> Probability:
        weights = self._weights[:, None]
        points = [jnp.broadcast_to(point, (len(weights), len(u))) for point in (u, *with_horizon(horizon))]
        fixed = jax.lax.stop_gradient(weights)
        each = _solved((self._members, points), weights=fixed, question=self._question, with_error=with_error)

        # A member with no value counts as ruined, which is wrong by at most its weight.
        lost, unsure = jnp.isnan(each.value), jnp.isnan(each.log_value)
        values = jnp.where(lost, 1.0, each.value)
        # The sum is scaled by its greatest term, so that its logarithm holds where every member underflows.
        sizes = jnp.where(unsure, jnp.log(jax.lax.stop_gradient(values)), each.log_value)
        top = jax.lax.stop_gradient(jnp.max(jnp.log(weights) + sizes, axis=0))
        top = jnp.where(top > -jnp.inf, top, 0.0)
        terms = jnp.where(
            unsure,
            jnp.where(values > 0, values, 0.0) * jnp.exp(jnp.minimum(-top, 700.0)),
            jnp.exp(jnp.minimum(jnp.where(unsure, 0.0, each.log_value) - top, 700.0)),
        )
        total = (weights * terms).sum(axis=0)
        log_value = jnp.where(total > 0, top + jnp.log(jnp.where(total > 0, total, 1.0)), -jnp.inf)
        value = (weights * values).sum(axis=0)

        rounding = weights * jnp.where(lost, 1.0, jnp.fmin(each.rounding, 1.0))
        doubtful = jnp.exp(jnp.log(rounding + (weights > 0) * _UNDERFLOW) - log_value)
        shares = jnp.where(unsure, doubtful, weights * terms / total * each.relative_rounding)
        relative = jax.lax.stop_gradient(jnp.nansum(shares, axis=0))
        error = None if each.error is None else (weights * jnp.where(lost, 1.0, jnp.fmin(each.error, 1.0))).sum(axis=0)
        known = (weights * lost).sum(axis=0) <= _MOST_LOST * value
        return Probability(
            nan_unless(known, jnp.where(value > 1, 1.0, value)),
            nan_unless(known & (relative < 1), jnp.where(log_value > 0, 0.0, log_value)),
            error,
            jnp.where(known, relative, jnp.inf),
            jax.lax.stop_gradient(rounding.sum(axis=0)),
        )


def ruin_curve(model: RiskModel, question: Question, u: Array | None = None) -> RuinCurve | EnsembleCurve:
    """ψ for a model that is no batch, whatever its claims."""
    return EnsembleCurve(model, question) if isinstance(model.claims, Ensemble) else RuinCurve(model, question, u)


def _each_member(inputs: tuple[RiskModel, list[Array]], question: Question, with_error: bool) -> Probability:
    """A row for each member, and a column for each point."""
    members, points = inputs

    def for_one(one: RiskModel, *points: Array) -> Probability:
        return RuinCurve(one, question, points[0])(*points, with_error=with_error)

    result = per_model(for_one, members, *(point.T for point in points), block=question.block(members))
    return jax.tree.map(jnp.transpose, result)


@eqx.filter_custom_jvp
def _solved(inputs: Any, *, weights: Array, question: Question, with_error: bool) -> Probability:
    return _each_member(inputs, question, with_error)


@_solved.def_jvp
def _without_lost_members(primals: Any, tangents: Any, *, weights: Array, **options: Any) -> tuple[Any, Any]:
    """Cut off the members that failed and hardly count, whose NaN would reach every derivative that they share."""
    moves = jax.tree.map(lambda _, tangent: tangent is not None, primals[0], tangents[0], is_leaf=lambda x: x is None)
    moving, fixed = eqx.partition(primals[0], moves)
    each, linear = jax.linearize(lambda moving: _each_member(eqx.combine(moving, fixed), **options), moving)
    least = jnp.nansum(weights * each.value, axis=0).min(initial=1.0)
    dropped = jnp.isnan(each.value).any(axis=1) & (weights[:, 0] <= _MOST_LOST * least)
    cut = functools.partial(jax.tree.map, lambda leaf: jnp.where(dropped, 0.0, leaf.T).T)
    return each, cut(linear(cut(tangents[0])))
