"""ψ for one model: the cases that need no solver, and a solver for the rest."""

import enum
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, as_double, is_readable
from jaxrisk.core.batching import batch_any
from jaxrisk.core.parameters import Domain
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.matrix_exponent import exponent_of
from jaxrisk.ruin.model import RiskModel, check_model, members_of
from jaxrisk.ruin.solvers.choice import Method, choose_solver
from jaxrisk.ruin.solvers.contract import Curve

SURPLUS = Domain(includes_lower=True, includes_upper=True)
HORIZON = Domain(0.0, includes_lower=True, includes_upper=True)


class Horizons(enum.Enum):
    """What is known of a call's horizons before it is compiled."""

    ENDLESS = enum.auto()
    FINITE = enum.auto()
    MIXED = enum.auto()


class Question(NamedTuple):
    """What decides the solvers that a call is compiled with."""

    horizons: Horizons = Horizons.ENDLESS
    method: Method = None

    def block(self, model: RiskModel) -> int:
        """The number of models to solve together."""
        if isinstance(model.claims, Ensemble):
            return 1
        return choose_solver(model, self.horizons is not Horizons.ENDLESS, self.method).block


class Probability(NamedTuple):
    value: Array
    log_value: Array
    error: Array | None
    relative_rounding: Array  # Infinite where `log_value` is NaN.
    rounding: Array  # In absolute terms, which there too tell how small the value is.


class RuinCurve:
    """ψ for a model with scalar parameters, as a function of a vector of u and, if the question has them, of horizons.

    Building it with the `u` that it will be called with saves some work.
    """

    def __init__(self, model: RiskModel, question: Question = Question(), u: Array | None = None) -> None:  # noqa: B008
        self._exponent, self._question = exponent_of(model), question
        self._largest = None if u is None else jnp.max(u, initial=0.0, where=u < jnp.inf)
        self._curve = self._prepare(question.horizons is not Horizons.ENDLESS)
        self.typical, self.unit = model, self._exponent.unit

    def certainty(self, horizon: Array | None = None) -> Array:
        """1 if ruin is certain from every surplus, and otherwise 0."""
        return 1.0 * is_certain(self._exponent, horizon)

    def __call__(self, u: Array, horizon: Array | None = None, *, with_error: bool = False) -> Probability:
        if horizon is None or self._question.horizons is Horizons.ENDLESS:
            return _settled(self._curve, u, None, is_certain(self._exponent), with_error)
        result = _settled(self._curve, u, horizon, jnp.asarray(False), with_error)
        if self._question.horizons is Horizons.FINITE:
            return result
        endless = horizon == jnp.inf

        def with_ultimate() -> Probability:
            ultimate = _settled(self._prepare(False), u, None, is_certain(self._exponent), with_error)
            return jax.tree.map(lambda first, second: jnp.where(endless, first, second), ultimate, result)

        return jax.lax.cond(batch_any(endless), with_ultimate, lambda: result)

    def _prepare(self, finite: bool) -> Curve:
        solver = choose_solver(self._exponent.model, finite, self._question.method)
        return solver.prepare(self._exponent, self._largest)


def is_certain(exponent: SurplusExponent, horizon: Array | None = None) -> Array:
    """Whether ruin is certain from every surplus."""
    certain, interest = exponent.drift <= 0, exponent.model.interest
    certain = certain if interest is None else certain & (interest == 0)
    return certain if horizon is None else certain & (horizon == jnp.inf)


def _settled(curve: Curve, u: Array, horizon: Array | None, certain: Array, with_error: bool) -> Probability:
    one, zero = certain | (u < 0), u == jnp.inf
    if horizon is not None:
        zero |= horizon == 0
        horizon = jnp.where((horizon > 0) & (horizon < jnp.inf), horizon, 1.0)
    known = one | zero
    result = curve(jnp.where(known | jnp.isnan(u), 0.0, u), horizon, with_error)
    value = jnp.exp(result.log_value) if result.value is None else result.value
    error = None
    if result.relative_error is not None:
        # A value of 0 has either underflowed, or is a sum that cancelled and says nothing.
        at_zero = jnp.where(jnp.isfinite(result.relative_error), 0.0, 1.0)
        error = jnp.where(known, 0.0, jnp.where(value == 0, at_zero, result.relative_error * jnp.abs(value)))
    rounding = 0.0 if result.relative_rounding is None else jax.lax.stop_gradient(result.relative_rounding)
    unsure = jnp.isnan(result.log_value)
    absolute = jnp.where(known, 0.0, jnp.maximum(rounding, unsure) * jnp.abs(jax.lax.stop_gradient(value)))
    rounding = jnp.where(known, 0.0, jnp.where(unsure, jnp.inf, rounding))
    # Not `clip`, which halves derivatives on a bound.
    value = jnp.where(one | (value > 1), 1.0, jnp.where(zero | (value < 0), 0.0, value))
    log_value = jnp.where(one | (result.log_value > 0), 0.0, jnp.where(zero, -jnp.inf, result.log_value))
    return Probability(value, log_value, error, rounding, absolute)


def ask(model: RiskModel, horizon: Numbers, method: Method) -> tuple[Numbers, Question]:
    """The checked horizon, and the question. A traced horizon may be infinite, so both solvers are compiled for it."""
    check_model(model, "ruin", counts_interest=True, takes=(Ensemble, Arrivals))
    if horizon is None or (isinstance(horizon, float | np.floating) and horizon == math.inf):
        horizon, horizons = None, Horizons.ENDLESS
    elif is_readable(horizon := as_double(horizon, "horizon")):
        endless = np.asarray(horizon) == np.inf
        horizons = Horizons.FINITE if not endless.any() else Horizons.ENDLESS if endless.all() else Horizons.MIXED
    else:
        horizons = Horizons.MIXED
    choose_solver(members_of(model), horizons is not Horizons.ENDLESS, method)
    return horizon, Question(horizons, method)


def with_horizon(horizon: Array | None) -> tuple[Array, ...]:
    """The horizon as further arguments: none for ultimate ruin."""
    return () if horizon is None else (horizon,)
