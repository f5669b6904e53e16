"""The posterior of the persistence ρ, whose prior is flat on [0, 1]."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from jaxrisk.calibration.forecasts.searches import Floats, zoom

_DEPTH = 14.0  # The table ends where the density has fallen by e to this power.
_CELLS = 200


class PersistenceDensity:
    """The density of ρ, interpolated from `log_evidence(ρ)` at a few values.

    It is tabulated against the score asinh((ρ − estimate)/error), in which it is smooth however sharp it is in ρ.
    """

    def __init__(self, log_evidence: Callable[[Floats], Floats], estimate: float, error: float) -> None:
        def log_density(scores: Floats) -> Floats:
            return log_evidence(self._value(scores)) + np.log(np.cosh(scores))

        self._estimate, self._error = estimate, error
        low, high = np.arcsinh((np.array([0.0, 1.0]) - estimate) / error)
        low, high = zoom(log_density, low, high, _DEPTH, 7).span(_DEPTH)
        self._log_density = Chebyshev.interpolate(log_density, 8, [low, high])
        self._edges = np.linspace(low, high, _CELLS + 1)
        self._scores = (self._edges[1:] + self._edges[:-1]) / 2
        self._log_density -= self._log_density(self._scores).max()
        masses = np.exp(self._log_density(self._scores))
        self._masses = masses / masses.sum()

    def quantile(self, p: Floats) -> Floats:
        return self._value(np.interp(p, np.append(0.0, np.cumsum(self._masses)), self._edges))

    def rule(self, count: int) -> tuple[Floats, Floats]:
        """Values of ρ, and the logarithms of weights that integrate the evidence times a smooth function over them.

        It is Gauss's rule for the tabulated density, by the method of Golub and Welsch, with that density divided out.
        """
        polynomials = chebyshev.chebvander(np.linspace(-1, 1, _CELLS), count - 1)
        basis = np.linalg.qr(np.sqrt(self._masses)[:, None] * polynomials)[0]
        scores, vectors = np.linalg.eigh(basis.T @ (self._scores[:, None] * basis))
        return self._value(scores), np.log(vectors[0] ** 2 * np.cosh(scores)) - self._log_density(scores)

    def _value(self, scores: Floats) -> Floats:
        return np.clip(self._estimate + self._error * np.sinh(scores), 0.0, 1.0)
