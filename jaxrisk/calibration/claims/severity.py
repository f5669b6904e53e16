"""Maximum likelihood for the size of single claims."""

import functools
import math
import warnings
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.calibration.claims.amounts import Recorded, recorded
from jaxrisk.calibration.claims.ascent import ascend, expand
from jaxrisk.calibration.claims.charts import Chart, Frame
from jaxrisk.calibration.claims.severity_fit import SeverityFit, chart_of
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import ConvergenceWarning
from jaxrisk.core.arrays import Numbers, is_readable, nan_unless
from jaxrisk.core.batching import map_blocks
from jaxrisk.core.programs import jit

_LEAST_PADDED = 128
_LEAST_SPREAD = 1e-5  # Of the logarithms. With less, rounding hides the shape of the law.


def fit_severity(family: Any, amounts: Numbers, truncation: Numbers = 0, limit: Numbers = math.inf) -> SeverityFit:
    """Fit a law of claim sizes by maximum likelihood, in any money unit and with no starting values.

    A claim x contributes f(x)/P(X > truncation), and one at the limit P(X > limit)/P(X > truncation). The result is
    the law from the ground up, before any truncation or limit. A maximum on a limit of the family is reported as one.
    The call works under `jit`, `vmap` and `grad`; there, amounts that cannot be fitted give NaN, and otherwise they
    raise `FitError`. See Klugman, Panjer and Willmot (Loss Models, 2012).

    Args:
        family: `Gamma`, `InverseGaussian`, `GIG`, or any `Severity` whose parameters are single numbers, your own
            included: the class itself. `GeneralizedPareto` is fitted with xi > −1.
        amounts: A vector of positive claims, each measured from 0 and not from a deductible.
        truncation: Claims below this were not recorded. One number, or one for each claim.
        limit: A claim recorded at this amount was at least as large. One number, or one for each claim.

    >>> from jaxrisk import Exponential
    >>> fitted = fit_severity(Exponential, [3, 4, 7, 10], truncation=2, limit=10)
    >>> round(float(fitted.severity.rate), 9)  # Three claims end within 16 units above the truncation.
    0.1875
    """
    chart, claims = chart_of(family), recorded(amounts, truncation, limit)
    count = len(claims.amounts)
    if is_readable(claims):
        _require_variety(chart, claims)
    # Few lengths need compiling.
    index = np.arange(max(_LEAST_PADDED, 1 << (count - 1).bit_length()))
    padded = Recorded(*(part[np.minimum(index, count - 1)] if part.ndim else part for part in claims))
    fitted = _fit(chart, padded, (index < count).astype(float))
    if is_readable(fitted) and not fitted.converged:
        warnings.warn(fitted.warnings[0], ConvergenceWarning, stacklevel=2)
    return fitted


def _require_variety(chart: Chart, claims: Recorded) -> None:
    needed, exact = len(chart.edges), claims.amounts[~claims.censored() & (claims.amounts > claims.truncation)]
    if (found := len(np.unique(exact))) < needed:
        raise FitError(
            f"the {chart.title} family needs {needed} or more different amounts between the truncation and the limit, "
            f"but there are {found}"
        )
    if needed > 1 and np.log(claims.amounts).std() < _LEAST_SPREAD:
        raise FitError(
            f"the amounts differ by less than {_LEAST_SPREAD:.3%}, too little to fit: use Empirical(amounts)"
        )


