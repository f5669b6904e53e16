"""Fits that need a search. Each family and set of options compiles for seconds, so few are used."""

import jax
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from jaxrisk import GIG, NIG, Gamma, VarianceGamma
from jaxrisk.calibration import ConvergenceWarning, FitError, bootstrap, fit, goodness_of_fit, quantile_residuals
from jaxrisk.calibration.fitting.likelihood import maximise
from jaxrisk.calibration.fitting.observations import Observations
from jaxrisk.calibration.uncertainty import resampling
from jaxrisk.numerics.special.gig_quadrature import log_gig_integral

EXPOSURE, AGES = np.linspace(0.5, 1.5, 30), np.arange(29, -1, -1)


def log_bessel_integral(lam, a, b):
    omega = 2 * np.sqrt(a * b)
    return np.log(2 * special.kve(lam, omega)) - omega + lam / 2 * np.log(b / a)


def test_the_quadrature_is_the_bessel_function():
    rng = np.random.default_rng(0)
    lam, b = rng.choice([-1, 1], 500) * 10 ** rng.uniform(-1.3, 1.3, 500), 10 ** rng.uniform(-12, 3, 500)
    a = 10 ** rng.uniform(-2, 2, 500)
    assert np.abs(np.expm1(jax.jit(log_gig_integral)(lam, a, b) - log_bessel_integral(lam, a, b))).max() < 1e-11


@pytest.fixture(scope="module")
def growing():
    totals = np.random.default_rng(1).gamma(1.5 * EXPOSURE, 1e9) / 1.05**AGES
    totals[totals < 2e8] = 0
    return totals, fit(Gamma, totals, exposure=EXPOSURE, threshold=2e8, trend="fit")


def test_gamma_with_exposure_censoring_and_a_fitted_trend(growing, assert_is_maximum):
    totals, result = growing

    def log_likelihood(p):
        law = stats.gamma(p[0] * EXPOSURE, scale=1 / (p[1] * (1 + p[2]) ** AGES))
        return np.where(totals == 0, law.logcdf(2e8), law.logpdf(totals)).sum()

    assert_is_maximum(result, log_likelihood)
    assert f"censored: {np.sum(totals == 0)} of the 30" in str(result)
    np.testing.assert_array_equal(np.isnan(quantile_residuals(result)), totals == 0)


@pytest.mark.optimised
def test_bootstrap_of_a_search_agrees_with_its_standard_errors(growing):
    result = growing[1]
    resampled = bootstrap(result, resamples=200)
    assert resampled.failures == 0
    for name, (lower, upper) in resampled.parameters().items():
        assert lower < (result.parameters | {"trend": result.trend})[name] < upper
        assert (upper - lower) / (3.29 * result.standard_errors[name]) == pytest.approx(1, abs=0.25)


@pytest.mark.optimised
def test_the_test_of_fit_reuses_the_bootstraps_searches(growing, monkeypatch):
    result, searches = growing[1], []
    monkeypatch.setattr(resampling, "maximise", lambda *given: searches.append(given) or maximise(*given))
    bootstrap(result, resamples=40, seed=11)
    goodness_of_fit(result, resamples=40, seed=11)
    assert len(searches) == 2
    goodness_of_fit(result, resamples=20, seed=12)
    assert len(searches) == 3


def test_a_likelihood_with_no_maximum_is_reported():
    # The censored totals lie far below any trend through the others, unless that trend is ever steeper.
    totals = np.array([0.0] * 26 + [1, 1e100, 1e200, 1e305])
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        result = fit(Gamma, totals, exposure=EXPOSURE, threshold=0.5, trend="fit")
    assert not result.converged
    with pytest.raises(FitError, match="did not converge"):
        bootstrap(result)


