import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxrisk import Gamma
from jaxrisk.core import tiers
from jaxrisk.core.compiler_options import QUICK
from jaxrisk.core.programs import jit


def cube(x):
    return x**3


def cube_the_long_way(x):
    return jax.lax.scan(lambda total, _: (total + x**3 / 4096, None), 0 * x, length=4096)[0]


@pytest.mark.parametrize(("transform", "expected"), [(lambda function: function, 8), (jax.grad, 12)])
@pytest.mark.parametrize(("function", "quick_calls"), [(cube, 10), (cube_the_long_way, 8)])
def test_small_calls_reach_the_optimised_program_once_they_have_done_enough_work(
    monkeypatch, transform, expected, function, quick_calls
):
    call, used, compiled_with = transform(jit(function, elementwise=True)), [], tiers.Tiers.compiled_with
    monkeypatch.setattr(tiers, "is_optimising", lambda: True)
    monkeypatch.setattr(tiers.Tiers, "compiled_with", lambda *both: used.append(both[1]) or compiled_with(*both))
    assert [float(call(2.0)) for _ in range(10)] == [expected] * 10
    assert used == [QUICK] * quick_calls + [()] * (10 - quick_calls)


def test_every_transformation_passes_through_a_small_call():
    def cube(shape):
        return Gamma(shape, 2.0).mean() ** 3

    slopes = [
        jax.grad(cube)(2.0),
        jax.jacfwd(cube)(2.0),
        jax.hessian(cube)(2.0),
        jax.vmap(jax.grad(cube))(jnp.array([2.0]))[0],
        jax.grad(lambda shapes: jax.vmap(cube)(shapes).sum())(jnp.array([2.0]))[0],
        jax.jit(jax.linearize(cube, 2.0)[1])(1.0),
        jax.grad(jax.checkpoint(cube))(2.0),
    ]
    np.testing.assert_allclose(slopes, 1.5, rtol=1e-15)
