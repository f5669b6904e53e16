"""Options declared once, as the fields of a dataclass, for every command that takes them."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer

from jaxrisk.report.options.declaration import Given, Option, Several, flag
from jaxrisk.report.options.declaration import words as words

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_AS_TYPED: dict[Any, Any] = {Given: str | None, Several: list[str] | None}


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each parameter of `command` whose type is a dataclass by one parameter for each of its fields."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: one.annotation for name, one in own.items() if dataclasses.is_dataclass(one.annotation)
    }
    parameters = [
        _for_typer(parameter)
        for name in own
        for parameter in (_fields(groups[name]) if name in groups else [own[name]])
    ]

    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        built = {
            name: group(**{field.name: options.pop(field.name) for field in _fields(group)})
            for name, group in groups.items()
        }
        command(**options, **built)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _fields(group: Any) -> list[inspect.Parameter]:
    return list(inspect.signature(group).parameters.values())


def _for_typer(parameter: inspect.Parameter) -> inspect.Parameter:
    annotation: Any = parameter.annotation
    held, declared = get_args(annotation)
    if isinstance(declared, Option):
        annotation = Annotated[_AS_TYPED.get(held, held), option(*declared, flag(parameter.name))]
    return parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=annotation)
