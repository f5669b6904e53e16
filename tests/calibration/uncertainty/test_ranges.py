import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special, stats

from jaxrisk import NIG, Gamma
from jaxrisk.calibration import Comparison, FitError, compare, read_claims
from jaxrisk.calibration.forecasts.all_gigs.models import Models
from jaxrisk.calibration.forecasts.all_gigs.ruin import ruin_curve
from jaxrisk.calibration.forecasts.all_gigs.shapes import Shapes
from jaxrisk.calibration.forecasts.questions import RuinSetting


@pytest.mark.parametrize(("side", "horizon"), [(0, np.inf), (1, np.inf), (1, 1.0)])
def test_an_end_is_the_extreme_that_a_constrained_optimiser_finds(side, horizon):
    totals = stats.geninvgauss.rvs(1, 2, size=150, random_state=np.random.default_rng(1))
    terms = RuinSetting(None, 1.5 * totals.mean(), horizon, 0.0)

    def log_likelihood(point):
        lam, omega, x = point[0], np.exp(point[1]), totals / np.exp(point[2])
        return np.sum(lam * np.log(x) - omega * (x + 1 / x) / 2 - np.log(special.kv(lam, omega)))

    def log_ruin(point):
        shapes = Shapes.of(point[:1], np.exp(point[1:2]))
        models = Models.of(shapes).times(np.exp(point[2]) * np.sqrt(shapes.rho / shapes.kappa))
        return np.log(ruin_curve(models, terms)(capital)[0])

    def fall(point):
        if side == 0:
            return -best.fun - log_likelihood(point)
        lam, log_omega, log_eta = point

        def loss(move):
            return -log_likelihood([lam * np.exp(move[0]), log_omega + move[0], log_eta + move[1]])

        of_same_form = -optimize.minimize(loss, [0, 0]).fun
        return -best.fun - (of_same_form + log_likelihood(point)) / 2

    fits = compare(totals, [Gamma])
    capital = fits.capital_interval(0.01, premium=terms.premium, horizon=horizon)[side]
    best = optimize.minimize(lambda point: -log_likelihood(point), [1, 0.7, 0])
    inside = {"type": "ineq", "fun": lambda point: stats.chi2.ppf(0.9, 1) / 2 - fall(point)}
    found = optimize.minimize(
        lambda point: (-1) ** side * log_ruin(point) / 200, best.x, constraints=inside, tol=1e-7, options={"eps": 1e-5}
    )
    assert np.exp(log_ruin(found.x)) == pytest.approx(0.01, rel=0.02)
    assert fits.ruin_interval(capital, premium=terms.premium, horizon=horizon)[side] == pytest.approx(0.01, rel=0.02)


def test_the_floods_have_no_upper_limit():
    floods = read_claims(Path(__file__).parents[3] / "calibration/data/us_flood.csv")
    lower, upper = compare(floods, [Gamma]).capital_interval(0.005, theta=0.2)
    assert (lower, upper) == (pytest.approx(63e9, rel=0.01), np.inf)


def test_levels_nest_in_any_unit(totals):
    fits, scaled = compare(totals, [Gamma]), compare(1e9 * totals, [Gamma])
    narrow, wide = (fits.capital_interval([0.1, 0.01], theta=0.3, level=level) for level in (0.5, 0.9))
    assert np.all(np.diff([wide.lower, narrow.lower, narrow.upper, wide.upper], axis=0) > 0)
    np.testing.assert_allclose(scaled.capital_interval([0.1, 0.01], theta=0.3), 1e9 * np.array(wide), rtol=1e-6)


def test_a_premium_that_may_be_too_low_leaves_no_upper_end(totals):
    fits = compare(totals, [Gamma])
    lower, upper = fits.capital_interval(0.01, premium=totals.mean())
    assert 0 < lower < upper == np.inf
    assert fits.capital_interval(0.01, premium=totals.mean() / 3) == (np.inf, np.inf)
    without, earning = (fits.capital_interval(0.01, premium=17, horizon=1, interest=rate) for rate in (None, 0.1))
    assert np.all(np.less(earning, without))


def test_refusals(totals):
    fits = compare(totals, [Gamma])
    with pytest.raises(ValueError, match="level must"):
        fits.capital_interval(0.01, theta=0.2, level=90)
    with pytest.raises(FitError, match="Too few"):
        compare(totals[:3], [Gamma]).capital_interval(0.01, theta=0.2)
    with pytest.raises(FitError, match="not for net results"):
        Comparison({"nig": dataclasses.replace(fits.best, process=NIG(2, 0, 1))}).capital_interval(0.01, premium=1)
