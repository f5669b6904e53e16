"""The mean loss in the worst outcomes, against SciPy's quadrature and closed forms."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import jaxrisk as jr

P = np.array([0.2, 0.9, 0.999])


def worst_mean(law):
    def beyond(q):
        return integrate.quad(lambda x: x * law.pdf(x), q, np.inf, epsabs=0, epsrel=1e-11)[0]

    return np.array([beyond(law.ppf(p)) / (1 - p) for p in P])


@pytest.mark.parametrize(
    ("process", "t", "law"),
    [
        (jr.Gamma(0.7, 2), 3, stats.gamma(2.1, scale=0.5)),
        (jr.InverseGaussian(1, 0.5), 2, stats.invgauss(1, scale=4)),
        (jr.GIG(-0.9, 2, 0.5), 1, stats.geninvgauss(-0.9, 1, scale=4)),
        (jr.GIG(-2.5, 2, 0), 1, stats.invgamma(2.5, scale=2)),
        (jr.TemperedStable(50, 0, 2), 2, stats.gamma(100, scale=0.5)),  # By inversion, as any other process is.
        (jr.Brownian(3), 4, stats.norm(0, 6)),
        (jr.NIG(2, -1, 1), 1, stats.norminvgauss(2, 1)),  # The loss is −Z.
    ],
)
def test_against_quadrature(process, t, law):
    assert_allclose(process.tail_value_at_risk(P, t), worst_mean(law), rtol=1e-7)


def test_the_ends():
    assert jr.GIG(-0.9, 2, 0).tail_value_at_risk(P).tolist() == [np.inf] * 3
    assert_allclose(jr.Gamma(3, 2).tail_value_at_risk([0, 0, 0], 2), 3)
    with pytest.raises(ValueError, match=r"p must lie in \[0, 1\)"):
        jr.Gamma(3, 2).tail_value_at_risk(1)


def test_an_atom_at_the_quantile_counts_in_part():
    counts = np.arange(60)
    chances = np.minimum(1 - P[:, None], stats.poisson.sf(counts - 1, 1.5))
    expected = -np.diff(chances, append=0) @ counts / (1 - P)
    # The three digits that are documented for discrete claims. The mean beyond the quantile is far off.
    assert_allclose(jr.CompoundPoisson(1.5, jr.Empirical([1.0])).tail_value_at_risk(P), expected, rtol=5e-4)


def test_it_is_homogeneous_in_money():
    value, slope = jax.value_and_grad(lambda rate: jr.Gamma(2.0, rate).tail_value_at_risk(0.99))(4.0)
    assert_allclose(slope, -value / 4, rtol=1e-9)


@pytest.mark.slow
def test_bounded_claims():
    # The value is from an FFT with 16,384 steps to a claim.
    uniform = jr.CompoundPoisson(1.5, jr.GeneralizedPareto(-1, 6))
    assert_allclose(uniform.tail_value_at_risk(0.999), 25.423188920239138, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("intensity", [0.1, 20_000])
def test_the_estimates_cover_the_error_at_atoms_and_at_steps_too_fine_to_see(intensity):
    claims, counts = jr.CompoundPoisson(intensity, jr.Empirical([1.0])), np.arange(30_000)
    chances = np.minimum(1 - P[:, None], stats.poisson.sf(counts - 1, intensity))
    exact = stats.poisson.ppf(P, intensity), -np.diff(chances, append=0) @ counts / (1 - P)
    for estimate, expected in zip((jr.quantile_estimate, jr.tail_value_at_risk_estimate), exact, strict=True):
        value, error, status = estimate(claims, P)
        assert np.all(np.abs(value - expected) <= error), (value, expected, error)
        assert np.all(status <= jr.Status.APPROXIMATE)


@pytest.mark.slow
def test_a_far_power_tail_is_one_large_claim_and_the_mean_of_the_others():
    p = 1 - np.array([1e-3, 1e-10, 1e-13, 1e-16])
    value, _, status = jr.tail_value_at_risk_estimate(jr.CompoundPoisson(100, jr.Lomax(2.5, 1.5)), p)
    assert_allclose(value[1:3], 2.5 * (100 / (1 - p[1:3])) ** 0.4 - 1.5 + 100, rtol=1e-4)
    assert status[0] == jr.Status.ACCURATE
    value, error, status = jr.tail_value_at_risk_estimate(jr.CompoundPoisson(100, jr.Lomax(8, 1.5)), p)
    assert (status[3], error[3]) == (jr.Status.UNRESOLVED, np.inf)


def test_the_estimates_are_for_claims():
    with pytest.raises(TypeError, match="claims must be a claims process"):
        jr.quantile_estimate(jr.Brownian(1), 0.5)
