"""The report from Python, in one call."""

import dataclasses
import functools
import html
import inspect
import os
from typing import Any

from jaxrisk.data import read_claims
from jaxrisk.data.writing import write_atomically
from jaxrisk.report.assembly import assemble
from jaxrisk.report.contents import Contents
from jaxrisk.report.destination import check_output
from jaxrisk.report.document import Table, as_text
from jaxrisk.report.options.request import GROUPS, Request
from jaxrisk.report.page import page
from jaxrisk.report.workbook import workbook

# A longer argument, such as a column of numbers, is not spelt out in the call that repeats a report.
_LONGEST_ARGUMENT = 200


class Report:
    """What `analyse` returns. It prints as the program's text, and displays in a notebook as its page.

    The appendix and `results` are computed when they are first wanted.

    Attributes:
        capital: The headline, in the unit of the claims.
        warnings: Reasons not to rely on it, in sentences.
    """

    def __init__(self, contents: Contents, source: str | None, full: bool = False) -> None:
        self._contents, self._source, self._full = contents, source, full
        self._page: str | None = None
        self.capital, self.warnings = contents.capital, tuple(contents.warnings)

    @functools.cached_property
    def results(self) -> dict[str, Any]:
        """The figures, under the keys of `jaxrisk report --json`. Where that has null, this may have `inf` or `nan`."""
        return self._contents.results()

    @functools.cached_property
    def tables(self) -> dict[str, Table]:
        """Every table by its name, those of the appendix too. Each has `to_frame()`, for a pandas data frame."""
        return self._contents.tables()

    def html(self) -> str:
        """The report as one HTML page that needs no other file and no network."""
        if self._page is None:
            self._page = page(self._contents)
        return self._page

    def write_html(self, path: str | os.PathLike[str]) -> None:
        """Write the page. If that fails, a file that was there stays as it was.

        Args:
            path: The file to write, which may not be the input.
        """
        check_output("the path", os.fspath(path), self._source)
        write_atomically(path, self.html())

    def write_xlsx(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with the answer, the warnings, each table and the inputs.

        Args:
            path: The file to write, which may not be the input.
        """
        check_output("the path", os.fspath(path), self._source)
        write_atomically(path, workbook(self._contents))

    def __repr__(self) -> str:
        return as_text(self._contents.in_order(full=self._full))

    def _repr_html_(self) -> str:
        # A frame keeps the page's style and the notebook's apart.
        style = "width: 100%; height: 48rem; border: 1px solid #dde2e7; resize: vertical"
        return f'<iframe title="Ruin and capital" sandbox style="{style}" srcdoc="{html.escape(self.html())}"></iframe>'


def analyse(claims: Any, **options: Any) -> Report:
    """Do all that `jaxrisk report` does: read, fit, project through a plan, and give one capital with its checks.

    Args:
        claims: Whatever `read_claims` takes, such as a path, a data frame or an array of totals; or its result.
        **options: The options of `jaxrisk report`, with underscores for hyphens: `exposure_as="size"` is
            `--exposure-as size`. Messages name them as the program does. A rate is a number or a text such as
            `"25%"`, a flag is `True`, and an option that can be repeated takes a list. `plan` is a `Plan` or
            the path of a plan file.

    The examples are in the guide to the report.
    """
    source = os.fspath(claims) if isinstance(claims, str | os.PathLike) else None
    arguments = ["claims" if source is None else repr(source)]
    arguments += [f"{name}={_brief(value)}" for name, value in options.items()]
    full = bool(options.pop("full", False))
    groups: list[Any] = [
        group(**{field.name: options.pop(field.name) for field in dataclasses.fields(group) if field.name in options})
        for group in GROUPS
    ]
    if unknown := set(options) - set(list(inspect.signature(read_claims).parameters)[1:]):
        raise TypeError(f"analyse has no option {min(unknown)!r}. It takes those that jaxrisk report --help lists.")
    command = f"jaxrisk.report.analyse({', '.join(arguments)})"
    return Report(assemble(claims, options, Request(*groups), command), source and os.path.abspath(source), full)


def _brief(value: Any) -> str:
    return repr(value) if len(repr(value)) <= _LONGEST_ARGUMENT else "..."
