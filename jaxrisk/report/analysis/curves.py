"""ψ and capital of one model. All the fitted families, with either kind of premium, share two compiled programs."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator

import jax
import numpy as np
from numpy.typing import ArrayLike

import jaxrisk
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.core.programs import light_work
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.gig.special_cases import as_gig
from jaxrisk.report.analysis.blocks import in_blocks
from jaxrisk.ruin.model import RiskModel

# The shares of the probability to which capital is sought: where ψ is cheap, where it is dear, and for a table's rows.
_FINE, _COARSE, _ROUGH = 1e-9, 1e-5, 3e-3


def has_finite_mean(claims: ClaimsProcess) -> bool:
    return bool(np.all(jax.tree.map(np.asarray, claims).has_finite_mean()))  # On the host, so that nothing compiles.


def loss_and_premium(model: RiskModel) -> tuple[float, float]:
    """The expected loss and the premium of one period."""
    with light_work():
        claims = 0.0 if model.claims is None else float(model.claims.mean())
        loss = claims if model.perturbation is None else claims - float(model.perturbation.mean())
    return loss, float(model.premium) if model.theta is None else (1 + float(model.theta)) * loss


def with_premium(model: RiskModel, premium: float) -> RiskModel:
    return dataclasses.replace(model, theta=None, premium=premium)


def estimates(model: RiskModel, surplus: ArrayLike, horizon: float | None) -> tuple[np.ndarray, np.ndarray]:
    """ψ and its absolute error estimate."""
    return _curve(model, horizon)(surplus)


def capital(model: RiskModel, probability: float, horizon: float | None) -> float:
    """What `required_capital` gives, by the library's search on the host, which needs only the program for ψ."""
    return capital_with_error(model, probability, horizon)[0]


def capital_with_error(
    model: RiskModel, probability: float, horizon: float | None, near: float = math.nan, tolerance: float | None = None
) -> tuple[float, float]:
    """The capital and its numerical error, which is that of ψ over its slope. The search starts from `near`."""
    if horizon is None and model.interest is None and np.subtract(*loss_and_premium(model)) >= 0:
        return math.inf, 0.0
    curve, guess, tried = _curve(model, horizon), _guess(model, near), {}

    def chance(multiple: float) -> float:
        (value,), (error,) = curve(guess * multiple)
        tried[multiple] = value, error
        return math.nan if error > max(probability, value) else value

    is_cheap = model.interest is None and type(as_gig(model.claims)) is jaxrisk.GIG
    found = Curve(chance, tolerance=tolerance or (_FINE if is_cheap else _COARSE)).amount(probability)
    if not 0 < found < math.inf:
        return found, 0.0
    nearest = min(tried, key=lambda multiple: abs(multiple - found))
    apart = [multiple for multiple in tried if 1e-4 < abs(multiple / found - 1) < 0.1]
    if not apart:
        chance(1.01 * found)
    other = min(apart or [1.01 * found], key=lambda multiple: abs(multiple - found))
    (value, error), beside = tried[nearest], max(tried[other][0], 1e-300)
    if not (error <= probability and 0 < value != beside):
        return math.nan, math.inf
    return guess * found, guess * error / probability * abs((other - nearest) / math.log(beside / value))


def rough_capitals(model: RiskModel, probabilities: Iterable[float], horizon: float | None) -> Iterator[float]:
    """To about three digits. Each search starts where the last ended."""
    amount = math.nan
    for probability in probabilities:
        yield (amount := capital_with_error(model, probability, horizon, amount, _ROUGH)[0])


def _guess(model: RiskModel, near: float) -> float:
    if 0 < near < math.inf:
        return near
    loss, premium = loss_and_premium(model)
    return next((abs(amount) for amount in (5 * loss, premium) if 0 < abs(amount) < math.inf), 1.0)


def _curve(model: RiskModel, horizon: float | None) -> Callable[[ArrayLike], tuple[np.ndarray, np.ndarray]]:
    # Rounding must not turn a loading of exactly 0 into a positive one.
    premium = loss_and_premium(model)[1] * (1 - 1e-13 * (model.theta is not None and float(model.theta) == 0))
    model = with_premium(model, premium)
    if model.perturbation is None:
        model = dataclasses.replace(model, claims=as_gig(model.claims))
    estimate = functools.partial(jaxrisk.ruin_estimate, model, horizon=horizon)
    # Within a horizon, or with interest, each surplus costs far more than a call does.
    size = 8 if horizon is None and model.interest is None else 1
    return lambda surplus: in_blocks(estimate, surplus, size=size)[:2]
