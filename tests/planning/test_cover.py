import numpy as np
import pytest

from jaxrisk import (
    CompoundPoisson,
    ExcessOfLoss,
    Lomax,
    Plan,
    QuotaShare,
    StopLoss,
    choose_cover,
    price_cover,
    project,
)
from jaxrisk.planning.cover.freedom import Freedom

CLAIMS, PATHS = CompoundPoisson(12, Lomax(2.5, 17)), 2**14


def above(x):
    """The expected total of the claims' parts above x."""
    return 12 * 17 / 1.5 * (1 + x / 17) ** -1.5


def tower(retention, *more):
    """Two layers at loadings of 50% and 20%."""
    lower = ExcessOfLoss(retention, 150 - retention, price=1.5 * (above(retention) - above(150)))
    return Plan(260, expenses=0.25, reinsurance=[lower, ExcessOfLoss(150, price=1.2 * above(150)), *more])


def test_a_tower_stays_a_tower():
    plan = tower(20, QuotaShare(0.2))
    free = {0: {"retention": (10, 50)}, 1: {"retention": (100, 200)}, 2: {"share": (0, 0.5)}}
    lower, upper, quota_share = Freedom(plan, free).treaties(np.array([0.5, 0.2, 1]))
    found = lower.retention, lower.limit, upper.retention, upper.limit, quota_share.share
    np.testing.assert_allclose(found, [30, 90, 120, np.inf, 0.5])


@pytest.mark.parametrize(
    ("free", "cost", "message"),
    [
        ({0: {"retention": (10, 160)}}, 0.1, "below the top of its layer"),
        ({0: {"retention": (10, 90)}, 1: {"retention": (80, 200)}}, 0.1, "below the top of its layer"),
        ({0: {"limit": (10, 90)}}, 0.1, "only the retention and the share"),
        ({2: {"share": (0, 1)}}, 0.1, "the plan has 2"),
        ({0: {"share": (0, 50)}}, 0.1, "most ≤ 1"),
        ({0: {"share": (0, 1)}}, 6, "cost_of_capital must lie in"),
    ],
)
def test_a_bad_choice_is_named(free, cost, message):
    with pytest.raises(ValueError, match=message):
        choose_cover(CLAIMS, tower(20), free, cost_of_capital=cost)


@pytest.mark.slow
def test_the_chosen_retention_is_as_good_as_the_best_of_a_grid():
    def left(retention):
        profit = 195 - above(0) - 0.5 * (above(retention) - above(150)) - 0.2 * above(150)
        return profit, profit - 0.1 * project(CLAIMS, tower(retention), paths=PATHS).required_capital(0.005)

    choice = choose_cover(CLAIMS, tower(20), {0: {"retention": (10, 140)}}, cost_of_capital=0.1, paths=PATHS)
    retention = float(choice.chosen.plan.reinsurance[0].retention)
    grid = np.array([left(trial)[1] for trial in np.linspace(10, 140, 14)])
    assert 0 < grid.argmax() < 13
    assert left(retention)[1] > grid.max() - 0.05
    assert choice.chosen.profit == pytest.approx(left(retention)[0], rel=1e-6)
    np.testing.assert_allclose(choice.chosen.plan.reinsurance[0].price, tower(retention).reinsurance[0].price, 1e-6)
    assert choice.chosen.capital == project(CLAIMS, choice.chosen.plan, paths=PATHS, seed=1).required_capital(0.005)
    assert choice.gain > 5 * choice.gain_error


@pytest.mark.slow
def test_prices_follow_the_order_of_the_treaties():
    plan = tower(20, QuotaShare(0.2, 0.3))
    prices = price_cover(CLAIMS, plan, paths=PATHS)
    recoveries = [above(20) - above(150), above(150), 0.2 * (above(0) - above(20))]
    np.testing.assert_allclose(prices.expected_recovery, recoveries, rtol=1e-6)
    np.testing.assert_allclose(prices.loading[:2], [0.5, 0.2], rtol=1e-6)
    assert prices.price[2] == pytest.approx(0.2 * 0.7 * (260 - prices.price[:2].sum()))
    without, net = (project(CLAIMS, one, paths=PATHS).required_capital(0.005) for one in (tower(20), plan))
    assert prices.capital_saved[2] == pytest.approx(without - net)


@pytest.mark.slow
def test_a_stop_loss_behind_aggregate_terms_is_simulated():
    def priced(deductible, **price):
        cover = [ExcessOfLoss(30, price=9, aggregate_deductible=deductible), StopLoss(120, 40, **price)]
        return price_cover(CLAIMS, Plan(260, reinsurance=cover), paths=PATHS)

    exact, simulated = priced(0, loading=0), priced(1e-9, price=5)
    assert "simulated" in repr(simulated)
    assert simulated.expected_recovery[1] == pytest.approx(exact.price[1], rel=0.03)
    assert simulated.exhaustion_probability[1] == pytest.approx(exact.exhaustion_probability[1], rel=0.06)
    with pytest.raises(ValueError, match="needs its price"):
        priced(5, loading=0)
