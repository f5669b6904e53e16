"""The compound negative binomial process."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise, per_model
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, Domain, parameter
from jaxrisk.numerics.roots import find_root, with_implicit_derivative
from jaxrisk.numerics.special.logarithm_ratios import log1p_ratio
from jaxrisk.numerics.variates.one_sided import log_gamma_variates
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.compound_poisson import CompoundPoisson
from jaxrisk.processes.claims.negative_binomial.batches import Batches
from jaxrisk.processes.contract import Approximated, Atoms, LevyMeasure, PreparedExponent, Traits
from jaxrisk.processes.derived.severities import ClaimSize, as_severity
from jaxrisk.processes.severities.base import Severity

_POISSON = 1e-12  # With less excess variance, the gamma mixing law is narrower than its sampler resolves.


class CompoundNegativeBinomial(ClaimsProcess):
    """Claims with independent sizes X, whose number varies `variance_ratio` times as much as a Poisson count.

    Ψ(s) = (intensity/β)·log(1 + β·(1 − E e^(−sX))), with β = variance_ratio − 1. The count in any length of time is
    negative binomial, and at a ratio of 1 the process is `CompoundPoisson`. Claims arrive in batches, whose numbers
    follow the logarithmic law (Quenouille, Biometrics 5, 1949). So `levy_tail` counts batches, while `retained` and
    `ceded` apply to each claim. If claims in fact vary by a rate that holds for a whole year, batches overstate the
    risk within the year and match it at the year's end.

    Args:
        intensity: The expected number of claims in unit time.
        variance_ratio: The variance of that number over its mean, which is at least 1.
        severity: The law of one claim's size.

    >>> from jaxrisk import Exponential
    >>> claims = CompoundNegativeBinomial(intensity=3, variance_ratio=2, severity=Exponential(rate=1))
    >>> float(claims.mean()), float(claims.variance())
    (3.0, 9.0)
    """

    intensity: Numbers = parameter(POSITIVE)
    variance_ratio: Numbers = parameter(Domain(1.0, includes_lower=True))
    severity: ClaimSize  # type: ignore[misc]  # `parameter` is no default.

    def __post_init__(self) -> None:
        as_severity(self.severity)
        super().__post_init__()

    @compiled(complex_=["s"])
    def laplace_exponent(self, s: Numbers) -> Array:
        """Ψ(s) = (intensity/β)·log(1 + β·(1 − E e^(−sX)))."""
        value = self._of_complement(per_model(lambda one, s: as_severity(one)._complement(s), self.severity, s))
        return value if jnp.iscomplexobj(s) else jnp.where(s < -self.tail_rate(), jnp.nan, value)

    @compiled()
    def tail_rate(self) -> Array:
        """The r at which E e^(rX) reaches 1 + 1/β, or the severity's own tail rate if it never does."""
        return elementwise(type(self)._pole, self)

    @compiled()
    def mean(self) -> Array:
        """intensity·E X."""
        mean = self.severity.mean()
        return jnp.where(jnp.isinf(mean), jnp.inf, self.intensity * jnp.where(jnp.isinf(mean), 0.0, mean))

    @compiled()
    def variance(self) -> Array:
        """intensity·(Var X + variance_ratio·(E X)²)."""
        infinite = jnp.isinf(self.severity.variance())
        variance, mean = (jnp.where(infinite, 0.0, part) for part in (self.severity.variance(), self.severity.mean()))
        return jnp.where(infinite, jnp.inf, self.intensity * (variance + self.variance_ratio * mean**2))

    def has_finite_mean(self) -> Any:
        return self.severity.has_finite_mean()

    def traits(self) -> Traits:
        # Not every sum of atoms is listed, so the atoms are never the whole measure.
        return replace(as_severity(self.severity).traits(), batches=True, only_atoms=False)

    def prepared_exponent(self) -> PreparedExponent:
        complement = as_severity(self.severity)._prepared_complement()
        return PreparedExponent(self.mean(), lambda s: self._of_complement(complement(s)))

    def levy_measure(self) -> LevyMeasure:
        if not self.traits().has_kinks:
            return super().levy_measure()
        batches = self._batches()
        return replace(
            super().levy_measure(),
            density=batches.density,
            tail=Approximated(lambda x, coarse: batches._replace(coarse=coarse).tail(x)),
            tail_integrals=Approximated(lambda x, coarse: batches._replace(coarse=coarse).tail_integrals(x)),
            kinks=batches.severity._kinks,
        )

    def _batches(self) -> Batches:
        return Batches(self.intensity, self.variance_ratio - 1, as_severity(self.severity))

    def _of_complement(self, complement: Array) -> Array:
        excess = (self.variance_ratio - 1) * complement
        if not jnp.iscomplexobj(excess):
            excess = jnp.where(excess < -1, -1.0, excess)  # At the tail rate, rounding may carry it past the pole.
        return self.intensity * complement * log1p_ratio(excess)

    def _pole(self) -> Array:
        severity, beta = as_severity(self.severity), self.variance_ratio - 1
        complement, own = severity._prepared_complement(), severity.tail_rate()
        sought = (beta > 0) & (own > 0)
        beta, mean = jnp.where(sought, beta, 1.0), jnp.where(sought, severity.mean(), 1.0)

        def gap(rate: Array) -> Array:
            growth = -complement(-rate)
            return jnp.log1p(jnp.where(growth < 0, jnp.nan, growth)) - jnp.log1p(1 / beta)

        guess = jnp.minimum(jnp.log1p(1 / beta) / mean, own) / 2
        root = find_root(gap, jnp.where(sought, -jnp.log1p(1 / beta), 0.0), guess, upper=own)
        found = sought & root.found
        pole = with_implicit_derivative(
            lambda rate: jnp.where(found, gap(jnp.where(found, rate, 0.0)), rate), jnp.where(found, root.value, 0.0)
        )
        return jnp.where(found, pole, own)

    def _claim_intensity(self) -> Array:
        return self._of_complement(as_severity(self.severity)._positive_share())

    def _levy_transform(self, s: Array) -> Array:
        single = self._batches().single_rate()
        transform = per_model(lambda one, s: as_severity(one)._transform(s), self.severity, s)
        return single * transform * log1p_ratio((1 - self.variance_ratio) * single / self.intensity * transform)

    def _levy_atoms(self) -> Atoms | None:
        return self._batches().atoms()

    def _log_density_at_zero(self, t: Array) -> Array:
        density = self.severity.pdf(0.0)
        usable = (density > 0) & (density < jnp.inf)
        value = jnp.log(self._batches().single_rate() * t * jnp.where(usable, density, 1.0)) + self._log_atom(t)
        return jnp.where(usable, value, jnp.where(density > 0, jnp.inf, -jnp.inf))

    def _each_claim(self, change: Callable[[Severity], Any]) -> "CompoundNegativeBinomial":
        return CompoundNegativeBinomial(self.intensity, self.variance_ratio, change(as_severity(self.severity)))

    def _unbatched(self) -> tuple[CompoundPoisson, Array]:
        return CompoundPoisson(self.intensity, self.severity), (self.variance_ratio - 1) / self.intensity

    def _esscher(self, h: Array) -> Any:
        severity = self.severity._esscher(h)
        if severity is None:
            return super()._esscher(h)
        growth = _count_growth(self, h)
        return CompoundNegativeBinomial(self.intensity * growth, 1 + (self.variance_ratio - 1) * growth, severity)

    def _scaled(self, k: Array) -> "CompoundNegativeBinomial":
        return CompoundNegativeBinomial(self.intensity, self.variance_ratio, self.severity._scaled(k))

    def _sample(self, key: Array, shape: tuple[int, ...], t: Array) -> Array:
        first, second = jax.random.split(key)
        mixed, expected = self.variance_ratio - 1 > _POISSON, self.intensity * t
        beta = jnp.where(mixed, self.variance_ratio - 1, 1.0)
        rate = beta * jnp.exp(log_gamma_variates(first, expected / beta, shape))
        return as_severity(self.severity)._sample_total(second, shape, jnp.where(mixed, rate, expected))


@compiled()
def _count_growth(process: CompoundNegativeBinomial, h: Array) -> Array:
    """The factor by which a tilt raises the mean count, and β with it."""
    complement = per_model(lambda one, s: as_severity(one)._complement(s), process.severity, -h)
    return (1 - complement) / (1 + (process.variance_ratio - 1) * complement)
