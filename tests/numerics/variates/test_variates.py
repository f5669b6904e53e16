"""Each generator against its distribution function, with one column for each parameter set."""

import jax
import numpy as np
import pytest
from scipy import integrate, special, stats

from jaxrisk.numerics.variates import one_sided as variates

KEY = jax.random.key(11)
DRAWS = 20_000


def draw(sampler, cases):
    cases = np.array(cases, float).reshape(len(cases), -1)
    return np.asarray(sampler(KEY, *cases.T, (DRAWS, len(cases)))).T


def assert_follows(sample, cdf, case):
    assert stats.kstest(sample, cdf).pvalue > 1e-4, case


def assert_mean(terms, expected, case):
    assert abs(terms.mean() - expected) <= 4.5 * terms.std() / np.sqrt(terms.size), case


def log_gig_cdf(lam, delta, gamma, log_sample):
    margin = np.ptp(log_sample) / 2
    y = np.linspace(log_sample.min() - margin, log_sample.max() + margin, 40_001)
    with np.errstate(divide="ignore", over="ignore"):
        log_density = lam * y - (np.exp(2 * np.log(delta) - y) + np.exp(2 * np.log(gamma) + y)) / 2
    mass = integrate.cumulative_trapezoid(np.exp(log_density - log_density.max()), y, initial=0)
    return lambda x: np.interp(x, y, mass / mass[-1])


def test_gig_over_its_whole_domain():
    cases = [(lam, w * 1e3, 1e-3) for lam in (-3000, -2.5, -0.5, 0, 0.01, 1, 3000) for w in (1e-10, 0.3, 5, 4e4)]
    cases += [(0.05, 0, 2), (163, 0, 1e-5), (-0.05, 3, 0), (-40, 1e6, 0)]
    invalid = [(0, 0, 1), (1, 1, 0), (1, -1, 1), (np.nan, 1, 1), (1, np.inf, 1)]
    samples = draw(variates.gig_variates, cases + invalid)
    for case, sample in zip(cases, np.log(samples), strict=False):
        assert_follows(sample, log_gig_cdf(*case, sample), case)
    assert np.isnan(samples[len(cases) :]).all()


def test_gamma_even_where_it_underflows():
    shapes = [0.05, 0.5, 1, 7, 1e4, 1e14]
    *samples, tiny, zero, invalid = draw(variates.log_gamma_variates, [*shapes, 1e-12, 0, -0.5])
    for shape, sample in zip(shapes, samples, strict=True):
        assert_follows(np.exp(sample), (stats.gamma(shape) if shape < 1e9 else stats.norm(shape, 1e7)).cdf, shape)
    assert_follows(-1e-12 * tiny, stats.expon.cdf, "tiny")
    assert (zero == -np.inf).all() and np.isnan(invalid).all()


def test_inverse_gaussian():
    cases = [(1, 1), (1e-9, 2), (200, 200), (1e6, 1e-6)]
    *samples, levy, invalid = draw(variates.inverse_gaussian_variates, [*cases, (2, 0), (-1, 1)])
    for (delta, gamma), sample in zip(cases, samples, strict=True):
        assert_follows(sample, stats.invgauss(1 / (delta * gamma), scale=delta**2).cdf, (delta, gamma))
    assert_follows(levy, stats.levy(scale=4).cdf, "no drift")
    assert np.isnan(invalid).all()


def test_pathwise_derivatives_are_unbiased_or_refused():
    def transforms(p):
        ig = variates.inverse_gaussian_variates(KEY, p[0], p[1], (DRAWS,))
        return jax.numpy.exp(-ig), variates.log_gamma_variates(KEY, p[0], (DRAWS,))

    ig, gamma = map(np.asarray, jax.jit(jax.jacfwd(transforms))(np.array([0.7, 1.0])))
    value = np.exp(-0.7 * (3**0.5 - 1))
    assert_mean(ig[:, 0], -(3**0.5 - 1) * value, "delta")
    assert_mean(ig[:, 1], -0.7 * (3**-0.5 - 1) * value, "gamma")
    assert_mean(gamma[:, 0], special.polygamma(1, 0.7), "shape")
    with pytest.raises(NotImplementedError, match="no pathwise derivative"):
        jax.grad(lambda lam: variates.gig_variates(KEY, lam, 1.0, 1.0))(1.0)


