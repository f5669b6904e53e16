import jax
import numpy as np
import pytest

from jaxrisk import Brownian, CompoundPoisson, Ensemble, Exponential, Gamma, HyperExponential, Lomax
from jaxrisk.core.parameters import batch_shape


def test_single_numbers_are_repeated_and_the_members_are_no_batch():
    ensemble = Ensemble(CompoundPoisson([1, 2, 3], HyperExponential([0.5, 0.5], [1, 2])))
    assert ensemble.claims.severity.rates.shape == (3, 2)
    assert batch_shape(ensemble) == ()
    np.testing.assert_allclose(ensemble.weights, 1 / 3)
    assert Ensemble(Gamma(1, 2)).claims.shape.shape == (1,)


def test_the_mean_counts_only_members_with_weight():
    claims = CompoundPoisson(2, Lomax([3, 0.5], 4))
    assert Ensemble(claims, [1, 0]).mean() == pytest.approx(4)
    assert Ensemble(claims, [1, 1e-9]).mean() == np.inf


def test_layers_and_shares_apply_to_each_member():
    ensemble = Ensemble(CompoundPoisson([1, 3], Exponential([1, 2])), [3, 1])
    ceded = 0.75 * np.exp(-1) + 0.25 * 1.5 * np.exp(-2)
    assert ensemble.ceded(1).mean() == pytest.approx(ceded)
    assert ensemble.scaled(2).retained(2).mean() == pytest.approx(2 * (1.125 - ceded))
    with pytest.raises(ValueError, match="retention must be one number"):
        ensemble.retained([1, 2])


@pytest.mark.parametrize(
    ("claims", "weights", "message"),
    [
        (Gamma([1, 2], 1), [1, 2, 3], "each of 2 members"),
        (Gamma([1, 2], 1), [1, -2], r"weights must lie in .* -2.0 at index \[1\]"),
        (Gamma([1, 2], 1), [1, np.nan], "weights must lie in"),
        (Gamma([1, 2], 1), [0, 0], "not all be 0"),
        (Gamma([[1, 2]], 1), None, "one axis"),
        ([Gamma(1, 1), Gamma(2, 1)], None, "one claims process"),
        (Brownian([1, 2]), None, "one claims process"),
    ],
)
def test_bad_input_is_named(claims, weights, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Ensemble(claims, weights)


def test_traced_input_that_is_invalid_spoils_only_its_own_ensemble():
    shapes, weights = np.array([[2.0, 4], [2, -4], [2, 4]]), np.array([[3.0, 1], [3, 1], [-3, -1]])
    means = jax.vmap(lambda shape, weight: Ensemble(Gamma(shape, 1), weight).mean())(shapes, weights)
    np.testing.assert_allclose(means, [2.5, np.nan, np.nan])
