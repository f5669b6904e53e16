"""Maximum-likelihood fits of a family to period totals."""

import functools
import warnings
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.calibration.fitting.families import describe, parameter_names
from jaxrisk.calibration.fitting.observations import (
    ExposureAs,
    FitError,
    Observations,
    check_totals,
    fits_trend,
    observe,
)
from jaxrisk.calibration.fitting.result import ConvergenceWarning, Fit
from jaxrisk.calibration.fitting.search import Series, pad, search
from jaxrisk.calibration.fitting.summary import Estimate, Summary, summarise
from jaxrisk.core.arrays import Numbers, is_readable, nan_unless
from jaxrisk.core.programs import jit
from jaxrisk.processes.base import LevyProcess


def fit(
    family: type[LevyProcess],
    totals: Numbers,
    *,
    exposure: Numbers = None,
    reference_exposure: Numbers = None,
    threshold: Numbers = None,
    trend: Numbers = None,
    exposure_as: ExposureAs = "time",
) -> Fit:
    """Fit a family to the totals of consecutive periods by maximum likelihood.

    The log-likelihood is Σ log f(xᵢ; eᵢ), with f(·; t) the density of the process at time t; a censored total adds
    log F(threshold; eᵢ) instead. No starting values are needed, and the money unit does not matter. A maximum on a
    limit of the family is recognised, and named by the result's `limit`. For the GIG's likelihood see Jørgensen,
    Statistical Properties of the Generalized Inverse Gaussian Distribution (1982).

    Args:
        family: `Gamma`, `InverseGaussian` or `GIG` for claims, which are positive; `NIG` or `VarianceGamma` for net
            results, with gains positive. A class of claims of your own serves if it has two parameters and a class
            method `from_moments(mean, std)`.
        totals: One number for each period, oldest first, or what `read_claims` returns.
        exposure: The exposure, or the length, of each period. The default is that of totals from `read_claims`,
            and otherwise equal periods.
        reference_exposure: The exposure that S(1) stands for. The default is 1, or the last period's when the
            exposure comes from `read_claims`. A default of 1 gives a warning if every exposure exceeds 2.
        threshold: Totals below it, zeros among them, are known only to be below it. One amount, or one a period.
        trend: The rate at which amounts grow in a period, such as 0.03, or `"fit"` to estimate it. The process is
            then at the level of the last period.
        exposure_as: With e = exposure/reference_exposure, `"time"` takes a total to be S(e): more exposure is more
            independent risks, so loss ratios steady as it grows. `"size"` takes it to be e·S(1): the same risk scaled
            up, so loss ratios are alike. The two log-likelihoods are of the same totals, and can be compared.

    Raises:
        FitError: For totals that are missing, zero, negative, constant or too few. Under `jit` or `vmap` such a
            series gives NaN instead. A search that fails issues `ConvergenceWarning`, and sets `converged` False.

    >>> from jaxrisk import Gamma
    >>> result = fit(Gamma, [12, 7, 30, 9, 16, 21])
    >>> round(float(result.process.mean()), 4), result.limit
    (15.8333, None)
    """
    known, fit_trend = describe(family), fits_trend(trend)
    if known.chart.signed and threshold is not None:
        raise FitError(f"A threshold censors claims, but the {known.title} family describes net results. Leave it out.")
    data, reference_exposure = observe(totals, exposure, reference_exposure, threshold, trend, exposure_as)
    unknowns = len(parameter_names(family)) + fit_trend
    check_totals(data, totals, known.title, unknowns, signed=known.chart.signed, fit_trend=fit_trend)
    fields = {"trend": data.trend, **maximise(family, data, fit_trend)}
    result = Fit(**fields, reference_exposure=reference_exposure, _data=data)
    if is_readable(result) and not result.converged:
        warnings.warn(result.warnings[0], ConvergenceWarning, stacklevel=2)
    return result


def maximise(family: type[LevyProcess], data: Observations, fit_trend: bool) -> dict[str, Any]:
    """The fields of a `Fit` that are estimated, for one series of totals or for each row of a matrix of them."""
    if describe(family).is_direct(data, fit_trend):
        return _from_summary(family, summarise(data))
    return _by_search(family, pad(data), fit_trend)


@functools.partial(jit, static_argnames=("family",), elementwise=True)
def _from_summary(family: type[LevyProcess], summary: Summary) -> dict[str, Any]:
    def one(statistics: dict[str, Array]) -> dict[str, Any]:
        estimate = describe(family).maximum(summary._replace(**statistics))  # type: ignore[misc]
        log_likelihood = nan_unless(statistics["mean"] > 0, estimate.log_likelihood + summary.log_jacobian)
        return _fields(family, estimate._replace(log_likelihood=log_likelihood), summary.count)

    statistics = {name: getattr(summary, name) for name in ("mean", "mean_log", "above", "below", "spread")}
    return (jax.vmap(one) if summary.mean.ndim else one)(statistics)


@functools.partial(jit, static_argnames=("family", "fit_trend"))
def _by_search(family: type[LevyProcess], series: Series, fit_trend: bool) -> dict[str, Any]:
    def one(totals: Array) -> dict[str, Any]:
        estimate = search(describe(family).chart, series._replace(totals=totals), fit_trend)
        return _fields(family, estimate, series.present.sum())

    return (jax.vmap(one) if series.totals.ndim > 1 else one)(series.totals)


def _fields(family: type[LevyProcess], estimate: Estimate, count: Array) -> dict[str, Any]:
    valid, unknowns = jnp.isfinite(estimate.log_likelihood), len(estimate.parameters)
    parameters, size = nan_unless(valid, estimate.parameters), len(parameter_names(family))
    free = valid & (jnp.diagonal(estimate.covariance) > 0)
    return {
        "process": family(*parameters[:size]),
        "log_likelihood": estimate.log_likelihood,
        "aic": 2 * unknowns - 2 * estimate.log_likelihood,
        "bic": jnp.log(count) * unknowns - 2 * estimate.log_likelihood,
        "covariance": jnp.where(free & free[:, None], estimate.covariance, jnp.nan),
        "converged": valid & estimate.converged,
        "_limit": jnp.where(valid, estimate.limit, 0),
        **({"trend": parameters[size]} if unknowns > size else {}),
    }
