"""Small calls are compiled quickly at first, and compiled well once they have done enough work to repay it."""

import collections
import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import jax

from jaxrisk.core.arrays import is_traced
from jaxrisk.core.compiler_options import QUICK, Options, accepted, is_optimising, is_staged
from jaxrisk.core.costs import costs
from jaxrisk.core.partials import holding_others, jvp_in_some, moving_places

# The work to do unoptimised for each operation in the program. It takes nearly as long as compiling that did.
_PATIENCE = 100_000
_FEWEST_CALLS, _MOST_CALLS = 8, 300  # The count of work is rough.


class Tiers:
    """A function under `jax.jit` with each set of compiler options. They share its traces."""

    def __init__(self, function: Callable[..., Any], static: Sequence[str]) -> None:
        self._jit = functools.partial(jax.jit, function, static_argnames=static)
        self._by_options: dict[Options, Any] = {(): self._jit()}
        self._calls: collections.Counter[Hashable] = collections.Counter()
        self._most_calls: dict[Hashable, float] = {}

    def compiled_with(self, options: Options) -> Callable[..., Any]:
        if options not in self._by_options:
            self._by_options[options] = self._jit(compiler_options=accepted(options))
        return self._by_options[options]

    def quickly(self, program: Hashable, /, *args: Any, **kwargs: Any) -> Any:
        """Call the function on concrete arguments. `program` is equal for calls that share a compilation."""
        self._calls[program] += 1
        calls = self._calls[program]
        if calls > _FEWEST_CALLS and program not in self._most_calls and is_optimising():
            operations, work, _ = costs(self._by_options[()].trace(*args, **kwargs).jaxpr.jaxpr)
            self._most_calls[program] = min(_PATIENCE * operations / max(work, 1), _MOST_CALLS)
        quick = accepted(QUICK) and calls <= self._most_calls.get(program, math.inf)
        return self.compiled_with(QUICK if quick else ())(*args, **kwargs)


def differentiated_quickly(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    """`function(form, leaves)`, for a hashable form and leaves that `grad` or `jvp` traces outside any `jit`.

    JAX refuses compiler options for a call that it differentiates. So the linearisation, which holds nearly all the
    work, is made a plain call of its own, and JAX is left with the linear part.
    """

    def linearized(form: Hashable, moving: tuple[int, ...], leaves: Sequence[Any]) -> Any:
        of_moving = holding_others(lambda *point: function(form, point), leaves, moving)
        return jax.linearize(of_moving, *(leaves[index] for index in moving))

    linearized.__name__ = f"{name}_linearized"
    tiers = Tiers(linearized, ("form", "moving"))

    def rule(form: Hashable, primals: tuple, tangents: tuple) -> Any:
        if is_traced(primals) or is_staged():
            return jvp_in_some(lambda *point: function(form, point), primals, tangents)
        moving = moving_places(tangents)
        value, linear = tiers.quickly((form, moving, *map(jax.typeof, primals)), form, moving, primals)
        return value, _apply(linear, *(tangents[index] for index in moving))

    wrapped = jax.custom_jvp(lambda form, *leaves: function(form, leaves), nondiff_argnums=(0,))
    wrapped.defjvp(rule, symbolic_zeros=True)
    return lambda form, leaves: wrapped(form, *leaves)


@jax.jit
def _apply(linear: Callable[..., Any], *changes: Any) -> Any:
    return linear(*changes)
