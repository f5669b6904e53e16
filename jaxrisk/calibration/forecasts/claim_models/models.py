"""Many models of one book of claims, each with negative binomial counts, a weighted body and a Pareto tail.

The tail is moved to sizes that all the models share, each claim between the two nearest so as to keep its mean. The
Laplace exponents of all the models are then one product of matrices.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.calibration.claims.body import MOST_SIZES
from jaxrisk.calibration.claims.pareto import Vector, limited_means
from jaxrisk.processes.claims.negative_binomial.process import CompoundNegativeBinomial
from jaxrisk.processes.severities.empirical import Empirical
from jaxrisk.processes.severities.generalized_pareto import GeneralizedPareto
from jaxrisk.processes.severities.spliced import Spliced

Complex = NDArray[np.complex128]

_GROWTH = math.log(1.02)  # From one size to the next. The inversion in money is too coarse to tell them apart.
_UNSEEN = 36.0  # A claim with a greater Re s·size has no transform left.


class ClaimModels(NamedTuple):
    """The vectors have one element for each model, and `weights` one row, which sums to 1 − `tail_probability`."""

    intensity: Vector
    dispersion: Vector  # The variance ratio less 1.
    tail_probability: Vector
    xi: Vector
    beta: Vector
    weights: Vector
    sizes: Vector
    threshold: float
    limit: float
    probabilities: Vector  # Of each model's being the true one.

    def mean(self) -> Vector:
        """E S(1), which may be infinite."""
        if self.limit < math.inf:
            excess = limited_means(self.xi, self.beta, np.array(self.limit - self.threshold))[0]
        else:
            excess = limited_means(self.xi, self.beta, np.zeros(()))[1]
        return self.intensity * (self.weights @ self.sizes + self.tail_probability * (self.threshold + excess))

    def process(self, index: int | slice) -> CompoundNegativeBinomial:
        """The models at `index` as a process. Its body always has the same length, so that programs are shared."""
        body = None
        if count := self.sizes.size:
            place = np.minimum(np.arange(max(MOST_SIZES, count)), count - 1)
            weights = self.weights[index][..., place] / np.bincount(place)[place]
            body = Empirical(self.sizes[place], np.maximum(weights, 1e-300))
        tail = GeneralizedPareto(self.xi[index], self.beta[index])
        severity = Spliced(body, tail, self.threshold, self.tail_probability[index])
        limited = severity if self.limit == math.inf else severity.retained(self.limit)
        return CompoundNegativeBinomial(self.intensity[index], 1 + self.dispersion[index], limited)

    def claims(self, least_damping: float) -> tuple[Vector, Vector]:
        """Sizes and each model's chances of them, for use at Re s ≥ `least_damping`."""
        unit, room = float(np.median(self.beta)), self.limit - self.threshold
        reach = min(room, _UNSEEN / least_damping)
        knots = unit * np.expm1(_GROWTH * np.arange(math.ceil(math.log1p(reach / unit) / _GROWTH) + 2))
        knots = np.append(knots[knots < room * (1 - 1e-6)], room) if knots[-1] >= room else knots
        below, above = limited_means(self.xi[:, None], self.beta[:, None], knots)
        # Of the two differences, the one of smaller terms keeps more digits.
        late = above[:, :-1] < below[:, 1:]
        tails = np.where(late, -np.diff(np.where(above < math.inf, above, 0.0)), np.diff(below)) / np.diff(knots)
        chances = -np.diff(tails, prepend=1.0, append=0.0) * self.tail_probability[:, None]
        return np.append(self.sizes, self.threshold + knots), np.hstack([self.weights, chances])

    def exponent(self, s: Complex) -> Complex:
        """Ψ of each model, along the first axis, at a vector of s with positive real parts."""
        from scipy import special

        sizes, chances = self.claims(s.real.min())
        terms = -special.expm1(-np.outer(sizes, s))
        return self._compounded((chances @ terms.view(float)).view(complex))

    def right_inverse(self, premium: float, q: Complex) -> Complex:
        """For each model and q, the root of premium·s − Ψ(s) = q in Re s > 0, by Newton's method. NaN if not found."""
        sizes, chances = self.claims(q.real.min() / premium)
        roots = np.empty((len(chances), len(q)), complex)
        # The first root is real, and the steps close on it from above. Each later one is guessed from those before.
        guess = (q[0] + self.intensity.astype(complex)) / premium
        for index, target in enumerate(q):
            roots[:, index], slope = self._root(premium, target, guess, sizes, chances)
            guess = roots[:, index] + (q[min(index + 1, len(q) - 1)] - target) / slope
        return roots

    def _root(self, premium: float, q: complex, s: Complex, sizes: Vector, chances: Vector) -> tuple[Complex, Complex]:
        s, slopes, open_ = s.copy(), np.ones_like(s), np.flatnonzero(np.isfinite(s))
        for _ in range(60):
            complement, first, second = _transforms(s[open_], sizes, chances[open_])
            intensity, dispersion = self.intensity[open_], self.dispersion[open_]
            gap = premium * s[open_] - intensity * _log1p_over(dispersion, complement) - q
            damped = 1 / (1 + dispersion * complement)
            slopes[open_] = slope = premium - intensity * damped * first
            step, bend = gap / slope, intensity * damped * (second + dispersion * damped * first**2) / (2 * slope)
            step /= np.where(np.abs(step * bend) < 0.5, 1 - step * bend, 1.0)  # Halley's, once it is safe.
            moved = s[open_] - step
            s[open_] = np.maximum(moved.real, q.real / premium) + 1j * moved.imag
            open_ = open_[np.abs(step) > 1e-5 * moved.real]
            if not open_.size:
                break
        s[open_] = np.nan
        return s, slopes

    def _compounded(self, complement: Complex) -> Complex:
        return self.intensity[:, None] * _log1p_over(self.dispersion[:, None], complement)


def _log1p_over(dispersion: Vector, complement: Complex) -> Complex:
    from scipy import special

    dispersion = np.maximum(dispersion, 1e-30)
    return special.log1p(dispersion * complement) / dispersion


def _transforms(s: Complex, sizes: Vector, chances: Vector) -> tuple[Complex, Complex, Complex]:
    """1 − E e^(−sX), E X·e^(−sX) and E X²·e^(−sX), for one s in each model."""
    fall, tangent = np.expm1(np.outer(-s.real, sizes)), np.tan(np.outer(s.imag / 2, sizes))
    sine = 2 * tangent / (1 + tangent**2) * (1 + fall)
    lost = (sine * tangent - fall) * chances
    powers = np.vander(sizes, 3, increasing=True)
    sums = lost @ powers + 1j * ((sine * chances) @ powers)
    whole = chances @ powers
    return sums[:, 0], whole[:, 1] - sums[:, 1], whole[:, 2] - sums[:, 2]
