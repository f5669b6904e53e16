"""One claim, net of a layer or within it."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.recipes import saved_as
from jaxrisk.processes import operations
from jaxrisk.processes.contract import Atoms, LevyMeasure, PreparedExponent, Traits, Transform
from jaxrisk.processes.layers.exponent import Gross, LayeredExponent
from jaxrisk.processes.layers.jumps import layered_mean, layered_measure
from jaxrisk.processes.layers.terms import Layered
from jaxrisk.processes.severities.base import Severity


class _LayeredSeverity(Layered, Severity):
    """A claim that leaves nothing on this side stays a claim, of size 0, so that counts keep their law."""

    @compiled()
    def mean(self) -> Array:
        """The integral of the gross survival function over the sizes that fall on this side."""
        return elementwise(lambda one: layered_mean(one._gross_measure(), one._cut()), self)

    @compiled()
    def variance(self) -> Array:
        """Var X. It is infinite on the side that keeps a gross tail with no variance."""
        second, mean = elementwise(lambda one: one._exponent().second_moment(), self), self.mean()
        return second - jnp.where(jnp.isinf(second), 0.0, mean) ** 2

    def traits(self) -> Traits:
        return self._layer_traits()

    def _gross_measure(self) -> LevyMeasure:
        gross = self.gross
        return LevyMeasure(
            intensity=gross._positive_share,
            density=gross._pdf,
            tail=gross._sf,
            tail_integrals=gross._tail_integrals,
            transform=gross._transform,
            atoms=gross._atoms,
            kinks=gross._kinks,
        )

    def _measure(self) -> LevyMeasure:
        return layered_measure(self._gross_measure(), self._cut(), self._complement)

    def _exponent(self) -> LayeredExponent:
        gross = self.gross
        prepared = PreparedExponent(gross.mean(), gross._prepared_complement())

        def second_moment() -> Array:
            return gross.variance() + prepared.mean**2

        known = Gross(self._gross_measure(), prepared, gross.tail_rate(), gross.traits(), second_moment, countable=True)
        return LayeredExponent(known, self._cut())

    def _prepared_complement(self) -> Transform:
        return self._exponent()

    def _complement(self, s: Array) -> Array:
        value = self._exponent()(s)
        return value if jnp.iscomplexobj(s) else jnp.where(s < -self.tail_rate(), jnp.nan, value)

    def _transform(self, s: Array) -> Array:
        return self._measure().transform(s)

    def _pdf(self, x: Array) -> Array:
        return self._measure().density(x)

    def _sf(self, x: Array) -> Array:
        return self._measure().tail(x)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        return self._measure().tail_integrals(x)

    def _atoms(self) -> Atoms | None:
        return self._measure().atoms()

    def _kinks(self) -> Array:
        return self._measure().kinks()

    def _positive_share(self) -> Array:
        return elementwise(lambda one: one._measure().intensity(), self)

    def _at_hazard(self, hazard: Array) -> Array:
        return self._cut().part(self.gross._at_hazard(hazard))

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self._cut().part(self.gross._unit_sample(key, shape))


@saved_as("Retained", lambda gross, **terms: gross.retained(**terms))
class RetainedSeverity(_LayeredSeverity):
    """What `severity.retained(retention, limit)` gives."""

    _ceded = False


@saved_as("Ceded", lambda gross, **terms: gross.ceded(**terms))
class CededSeverity(_LayeredSeverity):
    """What `severity.ceded(retention, limit)` gives."""

    _ceded = True


operations.retain.register(Severity, RetainedSeverity)
operations.cede.register(Severity, CededSeverity)