@functools.partial(jit, static_argnames="chart")
def _fit(chart: Chart, claims: Recorded, present: Array) -> SeverityFit:
    count, edges = present.sum(), jnp.array(chart.edges)
    fixed, shares = jax.lax.stop_gradient(claims), present / count
    frame = _frame(chart, fixed, shares)
    if (origins := chart.origins(frame)) is not None:
        zero = jnp.zeros(len(edges))
        values = jax.lax.map(
            lambda row: _log_likelihood(chart, frame._replace(origin=row), fixed, shares, zero), origins
        )
        frame = frame._replace(origin=origins[jnp.argmax(jnp.where(jnp.isfinite(values), values, -jnp.inf))])
    function = functools.partial(_log_likelihood, chart, frame, claims, shares)

    peaks = jax.lax.map(
        lambda start: ascend(functools.partial(_log_likelihood, chart, frame, fixed, shares), start, edges),
        chart.starts(frame),
    )
    peak = jax.tree.map(lambda leaf: leaf[jnp.argmax(peaks.value)], peaks)
    reached = jnp.array([*chart.reached(peak.z, frame), True])
    held = jnp.abs(peak.z) >= edges
    if "pareto" in chart.limits:
        held |= reached[0] & (edges < jnp.inf)  # Nothing but the power is left to fit.
    converged = jnp.isfinite(peak.value) & (count * peak.slope @ peak.step(peak.held(edges)) < 1e-6)

    z = _follow(chart, frame, claims, shares, peak.z, held)
    local, inside = expand(function, z), jnp.argmax(reached) == len(chart.limits)
    valid = jnp.isfinite(peak.value)
    parameters = [nan_unless(valid, value) for value in chart.parameters(z, frame)]
    change = jnp.stack(jax.jacfwd(chart.parameters)(z, frame))
    known = valid & (inside | chart.determined(z, frame))
    covariance = jnp.where(known & known[:, None], change @ local.inverse(held) @ change.T / count, jnp.nan)
    log_likelihood = nan_unless(valid, count * local.value)
    return SeverityFit(
        severity=chart.law(parameters),
        log_likelihood=log_likelihood,
        aic=2 * len(z) - 2 * log_likelihood,
        bic=len(z) * jnp.log(count) - 2 * log_likelihood,
        covariance=covariance,
        converged=converged,
        count=count.astype(int),
        censored_count=(present @ claims.censored()).astype(int),
        _truncation=claims.truncation.min(),
        _limit=jnp.where(inside, 0, jnp.argmax(reached) + 1),
    )


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _follow(chart: Chart, frame: Frame, claims: Recorded, shares: Array, z: Array, held: Array) -> Array:
    """The maximiser z, with the derivatives of every order that a zero slope implies."""
    return z


@_follow.defjvp
def _implicit_derivative(chart: Chart, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    frame, claims, shares, _, held = primals
    z, slope = _follow(chart, *primals), jax.grad(_log_likelihood, argnums=4)
    moved = jax.jvp(lambda claims: slope(chart, frame, claims, shares, z), (claims,), (tangents[1],))[1]
    return z, expand(functools.partial(_log_likelihood, chart, frame, claims, shares), z).inverse(held) @ moved


def _frame(chart: Chart, claims: Recorded, shares: Array) -> Frame:
    """The unit is NaN for traced amounts that cannot be fitted."""
    centre = shares @ jnp.log(claims.amounts)
    y = jnp.log(claims.amounts) - centre
    spread = jnp.sqrt(shares @ y**2)
    valid = jnp.all(claims.has_valid_bounds()) & ~jnp.any(jnp.stack(list(claims.faults().values())))
    exact = (shares > 0) & ~claims.censored() & (claims.amounts > claims.truncation)
    valid &= (exact.sum() >= len(chart.edges)) & ((spread >= _LEAST_SPREAD) | (len(chart.edges) < 2))
    return Frame(nan_unless(valid, jnp.exp(centre)), spread, shares @ jnp.exp(y), shares @ jnp.exp(-y))


def _log_likelihood(chart: Chart, frame: Frame, claims: Recorded, shares: Array, z: Array) -> Array:
    """The average over the claims."""

    def log_tails(bounds: Array, weights: Array) -> Array:
        weights = weights if bounds.ndim else weights.sum()[None]
        used = (bounds > 0) & (weights > 0)
        y = jnp.log(jnp.where(used, bounds, frame.unit) / frame.unit)
        whole = jnp.broadcast_to(bounds == 0, y.shape)
        return weights @ map_blocks(functools.partial(chart.log_tail, z, frame), y, whole)

    censored = claims.censored()
    exact = jnp.where(censored, 0.0, shares)
    value = chart.log_density(z, frame, jnp.log(claims.amounts / frame.unit), exact) - exact @ jnp.log(claims.amounts)
    return value + log_tails(claims.limit, shares - exact) - log_tails(claims.truncation, shares)
