"""The law of a total of claims at one amount, where layers give it atoms and kinks.

The claims are spread over a lattice, so that one FFT gives their exponent at all frequencies, and a tapered Fourier
series inverts it. The lattice spans only the amounts at which the total has mass, so many claims cost no more than few.

A series rings at the atoms that whole numbers of limits make. So the outcomes with just enough full losses to pass the
amount are taken out, and those with one fewer are inverted apart, on the scale of what they still lack.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.batching import batch_max
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.numerics.special.logarithm_ratios import log1p_ratio
from jaxrisk.processes.contract import Atoms
from jaxrisk.processes.jumps.atoms import integrals_of_atoms

_SAME_AMOUNT = 1e-12  # Relative. A total this close to a whole number of limits is that number.
_TERMS = 2048  # Half-waves in the window. The series has a period of two windows.
_NODES = 4 * _TERMS
_LARGEST = 1.25  # In windows. Any claim this large takes the total past the amount.
_DAMPING = 23.0  # Over a period: aliasing is e^−23, and rounding grows by e^11.5.
_DEPTH = 7.5  # Standard deviations from the mean down to the window's start.
_MOST_LIMITS = 128
_NEAREST = 1e-6  # In limits. Sizes closer to the retention than this are lost in its rounding.
_LEAST_TAIL, _RINGING = 1e-8, 1e-4
_STENCIL = np.arange(-2, 4)
_SURVEY = np.geomspace(1e-12, 1, 160)
_SIZES = np.linspace(0, 1, 2 * _TERMS + 1) ** 3 * np.linspace(4, 1, 2 * _TERMS + 1)  # They crowd at 0 and at the limit.


class Stream(NamedTuple):
    """The claims of one line over the time in question."""

    limited: Callable[[Array], Array]  # The expected total if each claim is cut to x, for a vector x > 0.
    atoms: Atoms | None
    number: Callable[[], Array]
    mean: Callable[[], Array]
    dispersion: Array  # The variance of the gamma factor that mixes the Poisson count.


class Total(NamedTuple):
    sf: Array  # P(S > x).
    reached: Array  # P(S ≥ x).
    limited_mean: Array  # E min(S, x).


def streams_of(claims: Any, t: Array) -> list[Stream]:
    """The lines of a claims process with scalar parameters, over the time t."""

    def stream(single: Any, dispersion: Array) -> Stream:
        measure = single.levy_measure()
        atoms = measure.atoms()
        return Stream(
            limited=lambda x: t * measure.tail_integrals(x)[0],
            atoms=atoms and (atoms[0], t * atoms[1]),
            number=lambda: t * measure.intensity(),
            mean=lambda: t * single.mean(),
            dispersion=dispersion / t,
        )

    return [stream(*line._unbatched()) for line in claims.summands()]


def total_at(streams: Sequence[Stream], x: Array) -> Total:
    """The law of the streams' total at one finite x ≥ 0. Probabilities have an absolute error near 1e-10."""
    amount = jnp.where(x > 0, x, 1.0)
    sizes = [jnp.where(stream.atoms[1] > 0, stream.atoms[0], 0.0) for stream in streams if stream.atoms]
    if not sizes:
        found = _inverted(streams, jnp.ones(()), amount, jnp.asarray(-2), False, False)
    else:
        largest = jnp.concatenate(sizes).max()
        limit = jnp.where(largest > 0, largest, 1.0)
        whole = jnp.floor(amount / limit * (1 + _SAME_AMOUNT))
        apart, lacking = (whole > 0) & (whole < _MOST_LIMITS), amount - whole * limit
        close, exact = lacking < _NEAREST * limit, lacking < _SAME_AMOUNT * amount
        amounts = jnp.stack([amount, jnp.where(close, _NEAREST * limit, lacking)])
        full = jnp.where(whole < _MOST_LIMITS, whole, -2).astype(int)
        both = jax.vmap(lambda x, near: _inverted(streams, limit, x, full, near, exact))(amounts, np.array([0, 1]) > 0)
        rest, near = (Total(*(part[index] for part in both)) for index in (0, 1))
        short = jnp.where(close, lacking * near.sf, near.limited_mean)
        near = Total(near.sf, jnp.where(exact, 0.0, near.reached), short)
        found = Total(*(first + jnp.where(apart, second, 0.0) for first, second in zip(rest, near, strict=True)))

    counts = jnp.stack([stream.number() for stream in streams])
    finite, dispersions = jnp.isfinite(counts).all(), jnp.stack([stream.dispersion for stream in streams])
    some = jnp.where(finite, -jnp.expm1(-_mixed(jnp.where(finite, counts, 0.0), dispersions)), 1.0)
    at_zero = Total(some, jnp.ones(()), x * some)
    return Total(*(jnp.where(x > 0, inner, edge) for inner, edge in zip(found, at_zero, strict=True)))


