"""Negative binomial claims, against closed forms, SciPy and a fine lattice."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from jaxrisk import (
    CompoundNegativeBinomial,
    CompoundPoisson,
    Empirical,
    Exponential,
    Gamma,
    GeneralizedPareto,
    RiskModel,
    ruin_estimate,
    ruin_probability,
)

SIZES = Exponential(0.5)
CLAIMS = CompoundNegativeBinomial(3, 4, SIZES)


@jax.jit
def jumps(claims, x):
    measure = claims.levy_measure()
    return *measure.tail_integrals(x), jax.vmap(measure.tail)(x)


def lattice_tails(chances, intensity, beta):
    """The rate of batches above each node, for claims with these chances on the nodes."""
    rates = np.fft.irfft(-np.log(1 - beta / (1 + beta) * np.fft.rfft(chances)), len(chances)) * intensity / beta
    return np.cumsum(rates[::-1])[::-1] - rates


def test_exponential_claims_are_one_gamma_process_less_another():
    s, x = np.array([1e-12, -0.1 + 2j, 5]), np.array([0.1, 3, 40])
    slow, fast = Gamma(1, 0.5 / 4), Gamma(1, 0.5)
    assert_allclose(CLAIMS.laplace_exponent(s), slow.laplace_exponent(s) - fast.laplace_exponent(s), rtol=1e-14)
    assert_allclose(CLAIMS.levy_density(x), (np.exp(-x / 8) - np.exp(-x / 2)) / x, rtol=1e-9)
    assert_allclose(
        jax.value_and_grad(lambda r: CompoundNegativeBinomial(3, r, SIZES).tail_rate())(4.0), [1 / 8, -1 / 32]
    )


def test_the_law_is_a_negative_binomial_mixture_and_draws_follow_it():
    x, counts = np.array([0, 2, 12, 90]), np.arange(1, 300)[:, None]
    expected = (stats.nbinom.pmf(counts, 2, 1 / 4) * stats.gamma.sf(x, counts, scale=2)).sum(axis=0)
    assert_allclose(CLAIMS.sf(x, t=2), expected, rtol=1e-9)
    draws = np.asarray(CLAIMS.sample(jax.random.key(0), 100_000, t=2))
    assert np.all(np.abs((draws[:, None] > x).mean(axis=0) - expected) < 4 * np.sqrt(expected * (1 - expected) / 1e5))


def test_a_ratio_of_one_is_poisson_with_the_right_slope():
    def exponent(ratio):
        return CompoundNegativeBinomial(3, ratio, SIZES).laplace_exponent(1.5)

    assert_allclose(jax.value_and_grad(exponent)(1.0), [3 * 0.75, -3 * 0.75**2 / 2])
    assert CompoundNegativeBinomial(3, 1, SIZES).tail_rate() == CompoundPoisson(3, SIZES).tail_rate()
    with pytest.raises(ValueError, match=r"variance_ratio must lie in \[1, inf\)"):
        CompoundNegativeBinomial(3, 0.9, SIZES)


def test_a_tilt_and_a_change_of_unit_keep_the_family():
    s = np.array([1e-3, -0.02 + 2j, 5])
    tilted = CLAIMS.laplace_exponent(s - 0.1) - CLAIMS.laplace_exponent(np.full(3, -0.1 + 0j))
    assert_allclose(CLAIMS.esscher(0.1).laplace_exponent(s), tilted, rtol=1e-11)
    assert_allclose(CLAIMS.scaled(3).laplace_exponent(s), CLAIMS.laplace_exponent(3 * s))


@pytest.mark.parametrize("beta", [0.0, 0.3, 4, 2000])
def test_batches_of_equal_claims_follow_the_logarithmic_law(beta):
    x = 2.5 * np.array([1e-7, 0.4, 1, 1.5, 2, 7.25, 3 * beta + 0.5, 20 * beta + 0.5])
    counts = np.arange(1, 200_000)
    rates = 3 / (1 + beta) * (beta / (1 + beta)) ** (counts - 1) / counts
    # A claim of size 0 thins the others.
    claims = CompoundNegativeBinomial(6, 1 + 2 * beta, Empirical([0, 2.5]))
    below, above, tail = jumps(claims, x)
    assert_allclose(below, np.minimum(2.5 * counts, x[:, None]) @ rates, rtol=3e-6)
    assert_allclose(above, np.maximum(2.5 * counts - x[:, None], 0) @ rates, rtol=1e-4, atol=1e-12 * claims.mean())
    assert_allclose(tail[:6], (2.5 * counts > x[:6, None]) @ rates, rtol=2e-4, atol=1e-14)


def test_a_layer_applies_to_each_claim_and_ruin_keeps_its_digits_at_the_kinks():
    net, step, nodes = CLAIMS.retained(3), 3 / 2**11, 2**20
    assert_allclose(net.mean(), 3 * 2 * (1 - np.exp(-1.5)))
    capped = -2 * np.expm1(-np.minimum(np.arange(nodes + 1) * step, 3) / 2)
    ladder = lattice_tails(-np.diff(np.diff(capped) / step, prepend=1), 3, 3) * step / (1.2 * float(net.mean()))
    # Half of each cell of ladder heights goes to either end, and half of the mass on u counts as above it.
    heights = (ladder + np.roll(ladder, 1)) / 2
    damping = np.exp(-25 / nodes * np.arange(nodes))
    depth = np.fft.irfft((1 - ladder.sum()) / (1 - np.fft.rfft(heights * damping))) / damping
    u = np.array([1.5, 3, 6, 30, 90])
    expected = (1 - np.cumsum(depth) + depth / 2)[np.round(u / step).astype(int)]
    assert_allclose(ruin_probability(RiskModel(net, theta=0.2), u), expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("intensity", "ratio", "xi", "theta", "u", "exact", "digits"),
    [
        (1e5, 1000, 0, 0.1, 6e4, 2.282107279941694e-05, 6),
        (1e5, 1e4, 0, 1, 1e5, 0.00011897893703333688, 6),
        (1e3, 200, 0, 3, 5e3, 1.6472945061035896e-12, 4),
        (100, 10, 0.25, 0.2, 1e5, 3.2084725340172814e-13, 7),
        (100, 1000, 0.25, 0.2, 1e6, 3.278854462870685e-16, 7),  # Rounding hides the batches from their table.
    ],
)
def test_the_error_estimate_counts_the_table_of_batches(intensity, ratio, xi, theta, u, exact, digits):
    # The values are from Talbot's inversion of the exponent in closed form, by mpmath where the tail is heavy.
    claims = CompoundNegativeBinomial(intensity, ratio, GeneralizedPareto(xi, 1))
    value, error, _ = ruin_estimate(RiskModel(claims, theta=theta), u)
    assert abs(value - exact) < min(error, exact * 10.0**-digits)
