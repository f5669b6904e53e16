"""Labels that count off origins or stages in even steps, such as 2019, 2020, 2021 or Dev 12, Dev 24, Dev 36."""

import datetime
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.dates import ANY, Span, readings_of
from jaxrisk.data.cells.vocabulary import EARLIER_ORIGINS, fold, label_of
from jaxrisk.data.dates.calendars import Calendar, month_of

_DATES = ("fiscal", "month", "dmy", "mdy")
_NUMBERED = re.compile(r"(|\+|[^\W\d]\D*)(?!000)([0-9]{1,4})(?:[.,]0+)?(?: ?[-–] ?\d+)?([^\d%]*)")


class Axis(NamedTuple):
    positions: NDArray[np.intp]  # of each label, in steps from the earliest
    first: int = 1  # the earliest number, or the month in which the earliest date begins
    step: int = 0  # in months for dates, and 0 where there are no labels
    earliest: Span | None = None  # None unless the labels are dates

    def calendar(self, fiscal_start: int | None) -> Calendar:
        """That of dated origins. Half years are counted in quarters."""
        assert self.earliest
        begins_year = self.step == 12 and datetime.date.fromordinal(self.earliest.first).day == 1
        month = fiscal_start or (self.first % 12 + 1 if begins_year and self.first % 12 < 11 else 1)
        return Calendar(
            "month" if self.step == 1 else "year" if self.step == 12 else "quarter", month, self.earliest.fiscal
        )

    def start(self, fiscal_start: int | None) -> int:
        """The month in which the earliest origin period begins."""
        return self.first - (self.first + 1 - self.calendar(fiscal_start).first_month) % self.step


@lru_cache(maxsize=4096)
def meanings_of(cell: str, fiscal_start: int | None = None) -> dict[str, Any]:
    """What a label stands for under each convention that can read it: a span of days, or a number."""
    if len(cell) > 60 or not re.search("[0-9]", cell) or EARLIER_ORIGINS.search(fold(cell)):
        return {}
    cell = re.sub(r"^\d\d?\. +(?=\d{4}$)", "", cell)  # Schedule P numbers its lines.
    numbered = _NUMBERED.fullmatch(cell)
    found: dict[str, Any] = {}
    if not (numbered and len(cell) < 4):
        dates = readings_of(cell, fiscal_start) or readings_of(re.sub(r"^[^\W\d]\D*", "", cell), fiscal_start)
        dates = dates or (readings_of(numbered[2]) if numbered else {})
        found = {name: span for name in _DATES if (span := dates.get(name, dates.get(ANY)))}
    if numbered and len(numbered[2]) < 4:
        found["words" if re.search(r"[^\W\d]", cell) else "number"] = int(numbered[2])
    return {} if found and label_of(cell, True) else found


def axis_of(labels: Sequence[str], fiscal_start: int | None = None, least: int = 3) -> Axis | None:
    """The labels may be in any order, and a few may be missing."""
    meanings = [meanings_of(label, fiscal_start) for label in labels]
    for name in (*_DATES, "number", "words") if len(labels) >= least else ():
        if not all(name in found for found in meanings):
            continue
        marks = [found[name] for found in meanings]
        days = {datetime.date.fromordinal(span.first).day for span in marks} if name in _DATES else {1}
        values = month_of([span.first for span in marks]) if name in _DATES else np.array(marks)
        gaps = np.diff(np.sort(values))
        step = int(gaps.min())
        is_even = step in (1, 3, 6, 12) and not (gaps % step).any() and np.mean(gaps == step) > 0.6
        is_plausible = len(days) == 1 or min(days) >= 28 if name in _DATES else values.min() < 100
        if is_even and is_plausible and gaps.max() <= 6 * step:
            earliest = min(marks) if name in _DATES else None
            return Axis((values - values.min()) // step, int(values.min()), step, earliest)
    return None


def axes_in(line: Sequence[str], fiscal_start: int | None) -> Iterator[tuple[NDArray[np.intp], Axis]]:
    """Each run of cells in a row or a column that is an axis, with the cells' places."""
    start, shared = 0, set[str]()
    for at, cell in enumerate([*line, ""]):
        names = set(meanings_of(cell, fiscal_start))
        if names & shared and cell not in line[start:at]:
            shared &= names
            continue
        if axis := axis_of(line[start:at], fiscal_start):
            yield np.arange(start, at), axis
        start, shared = at, names
