"""The capital of a sum of independent lines, shared among them."""

import dataclasses
import functools
import operator

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, is_readable, nan_unless
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import Domain
from jaxrisk.ruin.capital import _capital
from jaxrisk.ruin.model import RiskModel, check_model
from jaxrisk.ruin.solvers.choice import Method
from jaxrisk.ruin.solvers.curve import HORIZON, Question, ask

# The derivatives sum to the capital in theory. Where they miss it by more than this part, they are not to be trusted.
_LARGEST_GAP = 1e-3


def allocate_capital(
    model: RiskModel, probability: Numbers, horizon: Numbers = None, *, method: Method = None
) -> Array:
    """Euler's shares of `required_capital`, one for each line of a sum, in the order added and along the last axis.

    Multiply each line's claims by a weight. A line's share is the derivative of the capital in its weight, at weights
    of 1. The loading is held fixed, also in a model built with `premium`: that premium is divided among the lines in
    proportion to their expected claims, and each part grows with its line. Capital is then homogeneous of degree 1
    in the weights, so by Euler's theorem the shares add up to it (Tasche, Capital allocation to business units and
    sub-portfolios: the Euler principle, arXiv:0708.2542).

    A perturbation counts as one more line, the last. A share is negative where a line's loading outweighs its risk.
    The shares are NaN where the capital is not finite. The lines of a sum are independent, which real lines seldom
    are: `calibration.capital_by_line` takes their dependence from the data.

    Args:
        model: A model whose claims are a sum, such as `motor + fire`.
        probability: The probability of ruin that the capital is set for.
        horizon: Count only ruin by this time. The default is ruin at any time.
        method: The solver or the inversion rule, as for `ruin_probability`.

    >>> from jaxrisk import Gamma, RiskModel
    >>> model = RiskModel(Gamma(shape=1, rate=2) + Gamma(shape=3, rate=2), theta=0.2)
    >>> shares = allocate_capital(model, 0.005)
    >>> [round(float(share / shares.sum()), 6) for share in shares]
    [0.25, 0.75]
    """
    check_model(model, "allocate_capital", counts_interest=True)
    horizon, question = ask(model, horizon, method)
    if len(_parts(model)) > 1 and model.claims is not None:
        finite = model.claims.has_finite_mean()
        if is_readable(finite) and not np.all(finite):
            raise ValueError("each line needs a finite mean, since the premium is divided in proportion to the means")
    return jnp.stack(_shares(model, probability, horizon, question), axis=-1)


@compiled(static=["question"], probability=Domain(0.0, 1.0, includes_upper=True), horizon=HORIZON)
def _shares(model: RiskModel, probability: Array, horizon: Array | None, question: Question) -> list[Array]:
    def capital(weights: Array) -> tuple[Array, Array]:
        amount = _capital(_weighted(model, weights), probability, horizon, question)
        return amount, amount

    count = len(_parts(model))
    if count == 1:
        amount = _capital(model, probability, horizon, question)
        return [nan_unless(jnp.isfinite(amount), amount)]
    slopes, amount = jax.jacfwd(capital, has_aux=True)(jnp.ones(count))
    total = slopes.sum(-1)
    sound = jnp.isfinite(amount) & (jnp.abs(total - amount) <= _LARGEST_GAP * amount)
    # A solver with a mesh leaves a gap of the size of its own error, which is spread over the shares.
    factor = nan_unless(sound, amount / jnp.where(total == 0, 1.0, total))
    return [slopes[..., line] * factor for line in range(count)]


def _parts(model: RiskModel) -> list:
    lines = [] if model.claims is None else model.claims.summands()
    return lines if model.perturbation is None else [*lines, model.perturbation]


def _weighted(model: RiskModel, weights: Array) -> RiskModel:
    assert model.claims is not None
    scaled = [part.scaled(weight) for part, weight in zip(_parts(model), weights, strict=True)]
    perturbation = None if model.perturbation is None else scaled.pop()
    claims = functools.reduce(operator.add, scaled)
    premium = None if model.premium is None else model.premium * claims.mean() / model.claims.mean()
    return dataclasses.replace(model, claims=claims, premium=premium, perturbation=perturbation)
