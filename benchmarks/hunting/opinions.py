"""Second opinions on ψ. Each gives a value and a bound on its own error, which is infinite if it has none."""

import functools
import importlib
import sys
from pathlib import Path

import jax
import numpy as np
from scipy import fft, optimize

import jaxrisk as jr
from jaxrisk.core.compiler_options import QUICK, accepted
from jaxrisk.ruin.solvers.grid.seal import ruin_by_seal
from jaxrisk.ruin.solvers.grid.walks import moved_walk

sys.path += [str(Path(__file__).parents[2] / folder) for folder in ("tests", "tools")]
whole_claims = importlib.import_module("ruin.whole_claims")
along_vertical_line = importlib.import_module("make_wiener_hopf_references").along_vertical_line

PATHS = 4000
_NONE = (0.0, np.inf)
_NODES = 2**16
# With so many kinds, compiling costs more than running. A plain call for one value is compiled like this too.
_jit = functools.partial(jax.jit, compiler_options=accepted(QUICK))


def _estimate(model, u, finite, method):
    return jr.ruin_estimate(model, u, horizon=1.0 if finite else None, method=method)


_quick_estimate, _optimised_estimate = (jit(_estimate, static_argnums=(2, 3)) for jit in (_jit, jax.jit))


def estimate(model, u, finite, method=None, optimised=False):
    """The library's value, error and status. A finite horizon is 1."""
    return tuple(
        part.item() for part in (_optimised_estimate if optimised else _quick_estimate)(model, u, finite, method)
    )


def second_opinion(drawn, model, premium, u, finite):
    """The name of the best check that there is for this model, its value and its error."""
    if drawn.claims is None:
        first, second = along_vertical_line(model, u), along_vertical_line(model, u, terms=30, damping=31.0)
        return "another solver", second, 4 * abs(first - second)
    if drawn.twin is not None:
        twin = jr.RiskModel(drawn.twin, premium=premium, interest=drawn.interest)
        return "an equal model", *estimate(twin, u, finite)[:2]
    if drawn.perturbation is not None:
        return "a finer rule", *estimate(model, u, finite, jr.Euler(400 if finite else 8000, averaged=64))[:2]
    if drawn.whole is not None and (u + finite * premium) / drawn.size < (4000 if len(drawn.whole[0]) < 4 else 600):
        recursion = whole_claims.ruin_by if finite else whole_claims.ruin_ever
        value = recursion(*drawn.whole, premium / drawn.size, u / drawn.size * (1 + 1e-14), *[1.0] * finite)
        return "exact recursion", value, 1e-11 * value + (1e-280 if len(drawn.whole[0]) < 4 else 1e-13)
    kinked = model.traits().has_kinks
    if finite:
        return "a finer grid" if kinked else "another solver", *_on_lattice(drawn.claims, premium, u, kinked)
    if kinked:
        return "renewal equation", *_by_renewal(drawn.claims, premium, u)
    return "another solver", *estimate(model, u, False, jr.Grid())[:2]


def ruined_paths(drawn, premium, u, random):
    """How many of PATHS paths are ruined by time 1. Nothing of the library is used."""
    counts = random.poisson(drawn.rate, PATHS)
    if not counts.any():
        return 0
    path = np.repeat(np.arange(PATHS), counts)
    times = np.sort(path + random.uniform(size=len(path))) - path
    # Capping a claim that is sure to ruin keeps rounding out of the running total.
    totals = np.append(0.0, np.cumsum(np.minimum(drawn.sample(len(path)), 2 * (u + premium))))
    so_far = totals[1:] - totals[np.cumsum(counts) - counts][path]
    return len(np.unique(path[so_far > (u + premium * times) * (1 + 1e-9)]))


@functools.partial(_jit, static_argnames="size")
def _walk(claims, premium, u, stretch, size):
    return moved_walk(claims.levy_measure(), premium, u, 1.0, size, stretch)


_seal = jax.jit(functools.partial(ruin_by_seal, horizon=1.0, with_shifts=False))


def _on_lattice(claims, premium, u, fine):
    values = []
    for stretch in (1.0, 1.17, 1.41):
        walk, usable = _walk(claims, premium, u, stretch, 4096 if fine else 1536)
        if not usable:
            return _NONE
        values.append([part.item() for part in _seal(walk)])
    (value, rounding), *coarser = values
    if rounding > 1e-3 * value:  # The lattice cannot be tilted enough, and the library does not use it either.
        return _NONE
    return value, rounding + 4 * max(abs(other - value) for other, _ in coarser)


@_jit
def _stop_loss(claims, u):
    return claims.mean(), claims.levy_measure().tail_integrals(u * np.arange(1, _NODES + 1) / _NODES)[1]


def _by_renewal(claims, premium, u):
    """c·ψ(u) = π(u) − ∫ ψ(u − x) dπ(x), by product trapezoids on three grids and Richardson's extrapolation."""
    if u == 0:
        return _NONE
    table = np.append(*_stop_loss(claims, u)) / premium
    (fine, rounding), (middle, _), (coarse, _) = (_trapezoids(table[::stride]) for stride in (1, 2, 4))
    return fine + (fine - middle) / 3, rounding + abs(fine - middle) + abs(middle - coarse) / 4


def _trapezoids(stop_loss):
    size, masses = len(stop_loss), np.append(np.maximum(-np.diff(stop_loss), 0.0), 0.0)
    kernel, index = (masses + np.append(0.0, masses[:-1])) / 2, np.arange(size) / size

    def excess(rate):
        return kernel @ np.exp(rate * index) - 1

    rate = optimize.brentq(excess, 0, 600, xtol=0.1) if excess(600) > 0 else 600.0
    scale, length = np.exp((rate - 8) * index), 4 * (size - 1)
    source = stop_loss - stop_loss[0] * masses / 2
    terms = fft.rfft(source * scale, length) / (1 - fft.rfft(kernel * scale, length))
    return fft.irfft(terms, length)[size - 1] / scale[-1], 1e-12 * np.abs(terms).mean() / scale[-1]
