"""The Lévy measure of batches of claims whose own law has kinks, where inverting the exponent would ring.

With C(s) = 1 − E e^(−sX), batches add to the stop-loss premium of the single claims a function with the transform
intensity·β·(C/s)²·g(βC), where g(z) = (z − log(1 + z))/z². That is found by FFT, from claims moved to a lattice so as
to keep their mean and variance. Batches of one claim, and those made only of the chief atom, are taken exactly.
The rest is smooth enough to interpolate. Lattices of rising length serve rising x, whatever else is asked with it.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxrisk.core.arrays import EPSILON
from jaxrisk.core.batching import batch_any
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.numerics.special.logarithm_ratios import log1p_remainder
from jaxrisk.processes.contract import Atoms
from jaxrisk.processes.jumps.atoms import integrals_of_atoms
from jaxrisk.processes.severities.base import Severity

_CELLS, _PADDED = 4096, 4 * 4096
_USED = _CELLS - 8
_LENGTHS = 8.0 ** np.arange(-1, 14)  # In units of a typical claim. Beyond the last, a large batch is one large claim.
_MULTIPLES = np.arange(2.0, 34)
_DAMPING = 32.0  # Over the padded length. Aliasing is e^−32, and rounding grows by at most e^8.
_STEEPEST_TILT = 600.0
_GAUSS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_HALVINGS = 0.5 ** np.arange(1.0, 31)[:, None]
_FIRST_CELL, _FIRST_WEIGHTS = (_HALVINGS * (3 + _GAUSS) / 2).ravel(), (_HALVINGS * _GAUSS_WEIGHTS / 2).ravel()
_NEAR_CELLS = np.arange(1.0, 16)[:, None] + (np.arange(4)[:, None] + (1 + _GAUSS) / 2).ravel() / 4
_NEAR_WEIGHTS = np.tile(_GAUSS_WEIGHTS, 4) / 8
_POWERS = np.arange(3)[:, None]
_FROM_MOMENTS = np.linalg.inv(np.arange(1.0, 4) ** _POWERS + (_POWERS == 2) / 6)  # Those of tents on nodes 1 to 3.
_TO_CUBIC = np.linalg.inv(np.vander(np.arange(4.0), increasing=True))


class Batches(NamedTuple):
    """Negative binomial claims with scalar parameters, and β = variance ratio − 1.

    A `coarse` table has twice the step, and leaves out what rounding hides. Solvers measure the table's error by it.
    """

    intensity: Array
    beta: Array
    severity: Severity
    coarse: ArrayLike = False

    def single_rate(self) -> Array:
        """What multiplies the severity's law in the measure of batches that hold one positive claim."""
        return self.intensity / (1 + self.beta * self.severity._positive_share())

    def atoms(self) -> Atoms | None:
        """Those of single claims, and the multiples of the chief one. Other sums of atoms count as density."""
        if (own := self.severity._atoms()) is None:
            return None
        sizes, rates = self._multiples()
        return jnp.concatenate([own[0], sizes]), jnp.concatenate([self.single_rate() * own[1], rates])

    def tail_integrals(self, x: Array) -> tuple[Array, Array]:
        below, above = self.severity._tail_integrals(x)
        infinite, (sizes, rates) = jnp.isinf(above), self._multiples()
        above = jnp.where(infinite, 0.0, above)
        cubics, offset, _, inside = self._cubics(x)
        rest = cubics[..., 0] + offset * (cubics[..., 1] + offset * (cubics[..., 2] + offset * cubics[..., 3]))
        rest += jnp.stack(_atom_integrals(sizes, rates, x))
        own = jnp.stack([below, above])
        below, above = jnp.where(inside, self.single_rate() * own + rest, self.intensity * own)
        return below, jnp.where(infinite, jnp.inf, jnp.where(above < 0, 0.0, above))

    def tail(self, x: Array) -> Array:
        (sizes, rates), own = self._multiples(), self.severity._sf(x)
        cubic, offset, step, inside = self._smaller_cubic(x)
        rest = (cubic[1] + offset * (2 * cubic[2] + 3 * offset * cubic[3])) / step
        rest = jnp.where(rest < 0, 0.0, rest) + jnp.sum(jnp.where(sizes > x, rates, 0.0))
        return jnp.where(inside, self.single_rate() * own + rest, self.intensity * own)

    def density(self, x: Array) -> Array:
        own, (cubic, offset, step, inside) = self.severity._pdf(x), self._smaller_cubic(x)
        rest = -(2 * cubic[2] + 6 * offset * cubic[3]) / step**2
        return jnp.where(inside, self.single_rate() * own + jnp.where(rest < 0, 0.0, rest), self.intensity * own)

    def _chief_atom(self) -> tuple[Array, Array]:
        """The size and chance of the atom whose repeats bend the integrals most."""
        sizes, chances = self.severity._atoms() or (jnp.zeros(1), jnp.zeros(1))
        chief = jnp.argmax(chances**2 * sizes)
        return sizes[chief], chances[chief]

    def _multiples(self) -> Atoms:
        (size, chance), single = self._chief_atom(), self.single_rate()
        powers = jnp.cumprod(jnp.full(len(_MULTIPLES), self.beta * single / self.intensity * chance))
        return size * _MULTIPLES, single * chance * powers / _MULTIPLES

    def _unit(self) -> Array:
        """A typical claim, rounded so that the chief atom lies on a node of each lattice that can tell it from 0."""
        size, chance = self._chief_atom()
        kinks, mean = jax.lax.stop_gradient((self.severity._kinks(), self.severity.mean()))
        cap = jnp.where(mean < jnp.inf, 1e3 * mean, jnp.max(jnp.where(kinks < jnp.inf, kinks, 0.0), initial=0.0))
        cap = jnp.where(cap > 0, cap, 1.0)
        typical = self.severity._tail_integrals(cap[None])[0][0] / self.severity._positive_share()
        typical = jax.lax.stop_gradient(jnp.where(typical > 0, typical, 1.0))
        anchor = jnp.where(chance * size > 0, size, typical)
        return jnp.ldexp(1.0, jnp.round(jnp.log2(typical / jax.lax.stop_gradient(anchor))).astype(int)) * anchor

    def _cubics(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """The rest's two integrals near each x, as cubics in an offset; the offset; its unit; and if x is in reach."""
        steps = self._unit() * _LENGTHS / _CELLS
        reach = jax.lax.stop_gradient(steps) * _USED
        row, inside = jnp.sum(x[:, None] > reach[:-1], axis=1), x <= reach[-1]
        steps *= jnp.where(self.coarse, 2.0, 1.0)

        def if_needed(lattice: tuple[Array, Array]) -> Array:
            return jax.lax.cond(batch_any(row == lattice[0]), self._rest, lambda _: jnp.zeros((2, _CELLS)), lattice[1])

        tables = jax.lax.map(jax.checkpoint(if_needed, prevent_cse=False), (jnp.arange(len(_LENGTHS)), steps))
        place = jnp.where(inside, x, 0.0) / steps[row]
        first = jnp.clip(jnp.floor(place).astype(int) - 1, 0, _USED)
        near = tables.swapaxes(0, 1)[:, row[:, None], first[:, None] + np.arange(4)]
        return near @ _TO_CUBIC.T, place - first, steps[row], inside

    def _smaller_cubic(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """The cubic whose slope is the rest's tail, from the integral that has more digits in its differences."""
        (below, above), offset, step, inside = self._cubics(x[None])
        early = (below[0, 0] < above[0, 0]) | jnp.isinf(self.severity.mean())
        return jnp.where(early, below[0], -above[0]), offset[0], step[0], inside[0]

    def _rest(self, step: Array) -> Array:
        """The integrals of the rest's tail below and above each node."""
        below, above, tails = _on_lattice(self.severity, step)
        extra, others = step * self.intensity * self._gain(tails), self.intensity - self.single_rate()
        rest = jnp.stack([others * below - extra, others * above + extra])
        rest -= jnp.stack(_atom_integrals(*self._multiples(), step * jnp.arange(_CELLS)))
        # A sum over nodes is the trapezoid rule, whose leading error this takes out.
        return rest + jnp.pad(jnp.diff(rest, 2) / 12, ((0, 0), (1, 1)))

    def _gain(self, tails: Array) -> Array:
        """The coefficients of β·z·T²·g(β·(1 − z)·T), where T has the lattice's tails as coefficients."""
        # The circle lies just inside the pole, so that a light tail keeps its digits.
        tilt = _pole(*jax.lax.stop_gradient((tails, jnp.maximum(self.beta, 1e-3)))) - _DAMPING / _PADDED
        growth = jnp.exp(tilt * jnp.arange(_CELLS))
        tail = jnp.fft.rfft(tails * growth, _PADDED)
        complement = -expm1(tilt - 2j * np.pi / _PADDED * jnp.arange(_PADDED // 2 + 1)) * tail
        spectrum = tail**2 * log1p_remainder(self.beta * complement)
        noise = 16 * EPSILON * jax.lax.stop_gradient(jnp.abs(spectrum.real) + jnp.abs(spectrum.imag)).mean()
        tilted = jnp.fft.irfft(spectrum, _PADDED)[:_CELLS]
        # Where rounding hides a heavy tail, a large batch is one large claim and the mean of the others.
        hidden = jnp.where(self.coarse, 0.0, jnp.clip(tails.sum() * tails * growth, 0.0, noise))
        return self.beta * jnp.append(0.0, (jnp.where(jnp.abs(tilted) < noise, hidden, tilted) / growth)[:-1])


def _on_lattice(severity: Severity, step: Array) -> tuple[Array, Array, Array]:
    """E min(X, node), E(X − node)₊ and P(X > node), for claims on the lattice. An infinite integral is left out."""
    x = step * jnp.concatenate([_FIRST_CELL, _NEAR_CELLS.ravel(), jnp.arange(1.0, 2 * _CELLS + 3) / 2])
    whole, atoms = jnp.stack(severity._tail_integrals(x)), severity._atoms()
    infinite, start = jnp.isinf(whole[1, 0]), len(_FIRST_CELL) + _NEAR_CELLS.size

    def by_halves(below: Array, above: Array) -> tuple[Array, Array, Array]:
        below, above = jnp.append(0.0, below), jnp.where(infinite, 0.0, jnp.append(below[0] + above[0], above))
        halves = jnp.where(infinite | (below[1:] < above[:-1]), jnp.diff(below), -jnp.diff(above))
        return below[::2], above[::2], halves.reshape(-1, 2)

    # Sharing a claim between two nodes keeps its mean, and lowers E min(X, x) to its chord in each cell. The area that
    # is lost is put back at the nodes. Rules find it for the density, and would miss part of it at atoms.
    smooth = whole - jnp.stack(integrals_of_atoms(atoms, x))
    first, near, _ = jnp.split(smooth[0], [len(_FIRST_CELL), start])
    below, _, halves = by_halves(*smooth[:, start:])
    areas = near.reshape(_NEAR_CELLS.shape) @ _NEAR_WEIGHTS - ((below[1:-1] + below[2:]) / 2)[: len(_NEAR_CELLS)]
    areas = jnp.append(areas, (halves[:, 0] - halves[:, 1])[len(areas) + 1 :] / 3)
    # All the claims may lie far inside the first cell, so that one keeps its third and fourth moments too.
    moments = _FIRST_CELL**_POWERS * _FIRST_WEIGHTS @ first - below[1] / (_POWERS[:, 0] + 2)
    if atoms is not None:
        (cell, place), mass = jnp.divmod(jnp.minimum(atoms[0] / step, 2 * _CELLS), 1), step * atoms[1]
        areas += jnp.zeros(_CELLS + 1).at[cell.astype(int)].add(mass * place * (1 - place) / 2, mode="drop")[1:]
        moments += (place - place ** (_POWERS + 2)) / ((_POWERS + 1) * (_POWERS + 2)) @ jnp.where(cell == 0, mass, 0.0)
    shift = jnp.append(0.0, (jnp.append(0.0, areas[:-1]) + areas) / 2).at[1:4].add(_FROM_MOMENTS @ moments)
    below, above, halves = by_halves(*whole[:, start:])
    return below[:-2] + shift[:-1], above[:-2] - shift[:-1], (halves[:-1].sum(axis=1) + jnp.diff(shift)) / step


def _atom_integrals(sizes: Array, rates: Array, x: Array) -> tuple[Array, Array]:
    beyond = sizes > x[:, None]
    return jnp.where(beyond, x[:, None], sizes) @ rates, jnp.where(beyond, sizes - x[:, None], 0.0) @ rates


def _pole(tails: Array, beta: Array) -> Array:
    """The r with β·(e^r − 1)·T(e^r) = 1, from below."""

    def halve(count: Array, low: Array) -> Array:
        rate = low + _STEEPEST_TILT / _CELLS * 0.5**count
        terms = beta * jnp.expm1(rate) * tails * jnp.exp(rate * jnp.arange(_CELLS))
        return jnp.where((terms.sum() < 1) & (jnp.abs(terms).sum() < 32), rate, low)

    return jax.lax.fori_loop(1, 12, halve, jnp.zeros(()))
