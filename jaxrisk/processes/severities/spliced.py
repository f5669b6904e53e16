"""Claims with one law up to a threshold and another above it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON, Numbers, nan_unless
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, Constraint, Domain, parameter
from jaxrisk.numerics.special.elementary import expm1
from jaxrisk.processes.contract import Atoms, Traits, Transform
from jaxrisk.processes.derived.severities import ClaimSize, as_severity
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.empirical import Empirical
from jaxrisk.processes.severities.exponential import Exponential


class _Body(NamedTuple):
    """From `start` to the threshold, P(X > x) = level + weight·P(body > x)."""

    start: Array
    width: Array
    level: Array
    weight: Array


class Spliced(Severity):
    """Claims that follow `body` up to `threshold`, and exceed it by an amount of the law `tail`.

    With the chance 1 − tail_probability, a claim is one of the body's, given that it is at most the threshold and above
    any `truncation`. The density may jump at the threshold. See Reynkens, Verbelen, Beirlant and Antonio (Insurance:
    Mathematics and Economics 77, 2017).

    Args:
        body: The law of ordinary claims, such as `LogNormal` or `Empirical`. None if `tail_probability` is 1.
        tail: The law of the excess over the threshold, usually `GeneralizedPareto`.
        threshold: Where the tail begins.
        tail_probability: The chance that a claim exceeds the threshold, in (0, 1]. At 1 the body plays no part.
        truncation: An amount below the threshold that every claim exceeds, or None.

    >>> from jaxrisk import Empirical, GeneralizedPareto
    >>> float(Spliced(Empirical([1, 3]), GeneralizedPareto(0.5, 7), threshold=10, tail_probability=0.25).mean())
    7.5
    >>> float(Spliced(None, GeneralizedPareto(0.5, 5), 10, 1).sf(20))  # Pareto's law, (10/x)².
    0.25
    """

    body: ClaimSize | None = eqx.field(metadata={"may_be_none": True})
    tail: ClaimSize  # type: ignore[misc]  # A field is no default.
    threshold: Numbers = parameter(POSITIVE)
    tail_probability: Numbers = parameter(Domain(0.0, 1.0, includes_upper=True))
    truncation: Numbers = parameter(NON_NEGATIVE, default=None)

    def __post_init__(self) -> None:
        as_severity(self.tail if self.body is None else self.body), as_severity(self.tail)
        super().__post_init__()

    def joint_constraints(self) -> Iterator[Constraint]:
        ends, no_body = {"threshold": self.threshold}, self.tail_probability == 1
        if self.body is None:
            yield Constraint(no_body, "with no body, tail_probability must be 1", {"it": self.tail_probability})
        if self.truncation is not None:
            ends["truncation"] = self.truncation
            below = (self.truncation < self.threshold) | (no_body & (self.truncation == self.threshold))
            yield Constraint(below, "truncation must lie below threshold", ends)
        if isinstance(self.body, Empirical):
            inside = self.body.amounts <= self.threshold[..., None]
            inside = inside if self.truncation is None else inside & (self.body.amounts > self.truncation[..., None])
            yield Constraint(inside.any(axis=-1) | no_body, "body must have an amount within its range", ends)

    @compiled()
    def mean(self) -> Array:
        """The integral of the survival function."""
        return elementwise(lambda one: one._moment(second=False), self)

    @compiled()
    def variance(self) -> Array:
        """Var X. It is infinite when the tail's is."""
        second = elementwise(lambda one: one._moment(second=True), self)
        return second - jnp.where(jnp.isinf(second), 0.0, self.mean()) ** 2

    @compiled()
    def tail_rate(self) -> Array:
        """That of the tail."""
        return self.tail.tail_rate()

    def has_finite_mean(self) -> Any:
        return self.tail.has_finite_mean()

    def traits(self) -> Traits:
        body, tail = self._ordinary().traits(), as_severity(self.tail).traits()
        both = replace(body + tail, only_atoms=body.only_atoms and tail.only_atoms)
        return replace(both, real_singularities=False, has_kinks=True, roughness=max(both.roughness, 64))

    def _ordinary(self) -> Severity:
        """The body. Where there is none, a law that costs little stands in for it, with a weight of 0."""
        return Exponential(1 / self.threshold) if self.body is None else as_severity(self.body)

    def _start(self) -> Array:
        truncation = 0.0 if self.truncation is None else self.truncation
        return jnp.where(truncation < self.threshold, truncation, 0.0)

    def _body(self) -> _Body:
        body, start = self._ordinary(), self._start()
        beyond = body._sf(self.threshold)
        mass = (1.0 if self.truncation is None else body._sf(start)) - beyond
        ordinary = 1 - self.tail_probability
        weight = nan_unless((mass > 0) | (ordinary == 0), ordinary / jnp.where(mass > 0, mass, 1.0))
        return _Body(start, self.threshold - start, self.tail_probability - weight * beyond, weight)

    def _capped(self) -> Severity:
        """The part of the body's claim that lies between the start and the threshold."""
        if self.truncation is None:
            return self._ordinary().retained(self.threshold)
        return self._ordinary().ceded(self._start(), self.threshold - self._start())

    def _moment(self, second: bool) -> Array:
        (start, width, level, weight), capped = self._body(), self._capped()
        infinite = jnp.isinf(self.tail.variance() if second else self.tail.mean())
        middle, mean = level * width + weight * capped.mean(), jnp.where(infinite, 0.0, self.tail.mean())
        if not second:
            return jnp.where(infinite, jnp.inf, start + middle + self.tail_probability * mean)
        body = start * (start + 2 * middle) + level * width**2 + weight * (capped.variance() + capped.mean() ** 2)
        tail = jnp.where(infinite, 0.0, self.tail.variance()) + mean * (mean + 2 * self.threshold)
        return jnp.where(infinite, jnp.inf, body + self.tail_probability * tail)

    def _prepared_complement(self) -> Transform:
        start, width, level, weight = self._body()
        capped, tail = self._capped()._prepared_complement(), as_severity(self.tail)._prepared_complement()

        def complement(s: Array) -> Array:
            body = jnp.exp(-s * start) * (weight * capped(s) - level * expm1(-s * width)) - expm1(-s * start)
            return body + self.tail_probability * jnp.exp(-s * self.threshold) * tail(s)

        return complement

    def _complement(self, s: Array) -> Array:
        return self._prepared_complement()(s)

    def _sides(self, x: Array) -> tuple[Array, Array, Array]:
        """Whether x is in the tail, and an amount for the body and one for the tail."""
        large = x >= self.threshold
        return large, jnp.where(large, self.threshold, x), jnp.where(large, x - self.threshold, self.threshold)

    def _sf(self, x: Array) -> Array:
        (start, _, level, weight), (large, amount, excess) = self._body(), self._sides(x)
        body = jnp.where(x < start, 1.0, level + weight * self._ordinary()._sf(amount))
        tail = as_severity(self.tail)._sf(jnp.where(excess > 0, excess, 1e-300))
        return jnp.where(large, self.tail_probability * tail, body)

    def _pdf(self, x: Array) -> Array:
        (start, _, _, weight), (large, amount, excess) = self._body(), self._sides(x)
        body = jnp.where(x < start, 0.0, weight * self._ordinary()._pdf(amount))
        return jnp.where(large, self.tail_probability * as_severity(self.tail)._pdf(excess), body)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        (start, width, level, weight), large = self._body(), x > self.threshold
        begun = x > start
        into = jnp.where(large | ~begun, width, x - start)
        inner, outer = self._capped()._tail_integrals(into)
        lower = jnp.where(begun, start + level * into + weight * inner, x)
        upper = jnp.where(begun, level * (width - into) + weight * outer, start - x + level * width + weight * inner)
        below, above = as_severity(self.tail)._tail_integrals(jnp.where(large, x - self.threshold, self.threshold))
        infinite = jnp.isinf(above)
        above = self.tail_probability * jnp.where(infinite, 0.0, jnp.where(large, above, below + above))
        above += jnp.where(large, 0.0, upper)
        return lower + jnp.where(large, self.tail_probability * below, 0.0), jnp.where(infinite, jnp.inf, above)

    def _positive_share(self) -> Array:
        if self.truncation is not None:
            return jnp.ones(())
        return elementwise(lambda one: 1 - one._body().weight * (1 - one._ordinary()._positive_share()), self)

    def _kinks(self) -> Array:
        start, inner = self._body().start, self._ordinary()._kinks()
        inner = jnp.where((inner > start) & (inner < self.threshold), inner, jnp.inf)
        ends = jnp.stack([jnp.where(start > 0, start, jnp.inf), self.threshold])
        return jnp.concatenate([inner, ends, self.threshold + as_severity(self.tail)._kinks()])

    def _atoms(self) -> Atoms | None:
        found, (start, _, _, weight) = [], self._body()
        if (body := self._ordinary()._atoms()) is not None:
            found.append((body[0], jnp.where((body[0] > start) & (body[0] <= self.threshold), weight * body[1], 0.0)))
        if (tail := as_severity(self.tail)._atoms()) is not None:
            at_threshold = 1 - as_severity(self.tail)._positive_share()
            sizes, chances = jnp.append(tail[0], 0.0), jnp.append(tail[1], at_threshold)
            found.append((self.threshold + sizes, self.tail_probability * chances))
        return jax.tree.map(lambda *parts: jnp.concatenate(parts), *found) if found else None

    def _scaled(self, k: Array) -> "Spliced":
        truncation = None if self.truncation is None else k * self.truncation
        body = None if self.body is None else self.body._scaled(k)
        return Spliced(body, self.tail._scaled(k), k * self.threshold, self.tail_probability, truncation)

    def _at_hazard(self, hazard: Array) -> Array:
        def within_body(one: Spliced, hazard: Array) -> Array:
            start, _, level, weight = one._body()
            beyond = jnp.clip((jnp.exp(-hazard) - level) / jnp.where(weight > 0, weight, 1.0), 0.0, 1 - EPSILON)
            amount = one._ordinary()._at_hazard(-jnp.log(beyond))
            return jnp.where(amount > one.threshold, one.threshold, jnp.where(amount < start, start, amount))

        excess = hazard + jnp.log(self.tail_probability)
        large = (excess > 1e-13) | (self.tail_probability == 1)
        ordinary = elementwise(within_body, self, jnp.where(large, -jnp.log(self.tail_probability) / 2, hazard))
        tail = as_severity(self.tail)._at_hazard(jnp.where(large, excess, 1.0))
        return jnp.where(large, self.threshold + tail, ordinary)
