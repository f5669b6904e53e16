"""The quantile and the tail value at risk of total claims, with estimates of their numerical errors."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import EPSILON, Numbers
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import POSITIVE, Domain
from jaxrisk.processes import law
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.ruin.capital_estimate import CapitalEstimate, crossing_error, neighbours
from jaxrisk.ruin.estimate import RuinEstimate, Status, status_of
from jaxrisk.ruin.solvers.horizon.ripples import ripple_periods

_STEPS = np.array([1e-5, 1e-3, 0.025, 0.1])  # Of the quantile. The third clears what inversion smears of an atom.
_FLOOR = 1e-11  # Of the value: what the rules of inversion may share.
_SEEN = 100  # The periods within which the inversion follows a ripple.


def quantile_estimate(claims: ClaimsProcess, p: Numbers, t: Numbers = 1) -> CapitalEstimate:
    """`claims.quantile(p, t)`, with an estimate of its numerical error and a status.

    The error is that of the survival function near the quantile, over its slope. It is an estimate, not a proof, and
    says nothing of errors in the model. `Status(code).reason` puts a status in words.

    Args:
        claims: A claims process, or a batch of them.
        p: The probability, in [0, 1).
        t: The length of time.
    """
    return _with_errors(_checked(claims).quantile(p, t), claims, p, t, None)


def tail_value_at_risk_estimate(claims: ClaimsProcess, p: Numbers, t: Numbers = 1) -> CapitalEstimate:
    """`claims.tail_value_at_risk(p, t)`, with an estimate of its numerical error and a status.

    The error is from bounds that the mean excess and its slope give on either side of the quantile. A value that
    rounding hides is NaN, with an infinite error and the status `UNRESOLVED`.

    Args:
        claims: A claims process, or a batch of them.
        p: The level, in [0, 1).
        t: The length of time.
    """
    return _with_errors(_checked(claims).quantile(p, t), claims, p, t, claims.tail_value_at_risk(p, t))


def _checked(claims: ClaimsProcess) -> ClaimsProcess:
    if not isinstance(claims, ClaimsProcess):
        raise TypeError(f"claims must be a claims process such as Gamma(shape, rate), but is {claims!r:.80}")
    return claims


@compiled(p=Domain(0.0, 1.0, includes_lower=True), t=POSITIVE)
def _with_errors(quantile: Array, claims: ClaimsProcess, p: Array, t: Array, mean: Array | None) -> CapitalEstimate:
    """The estimate of the `mean` beyond the quantile if that is given, and otherwise of the quantile."""
    result = quantile if mean is None else mean
    quantile, claims, p, t, value = jax.lax.stop_gradient((quantile, claims, p, t, result))
    x = neighbours(quantile, _STEPS)
    # The law may have come by a better way than inversion, which then serves as a second opinion.
    inverted = law.inverted_tail(claims, jnp.where(x > 0, x, 1.0), t)
    none = jnp.exp(-t * claims.levy_tail(0.0))
    tail = jnp.where(x > 0, jax.nn.sigmoid(-inverted.log_odds), 1 - none)
    doubt = jnp.where(x > 0, inverted.error + 8 * EPSILON * tail, 0.0)
    tail, doubt = jnp.where(jnp.isnan(tail), 1 - p, tail), jnp.where(jnp.isnan(tail + doubt), 1.0, doubt)
    ripple = elementwise(_hidden_ripple, claims, x[0], t)
    if mean is None:
        error = ripple + crossing_error(quantile, 1 - p, RuinEstimate(tail, doubt, tail), _STEPS)[0]
    else:
        # A table of the claims has the mean that they are said to have only to so many digits.
        digits = 1e-11 if claims.traits().has_kinks else 16 * EPSILON
        slack = inverted.stop_loss_error + jnp.where(claims.tail_rate() == 0, digits * t * claims.mean(), 0.0)
        lower, upper = _least(x, x + inverted.stop_loss / (1 - p), slack / (1 - p), 1 - tail / (1 - p), doubt / (1 - p))
        error = jnp.where(quantile > 0, jnp.maximum(jnp.abs(value - lower), jnp.abs(upper - value)), 0.0)
        error += jnp.fmin(ripple, ripple**2 / jnp.abs(value - quantile))
    error = jnp.where(jnp.isinf(value), 0.0, jnp.where(jnp.isnan(error + value), jnp.inf, error + _FLOOR * value))
    valid = (p >= 0) & (p < 1) & (t > 0) & ~jnp.isnan(claims.cumulant_domain()[1])
    status = jnp.where(jnp.isnan(value), int(Status.UNRESOLVED), status_of(value, error))
    return CapitalEstimate(result, error, jnp.where(valid, status, int(Status.INVALID)))


def _least(x: Array, height: Array, slack: Array, slope: Array, doubt: Array) -> tuple[Array, Array]:
    """Bounds on the least value of x + E(S − x)₊/(1 − p), from its heights and slopes at the quantile's neighbours.

    It is convex, so it lies above the point where a falling tangent meets a rising one.
    """
    left, right = slice(1, 1 + len(_STEPS)), slice(1 + len(_STEPS), None)
    fall, rise, low = (doubt - slope)[left], (doubt + slope)[right], height - slack
    meeting = (rise * low[left] + fall * low[right] - fall * rise * (x[right] - x[left])) / (fall + rise)
    between = (slope[left] < -doubt[left]) & (slope[right] > doubt[right]) & ~jnp.isnan(meeting)
    return jnp.where(between, meeting, -jnp.inf).max(axis=0), jnp.nanmin(height + slack, axis=0)


def _hidden_ripple(claims: ClaimsProcess, x: Array, t: Array) -> Array:
    """How far steps too fine for the inversion can move a quantile, when claims are near multiples of one amount."""
    periods = jnp.stack([period for line in claims.summands() for period, _ in ripple_periods(line, x)])
    hidden = (periods > 0) & (_SEEN * periods < x)
    height = jnp.exp(-t * claims.laplace_exponent(2j * np.pi / jnp.where(hidden, periods, 1.0)).real)
    # A few claims with a density leave the transform high at every frequency, and that is no ripple.
    counts = claims.traits().has_atoms | (t * claims.levy_tail(0.0) > 30)
    return jnp.max(jnp.where(hidden & counts & (height > 0), periods * height, 0.0))
