"""Ruin probabilities by simulation."""

import math
import warnings
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core import programs
from jaxrisk.core.arrays import Numbers, as_double, is_readable, is_traced, nan_unless
from jaxrisk.core.batching import block_size, map_blocks, memory_budget, per_model
from jaxrisk.core.parameters import NON_NEGATIVE, Parametric, batch_shape, is_valid, parameter
from jaxrisk.core.progress import tracked
from jaxrisk.numerics.variates.rejection import without_derivative
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel, check_model
from jaxrisk.ruin.solvers.curve import SURPLUS
from jaxrisk.simulation.checks import check_count, checked_key, checked_parameters
from jaxrisk.simulation.estimators import EsscherSampling, MonteCarloMethod, StickBreaking
from jaxrisk.simulation.ladder_heights import LadderHeights
from jaxrisk.simulation.tally import ROWS, summarise

_BLOCK = 8192  # Paths that share a key, and fewer when they are scored against many u.
_MOST_TOGETHER = 256  # Blocks that an accelerator may follow at once.
_SCORES = 2**21
_FEW_HITS = 10


class MonteCarloEstimate(NamedTuple):
    """A simulated ruin probability. Each field but `paths` has the broadcast shape of the question.

    `standard_error` is 0 only where the answer is known without simulation. `bias` estimates the size of the error
    that more paths would not remove: it is how far `value` moves when the same paths are resolved more coarsely.
    `hits` counts the paths that add to `value`; with fewer than about 10, the standard error is a poor guide.

    Args:
        value: The estimate of the probability.
        standard_error: Its sampling error.
        bias: How far it moves when the same paths are resolved more coarsely.
        hits: The number of paths that add to it.
        paths: The number of paths followed.

    >>> MonteCarloEstimate._fields
    ('value', 'standard_error', 'bias', 'hits', 'paths')
    """

    value: Array
    standard_error: Array
    bias: Array
    hits: Array
    paths: int


