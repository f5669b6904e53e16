"""The layout that CONTRIBUTING.md describes."""

import ast
import collections
import dataclasses
import graphlib
import importlib
import inspect
import re
from pathlib import Path

import pytest

import jaxrisk

PACKAGE = Path(jaxrisk.__file__).parent
LAYERS = ["core", "numerics", "processes", "ruin", "simulation", "data", "planning", "calibration", "report", "cli"]
DOCUMENTED = ["jaxrisk", "jaxrisk.calibration", "jaxrisk.data", "jaxrisk.report"]
NAMED_TUPLE = {"_replace", "_asdict", "_fields", "_make"}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
}


def imported(tree):
    """Every dotted name imported anywhere in a module, inside functions and for typing too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(name):
    return [*name.split("."), ""][1]


def is_private(name):
    return name.startswith("_") and not name.endswith("_") and name not in NAMED_TUPLE


def circle(modules):
    graph = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imported(tree)}
        for module, tree in modules.items()
    }
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def foreign_private_names(modules):
    """Private names that a package imports from another, or reads without defining them."""
    defined, used = collections.defaultdict(set), []
    for module, tree in modules.items():
        own = layer_of(module)
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined[own].add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[own].add(node.id)
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined[own].add(node.attr)
            elif isinstance(node, ast.Attribute) and is_private(node.attr):
                used.append((module, node.attr))
        used += [(module, name) for name in imported(tree) if is_private(name.split(".")[-1]) and layer_of(name) != own]
    return [(module, name) for module, name in used if name not in defined[layer_of(module)]]


def uncalled_private_methods(modules):
    """Private methods that neither their package nor the core reads, such as an override of a renamed hook."""
    defined, read = set(), set()
    for module, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                defined |= {(layer_of(module), part.name) for part in node.body if isinstance(part, ast.FunctionDef)}
            elif isinstance(node, ast.Attribute):
                read.add((layer_of(module), node.attr))
    return sorted((layer, name) for layer, name in defined - read if is_private(name) and ("core", name) not in read)


def docstring_faults(name, value):
    """What a public function or class lacks: a docstring of its own, or an argument in its list."""
    if inspect.isclass(value):
        text = vars(value).get("__doc__") or ""
        text = "" if text.startswith(f"{value.__name__}(") else text  # Made up by dataclass or NamedTuple.
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        arguments = getattr(value, "_fields", fields)
        for base in (base for base in value.__mro__ if base.__module__.startswith("jaxrisk")):
            for member in vars(base):
                overrides = any(member in vars(earlier) for earlier in base.__mro__[1:])
                if not member.startswith("_") and not overrides and inspect.isroutine(method := getattr(base, member)):
                    yield from docstring_faults(f"{base.__name__}.{member}", method)
    elif callable(value):
        text, arguments = value.__doc__ or "", inspect.signature(value).parameters
    else:
        return
    if not text.strip():
        yield f"{name} has no docstring"
    for argument in arguments:
        if argument != "self" and argument[0] != "_" and not re.search(rf"^ +\**{argument}: \S", text, re.MULTILINE):
            yield f"{name} does not list {argument}"


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_up_the_list(layer):
    forbidden = [f"jaxrisk.{later}." for later in LAYERS[LAYERS.index(layer) + 1 :]]
    if layer == "data":
        forbidden += ["jax.", *(f"jaxrisk.{earlier}." for earlier in LAYERS[: LAYERS.index(layer)])]
    names = [(module, name) for module, tree in MODULES.items() if layer_of(module) == layer for name in imported(tree)]
    assert names
    assert [(module, name) for module, name in names if f"{name}.".startswith(tuple(forbidden))] == []


def test_every_package_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)


def test_no_imports_form_a_circle():
    assert circle(MODULES) is None


def test_no_private_name_is_used_across_packages():
    assert foreign_private_names(MODULES) == []


def test_every_private_method_is_called():
    assert uncalled_private_methods(MODULES) == []


def test_no_folder_has_more_than_twenty_modules():
    sizes = collections.Counter(path.parent for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert [folder for folder, size in sizes.items() if size > 20] == []


def test_only_the_documented_packages_list_their_names():
    listing = {name for name, tree in MODULES.items() if any(getattr(n, "id", "") == "__all__" for n in ast.walk(tree))}
    assert listing == set(DOCUMENTED)


@pytest.mark.parametrize("package", DOCUMENTED)
def test_public_names_are_documented_with_their_arguments(package):
    module = importlib.import_module(package)
    assert sorted({fault for name in module.__all__ for fault in docstring_faults(name, getattr(module, name))}) == []


def test_the_checks_can_fail():
    faulty = {
        "jaxrisk.ruin.a": ast.parse("def f(x):\n    from jaxrisk.core.b import _g\n    return x._hook()"),
        "jaxrisk.core.b": ast.parse("if TYPE_CHECKING:\n    from jaxrisk.ruin import a"),
    }
    assert set(circle(faulty)) == set(faulty)
    assert [name for _, name in foreign_private_names(faulty)] == ["_hook", "jaxrisk.core.b._g"]
    orphan = {"jaxrisk.core.c": ast.parse("class C(B):\n    def _hook(self): ...")}
    assert uncalled_private_methods(faulty | orphan) == [("core", "_hook")]

    class Heir(jaxrisk.Gamma):
        pass

    assert {"Heir has no docstring", "Heir does not list rate"} <= set(docstring_faults("Heir", Heir))
