"""Elementary functions that keep their relative accuracy near 0, for real and complex arguments.

On a CPU, XLA calls the C library for each logarithm, arctangent and sine. Long arrays get polynomials instead, which
it vectorises but takes longer to compile.
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.primitives import Elementwise, is_long


def _economised(series: list[float], reach: float, degree: int) -> np.ndarray:
    """Taylor's series on (0, reach), with its Chebyshev terms below rounding dropped."""
    chebyshev = np.polynomial.Polynomial(series).convert([0, reach], np.polynomial.Chebyshev)
    return chebyshev.cutdeg(degree).convert(kind=np.polynomial.Polynomial).coef


_GAIN = 8
_TAN_EIGHTH = math.tan(math.pi / 8)
# In powers of t²: (arctan t − t)/t³, and 2·(artanh t − t)/t³.
_ARCTAN = _economised([(-1) ** (k + 1) / (2 * k + 3) for k in range(24)], _TAN_EIGHTH**2, 10)
_ARTANH = _economised([2 / (2 * k + 3) for k in range(16)], _TAN_EIGHTH**4, 6)
_SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(11)]
_COSINE = [(-1) ** k / math.factorial(2 * k) for k in range(11)]


def horner(coefficients: np.ndarray | Array | Sequence, x: Array) -> Array:
    """Σ coefficients[k]·x^k."""
    total = coefficients[-1]
    for index in range(len(coefficients) - 2, -1, -1):
        total = total * x + coefficients[index]
    return total


def real_polynomial(coefficients: Array | Sequence[Array | float], z: Array) -> Array:
    """`horner` for real coefficients. At a complex z it is the remainder by (x − z)·(x − z̄), at half the cost."""
    if not jnp.iscomplexobj(z):
        return horner(coefficients, z)
    twice, square = 2 * z.real, squared_modulus(z)
    last, before = coefficients[-2] + twice * coefficients[-1], coefficients[-1]
    for index in range(len(coefficients) - 3, 0, -1):
        last, before = (coefficients[index] - square * before) + twice * last, last
    return jax.lax.complex((coefficients[0] - square * before) + z.real * last, z.imag * last)


def squared_modulus(z: Array) -> Array:
    return z.real**2 + z.imag**2 if jnp.iscomplexobj(z) else z**2


def binary_exponent(x: Array) -> Array:
    """The whole number e with 2^e ≤ x < 2^(e + 1), for x > 0, kept to where 2^−e is a normal number too."""
    return jnp.minimum((jax.lax.bitcast_convert_type(jax.lax.stop_gradient(x), jnp.int64) >> 52) - 1023, 1022)


def power_of_two(exponent: Array) -> Array:
    """2^exponent, for a whole number from −1022 to 1023."""
    return jax.lax.bitcast_convert_type((exponent.astype(jnp.int64) + 1023) << 52, jnp.float64)


def log_near_one(z: Array, excess: Array) -> Array:
    """The principal log z, given excess = z − 1 too. Each is used where it carries the more digits."""
    return _LOG(z, jax.lax.stop_gradient(excess))[0]


def _log(z: Array, excess: Array, by_library: bool = False) -> list[Array]:
    z, excess = jnp.broadcast_arrays(z, excess)
    close = squared_modulus(excess) < 0.25
    if not jnp.iscomplexobj(z):
        if not is_long(z, _GAIN):
            return [jnp.where(close, jnp.log1p(excess), jnp.log(z))]
        return [_at_the_ends(z, _polynomial_log(z, jnp.zeros((), jnp.int64), excess, close))]
    square_excess = excess.real * (2 + excess.real) + excess.imag**2
    if by_library or not is_long(z, _GAIN):
        size = jnp.abs(z)
        # What rounding took from |z|² − 1, put back to first order.
        lost = (square_excess - (size - 1) * (size + 1)) / (2 * size * size)
        return [jax.lax.complex(jnp.log(size) + jnp.where(close, lost, 0.0), angle(z.real, z.imag))]
    high = jnp.maximum(jnp.abs(z.real), jnp.abs(z.imag))
    twos = binary_exponent(high)
    square = (z.real * power_of_two(-twos)) ** 2 + (z.imag * power_of_two(-twos)) ** 2
    real = _at_the_ends(high, _polynomial_log(square, 2 * twos, square_excess, close) / 2)
    return [jax.lax.complex(real, angle(z.real, z.imag))]