def test_censored_gig(assert_is_maximum):
    totals = stats.geninvgauss(-0.5, 0.7, scale=1e-4).rvs(30, random_state=3)
    result = fit(GIG, totals, threshold=2e-5)

    def log_likelihood(p):
        law = stats.geninvgauss(p[0], p[1] * p[2], scale=p[1] / p[2])
        below = integrate.quad(law.pdf, 0, 2e-5, epsabs=0, epsrel=1e-13)[0]
        return law.logpdf(totals[totals >= 2e-5]).sum() + np.sum(totals < 2e-5) * np.log(below)

    assert result.censored.sum() > 2
    assert_is_maximum(result, log_likelihood)


@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize("shape", [0.05, 0.1, 0.9, 4, 1000])
def test_the_search_finds_the_direct_maximum_and_its_limit(shape, power):
    totals = np.random.default_rng(int(100 * shape)).gamma(shape, size=30) ** power
    direct = fit(GIG, totals)
    found = maximise(GIG, Observations(totals, threshold=totals.min() / 2), False)
    assert found["converged"]
    assert found["_limit"] == direct._limit
    assert float(found["log_likelihood"]) == pytest.approx(float(direct.log_likelihood), abs=1e-6)
    np.testing.assert_allclose(np.diag(found["covariance"]), np.diag(direct.covariance), rtol=0.02)


@pytest.mark.optimised
def test_gig_with_exposure_against_convolution(assert_is_maximum):
    draws = stats.geninvgauss(0.8, 1.0, scale=1e6).rvs((2, 30), random_state=4)
    double = np.arange(30) % 3 == 0
    totals = draws[0] + double * draws[1]
    result = fit(GIG, totals, exposure=1 + double)
    nodes, weights = special.roots_legendre(400)

    def log_likelihood(p):
        law, x = stats.geninvgauss(p[0], p[1] * p[2], scale=p[1] / p[2]), totals[double, None] / 2
        twofold = (x * law.pdf(x * (1 + nodes)) * law.pdf(x * (1 - nodes))) @ weights
        return law.logpdf(totals[~double]).sum() + np.log(twofold).sum()

    assert_is_maximum(result, log_likelihood)
    lower, upper = bootstrap(result, resamples=250).parameters()["lam"]
    assert lower < result.process.lam < upper


def nig_log_density(p, x):
    return stats.norminvgauss.logpdf(x, p[0] * p[2], p[1] * p[2], scale=p[2])


def variance_gamma_log_density(p, x):
    shape, left, right = p
    z = (left + right) * np.abs(x) / 2
    bessel = (shape - 0.5) * np.log(np.abs(x) / (left + right)) + np.log(special.kve(shape - 0.5, z)) - z
    return shape * np.log(left * right) + bessel + (left - right) * x / 2 - np.log(np.pi) / 2 - special.gammaln(shape)


@pytest.mark.parametrize(
    ("family", "log_density"), [(NIG, nig_log_density), (VarianceGamma, variance_gamma_log_density)]
)
def test_net_results(family, log_density, assert_is_maximum):
    rng = np.random.default_rng(5)
    clock = rng.gamma(1, size=30)
    results = -0.4 * clock + np.sqrt(clock) * rng.normal(size=30)
    result = fit(family, 1e9 * results)
    assert_is_maximum(result, lambda p: log_density(p, 1e9 * results).sum())
    with np.errstate(all="ignore"):
        rival = optimize.minimize(lambda p: -log_density(p, results).sum(), [2, 0.5, 1], method="Nelder-Mead")
    assert float(result.log_likelihood) + 30 * np.log(1e9) >= -rival.fun - 1e-9

    flat = np.linspace(-1, 1, 30)
    normal = fit(family, flat)
    assert (normal.limit, bool(normal.converged)) == ("normal", True)
    assert float(normal.log_likelihood) == pytest.approx(stats.norm.logpdf(flat, 0, flat.std()).sum(), abs=1e-3)
    assert np.isnan(list(normal.standard_errors.values())).all()
    assert "no excess kurtosis" in str(normal)
