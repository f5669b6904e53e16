"""Ruin for an ensemble, against the closed form for exponential claims and against its members one by one."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from ruin.refusals import TAKE_A_MODEL, call_with
from scipy.optimize import brentq

import jaxrisk as jr
from jaxrisk import CompoundPoisson, Ensemble, Exponential, RiskModel, Status

INTENSITIES, WEIGHTS = np.array([0.8, 1.0, 1.3]), np.array([0.5, 0.3, 0.2])


def model(premium=1.5, weights=WEIGHTS, intensities=INTENSITIES, **terms):
    return RiskModel(Ensemble(CompoundPoisson(intensities, Exponential(1.0)), weights), premium=premium, **terms)


def each(u, premium=1.5):
    return np.minimum(INTENSITIES / premium * np.exp(-(1 - INTENSITIES / premium) * np.asarray(u)[..., None]), 1)


class ClosedForm(jr.Solver):
    """Exact, and quick to compile. It fails for an intensity of 1.3, in its value and its derivatives."""

    def objection(self, model, finite):
        return None

    def prepare(self, exponent, largest):
        ratio = exponent.expected_loss / exponent.premium
        ratio *= jnp.where(exponent.model.claims.intensity == 1.3, jnp.nan, 1.0)
        return lambda u, horizon, with_error: jr.Approximation(jnp.log(ratio) - (1 - ratio) * u, 0 * u + 1e-15)


def test_the_probability_is_the_weighted_mean_and_its_logarithm_outlasts_underflow():
    u = np.array([-1, 0, 5, 50, 1e4, np.inf])
    value, error, status = jr.ruin_estimate(model(), u)
    exact = np.where(u < 0, 1, each(np.maximum(u, 0)) @ WEIGHTS)
    np.testing.assert_allclose(value, exact, rtol=1e-12)
    assert np.all(np.abs(value - exact) <= error + 1e-16 * exact) and np.all(status == Status.ACCURATE)
    logarithms = [*np.log(exact[:4]), np.log(0.2 * 1.3 / 1.5) - 1e4 * (1 - 1.3 / 1.5), -np.inf]
    np.testing.assert_allclose(jr.log_ruin_probability(model(), u), logarithms, rtol=1e-11, atol=1e-15)


@pytest.mark.slow
def test_a_member_with_no_profit_sets_a_floor_under_ruin():
    found = jr.required_capital(model(1.2, [0.6, 0.39, 0.01]), np.array([0.05, 0.005]))
    assert found[0] == pytest.approx(brentq(lambda u: each(u, 1.2) @ [0.6, 0.39, 0.01] - 0.05, 0, 99), rel=1e-9)
    assert found[1] == np.inf


@pytest.mark.slow
def test_theta_loads_each_members_own_mean():
    claims = Ensemble(CompoundPoisson(1, Exponential([1.0, 2.0])))
    loading = jr.required_loading(claims, 5, np.exp(-np.array([1, 2]) * 5 * 0.25 / 1.25).mean() / 1.25)
    assert loading == pytest.approx(0.25, rel=1e-8)


def test_theta_needs_every_mean_and_gives_a_layer_no_price():
    with pytest.raises(ValueError, match="finite mean"):
        RiskModel(Ensemble(CompoundPoisson(1, jr.Lomax([3, 0.5], 1))), theta=0.2)
    with pytest.raises(ValueError, match="one price"):
        jr.net_of_layer(RiskModel(model().claims, theta=0.2), 2, reinsurance_loading=0.3)


@pytest.mark.slow
def test_sensitivities_have_an_entry_for_each_member():
    slopes, parts = jr.sensitivities(model(), 5.0), each(5.0)
    np.testing.assert_allclose(slopes["weights"], parts - parts @ WEIGHTS, rtol=1e-10)
    np.testing.assert_allclose(slopes["intensity"], WEIGHTS * parts * (1 / INTENSITIES + 5 / 1.5), rtol=1e-9)
    assert slopes["premium"] == pytest.approx(-(WEIGHTS * parts) @ (1 / 1.5 + 5 * INTENSITIES / 1.5**2), rel=1e-9)


def test_a_member_that_fails_counts_by_its_weight():
    def estimate(weight):
        return jr.ruin_estimate(model(weights=[0.5, 0.5 - weight, weight]), np.array([1.0, 40]), method=ClosedForm())

    exact = each(np.array([1.0, 40]))[:, :2].mean(axis=1)
    np.testing.assert_allclose(estimate(0.0).value, exact)
    value, error, status = estimate(1e-6)
    assert abs(value[0] - exact[0]) < error[0] < 1.1e-6 and np.isnan(value[1])
    assert status.tolist() == [Status.APPROXIMATE, Status.INVALID]


def test_capital_has_derivatives_past_a_failed_member_under_jit_and_vmap():
    def capital(premium, weights):
        return jr.required_capital(model(premium, weights), 0.01, method=ClosedForm())

    def exact(premium, first):
        return brentq(lambda u: each(u, premium)[:2] @ [first, 1] / (1 + first) - 0.01, 0, 99, xtol=1e-14)

    weights = np.array([[1, 1, 1e-12], [1, 1, 1]])
    value, (by_premium, by_weight) = jax.jit(jax.vmap(jax.value_and_grad(capital, (0, 1)), (None, 0)))(1.5, weights)
    assert value[0] == pytest.approx(exact(1.5, 1)) and np.isnan(value[1])
    assert by_premium[0] == pytest.approx((exact(1.5 + 1e-6, 1) - exact(1.5 - 1e-6, 1)) / 2e-6, rel=1e-6)
    assert by_weight[0, 0] == pytest.approx((exact(1.5, 1 + 1e-6) - exact(1.5, 1 - 1e-6)) / 2e-6, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claims", "terms", "horizon"),
    [
        (CompoundPoisson(1, jr.Lomax([3.0, 0.8], 2)), {}, 2.0),
        (CompoundPoisson([1.0, 2.0], Exponential(1)).retained(2), {"interest": 0.05}, None),
    ],
)
def test_horizons_interest_and_layers_agree_with_the_members(claims, terms, horizon):
    u = np.array([0.0, 3.0])
    members = jr.ruin_probability(RiskModel(claims, premium=1.5, **terms), u[:, None], horizon=horizon)
    found = jr.ruin_probability(RiskModel(Ensemble(claims, [3, 1]), premium=1.5, **terms), u, horizon=horizon)
    np.testing.assert_allclose(found, members @ np.array([0.75, 0.25]), rtol=1e-10)


def test_a_layer_has_one_price():
    net = jr.net_of_layer(model(), 2, reinsurance_loading=0.5)
    assert net.premium == pytest.approx(1.5 - 1.5 * np.exp(-2) * INTENSITIES @ WEIGHTS)
    np.testing.assert_allclose(net.claims.claims.mean(), INTENSITIES * -np.expm1(-2))


TAKE_AN_ENSEMBLE = {
    "capital_estimate",
    "log_ruin_probability",
    "net_of_layer",
    "required_capital",
    "ruin_estimate",
    "ruin_probability",
    "sensitivities",
}


@pytest.mark.parametrize("name", sorted(TAKE_A_MODEL - TAKE_AN_ENSEMBLE))
def test_every_other_function_refuses_an_ensemble_by_name(name):
    with pytest.raises(ValueError, match=f"{name} is not built for Ensemble"):
        call_with(name, model())
