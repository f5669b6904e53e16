"""Ultimate ruin without upward jumps, by inverting Zolotarev's formula.

With D(s) = κ(s)/s − κ′(0), the transform 1/s − κ′(0)/κ(s) of ψ is D/(s·(κ′(0) + D)). It is shifted by the decay rate r,
so that the function recovered is e^(ru)·ψ(u), and the inversion's absolute error becomes a relative one.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON, STEEPEST
from jaxrisk.core.batching import map_blocks
from jaxrisk.core.primitives import boundary
from jaxrisk.numerics.interpolation import OCTAVES, interpolate, pays_to_interpolate
from jaxrisk.numerics.inversion.kinks import EulerThroughKinks
from jaxrisk.numerics.inversion.rational import RationalRule
from jaxrisk.numerics.inversion.rules import Euler, InversionMethod, Talbot
from jaxrisk.numerics.special.elementary import binary_exponent, power_of_two, reciprocal
from jaxrisk.ruin.adjustment import decay_rate_within, lundberg_root
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.contract import Approximation, Curve, Solver

_FARTHEST = 1e9  # Past this r·u, the contour is within rounding of −r, and log ψ is proportional to u.
_SLACK = 0.2  # The most that the shift may fall short, times u. Rounding is magnified by e to this power.
_EXPONENT_ROUNDING = 20 * EPSILON  # The GIG's exponent comes near this for λ close to 0.


def default_method(model: RiskModel) -> InversionMethod:
    """Talbot's rule where all singularities are known to be real, and otherwise Euler's."""
    if model.traits().real_singularities:
        return Talbot()
    terms = model.traits().roughness
    return EulerThroughKinks(terms, averaged=terms // 2) if terms > Euler().terms else Euler()


class ZolotarevSolver(Solver):
    """Laplace inversion, by the given rule or the one that suits the model."""

    rule: InversionMethod | None = None

    def objection(self, model: RiskModel, finite: bool) -> str | None:
        return (
            "Zolotarev's formula gives only ultimate ruin, with no upward jumps"
            if finite or model.traits().jumps_upward
            else None
        )

    def prepare(self, exponent: SurplusExponent, largest: Array | None) -> Curve:
        return Zolotarev(exponent, self.rule, largest)


class Zolotarev:
    """ψ for one model, as a function of a vector of finite u ≥ 0.

    Building it does the work that all u share, which is less if the `largest` u is known.
    """

    def __init__(self, exponent: SurplusExponent, method: InversionMethod | None, largest: Array | None = None) -> None:
        mixture = exponent.model.traits().real_singularities  # Then ψ is a mixture of exponentials.
        self.exponent = exponent
        self.method = method or (RationalRule() if mixture else default_method(exponent.model))
        # Certain ruin is handled by the caller; harmless stand-ins keep NaN out of its derivatives.
        solvent = exponent.drift > 0
        self.drift = jnp.where(solvent, exponent.drift, exponent.unit)
        self.loss = jnp.where(solvent, exponent.expected_loss, exponent.unit)
        # Any shift near the decay rate gives the same ψ, so it needs neither all digits nor a derivative.
        self.shift = lundberg_root(exponent).value if largest is None else decay_rate_within(exponent, _SLACK / largest)

    def __call__(self, u: Array, horizon: Array | None, with_error: bool) -> Approximation:
        unit, positive = self.exponent.unit, u > 0
        greatest = jnp.minimum(_FARTHEST / self.shift, unit * 2.0**OCTAVES)
        least = unit * 2.0**-OCTAVES
        inner = jnp.where(u > greatest, greatest, jnp.where(u < least, jnp.where(positive, least, unit), u))
        scaled, rounding = self._scaled(inner)
        scaled += jnp.where(scaled == 0, EPSILON * rounding, 0.0)  # Terms that cancel exactly still leave an error.

        logarithm = jnp.log(jnp.where(scaled > 0, scaled, 1.0)) - self.shift * inner
        logarithm *= jnp.where((u > greatest) & (self.shift > 0), u / greatest, 1.0)
        resolved = (scaled > rounding) & ((u <= greatest) | (self.shift > 0))
        at_zero, slope = self.at_zero()
        change = slope * jnp.where(positive, 0.0, u)
        approximation = Approximation(
            log_value=jnp.where(positive, jnp.where(resolved, logarithm, jnp.nan), jnp.log(at_zero) + change),
            value=jnp.where(positive, scaled * jnp.exp(-self.shift * u), at_zero + at_zero * change),
            relative_rounding=jnp.where(positive, rounding / jnp.abs(scaled), 0.0),
        )
        if not with_error:
            return approximation
        finer, _ = self._invert(self.method.finer(), inner)
        error = (4 * jnp.abs(scaled - finer) + rounding) / jnp.abs(scaled) + EPSILON * (4 + self.shift * inner)
        error = jnp.where(resolved, error, jnp.maximum(error, 1.0))
        return approximation._replace(relative_error=jnp.where(positive, error, 16 * EPSILON))

    def at_zero(self) -> tuple[Array, Array]:
        """ψ(0), and the slope of log ψ there."""
        model, premium = self.exponent.model, self.drift + self.loss
        value = self.loss / premium if model.theta is None else 1 / (1 + jnp.abs(model.theta))
        intensity = 0.0 if model.claims is None else model.claims.levy_measure().intensity()
        slope = -self.drift * intensity / (premium * self.loss)
        if model.perturbation is not None:
            # Unless it is absent, a perturbation takes the surplus below 0 at once.
            large = 1e60 / self.exponent.unit
            curvature = model.perturbation.cumulant(large) / large / large
            value, slope = (
                jnp.where(curvature > 0, 1.0, value),
                jnp.where(curvature > 0, -self.drift / curvature, slope),
            )
        return value, jnp.maximum(jax.lax.stop_gradient(slope), -STEEPEST)

    def _scaled(self, u: Array) -> tuple[Array, Array]:
        """e^(ru)·ψ(u), and a bound on its rounding error."""
        invert = functools.partial(self._invert, self.method)
        traits = self.exponent.model.traits()
        # Without complete monotonicity ψ may oscillate, and the panels must resolve all that the rule does.
        pieces = 1 if traits.real_singularities else -(-len(self.method.nodes_and_weights()[0]) // 20)
        if traits.has_kinks or not pays_to_interpolate(u.size, pieces):  # No polynomial follows a kink.
            return invert(u)
        unit = self.exponent.unit
        return interpolate(lambda ratio: invert(ratio * unit), u * (1 / unit), pieces)

    def _invert(self, method: InversionMethod, u: Array) -> tuple[Array, Array]:
        nodes, weights = method.nodes_and_weights()
        # The compiler vectorises a short inner loop only if its length is a multiple of the vector's.
        nodes, weights = np.pad(nodes, (0, -len(nodes) % 8), "edge"), np.pad(weights, (0, -len(nodes) % 8))
        per_unit = 1 / self.exponent.unit

        def at(u: Array) -> tuple[Array, Array]:
            s, scale = nodes * (1 / u) - self.shift, power_of_two(binary_exponent(u))
            quotient = self.exponent.loss(s) * (reciprocal(s * scale) * scale)
            excess = self.loss - quotient
            response = reciprocal((self.drift + excess) * per_unit) * per_unit
            factor = weights * reciprocal(nodes - self.shift * u) * response
            # An error in D passes to the transform through its derivative, κ′(0)/(s·(κ′(0) + D)²).
            noise = _size(excess) + (jnp.abs(self.loss) + _size(quotient)) * self.drift * _size(response)
            # Fused with its sum, each term would go to a library that is slow in double precision.
            terms, noise = boundary((factor * excess).real), boundary(jax.lax.stop_gradient(_size(factor) * noise))
            return terms.sum(), _EXPONENT_ROUNDING * noise.sum()

        return map_blocks(at, u)


def _size(z: Array) -> Array:
    return jnp.abs(z.real) + jnp.abs(z.imag)
