import functools
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy import special, stats

from jaxrisk import Gamma
from jaxrisk.calibration import FitError, fit, predictive, read_claims
from jaxrisk.calibration.forecasts.all_gigs import sample
from jaxrisk.calibration.forecasts.all_gigs.models import Accrued, Models
from jaxrisk.calibration.forecasts.all_gigs.ruin import ruin_curve
from jaxrisk.calibration.forecasts.questions import RuinSetting


def plain_sf(totals, x, threshold=0.0, growths=(0.0,)):
    """The predictive tail on an even grid in the prior's own coordinates, from SciPy's Bessel function."""
    k, phi = np.geomspace(0.2, 40, 24)[:, None, None], ((np.arange(24) + 0.5) * np.pi / 24)[:, None]
    lam, omega = k * np.cos(phi), k * np.sin(phi)
    log_eta = np.log(totals[-4:]).mean() - np.arcsinh(lam / omega) + np.linspace(-1.8, 1.8, 49)
    log_normaliser = np.log(2 * special.kve(lam, omega)) - omega

    def log_density(log_amount):
        return lam * (log_amount - log_eta) - omega * np.cosh(log_amount - log_eta) - log_normaliser

    def beyond(amount, side):
        rule = zip(*special.roots_legendre(30), strict=True)
        return sum(3 * weight * np.exp(log_density(np.log(amount) + side * 3 * (1 + node))) for node, weight in rule)

    seen, ages = totals >= threshold, np.arange(totals.size)[::-1]
    weights = sum(np.exp(sum(map(log_density, (np.log(totals) + growth * ages)[seen]))) for growth in growths)
    weights = weights * (beyond(threshold, -1) ** np.sum(~seen) if threshold else 1)
    return (weights * beyond(x, 1)).sum() / weights.sum()


def test_the_law_is_the_posterior_average(totals):
    law = predictive(totals)
    for x in (5, 20, 80):
        assert law.sf(x) == pytest.approx(plain_sf(totals, x), rel=5e-3)


def test_with_a_threshold(totals):
    law = predictive(np.where(totals < 9.5, 0, totals), threshold=9.5)
    assert law.sf(80) == pytest.approx(plain_sf(totals, 80, threshold=9.5), rel=0.01)


def test_a_fitted_trends_error_is_counted(totals):
    grown = totals * 1.08 ** np.arange(-15, 1)
    chance = predictive(grown, trend="fit").sf(80)
    assert chance == pytest.approx(plain_sf(grown, 80, growths=np.linspace(-0.08, 0.24, 21)), rel=0.02)
    assert chance > 1.2 * predictive(grown, trend=0.08).sf(80)


def test_units_sizes_and_a_given_trend_only_restate_the_totals(totals):
    def capital(law, unit=1.0):
        return law.required_capital(0.005, premium=20 * unit, horizon=1) / unit

    expected, sizes = capital(predictive(totals)), np.linspace(0.3, 2, 16)
    for unit in (1e-9, 1e12):
        assert capital(predictive(totals * unit), unit) == pytest.approx(expected, rel=1e-6)
    sized = predictive(totals * sizes, exposure=sizes, reference_exposure=2, exposure_as="size")
    assert capital(sized, 2) == pytest.approx(expected, rel=1e-6)
    assert capital(predictive(totals * 1.1 ** np.arange(-15, 1), trend=0.1)) == pytest.approx(expected, rel=1e-6)


def test_a_long_series_with_exposure_gives_the_true_law():
    rng = np.random.default_rng(0)
    exposure = rng.choice([0.25, 0.5, 3.0], 20_000)
    law = predictive(rng.gamma(4 * exposure), exposure=exposure)
    for t in (1, 5):
        np.testing.assert_allclose(
            law.quantile([0.01, 0.5, 0.995], t), stats.gamma.ppf([0.01, 0.5, 0.995], 4 * t), 0.02
        )
    assert "approximation" in law.notes[0]
    assert "factor of 2" in law.warnings[0]


