"""The shape of a table: which columns part its rows into series, and which put them in order."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.amounts.latest import ranks_of, steps
from jaxrisk.data.cells.dates import TIME_OF_DAY
from jaxrisk.data.layout.date_fields import holds_dates
from jaxrisk.data.rows.codes import Codes
from jaxrisk.data.rows.entries import Entries, Mask

Keys = NDArray[np.intp]

_MOST_STAGES = 600


def keys_of(*columns: NDArray[Any]) -> Keys:
    """Codes from 0, in sorted order, for the rows of these columns together."""
    keys = np.unique(columns[0], return_inverse=True)[1]
    for column in columns[1:]:
        keys = np.unique(keys * (column.max() + 1) + column, return_inverse=True)[1]
    return keys


def count_of(*columns: NDArray[Any]) -> int:
    return int(keys_of(*columns).max()) + 1


class RowPatterns:
    """Those of ``rows`` that were sampled, with every other column as codes. ``days`` is by date code."""

    def __init__(
        self, entries: Entries, amounts: NDArray[Any], rows: Mask, days: NDArray[Any], by_day: bool, orders: list[str]
    ) -> None:
        at, cells = entries.sample.of(rows)
        self.layout, self.heading, self.is_whole = entries.layout, entries.layout.heading, entries.sample.is_whole
        self.rows, self.amounts, self._lines = entries.rows[at], np.nan_to_num(amounts[at]), entries.line_codes[at]
        self.days, self.by_day, self.orders = days[entries.date_codes[at]], by_day, orders
        self.dates, self.dated_by = keys_of(self.days), [date.column for date in self.layout.dates]
        known = {column: Codes[str]() for column in set(range(len(cells))) - {*self.layout.amounts, *self.dated_by}}
        codes = {column: known[column].of(list(map(str.strip, cells[column]))).astype(np.intp) for column in known}
        self.texts = {column: known[column].distinct for column in known}
        self.codes = dict(sorted(codes.items(), key=lambda item: len(known[item[0]])))  # the least varied first
        self.times = [column for column in self.codes if holds_dates(self.heading, column)]

    @cached_property
    def lists_claims(self) -> bool:
        """Totals come one to a date, for each line if there are several, and at regular times."""
        if self.rows.size < 2:
            return self.by_day
        before, after = steps(self.series(self._lines, self.dates)[1], self.dates)
        gaps = np.diff((self.days if self.by_day else self.dates)[[before, after]], axis=0)[0]
        usual, counts = np.bincount(gaps, minlength=2)[1:].max(), np.bincount(self.dates)
        if self.by_day:
            return not (gaps.all() and usual >= max(6, 0.7 * self.rows.size))
        is_panel = count_of(self._lines, self.dates) == self.rows.size or not gaps.size
        is_panel |= bool(gaps.size and np.mean(gaps == 0) < 0.1 and usual >= max(0.6 * gaps.size, self.rows.size / 5))
        return bool(np.mean(counts > 1) > 0.25 and not is_panel and (self.codes or np.ptp(counts)))

    def series(self, keys: NDArray[Any], times: Keys, without: Sequence[int] = ()) -> tuple[list[int], Keys]:
        """The columns, such as line and company, that part rows of the same key and time; and the keys with them."""
        parts: dict[int, Keys] = {}
        cells = keys_of(keys, times)
        for column, codes in self.codes.items():
            useful = column not in without and cells.max() + 1 < keys.size and 0 < codes.max() < 0.8 * keys.size - 1
            if useful and (finer := keys_of(cells, codes)).max() > cells.max():
                parts[column], cells = codes, finer
        for column in list(parts)[:-1]:  # A later column may tell all that an earlier one did.
            if count_of(keys, times, *(parts[other] for other in parts if other != column)) > cells.max():
                del parts[column]
        return list(parts), keys_of(keys, *parts.values())

    @cached_property
    def stages(self) -> dict[int, Keys]:
        """For each column of dates or of numbered stages, the rank of every row."""
        found = {}
        for column, codes in self.codes.items():
            if column != self.layout.by and (codes.max() < _MOST_STAGES or column in self.times):
                days = Codes[str]()
                day = days.of([TIME_OF_DAY.sub("", text) for text in self.texts[column]])
                if len(days) > 1 and (ranks := ranks_of(days.distinct, self.orders)) is not None:
                    found[column] = ranks[day][codes]
        return found
