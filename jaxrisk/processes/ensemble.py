"""A weighted set of claims processes, of which one is true and stays so."""

import math
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, as_double, is_readable
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import (
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    Constraint,
    Parametric,
    batch_shape,
    map_parameters,
    members,
    parameter,
)
from jaxrisk.numerics.quantiles import positive_quantile
from jaxrisk.processes import arguments, law, operations
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.contract import Traits
from jaxrisk.processes.forecast import Forecast


class Ensemble(Parametric, Forecast):
    """Claims whose parameters are uncertain: one member is true for all time, and each has its weight as its chance.

    The members may be draws from a posterior, the refits of a bootstrap, or scenarios. Their axis is not a batch
    axis: a probability is the weighted mean of the members' probabilities, and is one number for the whole ensemble.

    Args:
        claims: A claims process whose parameters have one axis, along which the members lie. A parameter that is a
            single number is repeated for each member.
        weights: A weight for each member, in any scale. They are kept scaled to sum to 1. The default is equal weights.

    >>> from jaxrisk import Gamma
    >>> ensemble = Ensemble(Gamma(shape=[2, 4], rate=1), weights=[3, 1])
    >>> ensemble
    Ensemble(claims=Gamma(shape=[2., 4.], rate=[1., 1.]), weights=[0.75, 0.25])
    >>> float(ensemble.mean())
    2.5
    """

    claims: ClaimsProcess = members()
    weights: Numbers = parameter(NON_NEGATIVE, ndim=1, default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.claims, ClaimsProcess):
            raise TypeError(
                f"claims must be one claims process with arrays as its parameters, such as Gamma([2, 4], 1), but is "
                f"{self.claims!r:.80}"
            )
        shape = batch_shape(self.claims)
        if len(shape) > 1 or 0 in shape:
            raise ValueError(f"the members must lie along one axis, but the parameters have the shape {shape}")
        size = math.prod(shape)
        weights = np.ones(size) if self.weights is None else as_double(self.weights, "weights")
        if weights.shape != (size,):
            raise ValueError(f"weights must have one entry for each of {size} members, but has shape {weights.shape}")
        NON_NEGATIVE.check("weights", weights)
        self.claims = map_parameters(lambda value, field: _repeated(value, field, size), self.claims)
        self.weights = _normalised(weights)
        super().__post_init__()

    def joint_constraints(self) -> Iterator[Constraint]:
        yield Constraint(self.weights.sum(axis=-1) > 0, "weights must not all be 0", {})

    @compiled()
    def mean(self) -> Array:
        """E S(1): the weighted mean of the members' means. It is infinite if one with any weight has no mean."""
        means = self.claims.mean()
        means = jnp.where((self.weights > 0) | jnp.isfinite(means), means, 0.0)
        return (self.weights * means).sum(axis=-1) / self.weights.sum(axis=-1)

    def sf(self, x: Numbers, t: Numbers = 1) -> Array:
        """P(S(t) > x): the weighted mean of the members' probabilities.

        Args:
            x: The amount.
            t: The length of time, which is positive.
        """
        return _sf(self, x, arguments.unless_one(t))

    def quantile(self, p: Numbers, t: Numbers = 1) -> Array:
        """The least x with P(S(t) ≤ x) ≥ p, for p in [0, 1].

        Args:
            p: The probability.
            t: The length of time, which is positive.
        """
        return _quantile(self, p, arguments.unless_one(t))

    def ensemble(self) -> "Ensemble":
        return self

    def has_finite_mean(self) -> Any:
        """Whether every member with any weight has a finite mean."""
        return (self.claims.has_finite_mean() | (self.weights == 0)).all(axis=-1)

    def traits(self) -> Traits:
        """The traits that the members share."""
        return self.claims.traits()

    def retained(self, retention: Numbers, limit: Numbers = math.inf) -> "Ensemble":
        """Each member's claims net of one layer, as in `ClaimsProcess.retained`.

        Args:
            retention: The part of each claim that is kept before the layer pays.
            limit: The most that the layer pays on one claim.
        """
        return Ensemble(self.claims.retained(*_single(retention=retention, limit=limit)), self.weights)

    def ceded(self, retention: Numbers, limit: Numbers = math.inf) -> "Ensemble":
        """The part of each member's claims within one layer, as in `ClaimsProcess.ceded`.

        Args:
            retention: The part of each claim that is kept before the layer pays.
            limit: The most that the layer pays on one claim.
        """
        return Ensemble(self.claims.ceded(*_single(retention=retention, limit=limit)), self.weights)

    def scaled(self, k: Numbers) -> "Ensemble":
        """Each member's claims times k > 0.

        Args:
            k: The factor.
        """
        return Ensemble(self.claims.scaled(*_single(k=k)), self.weights)


operations.as_ensemble.register(ClaimsProcess, Ensemble)


@compiled(t=POSITIVE)
def _sf(ensemble: Ensemble, x: Array, t: Array | None) -> Array:
    def at(one: Ensemble, x: Array, time: Array | None = None) -> Array:
        return jnp.average(law.tails(one.claims, x, time).sf, weights=one.weights)

    return elementwise(at, ensemble, x, *(() if t is None else (t,)), block=1)


@compiled(p=PROBABILITY, t=POSITIVE)
def _quantile(ensemble: Ensemble, p: Array, t: Array | None) -> Array:
    def at(one: Ensemble, p: Array, time: Array | None = None) -> Array:
        def log_odds(x: Array) -> Array:
            tails = law.tails(one.claims, x, time)
            return jnp.log(one.weights @ tails.cdf + 1e-300) - jnp.log(one.weights @ tails.sf + 1e-300)

        spreads = elementwise(lambda member: member._spread(1.0 if time is None else time), one.claims)
        return positive_quantile(log_odds, jnp.log(p) - jnp.log1p(-p), jnp.median(spreads))

    inside = (p > 0) & (p < 1)
    value = elementwise(at, ensemble, jnp.where(inside, p, 0.5), *(() if t is None else (t,)), block=1)
    return jnp.where(inside, value, jnp.where(p == 1, jnp.inf, 0.0))


def _repeated(value: Array, field: Any, size: int) -> Array:
    shape = (size, *np.shape(value)[np.ndim(value) - field.metadata["ndim"] :])
    if np.shape(value) == shape:
        return value
    if not is_readable(value):
        return jnp.broadcast_to(value, shape)
    with jax.ensure_compile_time_eval():
        return jax.device_put(np.broadcast_to(value, shape).copy())


def _normalised(weights: Numbers) -> Numbers:
    if not is_readable(weights):
        return weights / jnp.abs(weights.sum())  # Weights that are all negative stay invalid.
    total = np.asarray(weights).sum()
    # Weights that already sum to 1 keep their bits, so a saved ensemble comes back the same.
    return weights if total == 0 or abs(total - 1) < 1e-14 else np.asarray(weights) / total


def _single(**terms: Numbers) -> Iterator[Numbers]:
    """The terms, which must not be arrays: those would be paired with the members, and not make a batch."""
    for name, value in terms.items():
        if shape := as_double(value, name).shape:
            raise ValueError(f"{name} must be one number for an Ensemble, but has shape {shape}: use jax.vmap for many")
        yield value
