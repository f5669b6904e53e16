"""The Monte Carlo methods that follow the surplus through time."""

import abc
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import nan_unless
from jaxrisk.core.batching import batch_any
from jaxrisk.numerics.variates.rejection import open_uniform
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.adjustment import lundberg_root
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel
from jaxrisk.simulation.checks import check_count
from jaxrisk.simulation.interest import discounted_supremum, lifetime
from jaxrisk.simulation.supremum import loss_increments, supremum, supremum_over_spells
from jaxrisk.simulation.tally import ROWS, tally

_DEPTH = 8  # Paths that one lane follows in turn, so that little time goes on waiting for the longest.
_UNDERFLOW = 746.0


class Experiment(NamedTuple):
    """`run(key, counted)` follows and tallies a block of paths. The estimate is `factor` times the tally's ratio."""

    run: Callable[[Array, Array], Array]
    factor: Array


class MonteCarloMethod(eqx.Module):
    """A way to estimate ruin probabilities from independent paths."""

    ultimate: ClassVar[bool]

    @abc.abstractmethod
    def _experiment(self, model: RiskModel, horizon: Array | None, u: Array, paths: Array) -> Experiment:
        """For one model and a vector of finite u ≥ 0. It must end even if the parameters are invalid."""

    def _check(self, model: RiskModel) -> None:
        """Raise if the method does not cover this kind of model."""


class _BySticks(MonteCarloMethod):
    tolerance: float | None = eqx.field(static=True, default=None, kw_only=True)
    terms: int | None = eqx.field(static=True, default=16, kw_only=True)

    def __check_init__(self) -> None:
        if self.tolerance is not None and not 0 < self.tolerance < 1:
            raise ValueError(f"tolerance must lie in (0, 1), but tolerance = {self.tolerance!r}")
        if self.terms is not None:
            check_count("terms", self.terms, 1, 1024)

    def _tolerance(self, paths: Array) -> Array:
        return 0.1 / jnp.sqrt(paths) if self.tolerance is None else jnp.asarray(self.tolerance)


class StickBreaking(_BySticks):
    """Ruin by a finite horizon, from each path's largest loss, which is drawn with no time grid.

    The horizon is broken at uniform points into sticks of shrinking length, and the largest loss is the sum of the
    positive parts of independent increments over them. This is the method of González Cázares, Mijatović
    and Uribe Bravo (arXiv:1810.11039, 2018). Breaking stops four sticks after an increment is typically `tolerance` of
    the largest loss. The default, 0.1/√paths, keeps the bias far below the standard error.

    A process with no quick exact sampler is drawn as its `terms` largest jumps of each sign, plus a remainder with
    the right three cumulants. `terms=None` calls the process's own `sample`, however slow.

    With interest, time is cut into about 2·√(0.1/tolerance) steps, each with its mean discount factor, and ultimate
    ruin is ruin by the time 12/interest.

    Args:
        tolerance: The share of the largest loss below which an increment no longer matters. None is 0.1/√paths.
        terms: The jumps of each sign that stand for a process with no quick exact sampler. None uses its `sample`.

    >>> StickBreaking(tolerance=1e-6)
    StickBreaking(tolerance=1e-06)
    """

    ultimate = False

    def _experiment(self, model: RiskModel, horizon: Array | None, u: Array, paths: Array) -> Experiment:
        interest, ultimate, tolerance = model.interest, horizon is None, self._tolerance(paths)
        end = lifetime(interest) if horizon is None else horizon
        if isinstance(model.claims, Arrivals):
            over_spells = supremum_over_spells(model.claims, model.premium_rate(), end, self.terms, tolerance)
        else:
            increments = loss_increments(model, model.premium_rate(), end, self.terms)

        def run(key: Array, counted: Array) -> Array:
            if isinstance(model.claims, Arrivals):
                top = over_spells(key, counted.size)
            elif interest is None:
                top = supremum(key, increments, jnp.full(counted.shape, end), tolerance)[1]
            else:
                top = discounted_supremum(key, increments, interest, end, counted.size, tolerance, ultimate)
            return tally(counted, jnp.where(jnp.isnan(top[..., None]), jnp.nan, top[..., None] > u))

        return Experiment(run, nan_unless(jnp.asarray(not ultimate or interest > 0), jnp.ones(u.shape)))


