"""Simulated ruin probabilities against closed forms and against values computed from transforms."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special, stats

import jaxrisk
from jaxrisk import (
    CGMY,
    GIG,
    NIG,
    Brownian,
    CompoundPoisson,
    EsscherSampling,
    Exponential,
    Gamma,
    GeneralizedHyperbolic,
    InverseGaussian,
    LadderHeights,
    Lomax,
    Meixner,
    RiskModel,
    Stable,
    StickBreaking,
    TemperedStable,
    VarianceGamma,
    ruin_monte_carlo,
)

KEY = jax.random.key(5)
PATHS = 8192


def assert_agrees(estimate, expected, precision):
    """Within four standard errors, which are at most `precision` of the value and exceed the bias."""
    value, error, bias = map(np.asarray, estimate[:3])
    np.testing.assert_array_less(np.abs(value - expected), 4 * error + 1e-300)
    np.testing.assert_array_less(error, precision * np.asarray(expected) + 1e-300)
    assert (bias <= error).all()


def noise(premium, perturbation):
    return RiskModel(premium=premium, perturbation=perturbation)


def brownian_ruin(drift, u, horizon):
    root = np.sqrt(horizon)
    return stats.norm.sf((u + drift * horizon) / root) + np.exp(-2 * drift * u) * stats.norm.sf(u / root - drift * root)


# The values come from inverting Zolotarev's transform, or the Wiener–Hopf factor, in high precision.
FAMILIES = [
    (RiskModel(TemperedStable(1.0, -0.548, 0.7777), theta=0.123), [2.363], [0.353048]),
    (noise(1.076, VarianceGamma(2.676, 1.916, 5.915)), [1.011, 30.34], [0.663704, 0.000110363]),
]
COSTLY = [
    (noise(0.1885, Meixner(0.752, -0.507, 0.753)), [0.8375], [0.701070]),
    (RiskModel(GIG(1.0, 2.625, 16.14), theta=0.1993), [0.006074, 0.08182], [0.456663, 0.00216976]),
    (noise(0.2492, GeneralizedHyperbolic(-1.611, 2.546, -1.681, 0.522)), [0.8056, 5.37], [0.660230, 0.118906]),
    (noise(1.264, CGMY(1.506, 1.961, 7.046, 0.6486)), [0.6113, 4.076], [0.657720, 0.119577]),
]
FAMILIES += [pytest.param(*case, marks=pytest.mark.optimised) for case in COSTLY]


@pytest.mark.parametrize(("model", "u", "expected"), FAMILIES, ids=lambda value: str(value)[:60])
def test_ultimate_ruin_for_each_family(model, u, expected):
    assert_agrees(ruin_monte_carlo(KEY, model, u, paths=PATHS), expected, 0.03)


@pytest.mark.optimised
def test_nig_with_and_without_an_adjustment_coefficient():
    estimate = ruin_monte_carlo(KEY, noise(0.4755, NIG(1.795, -0.3461, 1.403)), [0.6667, 4.445, 20], paths=24_000)
    assert_agrees(estimate, [0.651252, 0.117682, 0.000107348], 0.015)
    estimate = ruin_monte_carlo(KEY, noise(0.9209, NIG(1.77, -1.01, 0.3437)), [0.3947, 2.632, 11.84], paths=100_000)
    assert_agrees(estimate, [0.161211, 0.0117691, 3.33465e-6], 0.1)


@pytest.mark.optimised
def test_one_in_a_hundred_million_to_two_percent():
    u = np.array([0.0, 10.0, 107.0])
    estimate = ruin_monte_carlo(KEY, RiskModel(CompoundPoisson(3.0, Exponential(1.0)), theta=0.2), u, paths=100_000)
    expected = np.exp(-u / 6) / 1.2
    assert 1e-8 < expected[-1] < 2e-8
    assert_agrees(estimate, expected, 0.01)
    assert estimate.value[-1] == pytest.approx(expected[-1], rel=0.02)
    assert estimate.hits[-1] == 100_000  # Every path was followed until ruin.


@pytest.mark.optimised
def test_inverse_gaussian_on_both_sides_of_the_last_root():
    model, u = RiskModel(InverseGaussian(1e3, 1e-3), theta=[[0.3], [1.0], [4.0]]), np.array([0, 2e6, 1e7])
    assert_agrees(ruin_monte_carlo(KEY, model, u, paths=24_000), np.asarray(jaxrisk.ruin_probability(model, u)), 0.1)


@pytest.mark.optimised
def test_standard_errors_match_the_scatter():
    model = RiskModel(Gamma(1.0, 1.0), theta=0.5)
    runs = [ruin_monte_carlo(jax.random.key(seed), model, 10, paths=500) for seed in range(40)]
    scores = np.array([(float(run.value) - 0.00164055) / float(run.standard_error) for run in runs])
    assert abs(scores.mean()) < 0.55 and 0.68 < scores.std() < 1.35


def test_brownian_motion_misses_no_crossing_however_long_the_horizon():
    u, horizon = np.array([0.01, 0.5, 1.5]), np.array([[1.0], [1e4], [1e14]])
    estimate = ruin_monte_carlo(KEY, noise(0.5, Brownian(1.0)), u, horizon=horizon, paths=100_000)
    assert_agrees(estimate, brownian_ruin(0.5, u, horizon), 0.02)


def test_a_loose_tolerance_shows_in_the_bias():
    with pytest.warns(RuntimeWarning, match="bias"):
        method = StickBreaking(tolerance=0.99)
        estimate = ruin_monte_carlo(KEY, noise(0.5, Brownian(1.0)), 0.5, horizon=30, paths=100_000, method=method)
    shortfall = brownian_ruin(0.5, 0.5, 30) - float(estimate.value)
    assert 4 * estimate.standard_error < shortfall < estimate.bias


class Doubled(jaxrisk.ClaimsProcess):
    """A user's process, known only by its exponent: two gamma lines."""

    rate: float = jaxrisk.parameter(jaxrisk.Domain(0.0))

    def laplace_exponent(self, s):
        return 2 * jnp.log(1 + s / self.rate)


