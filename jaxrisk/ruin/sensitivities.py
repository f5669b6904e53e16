"""The derivatives of ψ in a model's parameters."""

import collections
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import elementwise, per_model
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import Parametric, named_parameters, parts
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.choice import Method
from jaxrisk.ruin.solvers.curve import HORIZON, SURPLUS, Question, ask, with_horizon
from jaxrisk.ruin.solvers.mixture import ruin_curve

_MOST_ROUNDING = 1e-3  # Of ψ. Its derivatives lose a digit or so more.


def sensitivities(model: RiskModel, u: Numbers, *, horizon: Numbers = None, method: Method = None) -> dict[str, Array]:
    """∂ψ/∂p for each parameter p of the model, by automatic differentiation.

    Each derivative holds the model's other parameters fixed, so the keys tell what is held. With the key "theta" the
    loading is held and the premium follows the claims; with "premium" the premium is held. The two can differ in sign.

    A key is the parameter's name or, where two share a name, its path, such as "perturbation.delta". Each value has
    the shape of ψ, followed by the axes of a parameter that is itself an array. It is NaN where the derivative does
    not exist, as in the GIG's δ at δ = 0 with λ ≤ 1/2, and so far into a heavy tail that rounding leaves ψ fewer than
    three digits. Multiply by p/ψ for the elasticity. An ensemble has a derivative for each member, and their sum is
    that for a shift of them all. The derivative in a weight scales all the weights back to a sum of 1.

    Args:
        model: The model, or a batch of them.
        u: The initial surplus.
        horizon: Count only ruin by this time, which may be infinite. The default is ruin at any time.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma, RiskModel
    >>> slopes = sensitivities(RiskModel(Gamma(shape=1, rate=1), theta=0.25), 0)
    >>> list(slopes), round(float(slopes["theta"]), 9)
    (['shape', 'rate', 'theta'], -0.64)
    """
    slopes = _slopes(model, u, *ask(model, horizon, method))
    own_axes = [field.metadata["ndim"] for _, _, field in named_parameters(model)]
    return {
        name: jnp.moveaxis(slope, range(ndim), range(-ndim, 0)) if ndim else slope
        for name, slope, ndim in zip(parameter_names(model), slopes, own_axes, strict=True)
    }


def parameter_names(model: Parametric) -> list[str]:
    """The name of each leaf: the field's own where it is the only one so called, and otherwise its path."""
    paths = {path: field.name for path, _, field in named_parameters(model)}
    uses = collections.Counter(paths.values())
    return [name if uses[name] == 1 else path for path, name in paths.items()]


@compiled(static=["question"], u=SURPLUS, horizon=HORIZON)
def _slopes(model: RiskModel, u: Array, horizon: Array | None, question: Question) -> list[Array]:
    """One array a leaf. A parameter's own axes come first, so that the batch axes broadcast."""

    def probability(one: RiskModel, *points: Array) -> tuple[Array, Array]:
        result = ruin_curve(one, question, points[0])(*points)
        return result.value, result.relative_rounding <= _MOST_ROUNDING

    def forward(one: RiskModel, *points: Array) -> list[Array]:
        return _where_known(one, *jax.jacfwd(probability, has_aux=True)(one, *points))

    def reverse(one: RiskModel, *point: Array) -> list[Array]:
        def at_point(one: RiskModel) -> tuple[Array, Array]:
            value, resolved = probability(one, *(x[None] for x in point))
            return value[0], resolved[0]

        return _where_known(one, *jax.grad(at_point, has_aux=True)(one))

    own_axes = [field.metadata["ndim"] for _, _, field in named_parameters(model)]
    points = (u, *with_horizon(horizon))
    # Forward mode makes a pass for each number, which is too many for a sample of claims.
    if any(own_axes):
        slopes = elementwise(reverse, model, *points, block=min(16, question.block(model)))
    else:
        slopes = per_model(forward, model, *points, block=question.block(model))
    return [jnp.moveaxis(slope, range(-n, 0), range(n)) for slope, n in zip(slopes, own_axes, strict=True)]


def _where_known(model: RiskModel, slopes: RiskModel, resolved: Array) -> list[Array]:
    smooth = dict(_smoothness(model))
    paths = [path for path, _, _ in named_parameters(model)]
    return [
        jnp.where(resolved & smooth.get(path, True), slope.T, jnp.nan).T
        for path, slope in zip(paths, jax.tree.leaves(slopes), strict=True)
    ]


def _smoothness(tree: Parametric, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, holds in tree.smooth_parameters().items():
        yield prefix + name, holds
    for name, part in parts(tree):
        yield from _smoothness(part, f"{prefix}{name}.")