@pytest.mark.parametrize(("horizon", "interest", "u"), [(1.0, 0.0, 60.0), (12.0, 0.0, 150.0), (1.0, 0.04, 20.0)])
def test_ruin_within_a_horizon_agrees_with_a_sample_of_the_posterior(totals, horizon, interest, u):
    law = predictive(totals)
    mixture = law._posterior.mixture
    models, unit = mixture.models, law._unit
    # A systematic sample, in the order of a rough ψ and in proportion to it.
    guess = (
        ruin_curve(models, RuinSetting(None, 21 / unit, np.inf, 0.0))(u / unit)
        if horizon > 1
        else models.sf((u + 21) / unit)
    )
    order = np.argsort(guess)
    running = np.cumsum((mixture.weights * guess)[order])
    drawn = order[np.searchsorted(running, (np.arange(600) + 0.5) / 600 * running[-1])]
    exact = ruin_curve(models.take(drawn), RuinSetting(None, 21 / unit, horizon, interest))(u / unit)
    expected = running[-1] * np.mean(exact / guess[drawn])
    assert law.ruin_probability(u, premium=21, horizon=horizon, interest=interest) == pytest.approx(expected, rel=0.02)


def test_capital_curves_and_single_points_agree(totals):
    law, terms = predictive(totals), {"premium": 21, "horizon": 1}
    capital = law.required_capital(0.005, **terms)
    curve = law.ruin_probability(np.arange(31) / 23 * capital, **terms)
    assert curve[23] == pytest.approx(0.005, rel=0.01)
    assert curve[2] == pytest.approx(law.ruin_probability(2 / 23 * capital, **terms), rel=0.01)
    assert np.all(np.diff(curve) < 0)
    assert law.required_capital(0.005, interest=0.05, **terms) < capital
    assert capital > law.quantile(0.995) - 21


def test_ruin_at_any_time(totals):
    law = predictive(totals)
    assert law.ruin_probability(0, theta=0.25) == pytest.approx(0.8, rel=1e-3)
    assert law.ruin_probability(law.required_capital(0.05, theta=0.25), theta=0.25) == pytest.approx(0.05, rel=2e-3)
    # However large the surplus, there remains the chance that the premium is below the mean.
    floor = law.ruin_probability(1e12, premium=21)
    assert floor == pytest.approx(law.sf(21e6, t=1e6), rel=0.03)
    assert law.required_capital(floor / 2, premium=21) == np.inf


def test_the_floods():
    law = predictive(read_claims(Path(__file__).parents[3] / "calibration/data/us_flood.csv"))
    # From another product rule, written apart from this one.
    assert law.quantile(0.995) == pytest.approx(37e9, abs=0.5e9)
    assert law.ruin_probability(100.8e9, theta=0.2) == pytest.approx(0.08, abs=0.005)
    assert "1 in 200" in repr(law)


def test_edges_and_broadcasting(totals):
    law = predictive(totals)
    np.testing.assert_array_equal(law.sf([-1, 0, np.inf]), [1, 1, 0])
    np.testing.assert_array_equal(law.quantile([0, 1e-9, 1]), [0, np.nan, np.inf])
    np.testing.assert_array_equal(law.ruin_probability([[-1], [np.inf]], theta=0.2, horizon=[0, 1]), [[1, 1], [0, 0]])
    np.testing.assert_array_equal(law.required_capital([1, 0.9, 1e-9], theta=0.2), [0, 0, np.nan])
    assert law.required_capital(0.01, theta=0) == np.inf
    assert law.ruin_probability([], theta=0.2).shape == (0,)


