"""The law of a positive variable from its Laplace transform, by Euler's rule through the saddle point.

With h(s) = s·x + log E e^(−sX), the least value of e^h is Chernoff's bound on the tail at x. The line of
integration passes just right of that point, so that aliasing and rounding are small beside the bound. That is
relative accuracy in both tails, except in a right tail that falls far below its bound, as a heavy one does.
The rule spans only the window in which the tilted law has mass, so a narrow law costs no more than a wide one.
The contour does not change the result, and so has no derivative.
"""

import enum
import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import nan_unless
from jaxrisk.numerics.inversion.rules import Euler
from jaxrisk.numerics.inversion.saddle import log_above_noise, rounding_noise, survey, tail_log_odds
from jaxrisk.numerics.special.elementary import expm1

LogTransform = Callable[[Array], Array]

_OVERSAMPLING = 4
_ROWS = 2
_DEPTH = 40.0  # Left of the window, the tilted law has less mass than e^−DEPTH.
_PROBES = 2.0 ** np.arange(5, 45, 1.5)


class Texture(enum.Enum):
    """How fine a law's features can be. The values are the half-waves that its rules sum before they taper."""

    SMOOTH = (36,)
    RIPPLED = (36, 256, 384)
    KINKED = (36, 256, 512)
    DISCRETE = (2048,)


class UpperTail(NamedTuple):
    """The errors are absolute, and the first is that of P(X > x)."""

    log_odds: Array
    error: Array
    stop_loss: Array  # E(X − x)₊, or NaN where rounding hides it.
    stop_loss_error: Array


class _Line(NamedTuple):
    saddle: Array
    width: Array  # The window is (x − width, x).
    whole: Array  # Whether the window starts at 0.
    holds_bulk: Array  # Whether the law itself, and not only its tilt, has no mass left of the window.
    points: Array
    log_transform: Array
    exponent: Array  # The log transform of X − x + width.


def log_density(log_transform: LogTransform, tail_rate: Array, x: Array, texture: Texture) -> Array:
    """The log density at a scalar x > 0. `log_transform` leaves out any atom at 0, and holds for Re s > −tail_rate."""
    line = _line(log_transform, tail_rate, x, texture)
    level = jax.lax.stop_gradient(line.exponent[0].real)
    values = jnp.exp(line.exponent - level)
    # Over a short time nearly all the mass lies close to 0, and adds a constant that is better taken out.
    constant = jax.lax.stop_gradient(line.log_transform[0].real)
    flat = line.whole & (line.log_transform[-1].real > constant - 0.7)
    moved = jnp.exp(jnp.where(flat, line.points * (x - line.width), 0.0))
    values = jnp.where(flat, moved * expm1(line.log_transform - constant), values)
    return _log_sum(values, texture) + level + line.saddle * line.width - jnp.log(line.width)


def log_odds(log_transform: LogTransform, tail_rate: Array, x: Array, texture: Texture) -> Array:
    """log(P(X ≤ x)/P(X > x)) at a scalar x > 0."""
    return upper_tail(log_transform, tail_rate, x, x, texture).log_odds


def upper_tail(log_transform: LogTransform, tail_rate: Array, mean: Array, x: Array, texture: Texture) -> UpperTail:
    """The law at a scalar x > 0. Only the stop-loss premium needs the `mean`, which must be finite."""
    line = _line(log_transform, tail_rate, x, texture)
    level = jax.lax.stop_gradient(line.exponent[0].real)
    scale, divisor = level + line.saddle * line.width, line.points * line.width
    values = jnp.exp(line.exponent - level)
    atom = _rest_of_jump(values, divisor) if texture is Texture.DISCRETE else 0.0
    log_cdf = _log_sum(values / divisor, texture, atom) + scale

    # A unit step at the window's start cancels the pole at 0. With no mass there, the pole is far from the line.
    with_step = line.whole | line.holds_bulk
    near_one = with_step & (jnp.abs(level) < 30)
    start = jnp.where(line.whole, line.log_transform, line.exponent)
    moved = jnp.exp(jnp.where(line.whole & near_one, line.points * (x - line.width), 0.0))
    step = jnp.where(with_step, jnp.exp(-jnp.maximum(level, -30.0)), 0.0)
    upper = jnp.where(near_one, -moved * expm1(jnp.where(near_one, start, 0.0)) * step, step - values)
    log_sf = _log_sum(upper / divisor, texture, -atom) + scale

    by_cdf = (line.saddle > 0) & ~(log_cdf > np.log(0.5))
    odds = jnp.where(by_cdf, 1.0, -1.0) * tail_log_odds(jnp.minimum(jnp.where(by_cdf, log_cdf, log_sf), -1e-16))
    tail = jnp.where(by_cdf, values, upper) / divisor
    tail_error = _truncation(tail, texture) + rounding_noise(_rules(texture)[1][-1] * tail)

    # Below the mean it is E(x − X)₊ that is small, and above it E(X − x)₊, whose transform the mean makes regular at 0.
    early, factor = x < mean, line.width * jnp.exp(scale)
    ramp = step * line.points * jnp.where(line.whole & near_one, moved * mean, mean - x + line.width)
    excess, weights = jnp.where(early, values, ramp - upper) / divisor**2, _rules(texture)[1][-1]
    value = factor * (weights * excess).sum().real + jnp.where(early, mean - x, 0.0)
    sizes = jnp.where(early, jnp.abs(values), jnp.abs(ramp) + jnp.abs(upper)) / jnp.abs(divisor) ** 2
    truncation, noise = factor * _truncation(excess, texture), factor * rounding_noise(weights * sizes)
    value = nan_unless(noise < (jnp.abs(value) + truncation) / 10, value)
    return UpperTail(odds, tail_error * jnp.exp(scale), value, truncation + noise)


