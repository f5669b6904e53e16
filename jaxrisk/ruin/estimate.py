"""The probability of ruin with an estimate of its numerical error."""

import enum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, is_readable
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.probability import curve_parts
from jaxrisk.ruin.solvers.choice import Method
from jaxrisk.ruin.solvers.curve import ask


class Status(enum.IntEnum):
    """How far a computed probability or amount can be trusted. Larger is worse."""

    ACCURATE = 0
    """The error is at most 1e-6 of the value."""
    APPROXIMATE = 1
    """The error is at most a tenth of the value."""
    UNRESOLVED = 2
    """No digit is sure: all that is known is that the true value is at most value + error."""
    INVALID = 3
    """A traced input was out of range, or the computation failed. The value is NaN."""

    @property
    def reason(self) -> str:
        """The status in a sentence."""
        return _REASONS[self]


_REASONS = {
    Status.ACCURATE: "The numerical error is at most a millionth of the value.",
    Status.APPROXIMATE: (
        "The numerical error is at most a tenth of the value, but may exceed a millionth of it. The probability "
        "bends sharply or jumps nearby, or lies far in its tail."
    ),
    Status.UNRESOLVED: (
        "No digit is sure: the numerical error may be as large as the value. The usual cause is a probability "
        "so far into a heavy tail that rounding hides it."
    ),
    Status.INVALID: "There is no value, because a traced input was out of range or the computation failed.",
}


class RuinEstimate(NamedTuple):
    """ψ, an estimate of its absolute error, and the integer code of a `Status`, all of one shape.

    Args:
        value: The probability of ruin.
        error: An estimate of its absolute numerical error.
        status: The code of a `Status`.
    """

    value: Array
    error: Array
    status: Array


def ruin_estimate(model: RiskModel, u: Numbers, *, horizon: Numbers = None, method: Method = None) -> RuinEstimate:
    """`ruin_probability`, with an estimate of its numerical error and a status.

    The error is a multiple of the difference from a rule or a grid with other nodes, plus bounds on rounding and on
    ripples too fine for either. It is an estimate, not a proof, and says nothing of errors in the model or its
    parameters. `Status(code).reason` puts a status in words.

    Args:
        model: The model, or a batch of them.
        u: The initial surplus.
        horizon: Count only ruin by this time, which may be infinite. The default is ruin at any time.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma, RiskModel
    >>> value, error, status = ruin_estimate(RiskModel(Gamma(shape=1, rate=1), theta=0.5), 10)
    >>> round(float(value), 6), bool(error < 1e-14), Status(int(status)).name
    (0.001641, True, 'ACCURATE')
    """
    value, error = curve_parts(model, u, *ask(model, horizon, method), ("value", "error"))
    return RuinEstimate(value, error, status_of(value, error))


def status_of(value: Array, error: Array) -> Array:
    """In NumPy where the values can be read, since every shape would need a program of its own."""
    xp: Any = np if is_readable((value, error)) else jnp
    value, error = xp.asarray(value), xp.asarray(error)
    conditions = [xp.isnan(value), error <= 1e-6 * value, error <= 0.1 * value]
    statuses = [int(status) for status in (Status.INVALID, Status.ACCURATE, Status.APPROXIMATE)]
    return jax.device_put(xp.select(conditions, statuses, int(Status.UNRESOLVED)).astype(np.int32))
