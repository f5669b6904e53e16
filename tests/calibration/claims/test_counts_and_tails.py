"""`fit_counts` and `fit_spliced`, against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from jaxrisk import CompoundNegativeBinomial, CompoundPoisson, Empirical, Exponential, LogNormal
from jaxrisk.calibration import FitError, fit_counts, fit_spliced, load_model, per_claim_law, save_model

COUNTS, EXPOSURE = np.array([12, 0, 31, 18, 45, 22, 61, 40]), np.array([1, 0.4, 1.2, 1.1, 1.3, 1, 1.5, 2])
LEVELS = (np.arange(1000) + 0.5) / 1000


def best(log_likelihood, start):
    """The maximiser, the maximum and the standard errors."""
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxfev": 3000}
    found = optimize.minimize(lambda z: -log_likelihood(*z), start, method="Nelder-Mead", options=options)
    steps = np.diag(1e-4 * np.maximum(np.abs(found.x), 0.1))
    hessian = [
        [sum(i * j * log_likelihood(*found.x + i * a + j * b) for i in (1, -1) for j in (1, -1)) for a in steps]
        for b in steps
    ]
    return found.x, -found.fun, np.sqrt(np.diag(-4 * steps @ np.linalg.inv(hessian) @ steps))


def test_counts_with_exposure_and_a_trend():
    def means(intensity, trend):
        return intensity * EXPOSURE / 2 * (1 + trend) ** np.arange(-7, 1)

    mixed = best(lambda n, g, r: stats.nbinom.logpmf(COUNTS, means(n, g) / (r - 1), 1 / r).sum(), [60, 0.1, 3])
    poisson = best(lambda n, g: stats.poisson.logpmf(COUNTS, means(n, g)).sum(), [60, 0.1])
    fitted = fit_counts(COUNTS, exposure=EXPOSURE, trend="fit")
    assert_allclose([fitted.intensity, fitted.trend, fitted.variance_ratio], mixed[0], rtol=1e-5)
    assert_allclose([*fitted.standard_errors.values()], mixed[2], rtol=1e-3)
    assert_allclose([*fitted.aics.values()], [4 - 2 * poisson[1], 6 - 2 * mixed[1]])
    assert_allclose(fitted.p_value, stats.chi2.sf(2 * (mixed[1] - poisson[1]), 1) / 2)
    assert type(fitted.compound(Exponential(1))) is CompoundNegativeBinomial
    given = fit_counts(COUNTS, exposure=EXPOSURE, reference_exposure=1, trend=poisson[0][1], family="poisson")
    assert_allclose(given.intensity, poisson[0][0] / 2, rtol=1e-6)


@pytest.mark.parametrize("level", [3, 1_000_000])
def test_steady_counts_are_poisson(level):
    fitted = fit_counts(level + np.array([0, 1, -1, 0]))
    assert (fitted.name, fitted.variance_ratio, fitted.p_value) == ("poisson", 1, 1)
    assert_allclose([fitted.intensity, fitted.standard_errors["intensity"]], [level, np.sqrt(level / 4)])
    assert type(fitted.compound(Exponential(1))) is CompoundPoisson
    assert "Poisson" in repr(fitted)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([3, 1.5], {}, "whole numbers from 0, but the one at index 1 is 1.5"),
        ([0, 0], {}, "claims in 1 or more periods"),
        ([0, 0, 4], {"trend": "fit"}, "claims in 2 or more periods"),
        ([3], {}, "2 periods or more"),
        ([3, 4], {"exposure": [1, 0]}, "exposure must hold a positive number"),
        ([3, 4], {"reference_exposure": 2}, "needs exposure"),
        ([3, 4], {"trend": "yes"}, "trend must be a rate"),
    ],
)
def test_bad_counts_are_named(counts, options, message):
    with pytest.raises(FitError, match=message):
        fit_counts(counts, **options)


@pytest.mark.parametrize(("xi", "limit"), [(-0.3, np.inf), (0, np.inf), (0.5, 12), (1.4, np.inf)])
def test_the_tail_has_the_greatest_likelihood(xi, limit):
    amounts = np.minimum(stats.genpareto.rvs(xi, size=400, random_state=1), limit)
    excess, capped = amounts[(amounts > 1) & (amounts < limit)] - 1, amounts[amounts == limit] - 1

    def log_likelihood(xi, beta):
        return stats.genpareto.logpdf(excess, xi, 0, beta).sum() + stats.genpareto.logsf(capped, xi, 0, beta).sum()

    point, value, errors = best(log_likelihood, [xi + 0.05, 1 + abs(xi)])
    fitted = fit_spliced(amounts * 1e9, 1e9, limit=limit * 1e9)
    assert_allclose([*fitted.parameters.values()], [*point * [1, 1e9], (amounts > 1).mean()], rtol=1e-5)
    assert_allclose([*fitted.standard_errors.values()][:2], errors * [1, 1e9], rtol=1e-3)
    assert_allclose(fitted.tail_log_likelihood, value - len(excess) * np.log(1e9))
    assert any("infinite mean" in warning for warning in fitted.warnings) == (xi > 1)


def test_a_tail_that_ends_abruptly_is_on_a_limit_and_fails_the_test_of_fit():
    fitted = fit_spliced(LEVELS**0.3, 0.5)
    assert_allclose([fitted.parameters["xi"], fitted.parameters["beta"]], [-1, LEVELS[-1] ** 0.3 - 0.5])
    assert "on the limit xi = -1" in repr(fitted)
    assert fitted.goodness_of_fit() < 0.01
    assert fit_spliced(np.minimum(LEVELS**-0.5, 9), limit=9).goodness_of_fit() > 0.5


def test_the_rule_and_the_body(tmp_path):
    amounts = stats.lognorm.ppf(LEVELS, 1.5)
    fitted = fit_spliced(amounts)
    body, ordinary = fitted.severity.body, amounts[:900]
    assert (fitted.tail_count, fitted.threshold, len(body.amounts)) == (100, 6.85, 64)
    for power in range(4):
        assert_allclose(np.asarray(body.weights) @ np.asarray(body.amounts) ** power, (ordinary**power).sum())
    assert fit_spliced(np.ceil(amounts)).tail_count == np.sum(amounts > 6)
    save_model(tmp_path / "claims.json", claims := fit_counts([80, 120]).compound(fitted.severity))
    assert repr(load_model(tmp_path / "claims.json").model) == repr(claims)


@pytest.mark.parametrize("body", [Empirical, LogNormal])
def test_a_tail_from_the_truncation_has_no_body(body, tmp_path):
    amounts = 5 * ((np.arange(80) + 0.5) / 80) ** (-1 / 1.6)
    point = best(lambda xi, beta: stats.genpareto.logpdf(amounts, xi, 5, beta).sum(), [0.6, 3])[0]
    fitted = fit_spliced(amounts, 5, truncation=5, body=body)
    assert_allclose([*fitted.parameters.values()], [*point, 1], rtol=1e-5)
    assert (fitted.severity.body, fitted.warnings) == (None, ())
    save_model(tmp_path / "claims.json", claims := fit_counts([40, 40]).compound(fitted.severity))
    assert repr(load_model(tmp_path / "claims.json").model) == repr(claims)
    assert "expects claims between 1 and 5.0" in fit_spliced(amounts, 1).warnings[-1]
    assert fit_spliced(np.append(amounts, 5), 5, truncation=5, body=body).severity.body.amounts == 5


def test_the_law_of_future_claims_with_no_body():
    fits = fit_counts([38, 42] * 5), fit_spliced(5 * ((np.arange(80) + 0.5) / 80) ** -0.4, 5, truncation=5)
    best, prudent = (per_claim_law(*fits, estimation_error=counted).quantile(0.99) for counted in (False, True))
    random, (xi, beta, _) = np.random.default_rng(0), fits[1].parameters.values()
    claims = stats.genpareto.rvs(xi, 5, beta, (20_000, 80), random_state=random) * (
        np.arange(80) < random.poisson(40, (20_000, 1))
    )
    assert_allclose(best, np.quantile(claims.sum(axis=1), 0.99), rtol=0.02)
    assert best < prudent < 2 * best


def test_a_fitted_body():
    amounts = stats.lognorm.ppf(LEVELS[::10], 1.5)
    fitted = fit_spliced(amounts[amounts > 0.1], 5, body=LogNormal, truncation=0.1)
    assert_allclose([*fitted.body.parameters.values()], [0, 1.5], atol=0.05)
    assert fitted.severity.truncation == 0.1


@pytest.mark.parametrize(
    ("amounts", "options", "message"),
    [
        (LEVELS[:19], {}, "20 or more claims"),
        (np.ones(50), {}, "no tail to fit"),
        (LEVELS, {"threshold": 0.995}, "leaves 5 above it"),
        (1 + LEVELS, {"threshold": 0.5, "truncation": 1}, "lies below a truncation of 1"),
        (LEVELS, {"threshold": -1}, "one positive number"),
        (np.minimum(LEVELS, 0.5), {"threshold": 0.6, "limit": 0.5}, "below the limit of 0.5"),
        (np.ceil(3 * LEVELS), {"threshold": 1}, "3 or more different amounts"),
    ],
)
def test_what_leaves_no_tail_is_named(amounts, options, message):
    with pytest.raises(FitError, match=message):
        fit_spliced(amounts, **options)
