"""ψ for renewal and Markov-modulated claims, ever or by a horizon, by inverting their matrix transform."""

import functools
import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON, STEEPEST
from jaxrisk.core.batching import batch_any, map_blocks
from jaxrisk.numerics.interpolation import GROUP, interpolate, pays_to_interpolate
from jaxrisk.numerics.inversion.kinks import EulerThroughKinks
from jaxrisk.numerics.inversion.rules import Euler, InversionMethod
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.adjustment import lundberg_root
from jaxrisk.ruin.matrix_exponent import MatrixExponent
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.arrivals.transform import Start, Transform
from jaxrisk.ruin.solvers.contract import Approximation, Curve, Solver
from jaxrisk.ruin.solvers.zolotarev import Zolotarev

# The nodes of a contour, times its angle from the imaginary axis. Ultimate ruin has a longer one, and more digits.
_DENSITY, _DENSITY_IN_TIME = 512, 208
_THROUGH_KINKS = EulerThroughKinks(256, averaged=64)
# Nodes in time that lie far to the right keep the singular points away from the imaginary axis.
_IN_TIME = Euler(24, averaged=12, oversampling=1, tolerance=1e-8)
_FINER_IN_TIME = Euler(49, averaged=14, oversampling=1, tolerance=1e-9)
_TILTS = 2 ** (np.arange(-3, 29) / 3)  # Beyond the decay rate, times u.
_ZERO: Any = np.zeros(1)  # Ultimate ruin is the single value q = 0,
_ONE: Any = np.ones(1)  # with this weight.
_ENTRIES = 2**15  # Of the matrices that are inverted together.


class ArrivalsSolver(Solver):
    """Euler's rule in the surplus, the given one or a default, and for a finite horizon in time too."""

    finite: bool = eqx.field(static=True)
    rule: InversionMethod | None = None

    takes_arrivals = True
    block = 1

    def objection(self, model: RiskModel, finite: bool) -> str | None:
        if not isinstance(model.claims, Arrivals):
            return "this solver is for Renewal and MarkovModulated claims"
        return None if isinstance(self.rule, Euler | None) else "these claims need method=None or Euler(...)"

    def prepare(self, exponent: Any, largest: Array | None) -> Curve:
        traits = exponent.model.traits()
        if not self.finite:
            return _Ultimate(exponent, self.rule or (_THROUGH_KINKS if traits.has_kinks else None))
        rule = self.rule or Euler(max(traits.roughness, 40), averaged=24, tolerance=1e-10)
        return functools.partial(_by_horizon, exponent, rule)