class EsscherSampling(_BySticks):
    """Ultimate ruin for light tails, from paths whose law is tilted by e^(h·loss), which makes ruin likely.

    h is the adjustment coefficient, or a little below the `decay_rate` where that is close to a singularity or is
    no root. Time passes in exponential intervals, whose largest losses are drawn as in `StickBreaking`, with the
    same options. If M is the largest loss in the first interval that passes u, and M₁ that in the very first,

        ψ(u) = E[e^(−hM)] / E[e^(−hM₁)].

    The weights are bounded, so the variance is finite however the surplus jumps upward. Where κ(−h) < 0, a path
    dies at the rate −κ(−h) and scores 0: that is its likelihood ratio, not a truncation. The relative error hardly
    grows with u where an adjustment coefficient exists, and grows like a power of u otherwise. For the change of
    measure see Morales and Schoutens (Applied Stochastic Models in Business and Industry 19, 2003), section 3.5.

    Args:
        tolerance: The share of the largest loss below which an increment no longer matters. None is 0.1/√paths.
        terms: The jumps of each sign that stand for a process with no quick exact sampler. None uses its `sample`.

    >>> EsscherSampling(terms=64)
    EsscherSampling(terms=64)
    """

    ultimate = True

    def _experiment(self, model: RiskModel, horizon: Array | None, u: Array, paths: Array) -> Experiment:
        exponent = SurplusExponent(model)
        decay, limit = lundberg_root(exponent).value, exponent.tail_rate
        reach = jnp.max(jnp.where(decay * u < _UNDERFLOW, u, 0.0), initial=0.0)
        # Nearer to the singularity, the tilted jumps would overshoot u by far.
        tilt = jnp.minimum(decay, jnp.where(limit < jnp.inf, limit * (1 - 1 / (2 + limit * reach)), jnp.inf))
        level, slope = jax.jvp(lambda h: exponent(-h), (tilt,), (jnp.ones(()),))
        death = jnp.where(tilt < decay, jnp.maximum(-level, 0.0), 0.0)
        # Each interval gains 1 to 3 times 1/h on average. Longer ones are fewer, but spread the weights.
        rate = death + jnp.maximum(slope, 0.0) * tilt / jnp.clip(tilt * reach / 6, 1.0, 3.0)
        usable = (tilt > 0) & (rate > 0) & (rate < jnp.inf)
        rate = jnp.where(usable, rate, 1.0)
        increments = loss_increments(model, exponent.premium, 1 / rate, self.terms, tilt)
        target = jnp.minimum(u, reach)

        def run(key: Array, counted: Array) -> Array:
            lanes = counted.size // _DEPTH

            def wanted(path: Array) -> Array:
                return counted.at[path].get(mode="fill", fill_value=False)

            def advance(state: _Lanes) -> _Lanes:
                keys = jax.random.split(state.key, 3)
                uniform = open_uniform(keys[0], (2, lanes))
                end, top = supremum(keys[1], increments, -jnp.log(uniform[0]) / rate, self._tolerance(paths))
                first = jnp.where(state.record < 0, jnp.exp(-tilt * top), state.first)
                peak = state.loss + top
                overshoot = peak[..., None] - target
                passed = (overshoot > 0) & (state.record[..., None] <= target)
                # NaN ends a path too, and then spoils the estimate rather than being left out of it.
                score = jnp.where(passed | jnp.isnan(overshoot), jnp.exp(-tilt * overshoot), state.score)
                over = ~(peak[1] <= reach) | (uniform[1] * rate < death)
                return _Lanes(
                    key=keys[2],
                    path=state.path + lanes * over,
                    loss=jnp.where(over, 0.0, state.loss + end),
                    record=jnp.where(over, -1.0, jnp.maximum(state.record, peak)),
                    score=jnp.where(over[:, None], 0.0, score),
                    first=first,
                    sums=state.sums + tally(over & wanted(state.path), score, first),
                )

            new, scores = jnp.full((2, lanes), -1.0), jnp.zeros((2, lanes, u.size))
            start = _Lanes(key, jnp.arange(lanes), jnp.zeros(lanes), new, scores, new, jnp.zeros((ROWS, u.size)))
            return jax.lax.while_loop(lambda state: batch_any(usable & wanted(state.path)), advance, start).sums

        return Experiment(run, jnp.where(usable, jnp.where(u > reach, 0.0, jnp.exp(-tilt * u)), jnp.nan))


class _Lanes(NamedTuple):
    key: Array
    path: Array  # The number of the path that each lane is following.
    loss: Array
    record: Array  # The largest loss so far, or −1 on a new path. This and the next two are fine and coarse.
    score: Array
    first: Array  # The normaliser.
    sums: Array
