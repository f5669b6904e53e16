"""Scaled and tilted processes, for the families that do not keep their form."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, REAL, parameter
from jaxrisk.core.recipes import saved_as
from jaxrisk.processes import operations
from jaxrisk.processes.base import ClaimsProcess, Perturbation
from jaxrisk.processes.contract import LevyMeasure, Traits, derived_from
from jaxrisk.processes.jumps.table import sample_by_jumps
from jaxrisk.processes.jumps.tilted import tilted_through_kinks
from jaxrisk.processes.levy import LevyProcess

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class _Derived(LevyProcess):
    """A process made from another, with which it shares the facts about its class."""

    process: Any

    def traits(self) -> Traits:
        return self.process.traits()

    @property
    def jumps_upward(self) -> bool:
        return self.process.jumps_upward


class _Scaled(_Derived):
    k: Numbers = parameter(POSITIVE)

    @compiled(complex_=["s"])
    def cumulant(self, s: Numbers) -> Array:
        return self.process.cumulant(self.k * s)

    @compiled()
    def cumulant_domain(self) -> tuple[Array, Array]:
        lower, upper = self.process.cumulant_domain()
        return _over(lower, self.k), _over(upper, self.k)

    @compiled()
    def mean(self) -> Array:
        return self.k * self.process.mean()

    @compiled()
    def variance(self) -> Array:
        return self.k**2 * self.process.variance()

    def _log_density(self, x: Array, t: Array) -> Array:
        return self.process._log_density(x / self.k, t) - jnp.log(self.k)

    def _log_odds(self, x: Array, t: Array) -> Array:
        return self.process._log_odds(x / self.k, t)

    def _stop_loss(self, x: Array, t: Array) -> Array:
        return self.k * self.process._stop_loss(x / self.k, t)

    def _levy_density(self, x: Array) -> Array:
        return self.process._levy_density(x / self.k) / self.k

    def _spread(self, t: Array) -> Array:
        return self.k * self.process._spread(t)

    def _scaled(self, k: Array) -> Any:
        return self.process._scaled(self.k * k)

    def _sample(self, key: Array, shape: tuple[int, ...], t: Array) -> Array:
        return self.k * self.process._sample(key, shape, t)

    def has_finite_mean(self) -> Any:
        return self.process.has_finite_mean()


class _Tilted(_Derived):
    h: Numbers = parameter(REAL)

    def traits(self) -> Traits:
        return replace(self.process.traits(), quick_sampling=False)

    @compiled(complex_=["s"])
    def cumulant(self, s: Numbers) -> Array:
        lower, upper = self.cumulant_domain()
        room = jnp.minimum(jnp.abs(self.h), jnp.minimum(-lower, upper))
        return _increase(self.process.cumulant, self.h, s, room)

    @compiled()
    def cumulant_domain(self) -> tuple[Array, Array]:
        lower, upper = self.process.cumulant_domain()
        return lower - self.h, upper - self.h

    @compiled()
    def mean(self) -> Array:
        return self._moment(jax.grad, self.process.mean())

    @compiled()
    def variance(self) -> Array:
        return self._moment(lambda cumulant: jax.grad(jax.grad(cumulant)), self.process.variance())

    def _moment(self, derivative: Callable[[Any], Any], untilted: Array) -> Array:
        tilted = elementwise(lambda one: derivative(one.process.cumulant)(one.h), self)
        return jnp.where((self.h == 0) & jnp.isinf(untilted), jnp.inf, tilted)

    def _levy_density(self, x: Array) -> Array:
        density = self.process.levy_measure().density(x) if self.traits().only_rises else self.process._levy_density(x)
        return jnp.where(density == 0, 0.0, jnp.exp(self.h * x + jnp.log(jnp.where(density == 0, 1.0, density))))

    def _esscher(self, h: Array) -> Any:
        return self.process._esscher(self.h + h)

    def _scaled(self, k: Array) -> Any:
        return self.process._scaled(k)._esscher(self.h / k)

    def has_finite_mean(self) -> Any:
        return self.process.has_finite_mean() | (self.h < 0)


class ScaledClaims(_Scaled, ClaimsProcess):
    """k times a claims process."""

    @compiled(complex_=["s"])
    def laplace_exponent(self, s: Numbers) -> Array:
        return self.process.laplace_exponent(self.k * s)

    def tail_rate(self) -> Array:
        return self.cumulant_domain()[1]

    def levy_measure(self) -> LevyMeasure:
        inner, k = self.process.levy_measure(), self.k
        return LevyMeasure(
            intensity=inner.intensity,
            density=lambda x: inner.density(x / k) / k,
            tail=lambda x: inner.tail(x / k),
            tail_integrals=derived_from(
                lambda x, one: tuple(times(k, part) for part in one.tail_integrals(x / k)), inner
            ),
            transform=lambda s: inner.transform(k * s),
            atoms=lambda: (atoms := inner.atoms()) and (k[..., None] * atoms[0], atoms[1]),
            kinks=lambda: times(k, inner.kinks()),
        )


@saved_as("Esscher", lambda process, h: process.esscher(h))
class TiltedClaims(_Tilted, ClaimsProcess):
    """Claims whose Lévy measure is another's times e^(hx)."""

    @compiled(complex_=["s"])
    def laplace_exponent(self, s: Numbers) -> Array:
        return -self.cumulant(-s)

    def tail_rate(self) -> Array:
        return self.cumulant_domain()[1]

    def levy_measure(self) -> LevyMeasure:
        inverted = super().levy_measure()
        if not self.traits().has_kinks:
            return inverted
        plain = self.process.levy_measure()
        size = jnp.min(plain.kinks(), initial=jnp.inf)
        size = jnp.where(size < jnp.inf, size, self.process._spread(jnp.ones(())))
        tilted = functools.partial(tilted_through_kinks, inverted, h=self.h, size=size)
        return replace(tilted(plain), tail_integrals=derived_from(lambda x, one: tilted(one).tail_integrals(x), plain))

    def _sample(self, key: Array, shape: tuple[int, ...], t: Array) -> Array:
        return sample_by_jumps(self, key, shape, t) if self.traits().has_kinks else super()._sample(key, shape, t)

    def _claim_intensity(self) -> Array:
        return jnp.asarray(jnp.inf) if self.traits().infinite_activity else self._levy_transform(jnp.zeros(()))

    def _levy_transform(self, s: Array) -> Array:
        return self.process.levy_measure().transform(s - self.h)


