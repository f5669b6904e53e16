"""Immutable pytrees whose leaves are parameters with stated domains."""

import copy
import dataclasses
import math
from collections.abc import Callable, Iterator
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import as_double, is_readable

Tree = TypeVar("Tree", bound="Parametric")


@dataclasses.dataclass(frozen=True)
class Domain:
    """An interval of the real line. It never holds NaN.

    Args:
        lower: The lower end.
        upper: The upper end.
        includes_lower: Whether it holds the lower end.
        includes_upper: Whether it holds the upper end.
    """

    lower: float = -math.inf
    upper: float = math.inf
    includes_lower: bool = False
    includes_upper: bool = False

    def contains(self, value: Any) -> Any:
        """Whether each value lies inside.

        Args:
            value: A number or an array.
        """
        above = value >= self.lower if self.includes_lower else value > self.lower
        below = value <= self.upper if self.includes_upper else value < self.upper
        return above & below

    def check(self, name: str, value: Any) -> None:
        """Raise if the value can be read and lies outside.

        Args:
            name: What the message calls the value.
            value: A number or an array.
        """
        if is_readable(value):
            value = np.asarray(value)
            _raise_unless(Constraint(self.contains(value), f"{name} must lie in {self}", {name: value}))

    def __str__(self) -> str:
        return f"{'(['[self.includes_lower]}{self.lower:g}, {self.upper:g}{')]'[self.includes_upper]}"


REAL = Domain()
POSITIVE = Domain(0.0)
NON_NEGATIVE = Domain(0.0, includes_lower=True)
PROBABILITY = Domain(0.0, 1.0, includes_lower=True, includes_upper=True)


class Constraint(NamedTuple):
    """A rule that ties parameters together.

    Args:
        holds: Where the rule holds.
        rule: The rule in words.
        values: The values to quote where it does not, by name.
    """

    holds: Any
    rule: str
    values: dict[str, Any]


def parameter(domain: Domain = REAL, *, ndim: int = 0, **options: Any) -> Any:
    """Declare a numeric field.

    Args:
        domain: The values that it may take.
        ndim: How many of its last axes belong to one object. Any axes before them are a batch.
        **options: Passed to `equinox.field`, such as `default`.
    """
    return eqx.field(metadata={"domain": domain, "ndim": ndim}, **options)


def members() -> Any:
    """Declare a field that holds many objects as one: the last batch axis of its parameters belongs to the holder."""
    return eqx.field(metadata={"members": True})


class Parametric(eqx.Module):
    """Converts and checks the fields declared by `parameter`. Other fields may hold further `Parametric` objects."""

    def __post_init__(self) -> None:
        for field in parameter_fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                value = as_double(value, field.name)
                if value.ndim < field.metadata["ndim"]:
                    raise ValueError(f"{field.name} must have {field.metadata['ndim']} axes, but has {value.ndim}")
                if isinstance(value, np.ndarray):
                    # A copy, since JAX may share memory with an array that its owner goes on to change.
                    with jax.ensure_compile_time_eval():
                        value = jax.device_put(value.copy())
                setattr(self, field.name, value)

    def __check_init__(self) -> None:
        check_parameters(self)

    def joint_constraints(self) -> Iterator[Constraint]:
        """Rules that tie fields together. Written with operators alone, they serve NumPy and traced values alike."""
        return iter(())

    def smooth_parameters(self) -> dict[str, Any]:
        """For each own parameter in which ψ can lack a derivative, whether it has one at these values."""
        return {}

    def __hash__(self) -> int:
        # `jax.jit(process.pdf)` hashes the process, whose arrays have no hash of their own.
        return id(self)

    def __repr__(self) -> str:
        values = ((field.name, getattr(self, field.name)) for field in dataclasses.fields(self))
        shown = ", ".join(f"{name}={_show(value)}" for name, value in values if value is not None)
        return f"{type(self).__name__}({shown})"


def parameter_fields(tree: Any) -> list[dataclasses.Field]:
    return [field for field in dataclasses.fields(tree) if "domain" in field.metadata]


def map_parameters(function: Callable[[Any, dataclasses.Field], Any], tree: Tree) -> Tree:
    """Apply `function(value, field)` to each parameter at any depth, without running any check."""
    children, structure = _children(tree)
    fields = {field.name: field for field in parameter_fields(tree)}
    mapped = [
        map_parameters(lambda value, field, name=name: function(value, _held(tree, name, field)), child)  # type: ignore[misc]
        if isinstance(child, Parametric)
        else function(child, _field(tree, fields, name))
        for name, child in children
    ]
    return jax.tree.unflatten(structure, mapped)


