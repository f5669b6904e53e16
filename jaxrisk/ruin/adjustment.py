"""Lundberg's equation κ(−r) = 0, and the exponential rate at which ψ falls."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON, nan_unless
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.numerics.roots import Root, find_root, with_implicit_derivative
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.matrix_exponent import exponent_of
from jaxrisk.ruin.model import RiskModel, check_model

_SATURATION = 36.0  # Beyond this, 1 − e^(−v) is 1 to within rounding.
_LADDER = np.array([0.4, 0.8, 1.0, 1.3, 1.8, 2.8, 5.0, 16.0])  # Multiples of a guess.
_CLOSE_LADDER = np.array([0.7, 0.92, 0.99, 1.01, 1.08, 1.3, 2.0, 16.0])
_NINTHS = np.arange(1, 9) / 9
_MOST_ROUNDS = 200


@compiled()
def adjustment_coefficient(model: RiskModel) -> Array:
    """The root R > 0 of Lundberg's equation κ(−R) = 0, and NaN where there is none.

    For claims alone the equation is log E e^(R·S(1)) = c·R. It has no root when the premium does not exceed the
    expected loss, when the tail is heavy, or when E e^(r·S(1)) is still too small where it ceases to be finite, as
    for inverse Gaussian claims with θ > 1. `decay_rate` always exists. R is in units of 1/money, and its derivatives
    are implicit. See Dufresne, Gerber and Shiu (ASTIN Bulletin 21, 1991). For `Renewal` and `MarkovModulated` claims, κ
    is the greatest eigenvalue of a matrix, and ψ falls like e^(−Ru) but may lie above it.

    Args:
        model: The model, or a batch of them.

    >>> from jaxrisk import InverseGaussian, RiskModel
    >>> adjustment_coefficient(RiskModel(InverseGaussian(delta=1, gamma=1), theta=[0.25, 2])).round(9).tolist()
    [0.32, nan]
    """
    check_model(model, "adjustment_coefficient", takes=(Arrivals,))
    rate, found = elementwise(lambda one: differentiable_root(exponent_of(one)), model)
    return nan_unless(found, rate)


@compiled()
def decay_rate(model: RiskModel) -> Array:
    """The largest r ≥ 0 with κ(−r) ≤ 0, so that ψ(u) ≤ e^(−ru).

    It is the adjustment coefficient where that exists, and otherwise the point where E e^(r·S(1)) ceases to be
    finite. It is 0 for heavy tails, and when the premium does not exceed the expected loss. For `MarkovModulated`
    claims the bound holds only up to a constant factor.

    Args:
        model: The model, or a batch of them.

    >>> from jaxrisk import InverseGaussian, RiskModel
    >>> decay_rate(RiskModel(InverseGaussian(delta=1, gamma=1), theta=[0.25, 2])).round(9).tolist()
    [0.32, 0.5]
    """
    check_model(model, "decay_rate", takes=(Arrivals,))
    return elementwise(lambda one: differentiable_root(exponent_of(one)).value, model)


def lundberg_root(exponent: SurplusExponent) -> Root:
    """The decay rate, without derivatives, and whether it solves Lundberg's equation."""
    limit, drift = jax.lax.stop_gradient((exponent.tail_rate, exponent.drift))
    bounded, possible = jnp.isfinite(limit), (drift > 0) & (limit > 0)

    def rate(v: Array) -> Array:
        # The root can lie within rounding of the limit. In v, the equation is almost linear there.
        return jnp.where(bounded, jnp.where(v < _SATURATION, -jnp.expm1(-v), 1.0) * limit, v / exponent.unit)

    def shortfall(v: Array) -> Array:
        # The allowance keeps a root that lies exactly on the limit, as the IG's does at θ = 1.
        return _growth(exponent, rate(v)) + jnp.where(bounded & (v >= _SATURATION), 8 * EPSILON * exponent.unit, 0.0)

    upper = jnp.where(bounded, _SATURATION, 1e100)
    root = find_root(shortfall, jnp.where(possible, -drift, 0.0), _guess(exponent), upper=upper)
    return Root(jnp.where(possible, rate(root.value), 0.0), possible & root.found)