def _polynomial_log(x: Array, twos: Array, excess: Array, close: Array) -> Array:
    """log(x·2^twos), which is log(1 + excess) where `close`."""
    own = binary_exponent(x * math.sqrt(2))
    f = jnp.where(close & (own + twos == 0), excess, x * power_of_two(-own) - 1)
    t = f / (2 + f)
    return (own + twos).astype(jnp.int32) * math.log(2) + (f - t * (f - t * t * horner(_ARTANH, t * t)))


def _at_the_ends(x: Array, logarithm: Array) -> Array:
    return jnp.where(x > 0, jnp.where(x < jnp.inf, logarithm, x), jnp.where(x == 0, -jnp.inf, jnp.nan))


def _log_rule(primals: Sequence[Array], tangents: Sequence[Array]) -> tuple[list[Array], list[Array]]:
    return _LOG(*primals), [tangents[0] * (1 / primals[0])]


def _log1p(z: Array) -> list[Array]:
    # The polynomial rounds the real part a little worse, which an exponent less its drift magnifies.
    return _log(1 + z, z, by_library=True)


_LOG = Elementwise(_log, _log_rule)
_LOG1P: Elementwise = Elementwise(
    _log1p, lambda primals, tangents: (_LOG1P(*primals), [tangents[0] * (1 / (1 + primals[0]))])
)


def angle(x: Array, y: Array) -> Array:
    """`arctan2(y, x)`, for use inside a primitive."""
    if not is_long(x, _GAIN):
        return jnp.arctan2(y, x)
    low, high = jnp.minimum(jnp.abs(x), jnp.abs(y)), jnp.maximum(jnp.abs(x), jnp.abs(y))
    folded = low > _TAN_EIGHTH * high
    t = jnp.where(folded, low - high, low) / jnp.where(folded, low + high, jnp.where(high == 0, 1.0, high))
    turn = t + t * (t * t) * horner(_ARCTAN, t * t) + jnp.where(folded, np.pi / 4, 0.0)
    turn = jnp.where(jnp.abs(y) > jnp.abs(x), np.pi / 2 - turn, turn)
    return jnp.copysign(jnp.where(x < 0, np.pi - turn, turn), y)


def log1p(z: Array) -> Array:
    """log(1 + z), on the principal branch."""
    return _LOG1P(z)[0]


@jax.custom_jvp
def expm1(z: Array) -> Array:
    """e^z − 1."""
    if not jnp.iscomplexobj(z):
        return jnp.expm1(z)
    growth, sine, cosine = jnp.expm1(z.real), jnp.sin(z.imag / 2), jnp.cos(z.imag / 2)
    twice = 2 * sine * jnp.exp(z.real)
    return jax.lax.complex(growth - twice * sine, twice * cosine)


expm1.defjvps(lambda tangent, _, z: tangent * jnp.exp(z))


@jax.custom_jvp
def exp_in_strip(z: Array) -> Array:
    """e^z for |Im z| ≤ π/2, for use inside a primitive."""
    if not (jnp.iscomplexobj(z) and is_long(z, _GAIN)):
        return jnp.exp(z)
    size, square = jnp.exp(z.real), z.imag**2
    return jax.lax.complex(size * horner(_COSINE, square), size * z.imag * horner(_SINE, square))


exp_in_strip.defjvps(lambda tangent, value, _: value * tangent)


@jax.custom_jvp
def reciprocal(z: Array) -> Array:
    """1/z for |z| between 1e-154 and 1e154. Complex division spends most of its time on the rest of the range."""
    if not jnp.iscomplexobj(z):
        return 1 / z
    inverse = 1 / squared_modulus(z)
    return jax.lax.complex(z.real * inverse, -z.imag * inverse)


reciprocal.defjvps(lambda tangent, value, _: -(value * value) * tangent)


@jax.custom_jvp
def upper_root(z: Array) -> Array:
    """√z for Im z ≥ 0, in a fifth of the operations of the general case."""
    if not jnp.iscomplexobj(z):
        return jnp.sqrt(z)
    larger = jnp.sqrt((jnp.abs(z) + jnp.abs(z.real)) / 2)
    smaller = z.imag / jnp.where(larger > 0, 2 * larger, 1.0)
    return jax.lax.complex(jnp.where(z.real < 0, smaller, larger), jnp.where(z.real < 0, larger, smaller))


upper_root.defjvps(lambda tangent, value, _: reciprocal(2 * value) * tangent)


def exprel(z: Array) -> Array:
    """(e^z − 1)/z, with accurate derivatives at and near 0."""
    small = squared_modulus(z) < 0.01
    series = horner([1 / math.factorial(k + 1) for k in range(11)], jnp.where(small, z, 0.0))
    large = jnp.where(small, 1.0, z)
    return jnp.where(small, series, expm1(large) / large)
