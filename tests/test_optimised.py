"""The other tests compile without optimising, to save time. Users' programs are optimised, and so are these."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from compiling import OPTIONS, optimised
from scipy import stats

import jaxrisk as jr
from jaxrisk.calibration import fit

CLASSICAL = jr.RiskModel(jr.CompoundPoisson(3.0, jr.Exponential(1.0)), theta=0.2)
U = np.array([0.5, 10.0])
RUIN = np.exp(-U / 6) / 1.2


def test_a_gig_fit_matches_its_sample():
    """At the maximum of an exponential family's likelihood, the fitted statistics are the sample's."""
    totals = stats.geninvgauss.rvs(0.7, 1.5, scale=2.0, size=400, random_state=1)
    found = optimised(lambda x: fit(jr.GIG, x).process, totals)
    law = stats.geninvgauss(float(found.lam), float(found.delta * found.gamma), scale=float(found.delta / found.gamma))
    for statistic in (np.positive, np.reciprocal, np.log):
        np.testing.assert_allclose(law.expect(statistic), statistic(totals).mean(), rtol=1e-6)


@pytest.mark.optimised
def test_simulated_ruin():
    def simulate(key, model):
        return jr.ruin_monte_carlo(key, model, U, paths=32768, method=jr.EsscherSampling())[:2]

    value, error = optimised(simulate, jax.random.key(0), CLASSICAL)
    assert (np.abs(value - RUIN) < 4 * error).all()
    assert (error < 0.01 * RUIN).all()


@pytest.mark.optimised
def test_a_penalty_on_an_exponential_deficit():
    value = optimised(lambda model: jr.gerber_shiu(model, U, lambda before, deficit: jnp.exp(-deficit)), CLASSICAL)
    np.testing.assert_allclose(value, RUIN / 2, rtol=1e-8)


def test_the_wiener_hopf_factor_of_a_process_that_is_nearly_brownian():
    """NIG(α, 0, α) differs from Brownian motion by 1/α² in its fourth cumulant, and overshoots by about 1/α."""
    model = jr.RiskModel(premium=0.1, perturbation=jr.NIG(1e4, 0.0, 1e4))
    np.testing.assert_allclose(optimised(jr.ruin_probability, model, U), np.exp(-0.2 * U), rtol=1e-4)


def test_the_variance_of_capped_claims_at_many_retentions():
    """A fused multiply and subtract can give an empty panel a negative width, at about every other retention."""
    retentions = np.geomspace(0.3, 30, 40)
    capped = jax.jit(lambda retention: jr.Exponential(1.0).retained(retention).variance(), compiler_options=OPTIONS)
    exact = -np.expm1(-2 * retentions) - 2 * retentions * np.exp(-retentions)
    np.testing.assert_allclose([capped(retention) for retention in retentions], exact, rtol=1e-9)
