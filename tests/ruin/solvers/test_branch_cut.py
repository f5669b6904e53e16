import mpmath as mp
import numpy as np
import oracles
import pytest

from jaxrisk import (
    GIG,
    BranchCut,
    CompoundPoisson,
    Gamma,
    Lomax,
    RiskModel,
    Status,
    log_ruin_probability,
    ruin_estimate,
    sensitivities,
)

# λ, δ, γ, θ and u: power tails, tempered ones, and nearly normal claims whose ψ first falls exponentially.
CASES = [
    (-1.5, 1, 0, 0.2, 1e14),
    (-4.3, 2, 0, 0.001, 1e7),
    (-7, 3, 0.5, 2, 2000),
    (-30.5, 10, 0, 0.05, 40),
    (-160.5, 18, 0, 0.1, 3),
    (-160.5, 18, 1, 0.6, 3),
    (-2.5, 1, 0, 0.2, 1),
    (-1.08, 1, 0, 0.001, 1e38),
    (1.3, 1, 1, 0.2, 500),
]


@pytest.mark.optimised
def test_gig_tails_keep_their_relative_accuracy():
    lam, delta, gamma, theta, u = np.transpose(CASES)
    with mp.workdps(100):
        cases = [(*oracles.gig_exponent(*case[:3]), *case[3:], case[2] ** 2 / 2 * (case[0] < 0)) for case in CASES]
        expected = np.array([float(oracles.ruin_probability(*case, degree=110)) for case in cases])
    value, error, status = ruin_estimate(RiskModel(GIG(lam, delta, gamma), theta=theta), u, method=BranchCut())
    np.testing.assert_allclose(value, expected, rtol=1e-9)
    assert np.all(np.abs(value - expected) <= error)
    assert np.all(status == Status.ACCURATE)


def test_lomax_tail_and_its_derivatives_follow_the_one_big_claim():
    model, u = RiskModel(CompoundPoisson(3, Lomax(shape=5, scale=2)), theta=0.5), 2e12
    psi = (u / 2) ** -4 / 0.5
    slopes = sensitivities(model, u, method=BranchCut())
    result = np.array([slopes[name] for name in ("shape", "scale", "theta")]) / psi
    np.testing.assert_allclose(result, [-np.log(u / 2), 2, -2], rtol=1e-9)
    assert np.isnan(log_ruin_probability(model, u))
    assert ruin_estimate(model, u).status == Status.UNRESOLVED


def test_other_models_are_refused():
    with pytest.raises(ValueError, match="BranchCut serves only GIG"):
        ruin_estimate(RiskModel(Gamma(1, 1), theta=0.2), 1, method=BranchCut())
    with pytest.raises(ValueError, match="only ultimate ruin"):
        ruin_estimate(RiskModel(GIG(-2, 1, 0), theta=0.2), 1, horizon=1, method=BranchCut())
