"""The boundary that every public numeric function has: conversion, checks and compilation."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxrisk.core.arrays import as_double, is_traced, nan_unless, require_float64
from jaxrisk.core.lengths import Padding
from jaxrisk.core.parameters import Domain, Parametric, check_parameters, is_valid, map_parameters
from jaxrisk.core.programs import jit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(
    *, static: Collection[str] = (), complex_: Collection[str] = (), **domains: Domain
) -> Callable[[Function], Function]:
    """Make a function that is elementwise in its arguments take users' values, and compile it.

    Arguments become float64 arrays, except None, modules and those named in `static`; those in `complex_` may be
    complex. An invalid parameter, or an argument outside its entry in `domains`, raises when it can be read.
    When it is traced, each float result is NaN in that batch element. A static argument that sets the amount of
    work must be called `shape` or `size`. Without one, the batch axes may be padded, and must come last in each result.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def guarded(**arguments: Any) -> Any:
            return _nan_where_invalid(function, arguments, domains)

        del guarded.__wrapped__  # JAX would resolve static_argnames against the wrapped signature.
        elementwise = not {"shape", "size"} & set(static)
        kernel = jit(guarded, static_argnames=tuple(static), elementwise=elementwise)
        padding = Padding(kernel)

        @functools.wraps(function)
        def public(*args: Any, **kwargs: Any) -> Any:
            require_float64()
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            given = bound.arguments
            fixed = {name: given.pop(name) for name in static}
            arguments = {name: _convert(name, given[name], name in complex_, domains.get(name)) for name in given}
            return padding(fixed, arguments) if elementwise else kernel(**fixed, **arguments)

        return cast(Function, public)

    return decorate


def _convert(name: str, value: Any, allow_complex: bool, domain: Domain | None) -> Any:
    if isinstance(value, Parametric):
        # Tree operations build objects without their constructors, so leaves may be of any type or value.
        value = map_parameters(lambda leaf, field: as_double(leaf, field.name), value)
        check_parameters(value)
    elif value is not None and not isinstance(value, eqx.Module):
        value = as_double(value, name, allow_complex=allow_complex)
        if domain is not None:
            domain.check(name, value)
    return value


def _nan_where_invalid(function: Callable[..., Any], arguments: dict[str, Any], domains: Mapping[str, Domain]) -> Any:
    valid = [is_valid(value) for value in arguments.values() if isinstance(value, Parametric)]
    valid += [domain.contains(arguments[name]) for name, domain in domains.items() if arguments[name] is not None]
    result = function(**arguments)
    if not valid:
        return result
    all_valid = functools.reduce(jnp.logical_and, valid)

    def mask(leaf: Any) -> Any:
        if not (is_traced(leaf) or isinstance(leaf, jax.Array | float)):
            return leaf
        leaf = jnp.asarray(leaf)
        if np.issubdtype(leaf.dtype, np.complexfloating):
            return jnp.where(all_valid, leaf, jnp.nan)  # Complex multiplication would turn infinities into NaN.
        return nan_unless(all_valid, leaf) if np.issubdtype(leaf.dtype, np.floating) else leaf

    return jax.tree.map(mask, result)
