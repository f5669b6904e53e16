"""Ruin with interest, against Segerdahl's formula, a closed form in time, the limit r → 0 and simulation."""

import inspect

import jax
import numpy as np
import pytest
from ruin.whole_claims import ruin_ever
from scipy import optimize, special

import jaxrisk
from jaxrisk import (
    Brownian,
    CompoundPoisson,
    EsscherSampling,
    Euler,
    Exponential,
    Gamma,
    RiskModel,
    StableSubordinator,
    required_capital,
    ruin_estimate,
    ruin_monte_carlo,
    ruin_probability,
    sensitivities,
    simulate_paths,
)

KEY = jax.random.key(3)


def exponential(intensity, premium, interest):
    return RiskModel(CompoundPoisson(intensity, Exponential(1.0)), premium=premium, interest=interest)


def segerdahl(intensity, premium, interest, u):
    order, start = intensity / interest, premium / interest
    atom = np.exp(order * np.log(start) - start - special.gammaln(order + 1))
    return special.gammaincc(order, start + u) / (special.gammaincc(order, start) + atom)


@pytest.mark.parametrize(
    ("intensity", "premium", "interest", "u"),
    [
        (1.57, 1.73, 0.0267, [0, 1e-4, 8, 48.8]),
        (1000, 1001, 0.05, [0, 1, 200, 650]),
        (0.1, 1.0, 0.9, [0, 0.5, 3, 10]),
        (5, 4, 0.02, [0, 30, 50, 130]),  # A negative loading.
        (35, 15, 1e-6, [10, 1.999e7, 2e7, 2.0027e7]),  # ψ falls from 1 to 1e-6 within 0.3% of the surplus.
    ],
)
def test_segerdahl_within_the_stated_error(intensity, premium, interest, u):
    value, error, _ = ruin_estimate(exponential(intensity, premium, interest), np.array(u, dtype=float))
    expected = segerdahl(intensity, premium, interest, np.array(u))
    np.testing.assert_allclose(value, expected, rtol=1e-6)
    assert (np.abs(value - expected) <= error).all()
    assert (error < 1e-5 * value).all()


def test_capital_and_sensitivities_follow_segerdahl():
    point = np.array([1.57, 1.73, 0.0267])
    capital = optimize.brentq(lambda u: segerdahl(*point, u) - 0.005, 1, 100, xtol=1e-12)
    np.testing.assert_allclose(required_capital(exponential(*point), 0.005), capital, rtol=1e-7)
    slopes = sensitivities(exponential(*point), 8.0)
    assert list(slopes) == ["intensity", "rate", "premium", "interest"]
    for name, step in zip(["intensity", "premium", "interest"], 1e-6 * np.eye(3), strict=True):
        expected = (segerdahl(*point + step, 8.0) - segerdahl(*point - step, 8.0)) / 2e-6
        np.testing.assert_allclose(slopes[name], expected, rtol=1e-5)


def test_a_horizon_where_the_claim_rate_equals_the_interest():
    """Then the survival equation has the solution 1 − ψ(u)·(1 − e^(−(c + r)·T)), as substitution shows."""
    premium, rate, u, horizon = 0.4, 0.3, np.array([0.0, 1.0, 5.0, 9.0]), np.array([0.01, 1.0, 4.0, 200.0])
    expected = segerdahl(rate, premium, rate, u) * -np.expm1(-(premium + rate) * horizon)
    np.testing.assert_allclose(ruin_probability(exponential(rate, premium, rate), u, horizon=horizon), expected, 1e-6)


def test_an_infinite_mean_has_levys_law():
    """With no premium, ruin is the discounted claims passing u. They are stable, with the scale (1/(r/2))²."""
    u, claims = np.array([1e2, 1e4, 1e8, 1e14]), StableSubordinator(index=0.5, scale=1.0)
    level = float(claims.laplace_exponent(1.0)) / (0.1 / 2)
    value = ruin_probability(RiskModel(claims, premium=0.0, interest=0.1), u)
    np.testing.assert_allclose(value, special.erf(level / (2 * np.sqrt(u))), rtol=1e-5)


@pytest.mark.optimised
def test_it_is_continuous_as_interest_vanishes_at_the_kinks_of_a_layer_too():
    claims, u = Gamma(2.0, 1.0).retained(1.0), np.array([0.0, 1.0, 2.0, 20.0])
    without = ruin_probability(RiskModel(claims, theta=0.2), u)
    for interest in (0.0, 1e-9):
        np.testing.assert_allclose(ruin_probability(RiskModel(claims, theta=0.2, interest=interest), u), without, 1e-5)
        np.testing.assert_allclose(ruin_probability(RiskModel(claims, theta=-0.1, interest=interest), u), 1, 1e-5)


def test_an_atom_far_smaller_than_the_cells_keeps_its_digits():
    terms, u = ([1, 2, 7], [1, 0.5, 0.1], 2.75), np.array([300.0, 900.0])
    claims = CompoundPoisson(1.6, jaxrisk.Empirical(*terms[:2]))
    value = ruin_probability(RiskModel(claims, premium=terms[2], interest=0.0), u)
    np.testing.assert_allclose(value, [ruin_ever(*terms, one) for one in u], rtol=1e-6)