def test_finite_horizon_for_a_process_known_only_by_its_exponent():
    # From u = 0 the ballot theorem gives 1 − ψ = E(1 − S(T)/(cT))⁺.
    survival = stats.gamma.cdf(9, 6) - 6 / 9 * stats.gamma.cdf(9, 7)
    assert_agrees(
        ruin_monte_carlo(KEY, RiskModel(Doubled(1.0), premium=3.0), 0, horizon=3, paths=PATHS), 1 - survival, 0.01
    )


def test_ladder_heights_keep_their_relative_error_far_into_a_power_tail():
    model = RiskModel(CompoundPoisson(10.64, Lomax(2.0, 38.59)), theta=0.1056)
    estimate = ruin_monte_carlo(KEY, model, [0, 47400, 1e10], paths=50_000)
    assert_agrees(estimate, [1 / 1.1056, 0.00851464, 38.59 / 1e10 / 0.1056], 0.02)


def test_ladder_heights_with_stable_noise():
    model = RiskModel(Gamma(188.2, 0.02258), theta=0.3861, perturbation=Stable(1.406, 129.0))
    assert_agrees(ruin_monte_carlo(KEY, model, [0, 10790], paths=50_000), [1, 0.00443091], 0.02)
    u = np.array([0.3, 400.0])
    assert_agrees(ruin_monte_carlo(KEY, noise(1.0, Stable(1.5, 1.0)), u, paths=PATHS), special.erfcx(np.sqrt(u)), 0.02)


