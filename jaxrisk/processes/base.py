"""The two kinds of process, and what each derives from its exponent. A family overrides what it has in closed form."""

import abc
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import batch_shape
from jaxrisk.numerics.inversion import positive_law, real_law
from jaxrisk.numerics.inversion.positive_law import Texture
from jaxrisk.processes import law, operations
from jaxrisk.processes.contract import Approximated, LevyMeasure, PreparedExponent, Traits
from jaxrisk.processes.forecast import Forecast
from jaxrisk.processes.jumps import inverted
from jaxrisk.processes.layers.total import streams_of, total_at, without_ringing
from jaxrisk.processes.levy import LevyProcess

_FAR_OUT = np.array([1e14, 1e20, 1e30, 1e50, 1e100, 1e140])


class ClaimsProcess(LevyProcess, Forecast):
    """Aggregate claims S: an increasing Lévy process with no drift, known by its Laplace exponent.

    Ψ(s) = −log E e^(−sS(1)) = ∫ (1 − e^(−sx))·ν(dx), with ν the Lévy measure (Bertoin, Lévy Processes, 1996, chapter
    III). `first + second` is the total of two independent lines. To add a process, declare its parameters and write
    `laplace_exponent` for complex s, keeping its relative accuracy as s → 0. Write `tail_rate` too if the tail is
    light, and `mean` if differentiating Ψ at 0 would not give it.

    >>> import jax.numpy as jnp
    >>> from jaxrisk import Domain, parameter
    >>> class UnitClaims(ClaimsProcess):
    ...     intensity: float = parameter(Domain(0.0))
    ...     def laplace_exponent(self, s):
    ...         return self.intensity * s / (1 + s)
    >>> float(UnitClaims(3).variance())
    6.0
    """

    _roughness_as_severity: ClassVar[int] = 64

    @abc.abstractmethod
    def laplace_exponent(self, s: Numbers) -> Array:
        """Ψ(s) = −log E e^(−sS(1)), for real or complex s.

        Args:
            s: The argument, in units of 1/money.
        """

    def tail_rate(self) -> Array:
        """The supremum of the r with E e^(rS(1)) finite. The default, 0, declares a heavy tail."""
        return jnp.zeros(())

    @compiled(complex_=["s"])
    def cumulant(self, s: Numbers) -> Array:
        """log E e^(sS(1)) = −Ψ(−s)."""
        return -self.laplace_exponent(-s)

    @compiled()
    def cumulant_domain(self) -> tuple[Array, Array]:
        """From −∞ to the tail rate."""
        return jnp.asarray(-jnp.inf), self.tail_rate()

    def levy_tail(self, x: Numbers) -> Array:
        """ν(x, ∞), the expected number of claims above x in unit time.

        Args:
            x: The size of a claim.
        """
        return law.levy_tail(self, x)

    def retained(self, retention: Numbers, limit: Numbers = math.inf) -> "ClaimsProcess":
        """These claims net of the layer `limit` in excess of `retention`: each X less min((X − retention)₊, limit).

        The layer applies to each claim, with no limit on their number. The claims of a process with no severity, such
        as the gamma process, are its jumps. A second call applies its layer to what the first has left, so a tower is
        applied from the top down. The terms are parameters like any other, with derivatives.

        Args:
            retention: The part of each claim that is kept before the layer pays.
            limit: The most that the layer pays on one claim.

        >>> from jaxrisk import CompoundPoisson, Exponential
        >>> round(float(CompoundPoisson(10, Exponential(1)).retained(2).mean()), 6)  # 10·(1 − e^−2)
        8.646647
        """
        return operations.retain(self, retention, limit)

    def ceded(self, retention: Numbers, limit: Numbers = math.inf) -> "ClaimsProcess":
        """The part of these claims within the layer: min((X − retention)₊, limit) of each claim X.

        It and `retained` add up to each gross claim, but are not independent, so their `+` is not the gross process.

        Args:
            retention: The part of each claim that is kept before the layer pays.
            limit: The most that the layer pays on one claim.

        >>> from jaxrisk import CompoundPoisson, Exponential
        >>> round(float(CompoundPoisson(10, Exponential(1)).ceded(2, limit=1).mean()), 6)  # 10·(e^−2 − e^−3)
        0.855482
        """
        return operations.cede(self, retention, limit)

    def __add__(self, other: "ClaimsProcess") -> "ClaimsProcess":
        return operations.add(self, other) if isinstance(other, ClaimsProcess) else NotImplemented

    def __radd__(self, other: int) -> "ClaimsProcess":
        # The built-in `sum` starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def prepared_exponent(self) -> PreparedExponent:
        """The mean and Ψ, for scalar parameters. Override it if they share work."""
        return PreparedExponent(self.mean(), self.laplace_exponent)

    def levy_measure(self) -> LevyMeasure:
        """The claims, for scalar parameters. What a family does not give in closed form is found by inverting Ψ."""
        by_inversion = type(self)._tail_integrals is ClaimsProcess._tail_integrals
        return LevyMeasure(
            intensity=self._claim_intensity,
            density=self._levy_density,
            tail=self._levy_tail,
            tail_integrals=Approximated(self._inverted_integrals) if by_inversion else self._tail_integrals,
            transform=self._levy_transform,
            atoms=self._levy_atoms,
        )

    def traits(self) -> Traits:
        return replace(super().traits(), only_rises=True, roughness=0 if self.completely_monotone else 64)

    def _each_claim(self, change: Callable[[Any], Any]) -> "ClaimsProcess | None":
        """The same counts with `change` applied to the severity, or None for a process that has none."""
        return None

    def _unbatched(self) -> tuple["ClaimsProcess", Array]:
        """The single claims, and the variance in unit time of the gamma clock on which they make this process."""
        return self, jnp.zeros(())

    # The parts of `levy_measure`.

    def _claim_intensity(self) -> Array:
        if self._infinite_activity:
            return jnp.asarray(jnp.inf)
        # An exponent that still grows at the last point before its formula overflows has no limit.
        points = _FAR_OUT.reshape(-1, *(1,) * len(batch_shape(self)))
        values = jax.lax.stop_gradient(self.laplace_exponent(points))
        sound = (values[1:] > values[:-1] * (1 - 1e-9)) & jnp.isfinite(values[1:])
        last = jnp.cumprod(sound, axis=0).sum(axis=0)
        before = jnp.take_along_axis(values, jnp.maximum(last - 1, 0)[None], axis=0)[0]
        far = self.laplace_exponent(jnp.asarray(_FAR_OUT)[last])
        return jnp.where((last > 0) & (far < before * (1 + 1e-3)), far, jnp.inf)

    def _levy_transform(self, s: Array) -> Array:
        return self._claim_intensity() - self.prepared_exponent().at(s)

    def _levy_atoms(self) -> tuple[Array, Array] | None:
        return None

    def _levy_density(self, x: Array) -> Array:
        # Ψ(∞) − Ψ(s) transforms ν, and away from 0 the constant inverts to nothing.
        exponent, smooth = self.prepared_exponent().at, self.traits().real_singularities
        return inverted.invert_in_size(lambda s: -exponent(s), self.tail_rate(), smooth, x)

    def _levy_tail(self, x: Array) -> Array:
        exponent, smooth = self.prepared_exponent().at, self.traits().real_singularities
        return inverted.invert_in_size(lambda s: exponent(s) / s, self.tail_rate(), smooth, x)

    def _tail_integrals(self, x: Array) -> tuple[Array, Array]:
        return self._inverted_integrals(x, False)

    def _inverted_integrals(self, x: Array, coarse: Any) -> tuple[Array, Array]:
        smooth = self.traits().real_singularities
        return inverted.tail_integrals(self.prepared_exponent(), self.tail_rate(), smooth, x, coarse)

    # The law of S(t).

    def _texture(self) -> Texture:
        if self.traits().has_atoms:
            return Texture.DISCRETE
        if self.traits().has_kinks:
            return Texture.KINKED
        return Texture.SMOOTH if self.traits().real_singularities else Texture.RIPPLED

    def _log_atom(self, t: Array) -> Array:
        intensity = self.levy_measure().intensity()
        return jnp.where(jnp.isinf(intensity), -jnp.inf, -t * jnp.where(jnp.isinf(intensity), 0.0, intensity))

    def _spread(self, t: Array) -> Array:
        mean = self.mean()
        return jnp.where(jnp.isfinite(mean), t * mean, 1.0)

    def _log_density(self, x: Array, t: Array) -> Array:
        exponent = self.prepared_exponent().at

        def without_atom(s: Array) -> Array:
            if self.traits().infinite_activity:
                return -t * exponent(s)
            finite = jnp.isfinite(self.levy_measure().intensity())
            claims = t * jnp.where(finite, self.levy_measure().transform(s), 1.0)
            return jnp.where(finite, positive_law.log_nonzero_share(claims), 0.0) - t * exponent(s)

        # A density jumps at a kink, where the stricter texture gives NaN for what would be ringing.
        texture = Texture.RIPPLED if self._texture() is Texture.KINKED else self._texture()
        return positive_law.log_density(without_atom, self.tail_rate(), x, texture)

    def _inverted_tail(self, x: Array, t: Array) -> positive_law.UpperTail:
        mean, exponent = self.prepared_exponent()
        mean = t * jnp.where(jnp.isfinite(mean), mean, x / t)
        return positive_law.upper_tail(lambda s: -t * exponent(s), self.tail_rate(), mean, x, self._texture())

    def _stop_loss(self, x: Array, t: Array) -> Array:
        return self._inverted_tail(x, t).stop_loss

    def _log_odds(self, x: Array, t: Array) -> Array:
        exponent = self.prepared_exponent().at
        odds = positive_law.log_odds(lambda s: -t * exponent(s), self.tail_rate(), x, self._texture())
        if self.traits().has_atoms and not self.traits().only_atoms:
            return without_ringing(odds, total_at(streams_of(self, t), x).sf)
        return odds


