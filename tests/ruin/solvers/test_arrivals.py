"""Renewal and Markov-modulated claims, against a fluid model, actuar, the Lévy solvers and simulation."""

import jax
import numpy as np
import pytest
from ruin import fluid, whole_claims
from ruin.refusals import TAKE_A_MODEL, call_with
from scipy.optimize import brentq

import jaxrisk as jr
from jaxrisk import CompoundPoisson, Exponential, Gamma, MarkovModulated, PhaseType, Renewal, RiskModel

CYCLE, STEPS = np.array([[0, 0.25, 0], [0, 0, 1], [2, 0, 0]]), np.array([0, 0.01, 1, 10])
ERLANG, SIZES = PhaseType([1, 0, 0], 3 * (np.eye(3, k=1) - np.eye(3))), PhaseType([0.6, 0.4], [[-3, 1], [0, -1]])


def cycle(rates=CYCLE, theta=0.2):
    return fluid.modulated(rates, [1, 3, 2], [1, 1.5, 0.5], [0, 1, 0], theta)


def random_case(seed):
    """Dense, cyclic, stiff and symmetric chains, and one with a state that is left for good. Any unit of money."""
    random = np.random.default_rng(seed)
    kinds = [random.random((3, 3)), CYCLE, 10 ** random.uniform(-3, 1, (3, 3)), np.ones((3, 3)), np.tri(3, k=-1)]
    rates = kinds[seed % 5] * (1 - np.eye(3)) * 10 ** random.uniform(-1, 1)
    intensities, sizes = np.exp(random.normal(0, 0.5 * (seed % 5 != 3), (2, 3)))
    unit, theta = 10 ** random.uniform(-3, 9), 10 ** random.uniform(-1.5, 0.5)
    return (
        *fluid.modulated(rates, intensities, sizes * unit, np.eye(3)[2 if seed % 5 == 4 else seed % 3], theta),
        theta,
        unit,
    )


@pytest.mark.parametrize("seed", range(20))
def test_ultimate_ruin_has_eight_digits_and_an_honest_error_with_complex_and_repeated_roots(seed):
    claims, exact, theta, unit = random_case(seed)
    value, error, _ = jr.ruin_estimate(RiskModel(claims, theta=theta), 5 * unit * STEPS)
    expected = exact.ruin(5 * unit * STEPS)
    np.testing.assert_allclose(value, expected, rtol=1e-9)
    assert np.all(np.abs(value - expected) < error + 1e-10 * expected) and np.all(error < 1e-8 * value)


def test_ruin_is_certain_without_a_long_run_profit():
    assert jr.ruin_estimate(RiskModel(cycle()[0], theta=0.0), STEPS).value.tolist() == [1] * 4


@pytest.mark.slow
def test_a_horizon_has_six_digits_at_any_loading():
    horizons = np.array([0.1, 2, 2, 30])
    for theta in (-0.5, 0.0, 0.3):
        claims, exact = cycle(theta=theta)
        value, error, _ = jr.ruin_estimate(RiskModel(claims, theta=theta), 3 * STEPS, horizon=horizons)
        expected = [exact.ruin([u], horizon)[0] for u, horizon in zip(3 * STEPS, horizons, strict=True)]
        assert np.all(np.abs(value - np.array(expected)) < error + 1e-9 * value) and np.all(error < 1e-6 * value)


@pytest.mark.slow
def test_a_renewals_long_curve_agrees_with_actuar():
    # actuar 3.3.2: ruin("phase-type", ..., "phase-type", ..., premium.rate = 1, tol = 1e-15, maxit = 1e5)
    expected = [0.718158757979889, 0.530232621238557, 0.164144802311592, 0.00202750498090913]
    curve = jr.ruin_probability(RiskModel(Renewal(ERLANG, SIZES), premium=1), np.linspace(0, 20, 2001))
    np.testing.assert_allclose(np.asarray(curve)[[0, 100, 500, 2000]], expected, rtol=1e-10)


@pytest.mark.slow
def test_capital_and_its_derivative_in_a_switching_rate_under_jit_and_vmap():
    claims, _ = cycle()
    switch = np.array([[0, 0, 0], [0, -1, 1], [0, 0, 0]])

    def capital(change):
        moved = MarkovModulated(claims.generator + change * switch, claims.claims, claims.initial)
        return jr.required_capital(RiskModel(moved, theta=0.2), 0.01)

    def exact(change):
        model = cycle(CYCLE + change * (switch > 0))[1]
        return brentq(lambda u: model.ruin([u])[0] - 0.01, 0, 500, xtol=1e-13)

    changes = np.array([0.0, -0.5])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(capital)))(changes)
    np.testing.assert_allclose(values, [exact(x) for x in changes], rtol=1e-9)
    np.testing.assert_allclose(slopes, [(exact(x + 1e-5) - exact(x - 1e-5)) / 2e-5 for x in changes], rtol=1e-6)


def test_the_adjustment_coefficient_solves_the_renewal_form_of_lundbergs_equation():
    found = jr.adjustment_coefficient(
        RiskModel(Renewal(jr.HyperExponential([0.5, 0.5], [1, 3]), Exponential(2)), premium=1)
    )
    assert found == pytest.approx(
        brentq(lambda r: (0.5 / (1 + r) + 1.5 / (3 + r)) * 2 / (2 - r) - 1, 0.01, 1.9), rel=1e-12
    )


