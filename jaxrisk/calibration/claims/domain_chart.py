"""The chart of any family of claim sizes, from nothing but its parameters' domains and its survival function."""

import dataclasses
import functools
import itertools
import math
import re
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.calibration.claims.charts import Chart, Frame
from jaxrisk.calibration.targets.coordinates import stepped
from jaxrisk.core.parameters import Domain, parameter_fields
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.generalized_pareto import GeneralizedPareto

_EDGE = 14.0  # Much further towards a limit, a plainly written formula loses the digits that the search needs.
_GUESSES, _MOST_ORIGINS = 6, 216
# Below xi = −1, the likelihood has no bound.
_NARROWED: dict[tuple[type, str], Domain] = {(GeneralizedPareto, "xi"): Domain(-1.0)}


class DomainChart(Chart):
    """Steps from an origin, which is the likeliest way to take each parameter for a size, a rate or a shape."""

    limits = ("edge",)
    domains: dict[str, Domain]

    def origins(self, frame: Frame) -> Array:
        choices = list(itertools.product(range(_GUESSES), repeat=len(self.edges)))
        rows = np.random.default_rng(0).permutation(choices)[:_MOST_ORIGINS]
        guesses = jnp.stack([_guesses(domain, frame) for domain in self.domains.values()])
        return guesses[np.arange(len(self.edges)), rows]

    def starts(self, frame: Frame) -> Array:
        return jnp.outer(jnp.array([0.0, 0.7, -0.7]), (-1.0) ** jnp.arange(len(self.edges)))

    def log_density(self, z: Array, frame: Frame, y: Array, weights: Array) -> Array:
        law, x = self.law(self.parameters(z, frame)), frame.unit * jnp.exp(jnp.where(weights > 0, y, 0.0))
        return weights @ (law.logpdf(x) + jnp.log(x))

    def log_tail(self, z: Array, frame: Frame, y: Array, whole: Array) -> Array:
        return jnp.where(whole, 0.0, jnp.log(self.law(self.parameters(z, frame)).sf(frame.unit * jnp.exp(y))))

    def parameters(self, z: Array, frame: Frame) -> tuple[Array, ...]:
        return tuple(map(stepped, frame.origin, self.domains.values(), z))

    def law(self, parameters: Any) -> Any:
        return self.family(**dict(zip(self.domains, parameters, strict=True)))

    def reached(self, z: Array, frame: Frame) -> list[Array]:
        return [(jnp.abs(z) >= _EDGE).any()]


@functools.cache
def domain_chart(family: type[Severity]) -> Chart:
    fields = [field for field in parameter_fields(family) if field.default is not None]
    unset = [field for field in dataclasses.fields(family) if field.default is dataclasses.MISSING]
    if not fields or any(field.metadata.get("ndim", 1) for field in (*fields, *unset)):
        raise TypeError(
            f"fit_severity fits parameters that are single numbers, declared with jaxrisk.parameter, which those of "
            f"{family.__name__} are not. For the claims themselves, with a Pareto tail, see fit_spliced"
        )
    facts = {
        "family": family,
        "name": re.sub("(?<=[a-z])(?=[A-Z])", "_", family.__name__).lower(),
        "title": family.__name__,
        "edges": (_EDGE,) * len(fields),
        "domains": {field.name: _NARROWED.get((family, field.name), field.metadata["domain"]) for field in fields},
    }
    return type(f"{family.__name__}Chart", (DomainChart,), facts)()


def _guesses(domain: Domain, frame: Frame) -> Array:
    unit, mean, spread = frame.unit, frame.unit * frame.mean, jnp.maximum(frame.spread, 1e-3)
    sizes = jnp.stack([1.0, unit, mean, 1 / mean, spread, 1 / spread])
    if math.isinf(domain.lower) and math.isinf(domain.upper):
        return jnp.stack([0.1, jnp.log(unit), -jnp.log(unit), unit, spread, -spread])
    if math.isinf(domain.upper - domain.lower):
        return domain.lower + sizes if math.isinf(domain.upper) else domain.upper - sizes
    return jnp.linspace(domain.lower, domain.upper, _GUESSES + 2)[1:-1]
