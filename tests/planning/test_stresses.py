import math

import numpy as np
import pytest
from scipy import stats

from jaxrisk import Gamma, Plan, RiskModel, required_capital, stress_test
from jaxrisk.planning.stresses import STRESSES, changes


def test_each_stress_moves_only_its_own_cumulant():
    mean, variance, skewness = stats.gamma(3).stats("mvs")
    found = {}
    for name, (size, clock, premium) in changes(mean, 4.0).items():
        certain = 0 if name == "premium" else 4.0 - premium
        moments = size * mean / clock + certain, size * math.sqrt(variance / clock), skewness * math.sqrt(clock)
        found[name] = np.divide(moments, (mean, math.sqrt(variance), skewness)).tolist()
    assert found["mean"] == pytest.approx([1.05, 1.05, 1])
    assert found["volatility"][:2] == pytest.approx([1, 1 + STRESSES["volatility"]])
    assert found["tail"] == pytest.approx([1, 1, 1 + STRESSES["tail"]])
    assert list(changes(math.inf, 4.0)) == ["mean", "premium"]


def test_stresses_equal_the_capital_of_models_built_with_those_moments():
    found = stress_test(RiskModel(Gamma.from_moments(10, 4), premium=12))
    # A gamma law with 1.5 times the skewness and the same variance has 2/3 of the mean. The rest is a certain cost.
    moments = {"mean": (10.5, 4.2, 12), "volatility": (10, 4.4, 12), "tail": (20 / 3, 4, 12 - 10 / 3)}
    for name, (mean, std, premium) in (moments | {"premium": (10, 4, 11.4)}).items():
        model = RiskModel(Gamma.from_moments(mean, std), premium=premium)
        assert found.capitals[name] == pytest.approx(required_capital(model, 0.005))
    assert found.to_frame()["capital"].tolist() == [found.base, *found.capitals.values()]


@pytest.mark.slow
def test_the_projection_and_the_solvers_agree_on_each_stress():
    claims = Gamma.from_moments(10, 4)
    exact, found = stress_test(RiskModel(claims, premium=12), horizon=1), stress_test(claims, Plan(12))
    for name, amount in found.capitals.items():
        assert amount / found.base == pytest.approx(exact.capitals[name] / exact.base, rel=0.01)


def test_a_forecast_needs_a_plan_and_a_model_takes_none():
    with pytest.raises(TypeError, match="needs a plan"):
        stress_test(Gamma(1, 1))
    with pytest.raises(TypeError, match="has its own premium"):
        stress_test(RiskModel(Gamma(1, 1), theta=0.2), Plan(2))
