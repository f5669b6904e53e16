"""Models as plain JSON values. Saved files outlive releases, so a stored name never changes or goes away."""

import dataclasses
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

import jaxrisk
from jaxrisk.core.parameters import Parametric
from jaxrisk.core.recipes import RECIPES, Recipe
from jaxrisk.data.errors import listed, quoted
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.treaties.base import Treaty


class _Stored(NamedTuple):
    make: Callable[..., Any]
    fields: tuple[dataclasses.Field, ...]


def _recipes() -> dict[type, Recipe]:
    """A public class is stored under its own name, with each field a keyword of its constructor."""
    public = (getattr(jaxrisk, name) for name in jaxrisk.__all__)
    kinds = [kind for kind in public if isinstance(kind, type) and issubclass(kind, Parametric)]
    kinds = [kind for kind in kinds if not issubclass(kind, Plan | Treaty)]
    return {kind: Recipe(kind.__name__, kind) for kind in kinds if dataclasses.fields(kind)} | RECIPES


def stored_types() -> dict[str, _Stored]:
    return {name: _Stored(make, dataclasses.fields(kind)) for kind, (name, make) in _recipes().items()}


def encode(model: Parametric | tuple[Parametric, ...]) -> Any:
    if isinstance(model, tuple):
        return [encode(part) for part in model]
    if isinstance(model, Plan | Treaty):
        raise TypeError("a plan and its treaties have a file of their own: use save_plan")
    if (recipe := _recipes().get(type(model))) is None:
        raise TypeError(
            f"{type(model).__name__} is not one of jaxrisk's own types, and a model file holds no code. "
            "Save its parameters yourself, or use equinox.tree_serialise_leaves"
        )
    stored: dict[str, Any] = {"type": recipe.name}
    for field in dataclasses.fields(model):
        if (value := getattr(model, field.name)) is not None:
            stored[field.name] = np.asarray(value, np.float64).tolist() if _is_number(field) else encode(value)
    return stored


def _is_number(field: dataclasses.Field) -> bool:
    return "domain" in field.metadata


def decode(stored: Any, place: str = "model") -> Any:
    """Build the object, or raise a ValueError that says where in the file the fault is."""
    if not isinstance(stored, dict) or not isinstance(name := stored.get("type"), str):
        raise ValueError(f'{place} must be an object with a "type"')
    if name not in (types := stored_types()):
        raise ValueError(
            f"{place} has the type {quoted(name)}, which is misspelt or needs a newer jaxrisk. "
            f"The types are {listed(list(types), len(types))}"
        )
    make, fields = types[name]
    absent = {field.name: None for field in fields if field.metadata.get("may_be_none")}
    optional = [field.name for field in fields if field.default is None or field.name in absent]
    check_keys(stored, ("type", *(field.name for field in fields)), optional, place)
    arguments = {
        field.name: (_numbers if _is_number(field) else _objects)(stored[field.name], f"{place}.{field.name}")
        for field in fields
        if stored.get(field.name) is not None
    }
    try:
        return make(**absent | arguments)
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"in {place}, {error}") from error


def _objects(stored: Any, place: str) -> Any:
    if isinstance(stored, list):
        return [decode(part, f"{place}[{index}]") for index, part in enumerate(stored)]
    return decode(stored, place)


def check_keys(stored: dict[str, Any], known: tuple[str, ...], optional: Collection[str], place: str) -> None:
    # To pass over a misspelt "perturbation" would load another model than the one that was meant.
    if unknown := [quoted(key) for key in stored if key not in known]:
        raise ValueError(f"{place} has {listed(unknown)}, but takes only {listed(known)}")
    if missing := [key for key in known if stored.get(key) is None and key not in optional]:
        raise ValueError(f"{place} lacks {listed(missing)}")


def _numbers(stored: Any, place: str) -> np.ndarray:
    cells = np.array(stored, dtype=object)
    if not set(map(type, cells.ravel())) <= {int, float}:
        raise ValueError(f"{place} must be a number or a rectangular array of numbers, but is {stored!r:.60}")
    try:
        return cells.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{place} is too large a number") from None
