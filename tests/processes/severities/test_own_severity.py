"""A severity that gives only its survival function gets everything else. The references are SciPy's and mpmath's."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jaxrisk as jr
from jaxrisk.calibration import fit_severity

POSITIVE = jr.Domain(0.0)
LEVELS = (np.arange(100) + 0.5) / 100


class Burr(jr.Severity):
    alpha: float = jr.parameter(POSITIVE)
    gamma: float = jr.parameter(POSITIVE)
    scale: float = jr.parameter(POSITIVE)

    def sf(self, x):
        return (1 + (x / self.scale) ** self.gamma) ** -self.alpha


class Awkward(jr.Severity):
    kind: float = jr.parameter()
    a: float = jr.parameter()

    def sf(self, x):
        with_a_kink, bounded = jnp.minimum(x**-self.a, 1), jnp.maximum(1 - x / 7, 0) ** self.a
        rounded, slow = 1 - x**self.a / (1 + x**self.a), 1 / ((1 + x) * jnp.log(np.e + x) ** self.a)
        return jnp.select([self.kind == kind for kind in range(4)], [with_a_kink, bounded, rounded, slow])


def test_the_moments_are_right_or_infinite():
    rows = np.array([[2, 1.5, 3], [0.51, 2, 1e9], [50, 0.2, 1e-6], [3, 40, 1], [0.5, 2, 1], [0.9, 1, 5], [0.03, 20, 1]])
    law, exact = Burr(*rows.T), stats.burr12(rows[:4, 1], rows[:4, 0], scale=rows[:4, 2])
    assert_allclose(law.mean(), [*exact.mean(), np.inf, np.inf, np.inf], rtol=1e-10)
    assert_allclose(law.variance(), [*np.nan_to_num(exact.var(), nan=np.inf), np.inf, np.inf, np.inf], rtol=1e-8)
    with pytest.raises(ValueError, match="theta needs claims with a finite mean"):
        jr.RiskModel(jr.CompoundPoisson(1, Burr(0.5, 2, 1)), theta=0.2)


@pytest.mark.slow
def test_a_mean_is_never_falsely_finite():
    shapes = [[3, 1.01, 1], [1, 0.5, 9], [4, 1.2, 0.8], [0, 1, -1]]
    means = [[1.5, 101, np.inf], [3.5, 7 / 1.5, 0.7], [np.pi / 8**0.5, np.nan, np.inf], [np.inf, np.nan, np.inf]]
    assert_allclose(Awkward(np.arange(4)[:, None], shapes).mean(), means, rtol=1e-9)


@pytest.mark.slow
def test_a_transform_by_quadrature_does_not_hide_an_infinite_mean():
    class Summed(Burr):
        def laplace_complement(self, s):
            return -jnp.expm1(-s[..., None] * stats.burr12.ppf(LEVELS, 1, 0.8)).mean(axis=-1)

    assert Summed(0.8, 1, 1).mean() == np.inf


@pytest.mark.slow
def test_the_transform_is_lomaxs():
    s, shape = np.array([1e-9, 0.01 - 0.3j, 1, 0.1 + 25j, 3j, 1e6]), np.array([[0.6], [1.2], [30]])
    assert_allclose(Burr(shape, 1, 2).laplace_complement(s), jr.Lomax(shape, 2).laplace_complement(s), rtol=1e-8)


@pytest.mark.slow
def test_ruin_and_its_slope_are_lomaxs():
    def ruin(severity):
        return jr.ruin_probability(jr.RiskModel(jr.CompoundPoisson(2, severity), theta=0.2), 30.0)

    own, known = (
        jax.value_and_grad(lambda a, f=f: ruin(f(a)))(1.7) for f in (lambda a: Burr(a, 1, 2), lambda a: jr.Lomax(a, 2))
    )
    assert_allclose(own, known, rtol=1e-6)


@pytest.mark.parametrize(
    ("severity", "law"),
    [
        (Burr(2, 1.5, 3), stats.burr12(1.5, 2, scale=3)),
        (jr.Exponential(2), stats.expon(scale=0.5)),
        (jr.Lomax(3, 2), stats.lomax(3, scale=2)),
        (jr.Weibull(2, 3), stats.weibull_min(2, scale=3)),
        (jr.LogNormal(1, 0.1), stats.lognorm(0.1, scale=np.e)),
        (jr.GeneralizedPareto(-0.4, 2), stats.genpareto(-0.4, scale=2)),
        (jr.Spliced(None, jr.Lomax(2, 5), 5, 1), stats.pareto(2, scale=5)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_logpdf_and_quantile(severity, law):
    x, p = np.array([-1, 0.3, 4, 2000]), np.array([1e-4, 0.5, 1 - 1e-12, 1])
    assert_allclose(severity.logpdf(x), law.logpdf(x), rtol=1e-12)
    assert_allclose(severity.quantile(p), law.isf(1 - p), rtol=1e-10)


def test_quantiles_at_atoms():
    spliced = jr.Spliced(jr.Empirical([3, 1, 99, 2, 0.2]), jr.GeneralizedPareto(-1, 4), 10, 0.1, truncation=0.5)
    p = [0, 0.01, 0.3, 0.31, 0.6, 0.9, 0.95, 1]
    assert_allclose(spliced.quantile(p), [0, 1, 1, 2, 2, 3, 12, 14])
    assert_allclose(spliced.ceded(1.5, 11).quantile(p), [0, 0, 0, 0.5, 0.5, 1.5, 10.5, 11])


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_it_is_fitted_in_any_unit(unit):
    amounts = stats.burr12.ppf(LEVELS, 2, 1.2, scale=3)
    amounts = np.minimum(amounts[amounts > 0.5], 15)

    def log_likelihood(alpha, gamma, scale):
        law = stats.burr12(gamma, alpha, scale=scale)
        return np.where(amounts < 15, law.logpdf(amounts), law.logsf(15)).sum() - len(amounts) * law.logsf(0.5)

    fitted = fit_severity(Burr, unit * amounts, unit * 0.5, unit * 15)
    best = np.array([*fitted.parameters.values()]) / [1, 1, unit]
    assert (fitted.name, fitted.converged, fitted.limit) == ("burr", True, None)
    assert_allclose(fitted.log_likelihood + np.sum(amounts < 15) * np.log(unit), log_likelihood(*best), rtol=1e-10)
    assert_allclose([log_likelihood(*best + a) - log_likelihood(*best - a) for a in 1e-5 * np.eye(3)], 0, atol=1e-10)


@pytest.mark.slow
def test_a_fit_that_runs_to_a_limit_says_so():
    amounts = stats.gamma.ppf(LEVELS, 0.7)
    fitted = fit_severity(Burr, amounts, 0, np.inf)
    shape, _, scale = stats.weibull_min.fit(amounts, floc=0)
    assert (fitted.limit, fitted.converged) == ("edge", True)
    assert_allclose(fitted.log_likelihood, stats.weibull_min.logpdf(amounts, shape, 0, scale).sum(), atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("xi", [-1.5, -0.7, -0.2, 0, 0.5, 2])
def test_the_generalized_pareto_agrees_with_the_fit_of_a_tail(xi):
    amounts = stats.genpareto.ppf(LEVELS, xi, scale=1e4)
    fitted, tail = fit_severity(jr.GeneralizedPareto, amounts), jr.calibration.fit_spliced(amounts + 1, 1)
    assert fitted.converged
    assert_allclose(fitted.log_likelihood, tail.tail_log_likelihood, atol=1e-3 if xi < -1 else 1e-7)


def test_what_cannot_be_fitted_is_named():
    with pytest.raises(TypeError, match="single numbers"):
        fit_severity(jr.HyperExponential, LEVELS)
