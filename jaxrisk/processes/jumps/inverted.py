"""The Lévy measure of claims that are known only by their exponent."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxrisk.core.batching import map_blocks
from jaxrisk.numerics.interpolation import OCTAVES, interpolate, pays_to_interpolate
from jaxrisk.numerics.inversion.rules import Euler, Talbot, inversion_terms
from jaxrisk.numerics.inversion.saddle import lowest_point, rounding_noise
from jaxrisk.processes.contract import PreparedExponent

_RIPPLED, _SHORTER = Euler(96, averaged=32), Euler(57, averaged=32)
_UNDERFLOW = 1e4  # Past this tail rate times x, nothing is left of any tail.


def invert_in_size(transform: Callable[[Array], Array], tail_rate: Array, smooth: bool, x: Array) -> Array:
    """A function of a claim's size that falls at the tail rate, and 0 where it is lost in rounding."""
    rate = jax.lax.stop_gradient(tail_rate)
    rate = jnp.where(jnp.isinf(rate), 0.0, rate)
    underflows = rate * x > 800
    x = jnp.where(underflows, 1 / jnp.where(underflows, rate, 1.0), x)
    method = Talbot(16) if smooth else Euler(48, averaged=32, oversampling=4)
    terms = inversion_terms(lambda s: transform(s - rate), x, method)
    value = terms.sum().real
    return jnp.where(underflows | (value <= rounding_noise(terms)), 0.0, value * jnp.exp(-rate * x))


def tail_integrals(
    prepared: PreparedExponent, tail_rate: Array, smooth: bool, x: Array, coarse: ArrayLike
) -> tuple[Array, Array]:
    """The transforms are Ψ(s)/s² and (μ − Ψ(s)/s)/s. The second is shifted, so that a light tail keeps its digits."""
    mean, exponent = prepared
    finite = jnp.isfinite(mean)
    unit, rate = jax.lax.stop_gradient((jnp.where(finite, mean, x.max()), tail_rate))
    mean = jnp.where(finite, mean, 0.0)
    nodes, weights = (Talbot() if smooth else _RIPPLED).nodes_and_weights()
    if not smooth:
        shorter = _SHORTER.nodes_and_weights()[1]
        weights = jnp.where(coarse, np.pad(shorter, (0, len(nodes) - len(shorter))), weights)  # type: ignore[assignment]

    def scaled(x: Array, shift: Array) -> tuple[Array, Array]:
        frequency = 1 / x
        s = nodes * frequency - shift
        inverse = 1 / s
        quotient, factor = exponent(s) * inverse, weights * (inverse * frequency)
        return (factor * quotient).real.sum(), (factor * (mean - quotient)).real.sum()

    def best_shift(x: Array) -> Array:
        # At a pole of high order, as Erlang claims have, the tail rate itself would be far too much.
        shift = -lowest_point(lambda s: s * x + jnp.log(exponent(s) / s), -rate, 0.0, 1 / x)
        shift = jnp.where(shift * x < 1, 0.0, shift)
        return jnp.where(jnp.abs(shift * x - nodes[0].real) < 0.5, shift - 1 / x, shift)  # No node may lie at 0.

    least, greatest = unit * 2.0**-OCTAVES, jnp.minimum(unit * 2.0**OCTAVES, _UNDERFLOW / rate)
    greatest = jnp.where(greatest > 0, greatest, unit * 2.0**OCTAVES)
    inner = jnp.where(x < least, least, jnp.where(x > greatest, greatest, x))
    if not smooth:
        shift = jax.lax.stop_gradient(map_blocks(best_shift, jax.lax.stop_gradient(inner)))
        below, above = map_blocks(scaled, inner, shift, block=64)
    else:
        shift = jnp.where(rate < jnp.inf, rate, 0.0)

        def of_ratio(ratio: Array) -> tuple[Array, Array]:
            return map_blocks(lambda ratio: scaled(ratio * unit, shift), ratio)

        ratio = inner * (1 / unit)
        below, above = interpolate(of_ratio, ratio) if pays_to_interpolate(x.size, 1) else of_ratio(ratio)
    damping = jnp.exp(-shift * inner)
    # The first transform has a pole at 0, which the contour encloses only while the shift is slight.
    below = jnp.where(shift * inner < 0.1, below * damping, mean - above * damping)
    return below, jnp.where(finite, above * damping, jnp.inf)
