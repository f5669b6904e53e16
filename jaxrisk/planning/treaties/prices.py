"""What a plan's treaties are expected to do, each on the claims that it sees, and the prices that follow."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import is_readable, nan_unless
from jaxrisk.core.programs import jit
from jaxrisk.planning.plan import Plan, of_kind
from jaxrisk.planning.treaties.base import Expectations, Treaty, expectations, in_layer, over_members, share_of
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.layers.total import Stream, streams_of

_FAR = 1e30  # Stands for the top of a layer with no limit.


def with_prices(plan: Plan, claims: ClaimsProcess | Ensemble, periods_per_year: float) -> Plan:
    """The plan with each loading replaced by the first year's price, for these claims of one period."""

    def priced(treaty: Any) -> Treaty:
        if getattr(treaty, "loading", None) is None:
            return treaty
        price = _loaded(expected_in(plan, treaty, claims, periods_per_year), treaty.loading)
        if isinstance(treaty, StopLoss):
            if is_readable(known := without_aggregate_terms(plan)) and not known:
                raise ValueError(
                    "a stop loss behind layers with an aggregate deductible or limited reinstatements needs its price, "
                    "since only a simulation knows what it pays: `price_cover` gives its pure premium"
                )
            price = nan_unless(known, price)
        if is_readable(price) and np.isinf(price):
            raise ValueError(f"the claims have no mean, so {treaty!r:.200} has no pure premium: give it a limit")
        return dataclasses.replace(treaty, price=price, loading=None)

    return plan.replace(reinsurance=[priced(treaty) for treaty in plan.reinsurance])


def expected_in(plan: Plan, treaty: Any, claims: ClaimsProcess | Ensemble, t: float) -> Expectations:
    """The figures of a layer or a stop loss of the plan. A stop loss is told of no layer's aggregate terms."""
    if isinstance(treaty, ExcessOfLoss):
        # With its price set aside, one program serves the layer whether it has a price or a loading.
        return expectations(dataclasses.replace(treaty, price=None, loading=None), claims, t)[0]
    layers = [(layer.retention, layer.limit, layer.share) for layer in of_kind(plan, ExcessOfLoss)]
    ceded = [quota_share.share for quota_share in of_kind(plan, QuotaShare)]
    return _behind(StopLoss(treaty.retention, treaty.limit), layers, ceded, claims, np.float64(t))


def without_aggregate_terms(plan: Plan) -> Any:
    """Whether each layer pays on every claim, however many there are."""
    plain: Any = True
    for layer in of_kind(plan, ExcessOfLoss):
        plain &= layer.reinstatements is None and layer.aggregate_deductible == 0
    return plain


@jit
def _loaded(expected: Expectations, loading: Array) -> Array:
    return share_of(1 + loading, expected.pure_premium)


@jit
def _behind(stop_loss: StopLoss, layers: Sequence[tuple], ceded: Sequence[Array], claims: Any, t: Array) -> Any:
    def of_member(member: ClaimsProcess) -> Expectations:
        streams = streams_of(member, t)
        if layers:
            streams = [_net(stream, *map(jnp.stack, zip(*layers, strict=True))) for stream in streams]
        return stop_loss._on_share(streams, jnp.asarray(1 - sum(ceded), float))

    return over_members(of_member, claims)


def _net(gross: Stream, retentions: Array, limits: Array, shares: Array) -> Stream:
    """The claims that the layers leave. Between the layers' edges, each keeps a fixed part of the gross claim."""
    unlimited = limits == jnp.inf
    edges = jnp.sort(jnp.concatenate([jnp.zeros(1), retentions, retentions + jnp.where(unlimited, 0.0, limits)]))
    kept_at = edges - in_layer(edges[:, None], retentions, limits) @ shares
    inside = jnp.append((edges[:-1] + edges[1:]) / 2, _FAR)[:, None]
    slopes = 1 - ((inside >= retentions) & (inside < retentions + limits)) @ shares

    def at(sizes: Array) -> Array:
        return jnp.where(sizes > 0, gross.limited(jnp.where(sizes > 0, sizes, 1.0)), 0.0)

    def up_to_edges(at_edges: Array) -> Array:
        return jnp.append(0.0, jnp.cumsum(slopes[:-1] * jnp.diff(at_edges)))

    def limited(x: Array) -> Array:
        piece = jnp.sum(kept_at < x[:, None], axis=1) - 1
        rising = slopes[piece] > 1e-12
        sizes = edges[piece] + jnp.where(rising, (x - kept_at[piece]) / jnp.where(rising, slopes[piece], 1.0), 0.0)
        at_edges, at_sizes = jnp.split(at(jnp.concatenate([edges, sizes])), [len(edges)])
        return up_to_edges(at_edges)[piece] + slopes[piece] * (at_sizes - at_edges[piece])

    def mean() -> Array:
        at_edges = at(edges)
        return up_to_edges(at_edges)[-1] + share_of(slopes[-1], gross.mean() - at_edges[-1])

    return gross._replace(limited=limited, atoms=None, mean=mean)