def named_parameters(tree: "Parametric", prefix: str = "") -> Iterator[tuple[str, Any, dataclasses.Field]]:
    """Each parameter's dotted path, value and field, in the order of the pytree's leaves."""
    fields = {field.name: field for field in parameter_fields(tree)}
    for name, child in _children(tree)[0]:
        if isinstance(child, Parametric):
            for path, value, field in named_parameters(child, f"{prefix}{name}."):
                yield path, value, _held(tree, name, field)
        else:
            yield prefix + name, child, _field(tree, fields, name)


def parts(tree: "Parametric") -> list[tuple[str, "Parametric"]]:
    """The fields that hold further `Parametric` objects, by name."""
    return [(name, child) for name, child in _children(tree)[0] if isinstance(child, Parametric)]


def batch_shape(tree: "Parametric") -> tuple[int, ...]:
    shapes = {
        name: np.shape(value)[: np.ndim(value) - field.metadata["ndim"]]
        for name, value, field in named_parameters(tree)
    }
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise ValueError(f"the parameters' shapes do not broadcast together: {shapes}") from None


def check_parameters(tree: "Parametric") -> None:
    """Raise for an invalid value that can be read. Traced values are left to `is_valid`."""
    batch_shape(tree)
    if is_readable(tree):
        for constraint in _constraints(jax.tree.map(np.asarray, tree)):
            _raise_unless(constraint)
    else:
        for name, value, field in named_parameters(tree):
            field.metadata["domain"].check(name, value)


def is_valid(tree: "Parametric") -> Array:
    """For each batch element, whether every rule holds."""
    valid = jnp.asarray(True)
    for constraint in _constraints(tree):
        valid &= constraint.holds
    return valid


def _constraints(tree: "Parametric") -> Iterator[Constraint]:
    for field in parameter_fields(tree):
        value, domain, ndim = getattr(tree, field.name), field.metadata["domain"], field.metadata["ndim"]
        if value is not None:
            holds = domain.contains(value)
            holds = holds.all(axis=tuple(range(-ndim, 0))) if ndim else holds
            yield Constraint(holds, f"{field.name} must lie in {domain}", {field.name: value})
    for name, part in parts(tree):
        for rule in _constraints(part):
            of_members = _has_members(tree, name) and np.ndim(rule.holds)
            yield rule._replace(holds=rule.holds.all(axis=-1)) if of_members else rule
    yield from tree.joint_constraints()


def _children(tree: Any) -> tuple[list[tuple[str, Any]], Any]:
    pairs, structure = jax.tree.flatten_with_path(tree, lambda node: isinstance(node, Parametric) and node is not tree)
    return [(jax.tree_util.keystr(path, simple=True, separator="."), child) for path, child in pairs], structure


def _has_members(tree: Any, name: str) -> bool:
    return name in tree.__dataclass_fields__ and "members" in tree.__dataclass_fields__[name].metadata


def _held(tree: Any, name: str, field: dataclasses.Field) -> dataclasses.Field:
    """The field of a parameter within the part `name`, as `tree` sees it: with one more own axis if it has members."""
    if _has_members(tree, name):
        field = copy.copy(field)
        field.metadata = MappingProxyType({**field.metadata, "ndim": field.metadata["ndim"] + 1})
    return field


def _field(tree: Any, fields: dict[str, dataclasses.Field], name: str) -> dataclasses.Field:
    if name not in fields:
        raise TypeError(f"{type(tree).__name__}.{name} must be declared with jaxrisk.parameter(...)")
    return fields[name]


def _raise_unless(constraint: Constraint) -> None:
    if is_readable(constraint.holds) and not np.all(constraint.holds):
        holds = np.asarray(constraint.holds)
        index = tuple(int(i) for i in np.argwhere(~holds)[0])
        quoted = ", ".join(
            f"{name} = {_show(np.broadcast_to(value, holds.shape)[index] if np.ndim(value) <= holds.ndim else value)}"
            for name, value in constraint.values.items()
        )
        place = f" at index {list(index)}" if index else ""
        raise ValueError(f"{constraint.rule}, but {quoted}{place}" if quoted else constraint.rule + place)


def _show(value: Any) -> str:
    if isinstance(value, jax.Array | np.ndarray | np.generic) and is_readable(value):
        array = np.asarray(value)
        return repr(array.item()) if array.ndim == 0 else np.array2string(array, separator=", ", threshold=12)
    return repr(value)
