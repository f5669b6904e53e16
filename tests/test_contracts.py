"""A user's own severity and solver need only the public contracts."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxrisk as jr

U = np.array([0.5, 2.0, 9.0])


class OwnExponential(jr.Severity):
    rate: float = jr.parameter(jr.Domain(0.0))

    def sf(self, x):
        return jnp.exp(-self.rate * x)

    def laplace_complement(self, s):
        return s / (s + self.rate)


class Diffusion(jr.Solver):
    def objection(self, model, finite):
        return "the diffusion approximation gives only ultimate ruin" if finite else None

    def prepare(self, exponent, largest):
        rate = 2 * exponent.drift / exponent.model.claims.variance()
        return lambda u, horizon, with_error: jr.Approximation(-rate * u, jnp.full_like(u, 0.05))


def test_an_own_severity_has_moments_a_density_draws_and_ruin():
    severity = OwnExponential(4).scaled(2)
    assert_allclose([severity.mean(), severity.variance()], [0.5, 0.25])
    assert_allclose(severity.pdf(U), 2 * np.exp(-2 * U))
    odds = jax.random.logistic(jax.random.key(0), (5,))
    assert_allclose(severity.sample(jax.random.key(0), 5), np.logaddexp(0, odds) / 2, rtol=1e-10)
    model = jr.RiskModel(jr.CompoundPoisson(3, severity), theta=0.25)
    assert_allclose(jr.ruin_probability(model, U), 0.8 * np.exp(-0.4 * U), rtol=1e-9)


def test_a_severity_that_lacks_its_survival_function_is_told_so():
    class Bare(jr.Severity):
        def laplace_complement(self, s):
            return s / (1 + s)

    with pytest.raises(TypeError, match="Bare must define sf"):
        Bare()


def test_an_own_solver_serves_every_question_that_it_suits():
    model = jr.RiskModel(jr.Gamma(1, 1), theta=0.25)
    value, _, status = jr.ruin_estimate(model, [-1, 2], method=Diffusion())
    assert_allclose(value, [1, np.exp(-1)])
    assert status.tolist() == [jr.Status.ACCURATE, jr.Status.APPROXIMATE]
    with pytest.raises(ValueError, match="only ultimate ruin"):
        jr.ruin_probability(model, 2, horizon=1, method=Diffusion())


def test_the_traits_and_jumps_of_a_sum():
    total = jr.Gamma(1, 1) + jr.CompoundPoisson(2, jr.Empirical([1, 3]))
    traits = total.traits()
    assert (traits.has_atoms, traits.infinite_activity, traits.real_singularities) == (True, True, False)
    assert np.array(total.levy_measure().atoms()).tolist() == [[1, 3], [1, 1]]
    assert jr.RiskModel(total, theta=0.1, perturbation=jr.NIG(2, 0, 1)).traits().jumps_upward