@pytest.mark.slow
def test_a_layer_in_states_that_are_alike_agrees_with_a_recursion_through_its_kinks():
    claims, u = CompoundPoisson(1, jr.Empirical([1, 5])), np.array([0.5, 1.99, 2, 10])
    net = MarkovModulated([[-1, 1], [3, -3]], [claims, claims]).retained(2)
    expected = [whole_claims.ruin_ever([1, 2], [0.5, 0.5], 2.0, x) for x in u]
    np.testing.assert_allclose(jr.ruin_probability(RiskModel(net, premium=2), u), expected, rtol=1e-7)


class FailsNearOverflow(jr.ClaimsProcess):
    """Claims of size 1, whose exponent loses its sign far to the left, as that of a layer does."""

    intensity: float = jr.parameter()

    def laplace_exponent(self, s):
        return -self.intensity * jax.numpy.expm1(-s) * jax.numpy.where(s.real < -300, -1, 1)

    def tail_rate(self):
        return jax.numpy.asarray(np.inf)


@pytest.mark.slow
def test_the_tilt_for_a_horizon_is_not_misled_near_overflow():
    model = RiskModel(MarkovModulated([[0]], [FailsNearOverflow(1)]), premium=2)
    expected = whole_claims.ruin_by([1], [1], 2.0, 0.5, 1.0)
    assert jr.ruin_probability(model, 0.5, horizon=1) == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["modulated", "renewal"])
def test_simulation_agrees_with_the_fluid(kind):
    claims, exact = Renewal(ERLANG, SIZES), fluid.renewal(ERLANG, SIZES, 1.0)
    if kind == "modulated":
        claims, exact = fluid.modulated([[0, 0.3], [0.5, 0]], [1, 3], [1, 1.5], [0, 1], 0.2)
    model, u = RiskModel(claims, premium=exact.premium), np.array([0.0, 3.0])
    estimate = jr.ruin_monte_carlo(jax.random.key(0), model, u, horizon=3, paths=8000)
    assert np.all(np.abs(estimate.value - exact.ruin(u, 3)) < 4 * estimate.standard_error)


@pytest.mark.slow
def test_paths_have_the_mean_of_a_renewal_that_starts_with_a_claim():
    times, waits = np.array([0, 0.5, 3]), jr.HyperExponential([0.5, 0.5], [1, 3])
    paths = jr.simulate_paths(jax.random.key(0), Renewal(waits, Exponential(2)), times, paths=10_000)
    counts = 1.5 * times - np.expm1(-2 * times) / 4
    assert np.all(np.abs(paths.mean(axis=0) - counts / 2) <= 4 * paths.std(axis=0) / 100)


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        ([[-1, 1], [2, -1]], r"row 1 of generator .* must sum to 0, but the row = \[ 2., -1.\]"),
        ([[1, -1], [2, -2]], "row 0 of generator .* must not be negative"),
        ([[0, 0], [0, 0]], "row 1 of generator .* use an Ensemble"),
        ([[-1, 1], [np.nan, 0]], r"generator .* at index \[1, 0\]"),
        (np.zeros((3, 3)), "must be 2 by 2"),
    ],
)
def test_a_bad_generator_names_its_row(generator, message):
    with pytest.raises(ValueError, match=message):
        MarkovModulated(generator, [Gamma(1, 1), Gamma(2, 1)])


def test_what_is_not_built_is_refused():
    claims = cycle()[0]
    with pytest.raises(TypeError, match="waits must be"):
        Renewal(Gamma(2, 1), Exponential(1))
    with pytest.raises(TypeError, match=r"claims\[1\] must be"):
        MarkovModulated([[-1, 1], [1, -1]], [Gamma(1, 1), Exponential(1)])
    for terms in ({"interest": 0.01}, {"perturbation": jr.Brownian(1)}):
        with pytest.raises(ValueError, match="not built for MarkovModulated"):
            RiskModel(claims, theta=0.1, **terms)
    for method in (jr.Grid(), jr.BranchCut(), jr.Talbot()):
        with pytest.raises(ValueError, match=r"does not take MarkovModulated|need method=None"):
            jr.ruin_probability(RiskModel(claims, theta=0.1), 1, method=method)
    with pytest.raises(ValueError, match="finite horizon for MarkovModulated"):
        call_with("ruin_monte_carlo", RiskModel(claims, theta=0.1))


TAKE_ARRIVALS = {
    "adjustment_coefficient",
    "adjustment_status",
    "capital_estimate",
    "decay_rate",
    "log_ruin_probability",
    "net_of_layer",
    "required_capital",
    "ruin_estimate",
    "ruin_monte_carlo",
    "ruin_probability",
    "sensitivities",
    "simulate_paths",
}


@pytest.mark.parametrize("name", sorted(TAKE_A_MODEL - TAKE_ARRIVALS))
@pytest.mark.parametrize("claims", [Renewal(ERLANG, SIZES), cycle()[0]], ids=lambda claims: type(claims).__name__)
def test_every_other_function_refuses_them_by_name(name, claims):
    with pytest.raises(ValueError, match=f"{name} is not built for {type(claims).__name__}"):
        call_with(name, RiskModel(claims, theta=0.1))
