import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from scipy.special import erfc

from jaxrisk import Euler, Talbot, invert_laplace
from jaxrisk.numerics.inversion.rational import RationalRule

TIMES = np.array([0.01, 0.5, 3.0, 20.0])
REAL_SINGULARITIES = {
    "pole": (lambda s: 1 / (s + 1), lambda t: np.exp(-t)),
    "branch point": (lambda s: 1 / jnp.sqrt(s), lambda t: 1 / np.sqrt(np.pi * t)),
    "logarithm": (lambda s: jnp.log(s) / s, lambda t: -np.euler_gamma - np.log(t)),
    "first passage": (lambda s: jnp.exp(-jnp.sqrt(s)) / s, lambda t: erfc(0.5 / np.sqrt(t))),
}


@pytest.mark.parametrize("method", [Talbot(), Euler()], ids=["talbot", "euler"])
@pytest.mark.parametrize("problem", REAL_SINGULARITIES)
def test_known_pairs(problem, method):
    transform, function = REAL_SINGULARITIES[problem]
    result = jax.jit(lambda t: invert_laplace(transform, t, method))(TIMES)
    np.testing.assert_allclose(result, function(TIMES), rtol=1e-12, atol=1e-12)


def test_default_follows_complex_poles_and_differentiates_closures():
    def sine(frequency, t):
        return invert_laplace(lambda s: frequency / (s**2 + frequency**2), t)

    value, slopes = jax.jit(jax.vmap(jax.value_and_grad(sine, (0, 1)), (None, 0)))(2.0, TIMES)
    expected = [np.sin(2 * TIMES), TIMES * np.cos(2 * TIMES), 2 * np.cos(2 * TIMES)]
    np.testing.assert_allclose([value, *slopes], expected, atol=1e-10)


def test_time_zero_is_an_error_or_nan_when_traced():
    with pytest.raises(ValueError, match=r"t must lie in \(0, inf\), but t = 0.0.*limit"):
        invert_laplace(lambda s: 1 / s, 0)
    np.testing.assert_allclose(jax.jit(lambda t: invert_laplace(lambda s: 1 / s, t))(np.arange(2.0)), [np.nan, 1])


def test_bad_methods_are_named():
    with pytest.raises(ValueError, match="nodes must be an integer from 2 to 64, but nodes = 0"):
        Talbot(0)
    with pytest.raises(TypeError, match="method must be None, Talbot"):
        invert_laplace(lambda s: 1 / s, 1, "talbot")


def test_the_rational_rule_recovers_every_exponential_to_within_the_rounding_of_its_terms():
    rule = [list(map(mp.mpc, part)) for part in RationalRule().nodes_and_weights()]
    with mp.workdps(30):
        for rate in [0, *np.geomspace(1e-3, 1e12, 400)]:
            terms = [weight / (node + rate) for node, weight in zip(*rule, strict=True)]
            assert abs(sum(terms).real - mp.exp(-rate)) < 3 * np.finfo(float).eps * sum(map(abs, terms))
