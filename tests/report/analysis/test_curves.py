import math

import numpy as np
import pytest

from jaxrisk import Gamma, RiskModel
from jaxrisk.report.analysis import curves

MODEL = RiskModel(Gamma(1, 1), theta=0.2)


@pytest.fixture
def search(monkeypatch):
    def on(function, probability, error=0.0, near=1.0):
        monkeypatch.setattr(curves, "_curve", lambda *_: lambda u: ([function(u)], [error]))
        return curves.capital_with_error(MODEL, probability, 1.0, near)

    return on


def test_the_capital_and_its_error_for_a_known_curve_from_any_guess(search):
    for start, target, guess in 10 ** np.random.default_rng(0).uniform([-0.2, -9, -6], [0, -0.4, 6], (50, 3)):
        amount, error = search(lambda u, start=start: start * math.exp(-u), target, 1e-3 * target, guess)
        assert amount == pytest.approx(math.log(start / target), rel=1e-7)
        assert error == pytest.approx(1e-3, rel=0.3)


def test_capital_that_is_none_infinite_or_unknown(search):
    assert search(lambda u: 0.3 * math.exp(-u), 0.5)[0] == 0
    assert search(lambda u: 1.0, 0.5)[0] == math.inf
    assert math.isnan(search(lambda u: math.exp(-u), 1e-16, error=1e-14)[0])
    assert math.isnan(search(lambda u: math.nan, 0.5)[0])
