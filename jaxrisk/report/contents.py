"""The results of a command in the order in which they are read, ready for any of the writers."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import metadata
from typing import Any

from jaxrisk.report.document import Block, Command, Items, Section, Table
from jaxrisk.report.units import Money


@dataclasses.dataclass(frozen=True)
class Contents:
    """What only some writers show is given as a function, so that the others never compute it.

    Attributes:
        answer: The first section's blocks.
        sections: Makes the sections after the warnings. Its argument says whether to include those that are slow.
        make_appendix: Makes the appendix.
        make_record: Makes the JSON's keys. A `warnings` key in it holds further ones, about those figures alone.
        command: What repeats the results.
    """

    answer: Sequence[Block]
    warnings: Sequence[str]
    sections: Callable[[bool], Iterable[Section]]
    make_record: Callable[[], Mapping[str, Any]]
    defaults: Sequence[str]
    command: str
    make_appendix: Callable[[], Iterable[Section]] | None = None
    source: str = ""
    money: Money = Money()  # noqa: RUF009
    capital: float = math.nan

    def main(self, *, full: bool) -> list[Section]:
        warnings = Section("Warnings", [Items(self.warnings)] if self.warnings else [])
        return [one for one in (Section("Answer", self.answer), warnings, *self.sections(full)) if one.blocks]

    @functools.cached_property
    def appendix(self) -> list[Section]:
        return [one for one in self.make_appendix() if one.blocks] if self.make_appendix else []

    @property
    def settings(self) -> Section:
        taken: list[Block] = ["Defaults taken, each with the option that changes it:", Items(self.defaults)]
        repeat: list[Block] = [f"To repeat this, with jaxrisk {metadata.version('jaxrisk')}:", Command(self.command)]
        return Section("Settings", taken + repeat if self.defaults else repeat)

    def in_order(self, *, full: bool) -> list[Section]:
        if full or self.make_appendix is None:
            return [*self.main(full=True), *self.appendix, self.settings]
        rest = "The back-test, the fits and their tests, and ruin at any time are shown by --full, --html or --xlsx."
        return [*self.main(full=False), Section("Appendix", [rest]), self.settings]

    def tables(self) -> dict[str, Table]:
        blocks = (block for section in self.in_order(full=True) for block in section.blocks)
        return {block.name: block for block in blocks if isinstance(block, Table)}

    def results(self) -> dict[str, Any]:
        """The record with the settings, in Python's own types."""
        record = self.make_record()
        warnings = list(dict.fromkeys([*self.warnings, *record.get("warnings", [])]))
        settings = {"defaults": self.defaults, "command": self.command, "version": metadata.version("jaxrisk")}
        return builtin({**record, "warnings": warnings, **settings})


def builtin(value: Any, *, finite: bool = False) -> Any:
    """Arrays and tuples as lists. If `finite`, NaN and the infinities become None, as strict JSON needs."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: builtin(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [builtin(item, finite=finite) for item in value]
    return None if finite and isinstance(value, float) and not math.isfinite(value) else value
