"""Dividends paid at a barrier."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, REAL
from jaxrisk.numerics.origin import tangent_at_origin
from jaxrisk.numerics.roots import with_implicit_derivative
from jaxrisk.ruin.discounted.discounting import Discounted, claim_atoms, one_sided, per_discounted
from jaxrisk.ruin.discounted.scale import damped_scale, ladder_density
from jaxrisk.ruin.model import RiskModel

# Shares of the highest barrier that can be optimal. Minima that compete lie a claim's size apart, in the finer part.
_SCAN = np.concatenate([np.geomspace(1e-14, 1e-4, 41, endpoint=False), np.geomspace(1e-4, 1, 336)])
_POINTS = 48  # In each round of the search.
_CANDIDATES = (6, 2, 2)  # The turning points that each round after the scan looks at more closely.


@one_sided
@compiled(u=REAL, barrier=NON_NEGATIVE, discount=NON_NEGATIVE)
def dividend_value(model: RiskModel, u: Numbers, *, barrier: Numbers, discount: Numbers) -> Array:
    """The expected present value of the dividends until ruin, when all surplus above `barrier` is paid out.

    It is W_q(u)/W_q′(b) for 0 ≤ u ≤ b, with W_q the `scale_function` at the force of interest q = `discount`. Any
    excess u − b is paid at once, and the value is 0 for u < 0. Any loading is allowed, but no upward jumps. See
    (D.15) in the discussion of Garrido and Morales (North American Actuarial Journal 10, 2006).

    Args:
        model: The surplus process.
        u: The initial surplus.
        barrier: The surplus b above which everything is paid out.
        discount: The force of interest q for unit time, at which dividends are discounted.

    >>> from jaxrisk import Gamma, RiskModel
    >>> model = RiskModel(Gamma(shape=1, rate=1), theta=0.5)
    >>> round(float(dividend_value(model, 2, barrier=5, discount=0.05)), 6)
    6.682753
    """

    def for_one(discounted: Discounted, u: Array, barrier: Array) -> Array:
        start = jnp.where(u > barrier, barrier, u)
        at_start, at_barrier = jnp.split(damped_scale(discounted, jnp.concatenate([start, barrier])), 2)
        slope = _damped_slope(discounted, barrier, at_barrier)
        at_zero = discounted.start_slope()
        steep = (barrier == 0) & jnp.isinf(at_zero)
        slope = jnp.where(barrier > 0, slope, jnp.where(steep, 1.0, at_zero))
        kept = at_start * jnp.exp(discounted.growth * (jnp.maximum(start, -barrier) - barrier)) / slope
        value = jnp.where(steep, 0.0, kept) + (u - start) + tangent_at_origin(barrier, jnp.nan)
        return jnp.where(u < 0, 0.0, value)

    return per_discounted(for_one, model, discount, u, barrier)


@one_sided
@compiled(discount=POSITIVE)
def optimal_barrier(model: RiskModel, *, discount: Numbers) -> Array:
    """The barrier b ≥ 0 at which W_q′ is least, which maximises `dividend_value` for every u ≤ b.

    W_q′ may have several local minima; this is the global one, and it is 0 when paying out everything at once is
    best. For completely monotone claims (gamma, IG, GIG, mixed exponentials) no dividend strategy does better;
    otherwise one with several bands may. `discount` must be positive, and upward jumps are not allowed.
    Derivatives are implicit, from W_q″(b) = 0. See the discussion of Garrido and Morales (North American Actuarial
    Journal 10, 2006).

    Args:
        model: The surplus process.
        discount: The force of interest q > 0 for unit time, at which dividends are discounted.

    >>> from jaxrisk import Gamma, RiskModel
    >>> round(float(optimal_barrier(RiskModel(Gamma(shape=1, rate=1), theta=0.5), discount=0.05)), 6)
    4.34794
    """
    return per_discounted(lambda discounted, _: _least_slope(discounted)[None], model, discount, jnp.zeros(()), block=1)


def _damped_slope(discounted: Discounted, x: Array, scale: Array) -> Array:
    """e^(−Φx)·W_q′(x), as a sum of two positive terms, given e^(−Φx)·W_q(x)."""
    return discounted.root * scale + ladder_density(discounted, x) * jnp.exp(
        -(discounted.growth + discounted.decay) * x
    )


def _slope_and_bend(discounted: Discounted, x: Array) -> tuple[Array, Array]:
    """W_q′ and W_q″. The growing part is differentiated by hand, so that W_q″ keeps its digits when q is small."""
    scale = damped_scale(discounted, x) * jnp.exp(discounted.growth * x)
    density, change = jax.jvp(
        lambda x: ladder_density(discounted, x) * jnp.exp(-discounted.decay * x), (x,), (jnp.ones_like(x),)
    )
    slope = discounted.root * scale + density
    return slope, discounted.root * slope + change


def _least_slope(discounted: Discounted) -> Array:
    # W_q′ ≥ Φ·W_q, and W_q grows at least like e^(Φx): so beyond this, W_q′ exceeds its value at 1/Φ.
    reach = 1 / discounted.growth[None]
    scale = damped_scale(discounted, reach)
    highest = jax.lax.stop_gradient(reach * (1.1 + jnp.log(_damped_slope(discounted, reach, scale) * reach / scale)))[0]

    def look(known: Array, plan: tuple) -> tuple[Array, None]:
        """Keep the lowest turning points: of the scan so far, or of a finer grid across each of the best.

        The rows of `known` are the least slope near each, the ends of its bracket, and the secant's root between them.
        """
        scanning, candidate, share = plan
        lower, upper = known[1:3, candidate]
        x = jnp.where(scanning, highest * share, lower + (upper - lower) * share)
        slope, bend = jax.lax.stop_gradient(_slope_and_bend(discounted, x))
        turns = (bend[:-1] < 0) & (bend[1:] >= 0) & (candidate[:-1] == candidate[1:])
        least = jnp.where(turns, jnp.minimum(slope[:-1], slope[1:]), jnp.inf)
        root = x[:-1] + jnp.diff(x) * jnp.where(turns, bend[:-1] / -jnp.diff(bend), 0.0)
        found = jnp.stack([least, x[:-1], jnp.where(turns, x[1:], x[:-1]), root])
        # Rounding can hide a turn from a finer grid; the last one seen then stands.
        stands = scanning | ~(least.min() <= known[0, 0] * (1 + 1e-9))
        found = jnp.hstack([found, known.at[0].set(jnp.where(stands, known[0], jnp.inf))])
        return found[:, jnp.argsort(found[0])[: _CANDIDATES[0]]], None

    empty = jnp.full((4, _CANDIDATES[0]), highest).at[0].set(jnp.inf)
    least, _, _, turn = jax.lax.scan(look, empty, _rounds())[0][:, 0]
    wins = least < (1 - 1e-11) * discounted.start_slope()
    place = jnp.where(wins, turn, highest)
    turn = with_implicit_derivative(
        lambda x: jnp.where(wins, _slope_and_bend(discounted, x[None])[1][0], x - place), place
    )
    barrier = jnp.where(wins, turn, 0.0)

    claims: Any = discounted.model.claims
    sizes = jnp.append(
        claim_atoms(discounted.model)[0], jnp.zeros(0) if claims is None else claims.levy_measure().kinks()
    )
    if not sizes.size:
        return barrier
    # W_q′ steps down at each claim size that has a mass of its own, and bends at a kink, so it can be least at one.
    inside = (sizes > 0) & (sizes < highest)
    slopes = jnp.where(inside, _slope_and_bend(discounted, jnp.where(inside, sizes, highest))[0], jnp.inf)
    stepped = slopes.min() < jnp.minimum(least, discounted.start_slope())
    return jnp.where(stepped, sizes[slopes.argmin()], barrier)


def _rounds() -> tuple[np.ndarray, ...]:
    """For each round, whether it is part of the scan, and for each point its candidate and its share of the bracket."""
    index = np.arange(_POINTS)
    rounds = [(True, 0 * index, _SCAN[first + index]) for first in range(0, len(_SCAN) - 1, _POINTS - 1)]
    rounds += [(False, index // each, index % each / (each - 1)) for each in _POINTS // np.array(_CANDIDATES)]
    return tuple(map(np.array, zip(*rounds, strict=True)))
