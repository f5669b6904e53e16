"""An integral of the Lévy tail, tabulated once for a model. It is all that the solver needs to know of the claims."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.contract import coarsened

_LOWEST, _HIGHEST = -36.0, 52.0  # Logarithms of sizes, in the model's own unit.
_STRIDE, _NEIGHBOURS = 32, 10  # A mixture of exponentials is computed at every 32nd size, and interpolated from ten.
_CHIEF = 32


class TailTable:
    """Λ with Λ′(y) = ν(y, ∞). It tends to 0 at infinity if the mean is finite, so that far tails keep their digits."""

    def __init__(self, claims: ClaimsProcess, mean: Array, unit: Array, points: int, coarse: bool) -> None:
        self.unit, self.step = unit, (_HIGHEST - _LOWEST) / points
        finite, smooth = jnp.isfinite(mean), claims.traits().real_singularities
        sizes = known = self._sizes(np.arange(points))
        if smooth:
            known = self._sizes(_STRIDE * (np.arange(points // _STRIDE + _NEIGHBOURS - 1) - _NEIGHBOURS // 2 + 1))
        below, above = coarsened(claims.levy_measure(), coarse).tail_integrals(known)
        self.values = jnp.where(finite, -above, below)
        if smooth:
            # Less its exponential decay, Λ varies slowly with log y.
            rate = jax.lax.stop_gradient(claims.tail_rate())
            slow = _refine(self.values * jnp.exp(jnp.minimum(rate * known, 600)))
            self.values = slow * jnp.exp(-jnp.minimum(rate * sizes, 600))
        self.atoms, self.rates = _chief_atoms(claims)
        self.values += self._corners(sizes)
        self.at_zero = jnp.where(finite, -mean, 0.0)
        # Claims below this size make up a quarter of the mean, or of the premium if the mean is infinite.
        self.typical = known[jnp.argmax(below >= jnp.where(finite, mean, unit) / 4)]
        last, before = self.values[-1], self.values[-_STRIDE - 1]
        known_power = (jnp.sign(last) == jnp.sign(before)) & (jnp.abs(before) > 1e-150 * unit)
        power = jnp.log(jnp.where(known_power, last, 1.0) / jnp.where(known_power, before, 1.0)) / _STRIDE
        self._power = jnp.minimum(power, jnp.where(finite, 0.0, self.step))  # For each row beyond the table.

    def _sizes(self, rows: np.ndarray) -> Array:
        return self.unit * np.exp(_LOWEST + self.step * rows)

    def __call__(self, y: Array) -> Array:
        return self.without_corners(y) - self._corners(y)

    def without_corners(self, y: Array) -> Array:
        """Cubics in log y, and a power of y beyond the table. The sizes carry no derivative."""
        row = jax.lax.stop_gradient((jnp.log(y / self.unit) - _LOWEST) / self.step)
        place = jnp.clip(row, 0, len(self.values) - 1)
        first = jnp.clip(place.astype(jnp.int32) - 1, 0, len(self.values) - 4)
        v = place - first
        a, b, c, d = (self.values.at[first + k].get(mode="promise_in_bounds") for k in range(4))
        cubic = a + v * ((b - a) + (v - 1) / 2 * ((c - 2 * b + a) + (v - 2) / 3 * ((d - a) - 3 * (c - b))))
        cubic *= jnp.exp(self._power * jnp.maximum(row - place, 0.0))
        return jnp.where(y > 0, cubic, self.at_zero + self.rates @ self.atoms)

    def _corners(self, y: Array) -> Array:
        """What the chief atoms take from Λ. Cubics would round its corners off, so it is kept out of the table."""
        return jnp.maximum(self.atoms - y[..., None], 0.0) @ self.rates

    def break_even(self, premium: Array, interest: Array) -> tuple[Array, Array]:
        """The surplus whose interest makes up for the premium's shortfall, and the spread of ψ's fall around it.

        That is the standard deviation of the discounted claims, of those that are not larger than itself.
        """
        sizes = self._sizes(np.arange(0, len(self.values), 64))
        below = self(sizes) - self.at_zero
        variance = jnp.cumsum(sizes * jnp.diff(below, prepend=0.0)) / interest
        row = jnp.argmax(jnp.where(variance >= sizes**2, sizes, 0.0))
        return (below[row] - premium) / interest, jnp.sqrt(variance[row])

    def far_ruin(self, x: Array, premium: Array, interest: Array) -> Array:
        """ψ(x) so far out that only one claim can cause ruin, with the hazard ν(y, ∞)/(c + r·y − smaller claims)."""
        ends = x * np.exp(np.linspace(0, 48, 961))
        middles, values = jnp.sqrt(ends[1:] * ends[:-1]), self(ends)
        speed = premium + interest * middles - ((values[1:] + values[:-1]) / 2 - self.at_zero)
        terms = jnp.diff(values) / jnp.where(speed > 0, speed, 1.0)
        # A power tail makes the further terms a geometric series.
        before, last = terms[-40:-20].sum(), terms[-20:].sum()
        falling = (last > 0) & (last < 0.995 * before)
        rest = jnp.where(falling, last * last / jnp.where(falling, before - last, 1.0), 0.0)
        return jnp.where((speed > 0).all(), -jnp.expm1(-jnp.maximum(terms.sum() + rest, 0.0)), 1.0)


def _chief_atoms(claims: ClaimsProcess) -> tuple[Array, Array]:
    """The sizes and rates of the atoms that hold most of the mean, the greatest first."""
    atoms = claims.levy_measure().atoms()
    if atoms is None:
        return jnp.zeros(0), jnp.zeros(0)
    sizes, rates = (jnp.where((atoms[0] < jnp.inf) & (atoms[1] > 0), part, 0.0) for part in atoms)
    chief = jax.lax.top_k(jax.lax.stop_gradient(sizes * rates), min(len(sizes), _CHIEF))[1]
    return sizes[chief], rates[chief]


def _refine(values: Array) -> Array:
    """`_STRIDE` values in each step that has half of its `_NEIGHBOURS` on either side."""
    nodes, places = np.arange(_NEIGHBOURS), _NEIGHBOURS // 2 - 1 + np.arange(_STRIDE) / _STRIDE
    weights = np.stack([np.prod([(places - j) / (k - j) for j in nodes if j != k], axis=0) for k in nodes])
    return (jnp.stack([values[k : len(values) - _NEIGHBOURS + 1 + k] for k in nodes], axis=1) @ weights).ravel()
