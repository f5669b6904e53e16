"""Large linear systems, which a CPU solves one at a time, even under `vmap`.

There JAX 0.10 shares a batch of them among its threads and waits. Two such batches at once can wait for ever.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array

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