def without_ringing(log_odds: Array, sf: Array) -> Array:
    """Log odds from Laplace inversion, which has more digits unless it rings, corrected by `total_at`'s `sf`."""
    resolved = jnp.minimum(sf, 1 - sf) > _LEAST_TAIL
    sf = jnp.where(resolved, sf, 0.5)
    own = jnp.log1p(-sf) - jnp.log(sf)
    return jnp.where(resolved & ~(jnp.abs(own - log_odds) < _RINGING), own, log_odds)


def _inverted(streams: Sequence[Stream], limit: Array, x: Array, full: Array, near: Any, on_kink: Any) -> Total:
    """The figures with the outcomes of `full` and `full` + 1 full losses counted as if they all passed x.

    With `near`, it is the correction for those of `full` losses whose other claims stay within x.
    """
    rates = [_rate_at(stream.atoms, limit) for stream in streams]
    window, bounded = jax.lax.stop_gradient(_survey(streams, rates, limit, x, near))
    start, points = jax.lax.stop_gradient(x) - window, (_DAMPING / 2 + 1j * np.pi * np.arange(_TERMS))
    s = points / window
    tops = jnp.where(bounded & (limit < _LARGEST * window), limit, _LARGEST * window)
    partial = jnp.stack([_exponent(*line, limit, window, points) for line in zip(streams, tops, strict=True)])
    rate, dispersion = jnp.stack(rates)[:, None], jnp.stack([stream.dispersion for stream in streams])[:, None]

    values = jnp.where(near, 0.0, -expm1(s * start - _mixed(partial - rate * expm1(-s * limit), dispersion)))
    if any(stream.atoms for stream in streams):
        without = jnp.exp(s * start - _mixed(partial + rate, dispersion))
        each = rate * jnp.where(near, 1.0, jnp.exp(-s * limit)) / (1 + dispersion * (partial + rate))
        values += jnp.where(near, -1.0, 1.0) * _with_full_losses(without, each, dispersion, full, full + 1 - near)

    taper, bell, rounding_off = _weights()
    terms = values * jnp.exp(s * (x - start))
    # The mean of the high frequencies is any atom at x. Only claims that take several single sizes leave one.
    atom = -(bell @ terms.real) * any(stream.atoms and len(stream.atoms[0]) > 1 for stream in streams)
    # The taper rounds off a kink at x, and the damping makes one of an atom.
    kink = jnp.where(on_kink, bell @ (terms * points.conj()).real, -points[0].real * atom)
    middle = taper @ (terms / points).real + rounding_off * kink
    mean = window * (taper @ (terms / points**2).real + rounding_off * atom) + jnp.where(near, 0.0, start)
    return Total(middle - atom / 2, middle + atom / 2, mean)


def _survey(streams: Sequence[Stream], rates: list[Array], limit: Array, x: Array, near: Any) -> tuple[Array, Array]:
    """The width of a window that ends at x and has no mass below it, and whether the limit bounds each stream.

    With claims cut to any size, the lower tail of their total is thinner than the normal's with the same variance.
    """
    sizes, mean, variance, bounded = x * _SURVEY, 0.0, 0.0, []
    for stream, rate in zip(streams, rates, strict=True):
        limited = stream.limited(jax.lax.stop_gradient(jnp.append(sizes, limit * np.array([1.0, 2.0]))))
        bounded.append(limited[-1] <= limited[-2] * (1 + 1e-13))
        limited = limited[:-2] - near * rate * jnp.minimum(sizes, limit)
        mean += limited
        variance += 2 * jnp.cumsum(sizes * jnp.abs(jnp.diff(limited, prepend=0.0))) + stream.dispersion * limited**2
    deviation = jnp.sqrt(variance)
    width = jnp.maximum(x - mean + _DEPTH * deviation, jnp.maximum(4 * deviation, 1e-6 * x))
    return jnp.minimum(x, width.min()), jnp.stack(bounded)


