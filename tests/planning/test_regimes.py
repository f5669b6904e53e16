"""Projections of renewal and Markov-modulated claims, against the exact ruin of a fluid model."""

import numpy as np
import pytest
from ruin import fluid

from jaxrisk import ExcessOfLoss, PhaseType, Plan, Renewal, project

WAITS, SIZES = PhaseType([0.5, 0.5], [[-1, 0], [0, -3]]), PhaseType([1], [[-2]])


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["modulated", "renewal"])
def test_ruin_and_profit_over_three_years(kind):
    if kind == "modulated":
        claims, exact = fluid.modulated([[0, 0.5], [1.5, 0]], [20, 30], [0.1, 0.2], [0, 1], 0.2)
        expected = 3 * 3 + 3 * -np.expm1(-6) / 2
    else:
        claims, exact = Renewal(WAITS, SIZES), fluid.renewal(WAITS, SIZES, 1.0)
        expected = (1.5 * 3 - np.expm1(-6) / 4) / 2
    projection, u = project(claims, Plan(exact.premium, years=3), paths=2**15), np.array([0.5, 2, 5])
    missed = projection.ruin_probability(u) - exact.ruin(u, 3)
    assert np.all(np.abs(missed) < 4 * projection.standard_error.ruin_probability(u))
    assert projection.expected_profit(3) == pytest.approx(3 * exact.premium - expected, abs=1e-5)


def test_a_loading_is_refused_by_name():
    with pytest.raises(ValueError, match="loading cannot be priced for Renewal"):
        project(Renewal(WAITS, SIZES), Plan(2, reinsurance=[ExcessOfLoss(1, loading=0.2)]))
