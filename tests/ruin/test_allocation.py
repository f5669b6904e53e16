import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxrisk as jr

STEP = 1e-4
WEIGHTS = 1 + STEP * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])


def lines(weights=(1.0, 1.0)):
    first, second = np.transpose(weights)
    return jr.Gamma(8.47, 0.909 / first) + jr.InverseGaussian(1.06 * second**0.5, 0.516 / second**0.5)


def assert_shares_are_slopes(shares, rtol):
    """`shares` has a row for each of WEIGHTS, and each row sums to the capital there."""
    capital = shares.sum(axis=-1)
    assert_allclose(shares[0], (capital[1::2] - capital[2::2]) / (2 * STEP), rtol=rtol)


def test_against_differences_in_high_precision():
    shares = jr.allocate_capital(jr.RiskModel(lines(), theta=0.111), 0.005)
    assert_allclose(shares, [6.612311877829391, 41.12798022986878], rtol=1e-9)


def test_no_capital_has_shares_of_zero_and_certain_ruin_has_none():
    assert jr.allocate_capital(jr.RiskModel(lines(), theta=0.25), 0.9).tolist() == [0, 0]
    assert np.isnan(jr.allocate_capital(jr.RiskModel(lines(), theta=-0.1), 0.005)).all()


def test_a_premium_grows_with_the_lines_and_a_perturbation_comes_last():
    """Exponential claims with a diffusion have a ψ of two exponentials (Dufresne and Gerber, 1991)."""
    from scipy.optimize import brentq

    def capital(claims, sigma):
        premium, half = 2.5 * claims, sigma**2 / 2
        roots = np.roots([half, -(premium + half / claims), premium / claims - 2])
        factors = np.linalg.solve([[1, 1], 1 / (1 - claims * roots)], [1, 1])
        return brentq(lambda u: factors @ np.exp(-roots * u) - 0.01, 0, 1e3, xtol=1e-13)

    model = jr.RiskModel(jr.CompoundPoisson(2, jr.Exponential(1)), premium=2.5, perturbation=jr.Brownian(1))
    capitals = np.array([capital(*weights) for weights in WEIGHTS])
    assert_allclose(jr.allocate_capital(model, 0.01), (capitals[1::2] - capitals[2::2]) / (2 * STEP), rtol=1e-6)


@pytest.mark.parametrize(("horizon", "interest"), [(2.0, None), pytest.param(None, 0.05, marks=pytest.mark.optimised)])
def test_with_a_horizon_or_interest(horizon, interest):
    def shares(first, second):
        model = jr.RiskModel(jr.Gamma(3, 1 / first) + jr.Gamma(0.5, 0.4 / second), theta=0.2, interest=interest)
        return jr.allocate_capital(model, 0.005, horizon)

    assert_shares_are_slopes(np.array([shares(*weights) for weights in WEIGHTS]), rtol=1e-4)


def test_under_jit_vmap_and_grad():
    def first_share(shape):
        return jr.allocate_capital(jr.RiskModel(jr.Gamma(shape, 1) + jr.Gamma(0.5, 0.4), theta=0.2), 0.005)[0]

    shapes = jnp.array([3, 3 + STEP, 3 - STEP, -1])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(first_share)))(shapes)
    assert_allclose(slopes[0], (values[1] - values[2]) / (2 * STEP), rtol=1e-6)
    assert np.isnan(values).tolist() == [False, False, False, True]


def test_a_line_with_no_mean_is_refused():
    with pytest.raises(ValueError, match="each line needs a finite mean"):
        jr.allocate_capital(jr.RiskModel(jr.Gamma(1, 1) + jr.StableSubordinator(0.5, 1), premium=3), 0.005, 1)
