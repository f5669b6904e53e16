"""The host's own law and ruin for GIG processes, against closed forms and the library's solvers."""

import numpy as np
import pytest
from scipy import integrate, stats

from jaxrisk import GIG, Gamma, RiskModel, ruin_probability
from jaxrisk.calibration.forecasts.all_gigs.models import Accrued, Models
from jaxrisk.calibration.forecasts.all_gigs.ruin import ruin_curve
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes
from jaxrisk.calibration.forecasts.amounts import along
from jaxrisk.calibration.forecasts.questions import RuinSetting


def with_unit_mean(lam, omega):
    models = Models.of(Shapes.of(np.array(lam, float), np.array(omega, float)))
    return models.times(1 / models.mean)


def test_ultimate_ruin_is_the_librarys():
    # At λ = −12 the phase of the Bessel function passes π.
    lam = np.array([4, 0.3, 100, -0.5, -1.05, -4, -12, 0, -30])
    models = with_unit_mean(lam, [1e-6, 1e-6, 3, 1, 0.32, 1e-6, 3, 0.05, 40])
    claims = GIG(lam, np.sqrt(2 * models.shapes.kappa * models.scale), np.sqrt(2 * models.shapes.rho / models.scale))
    for u in (0.0, 0.05, 1.5, 40.0):
        expected = ruin_probability(RiskModel(claims, theta=0.2), u)
        np.testing.assert_allclose(ruin_curve(models, RuinSetting(0.2, None, np.inf, 0.0))(u), expected, 1e-4, 1e-8)


@pytest.mark.parametrize(("shape", "u", "premium", "time"), [(0.5, 6, 1.2, 1), (4, 3, 0.9, 12), (400, 0.02, 1.2, 0.5)])
def test_ruin_within_a_horizon_is_seals_for_gamma_claims(shape, u, premium, time):
    def recovery(s):
        left = time - s
        x = premium * left * shape
        survival = stats.gamma.cdf(x, shape * left) - stats.gamma.cdf(x, shape * left + 1) / premium
        return premium * survival * stats.gamma.pdf(u + premium * s, shape * s, scale=1 / shape)

    expected = stats.gamma.sf((u + premium * time) * shape, shape * time) + integrate.quad(recovery, 0, time)[0]
    curve = ruin_curve(with_unit_mean([shape], [1e-9]), RuinSetting(None, premium, time, 0.0))
    assert curve(u)[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("horizon", "interest", "rtol"), [(1.0, 0.05, 2e-3), (15.0, 0.05, 2e-2), (np.inf, 0.05, 5e-3)])
def test_ruin_with_interest_is_the_librarys(horizon, interest, rtol):
    for shape, premium, u in [(1.0, 1.2, 6.0), (4.0, 0.95, 2.0), (25.0, 1.05, 0.6)]:
        model = RiskModel(Gamma(shape, shape), premium=premium, interest=interest)
        curve = ruin_curve(with_unit_mean([shape], [1e-9]), RuinSetting(None, premium, horizon, interest))
        assert curve(u)[0] == pytest.approx(float(ruin_probability(model, u, horizon=horizon)), rel=rtol)


def test_a_little_interest_changes_ultimate_ruin_little():
    models = with_unit_mean([4, -0.5, -4], [1e-9, 1, 1e-9])
    without, little = (ruin_curve(models, RuinSetting(0.2, None, np.inf, rate))(3.0) for rate in (0.0, 1e-6))
    np.testing.assert_allclose(little, without, rtol=2e-3)


@pytest.mark.parametrize("time", [0.1, 12.0])
def test_other_times_are_exact_for_gamma_and_inverse_gaussian(time):
    models, x = with_unit_mean([3, -0.5], [1e-9, 2]), 1.8 * time
    expected = [stats.gamma.sf(3 * x, 3 * time), stats.invgauss.sf(x, 0.5 / time, scale=2 * time**2)]
    shapes, shift = models.shapes.over(time)
    np.testing.assert_allclose(Models.of(shapes).times(models.scale * np.exp(shift)).sf(x), expected, rtol=1e-4)
    np.testing.assert_allclose(Accrued(models, time).sf(x), expected, rtol=1e-4)


def test_a_curve_is_followed_round_a_corner_with_few_points():
    asked, amounts = [], np.linspace(0, 10, 200)
    values = along(lambda u: asked.append(u) or -np.hypot(u - 3, 0.3), amounts)
    np.testing.assert_allclose(values, -np.hypot(amounts - 3, 0.3), atol=0.01)
    assert len(asked) < 40
