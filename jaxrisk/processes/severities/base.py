"""What every law of claim sizes offers."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, nan_unless
from jaxrisk.core.batching import batch_max, elementwise, per_model
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import PROBABILITY, Parametric
from jaxrisk.numerics.quadrature.running import running_integrals
from jaxrisk.numerics.quadrature.survival import Survival
from jaxrisk.numerics.quantiles import positive_quantile
from jaxrisk.numerics.variates.one_sided import poisson_variates
from jaxrisk.processes import arguments, law, operations, sampling
from jaxrisk.processes.contract import Traits, Transform

_REACH = np.exp(40.0)  # Of the mean, each way.
_LIGHT = 10.0  # The power of a tail beyond which no quadrature could miss part of its moments.


class Severity(Parametric):
    """The law of one claim's size X.

    To add one, declare its parameters and write `sf` with `jax.numpy`, for one x > 0. The density, the quantiles, the
    moments and the transform all follow from it. Write `tail_rate` too if the tail is light. A closed form for
    `laplace_complement` is much faster.

    >>> from jaxrisk import Domain, parameter
    >>> class LogLogistic(Severity):
    ...     shape: float = parameter(Domain(0.0))
    ...     def sf(self, x):
    ...         return 1 / (1 + x**self.shape)
    >>> LogLogistic([2, 1]).mean().round(9).tolist()  # The first is π/2.
    [1.570796327, inf]
    """

    completely_monotone: ClassVar[bool] = False
    """Whether the density is a mixture of exponentials, which keeps ψ's singularities on the real axis."""

    def __check_init__(self) -> None:
        if not self._defines("sf", "_sf"):
            raise TypeError(f"{type(self).__name__} must define sf(x)")

    def _defines(self, *names: str) -> bool:
        return any(getattr(type(self), name) is not getattr(Severity, name) for name in names)

    def _has_transform(self) -> bool:
        return self._defines("laplace_complement", "_complement")

    @compiled(complex_=["s"])
    def laplace_complement(self, s: Numbers) -> Array:
        """1 − E e^(−sX), with its relative accuracy kept as s → 0.

        Args:
            s: A real or complex argument, in units of 1/money.
        """
        return per_model(type(self)._complement, self, s)

    @compiled()
    def mean(self) -> Array:
        """E X. It is infinite if the tail falls no faster than 1/x, and NaN if `sf` leaves it in doubt."""
        return elementwise(lambda one: one._raw_moment(1), self)

    @compiled()
    def variance(self) -> Array:
        """Var X."""
        second = elementwise(lambda one: one._raw_moment(2), self)
        return second - jnp.where(jnp.isinf(second), 0.0, self.mean()) ** 2

    def tail_rate(self) -> Array:
        """The supremum of the r with E e^(rX) finite. The default, 0, declares a heavy tail."""
        return jnp.zeros(())

    def traits(self) -> Traits:
        """The traits of a Poisson stream of these claims."""
        # A law that is known only by its `sf` may have kinks, and its transform is not continued to the left.
        smooth = self.completely_monotone and self._has_transform()
        traits = Traits(real_singularities=smooth, roughness=0 if smooth else 64, only_rises=True, quick_sampling=True)
        return replace(traits, has_kinks=not self._has_transform())

    def has_finite_mean(self) -> Any:
        """Whether the mean is finite. The library's own laws answer without compiling anything."""
        return self._defines("_sf") or _falls_fast_enough(self)

    @compiled()
    def pdf(self, x: Numbers) -> Array:
        """The density at x.

        Args:
            x: The amount.
        """
        law.require_density(self.traits(), "pdf", "sf")
        return self._on_support(type(self)._pdf, x, below=0.0)

    @compiled()
    def logpdf(self, x: Numbers) -> Array:
        """The logarithm of `pdf`. For a family with a closed form, it is finite where that underflows.

        Args:
            x: The amount.
        """
        law.require_density(self.traits(), "logpdf", "sf")
        inside = ~((x < 0) | (x == jnp.inf))
        value = elementwise(type(self)._log_pdf, self, jnp.where(inside, x, 1.0))
        return nan_unless(~jnp.isnan(x), jnp.where(inside, value, -jnp.inf))

    @compiled()
    def sf(self, x: Numbers) -> Array:
        """P(X > x).

        Args:
            x: The amount.
        """
        return self._on_support(type(self)._sf, x, below=1.0)

    def cdf(self, x: Numbers) -> Array:
        """P(X ≤ x), as 1 − `sf`.

        Args:
            x: The amount.
        """
        return 1 - self.sf(x)

    @compiled(p=PROBABILITY)
    def quantile(self, p: Numbers) -> Array:
        """The least x ≥ 0 with P(X ≤ x) ≥ p.

        Args:
            p: The probability, in [0, 1].

        >>> from jaxrisk import Empirical, Lomax
        >>> round(float(Lomax(2, 10).quantile(0.99)), 9), float(Empirical([1, 2, 3, 6]).quantile(0.5))
        (90.0, 2.0)
        """
        return jnp.where(p > 0, self._at_hazard(-jnp.log1p(-jnp.where(p > 0, p, 0.5))), 0.0)

    def scaled(self, k: Numbers) -> Any:
        """The law of k·X, for k > 0.

        Args:
            k: The factor.
        """
        return self._scaled(arguments.checked_positive(k, "k"))

    def retained(self, retention: Numbers, limit: Numbers = math.inf) -> "Severity":
        """The law of X − min((X − retention)₊, limit): a claim net of the layer `limit` in excess of `retention`.

        Args:
            retention: The part of the claim that is kept before the layer pays.
            limit: The most that the layer pays.
        """
        return operations.retain(self, retention, limit)

    def ceded(self, retention: Numbers, limit: Numbers = math.inf) -> "Severity":
        """The law of min((X − retention)₊, limit), which is 0 for a claim that does not reach the layer.

        Args:
            retention: The part of the claim that is kept before the layer pays.
            limit: The most that the layer pays.
        """
        return operations.cede(self, retention, limit)

    def sample(self, key: Array, shape: int | tuple[int, ...] = ()) -> Array:
        """Independent claims. The result has `shape` broadcast with the parameters.

        Args:
            key: A JAX random key.
            shape: The shape of the draws.
        """
        return sampling.sample(self, sampling.Key(key), arguments.as_shape(shape), None)

    def _on_support(self, function: Callable[[Any, Array], Array], x: Array, below: float) -> Array:
        inside = (x >= 0) & (x < jnp.inf)
        value = elementwise(function, self, jnp.where(inside, x, 1.0))
        return nan_unless(~jnp.isnan(x), jnp.where(inside, value, jnp.where(x < 0, below, 0.0)))

    # Hooks for scalar parameters: x is a scalar in [0, ∞), and s a real or complex array.

    def _complement(self, s: Array) -> Array:
        return self.laplace_complement(s) if self._has_transform() else self._prepared_complement()(s)

    def _prepared_complement(self) -> Transform:
        """`_complement`, with the work that does not depend on s already done."""
        return self._complement if self._has_transform() else Survival(self._sf).complement()

    def _raw_moment(self, order: int) -> Array:
        survival = Survival(self._sf)
        if not self._has_transform():
            return survival.moment(order)
        # A transform that is itself a quadrature can have a finite slope at 0 where the tail has no mean.
        slope = jax.grad(self._complement)
        exact = slope(jnp.zeros(())) if order == 1 else -jax.grad(slope)(jnp.zeros(()))
        return jnp.where(survival.power > _LIGHT, exact, survival.moment(order))

    def _transform(self, s: Array) -> Array:
        """E[e^(−sX); X > 0]. A family keeps its relative accuracy as s grows."""
        return 1 - self._complement(s)

    def _pdf(self, x: Array) -> Array:
        """The density, without any atoms."""
        return -jax.grad(self._sf)(x)

    def _log_pdf(self, x: Array) -> Array:
        return jnp.log(self._pdf(x))

    def _sf(self, x: Array) -> Array:
        return self.sf(x)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        """E min(X, x) and E(X − x)₊ for a vector x > 0. By quadrature they are NaN unless they add up to the mean."""
        if not self._defines("_sf"):
            below, above = Survival(self._sf).integrals(x)
            agrees = ~(jnp.abs((below + above) / self.mean() - 1) > 1e-6) if self._defines("mean") else x > 0
            return nan_unless(agrees, below), nan_unless(agrees, above)
        mean, rate = self.mean(), self.tail_rate()
        finite = jnp.isfinite(mean)
        upper = jnp.where(finite, mean * _REACH, x.max() * np.e)
        lower = upper / _REACH**2
        upper = jnp.where((rate > 0) & (rate < jnp.inf), jnp.minimum(upper, 10 * mean + 800 / rate), upper)
        below, above = running_integrals(self._sf, x, lower, upper, self._kinks())
        complete = ~finite | (jnp.abs(below + above - mean) < 1e-6 * mean)
        return nan_unless(complete, below), jnp.where(finite, nan_unless(complete, above), jnp.inf)

    def _kinks(self) -> Array:
        """The sizes at which the density jumps. An entry that is not used is infinite."""
        return jnp.zeros(0)

    def _log_cut_height(self) -> Callable[[Array], Array] | None:
        """That of `LevyMeasure`, for one claim in unit time."""
        return None

    # Hooks for broadcast parameters.

    def _scaled(self, k: Array) -> Any:
        return operations.scale(self, k)

    def _at_hazard(self, hazard: Array) -> Array:
        """The least x with P(X > x) ≤ e^−hazard, for a hazard in (0, ∞]."""

        def search(one: Severity, hazard: Array) -> Array:
            odds = hazard + jnp.log(-jnp.expm1(-hazard))
            return positive_quantile(lambda x: -jax.scipy.special.logit(one._sf(x)), odds, Survival(one._sf).median)

        return jnp.where(
            hazard == jnp.inf, jnp.inf, elementwise(search, self, jnp.where(hazard < jnp.inf, hazard, 1.0))
        )

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self._at_hazard(jax.random.exponential(key, shape))

    def _sample_total(self, key: Array, shape: tuple[int, ...], expected: Array) -> Array:
        """The sum of a Poisson number of claims."""
        return poisson_total(self._unit_sample, key, shape, expected)

    def _esscher(self, h: Array) -> Any:
        """The law times e^(hx), normalised, or None if that is not in the family."""
        return None

    def _atoms(self) -> tuple[Array, Array] | None:
        """The sizes that have a positive probability, and those probabilities."""
        return None

    def _positive_share(self) -> Array:
        """P(X > 0)."""
        return jnp.ones(())


@compiled()
def _falls_fast_enough(severity: Severity) -> Array:
    return elementwise(lambda one: Survival(one._sf).has_moment(1), severity)


def poisson_total(
    draw: Callable[[Array, tuple[int, ...]], Array], key: Array, shape: tuple[int, ...], expected: Array
) -> Array:
    """The sum of a Poisson number of draws. The time grows with the largest count."""
    count_key, size_key = jax.random.split(key)
    counts = poisson_variates(count_key, expected, shape)

    def add_claim(index: Array, total: Array) -> Array:
        return total + jnp.where(index < counts, draw(jax.random.fold_in(size_key, index), shape), 0.0)

    most = batch_max(jnp.where(jnp.isfinite(counts), counts, 0.0).astype(jnp.int64))
    return jax.lax.fori_loop(0, most, add_claim, 0 * counts)