def stop_loss(mean: Array, biased_odds: Array, odds: Array, x: Array) -> Array:
    """E(S − x)₊, from the log odds at x of S and of its law weighted by size."""
    return mean * jax.nn.sigmoid(-biased_odds) - x * jax.nn.sigmoid(-odds)


class Perturbation(LevyProcess):
    """A process Z that is added to the surplus, so that its downward moves are losses.

    To add one, declare its parameters and write `cumulant`, log E e^(sZ(1)) for complex s, and `cumulant_domain`. Set
    `jumps_upward = False` if it has no upward jumps. The model is that of Huzak, Perman, Šikić and Vondraček (Annals of
    Applied Probability 14, 2004).

    >>> from jaxrisk import Brownian
    >>> isinstance(Brownian(0.5), Perturbation)
    True
    """

    jumps_upward: ClassVar[bool] = True
    """Whether Z has upward jumps, which rule out Zolotarev's formula."""

    def traits(self) -> Traits:
        return replace(super().traits(), jumps_upward=self.jumps_upward)

    def jump_intensity(self) -> Array | None:
        """The expected number of jumps in unit time, for a process known to have no other part, not even a drift."""
        return None

    def time_change(self) -> tuple[ClaimsProcess, Array] | None:
        """The clock T and the drift b with Z = b·T + W(T), for Brownian motion W, if they are known."""
        return None

    def gaussian_variance(self) -> Array:
        """The variance of the Brownian part in unit time: the limit of −2·cumulant(iω)/ω²."""
        near, far = (-2 * self.cumulant(jnp.asarray(1j * omega)).real / omega**2 for omega in (1e60, 1e100))
        return jnp.where(far > near * (1 - 1e-9), far, 0.0)

    def _law(self, t: Array) -> real_law.RealLaw:
        lower, upper = (jnp.asarray(end, jnp.float64) for end in self.cumulant_domain())
        return real_law.RealLaw(lambda z: t * self.cumulant(z), lower, upper, t * self.mean(), self._spread(t))

    def _log_density(self, x: Array, t: Array) -> Array:
        return real_law.log_density(self._law(t), x)

    def _log_odds(self, x: Array, t: Array) -> Array:
        return real_law.log_odds(self._law(t), x)

    def _stop_loss(self, x: Array, t: Array) -> Array:
        return real_law.shortfall(self._law(t), -x)

    def _levy_density(self, x: Array) -> Array:
        return real_law.levy_density(self._law(jnp.ones(())), x)
