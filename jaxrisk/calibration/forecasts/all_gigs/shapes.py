"""GIG laws without their scale.

A shape is the law of Y = e^y, where y has the density exp(−ρ·φ(y) − κ·φ(−y))/Z and φ(y) = e^y − 1 − y. The mode of y
is 0, λ = ρ − κ, δγ = 2√(ρκ), and the concentration k = ρ + κ = √(λ² + δ²γ²) is about 1/Var y.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial, legendre, polynomial

from jaxrisk.calibration.forecasts.searches import Floats

_CONCENTRATED = 16.0  # Above this k, Debye's expansion of the Bessel function has nine digits.
_DEBYE_TERMS = 7
_DEPTH = 24.0  # The rule for a tail ends where the density has fallen by e to this power.


class Shapes(NamedTuple):
    """An array of shapes. ρ and κ are positive, and have the same axes."""

    rho: Floats
    kappa: Floats

    @classmethod
    def at(cls, spread: Floats, form: Floats) -> "Shapes":
        """From the spread log asinh(1/√k), which is about the logarithm of y's width, and the form ½·log(κ/ρ)."""
        k = np.sinh(np.exp(spread)) ** -2
        return cls(k / (1 + np.exp(2 * form)), k / (1 + np.exp(-2 * form)))

    @classmethod
    def of(cls, lam: Floats, omega: Floats) -> "Shapes":
        """From λ and ω = δγ > 0."""
        larger = (np.hypot(lam, omega) + np.abs(lam)) / 2
        smaller = omega**2 / (4 * larger)
        return cls(np.where(lam < 0, smaller, larger), np.where(lam < 0, larger, smaller))

    @property
    def concentration(self) -> Floats:
        return self.rho + self.kappa

    @property
    def omega(self) -> Floats:
        return 2 * np.sqrt(self.rho) * np.sqrt(self.kappa)

    def take(self, index: Any) -> "Shapes":
        return Shapes(self.rho[index], self.kappa[index])

    def flat(self) -> "Shapes":
        return Shapes(self.rho.ravel(), self.kappa.ravel())

    def fall(self, y: Floats) -> Floats:
        """How far the log density at y lies below that at the mode."""
        return self.rho * (np.expm1(y) - y) + self.kappa * (np.expm1(-y) + y)

    def steepness(self, y: Floats) -> Floats:
        """The derivative of `fall`."""
        return self.rho * np.expm1(y) - self.kappa * np.expm1(-y)

    def log_normaliser(self) -> Floats:
        """log Z."""
        result, large = np.empty(self.rho.shape), self.concentration > _CONCENTRATED
        tight, wide = self.take(large), self.take(~large)
        k = tight.concentration
        result[large] = np.log(_debye_sum(tight.rho - tight.kappa, k) * np.sqrt(2 * np.pi / k))
        result[~large] = wide._log_moment(0) + wide.concentration
        return result

    def mean(self) -> Floats:
        result, large = np.empty(self.rho.shape), self.concentration > _CONCENTRATED
        result[large] = self.take(large)._by_debye(np.array([1e-100j])).imag[:, 0] * 1e100
        result[~large] = np.exp(self.take(~large)._log_moment(1) - self.take(~large)._log_moment(0))
        return result

    def exponent(self, s: Any) -> Any:
        """Ψ(s) for Re s > 0, with a row of s for each of a vector of shapes. Its error is absolute, about 1e-14."""
        from scipy.special import log1p

        result, large = np.empty_like(s), self.concentration > _CONCENTRATED
        result[large] = self.take(large)._by_debye(s[large])
        (rho, kappa), s = self.take((~large, None)), s[~large]
        order = np.abs(rho - kappa)
        change = _log_bessel(order, np.sqrt(kappa * (rho + s))) - _log_bessel(order, np.sqrt(kappa * rho))
        result[~large] = np.maximum(rho - kappa, 0) * log1p(s / rho) - change
        return result

    def log_tail_ratio(self, y: Floats) -> Floats:
        """log(the probability beyond y, on the side away from the mode, over the density at y)."""
        # Seen outwards from y, the log density falls by linear·d + wall·φ(d) + ramp·φ(−d).
        up, down, linear = self.rho * np.exp(y), self.kappa * np.exp(-y), np.abs(self.steepness(y))
        wall, ramp = np.where(y < 0, down, up), np.where(y < 0, up, down)
        with np.errstate(divide="ignore", over="ignore"):
            by_wall, by_ramp = (_DEPTH / one + np.sqrt(2 * _DEPTH / one) for one in (wall, ramp))
            reach = np.minimum(np.minimum(np.log1p(by_wall), by_ramp), _DEPTH / linear)
        total = np.zeros(reach.shape)
        for node, weight in zip(*gauss_legendre(24), strict=True):
            d = node * reach
            growth = np.expm1(d)
            total += weight * np.exp(-linear * d - wall * (growth - d) - ramp * (d - growth / (1 + growth)))
        return np.log(total * reach)

    def over(self, time: Any, kept_power: float = 2.0) -> tuple["Shapes", Floats]:
        """A GIG law close to that of S(time), as a shape and the logarithm of its scale.

        It has the right mean, and is exact for gamma and inverse Gaussian processes. For an inverse gamma S(1) it has
        the right variance if that is finite, and otherwise the right power in its tail: those up to
        `kept_power` stay as they are.
        """
        lam = self.rho - self.kappa
        kept = np.clip(lam, -kept_power, 0)
        shapes = Shapes.of(kept + time * (lam - kept), time * self.omega)
        return shapes, np.log(time * self.mean() / shapes.mean())

    def _log_moment(self, power: int) -> Floats:
        """log ∫ x^(λ+power−1)·exp(−ρx − κ/x) dx."""
        lam = self.rho - self.kappa + power
        bessel = _log_bessel(np.abs(lam), self.omega / 2)
        return np.log(2) + bessel - np.abs(lam) * np.log(np.where(lam < 0, self.kappa, self.rho))

    def _by_debye(self, s: Any) -> Any:
        from scipy.special import log1p

        rho, kappa = self.take((..., None))
        lam, k = rho - kappa, rho + kappa
        moved = np.sqrt(k**2 + 4 * kappa * s)
        rise = 4 * kappa * s / (moved + k)
        leading = rise - np.abs(lam) * log1p(rise / (np.abs(lam) + k)) + np.maximum(lam, 0) * log1p(s / rho)
        return leading + np.log(np.sqrt(moved / k) * _debye_sum(lam, k) / _debye_sum(lam, moved))


