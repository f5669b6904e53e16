"""The transform in u of m(u) = E e^(−qτ), a vector over the starting states, where τ is the time of ruin.

    m̂(s) = (F(s) − q)⁻¹·(c·m(0) − M(s)·1/s)

F(s) − q is singular at as many points with Re s ≥ 0 as there are states, but m̂ is analytic there. So its integral
round them is 0, which is a linear system for m(0). The points are never found, and may be complex or coincide. The
error of the trapezoid rule depends only on m̂, so they may lie as near the contour as they like.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON
from jaxrisk.numerics.inversion.rules import InversionMethod
from jaxrisk.numerics.linear import inverse, small_inverses, solve
from jaxrisk.numerics.special.elementary import reciprocal
from jaxrisk.ruin.matrix_exponent import MatrixExponent

_CORNER = 6.0  # How sharply the contour turns to close at each end.
_DOUBLINGS = 2.0 ** np.arange(96)
_ROUNDING = 16 * EPSILON


class Start(NamedTuple):
    """m(0) with a row for each q, and the error that rounding may leave in each row."""

    value: Array
    doubt: Array


class Transform:
    """m̂ for one model, given a premium above 0."""

    def __init__(self, exponent: MatrixExponent, premium: Array) -> None:
        self.exponent, self.chain, self.premium = exponent, exponent.chain, premium
        self.states = len(self.chain.initial)

    def start(self, q: Array, gap: float, density: float) -> Start:
        """m(0). Each q is at least the angle `gap` from the imaginary axis. A real q is 0, for ultimate ruin."""
        ultimate = not jnp.iscomplexobj(q)
        s, steps = jax.lax.stop_gradient(self._contour(q, gap, density))
        if ultimate:  # The lower half of the contour mirrors the upper.
            s, steps = s[: len(s) // 2], steps[: len(s) // 2]
        exponents = self.exponent.line_exponents(s)

        def at(q: Array) -> Start:
            responses, source = self._responses(s, exponents, q)
            terms = responses * steps
            matrix, vector = terms.sum(axis=-1), (terms * source).sum(axis=(1, 2)) / self.premium
            size = jax.lax.stop_gradient(_size(terms).sum(axis=(1, 2)))
            if ultimate:
                # The point at 0 is left outside. In its place, ψ(0) has the long-run mean E S(1)/c.
                matrix = matrix.real.at[-1].set(self.exponent.stationary * size[-1])
                loss = jnp.where(self.exponent.drift > 0, self.exponent.expected_loss, 0.0)
                vector = vector.real.at[-1].set(loss / self.premium * size[-1])
            matrix, vector = matrix / size[:, None], vector / size
            return Start(
                solve(matrix, vector), _size(inverse(jax.lax.stop_gradient(matrix))).sum(axis=1).max() * EPSILON
            )

        return jax.lax.map(jax.checkpoint(at, prevent_cse=False), q)

    def invert(
        self, rule: InversionMethod, u: Array, shift: Array, q: Array, weights: Array, start: Start
    ) -> tuple[Array, Array]:
        """e^(shift·u)·Σ weights·m(u) over the q, from the initial law at one u > 0, and a bound on its rounding."""
        nodes, factors = _off_the_axis(rule)
        s, factors = nodes / u - shift, factors / u
        exponents = self.exponent.line_exponents(s)
        values, noise = self._values(s, exponents, q, weights, start)
        value = (factors @ values).real
        if self.exponent.model.traits().has_kinks:
            # The first claim gives ψ its kinks, where inversion rings. Its part is known, and replaces the rule's.
            means = self.exponent.means[:, None]
            exact = self.chain.of_lines(lambda line: line.levy_measure().tail_integrals(u[None])[1][0])
            finite, positive = jnp.isfinite(means), (exact > 0) & (exact < jnp.inf)
            exact = jnp.where(positive, jnp.exp(shift * u + jnp.log(jnp.where(positive, exact, 1.0))), 0.0)
            by_rule = jnp.where(finite, (jnp.where(finite, means, 0.0) - exponents / s) / s, 0.0) @ factors
            survival = self.chain.coupling @ (weights @ (1 - start.value)).real
            value += self.chain.initial @ (survival * (exact - by_rule.real)) / self.premium
        return value, jax.lax.stop_gradient(jnp.linalg.norm(_size(factors) * noise))

    def invert_together(
        self, rule: InversionMethod, u: Array, shift: Array, q: Array, weights: Array, start: Start
    ) -> tuple[Array, Array]:
        """The same with no kinks, for a vector of u within a factor of 2, from one set of nodes for them all."""
        (nodes, factors), middle = _off_the_axis(rule), jax.lax.stop_gradient(u.min() + u.max()) / 2
        s, factors, offset = nodes / middle - shift, factors / middle, u / middle - 1
        values, noise = self._values(s, self.exponent.line_exponents(s), q, weights, start)
        # The nodes are evenly spaced, so the sum is a polynomial.
        total = jnp.polyval((factors * values)[::-1], jnp.exp((nodes[1] - nodes[0]) * offset), unroll=4)
        rounding = jax.lax.stop_gradient(jnp.linalg.norm(_size(factors) * noise) * jnp.exp(nodes[0].real * offset))
        return (total * jnp.exp(nodes[0] * offset)).real, rounding

    def at_zero(self, q: Array, weights: Array, start: Start) -> tuple[Array, Array]:
        """The same sum at u = 0, and its slope there, which has no derivatives."""
        chain, value = self.chain, (weights @ start.value).real
        intensities = chain.of_lines(lambda line: line.levy_measure().intensity())
        slopes = (weights @ (q[:, None] * start.value)).real - chain.generator @ value
        slopes -= intensities * (chain.coupling @ (1 - value))
        slope = jnp.where(chain.initial > 0, chain.initial * slopes, 0.0).sum() / self.premium
        return chain.initial @ value, jax.lax.stop_gradient(slope)

    def _values(self, s: Array, exponents: Array, q: Array, weights: Array, start: Start) -> tuple[Array, Array]:
        """Σ weights·m̂(s) from the initial law, and the rounding in each."""
        readout = self.chain.initial.at[-1].set(1.0)

        def at(row: tuple[Array, Array, Start]) -> tuple[Array, Array]:
            q, weight, (at_zero, doubt) = row
            responses, source = self._responses(s, exponents, q)
            response = weight * (readout[:, None, None] * responses).sum(axis=0)
            noise = (_size(response) * (_ROUNDING * _size(source) + self.premium * doubt)).sum(axis=0)
            return (response * (self.premium * at_zero[:, None] - source)).sum(axis=0), jax.lax.stop_gradient(noise)

        values, noise = jax.lax.map(jax.checkpoint(at, prevent_cse=False), (q, weights, start))
        return values.sum(axis=0), jnp.linalg.norm(noise / noise.max(), axis=0) * noise.max()

    def _responses(self, s: Array, exponents: Array, q: Array) -> tuple[Array, Array]:
        """(F(s) − q)⁻¹ with its last row taken from each of the others, and M(s)·1/s. The last axis is that of s.

        The rows of F(0) sum to 0, so a small s would be lost in their rounding. The sums take the last column's place.
        """
        chain, per_s = self.chain, reciprocal(s)
        source = exponents * chain.coupling.sum(axis=1)[:, None] * per_s
        matrices = chain.generator[..., None] - exponents[:, None] * chain.coupling[..., None]
        matrices += np.eye(self.states)[..., None] * (self.premium * s - q)
        last = np.arange(self.states)[:, None] == self.states - 1
        responses = small_inverses(jnp.where(last, (self.premium - source - q * per_s)[:, None], matrices))
        return responses * jnp.where(last, per_s, 1.0)[:, None], source

    def _contour(self, q: Array, gap: float, density: float) -> tuple[Array, Array]:
        """Nodes and steps round the singular points: a rounded rectangle in log s, so that any scales may be mixed."""
        chain, premium = self.chain, self.premium
        rate = jnp.abs(q).max() + jnp.abs(jnp.diagonal(chain.generator)).max()
        rate = jnp.where(rate > 0, rate, 1.0)  # A single state never switches.
        if jnp.iscomplexobj(q):
            least = q.real.min() / premium
        else:
            # The points are no nearer 0 than about the chain's slowest rate of mixing, over the premium.
            slowest = jnp.abs(inverse(rate * self.exponent.stationary - chain.generator)).sum(axis=1).max()
            least = 0.01 / (premium * slowest)
        # By Gershgorin's theorem, they end soon after the premium outweighs all else in a row of F.
        x = rate / premium * _DOUBLINGS
        outweighs = premium * x >= rate + (self.exponent.line_exponents(x) * chain.coupling.sum(axis=1)[:, None]).max(0)
        greatest = 4 * x[jnp.argmax(outweighs)]
        # The eigenvalues of a generator of n states are at least the angle π/n from the imaginary axis.
        gap = min(gap, 0.8 * math.pi / max(self.states, 3))
        count = 8 * math.ceil(density / gap / 8)
        angle = 2 * np.pi * (np.arange(count) + 0.5) / count
        turn, height, half = np.tanh(_CORNER * np.sin(angle)), np.pi / 2 - gap, jnp.log(greatest / least) / 2 + 1
        s = jnp.sqrt(least) * jnp.sqrt(greatest) * jnp.exp(half * np.cos(angle) + 1j * height * turn)
        return s, s * (1j * half * np.sin(angle) + height * _CORNER * (1 - turn**2) * np.cos(angle)) / count


def _off_the_axis(rule: InversionMethod) -> tuple[np.ndarray, np.ndarray]:
    """Euler's rule with its nodes moved by half a step, so that none meets a singular point on the real axis."""
    nodes, weights = rule.nodes_and_weights()
    half = (nodes[1] - nodes[0]) / 2
    return nodes[1:] - half, weights[1:] * np.exp(-half)


def _size(z: Array) -> Array:
    return jnp.abs(z.real) + jnp.abs(z.imag)
