"""The capital, or the loading, that holds ψ to a target."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, Domain
from jaxrisk.numerics.roots import find_root, with_implicit_gradient
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.base import ClaimsProcess, Perturbation
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.ruin.matrix_exponent import exponent_of
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.choice import Method
from jaxrisk.ruin.solvers.curve import HORIZON, Probability, Question, ask, with_horizon
from jaxrisk.ruin.solvers.mixture import ruin_curve

_TARGET = Domain(0.0, 1.0, includes_upper=True)
_TOLERANCE = 1e-9  # Of the last step. Convergence is superlinear, so the root is as good as ψ allows.
_FARTHEST = 1e90
_MOST_ROUNDING = 1e-3  # Of the result.


def required_capital(
    model: RiskModel, probability: Numbers, *, horizon: Numbers = None, method: Method = None
) -> Array:
    """The least initial surplus u ≥ 0 with ψ(u) ≤ `probability`, for ultimate ruin or ruin by time `horizon`.

    It is 0 when ψ(0) meets the target, and infinite when ruin is certain, or is so for members of an ensemble that
    weigh as much as the target. It is NaN when the target lies so far into a heavy tail that rounding would leave the
    capital fewer than three digits. `capital_estimate` gives its error. Derivatives are implicit. The example is that
    of Dufresne, Gerber and Shiu (ASTIN Bulletin 21, 1991), section 7.

    Args:
        model: The model, or a batch of them.
        probability: The probability of ruin to allow, in (0, 1].
        horizon: Count only ruin by this time, which may be infinite. The default is ruin at any time.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma, RiskModel
    >>> model = RiskModel(Gamma.from_moments(mean=100_000, std=20_000), premium=120_000)
    >>> round(float(required_capital(model, 0.018)), -3)
    48000.0
    """
    return _capital(model, probability, *ask(model, horizon, method))


def required_loading(
    claims: ClaimsProcess | Ensemble | Arrivals | None,
    u: Numbers,
    probability: Numbers,
    *,
    perturbation: Perturbation | None = None,
    interest: Numbers = None,
    method: Method = None,
) -> Array:
    """The least loading θ ≥ 0 at which ultimate ψ(u) ≤ `probability`.

    The claims need a finite mean. The result is infinite when no loading is enough, as at u = 0 with a Brownian
    perturbation, and NaN where rounding would leave it fewer than three digits. Derivatives are implicit. In the
    example, ψ(0) = 1/(1 + θ).

    Args:
        claims: The aggregate claims, or None where the perturbation is the whole result.
        u: The initial surplus.
        probability: The probability of ruin to allow, in (0, 1].
        perturbation: The process that is added to the surplus, if any.
        interest: The force of interest that the surplus earns, if any.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma
    >>> round(float(required_loading(Gamma(shape=1, rate=1), 0, 0.8)), 9)
    0.25
    """
    model = RiskModel(claims, theta=1.0, perturbation=perturbation, interest=interest)
    return _loading(model, u, probability, ask(model, None, method)[1])


@compiled(static=["question"], probability=_TARGET, horizon=HORIZON)
def _capital(model: RiskModel, probability: Array, horizon: Array | None, question: Question) -> Array:
    def solve(one: RiskModel, target: Array, *time: Array) -> Array:
        curve = ruin_curve(one, question)

        @jax.jit
        def margin(u: Array) -> Array:
            # A power tail falls so slowly that an error in ψ is a much larger one in u.
            elasticity = jnp.maximum(-jnp.log(target), 1.0) / jnp.log(2 + u / curve.unit)
            return _margin(curve(u[None], *(t[None] for t in time)), target, elasticity)

        # A better guess is worth compiling only where each value of ψ is costly.
        cheap = one.traits().real_singularities
        fixed: Any = jax.lax.stop_gradient((curve.typical, target, *time))
        guess = curve.unit if cheap else _brownian_capital(*fixed)
        capital, _ = _least(margin, target, guess, try_zero=True)
        return jnp.where((curve.certainty(*time) >= target) & (target < 1), jnp.inf, capital)

    return elementwise(solve, model, probability, *with_horizon(horizon), block=question.block(model))


@compiled(static=["question"], u=NON_NEGATIVE, probability=_TARGET)
def _loading(model: RiskModel, u: Array, probability: Array, question: Question) -> Array:
    def solve(one: RiskModel, surplus: Array, target: Array) -> Array:
        @jax.jit
        def margin(theta: Array) -> Array:
            loaded = eqx.tree_at(lambda model: model.theta, one, theta)
            return _margin(ruin_curve(loaded, question)(surplus[None]), target, 1.0)

        loading, exhausted = _least(margin, target, jnp.asarray(0.2), try_zero=one.interest is not None)
        # For claims alone, some loading is always enough.
        return loading if one.perturbation is None else jnp.where(exhausted, jnp.inf, loading)

    return elementwise(solve, model, u, probability, block=question.block(model))


def _brownian_capital(model: RiskModel, target: Array, horizon: Array | float = jnp.inf) -> Array:
    """A first guess: about the capital for Brownian motion with the drift and the curvature that κ has near 0."""
    kappa, depth = exponent_of(model), 1e-3 - jnp.log(target)
    reach = 16 * kappa.unit  # Claims far above it do not count, so the curvature is finite.
    once, twice = kappa(jnp.array([1.0, 2.0]) / reach)
    variance = (twice - 2 * once) * reach**2
    ever = jnp.where(kappa.drift > 0, depth * variance / (2 * kappa.drift), jnp.inf)
    by_horizon = jnp.sqrt(2 * depth * variance * horizon) + jnp.maximum(-kappa.drift, 0.0) * horizon
    guess = jnp.fmin(ever, by_horizon)
    return jnp.where((guess > 0) & (guess < jnp.inf), guess, kappa.unit)


def _margin(ruin: Probability, target: Array, elasticity: Array | float) -> Array:
    """How far log ψ lies below its target, or NaN if rounding could misplace the point where they meet."""
    margin, rounding = jnp.log(target) - ruin.log_value[0], ruin.relative_rounding[0]
    return jnp.where(rounding <= _MOST_ROUNDING * elasticity, margin, jnp.nan)


def _least(margin: Callable[[Array], Array], target: Array, guess: Array, try_zero: bool) -> tuple[Array, Array]:
    """The least x ≥ 0 at which an increasing `margin` is not negative, or NaN, and whether it stays negative."""
    root = find_root(margin, jnp.log(target), guess, upper=guess * _FARTHEST, tolerance=_TOLERANCE, try_zero=try_zero)
    x = with_implicit_gradient(margin, jnp.where(root.found & (root.value > 0), root.value, guess))
    met = (root.found & (root.value == 0)) | (target == 1)
    return jnp.where(met, 0.0, jnp.where(root.found, x, jnp.nan)), ~met & (root.value >= guess * _FARTHEST)
