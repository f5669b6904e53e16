from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

from jaxrisk.calibration import Backtest, FitError, backtest, develop, predictive, read_claims
from jaxrisk.report import plot_backtest

TOTALS = np.array([12, 7, 30, 9, 16, 21, 14, 11, 19, 250.0])
EXPOSURE = np.linspace(1, 2, 10)


@pytest.mark.parametrize("options", [{}, {"exposure_as": "size", "trend": 0.03}, {"persistence": "fit"}])
def test_a_forecast_sees_only_earlier_totals_and_its_own_exposure(options):
    found = backtest(pd.Series(TOTALS, range(2001, 2011)), exposure=EXPOSURE, last=1, probability=0.01, **options)
    law = predictive(TOTALS[:-1], exposure=EXPOSURE[:-1], reference_exposure=2, **options)
    assert_allclose([*found.ranks, *found.quantiles], [1 - law.sf(250), law.quantile(0.99)])
    assert found.periods == ("2010",) and found.exceedances.tolist() == [True]


def test_a_part_of_a_period_is_forecast_as_a_part():
    claims = replace(read_claims(np.append(TOTALS[:-1], 4)), lengths=np.append(np.ones(9), 0.25))
    assert_allclose(backtest(claims, least=9).ranks, 1 - predictive(TOTALS[:-1]).sf(4, 0.25))


def test_a_zero_is_censored_or_stops_the_later_forecasts():
    totals = np.append(TOTALS[:8], [0, 15])
    assert_allclose(backtest(totals, threshold=5).ranks[0], (1 - predictive(TOTALS[:8]).sf(5)) / 2)
    found = backtest(totals)
    assert found.ranks.tolist() == [0] and "No forecast could be made for 10" in found.warnings[0]


def test_ultimates_are_said_to_have_hindsight():
    cells = TOTALS[:, None] * [0.5, 0.9, 1]
    cells[-1, 1:] = cells[-2, 2] = np.nan
    developed = develop(cells)
    for given in (developed, developed.totals()):
        found = backtest(given, last=1)
        assert_allclose(found.outcomes, 250)
        assert "nobody did at the time" in found.warnings[-1]


def test_the_summary_agrees_with_scipy_and_is_drawn():
    ranks = np.append(np.random.default_rng(0).uniform(0, 0.9, 19), 0.999)
    found = Backtest(tuple(map(str, range(20))), ranks, ranks, np.full(20, 0.995), 0.005)
    even, misses = stats.kstest(ranks, "uniform"), stats.binomtest(1, 20, 0.005, alternative="less")
    assert_allclose(found.distance, even.statistic)
    assert f"a chance of {1 - 0.995**20:.2g}" in repr(found)
    assert f"under {misses.proportion_ci().high:.1%}" in repr(found)
    _, usual, exceeded = plot_backtest(found, ax=Figure().subplots()).lines
    assert_allclose([*usual.get_ydata(), *exceeded.get_ydata()], stats.norm.ppf(ranks))


@pytest.mark.parametrize(
    ("totals", "options", "words"),
    [
        (TOTALS[:8], {}, "more than the 8 periods"),
        (np.append(TOTALS, np.nan), {}, "missing or infinite for 11"),
        (np.append(0, TOTALS), {}, "zero"),
        (TOTALS, {"least": 2.5}, "least must be"),
        (TOTALS, {"last": 0}, "last must be"),
        (TOTALS, {"exposure": EXPOSURE[1:]}, "each of the 10 totals"),
    ],
)
def test_refusals(totals, options, words):
    with pytest.raises(FitError, match=words):
        backtest(totals, **options)
