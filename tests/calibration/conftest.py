import itertools

import numpy as np
import pytest


@pytest.fixture
def assert_is_maximum():
    """Hold a fit's value, stationarity and covariance against an independent log-likelihood of its estimates."""

    def check(result, log_likelihood):
        estimates = [*result.parameters.values(), result.trend][: len(result.standard_errors)]
        point, root = np.array(estimates, float), np.linalg.cholesky(np.asarray(result.covariance))
        assert result.converged
        assert float(result.log_likelihood) == pytest.approx(log_likelihood(point), abs=1e-8)
        # Along these directions the Hessian must be minus the identity.
        size = 2e-3
        steps = size * root.T
        slope = [(log_likelihood(point + step) - log_likelihood(point - step)) / (2 * size) for step in steps]
        np.testing.assert_allclose(slope, 0, atol=2e-4)
        for i, j in itertools.combinations_with_replacement(range(len(point)), 2):
            corners = [a * b * log_likelihood(point + a * steps[i] + b * steps[j]) for a in (-1, 1) for b in (-1, 1)]
            assert sum(corners) / (4 * size**2) == pytest.approx(-float(i == j), abs=3e-3)

    return check


@pytest.fixture
def totals():
    return np.array([12.0, 7, 30, 9, 16, 21, 14, 11, 19, 8, 25, 13, 41, 10, 17, 6])
