"""The probability of ruin for a vector of GIG processes."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxrisk.calibration.forecasts.all_gigs.models import FAR, Accrued, Models, annuity, euler_rule
from jaxrisk.calibration.forecasts.questions import RuinSetting
from jaxrisk.calibration.forecasts.searches import Floats, Index

_TIME_STEP = 0.6


def ruin_curve(models: Models, terms: RuinSetting) -> Callable[[float], Floats]:
    """ψ as a function of finite u ≥ 0, for a positive horizon."""
    if terms.duration == math.inf:
        return functools.partial(_ruin_ever, models, terms.premiums(models.mean))
    return _seal(models, terms.premiums(models.mean), terms.duration, terms.interest)


def _ruin_ever(models: Models, premium: Floats, u: float) -> Floats:
    """By Zolotarev's formula."""
    result, far = np.ones(len(models)), (premium > models.mean) & (u > FAR * models.mean)
    if far.any():
        share = models.take(far).excess_share(u)
        result[far] = share / (share + premium[far] / models.mean[far] - 1)
    near = (premium > models.mean) & ~far
    shapes, scale = models.shapes.take(near), models.scale[near]
    rate, mean = (one[near, None] / scale[:, None] for one in (premium, models.mean))
    nodes, weights = euler_rule(6)
    s = nodes / np.maximum(u / scale, 1e-30 / shapes.concentration)[:, None]
    quotient = shapes.exponent(s) / s
    result[near] = (((mean - quotient) / (rate - quotient) / nodes) @ weights).real
    return np.clip(result, 0, 1)


def _seal(models: Models, premium: Floats, horizon: float, interest: float) -> Callable[[float], Floats]:
    """A ruined path ends below 0, or crosses it upwards for the last time at some s and then survives.

    With Y the discounted claims, f their density and a(s) the annuity, that is Seal's formula:
    ψ(u, T) = P(Y(T) > u + c·a(T)) + c∫ e^(−rs)·f(u + c·a(s); s)·φ(T − s) ds, where φ(t) = 1 − ψ(0, t).
    Without interest φ(t) = E(1 − Y(t)/(c·a(t)))⁺. With it that is multiplied by 1 + α·(1 − e^(−pace·t)), and α makes
    the formula hold at u = 0. This approximation vanishes for a short horizon and for an infinite one.
    """
    # The inverse of the time in which drift or interest overtakes the noise.
    pace = models.shapes.concentration * ((premium - models.mean) / models.scale) ** 2 + interest
    owner, time, left, weights = _times(pace, horizon)
    owners, rate = models.take(owner), premium[owner]
    at_end, on_the_way = Accrued(models, horizon, interest), Accrued(owners, time, interest)
    earned, earning = premium * annuity(horizon, interest), rate * annuity(time, interest)
    weights *= rate * np.exp(-interest * time) * Accrued(owners, left, interest).unspent(rate * annuity(left, interest))

    def total(values: Floats) -> Floats:
        return np.asarray(np.bincount(owner, values, len(models)), float)

    if interest:
        returns, survival = weights * on_the_way.density(earning), at_end.unspent(earned)
        growth = np.expm1(-pace[owner] * left) / np.expm1(-pace[owner] * horizon)
        shortfall = 1 - at_end.sf(earned) - total(returns) - survival
        weights *= 1 + growth * np.clip(shortfall / (survival + total(returns * growth) + 1e-6), 0, 50)[owner]
    return lambda u: np.minimum(at_end.sf(u + earned) + total(weights * on_the_way.density(u + earning)), 1)


def _times(pace: Floats, horizon: float) -> tuple[Index, Any, Any, Any]:
    """For each node of the rules in s: its process, s, T − s and its weight.

    They are even in log(s/(T − s)) down to the time 1/pace, then thin out fast.
    """
    first = np.maximum(-np.log1p(horizon * pace), -16.0) - 3.6
    counts = np.ceil((3.6 - first) / _TIME_STEP).astype(int) + 1
    owner = np.repeat(np.arange(pace.size), counts)
    even = 3.6 - _TIME_STEP * (np.arange(owner.size) - (np.cumsum(counts) - counts)[owner])
    late, early = np.exp(even - 1.5), np.exp(first[owner] + 2.1 - even)
    odds = np.exp(even + late - early)
    time, left = horizon * odds / (1 + odds), horizon / (1 + odds)
    return owner, time, left, _TIME_STEP * (1 + late + early) * time * left / horizon