class ScaledPerturbation(_Scaled, Perturbation):  # type: ignore[override]
    """k times a perturbation."""

    def gaussian_variance(self) -> Array:
        return self.k**2 * self.process.gaussian_variance()


@saved_as("Esscher", lambda process, h: process.esscher(h))
class TiltedPerturbation(_Tilted, Perturbation):  # type: ignore[override]
    """A perturbation whose law is another's times e^(hx)."""

    def gaussian_variance(self) -> Array:
        return self.process.gaussian_variance()


def times(k: Array, amount: Array) -> Array:
    """k·amount, with no derivative where the amount is infinite."""
    return jnp.where(jnp.isinf(amount), amount, k * jnp.where(jnp.isinf(amount), 0.0, amount))


def _over(rate: Array, k: Array) -> Array:
    """rate/k, with no derivative where the rate is infinite."""
    return jnp.where(jnp.isinf(rate), rate, jnp.where(jnp.isinf(rate), 0.0, rate) / k)


def _increase(function: Callable[[Array], Array], start: Array, step: Array, room: Array) -> Array:
    """function(start + step) − function(start). A step that is short beside `room` integrates the slope instead."""
    difference = function(start + step) - function(start)
    close = jnp.abs(step) < 0.05 * room
    short = jnp.broadcast_to(jnp.where(close, step, 0.0), difference.shape)
    spread = (...,) + (None,) * difference.ndim
    points = start + short * (1 + _NODES[spread]) / 2
    slopes = jax.jvp(function, (points,), (jnp.ones_like(points),))[1]
    return jnp.where(close, short * jnp.sum(_WEIGHTS[spread] * slopes, axis=0) / 2, difference)


operations.scale.register(ClaimsProcess, ScaledClaims)
operations.scale.register(Perturbation, ScaledPerturbation)
operations.tilt.register(ClaimsProcess, TiltedClaims)
operations.tilt.register(Perturbation, TiltedPerturbation)
