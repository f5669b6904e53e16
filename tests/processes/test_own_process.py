"""A process that gives only its exponent gets everything else."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from jaxrisk import ClaimsProcess, Domain, RiskModel, parameter, ruin_probability

X = np.array([0.01, 1, 9])


class ExponentialClaims(ClaimsProcess):
    intensity: float = parameter(Domain(0.0))

    def laplace_exponent(self, s):
        return self.intensity * s / (1 + s)


def series(function):
    n = np.arange(1, 60)[:, None]
    return (stats.poisson.pmf(n, 2) * function(n)).sum(axis=0)


def test_the_law_and_the_levy_measure():
    process = ExponentialClaims(2)
    assert_allclose(process.pdf(X), 2 * np.exp(-2 - X) * special.i1(np.sqrt(8 * X)) / np.sqrt(2 * X), rtol=1e-9)
    assert_allclose(process.levy_density(X), 2 * np.exp(-X), rtol=1e-8)
    assert_allclose(process.scaled(3).levy_tail(np.append(3 * X, 0)), np.append(2 * np.exp(-X), 2), rtol=1e-9)


@pytest.mark.optimised
def test_sampling_from_a_table_gives_the_true_quantiles():
    key = jax.random.key(1)
    draws, chances = np.asarray(ExponentialClaims(2).sample(key, 2000)), stats.norm.sf(jax.random.normal(key, (2000,)))
    assert ((draws == 0) == (chances > 1 - np.exp(-2))).all()
    assert_allclose(series(lambda n: stats.gamma.sf(draws[draws > 0], n)), chances[draws > 0], rtol=1e-5)


def test_ruin_and_its_gradient():
    def psi(intensity):
        return ruin_probability(RiskModel(ExponentialClaims(intensity), premium=2.5), X)

    value, slope = jax.jit(lambda intensity: jax.jvp(psi, (intensity,), (jnp.ones(()),)))(2.0)
    assert_allclose(value, 0.8 * np.exp(-0.2 * X), rtol=1e-10)
    assert_allclose(slope, (0.4 + 0.32 * X) * np.exp(-0.2 * X), rtol=1e-9)


def test_its_parameters_are_checked():
    with pytest.raises(ValueError, match="intensity must lie in"):
        ExponentialClaims(-1)