def test_refusals(totals):
    law = predictive(totals)
    for call, error, words in [
        (lambda: predictive(totals - 10), FitError, "net results"),
        (lambda: predictive(totals[:3]), FitError, "Too few"),
        (lambda: predictive([0, *totals]), FitError, "zero"),
        (lambda: law.ruin_probability(1), ValueError, "exactly one"),
        (lambda: law.ruin_probability(np.nan, theta=0.2), ValueError, "u must"),
        (lambda: law.required_capital(0.01, theta=0.2, interest=-0.1), ValueError, "interest must"),
        (lambda: law.quantile(99.5), ValueError, "p must"),
        (lambda: jax.jit(predictive)(totals), TypeError, "outside jit"),
        (lambda: jax.grad(law.sf)(1.0), TypeError, "outside jit"),
    ]:
        with pytest.raises(error, match=words):
            call()


@pytest.mark.parametrize("seed", range(6))
def test_any_series_gives_ordered_figures(seed):
    rng = np.random.default_rng(seed)
    totals = np.exp([1e-5, 0.01, 0.3, 1, 2, 3][seed] * rng.standard_t(5, rng.integers(5, 40)))
    law, mean = predictive(totals), totals.mean()
    quantiles = law.quantile([0.05, 0.5, 0.95])
    assert quantiles[0] < np.median(totals) < quantiles[2]
    np.testing.assert_allclose(law.sf(quantiles), [0.95, 0.5, 0.05], rtol=0.01)
    assert law.ruin_probability(totals.std(), premium=mean, horizon=1) >= law.sf(totals.std() + mean)


def test_unequal_exposures_are_near_their_exact_likelihood():
    exposure = np.geomspace(1 / 3, 1, 12)
    totals = np.random.default_rng(3).wald(exposure, 4 * exposure**2)
    law = predictive(totals, exposure=exposure)
    mixture = law._posterior.mixture
    kept = mixture.weights > 2e-6
    models, weights = mixture.models.take(kept), mixture.weights[kept]
    for total, time in zip(totals / law._unit, exposure, strict=True):
        shapes, shift = models.shapes.over(time)
        nearest = Models.of(shapes).times(models.scale * np.exp(shift))
        weights = weights * Accrued(models, time).density(total) / nearest.density(total)
    above, below = (weights @ models.sf(share * law.quantile(0.995) / law._unit) for share in (0.9, 1.1))
    assert below < 0.005 * weights.sum() < above


def test_pooling_a_long_series_changes_little(monkeypatch):
    exposure = np.geomspace(0.3, 1, 120)
    totals, options = np.random.default_rng(0).gamma(3 * exposure), {"exposure": exposure, "trend": "fit"}
    pooled = predictive(totals, **options).quantile(0.995)
    monkeypatch.setattr(sample, "_MOST_DISTINCT", 120)
    assert pooled == pytest.approx(predictive(totals, **options).quantile(0.995), rel=5e-3)


@pytest.mark.slow
def test_capital_for_a_year_is_at_most_that_for_ever():
    law = predictive(
        [109.2, 108.4, 142.2, 68.29, 110.3, 93.03, 60.74, 70.47, 93.58, 59.1, 92.06, 168.6, 13.5, 83.55, 102.3]
    )
    for question, value in ((law.required_capital, 0.005), (law.ruin_probability, 92)):
        year, ever = question(value, theta=5, horizon=[1, np.inf])
        assert 0.98 * ever < year <= ever


def test_a_capital_of_zero_and_a_reference_exposure_of_one_are_never_silent(totals):
    options = {"exposure": np.linspace(2000, 3000, 16), "exposure_as": "size"}
    for function in (functools.partial(fit, Gamma), predictive):
        with pytest.warns(UserWarning, match="exposure of 1, but the periods have at least 2,000"):
            law = function(totals, **options)
        assert "exposure of 1" in law.warnings[-1]
        assert not function(totals, reference_exposure=3000, **options).warnings
        assert "change their unit" in function(totals * 1e-300).warnings[-1]
    with pytest.warns(UserWarning, match="The capital is 0"):
        assert law.required_capital(0.005, premium=3000, horizon=1) == 0
