"""What every process offers. The public methods convert, check and broadcast; a family overrides the private hooks."""

import abc
from typing import Any, ClassVar

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.processes import arguments, law, operations, sampling
from jaxrisk.processes.contract import Traits


class LevyProcess(law.Law):
    """A process X with independent, stationary increments and X(0) = 0.

    The law of X(t) comes from closed forms where a family has them, and otherwise from inverting the exponent through
    its saddle point. That keeps about 11 digits in both tails. In a tail that is heavy, or far below the exponential
    decay that the exponent implies, the error is absolute instead, and a value lost in rounding is returned as 0.
    """

    completely_monotone: ClassVar[bool] = False
    """Whether the Lévy density is a mixture of exponentials, which keeps ψ's singularities on the real axis."""
    _infinite_activity: ClassVar[bool] = False

    @abc.abstractmethod
    def cumulant_domain(self) -> tuple[Array, Array]:
        """The ends, lower ≤ 0 ≤ upper, of the real interval on which the cumulant is finite."""

    def pdf(self, x: Numbers, t: Numbers = 1) -> Array:
        """The density of X(t) at x, for t > 0. It leaves out the atom that finitely many claims put at 0.

        Args:
            x: The amount.
            t: The length of time.
        """
        return law.density(self, x, arguments.unless_one(t), log=False)

    def logpdf(self, x: Numbers, t: Numbers = 1) -> Array:
        """The logarithm of `pdf`, finite where that underflows.

        Args:
            x: The amount.
            t: The length of time.
        """
        return law.density(self, x, arguments.unless_one(t), log=True)

    def cdf(self, x: Numbers, t: Numbers = 1) -> Array:
        """P(X(t) ≤ x), for t > 0.

        Args:
            x: The amount.
            t: The length of time.
        """
        return law.tails(self, x, arguments.unless_one(t)).cdf

    def logcdf(self, x: Numbers, t: Numbers = 1) -> Array:
        """The logarithm of `cdf`, finite where that underflows.

        Args:
            x: The amount.
            t: The length of time.
        """
        return law.tails(self, x, arguments.unless_one(t)).logcdf

    def sf(self, x: Numbers, t: Numbers = 1) -> Array:
        """P(X(t) > x), for t > 0, without the cancellation in 1 − `cdf`.

        Args:
            x: The amount.
            t: The length of time.
        """
        return law.tails(self, x, arguments.unless_one(t)).sf

    def logsf(self, x: Numbers, t: Numbers = 1) -> Array:
        """The logarithm of `sf`, finite where that underflows.

        Args:
            x: The amount.
            t: The length of time.
        """
        return law.tails(self, x, arguments.unless_one(t)).logsf

    def quantile(self, p: Numbers, t: Numbers = 1) -> Array:
        """The least x with P(X(t) ≤ x) ≥ p, for p in [0, 1] and t > 0. `quantile_estimate` gives its error for claims.

        Args:
            p: The probability.
            t: The length of time.
        """
        return law.quantile(self, p, arguments.unless_one(t))

    def tail_value_at_risk(self, p: Numbers, t: Numbers = 1) -> Array:
        """The mean loss in the worst 1 − p of outcomes at time t. It is infinite when the mean is.

        The loss is S(t) for claims, and −Z(t) for a perturbation, whose worst outcomes are its lowest. With q the
        loss's quantile, the result is q + E(loss − q)₊/(1 − p), which counts the right share of an atom at q. It is
        NaN where rounding hides that excess. For claims, `tail_value_at_risk_estimate` gives its error.

        Args:
            p: The level, in [0, 1), such as 0.99 for the worst one in a hundred.
            t: The length of time.

        >>> from jaxrisk import Gamma
        >>> round(float(Gamma(shape=1, rate=1).tail_value_at_risk(0.99)), 6)
        5.60517
        """
        return law.tail_value_at_risk(self, p, arguments.unless_one(t))

    def levy_density(self, x: Numbers) -> Array:
        """ν(x): jumps with a size between x and x + dx arrive at the rate ν(x)·dx.

        Args:
            x: The size of a jump.
        """
        law.require_density(self.traits(), "levy_density", "levy_tail")
        return law.levy_density(self, x)

    def esscher(self, h: Numbers) -> Any:
        """The process whose law at time t is this one's times e^(hx), normalised. h lies inside `cumulant_domain`.

        Args:
            h: The tilt, in units of 1/money.
        """
        return self._esscher(arguments.checked_tilt(h, *self.cumulant_domain()))

    def scaled(self, k: Numbers) -> Any:
        """The process k·X for k > 0: the retained part of a quota share, or the same risk in another money unit.

        Args:
            k: The factor.
        """
        return self._scaled(arguments.checked_positive(k, "k"))

    def sample(self, key: Array, shape: int | tuple[int, ...] = (), t: Numbers = 1) -> Array:
        """Independent draws of X(t), for t ≥ 0. The result has `shape` broadcast with the parameters and with t.

        Args:
            key: A JAX random key.
            shape: The shape of the draws.
            t: The length of time.
        """
        return sampling.sample(self, sampling.Key(key), arguments.as_shape(shape), arguments.unless_one(t))

    def traits(self) -> Traits:
        """The facts about this class by which solvers are chosen."""
        kind = type(self)
        return Traits(
            real_singularities=self.completely_monotone,
            infinite_activity=self._infinite_activity,
            quick_sampling=kind._sample is not LevyProcess._sample or kind.sample is not LevyProcess.sample,
        )

    def summands(self) -> list[Any]:
        """The independent processes that this one is the sum of, in the order added: for most, itself alone."""
        return [self]

    def has_finite_mean(self) -> Any:
        """Whether the mean is finite. It is written with operators alone, so that checking a model compiles nothing."""
        return True

    # Hooks for broadcast parameters.

    def _esscher(self, h: Array) -> Any:
        return operations.tilt(self, h)

    def _scaled(self, k: Array) -> Any:
        return operations.scale(self, k)

    def _sample(self, key: Array, shape: tuple[int, ...], t: Array) -> Array:
        return sampling.by_inversion(self, key, shape, t)

    def _unit_sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self._sample(key, shape, jnp.ones(()))
