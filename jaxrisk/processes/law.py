"""The compiled side of a process's law: broadcasting, and the ends of the support. A `t` of None stands for 1."""

import abc
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, nan_unless
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, PROBABILITY, Domain, Parametric
from jaxrisk.numerics.quantiles import positive_quantile
from jaxrisk.processes.contract import Traits

BLOCK = 64  # Each point has hundreds of nodes.


class Law(Parametric):
    """What the functions below need of a process."""

    @abc.abstractmethod
    def cumulant(self, s: Numbers) -> Array:
        """log E e^(sX(1)) for real or complex s, continued analytically off the real axis.

        Args:
            s: The argument, in units of 1/money.
        """

    @abc.abstractmethod
    def traits(self) -> Traits:
        """The facts by which a solver or a sampler is chosen."""

    @compiled()
    def mean(self) -> Array:
        """E X(1)."""
        return elementwise(lambda one: jax.grad(one.cumulant)(0.0), self)

    @compiled()
    def variance(self) -> Array:
        """Var X(1)."""
        return elementwise(lambda one: jax.grad(jax.grad(one.cumulant))(0.0), self)

    # Hooks for scalar parameters, a scalar x inside the support and t > 0. Those named `unit` serve t = 1.

    @abc.abstractmethod
    def _log_density(self, x: Array, t: Array) -> Array: ...

    @abc.abstractmethod
    def _log_odds(self, x: Array, t: Array) -> Array:
        """log(cdf/sf), which holds the digits of both tails."""

    @abc.abstractmethod
    def _levy_density(self, x: Array) -> Array: ...

    @abc.abstractmethod
    def _stop_loss(self, x: Array, t: Array) -> Array:
        """E(loss − x)₊, where the loss is X(t) if the process only rises, and otherwise −X(t)."""

    def _unit_stop_loss(self, x: Array) -> Array:
        return self._stop_loss(x, jnp.ones(()))

    def _unit_log_density(self, x: Array) -> Array:
        return self._log_density(x, jnp.ones(()))

    def _unit_log_odds(self, x: Array) -> Array:
        return self._log_odds(x, jnp.ones(()))

    def _log_density_at_zero(self, t: Array) -> Array:
        """For a process that only rises, the value at the end of its support."""
        return jnp.asarray(-jnp.inf)

    def _log_atom(self, t: Array) -> Array:
        """log P(X(t) = 0) for a process that only rises."""
        return jnp.asarray(-jnp.inf)

    def _spread(self, t: Array) -> Array:
        """The rough size of X(t), or of its distance from the mean if it can fall. Searches start from it."""
        deviation = jnp.sqrt(t * self.variance())
        return jnp.where(jnp.isfinite(deviation), deviation, 1.0)


class Tails(NamedTuple):
    cdf: Array
    sf: Array
    logcdf: Array
    logsf: Array


@compiled(static=["log"], t=POSITIVE)
def density(process: Law, x: Array, t: Array | None, log: bool) -> Array:
    if not process.traits().infinite_activity:  # Otherwise another line's small claims smooth the law.
        require_density(process.traits(), "pdf", "cdf")

    def at(one: Law, x: Array, time: Array | None = None) -> Array:
        inside, inner = _interior(one, x)
        value = one._unit_log_density(inner) if time is None else one._log_density(inner, time)
        return jnp.where(inside, value, jnp.where(x == 0, one._log_density_at_zero(_or_one(time)), -jnp.inf))

    value = elementwise(at, process, x, *_given(t), block=BLOCK)
    return nan_unless(~jnp.isnan(x), value if log else jnp.exp(value))


@compiled(t=POSITIVE)
def tails(process: Law, x: Array, t: Array | None) -> Tails:
    def at(one: Law, x: Array, time: Array | None = None) -> Array:
        inside, inner = _interior(one, x)
        edge = jnp.where(x == 0, _atom_log_odds(one, time), jnp.where(x > 0, jnp.inf, -jnp.inf))
        return jnp.where(inside, _log_odds(one, inner, time), jnp.where(jnp.isnan(x), jnp.nan, edge))

    odds = elementwise(at, process, x, *_given(t), block=BLOCK)
    # Both logarithms from the smaller tail, so that their derivatives keep their digits too.
    low = odds < 0
    log_ratio = jnp.where(low, odds, -odds)
    log_larger = -jnp.log1p(jnp.exp(log_ratio))
    logcdf, logsf = log_larger + jnp.where(low, log_ratio, 0.0), log_larger + jnp.where(low, 0.0, log_ratio)
    return Tails(jnp.exp(logcdf), jnp.exp(logsf), logcdf, logsf)


