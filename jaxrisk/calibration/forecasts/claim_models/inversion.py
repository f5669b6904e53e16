"""Ruin and the period's total for many models at once, by Euler's rule on the host.

The transforms are those of the library's own solvers. Here they serve hundreds of models to three or four digits, with
nothing to compile. Each curve returns every model's probability, by a rule and by a shorter one that checks it.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from jaxrisk.calibration.claims.pareto import Vector
from jaxrisk.calibration.forecasts.claim_models.models import ClaimModels, Complex
from jaxrisk.numerics.inversion.rules import Euler

Chances: TypeAlias = Callable[[float], Vector]

_IN_MONEY, _IN_TIME, _AVERAGED = 40, 8, 12
_MOST_IN_TIME = 120


def ruin_curve(models: ClaimModels, premium: float, horizon: float | None) -> Chances:
    """ψ at a surplus u > 0."""
    if horizon is None:
        return _ultimate(models, premium)
    sharpness = _sharpness(models, premium, horizon)
    times, time_weights = _rule(_IN_TIME + sharpness, 1e-7)
    nodes, weights = _rule(_IN_MONEY + sharpness, 1e-5)
    q = times / horizon
    with np.errstate(invalid="ignore"):
        starts = q / models.right_inverse(premium, q)

    def curve(u: float) -> Vector:
        s = nodes / u
        kappa = (premium * s - models.exponent(s))[:, :, None]

        def inverted(q: Complex, starts: Complex, time_weights: Complex) -> Complex:
            return ((kappa / s[:, None] - starts[:, None]) / (kappa - q)) @ (time_weights / q).T

        with np.errstate(invalid="ignore"):
            transform = inverted(q, starts, time_weights) + inverted(q.conj(), starts.conj(), time_weights.conj())
        return np.einsum("msr,rs->rm", transform, weights).real / (2 * u * horizon)

    return curve


def total_curve(models: ClaimModels, time: float) -> Chances:
    """P(S(t) > x) at x > 0."""
    unit = float(np.median(models.intensity)) * models.threshold * time
    rates = np.geomspace(1e-1, 1e6, 29) / unit
    # By Chernoff's bound no model has mass below the start. Without that shift, a large book's law is too narrow.
    bounds = (time * models.exponent(rates.astype(complex)).real - 40) / rates
    lowest = bounds[bounds.max(axis=1).argmin()]
    start, least = (lowest.max(), 6 / rates[lowest.argmax()]) if lowest.max() > 0 else (0.0, 0.0)
    nodes, weights = _rule(_IN_MONEY, 1e-5)

    def curve(x: float) -> Vector:
        s = nodes / max(x - start, least)  # Closer to the start the probability is 1, and the transform overflows.
        with np.errstate(over="ignore", invalid="ignore"):
            return (weights / nodes @ (1 - np.exp(s * start - time * models.exponent(s))).T).real

    return curve


def _ultimate(models: ClaimModels, premium: float) -> Chances:
    mean, (nodes, weights) = models.mean(), _rule(_IN_MONEY, 1e-5)
    solvent = mean < premium

    def curve(u: float) -> Vector:
        s = nodes / u
        quotient = models.exponent(s)[solvent] / s
        values = np.ones((2, len(mean)))
        values[:, solvent] = (weights / nodes @ ((mean[solvent, None] - quotient) / (premium - quotient)).T).real
        return values

    return curve


def _sharpness(models: ClaimModels, premium: float, horizon: float) -> int:
    """Further terms, for a book that loses money so steadily that ruin comes at nearly a known time."""
    sizes, chances = models.claims(36 / (premium * horizon))
    mean = chances @ sizes
    variance = models.intensity * (chances @ sizes**2 + models.dispersion * mean**2)
    deviations = (models.intensity * mean - premium) * np.sqrt(horizon / variance)
    return int(np.clip(2 * deviations.max(), 0, _MOST_IN_TIME))


def _rule(terms: int, tolerance: float) -> tuple[Complex, Complex]:
    """Nodes, and the weights of a rule and of a shorter one."""
    (nodes, weights), (_, shorter) = (
        Euler(count, averaged=_AVERAGED, oversampling=1, tolerance=tolerance).nodes_and_weights()
        for count in (terms, terms * 3 // 4)
    )
    return nodes, np.stack([weights, np.pad(shorter, (0, len(nodes) - len(shorter)))])