def log_nonzero_share(claims: Array) -> Array:
    """log(1 − e^−claims): what is left of a compound Poisson transform without its atom, for real or complex values."""
    falling = claims.real < 0
    share = expm1(jnp.where(falling, claims, -claims))
    share = jnp.where(falling, share, -share)
    share = jnp.where(share == 0, 1e-300, share if jnp.iscomplexobj(share) else jnp.abs(share))
    return jnp.log(share) - jnp.where(falling, claims, 0.0)


def _line(log_transform: LogTransform, tail_rate: Array, x: Array, texture: Texture) -> _Line:
    fixed = jax.lax.stop_gradient(x)
    saddle, rises = survey(lambda s: s * fixed + log_transform(s), -tail_rate, jnp.inf, 1 / fixed, _PROBES)

    # Chernoff's bound at each probe gives a window that is wide enough. Take the narrowest.
    offsets = _PROBES / fixed
    widths = (rises + _DEPTH) / offsets
    widths = jnp.where(widths > 0, widths, jnp.inf)
    best = jnp.argmin(widths)
    whole = ~(widths[best] < 0.7 * fixed)
    width = jnp.where(whole, fixed, widths[best])

    nodes = _rules(texture)[0]
    # The transform of the survival function is 0/0 at s = 0.
    saddle = jnp.where(jnp.abs(saddle * width + nodes[0].real) < 0.05, saddle + 0.1 / width, saddle)
    points = saddle + nodes / width
    # The loop's end makes the compiler store the values, where it would copy their code into each later use.
    values = jax.lax.map(log_transform, points.reshape(_ROWS, -1)).ravel()
    return _Line(saddle, width, whole, saddle + offsets[best] > 0, points, values, values + points * (x - width))


def _log_sum(values: Array, texture: Texture, extra: Array | float = 0.0) -> Array:
    terms = _rules(texture)[1] * values
    totals, noises = terms.sum(axis=-1).real + extra, rounding_noise(terms)
    if len(texture.value) == 1:
        return log_above_noise(totals[0], noises[0])
    # The short rule has the least rounding, so it is used where it is right. NaN marks ripples too fine for any.
    short = jnp.abs(totals[0] - totals[2]) < 4 * noises[2]
    allowed = 0.02 if texture is Texture.KINKED else 1e-4  # At a kink the error falls only like 1/terms.
    unresolved = jnp.abs(totals[1] - totals[2]) > allowed * jnp.abs(totals[2]) + 1e3 * noises[2]
    result = log_above_noise(jnp.where(short, totals[0], totals[2]), jnp.where(short, noises[0], noises[2]))
    return jnp.where(unresolved, jnp.nan, result)


def _truncation(values: Array, texture: Texture) -> Array:
    """The modulus of the gap to a shorter rule, which unlike its real part does not swing through 0 at a kink."""
    nodes, weights = _rules(texture)
    if texture is Texture.DISCRETE:
        shorter = weights[-1] * np.pad(np.cumsum(_bell(len(nodes) // 2))[::-1], (0, len(nodes) // 2))
    else:
        shorter = Euler(texture.value[-1] * 2 // 3, averaged=32, oversampling=_OVERSAMPLING).nodes_and_weights()[1]
    return 5 * jnp.abs(((weights[-1] - np.pad(shorter, (0, len(nodes) - len(shorter)))) * values).sum())


@functools.cache
def _rules(texture: Texture) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of the longest rule, and each rule's weights on them."""
    rules = [Euler(terms, averaged=32, oversampling=_OVERSAMPLING).nodes_and_weights() for terms in texture.value]
    nodes = np.pad(rules[-1][0], (0, -len(rules[-1][0]) % (8 * _ROWS)), "edge")
    weights = np.stack([np.pad(weights, (0, len(nodes) - len(weights))) for _, weights in rules])
    if texture is Texture.DISCRETE:
        # A slow taper confines the ringing of each jump to its neighbourhood.
        weights = weights * np.cumsum(_bell(len(nodes)))[::-1]
    return nodes, weights


def _rest_of_jump(values: Array, divisor: Array) -> Array:
    """The part of an atom at x that the rule misses: half of it, and a little more for the nodes that it lacks."""
    nodes, weights = _rules(Texture.DISCRETE)
    atom = jnp.sum(np.exp(nodes) * _bell(len(nodes)) * values).real  # The mean of the high frequencies.
    reached = jnp.sum(weights[0] * np.exp(-nodes) / divisor).real
    return atom * (0.5 + 0.5 / jnp.tanh(_OVERSAMPLING * divisor[0].real) - reached)


def _bell(count: int) -> np.ndarray:
    bell = np.exp(-0.5 * np.linspace(-7.5, 7.5, count) ** 2)
    return bell / bell.sum()
