import math

import jax
import numpy as np
import pytest
from ruin.rational import Rational
from scipy import optimize

from jaxrisk import (
    NIG,
    CompoundPoisson,
    Empirical,
    Gamma,
    RiskModel,
    dividend_value,
    optimal_barrier,
    scale_function,
)

# Intensity, Erlang shape, rate, premium, discount. In the first two, W′ has minima both at 0 and inside.
ERLANG = [(10, 2, 1, 21.4, 0.1), (10, 2, 1, 21.4, 0.05), (1, 2, 2, 0.5, 0.1), (1, 8, 8, 3, 0.3), (1, 2, 2, 11, 0.001)]
X = np.array([0, 1e-7, 0.7, 4, 40])


def erlang(intensity, shape, rate, premium, unit=1.0):
    return RiskModel(CompoundPoisson(intensity, Gamma(shape, rate / unit)), premium=premium * unit)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize("case", ERLANG)
def test_dividends_match_partial_fractions(case, unit):
    exact, model = Rational(*case), erlang(*case[:4], unit)
    value = dividend_value(model, np.append(X, -1) * unit, barrier=np.array([[0], [4]]) * unit, discount=case[4]) / unit
    for row, barrier in zip(value, [0, 4], strict=True):
        expected = exact.scale(np.minimum(X, barrier)) / exact.scale(barrier, 1) + np.maximum(X - barrier, 0)
        np.testing.assert_allclose(row, np.append(expected, 0), rtol=1e-11)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize("case", ERLANG)
def test_optimal_barrier_is_the_global_minimum(case, unit):
    exact, grid = Rational(*case), np.linspace(0, 40, 4001)
    best = grid[exact.scale(grid, 1).argmin()]
    if best > 0:
        best = optimize.brentq(exact.scale, best - 0.01, best + 0.01, args=(2,), xtol=1e-14)
    assert optimal_barrier(erlang(*case[:4], unit), discount=case[4]) / unit == pytest.approx(best, rel=1e-8, abs=0)


@pytest.mark.slow
def test_optimal_barrier_for_claims_that_a_layer_cuts_to_one_size():
    x, premium = np.linspace(0, 9, 90_001), 1.5
    model = RiskModel(CompoundPoisson(1, Empirical([2.0, 3.0]).retained(1)), premium=premium)
    for q in (0.02, 0.1, 0.3):
        powers = [(x >= k) * ((k - x) / premium) ** k / math.factorial(k) for k in range(10)]
        scale = sum(power * np.exp((1 + q) * (x - k) / premium) for k, power in enumerate(powers))
        assert optimal_barrier(model, discount=q) == pytest.approx(x[np.diff(scale).argmin()], abs=2e-4)


def test_scale_function_through_the_kinks_of_unit_claims():
    x, premium, q = np.array([-1, 0, 0.5, 1, 1.02, 4.3]), 1.5, 0.1
    terms = [
        (x >= k) * ((k - x) / premium) ** k / math.factorial(k) * np.exp((1 + q) * (x - k) / premium) for k in range(5)
    ]
    model = RiskModel(CompoundPoisson(1, Empirical([1.0])), premium=premium)
    np.testing.assert_allclose(scale_function(model, x, discount=q), sum(terms) / premium, rtol=5e-8)


def test_gradients_match_finite_differences():
    def values(p):
        model = RiskModel(Gamma(p[0], p[1]), theta=p[2])
        return jax.numpy.stack(
            [dividend_value(model, p[4], barrier=p[5], discount=p[3]), optimal_barrier(model, discount=p[3])]
        )

    point, direction = np.array([1.3, 0.8, 0.5, 0.05, 2, 5]), np.array([1, -0.7, 0.4, 0.03, 0.5, 0.9])
    along = jax.jit(lambda p: jax.jvp(values, (p,), (direction,)))
    difference = (along(point + 1e-4 * direction)[0] - along(point - 1e-4 * direction)[0]) / 2e-4
    np.testing.assert_allclose(along(point)[1], difference, rtol=1e-6)


def test_models_outside_the_theory_are_refused():
    with pytest.raises(ValueError, match=r"scale_function .* upward jumps, but NIG"):
        scale_function(RiskModel(premium=1, perturbation=NIG(2, 0, 1)), 1)
    with pytest.raises(ValueError, match="can rise, but premium = 0"):
        dividend_value(RiskModel(Gamma(1, 1), premium=0), 1, barrier=1, discount=0.1)
    with pytest.raises(ValueError, match=r"discount must lie in \(0, inf\)"):
        optimal_barrier(RiskModel(Gamma(1, 1), theta=0.2), discount=0)
    with pytest.raises(TypeError, match="must be a RiskModel"):
        scale_function(Gamma(1, 1), 1)