def _exponent(stream: Stream, top: Array, limit: Array, window: Array, points: np.ndarray) -> Array:
    """∫ (1 − e^(−sx))·ν(dx) at s = points/window, without the full losses and with the other claims cut to `top`."""
    sizes = top * _SIZES[1:]
    smooth = stream.limited(sizes) - integrals_of_atoms(stream.atoms, sizes)[0]
    masses = -jnp.diff(jnp.diff(smooth, prepend=0.0) / (top * np.diff(_SIZES)), append=0.0)
    if stream.atoms:
        sizes = jnp.append(sizes, jnp.where(stream.atoms[0] < top, stream.atoms[0], top))
        masses = jnp.append(masses, jnp.where(stream.atoms[0] == limit, 0.0, stream.atoms[1]))

    # Lagrange's weights keep five moments of each claim, however far below one step it lies.
    place, below = sizes * (_NODES / window), -_STENCIL[0]
    node = jnp.floor(place).astype(int)
    others = np.array([np.delete(_STENCIL, index) for index in range(len(_STENCIL))]).T
    weights = math.prod(((place - node)[:, None] - other) / (_STENCIL - other) for other in others)
    length = int(_LARGEST * _NODES) + 2 * len(_STENCIL)
    lattice = jnp.zeros(length).at[node[:, None] + _STENCIL + below].add(masses[:, None] * weights)
    tails = jnp.concatenate([-jnp.cumsum(lattice[:below]), jnp.cumsum(lattice[:below:-1])[::-1]])
    spectrum = jnp.fft.rfft(tails * np.exp(-points[0].real / _NODES * np.arange(length - 1)), 2 * _NODES)
    return spectrum[: len(points)] * (-np.expm1(-points / _NODES) * np.exp(below * points / _NODES))


def _with_full_losses(without: Array, each: Array, dispersion: Array, least: Array, most: Array) -> Array:
    """The transform on the outcomes with from `least` ≥ 1 to `most` full losses, by Panjer's recursion."""

    def add(state: tuple, count: Array) -> tuple:
        by_line = each * (state[0] + dispersion * state[1])
        term = by_line.sum(axis=0) / count
        return term, by_line, state[2] + jnp.where((least <= count) & (count <= most), term, 0.0)

    def some_more(state: tuple, counts: Array) -> tuple:
        def run(state: tuple) -> tuple:
            return jax.lax.scan(lambda state, count: (add(state, count), None), state, counts)[0]

        return jax.lax.cond(counts[0] <= needed, run, lambda state: state, state), None

    needed, first = batch_max(most), (without, jnp.zeros_like(each), jnp.zeros_like(without))
    return jax.lax.scan(jax.checkpoint(some_more), first, jnp.arange(1, _MOST_LIMITS + 1).reshape(-1, 8))[0][2]


def _rate_at(atoms: Atoms | None, size: Array) -> Array:
    return jnp.zeros(()) if atoms is None else jnp.where(atoms[0] == size, atoms[1], 0.0).sum()


def _mixed(exponents: Array, dispersions: Array) -> Array:
    """The exponent of the sum of the lines, from those that they would have with Poisson counts."""
    return (exponents * log1p_ratio(dispersions * exponents)).sum(axis=0)


@functools.cache
def _weights() -> tuple[np.ndarray, np.ndarray, float]:
    """The series' taper, a bell over the frequencies at which it falls, and how far it rounds off a kink of slope 1."""
    index = np.arange(_TERMS)
    bell = np.exp(-((12 * (index / len(index) - 0.5)) ** 2))
    bell /= bell.sum()
    taper = np.cumsum(bell[::-1])[::-1]
    rounding_off = (np.sum((1 - taper[1:]) / index[1:] ** 2) + 1 / (len(index) - 0.5)) / np.pi**2
    return np.where(index > 0, taper, 0.5), bell, float(rounding_off)