@functools.cache
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1)."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _log_bessel(order: Floats, half: Any) -> Any:
    """log(half^order·K_order(2·half))."""
    from scipy.special import kve

    # Where K would overflow the product has long reached its limit, and where SciPy gives up only e^(−2·half) counts.
    floor, size = 10.0 ** (-280 / np.maximum(order, 1)), np.abs(half)
    inner = np.where(size < floor, floor, np.where(size > 1e8, 1e8, half))
    result = np.log(kve(order, 2 * inner)) + order * np.log(inner)
    if np.iscomplexobj(half) and np.any(order > 3):
        # The phase of K passes π at higher orders. Debye's leading term shows which branch is the continuous one.
        root = np.sqrt(order**2 + 4 * inner**2)
        phase = (2 * inner - root).imag + order * np.angle(order + root)
        result += 2j * np.pi * np.round((phase - result.imag) / (2 * np.pi))
    return result - 2 * half


def _debye_sum(lam: Floats, k: Any) -> Any:
    """Σ (−1)^j·u_j(|λ|/k)/|λ|^j, of DLMF 10.41.4."""
    inverse, total = 1 / k, 0.0
    square = (lam * inverse) ** 2
    for coefficients in _debye_polynomials()[::-1]:
        total = polynomial.polyval(square, coefficients) - inverse * total
    return total


@functools.cache
def _debye_polynomials() -> list[Any]:
    """The coefficients of u_j(p)/p^j in p², by the recurrence of DLMF 10.41.9."""
    p, terms = Polynomial([0, 1]), [Polynomial([1])]
    for _ in range(_DEBYE_TERMS - 1):
        terms.append(p**2 * (1 - p**2) * terms[-1].deriv() / 2 + ((1 - 5 * p**2) * terms[-1]).integ() / 8)
    return [term.coef[j::2] for j, term in enumerate(terms)]
