"""Sample paths of a process, or of a model's surplus."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core import programs
from jaxrisk.core.arrays import EPSILON, Numbers, as_double, is_readable, nan_unless
from jaxrisk.core.batching import elementwise
from jaxrisk.core.parameters import NON_NEGATIVE, REAL, batch_shape, is_valid
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.arrivals.spells import sample_paths
from jaxrisk.processes.base import LevyProcess
from jaxrisk.ruin.model import RiskModel, check_model
from jaxrisk.simulation.checks import check_count, checked_key, checked_parameters
from jaxrisk.simulation.components import components
from jaxrisk.simulation.exact_paths import ExactIncrements, Grid, PathMethod
from jaxrisk.simulation.interest import check_steps, with_interest


def simulate_paths(
    key: Array,
    source: LevyProcess | Arrivals | RiskModel,
    times: Numbers,
    *,
    paths: int = 1,
    u: Numbers = 0.0,
    method: PathMethod | None = None,
) -> Array:
    """Independent paths of a process, or of a model's surplus u + c·t − S(t) + Z(t), seen at `times`.

    `times` is a vector that starts at or after 0 and never decreases, and every path has the value `u` at time 0.
    The result has the shape (paths, *batch, len(times)), where the batch is that of the parameters and `u`.
    A surplus carries on after ruin. It can dip below 0 between two times, so use `ruin_monte_carlo` to count ruin.
    With interest, each step is drawn in 16 parts, and a claim earns the mean interest of its part.

    `method` is `ExactIncrements()` by default, or `GammaBridge()`, `Subordination()`, `ShotNoise()` or
    `CompoundPoissonApproximation()`. In a model or a sum it is used for each part that it covers, and the other
    parts get exact increments. The function works under `jit` and `vmap`.

    Args:
        key: A JAX random key. The same key and arguments give the same result.
        source: A process, or a `RiskModel` for its surplus.
        times: The times at which each path is seen.
        paths: The number of paths.
        u: The value of every path at time 0.
        method: How the paths are drawn. None is `ExactIncrements()`.

    >>> import jax
    >>> from jaxrisk import Gamma, RiskModel
    >>> surplus = simulate_paths(jax.random.key(0), RiskModel(Gamma(1, 1), theta=0.2), [0, 0.5, 2], paths=4, u=10)
    >>> surplus.shape, surplus[:, 0].tolist()
    ((4, 3), [10.0, 10.0, 10.0, 10.0])
    """
    key, times, u = checked_key(key), as_double(times, "times"), as_double(u, "u")
    if not isinstance(source, LevyProcess | Arrivals | RiskModel):
        raise TypeError(f"source must be a process or a RiskModel, but is {source!r:.80}")
    if isinstance(source, RiskModel):
        check_model(source, "simulate_paths", counts_interest=True, takes=(Arrivals,))
    if not isinstance(method, PathMethod | None):
        raise TypeError(f"method must be one such as ExactIncrements() or GammaBridge(), but is {method!r:.80}")
    method = method or ExactIncrements()
    parts = [process for _, process in components(source)]
    if not any(_covers(method, process) for process in parts):
        names = " or ".join(type(process).__name__ for process in parts)
        raise ValueError(f"{type(method).__name__} covers {method.scope}, and not {names}")
    check_count("paths", paths, 1, 2**40)
    REAL.check("u", u)
    source, spacing = checked_parameters(source), _spacing(times)
    if isinstance(source, RiskModel) and source.interest is not None:
        check_steps(source, times)
    return _paths(key, source, times, u, paths=int(paths), method=method, spacing=spacing)


def _covers(method: PathMethod, process: LevyProcess | Arrivals) -> bool:
    return isinstance(method, ExactIncrements) if isinstance(process, Arrivals) else method._covers(process)


def _spacing(times: Any) -> str:
    """Check the times, and say whether their steps are all 1, all "even", or "uneven"; a first step of 0 aside."""
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"times must be a vector with at least one element, but has the shape {times.shape}")
    if not is_readable(times):
        return "uneven"
    times = np.asarray(times)
    NON_NEGATIVE.check("times", times)
    steps = np.diff(times, prepend=0.0)
    if (steps < 0).any():
        index = int(np.argmax(steps < 0))
        raise ValueError(f"times must never decrease, but {times[index]:g} follows {times[index - 1]:g}")
    steps = steps[1:] if steps[0] == 0 else steps
    if (steps == 1).all():
        return "unit"
    return "even" if np.ptp(steps) <= min(4 * EPSILON * times[-1], 1e-6 * steps[0]) else "uneven"


def _draw_paths(key: Array, source: Any, times: Array, u: Array, paths: int, method: PathMethod, spacing: str) -> Array:
    def for_one(one: Any, start: Array, index: Array) -> Array:
        def draw(total: Array | float, grid: Grid) -> Array:
            parts = components(one)
            keys = jax.random.split(jax.random.fold_in(key, index), len(parts))
            total = jnp.asarray(total + (one.premium_rate() * grid.times if isinstance(one, RiskModel) else 0.0))
            for part_key, (sign, process) in zip(keys, parts, strict=True):
                if isinstance(process, Arrivals):
                    total += sign * sample_paths(part_key, process, grid.times, paths)
                else:
                    chosen = method if method._covers(process) else ExactIncrements()
                    total += sign * chosen._paths(part_key, process, grid, paths)
            return total

        grid = Grid(times, spacing)
        if isinstance(one, RiskModel) and one.interest is not None:
            finer = "even" if spacing == "unit" else spacing
            values = with_interest(lambda times: draw(0.0, Grid(times, finer)), start, one.interest, times)
        else:
            values = draw(start, grid)
        return nan_unless(is_valid(one) & NON_NEGATIVE.contains(grid.steps).all(), values)

    try:
        shape = np.broadcast_shapes(batch_shape(source), u.shape)
    except ValueError:
        raise ValueError(
            f"parameters of shape {batch_shape(source)} do not broadcast with u of shape {u.shape}"
        ) from None
    return jnp.moveaxis(elementwise(for_one, source, u, jnp.arange(math.prod(shape)).reshape(shape)), -2, 0)


_paths = programs.jit(_draw_paths, static_argnames=("paths", "method", "spacing"))