def test_ladder_heights_with_brownian_noise():
    model = RiskModel(CompoundPoisson(1.0, Exponential(1.0)), premium=2.0, perturbation=Brownian(2**0.5))
    u, slow, fast = np.array([0.2, 3.0]), (3 - 5**0.5) / 2, (3 + 5**0.5) / 2
    weight = (1 - slow) / (slow * (fast - slow))
    expected = weight * np.exp(-slow * u) + (1 - weight) * np.exp(-fast * u)
    assert_agrees(ruin_monte_carlo(KEY, model, u, paths=50_000, method=LadderHeights()), expected, 0.02)


def test_answers_that_need_no_paths():
    model = RiskModel(Gamma(1.0, 1.0), theta=0.5)
    for theta, u, expected in [(0.5, -1, 1), (0.5, np.inf, 0), (0.5, 1e9, 0), (0.0, 5, 1), (-0.5, 5, 1)]:
        estimate = ruin_monte_carlo(KEY, RiskModel(model.claims, theta=theta), u, paths=500)
        assert (estimate.value, estimate.standard_error) == (expected, 0)


def test_no_ruined_path_is_not_reported_as_certainty():
    with pytest.warns(RuntimeWarning, match="fewer than 10"):
        estimate = ruin_monte_carlo(KEY, noise(0.5, Brownian(1.0)), [0, 9, 0], horizon=[[0.0], [1], [1]], paths=1000)
    assert estimate.value[:2].tolist() == [[0, 0, 0], [1, 0, 1]]
    assert estimate.standard_error[1, 1] == pytest.approx(1e-3)


@pytest.mark.optimised
def test_under_jit_and_vmap_only_the_invalid_element_is_nan():
    def estimate(theta):
        return ruin_monte_carlo(KEY, RiskModel(Gamma(1.0, 1.0), theta=theta), 10, paths=500, method=EsscherSampling())

    values = np.asarray(jax.jit(jax.vmap(lambda theta: estimate(theta).value))(np.array([0.5, np.nan, -2, -0.5])))
    np.testing.assert_allclose(values, [estimate(0.5).value, np.nan, np.nan, 1], rtol=1e-9)
    with pytest.raises(NotImplementedError, match="no pathwise derivative"):
        jax.grad(lambda theta: estimate(theta).value)(0.5)


def test_progress_goes_to_standard_error(capsys):
    model = RiskModel(Gamma(1.0, 1.0), theta=0.5)
    quiet = ruin_monte_carlo(KEY, model, 10, paths=500)
    assert capsys.readouterr() == ("", "")
    assert ruin_monte_carlo(KEY, model, 10, paths=500, progress=True).value == quiet.value
    out, err = capsys.readouterr()
    assert not out and "Simulating paths" in err


def test_questions_that_are_refused():
    model, heavy = RiskModel(Gamma(1.0, 1.0), theta=0.5), CompoundPoisson(10.64, Lomax(2.0, 38.59))
    cases = [
        ({"key": 0}, TypeError, "JAX key"),
        ({"model": model.claims}, TypeError, "RiskModel"),
        ({"u": np.nan}, ValueError, "u must"),
        ({"paths": 1e5}, ValueError, "paths must be an integer"),
        ({"horizon": -1}, ValueError, "horizon must"),
        ({"horizon": [1, 2], "u": [1, 2, 3]}, ValueError, "broadcast"),
        ({"method": "esscher"}, TypeError, "method must"),
        ({"method": StickBreaking()}, ValueError, "needs a finite horizon"),
        ({"method": LadderHeights(), "horizon": 1}, ValueError, "is for ultimate ruin"),
        ({"model": RiskModel(heavy, theta=0.2), "method": EsscherSampling()}, ValueError, "no Esscher transform"),
        ({"model": RiskModel(heavy, premium=1e3, perturbation=NIG(2, 0, 1))}, ValueError, "do not cover a NIG"),
    ]
    for change, error, message in cases:
        with pytest.raises(error, match=message):
            ruin_monte_carlo(**{"key": KEY, "model": model, "u": 1.0, **change})
