"""Bounds on ψ, and approximations to it, that take no inversion of ψ itself."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, nan_unless
from jaxrisk.core.batching import per_model
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE
from jaxrisk.numerics.special.elementary import exprel
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.ruin.adjustment import decay_rate, differentiable_root
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.ladder import ladder_tails
from jaxrisk.ruin.model import RiskModel, check_model
from jaxrisk.ruin.solvers.curve import SURPLUS


class Bounds(NamedTuple):
    """Two arrays of one shape, with lower ≤ ψ ≤ upper."""

    lower: Array
    upper: Array


class AsymptoticBounds(NamedTuple):
    """Two arrays of one shape, which bound ψ only in the limit u → ∞. At any given u, ψ may lie outside them."""

    lower: Array
    upper: Array


@compiled(u=SURPLUS)
def lundberg_bound(model: RiskModel, u: Numbers) -> Array:
    """Lundberg's upper bound e^(−ru) on ψ(u), where r is the `decay_rate`.

    It holds for every model, those with upward jumps included. r is the adjustment coefficient where that exists.
    The bound is 1 for a heavy tail, for a premium that does not exceed the expected loss, and for u < 0. See section 5
    of Morales (ASTIN Bulletin 34, 2004).

    Args:
        model: The surplus process.
        u: The initial surplus.

    >>> from jaxrisk import InverseGaussian, RiskModel
    >>> round(float(lundberg_bound(RiskModel(InverseGaussian(delta=1, gamma=1), theta=0.25), 10)), 6)
    0.040762
    """
    check_model(model, "lundberg_bound")
    return _decay(decay_rate(model), jnp.where(u < 0, 0.0, u))


@compiled(u=SURPLUS)
def cramer_lundberg(model: RiskModel, u: Numbers = 0) -> Array:
    """The Cramér–Lundberg approximation C·e^(−Ru) to ψ(u); without `u`, the constant C = −κ′(0)/κ′(−R) itself.

    Its ratio to ψ tends to 1 as u grows, and it is exact for exponential claims. It is NaN where there is no
    adjustment coefficient R, and otherwise 1 for u < 0. Upward jumps are not allowed. See Dufresne, Gerber and Shiu
    (ASTIN Bulletin 21, 1991), equations (6.15) to (6.17).

    Args:
        model: The surplus process.
        u: The initial surplus. The default, 0, gives the constant C.

    >>> from jaxrisk import InverseGaussian, RiskModel
    >>> round(float(cramer_lundberg(RiskModel(InverseGaussian(delta=1, gamma=1), theta=0.25))), 9)
    0.6
    """
    require_downward_jumps(model, "cramer_lundberg")

    def for_one(one: RiskModel, u: Array) -> Array:
        kappa = SurplusExponent(one)
        rate, found = differentiable_root(kappa)
        # A root at the very end of κ's domain has an infinite slope, unless the tail is lighter there than a power.
        _, slope = jax.jvp(kappa, (jnp.where(found, -rate, 1 / kappa.unit),), (jnp.ones(()),))
        constant = jnp.where(jnp.isfinite(slope), -kappa.drift / slope, 0.0)
        return nan_unless(found, jnp.where(u < 0, 1.0, constant * _decay(rate, jnp.where(u < 0, 0.0, u))))

    return per_model(for_one, model, u)


@compiled(u=SURPLUS)
def cai_garrido_bounds(model: RiskModel, u: Numbers) -> Bounds:
    """Bounds on ultimate ψ(u) from the ladder-height law alone, so that they serve heavy tails too.

    With h = P(H > u) for a ladder height H, and m = E L·(1 − h)/u for the maximal loss L,

        h/(θ + h) ≤ ψ(u) ≤ (h + m)/(1 + θ + m).

    The upper bound is 1 when the variance is infinite, and both are 1 when ruin is certain. The model must have no
    perturbation. The bounds are Cai and Garrido's, as given in equation (27) of Morales (ASTIN Bulletin 34, 2004).

    Args:
        model: The surplus process, with no perturbation.
        u: The initial surplus.

    >>> from jaxrisk import Gamma, RiskModel
    >>> [round(float(bound), 4) for bound in cai_garrido_bounds(RiskModel(Gamma(shape=1, rate=1), theta=0.5), 1)]
    [0.229, 0.4253]
    """
    check_model(model, "cai_garrido_bounds")
    if model.perturbation is not None:
        raise ValueError(
            f"the Cai–Garrido bounds are for claims alone, but the model has a {type(model.perturbation).__name__} "
            "perturbation: use lundberg_bound or discretization_bounds"
        )

    def for_one(one: RiskModel, u: Array) -> Bounds:
        assert one.claims is not None
        kappa, variance, intensity = SurplusExponent(one), one.claims.variance(), one.claims.levy_measure().intensity()
        certain = (kappa.drift <= 0) | (u < 0)
        drift = jnp.where(kappa.drift > 0, kappa.drift, kappa.unit)
        theta = drift / kappa.expected_loss
        below, above = ladder_tails(one.claims, u)
        at_zero = jnp.where(intensity < jnp.inf, intensity, 0.0) / kappa.expected_loss
        density = jnp.where(u > 0, below / jnp.where(u > 0, u, 1.0), at_zero)
        spread = jnp.where(variance < jnp.inf, variance, 0.0) / (2 * drift) * density
        void = certain | (variance == jnp.inf) | ((u == 0) & (intensity == jnp.inf))
        upper = jnp.where(void, 1.0, (above + spread) / (1 + theta + spread))
        return Bounds(jnp.where(certain, 1.0, above / (theta + above)), upper)

    return per_model(for_one, model, u)


@compiled(u=POSITIVE, horizon=POSITIVE)
def michna_weron_bounds(model: RiskModel, u: Numbers, horizon: Numbers) -> AsymptoticBounds:
    """ASYMPTOTIC bounds on ψ(u, T) for gamma claims: they hold as u → ∞, and need not hold at any given u.

    With g = (bu)^(aT−1)·e^(−bu)/Γ(aT) for shape a and rate b, and k = b·c·T, they are g·e^(−k) and g·(1 − e^(−k))/k.
    They say little until b·u is well above both (aT)² and k·aT, and before that they can be wrong by orders of
    magnitude; `ruin_probability` with a `horizon` is exact. See Michna and Weron (Acta Physica Polonica B 38, 2007).

    Args:
        model: The surplus process, with `Gamma` claims and no perturbation.
        u: The initial surplus.
        horizon: The time T within which ruin counts.

    >>> from jaxrisk import Gamma, RiskModel
    >>> model = RiskModel(Gamma(shape=1, rate=1), theta=0.5)
    >>> [round(float(bound), 6) for bound in michna_weron_bounds(model, 5, horizon=1)]
    [0.001503, 0.00349]
    """
    check_model(model, "michna_weron_bounds")
    if not isinstance(model.claims, Gamma) or model.perturbation is not None:
        raise ValueError(
            "the Michna–Weron bounds are for Gamma claims with no perturbation: for other models use "
            "ruin_probability(model, u, horizon=...)"
        )
    shape, x = model.claims.shape * horizon, model.claims.rate * u
    income = model.claims.rate * model.premium_rate() * horizon
    logarithm = (shape - 1) * jnp.log(x) - x - jax.lax.lgamma(shape)
    return AsymptoticBounds(jnp.exp(logarithm - income), jnp.exp(logarithm) * exprel(-income))


def require_downward_jumps(model: RiskModel, subject: str) -> None:
    check_model(model, subject)
    if model.traits().jumps_upward:
        raise ValueError(
            f"{subject} needs a surplus without upward jumps, but {type(model.perturbation).__name__} has them. "
            "ruin_probability and lundberg_bound cover such models"
        )


def _decay(rate: Array, u: Array) -> Array:
    """e^(−rate·u), with its limit at u = ∞."""
    return jnp.where((u == jnp.inf) & (rate > 0), 0.0, jnp.exp(-rate * jnp.where(u == jnp.inf, 0.0, u)))