class _Ultimate(Zolotarev):
    """Only the transform differs from a Lévy model's. The shift, the far tail and long curves are handled alike."""

    def __init__(self, exponent: MatrixExponent, rule: InversionMethod | None) -> None:
        super().__init__(exponent, rule)
        self.transform = Transform(exponent, self.drift + self.loss)
        self.start, self.finer_start = (self.transform.start(_ZERO, math.pi, _DENSITY * k) for k in (1, 1.5))
        self.origin, self.slope = self.transform.at_zero(_ZERO, _ONE, self.start)

    def __call__(self, u: Array, horizon: Array | None, with_error: bool) -> Approximation:
        result: Any = super().__call__(u, horizon, with_error)
        per_value = jnp.where(u > 0, 0.0, 1 / jax.lax.stop_gradient(self.origin))
        doubt = 16 * self.start.doubt[0]
        if with_error:
            error = doubt + 4 * jnp.abs(self.finer_start.value - self.start.value).max()
            result = result._replace(relative_error=result.relative_error + error * per_value)
        return result._replace(relative_rounding=result.relative_rounding + doubt * per_value)

    def at_zero(self) -> tuple[Array, Array]:
        return self.origin, jnp.maximum(self.slope / jax.lax.stop_gradient(self.origin), -STEEPEST)

    def _scaled(self, u: Array) -> tuple[Array, Array]:
        """A long curve is interpolated, and the panels that are filled in together share one set of nodes."""
        rule: Any = self.method
        pieces, unit = GROUP * -(-rule.terms // 32), self.exponent.unit
        if self.exponent.model.traits().has_kinks or not pays_to_interpolate(u.size, 1):
            return self._invert(rule, u)
        # A third away from its own point, Euler's averaging gains only one bit with each term.
        wide = Euler(3 * rule.terms // 2, averaged=48, oversampling=rule.oversampling, tolerance=rule.tolerance)
        together = functools.partial(self.transform.invert_together, shift=self.shift, q=_ZERO, weights=_ONE)
        return interpolate(lambda ratio: together(wide, ratio * unit, start=self.start), u * (1 / unit), pieces)

    def _invert(self, method: InversionMethod, u: Array) -> tuple[Array, Array]:
        start = self.start if method is self.method else self.finer_start
        block = max(1, _ENTRIES // (self.transform.states**2 * len(method.nodes_and_weights()[0])))

        def at(u: Array) -> tuple[Array, Array]:
            return self.transform.invert(method, u, self.shift, _ZERO, _ONE, start)

        return map_blocks(at, u, block=block)


def _by_horizon(
    exponent: MatrixExponent, rule: InversionMethod, u: Array, horizon: Any, with_error: bool
) -> Approximation:
    """Both rules are laid just right of the saddle point, so that small values keep their digits."""
    u, horizon = jnp.broadcast_arrays(u, horizon)
    inner = jnp.where(u > 0, jnp.maximum(u, 1e-50 * exponent.unit), exponent.unit)
    tilt, growth = jax.lax.stop_gradient(_saddle(exponent, u, horizon))
    # With no premium there is no contour. One this small changes no digit that is promised.
    transform = Transform(exponent, exponent.premium + 1e-12 * exponent.unit)

    def scaled(in_surplus: InversionMethod, in_time: Euler) -> tuple[Array, Array]:
        """ψ over its bound exp(growth·T − tilt·u), and the rounding in that."""
        nodes, weights = in_time.nodes_and_weights()
        gap = math.atan2(nodes[0].real, nodes[in_time.terms + in_time.averaged // 2].imag)
        nodes, weights = np.append(nodes, nodes.conj()), np.append(weights, weights.conj()) / 2

        def start_at(q: Array) -> Start:
            value, doubt = transform.start(q[: len(q) // 2], gap, _DENSITY_IN_TIME)
            return Start(jnp.concatenate([value, value.conj()]), jnp.tile(doubt, 2))

        def at(last: tuple[Array, Start], point: tuple[Array, ...]) -> tuple[tuple[Array, Start], tuple[Array, Array]]:
            u, inner, horizon, tilt, growth = point
            # The nodes stand still as the horizon moves, so that neighbours can share m(0), which is most of the work.
            fixed = jax.lax.stop_gradient(horizon)
            q = nodes / fixed + growth
            start = jax.lax.cond(batch_any(q != last[0]), start_at, lambda _: last[1], q)
            factors = weights * jnp.exp(q * (horizon - fixed)) / (q * fixed)
            value, rounding = transform.invert(in_surplus, inner, tilt, q, factors, start)
            at_zero, slope = transform.at_zero(q, factors, start)
            at_zero += jnp.maximum(slope, -STEEPEST) * jnp.where(u > 0, 0.0, u)
            doubt = jnp.linalg.norm(jax.lax.stop_gradient(factors) * start.doubt)
            return (q, start), (jnp.where(u > 0, value, at_zero), jnp.where(u > 0, rounding, doubt))

        none = jnp.zeros(len(nodes), complex)
        first = (none, Start(jnp.zeros((len(nodes), transform.states), complex), none.real))
        return jax.lax.scan(jax.checkpoint(at, prevent_cse=False), first, (u, inner, horizon, tilt, growth))[1]

    value, rounding = scaled(rule, _IN_TIME)
    log_bound, resolved = growth * jax.lax.stop_gradient(horizon) - tilt * u, value > rounding
    logarithm = jnp.where(resolved, log_bound + jnp.log(jnp.where(resolved, value, 1.0)), jnp.nan)
    error = None
    if with_error:
        error = (4 * jnp.abs(scaled(rule.finer(), _FINER_IN_TIME)[0] - value) + rounding) / jnp.abs(value)
        error = jnp.where(resolved, error + _IN_TIME.tolerance + EPSILON * tilt * u, jnp.maximum(error, 1.0))
    return Approximation(logarithm, error, value * jnp.exp(log_bound), rounding / jnp.abs(value))


def _saddle(exponent: MatrixExponent, u: Array, horizon: Array) -> tuple[Array, Array]:
    """About the r that minimises the bound ψ(u, T) ≲ exp(g·T − r·u), and g, which is at least κ(−r) and 0."""
    decay = lundberg_root(exponent).value

    def at(u: Array, horizon: Array) -> tuple[Array, Array]:
        beyond = 1 / (u / _TILTS + 1 / (exponent.tail_rate - decay))
        tilts = decay + jnp.where(u > 0, beyond, 0.0)
        # In whole steps of 2/T, which points with one horizon can share.
        powers = 2 * jnp.ceil(jnp.maximum(jax.lax.stop_gradient(exponent(-tilts) * horizon) - 1e-3, 0.0) / 2)
        # They can only rise, whatever an exponent does near overflow.
        tilts, powers = jnp.append(decay, tilts), jax.lax.cummax(jnp.append(0.0, powers))
        best = jnp.nanargmin(powers - tilts * u)
        return tilts[best], powers[best] / horizon

    return map_blocks(at, u, horizon, block=8)
