"""Linear systems: large ones, which a CPU solves one at a time even under `vmap`, and many small ones, by hand.

On a CPU, JAX 0.10 shares a batch of them among its threads and waits. Two batches at once can wait for ever.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.primitives import stored
from jaxrisk.numerics.special.elementary import reciprocal

_one_at_a_time = jax.custom_batching.sequential_vmap(jnp.linalg.inv)


@jax.custom_jvp
def inverse(matrix: Array) -> Array:
    return jax.lax.platform_dependent(matrix, cpu=_one_at_a_time, default=jnp.linalg.inv)


@inverse.defjvp
def _inverse_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    value = inverse(*primals)
    return value, -value @ tangents[0] @ value


def solve(matrix: Array, vector: Array) -> Array:
    """Its derivatives cost products with vectors only."""
    fixed = inverse(jax.lax.stop_gradient(matrix))
    return jax.lax.custom_linear_solve(lambda x: matrix @ x, vector, lambda _, b: fixed @ b, lambda _, b: b @ fixed)


@jax.custom_jvp
def small_inverses(matrices: Array) -> Array:
    """The inverses of many small complex matrices along the first two axes, by elimination without pivoting.

    It is in real arithmetic, which the compiler vectorises.
    """
    index = jnp.arange(len(matrices)).reshape(-1, *(1,) * (matrices.ndim - 2))

    def eliminate(k: Array, table: tuple[Array, Array]) -> tuple[Array, Array]:
        (real, imag), pivot = table, index == k
        row = jax.lax.complex(real[k], imag[k])
        row = jnp.where(pivot, 1.0, row) * reciprocal(row[k])
        column = jnp.where(pivot, -1.0, real[:, k]), jnp.where(pivot, 0.0, imag[:, k])
        # With the pivot's row and column cleared, one product of a column and a row gives the whole step.
        a, b, c, d = stored(lambda: (*column, row.real, row.imag))
        cleared, a, b = pivot | pivot[:, None], a[:, None], b[:, None]
        return jnp.where(cleared, 0.0, real) - (a * c - b * d), jnp.where(cleared, 0.0, imag) - (a * d + b * c)

    return jax.lax.complex(*jax.lax.fori_loop(0, len(matrices), eliminate, (matrices.real, matrices.imag)))


@small_inverses.defjvp
def _small_inverses_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    def product(first: Array, second: Array) -> Array:
        return (first[:, :, None] * second).sum(axis=1)

    value = small_inverses(*primals)
    return value, -product(product(value, tangents[0]), value)
