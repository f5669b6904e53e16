"""Generalized Pareto and spliced claims, against mpmath, SciPy and quadrature."""

import itertools

import jax
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from jaxrisk import CompoundPoisson, Empirical, GeneralizedPareto, LogNormal, Spliced

XI = np.array([-3, -1, -0.4, -0.03, -1e-3, 0, 1e-3, 0.011, 0.45, 1, 1.7])


@jax.jit
def summary(severity, x):
    measure = CompoundPoisson(1, severity).levy_measure()
    return jax.vmap(measure.tail)(x), jax.vmap(measure.density)(x), *measure.tail_integrals(x)


def integral(function, lower, upper, *kinks):
    edges = [lower, *(kink for kink in kinks if lower < kink < upper), upper]
    return sum(integrate.quad(function, *pair, epsrel=1e-11, epsabs=0)[0] for pair in itertools.pairwise(edges))


def test_the_transform_for_either_sign_of_xi():
    def complement(xi, z):
        if xi > 0:
            return mp.quad(lambda t: mp.exp(-t) * (1 + xi * t / z) ** (-1 / xi), [0, 1, 10, 100])
        return z / (1 + z) if xi == 0 else 1 - mp.hyp1f1(1, 1 - 1 / xi, z / xi, maxterms=10**6, maxprec=10**5)

    s = np.array([1e-9, 0.01 - 0.3j, 1, 0.1 + 1.2j, 0.2 + 7j, 0.1 + 25j, 400, -0.3 + 1j, -0.1 + 9j])
    values = np.asarray(GeneralizedPareto(XI[:, None], 2).laplace_complement(s))
    with mp.workdps(30):
        for xi, row in zip(XI, values, strict=True):
            known = slice(1, 7) if xi > 0 else slice(None)
            assert_allclose(row[known], [complex(complement(mp.mpf(xi), 2 * mp.mpc(z))) for z in s[known]], rtol=2e-12)
    assert_allclose(values[XI < 0.5, 0], 2e-9 / (1 - XI[XI < 0.5]), rtol=1e-7)
    assert np.isnan(values[XI > 0, 7:]).all()


def test_the_slope_in_xi_passes_through_zero():
    def figures(xi):
        one = GeneralizedPareto(xi, 1)
        return one.sf(3.0), one.laplace_complement(0.5), one.laplace_complement(9.0)

    assert_allclose(jax.jacfwd(figures)(0.0), [4.5 * np.exp(-3), 0.5 / 1.5**3, 9 / 10**3], rtol=1e-12)


@pytest.mark.parametrize("xi", [-1, -0.4, 0, 0.45, 1, 1.7])
def test_the_law_and_its_integrals(xi):
    law, x = stats.genpareto(xi, scale=2), np.array([1e-9, 0.5, 1.9, 30])
    tail, density, below, above = summary(GeneralizedPareto(xi, 2), x)
    assert_allclose([tail, density], [law.sf(x), law.pdf(x)], rtol=1e-13)
    assert_allclose(below, [integral(law.sf, 0, end, law.support()[1]) for end in x], rtol=1e-10)
    assert_allclose(below + above, law.mean() if xi < 1 else np.inf, rtol=1e-13)


def test_a_splice_with_a_truncated_body():
    body, tail = stats.lognorm(1.2), stats.genpareto(0.2, loc=5, scale=3)
    spliced = Spliced(LogNormal(0, 1.2), GeneralizedPareto(0.2, 3), 5, 0.1, truncation=0.5)

    def sf(x):
        return 0.1 * tail.sf(x) + 0.9 * (body.sf(np.clip(x, 0.5, 5)) - body.sf(5)) / (body.sf(0.5) - body.sf(5))

    x = np.array([0.2, 2, 5, 40])
    values, density, below, above = summary(spliced, x)
    assert_allclose(values, sf(x), rtol=1e-12)
    assert_allclose(density, (sf(x) - sf(x + 1e-7)) / 1e-7, rtol=1e-5)
    assert_allclose(below, [integral(sf, 0, end, 0.5, 5) for end in x], rtol=1e-10)
    assert_allclose(above, [integral(sf, start, np.inf, 0.5, 5) for start in x], rtol=1e-9)
    s = 0.3 + 2j
    parts = [
        integral(lambda x, part=part: part(np.exp(-s * x)) * sf(x), 0, 120, 0.5, 5, 20, 50)
        for part in (np.real, np.imag)
    ]
    assert_allclose(spliced.laplace_complement(s), s * complex(*parts), rtol=1e-9)
    assert stats.kstest(np.asarray(spliced.sample(jax.random.key(0), 5000)), lambda x: 1 - sf(x)).pvalue > 0.01


def test_a_splice_leaves_out_the_amounts_of_its_body_that_pass_the_threshold():
    spliced = Spliced(Empirical([0, 1, 3, 99], [1, 1, 2, 5]), GeneralizedPareto(-1, 4), 10, 0.2)
    mean, second = 0.8 * 7 / 4 + 0.2 * 12, 0.8 * 19 / 4 + 0.2 * (144 + 16 / 12)
    assert_allclose([spliced.mean(), spliced.variance()], [mean, second - mean**2])
    assert_allclose(CompoundPoisson(1, spliced).levy_tail([0, 1, 11]), [0.8, 0.6, 0.15])
    draws = np.asarray(spliced.sample(jax.random.key(0), 5000))
    assert draws.max() < 14
    assert abs(draws.mean() - mean) < 0.2


@pytest.mark.parametrize(("body", "truncation"), [(None, None), (Empirical([9.0]), 5)])
def test_a_splice_with_no_body_is_paretos_law(body, truncation):
    spliced, law, x = Spliced(body, GeneralizedPareto(0.4, 2), 5, 1, truncation), stats.pareto(2.5, scale=5), [2, 6, 40]
    tail, density, below, above = summary(spliced, np.array(x, float))
    assert_allclose([tail, density], [law.sf(x), law.pdf(x)], rtol=1e-12)
    assert_allclose(below, [integral(law.sf, 0, end, 5) for end in x], rtol=1e-10)
    assert_allclose([*below + above, spliced.variance()], [law.mean()] * 3 + [law.var()], rtol=1e-12)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ((0.5, 0.1), "body must have an amount within its range"),
        ((5, 1.1), "tail_probability must lie in"),
        ((5, 0.1, 5), "truncation must lie below threshold"),
    ],
)
def test_bad_terms_are_named(terms, message):
    with pytest.raises(ValueError, match=message):
        Spliced(Empirical([1, 2]), GeneralizedPareto(0, 1), *terms)