def decay_rate_within(exponent: SurplusExponent, tolerance: Array) -> Array:
    """A rate at most `tolerance` below the decay rate of a model without upward jumps. It has no derivatives.

    For such a model κ(−r)/r is convex, so the root lies above the zero of a chord across it, and below that of a chord
    on its left. Eight points at a time then need about two rounds, where a secant can need twelve.
    """
    limit, drift, tolerance = jax.lax.stop_gradient((exponent.tail_rate, exponent.drift, tolerance))
    growth, constants = jax.closure_convert(lambda r: _growth(exponent, r), _LADDER)
    constants = jax.lax.stop_gradient(constants)

    def bounds(known: Array) -> tuple[Array, Array]:
        r, f = known
        lower = r[1] + jnp.where(f[2] < jnp.inf, (r[2] - r[1]) * (f[1] / (f[1] - f[2])), 0.0)
        return lower, jnp.where(f[1] > f[0], jnp.minimum(r[1] + (r[1] - r[0]) * (f[1] / (f[0] - f[1])), r[2]), r[2])

    def unsure(state: tuple[Array, Array, int]) -> Array:
        lower, upper = bounds(state[0])
        return (upper - lower > tolerance + 4 * EPSILON * lower) & (state[2] < _MOST_ROUNDS)

    def narrow(state: tuple[Array, Array, int]) -> tuple[Array, Array, int]:
        known, r, rounds = state
        f = jax.lax.stop_gradient(growth(r, *constants))
        below = jnp.min(jnp.where(f < 0, len(r), np.arange(len(r))))
        table = jnp.hstack([known[:, :2], jnp.stack([r, f]), known[:, 2:]])
        known = jax.lax.dynamic_slice_in_dim(table, below, 3, axis=1)
        (left, right), (lower, upper) = known[0, 1:], bounds(known)
        return known, jnp.where(right < jnp.inf, lower + (upper - lower) * _NINTHS, 4 * left * _LADDER), rounds + 1

    v = _first_points(exponent)
    shares = jnp.where(_LADDER[-1] == _LADDER, 1.0, jnp.where(v < 1e-6, v, 1 - jnp.exp(-v)))
    first = jnp.where(limit < jnp.inf, shares * limit, v / exponent.unit)
    # The rows are r and κ(−r)/r. The columns are the last two points below the root, and the first above it.
    start = jnp.array([[0.0, 0.0, jnp.where(drift > 0, limit, 0.0)], [-drift, -drift, jnp.inf]])
    return bounds(jax.lax.while_loop(unsure, narrow, (start, first, 0))[0])[0]


def differentiable_root(exponent: SurplusExponent) -> Root:
    """The decay rate with its derivatives, and whether it solves Lundberg's equation."""
    rate, found = lundberg_root(exponent)
    inside = found & (rate < exponent.tail_rate * (1 - 64 * EPSILON))
    # Where the result is not used, the equation is differentiated at a point where it is sure to be smooth.
    root = with_implicit_derivative(lambda r: _growth(exponent, r), jnp.where(inside, rate, -1 / exponent.unit))
    return Root(jnp.where(inside, root, jnp.where(exponent.drift > 0, exponent.tail_rate, rate)), found)


def _growth(exponent: SurplusExponent, r: Array) -> Array:
    """κ(−r)/r, which rises from −κ′(0)."""
    return -exponent.loss(-r) / r - exponent.premium


def _first_points(exponent: SurplusExponent) -> Array:
    """Eight multiples of a guess. Claims that can improve the guess cheaply get them so close that one round serves."""
    guess, improve = _guess(exponent), getattr(exponent._claims and exponent._claims.at, "improve_root", None)
    if improve is None or exponent.model.perturbation is not None:
        return guess * _LADDER
    return jax.lax.stop_gradient(improve(guess, exponent.drift / exponent.expected_loss)) * _CLOSE_LADDER


def _guess(exponent: SurplusExponent) -> Array:
    """−log(1 − R/tail rate), to within a few percent for gamma claims."""
    theta = jax.lax.stop_gradient(jnp.minimum(exponent.drift / jnp.abs(exponent.expected_loss), 10.0))
    return theta * (3 + theta) / (1.5 + theta)
