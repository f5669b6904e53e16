"""The total of independent lines of business."""

import operator
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.recipes import saved_as
from jaxrisk.processes import operations
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.contract import Atoms, LevyMeasure, PreparedExponent, Traits, derived_from


@saved_as("Sum", lambda first, second: first + second)
class SumOfLines(ClaimsProcess):
    """What `first + second` gives. The exponents add, and so do the Lévy measures."""

    first: ClaimsProcess
    second: ClaimsProcess

    def __repr__(self) -> str:
        nested = isinstance(self.second, SumOfLines)
        return f"{self.first!r} + ({self.second!r})" if nested else f"{self.first!r} + {self.second!r}"

    @compiled(complex_=["s"])
    def laplace_exponent(self, s: Numbers) -> Array:
        """The sum of the lines' exponents."""
        return self.first.laplace_exponent(s) + self.second.laplace_exponent(s)

    @compiled()
    def tail_rate(self) -> Array:
        """That of the line with the heavier tail."""
        return jnp.minimum(self.first.tail_rate(), self.second.tail_rate())

    @compiled()
    def mean(self) -> Array:
        """The sum of the lines' means."""
        return self.first.mean() + self.second.mean()

    @compiled()
    def variance(self) -> Array:
        """The sum of the lines' variances."""
        return self.first.variance() + self.second.variance()

    def prepared_exponent(self) -> PreparedExponent:
        first, second = self.first.prepared_exponent(), self.second.prepared_exponent()
        return PreparedExponent(first.mean + second.mean, lambda s: first.at(s) + second.at(s))

    def levy_measure(self) -> LevyMeasure:
        first, second = self.first.levy_measure(), self.second.levy_measure()

        def atoms() -> Atoms | None:
            found = [pair for line in (first, second) if (pair := line.atoms()) is not None]
            return jax.tree.map(lambda *parts: jnp.concatenate(parts, axis=-1), *found) if found else None

        return LevyMeasure(
            intensity=_sum(first.intensity, second.intensity),
            density=_sum(first.density, second.density),
            tail=_sum(first.tail, second.tail),
            tail_integrals=derived_from(lambda x, a, b: _sum(a.tail_integrals, b.tail_integrals)(x), first, second),
            transform=_sum(first.transform, second.transform),
            atoms=atoms,
            kinks=lambda: jnp.concatenate([first.kinks(), second.kinks()]),
        )

    def traits(self) -> Traits:
        return self.first.traits() + self.second.traits()

    def summands(self) -> list[Any]:
        return self.first.summands() + self.second.summands()

    def _spread(self, t: Array) -> Array:
        return self.first._spread(t) + self.second._spread(t)

    def _esscher(self, h: Array) -> "SumOfLines":
        return SumOfLines(self.first._esscher(h), self.second._esscher(h))

    def _scaled(self, k: Array) -> "SumOfLines":
        return SumOfLines(self.first._scaled(k), self.second._scaled(k))

    def _sample(self, key: Array, shape: tuple[int, ...], t: Array) -> Array:
        first, second = jax.random.split(key)
        return self.first._sample(first, shape, t) + self.second._sample(second, shape, t)

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        first, second = jax.random.split(key)
        return self.first._unit_sample(first, shape) + self.second._unit_sample(second, shape)

    def has_finite_mean(self) -> Any:
        return self.first.has_finite_mean() & self.second.has_finite_mean()


def _sum(first: Callable[..., Any], second: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: jax.tree.map(operator.add, first(*arguments), second(*arguments))


operations.add.register(ClaimsProcess, SumOfLines)
