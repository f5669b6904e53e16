"""Severities made from other things: a multiple of a severity, and the law of a process at time 1."""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import POSITIVE, parameter
from jaxrisk.core.primitives import boundary
from jaxrisk.core.recipes import saved_as
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.numerics.variates.one_sided import poisson_variates
from jaxrisk.processes import operations
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian
from jaxrisk.processes.contract import Traits, Transform
from jaxrisk.processes.derived.transformed import times
from jaxrisk.processes.severities.base import Severity

ClaimSize = Severity | Gamma | InverseGaussian | GIG


def as_severity(sizes: ClaimSize) -> Severity:
    """A severity itself, or the law at time 1 of one of the processes that have it in closed form."""
    if not isinstance(sizes, ClaimSize):
        raise TypeError(
            "severity must be a law of claim sizes such as Exponential(rate), or a Gamma, InverseGaussian or GIG "
            f"process, but is {sizes!r:.80}"
        )
    return sizes if isinstance(sizes, Severity) else LawAtOne(sizes)


class _Wrapped(Severity):
    inner: Any

    def has_finite_mean(self) -> Any:
        return self.inner.has_finite_mean()


@saved_as("LawAtOne", lambda inner: as_severity(inner))
class LawAtOne(_Wrapped):
    """The law of a process at time 1."""

    inner: ClaimsProcess

    def mean(self) -> Array:
        return self.inner.mean()

    def variance(self) -> Array:
        return self.inner.variance()

    def tail_rate(self) -> Array:
        return self.inner.tail_rate()

    def traits(self) -> Traits:
        # A monotone process need not have a monotone law: gamma claims with a shape above 1 give complex poles.
        return Traits(roughness=self.inner._roughness_as_severity, only_rises=True, quick_sampling=True)

    def _complement(self, s: Array) -> Array:
        # In one loop with the sine and cosine, the exponent would not be vectorised, and would be repeated for each.
        return boundary(-expm1(-boundary(self.inner.laplace_exponent(s))))

    def _transform(self, s: Array) -> Array:
        return jnp.exp(-self.inner.laplace_exponent(s))

    def _pdf(self, x: Array) -> Array:
        return jnp.exp(self._log_pdf(x))

    def _log_pdf(self, x: Array) -> Array:
        return self.inner._unit_log_density(x)

    def _sf(self, x: Array) -> Array:
        return jax.nn.sigmoid(-self.inner._unit_log_odds(x))

    def _scaled(self, k: Array) -> "LawAtOne":
        return LawAtOne(self.inner._scaled(k))

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self.inner._unit_sample(key, shape)

    def _sample_total(self, key: Array, shape: tuple[int, ...], expected: Array) -> Array:
        if not self.inner.traits().quick_sampling:
            return super()._sample_total(key, shape, expected)
        first, second = jax.random.split(key)
        return self.inner._sample(second, shape, poisson_variates(first, expected, shape))


class ScaledSeverity(_Wrapped):
    """k times a claim, for a severity that does not keep its form."""

    k: Numbers = parameter(POSITIVE)

    def mean(self) -> Array:
        return self.k * self.inner.mean()

    def variance(self) -> Array:
        return self.k**2 * self.inner.variance()

    def tail_rate(self) -> Array:
        return self.inner.tail_rate() / self.k

    def traits(self) -> Traits:
        return self.inner.traits()

    def _complement(self, s: Array) -> Array:
        return self._prepared_complement()(s)

    def _prepared_complement(self) -> Transform:
        complement = self.inner._prepared_complement()
        return lambda s: complement(self.k * s)

    def _sf(self, x: Array) -> Array:
        return self.inner._sf(x / self.k)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        below, above = self.inner._tail_integrals(x / self.k)
        return self.k * below, self.k * above

    def _kinks(self) -> Array:
        return times(self.k, self.inner._kinks())

    def _atoms(self) -> tuple[Array, Array] | None:
        return (atoms := self.inner._atoms()) and (self.k[..., None] * atoms[0], atoms[1])

    def _positive_share(self) -> Array:
        return self.inner._positive_share()

    def _at_hazard(self, hazard: Array) -> Array:
        return self.k * self.inner._at_hazard(hazard)

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self.k * self.inner._unit_sample(key, shape)


operations.scale.register(Severity, ScaledSeverity)