def ruin_monte_carlo(
    key: Array,
    model: RiskModel,
    u: Numbers,
    *,
    horizon: Numbers = None,
    paths: int = 100_000,
    method: MonteCarloMethod | None = None,
    progress: bool | None = None,
) -> MonteCarloEstimate:
    """The probability of ruin from `u`, ever or by time `horizon`, estimated from `paths` independent paths.

    No time grid is used, so no crossing is missed, and every path is followed to its end. The default `method` is
    `StickBreaking` for a finite horizon, which covers every model. For ultimate ruin it is `EsscherSampling`, or
    `LadderHeights` where the tail is heavy. A heavy tail together with upward jumps needs a finite horizon, as do
    `Renewal` and `MarkovModulated` claims. A model with interest always gets `StickBreaking`.

    Parameters, `u` and `horizon` broadcast together, and all elements use the same random numbers. Memory does not
    grow with `paths`. `progress` draws a bar on standard error: by default, when that is a terminal and the run is
    long. The function works under `jit` and `vmap`, where ultimate ruin of a traced model needs a `method`. It has
    no derivative: use `ruin_probability` for that.

    Args:
        key: A JAX random key. The same key and arguments give the same result.
        model: The surplus process.
        u: The initial surplus.
        horizon: The time within which ruin counts, or None for ultimate ruin.
        paths: The number of paths. The standard error falls like its square root.
        method: `StickBreaking()`, `EsscherSampling()` or `LadderHeights()`. None chooses the one that suits.
        progress: True or False forces the progress bar on or off.

    >>> import jax
    >>> from jaxrisk import Gamma, RiskModel
    >>> estimate = ruin_monte_carlo(jax.random.key(0), RiskModel(Gamma(shape=1, rate=1), theta=0.5), 10, paths=20_000)
    >>> bool(abs(estimate.value - 0.001641) < 4 * estimate.standard_error < 1e-4)
    True
    """
    key, u = checked_key(key), as_double(u, "u")
    check_model(model, "ruin_monte_carlo", counts_interest=True, takes=(Arrivals,))
    model = checked_parameters(model)
    SURPLUS.check("u", u)
    check_count("paths", paths, 2, 2**40)
    horizon = _checked_horizon(horizon)
    method = _checked_method(method, model, horizon is None)
    shapes = (batch_shape(model), u.shape, np.shape(horizon))
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ValueError(f"the shapes of the parameters, u and horizon do not broadcast together: {shapes}") from None

    shared = math.prod(shape) // max(1, math.prod(np.broadcast_shapes(shapes[0], shapes[2])))
    block = max(512, min(_BLOCK, 2 ** int(math.log2(max(1, _SCORES // max(1, shared))))))
    blocks, tally = -(-paths // block), tuple(np.zeros(shape) for _ in range(ROWS))

    # Under a transformation nothing runs yet, so there is no progress to show. Under jit, even constants are traced.
    traced = is_traced((key, model, u, horizon, jnp.add(0, 0)))
    most = 1 if memory_budget() is None else min(_MOST_TOGETHER, 1 << (blocks - 1).bit_length())
    stride = blocks if traced else max(most, min(max(blocks // 50, 2), 64))
    for start in tracked(range(0, blocks, stride), "Simulating paths", False if traced else progress):
        stop = min(start + stride, blocks)
        tally, fields = _follow(
            key, model, u, horizon, tally, start, stop, paths, method=method, block=block, most=most
        )
        tally = tally if traced else jax.tree.map(np.asarray, tally)
    estimate = MonteCarloEstimate(*fields, paths)  # type: ignore[call-arg]
    if not traced:
        _warn_if_doubtful(estimate)
    return estimate


class _Problem(Parametric):
    """A model and a horizon, batched together because each pair needs its own paths."""

    model: RiskModel
    horizon: Array | None = parameter(default=None)


def _follow_blocks(
    key: Array,
    model: RiskModel,
    u: Array,
    horizon: Array | None,
    tally: tuple[Array, ...],
    start: Array,
    stop: Array,
    paths: Array,
    method: MonteCarloMethod,
    block: int,
    most: int,
) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    """The tally after the blocks from `start` to `stop`, and the estimate's fields if those were the last."""
    model, u, horizon = without_derivative("a Monte Carlo estimate", model, u, horizon)

    def for_one(problem: _Problem, u: Array, *sums: Array) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
        model, horizon = problem.model, problem.horizon
        valid = is_valid(model) & ~jnp.isnan(u) & (True if horizon is None else NON_NEGATIVE.contains(horizon))
        doomed = horizon is None and model.interest is None and SurplusExponent(model).drift <= 0
        certain = (u < 0) | (doomed & (u < jnp.inf))
        known = certain | (u == jnp.inf) | (False if horizon is None else horizon == 0)
        needed = valid & ~known
        run, factor = method._experiment(model, horizon, jnp.where(needed, u, 0.0), paths)

        def one_block(index: Array) -> Array:
            counted = (index < stop) & (index * block + jnp.arange(block) < paths)
            return run(jax.random.fold_in(key, index), counted)

        together = min(most, block_size(one_block, start, on_cpu=1))

        def add_blocks(group: Array, total: Array) -> Array:
            return total + map_blocks(one_block, start + group * together + jnp.arange(together)).sum(axis=0)

        groups = jnp.where(needed.any(), -((start - stop) // together), 0)
        total = jax.lax.fori_loop(0, groups, add_blocks, jnp.stack(sums))
        fields, hits = summarise(total, paths)
        fields = jnp.where(known, np.array([[1.0], [0.0], [0.0]]) * certain, jnp.minimum(factor * fields, 1.0))
        return tuple(total), (*nan_unless(valid, fields), jnp.where(known, certain * paths, hits).astype(int))

    return per_model(for_one, _Problem(model, horizon), u, *tally, block=1)


_follow = programs.jit(_follow_blocks, static_argnames=("method", "block", "most"))


def _checked_horizon(horizon: Numbers) -> Any:
    if horizon is None:
        return None
    horizon = as_double(horizon, "horizon")
    if is_readable(horizon) and horizon.ndim == 0 and float(horizon) == math.inf:
        return None
    NON_NEGATIVE.check("horizon", horizon)
    return horizon


def _checked_method(method: Any, model: RiskModel, ultimate: bool) -> MonteCarloMethod:
    if not isinstance(method, MonteCarloMethod | None):
        raise TypeError(f"method must be StickBreaking(), EsscherSampling() or LadderHeights(), but is {method!r:.80}")
    if ultimate and isinstance(model.claims, Arrivals):
        raise ValueError(f"ruin_monte_carlo needs a finite horizon for {type(model.claims).__name__} claims")
    if model.interest is not None:
        if not isinstance(method, StickBreaking | None):
            raise ValueError(f"{type(method).__name__} does not count interest: use StickBreaking(), the default")
        if ultimate and is_readable(model.interest) and np.any(np.asarray(model.interest) == 0):
            raise ValueError("ultimate ruin cannot be simulated with interest = 0: leave it out, or give a horizon")
        return method or StickBreaking()
    if method is not None and method.ultimate != ultimate:
        needs = "is for ultimate ruin: leave the horizon out" if method.ultimate else "needs a finite horizon"
        raise ValueError(f"{type(method).__name__} {needs}")
    if not ultimate:
        return method or StickBreaking()
    if not is_readable(model):
        if method is None:
            raise ValueError(
                "the tail of a traced model cannot be inspected: pass method=EsscherSampling() for a light tail, "
                "or method=LadderHeights() for a heavy one"
            )
    elif not isinstance(method, LadderHeights):
        with jax.ensure_compile_time_eval():
            heavy, light = (np.any(part) for part in _tails(model))
        if heavy and method is not None:
            raise ValueError("a heavy tail has no Esscher transform: use LadderHeights(), or give a finite horizon")
        if heavy and light:
            raise ValueError("the batch mixes heavy and light tails: split it, or pass method=LadderHeights()")
        method = method or (LadderHeights() if heavy else EsscherSampling())
    method._check(model)
    return method


@programs.jit
def _tails(model: RiskModel) -> tuple[Array, Array]:
    """Where ruin is uncertain and the tail is heavy, and where it is uncertain and the tail is light."""
    exponent = SurplusExponent(model)
    return (exponent.drift > 0) & (exponent.tail_rate == 0), (exponent.drift > 0) & (exponent.tail_rate > 0)


def _warn_if_doubtful(estimate: MonteCarloEstimate) -> None:
    value, error, bias, hits = (np.asarray(field) for field in estimate[:4])
    problems = {
        "the simulation gave NaN: the loading is too small, or a process's jumps could not be tabulated": np.isnan(
            value
        ),
        f"fewer than {_FEW_HITS} paths were ruined, so the standard error is a poor guide: use more paths": (
            (hits < _FEW_HITS) & (error > 0)
        ),
        "the estimated bias exceeds the standard error: lower the method's tolerance": bias > 2 * error,
    }
    for message, where in problems.items():
        if where.any():
            warnings.warn(message, RuntimeWarning, stacklevel=3)
