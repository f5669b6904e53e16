"""What a program may rely on: names, arguments, options and JSON keys."""

import dataclasses
import enum
import importlib
import inspect
import json
from pathlib import Path

import typer
from typer.testing import CliRunner

from jaxrisk.cli.app import app

HERE = Path(__file__).parent
FLOOD = str(HERE.parents[1] / "calibration" / "data" / "us_flood.csv")
PACKAGES = ["jaxrisk", "jaxrisk.calibration", "jaxrisk.data", "jaxrisk.report"]
RUNS = {"report": FLOOD, "fit": FLOOD, "totals": FLOOD, "ruin": str(HERE / "flood_model.json")}


def signature(value):
    """As in "a b= * c=": the arguments in order, with = after the optional, and * before those that need a keyword."""
    if isinstance(value, enum.EnumType):
        return "value"  # The signature that Python shows for an enumeration changes with its version.
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return ""
    words = {False: [], True: []}
    for one in parameters:
        optional = one.default is not one.empty or one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        words[one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD)].append(one.name + "=" * optional)
    return " ".join(words[False] + ["*"] * bool(words[True]) + words[True])


def members(value):
    if not inspect.isclass(value) or not value.__module__.startswith("jaxrisk"):
        return {}
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    own = (name for name in sorted({*dir(value), *fields}) if name[0] != "_")
    inherited = {name for base in value.__mro__ if base.__module__ == "builtins" for name in dir(base)}
    return {name: signature(getattr(value, name, None)) for name in own if name not in inherited or name in fields}


def library():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{package}.{name}"] = signature(value)
            found |= {f"{package}.{name}.{member}": arguments for member, arguments in members(value).items()}
    return found


def options():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for option in command.params for flag in option.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def json_keys(command):
    def paths(value):
        pairs = (
            value.items() if isinstance(value, dict) else [("[]", one) for one in value] if type(value) is list else []
        )
        return {path for key, inner in pairs for path in (key, *(f"{key}.{rest}" for rest in paths(inner)))}

    result = CliRunner().invoke(app, [command, RUNS[command], "--json", *["--paths", "8192"] * (command == "report")])
    assert result.exit_code == 0, result.output
    return sorted(paths(json.loads(result.stdout)))
