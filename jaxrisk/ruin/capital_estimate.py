"""The required capital with an estimate of its numerical error."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core import programs
from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.ruin.capital import required_capital
from jaxrisk.ruin.estimate import RuinEstimate, Status, ruin_estimate, status_of
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.choice import Method

_STEPS = np.array([1e-5, 1e-3, 0.1])  # Of the capital. The shortest over which ψ clearly falls gives its slope.


class CapitalEstimate(NamedTuple):
    """An amount of money, an estimate of its absolute error, and the integer code of a `Status`, all of one shape.

    Args:
        value: The required capital, the quantile or the tail value at risk.
        error: An estimate of its absolute numerical error, in money.
        status: The code of a `Status`.
    """

    value: Array
    error: Array
    status: Array


def capital_estimate(
    model: RiskModel, probability: Numbers, *, horizon: Numbers = None, method: Method = None
) -> CapitalEstimate:
    """`required_capital`, with an estimate of its numerical error and a status.

    The error is that of ψ at the capital, from `ruin_estimate`, over the slope of ψ on its flatter side. A capital too
    far into a heavy tail is NaN, with an infinite error and the status `UNRESOLVED`. The error says nothing of the
    uncertainty in the model or its parameters, which is far larger.

    Args:
        model: The model, or a batch of them.
        probability: The probability of ruin to allow, in (0, 1].
        horizon: Count only ruin by this time, which may be infinite. The default is ruin at any time.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma, RiskModel
    >>> value, error, status = capital_estimate(RiskModel(Gamma(shape=1, rate=1), theta=0.5), 0.005)
    >>> round(float(value), 4), Status(int(status)).reason
    (8.0887, 'The numerical error is at most a millionth of the value.')
    """
    capital = required_capital(model, probability, horizon=horizon, method=method)
    fixed, probability = jax.lax.stop_gradient((model, as_double(probability, "probability")))
    around = ruin_estimate(fixed, neighbours(capital, _STEPS), horizon=horizon, method=method)
    return CapitalEstimate(capital, *crossing_error(capital, probability, around, _STEPS))


@programs.jit
def neighbours(capital: Array, steps: Array) -> Array:
    """The amount itself, and others less and greater by each of the relative `steps`, along a new first axis."""
    factors = 1 + jnp.concatenate([jnp.zeros(1), -steps, steps]).reshape(-1, *(1,) * capital.ndim)
    return jnp.where(jnp.isfinite(capital), jax.lax.stop_gradient(capital), 0.0) * factors


@programs.jit
def crossing_error(capital: Array, target: Array, around: RuinEstimate, steps: Array) -> tuple[Array, Array]:
    """The error and status of the amount at which a falling probability meets `target`, from its `neighbours`."""
    capital, (value, error, _) = jax.lax.stop_gradient((capital, around))
    doubt = jnp.abs(value[0] - target) + error[0]
    errors = []
    for side, start in ((1, 1), (-1, 1 + len(steps))):
        found = jnp.full_like(capital, jnp.inf)
        for index, step in reversed(list(enumerate(steps, start))):
            # Where ψ is surely past the target, the true capital is nearer. It is placed by a straight line.
            beyond = side * (value[index] - target) - error[index]
            found = jnp.where(beyond > 0, step * jnp.minimum(2 * doubt / (beyond + doubt), 1.0), found)
        errors.append(found * capital)
    exact = jnp.isinf(capital) | ((capital == 0) & (value[0] + error[0] <= target)) | (target == 1)
    error = jnp.where(exact, 0.0, jnp.where(capital > 0, jnp.maximum(*errors), jnp.inf))
    valid = ~jnp.isnan(value[0]) & (target > 0) & (target <= 1)
    status = jnp.where(valid & jnp.isnan(capital), int(Status.UNRESOLVED), status_of(capital, error))
    return jnp.where(valid, error, jnp.nan), status
