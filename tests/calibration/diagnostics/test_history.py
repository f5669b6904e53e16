import numpy as np
import pytest

from jaxrisk.calibration.diagnostics.history import Run, find_breaks, losing_runs

LABELS = tuple(map(str, range(1998, 2030)))
STEADY = np.array([0.70, 0.82, 0.78, 0.76, 0.75, 0.67, 0.61, 0.57, 0.59, 0.62])


def test_a_year_with_half_its_exposure_missing_is_one_break():
    missing = np.where(np.arange(10) == 3, 0.5, 1.0)
    (found,) = find_breaks(LABELS, STEADY / missing, 100 * 1.1 ** np.arange(10) * missing)
    assert (found.period, found.isolated) == ("2001", True)
    assert (found.factor, found.exposure_factor) == pytest.approx((2, 0.5), rel=0.02)


def test_a_new_level_and_an_unfinished_last_year_are_breaks():
    (level,) = find_breaks(LABELS, STEADY * np.where(np.arange(10) < 5, 1, 1000), np.ones(10))
    (last,) = find_breaks(LABELS, np.append(STEADY, 0.1), np.ones(11))
    assert [(one.period, one.isolated) for one in (level, last)] == [("2003", False), ("2008", False)]


@pytest.mark.parametrize("count", [10, 25])
@pytest.mark.parametrize("shape", [0.5, 4, 25, 100])
def test_sound_series_are_seldom_flagged(count, shape):
    series = np.random.default_rng(0).gamma(shape, size=(300, count))
    assert np.mean([bool(find_breaks(LABELS, one, np.ones(count))) for one in series]) < 0.04


def test_a_run_of_months_can_cost_more_than_any_one():
    claims = np.array([0.0, 5, 0.5, 5, 0, 0, 0, 3])
    assert losing_runs(LABELS, claims, np.ones(8), 3) == [Run("1999", "2001", 10.5, 3), Run("2005", "2005", 3, 1)]
    assert [one.loss for one in losing_runs(LABELS, claims, np.ones(8), 1)] == [4, 4, 2]


def test_the_worst_run_is_the_least_capital_that_survives_from_any_start():
    for claims in np.random.default_rng(1).gamma(0.5, 2, size=(50, 30)):
        needed = max(np.cumsum(claims[start : start + 12] - 1.2).max() for start in range(30))
        assert losing_runs(LABELS, claims, np.full(30, 1.2), 12)[0].loss == pytest.approx(needed)
