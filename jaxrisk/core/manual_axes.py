"""Calls inside `jax.shard_map`, which by default checks which values vary from device to device.

Those checks refuse every loop that starts from a constant. No function here communicates between devices, so a call
is traced as if nothing varied, and all its results are then declared to vary.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir


def _declared_type(x: Any, old: frozenset, new: frozenset) -> Any:
    sharding = x.sharding.update(mesh=jax.sharding.get_abstract_mesh())  # A constant has no mesh of its own.
    return x.update(sharding=sharding, manual_axis_type=x.manual_axis_type.update(varying=new))


# The identity, with a result that is said to vary along the axes `new` where its argument did along `old`.
_DECLARE = Primitive("declare_varying")
_DECLARE.def_abstract_eval(_declared_type)
mlir.register_lowering(_DECLARE, lambda _, x, old, new: [x])
ad.deflinear2(_DECLARE, lambda cotangent, _, old, new: [_DECLARE.bind(cotangent, old=new, new=old)])
batching.defvectorized(_DECLARE)


def varying_axes(leaves: Sequence[Any]) -> frozenset:
    """The axes of an enclosing `jax.shard_map` along which any of the leaves varies."""
    traced = (leaf for leaf in leaves if isinstance(leaf, jax.core.Tracer))
    return frozenset().union(*(jax.typeof(leaf).manual_axis_type.varying for leaf in traced))


def on_each_device(function: Callable[[Sequence[Any]], Any], leaves: Sequence[Any]) -> Any:
    """`function(leaves)`, for leaves of which some vary."""
    axes, none = varying_axes(leaves), frozenset[Any]()

    def as_fixed(leaf: Any) -> Any:
        # A shared value is first cast in JAX's own way, so that its gradient is summed over the devices.
        shared = tuple(axes - varying_axes([leaf]))
        return _DECLARE.bind(jax.lax.pcast(leaf, shared, to="varying") if shared else leaf, old=axes, new=none)

    def call(leaves: Sequence[Any]) -> Any:
        result = function([as_fixed(leaf) for leaf in leaves])
        return jax.tree.map(lambda leaf: _DECLARE.bind(leaf, old=none, new=axes), result)

    # Reverse mode must keep nothing from the inside, since JAX would take it to be the same on every device.
    return jax.jit(jax.checkpoint(call, prevent_cse=False))(leaves)