@pytest.mark.optimised
def test_the_slope_in_a_retention_that_is_as_wide_as_the_cells():
    def ruin(retention):
        claims = CompoundPoisson(3.0, Exponential(1.0)).retained(retention, 2.0)
        return ruin_probability(RiskModel(claims, theta=0.1, interest=0.02), 20.0)

    with_slope = jax.jit(lambda retention: jax.jvp(ruin, (retention,), (1.0,)))
    (_, slope), (above, _), (below, _) = map(with_slope, (1.3, 1.301, 1.299))
    np.testing.assert_allclose(slope, (above - below) / 0.002, rtol=1e-5)


def test_gradients_of_a_batch_under_jit():
    rates = np.array([0.02, 0.1])
    slopes = jax.jit(jax.vmap(jax.grad(lambda r: ruin_probability(exponential(2.0, 2.2, r), 5.0))))(rates)
    expected = (segerdahl(2.0, 2.2, rates + 1e-7, 5.0) - segerdahl(2.0, 2.2, rates - 1e-7, 5.0)) / 2e-7
    np.testing.assert_allclose(slopes, expected, rtol=1e-5)


@pytest.mark.parametrize("horizon", [None, 3.0])
def test_simulation_agrees(horizon):
    model, u = exponential(1.0, 0.9, 0.3), np.array([0.0, 1.0, 2.0, 4.0])
    value, error, bias, *_ = ruin_monte_carlo(KEY, model, u, horizon=horizon, paths=8192)
    expected = segerdahl(1.0, 0.9, 0.3, u) if horizon is None else ruin_probability(model, u, horizon=np.full(4, 3.0))
    assert (np.abs(value - expected) < 4 * error).all()
    assert (bias < error).all()
    assert (error < 0.006).all()


def test_paths_have_the_mean_and_variance_of_the_accumulated_surplus():
    times, model = np.array([0.0, 2.0, 4.0]), RiskModel(Gamma(4.0, 2.0), premium=2.5, interest=0.2)
    paths = simulate_paths(KEY, model, times, paths=8000, u=3.0)
    growth = np.exp(0.2 * times)
    variance = (growth**2 - 1) / 0.4
    assert (np.abs(paths.mean(0) - 3 * growth - 0.5 * (growth - 1) / 0.2) <= 4 * np.sqrt(variance / 8000)).all()
    np.testing.assert_allclose(paths.var(0), variance, rtol=0.06)
    with pytest.raises(ValueError, match="add times in between"):
        simulate_paths(KEY, model, [0.0, 10.0])


COUNTS_INTEREST = {
    "adjustment_status",
    "allocate_capital",
    "capital_estimate",
    "log_ruin_probability",
    "net_of_layer",
    "optimal_retention",
    "required_capital",
    "ruin_estimate",
    "ruin_monte_carlo",
    "ruin_probability",
    "sensitivities",
}
TAKES_A_MODEL = [
    name
    for name in jaxrisk.__all__
    if inspect.isfunction(function := getattr(jaxrisk, name)) and "model" in inspect.signature(function).parameters
]


@pytest.mark.parametrize("name", sorted(set(TAKES_A_MODEL) - COUNTS_INTEREST))
def test_every_other_function_refuses_interest(name):
    function = getattr(jaxrisk, name)
    needed = [key for key, value in inspect.signature(function).parameters.items() if value.default is value.empty]
    with pytest.raises(ValueError, match="interest"):
        function(exponential(1.0, 1.2, 0.03), **dict.fromkeys(needed[1:], 0.5))


def test_a_layer_keeps_the_interest_and_the_missing_coefficient_names_it():
    model = exponential(1.0, 1.2, 0.03)
    assert jaxrisk.net_of_layer(model, 2.0, reinsurance_loading=0.3).interest == 0.03
    assert jaxrisk.adjustment_status(model) == jaxrisk.AdjustmentStatus.INTEREST


def test_methods_and_models_that_do_not_count_interest_say_so():
    model = exponential(1.0, 1.2, 0.03)
    for method in (Euler(), jaxrisk.BranchCut(), jaxrisk.Grid()):
        with pytest.raises(ValueError, match="does not count interest"):
            ruin_probability(model, 1.0, method=method)
    with pytest.raises(ValueError, match="does not count interest"):
        ruin_monte_carlo(KEY, model, 1.0, method=EsscherSampling())
    with pytest.raises(ValueError, match="interest = 0"):
        ruin_monte_carlo(KEY, exponential(1.0, 1.2, 0.0), 1.0)
    with pytest.raises(ValueError, match="perturbation"):
        RiskModel(Gamma(1, 1), theta=0.1, perturbation=Brownian(1.0), interest=0.03)
    with pytest.raises(ValueError, match=r"interest must lie in \[0, inf\)"):
        RiskModel(Gamma(1, 1), theta=0.1, interest=-0.01)


def test_a_model_without_interest_has_no_leaf_for_it():
    assert len(jax.tree.leaves(RiskModel(Gamma(1, 1), theta=0.1))) == 3
