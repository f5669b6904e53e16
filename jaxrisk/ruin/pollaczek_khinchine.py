"""The maximal loss as a geometric sum, in which the claims and the perturbation have separate factors."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import per_model
from jaxrisk.core.compiled import compiled
from jaxrisk.ruin.bounds import require_downward_jumps
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.ladder import ladder_tails
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.curve import SURPLUS, RuinCurve


class PollaczekKhinchineFactors(NamedTuple):
    """The geometric ratio ρ, and the tails 1 − M(x) and 1 − G(x) of the two laws, all of one shape."""

    ratio: Array
    claims_sf: Array
    perturbation_sf: Array


@compiled(x=SURPLUS)
def pollaczek_khinchine_factors(model: RiskModel, x: Numbers) -> PollaczekKhinchineFactors:
    """The factors of 1 − ψ = (1 − ρ)·Σ ρⁿ·Mⁿ ∗ Gⁿ⁺¹, where powers are convolutions and n runs from 0.

    M is the claims' ladder-height law, and ρ = 1/(1 + θ) when the perturbation has mean 0. G is the law of the
    greatest loss that the premium and the perturbation make with no claims, with transform c·s/(c·s + log E e^(sZ(1))).
    It is exponential with rate 2c/σ² for `Brownian`, and Mittag-Leffler for `Stable`. The law of a part that the model
    lacks is all at 0. The sum needs ρ < 1, since otherwise ψ is 1. Upward jumps are not allowed. The result is that of
    Huzak, Perman, Šikić and Vondraček, Theorem 3.2 in Garrido and Morales (North American Actuarial Journal 10, 2006).

    Args:
        model: The surplus process.
        x: The amount at which both tails are wanted.

    >>> from jaxrisk import Brownian, Gamma, RiskModel
    >>> model = RiskModel(Gamma(shape=1, rate=1), theta=0.25, perturbation=Brownian(sigma=1))
    >>> [round(float(factor), 6) for factor in pollaczek_khinchine_factors(model, 1)]
    [0.8, 0.148496, 0.082085]
    """
    require_downward_jumps(model, "pollaczek_khinchine_factors")
    return per_model(factors, model, x)


def factors(model: RiskModel, x: Array) -> PollaczekKhinchineFactors:
    """The same for scalar parameters and a vector x."""
    income = premium = SurplusExponent(model).premium
    claims_sf = perturbation_sf = jnp.where(x < 0, 1.0, 0.0)
    if model.perturbation is not None:
        income = premium + model.perturbation.mean()
        alone = RiskModel(premium=premium, perturbation=model.perturbation)
        perturbation_sf = RuinCurve(alone)(x).value
    if model.claims is None:
        return PollaczekKhinchineFactors(jnp.zeros_like(x), claims_sf, perturbation_sf)
    ratio = jnp.where(income > 0, model.claims.mean() / jnp.where(income > 0, income, 1.0), jnp.inf)
    return PollaczekKhinchineFactors(jnp.full_like(x, ratio), ladder_tails(model.claims, x)[1], perturbation_sf)