@compiled(p=PROBABILITY, t=POSITIVE)
def quantile(process: Law, p: Array, t: Array | None) -> Array:
    inside = (p > 0) & (p < 1)
    inner = jnp.where(inside, p, 0.5)
    value = elementwise(quantile_at_odds, process, jnp.log(inner) - jnp.log1p(-inner), *_given(t), block=BLOCK)
    return jnp.where(inside, value, jnp.where(p == 1, jnp.inf, 0.0 if process.traits().only_rises else -jnp.inf))


@compiled(p=Domain(0.0, 1.0, includes_lower=True), t=POSITIVE)
def tail_value_at_risk(process: Law, p: Array, t: Array | None) -> Array:
    sign = 1 if process.traits().only_rises else -1

    def at(one: Law, p: Array, time: Array | None = None) -> Array:
        inner, mean = jnp.where(p > 0, p, 0.5), sign * one.mean() * _or_one(time)
        level = sign * quantile_at_odds(one, sign * (jnp.log(inner) - jnp.log1p(-inner)), time)
        inside, x = _interior(one, level)
        excess = one._unit_stop_loss(x) if time is None else one._stop_loss(x, time)
        value = level + jnp.where(inside, excess, mean) / (1 - inner)
        return jnp.where((p > 0) & jnp.isfinite(mean), value, mean)

    return elementwise(at, process, p, *_given(t), block=BLOCK)


@compiled(t=POSITIVE)
def inverted_tail(claims: Any, x: Array, t: Array) -> Any:
    """The law of S(t) at x > 0 by inversion, with its errors, whether or not the family has a better way."""
    return elementwise(lambda one, x, time: one._inverted_tail(x, time), claims, x, t, block=BLOCK)


def quantile_at_odds(one: Law, target: Array, t: Array | None = None) -> Array:
    spread = jax.lax.stop_gradient(one._spread(_or_one(t)))
    if one.traits().only_rises:
        atom = jax.lax.stop_gradient(_atom_log_odds(one, t))
        beyond = target > atom
        value = positive_quantile(lambda x: _log_odds(one, x, t), jnp.where(beyond, target, atom + 1), spread)
        return jnp.where(beyond, value, 0.0)

    centre = jax.lax.stop_gradient(one.mean() * _or_one(t))

    def unfold(ratio: Array) -> Array:
        return centre + spread * (ratio - 1 / ratio)

    return unfold(positive_quantile(lambda ratio: _log_odds(one, unfold(ratio), t), target, jnp.ones(())))


@compiled()
def levy_density(process: Law, x: Array) -> Array:
    inside = jnp.isfinite(x) & ((x > 0) if process.traits().only_rises else (x != 0))

    def at(one: Any, x: Array) -> Array:
        return one.levy_measure().density(x) if one.traits().only_rises else one._levy_density(x)

    value = elementwise(at, process, jnp.where(inside, x, 1.0))
    return nan_unless(~jnp.isnan(x), jnp.where(inside, value, 0.0))


@compiled()
def levy_tail(process: Any, x: Array) -> Array:
    def at(one: Any, x: Array) -> Array:
        (inside, inner), jumps = _interior(one, x), one.levy_measure()
        return jnp.where(inside, jumps.tail(inner), jnp.where(x > 0, 0.0, jumps.intensity()))

    return nan_unless(~jnp.isnan(x), elementwise(at, process, x))


def _interior(one: Law, x: Array) -> tuple[Array, Array]:
    inside = jnp.isfinite(x) & ((x > 0) | (not one.traits().only_rises))
    return inside, jnp.where(inside, x, 1.0)


def _log_odds(one: Law, x: Array, t: Array | None) -> Array:
    return one._unit_log_odds(x) if t is None else one._log_odds(x, t)


def _atom_log_odds(one: Law, t: Array | None) -> Array:
    log_atom = one._log_atom(_or_one(t))
    return log_atom - jnp.log(-jnp.expm1(log_atom))


def require_density(traits: Traits, asked: str, instead: str) -> None:
    if traits.has_atoms:
        raise ValueError(
            f"{asked} does not exist where some claim sizes are discrete, as empirical claims are: use {instead}"
        )


def _given(t: Array | None) -> tuple[Array, ...]:
    return () if t is None else (t,)


def _or_one(t: Array | None) -> Array:
    return jnp.ones(()) if t is None else t