def test_stable_laws():
    levels = np.linspace(0.05, 0.95, 7)
    indices = [0.1, 0.5, 0.9]
    for index, sample in zip(indices, draw(variates.positive_stable_variates, indices), strict=True):
        law = stats.levy_stable(index, 1, scale=np.cos(np.pi * index / 2) ** (1 / index))
        np.testing.assert_allclose(law.cdf(np.quantile(sample, levels)), levels, atol=0.014)
    indices = [1.1, 1.5, 2]
    for index, sample in zip(indices, draw(variates.skewed_stable_variates, indices), strict=True):
        law = stats.levy_stable(index, -1, scale=(-np.cos(np.pi * index / 2)) ** (1 / index))
        np.testing.assert_allclose(law.cdf(np.quantile(sample, levels)), levels, atol=0.014)


def test_poisson_in_double_precision():
    means = [1e-3, 0.7, 9.99, 10, 47.5, 1e4, 1e10]
    *samples, zero, invalid = draw(variates.poisson_variates, [*means, 0, -1])
    jitter = np.random.default_rng(0).random(DRAWS)
    for mean, sample in zip(means, samples, strict=True):
        law = stats.poisson(mean) if mean < 1e9 else stats.norm(mean, 1e5)
        assert_follows(jitter * law.cdf(sample) + (1 - jitter) * law.cdf(sample - 1), stats.uniform.cdf, mean)
    assert (zero == 0).all() and np.isnan(invalid).all()


@pytest.mark.optimised
def test_tempered_stable_over_its_whole_domain():
    closed = [(a, -0.5, 2) for a in (1e-6, 0.15, 0.21, 3, 1e6)] + [(2, alpha, 3) for alpha in (-1e-12, 0, 1e-12)]
    cases = [(a, alpha, 1.5) for alpha in (-0.999, -0.8, -0.2, -0.01, 0.4, 3) for a in (0.002, 0.02, 0.3, 5, 1e5)]
    samples = draw(variates.tempered_stable_variates, [*closed, *cases, (1, -0.5, 0), (1, -1, 1), (1, 1, 0)])
    for (a, alpha, b), sample in zip(closed, samples, strict=False):
        delta = a * np.sqrt(2 * np.pi)
        law = stats.invgauss(1 / (2 * delta), scale=delta**2) if alpha == -0.5 else stats.gamma(a, scale=1 / b)
        assert_follows(sample, law.cdf, (a, alpha))
    for (a, alpha, b), sample in zip(cases, samples[len(closed) :], strict=False):
        mean, std = a * special.gamma(alpha + 1) / b ** (alpha + 1), sample.std()
        for s in np.array([0.3, 1.5]) / std:
            exponent = -a * special.gamma(alpha) * b**-alpha * np.expm1(-alpha * np.log1p(s / b))
            assert_mean(np.exp(-s * (sample - mean)), np.exp(s * mean - exponent), (a, alpha, s))
    assert_follows(samples[-3], stats.levy(scale=2 * np.pi).cdf, "untempered")
    assert np.isnan(samples[-2:]).all()


def test_vmap_draws_what_separate_calls_draw():
    keys, lams = jax.random.split(KEY, 3), np.array([0.5, np.nan, -4.0])
    together = jax.vmap(lambda key, lam: variates.gig_variates(key, lam, 1.0, 2.0, (200,)))(keys, lams)
    apart = [variates.gig_variates(key, lam, 1.0, 2.0, (200,)) for key, lam in zip(keys, lams, strict=True)]
    np.testing.assert_allclose(together, apart, rtol=1e-12)
