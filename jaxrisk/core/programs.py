"""`jax.jit`, with a place to keep compiled programs between runs.

JAX's own persistent cache saves compiling, but every process still traces and lowers, which here takes longer.
"""

import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import jax

from jaxrisk.core.arrays import is_traced
from jaxrisk.core.compiler_options import QUICK, WIDE, accepted, is_staged, options_for
from jaxrisk.core.lengths import make_room
from jaxrisk.core.manual_axes import on_each_device, varying_axes
from jaxrisk.core.tiers import Tiers, differentiated_quickly


class Program(NamedTuple):
    """An executable from leaves to leaves, and its result with numbers for leaves, which unlike a treedef pickles."""

    executable: jax.stages.Compiled
    outline: Any


# Given a description that determines a program, and a way to compile it, a store returns the program.
Store: TypeAlias = Callable[[str, Callable[[], Program]], Program]

_store: contextvars.ContextVar[Store | None] = contextvars.ContextVar("store", default=None)
_light: contextvars.ContextVar[bool] = contextvars.ContextVar("light", default=False)


@contextlib.contextmanager
def kept_in(store: Store | None) -> Iterator[None]:
    """Within this block, functions made by `jit` get their compiled programs from `store`."""
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


@contextlib.contextmanager
def light_work() -> Iterator[None]:
    """Within this block, calls do so little work that they are better compiled quickly than well, unless repeated."""
    token = _light.set(True)
    try:
        yield
    finally:
        _light.reset(token)


def jit(
    function: Callable[..., Any], static_argnames: str | Sequence[str] = (), *, elementwise: bool = False
) -> Callable[..., Any]:
    """`jax.jit(function)`, except that a call on concrete values inside `kept_in` goes through the store.

    If the function is `elementwise`, so that its arguments' sizes tell its work, they choose how it is compiled.
    """
    static = (static_argnames,) if isinstance(static_argnames, str) else tuple(static_argnames)
    tiers = Tiers(function, static)
    jitted = tiers.compiled_with(())
    name = f"{function.__module__}.{getattr(function, '__qualname__', '<unnamed>')}"
    code = getattr(function, "__code__", None)
    positional = code.co_varnames[: code.co_argcount] if code else ()

    def of_leaves(form: Any, leaves: Sequence[Any]) -> Any:
        fixed, structure = form
        return jitted(**dict(fixed), **jax.tree.unflatten(structure, leaves))

    differentiated = differentiated_quickly(of_leaves, getattr(function, "__name__", "function"))

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        make_room()
        if len(args) > len(positional):
            return jitted(*args, **kwargs)
        named = dict(zip(positional, args, strict=False)) | kwargs
        fixed = {key: named.pop(key) for key in static if key in named}
        leaves, structure = jax.tree.flatten(named)
        form = (tuple(fixed.items()), structure)
        if varying_axes(leaves):
            return on_each_device(functools.partial(of_leaves, form), leaves)
        if is_staged():
            return jitted(*args, **kwargs)
        options = QUICK if _light.get() else options_for(leaves) if elementwise else ()
        if is_traced(leaves):
            return differentiated(form, leaves) if options == QUICK else jitted(*args, **kwargs)
        if (store := _store.get()) is None:
            if options == QUICK:
                return tiers.quickly((form, *map(jax.typeof, leaves)), *args, **kwargs)
            return tiers.compiled_with(options)(*args, **kwargs)
        description = repr((name, fixed, structure, [jax.typeof(leaf) for leaf in leaves], _light.get()))
        # A closure or an object known only by its address can differ under one description.
        if any(mark in description for mark in ("<locals>", "<lambda>", "<unnamed>", " at 0x")):
            return jitted(*args, **kwargs)
        program = store(description, lambda: _compile(functools.partial(of_leaves, form), leaves))
        return jax.tree.unflatten(jax.tree.structure(program.outline), program.executable(*leaves))

    return call


def _compile(function: Callable[..., Any], leaves: list[Any]) -> Program:
    outlines = []

    def flat(*traced: Any) -> list[Any]:
        results, result_structure = jax.tree.flatten(function(traced))
        outlines.append(jax.tree.unflatten(result_structure, range(len(results))))
        return results

    with kept_in(None):
        lowered = jax.jit(flat).lower(*leaves)
    return Program(lowered.compile(accepted(QUICK if _light.get() else WIDE)), outlines[0])
