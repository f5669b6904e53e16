"""A forecast, a plan and reserves as plain arrays, so that one compiled simulation serves them all."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import map_blocks
from jaxrisk.core.parameters import is_valid
from jaxrisk.core.programs import jit
from jaxrisk.planning.plan import Plan, of_kind
from jaxrisk.planning.projection.regimes import Regimes, tabulated_states
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.jumps.ranked import RankedClaims, ranked_claims

SCORES = np.linspace(-6, 6, 481)  # The normal scores at which the change in reserves is tabulated.


class Members(NamedTuple):
    """The claims of one period. Each line's table has the members along its first axis, and is in their `unit`."""

    lines: tuple[RankedClaims, ...]
    unit: Array
    weights: Array
    order: Array  # By rising risk, so that even points spread the paths evenly over it.
    mean: Array
    regimes: Regimes | None = None  # If the members are the states of a chain, and the weights its initial law.


class Book(NamedTuple):
    """The claims that the company faces."""

    members: Members
    periods: Numbers  # In a year.
    frequency: Array
    size: Array
    carry_over: Any


class Layer(NamedTuple):
    retention: Array
    limit: Array
    deductible: Array
    reinstated: Array  # The most that is restored in a year.
    reinstatement_price: Array  # For each unit restored, in the first year.
    share: Array


class Terms(NamedTuple):
    """A plan's cash flows. The treaties are padded with some that never pay, so that most plans have one shape."""

    income: Array  # The first year's premium, less expenses and the cost of all cover.
    kept: Array  # The share that the quota share leaves.
    layers: tuple[Layer, ...]
    stop_losses: tuple[tuple[Array, Array], ...]
    log_growth: Array
    log_inflation: Array
    force: Array


class Reserves(NamedTuple):
    changes: Array  # Next year's, at each of `SCORES`.
    fading: Array  # Each later year's change is this many times as large as the one before.
    correlation: Array


class Inputs(NamedTuple):
    """All that a simulation needs."""

    book: Book
    terms: Terms
    reserves: Reserves | None


@jit
def tabulated(ensemble: Ensemble | Arrivals) -> Members:
    if isinstance(ensemble, Arrivals):
        lines, weights, regimes = tabulated_states(ensemble)
        unit: Any = jnp.full(len(weights), jax.lax.stop_gradient(jnp.max(sum(line.usual_total for line in lines))))
        weights = jnp.where(is_valid(ensemble), weights, jnp.nan)
        mean = jnp.where(jnp.isfinite(regimes.means).all(), weights @ regimes.means, jnp.inf)
        regimes = regimes._replace(means=jnp.where(mean < jnp.inf, regimes.means, 0.0))
        order = jnp.argsort(regimes.means).astype(jnp.int32)
        return Members(tuple(_in_single(line, unit) for line in lines), unit, weights, order, mean, regimes)
    probes = int(np.clip(2**16 // len(ensemble.weights), 128, 1024))
    lines = map_blocks(
        lambda member: tuple(ranked_claims(line, probes) for line in member.summands()), ensemble.claims, block=16
    )
    weights, means = ensemble.weights / ensemble.weights.sum(), sum(line.mean for line in lines)
    known = jnp.isfinite(means)
    mean = jnp.where(((means == jnp.inf) & (weights > 0)).any(), jnp.inf, weights @ jnp.where(known, means, 0.0))
    unit = jax.lax.stop_gradient(jnp.stack([line.usual_total for line in lines]).sum(axis=0))
    weights = jnp.where(is_valid(ensemble), weights, jnp.nan)
    large = sum(jax.vmap(_one_in_200)(line) + 5 * line.clock_variance * line.usual_total for line in lines)
    order = jnp.argsort(jax.lax.stop_gradient(unit + large)).astype(jnp.int32)
    return Members(tuple(_in_single(line, unit) for line in lines), unit, weights, order, mean)


def _one_in_200(line: RankedClaims) -> Array:
    return jnp.take(line.size, ((math.log(0.005) - line.first_place) / line.spacing).astype(jnp.int32), mode="clip")


def _in_single(line: RankedClaims, unit: Array) -> RankedClaims:
    size, smaller = line.size / unit[:, None], line.smaller / unit[:, None, None] ** np.array([[1], [2], [3]])
    line = line._replace(size=size, smaller=smaller, usual_total=line.usual_total / unit)
    return jax.tree.map(lambda part: jnp.minimum(part, 1e30).astype(jnp.float32), line)


@jit
def terms_of(plan: Plan) -> Terms:
    """The cash flows of a plan whose treaties all have prices."""
    layers, stop_losses = of_kind(plan, ExcessOfLoss), of_kind(plan, StopLoss)
    (quota_share,) = of_kind(plan, QuotaShare) or [QuotaShare(0.0)]
    after_layers = plan.premium - sum(layer.price for layer in layers)
    income = after_layers * (1 - quota_share.share * (1 - quota_share.commission))
    income -= plan.premium * plan.expenses + sum(stop_loss.price for stop_loss in stop_losses)
    terms = Terms(
        jnp.where(is_valid(plan), income, jnp.nan),
        1 - quota_share.share,
        _padded([_layer(layer) for layer in layers], Layer(math.inf, *[0.0] * 5), 2),  # type: ignore[arg-type]
        _padded([(treaty.retention, treaty.limit) for treaty in stop_losses], (math.inf, 0.0), 1),
        *(jnp.log1p(rate) for rate in (plan.growth, plan.inflation, plan.interest)),
    )
    return jax.tree.map(lambda number: jnp.asarray(number, jnp.float64), terms)


def _layer(layer: ExcessOfLoss) -> Layer:
    reinstated = math.inf if layer.reinstatements is None else layer.reinstatements * layer.limit
    price = layer.reinstatement_rate * layer.price / layer.limit
    return Layer(layer.retention, layer.limit, layer.aggregate_deductible, reinstated, price, layer.share)  # type: ignore[arg-type]


def _padded(treaties: Sequence[Any], idle: Any, least: int) -> tuple[Any, ...]:
    return (*treaties, *[idle] * (least - len(treaties)))


def reserves_of(reserves: Any, correlation: Array) -> Reserves:
    """A `Development` goes on changing until the variance of all its changes is Mack's. A bare law changes once."""
    law = getattr(reserves, "one_year", reserves)
    if not hasattr(law, "quantile"):
        raise TypeError(f"reserves must be the result of `develop`, or its `one_year` law, but is {reserves!r:.80}")
    changes = law.quantile(np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in SCORES]))
    errors = (1.0, 1.0) if law is reserves else (reserves.one_year_error, reserves.standard_error)
    return _reserves(changes, *errors, correlation)


@jit
def _reserves(changes: Array, one_year: Array, ultimate: Array, correlation: Array) -> Reserves:
    later = ultimate > one_year
    share = jnp.where(later, one_year / jnp.where(later, ultimate, 1.0), 0.0)
    return Reserves(changes, jnp.where(later, jnp.sqrt(1 - share**2), 0.0), correlation)
