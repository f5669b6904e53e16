"""Ultimate ruin, as the tail of a geometric sum of ladder heights that are moved to a lattice.

With T(z) the generating function of their tail, and p = 1 − ψ(0), that of ψ is T/(p + (1 − z)·T). The paths with one
ladder height give ψ its kinks. Their part, p·π(u)/c, is taken exactly, so only a smoother rest is interpolated.

Each octave of u has a lattice of its own. So a value does not depend on which others are asked for with it.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON, STEEPEST
from jaxrisk.core.batching import batch_any
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.processes.contract import LevyMeasure, coarsened
from jaxrisk.ruin.adjustment import lundberg_root
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.solvers.contract import Approximation
from jaxrisk.ruin.solvers.grid.cells import interpolate_nodes, ladder_tails

_LOWEST, _OCTAVES = -100, 400  # Of u over the model's unit.
_REACH = 96.0  # Past this decay rate times u, log ψ is continued as a straight line.
_STEEPEST_TILT = 600.0  # Over the whole lattice.
_PADDING = 4
_DAMPING = 32.0  # Over the padded length. Aliasing is e^−32, and rounding grows by at most e^8.
_QUADRATURE = 1e-9  # Of log ψ: the error in the first cells' moments, which every step shares.
_STRETCHES = np.array([1.0, 1.3, 1.7])  # The longer steps measure the error, with a coarser table of claims too.
# From sums over nodes to the tail half a step on, by Euler and Maclaurin, for each of six neighbouring nodes.
_TO_TAIL = sum(
    weight * np.eye(10, 6, -shift) for shift, weight in enumerate(np.array([-17, 308, 5178, 308, -17]) / 5760)
)
_SIXTH_DIFFERENCES = np.diff(np.eye(10), 6)


class _Table(NamedTuple):
    """The rest of ψ at node k is scaled[k]·e^(−tilt·k)."""

    scaled: Array
    tilt: Array
    rounding: Array


class UltimateOnGrid:
    """ψ for one model, as a function of a vector of finite u ≥ 0."""

    def __init__(self, exponent: SurplusExponent, measure: LevyMeasure, size: int) -> None:
        self.measure, self.size, self.unit = measure, size, exponent.unit
        # Certain ruin is handled by the caller; harmless stand-ins keep NaN out of its derivatives.
        solvent = exponent.drift > 0
        drift, loss = (jnp.where(solvent, part, self.unit) for part in (exponent.drift, exponent.expected_loss))
        self.premium = drift + loss
        self.survival, self.at_zero = drift / self.premium, loss / self.premium
        self.reach = _REACH / lundberg_root(exponent).value

    def __call__(self, u: Array, with_error: bool) -> Approximation:
        positive = u > 0
        least, greatest = self.unit * 2.0**_LOWEST, self.unit * 2.0 ** (_LOWEST + _OCTAVES - 1)
        inner = jnp.where(u < least, jnp.where(positive, least, self.unit), u)
        inner = jnp.where((inner > greatest) & (self.reach > greatest), jnp.nan, inner)
        error = None
        if with_error:
            logarithms, doubts = jax.lax.map(lambda stretch: self._logarithm(inner, stretch), _STRETCHES)
            logarithm, doubt = logarithms[0], doubts[0]
            error = jnp.expm1(4 * jnp.abs(logarithms - logarithm).max(axis=0)) + doubt
            error += _QUADRATURE * jnp.abs(logarithm)
            error += jnp.where(u < least, jnp.abs(self.at_zero * jnp.exp(-logarithm) - 1), 0.0)
            error = jnp.where(positive, jnp.where(error < STEEPEST, error, STEEPEST), 16 * EPSILON)
        else:
            logarithm, doubt = self._logarithm(inner, 1.0)
        slope = -self.survival * self.measure.intensity() / (self.premium * self.at_zero)
        change = jnp.maximum(jax.lax.stop_gradient(slope), -STEEPEST) * jnp.where(positive, 0.0, u)
        logarithm = jnp.where(positive, logarithm, jnp.log(self.at_zero) + change)
        doubt = jnp.where(positive, doubt, 0.0)
        return Approximation(jnp.where(doubt >= 1, jnp.nan, logarithm), error, jnp.exp(logarithm), doubt)

    def _logarithm(self, u: Array, stretch: Array | float) -> tuple[Array, Array]:
        """log ψ, and the relative error that rounding and interpolation may cause."""
        far, measure = u > self.reach / stretch, coarsened(self.measure, stretch > 1)
        inner = jnp.where(far, self.reach / stretch, u)
        octave = jnp.ceil(jnp.log2(jax.lax.stop_gradient(inner) / self.unit)).astype(int) - _LOWEST
        octave = jnp.clip(octave, 0, _OCTAVES - 1)
        wanted = jnp.zeros(_OCTAVES, int).at[octave].set(1)
        row, rows = jnp.cumsum(wanted)[octave] - 1, min(len(u), _OCTAVES)
        octaves = jnp.zeros(rows, int).at[row].set(octave)
        steps = stretch * self.unit * jnp.exp2(octaves + _LOWEST) / (self.size - 8)
        tables = self._tables(measure, steps, jnp.arange(rows) < wanted.sum())

        x = jnp.stack([inner, inner / 2])
        place = x / steps[row] - 0.5
        node = jnp.clip(jnp.floor(place).astype(int), 4, self.size - 6)
        tilt, around = tables.tilt[row], np.arange(-4, 6)
        near = tables.scaled[row[:, None], node[..., None] + around] * jnp.exp(-tilt[:, None] * around)
        single = self.survival / self.premium * measure.tail_integrals(x.ravel())[1].reshape(x.shape)
        scaled = interpolate_nodes(near @ _TO_TAIL, place - node) + single * jnp.exp(tilt * node)
        # The sixth differences show a bend that interpolation cannot follow.
        noise = tables.rounding[row] + jnp.abs(near @ _SIXTH_DIFFERENCES).max(axis=-1) / 8
        noise = jax.lax.stop_gradient(noise)
        scaled = jnp.where(scaled < noise, noise, scaled)
        (whole, half), doubts = jnp.log(scaled) - tilt * node, noise / scaled
        beyond = jnp.where(far, 2 * (u / inner - 1), 0.0)
        doubt = doubts[0] + jnp.minimum(beyond * doubts.sum(axis=0), 0.5)
        return whole + beyond * (whole - half), doubt

    def _tables(self, measure: LevyMeasure, steps: Array, needed: Array) -> _Table:
        table = functools.partial(self._table, measure)
        if len(steps) == 1:
            return jax.tree.map(lambda leaf: leaf[None], table(steps[0]))
        blank = _Table(jnp.zeros(self.size), jnp.zeros(()), jnp.zeros(()))

        def if_needed(row: tuple[Array, Array]) -> _Table:
            return jax.lax.cond(batch_any(row[1]), table, lambda _: blank, row[0])

        return jax.lax.map(jax.checkpoint(if_needed, prevent_cse=False), (steps, needed))

    def _table(self, measure: LevyMeasure, step: Array) -> _Table:
        tails = ladder_tails(measure, step, self.size) / self.premium
        length = _PADDING * self.size
        # The circle lies just inside the first pole, so that a small ψ keeps its digits.
        tilt = _pole(*jax.lax.stop_gradient((tails, self.survival))) - _DAMPING / length
        tail = jnp.fft.rfft(tails * jnp.exp(tilt * jnp.arange(self.size)), length)
        fall = -expm1(tilt - 2j * np.pi / length * jnp.arange(length // 2 + 1)) * tail
        rest = tail * (self.at_zero * (1 + self.survival) - self.survival * fall) / (self.survival + fall)
        size = jax.lax.stop_gradient(jnp.abs(rest.real) + jnp.abs(rest.imag)).mean()
        return _Table(jnp.fft.irfft(rest, length)[: self.size], tilt, 256 * EPSILON * size)


def _pole(tails: Array, survival: Array) -> Array:
    """The r with (e^r − 1)·T(e^r) = p, Lundberg's equation for heights that are cut off at the lattice's end."""
    size = len(tails)

    def halve(count: Array, low: Array) -> Array:
        rate = low + _STEEPEST_TILT / size * 0.5**count
        terms = jnp.expm1(rate) * tails * jnp.exp(rate * jnp.arange(size))
        return jnp.where((terms.sum() < survival) & (jnp.abs(terms).sum() < 32 * survival), rate, low)

    return jax.lax.fori_loop(1, 13, halve, jnp.zeros(()))
