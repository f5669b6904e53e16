"""``--latest-per``: one row for each claim or origin period, where later rows restate earlier ones."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxrisk.data.cells.dates import ANY, readings_of
from jaxrisk.data.errors import ClaimsFileError, quoted, rows_named
from jaxrisk.data.notes import Notes
from jaxrisk.data.rows.entries import Entries, Mask

_STAGE = re.compile(r"([^\d-]*)(\d{1,15}(?:\.\d+)?)(?: ?[-–] ?\d+)?(\D*)")


def days_of(texts: Sequence[str], conventions: Sequence[str]) -> list[NDArray[np.int64]]:
    """The last day of each date: under the first of ``conventions`` that fits, or else under each that does."""
    readings, found = [readings_of(text.strip()) for text in texts], []
    for name in (*conventions, "dmy", "mdy", "month", "fiscal"):
        if all(name in spans or ANY in spans for spans in readings):
            found.append(np.array([(spans.get(name) or spans[ANY]).last for spans in readings], np.int64))
            if name in conventions:
                break
    return found


def ranks_of(texts: Sequence[str], conventions: Sequence[str]) -> NDArray[np.intp] | None:
    """The order of dates, or of stages such as 12, 24 or Dev 1, Dev 2. None if they have none, or more than one."""
    if orders := [np.unique(days, return_inverse=True)[1] for days in days_of(texts, conventions)]:
        return orders[0] if all(np.array_equal(orders[0], other) for other in orders) else None
    stages = [stage for text in texts if (stage := _STAGE.fullmatch(text.strip().lower()))]
    if len(stages) < len(texts) or len({(stage[1], stage[3].rstrip("s")) for stage in stages}) > 1:
        return None
    return np.unique([float(stage[2]) for stage in stages], return_inverse=True)[1]


def steps(keys: NDArray[Any], order: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each position that a later one of the same key follows, and that next one. Ties keep their order."""
    at = np.lexsort((order, keys))
    follows = keys[at[1:]] == keys[at[:-1]]
    return at[:-1][follows], at[1:][follows]


def superseded(
    entries: Entries, amounts: NDArray[np.float64], live: Mask, conventions: Sequence[str], notes: Notes
) -> Mask:
    """A row with no amount, as a triangle has for stages not yet reached, gives way to any that has one."""
    layout, at = entries.layout, np.flatnonzero(live & (entries.keys != 0))
    known, order = ~np.isnan(amounts[at]), np.zeros(at.size, np.intp)
    if layout.ordered_by is not None:
        texts, codes = entries.texts(layout.ordered_by)
        used, inverse = np.unique(codes[at[known]], return_inverse=True)
        if (ranks := ranks_of([texts[code] for code in used], conventions)) is None:
            odd = next((texts[code] for code in used if ranks_of([texts[code]], conventions) is None), texts[used[0]])
            raise ClaimsFileError(
                f"--ordered-by needs a date or a number on every row, all written alike, but "
                f"{layout.heading.title(layout.ordered_by)} has {quoted(odd)}. Correct it, or give --date-order."
            )
        order[known] = ranks[inverse]
    order[~known] = -1
    keys = entries.keys[at] ^ (entries.line_codes[at].astype(np.int64) << 16 | entries.columns[at])
    before, after = steps(keys, order)
    found = np.zeros_like(live)
    found[at[before]] = True
    changes = amounts[at[after]] - amounts[at[before]]
    tied = ~found[at[after]] & known[before] & (order[before] == order[after]) & (changes != 0)
    if layout.ordered_by is None and np.sign(changes[tied]).sum() >= 0:
        notes.default("The latest row is the last in the file (--ordered-by).")
    elif tied.any():
        rows = rows_named(sorted(entries.rows[at[[before[tied][0], after[tied][0]]]].tolist()))
        problem = f"The amounts of {rows} differ, and nothing says which is later"
        remedy = "If both count, add the column that tells them apart to --latest-per."
        if layout.ordered_by is not None and 2 * tied.sum() > at.size - before.size:
            raise ClaimsFileError(f"{problem}. {remedy}")
        notes.warn(f"{problem}, so the last in the file was kept ({tied.sum():,} such cases; --ordered-by). {remedy}")
    return found
