"""Triangles that cannot be developed, and those whose figures deserve doubt."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxrisk.calibration.development.chain_ladder import Ladder
from jaxrisk.calibration.fitting.observations import FitError, array_module
from jaxrisk.core.arrays import is_readable
from jaxrisk.data.errors import counted, listed, quoted

_LONGER = "Use longer periods (--period), or leave out the stages before the first claims."
_FEW_RATIOS = 5


def is_developable(cells: Any, ladder: Ladder, origins: Sequence[str]) -> Any:
    """Raise for a fault in cells that can be read. For traced cells, say whether there is none."""
    xp, sound = array_module(cells), True
    known = ~xp.isnan(cells)
    rises = (known[:, :-1] & (cells[:, 1:] > 0)).any(axis=0)
    unlinked = ~(known[:, :-1] & known[:, 1:]).any(axis=0) & (xp.arange(rises.size) < ladder.ages.max())
    emptied = (ladder.latest == 0) & (cells > 0).any(axis=1)
    by_origin = {
        "has no known amount for {}. Give 0 where there were no claims.": ~known.any(axis=1),
        "has an infinite amount for {}.": xp.isinf(cells).any(axis=1),
        "has a negative amount for {}. It must be cumulative, and before any recoveries that exceed the claims.": (
            cells < 0
        ).any(axis=1),
        "falls back to 0 for {}. Mark the future with NaN, or read it with read_triangle.": emptied
        & (2 * emptied.sum() >= len(cells)),
    }
    by_stage = {
        "has no origin that is known both at {} and at the next, so there is no factor between them.": unlinked,
        "has only zeros at {} for the origins that have passed it, so no factor leads on. " + _LONGER: rises
        & (ladder.volumes == 0),
        "falls to 0 after {} for every origin. Mark the future with NaN.": ladder.factors == 0,
        "has fewer than two origins that develop from a positive amount at {}, so its errors cannot be estimated. "
        "It needs at least three origins with claims. " + _LONGER: ladder.counts[:1] < 2,
    }
    stages = [str(stage + 1) for stage in range(rises.size)]
    for noun, labels, faults in (("origin", origins, by_origin), ("stage", stages, by_stage)):
        for fault, places in faults.items():
            if is_readable(places) and places.any():
                raise FitError("The triangle " + fault.format(_named(noun, labels, places)))
            sound &= ~places.any()
    return sound


def doubts(cells: Any, ladder: Ladder, ultimates: Any, origins: Sequence[str]) -> Iterator[str]:
    """Warnings for a triangle that can be read."""
    remaining = ladder.to_ultimate[ladder.ages]
    if (empty := (ultimates == 0) & (remaining > 1.05)).any():
        yield (
            f"Nothing is known yet for {_named('origin', origins, empty)}, so the ultimate is 0 and has no error. Use "
            'method="cape_cod" with premium, or give your own ultimates.'
        )
    if starts := int(((cells[:, :-1] == 0) & (cells[:, 1:] > 0)).sum()):
        yield (
            f"The triangle rises from 0 in {counted(starts, 'place')}. The factors count that, but Mack's model rules "
            "it out, so the errors are too small."
        )
    if (behind := ladder.ages[:-1] < np.maximum.accumulate(ladder.ages[::-1])[::-1][1:]).any():
        yield (
            f"Fewer stages are known for {_named('origin', origins, behind)} than for a later one. Check that the "
            "oldest origin comes first, and that no latest amount is missing."
        )
    if ultimates.sum() < ladder.latest.sum():
        yield "The reserve is negative. Incurred amounts can fall, but check that the triangle is cumulative."
    if (ladder.ages == ladder.ages.max()).all():
        yield "Every origin is known to the last stage, so no development is left to estimate and the errors are 0."
    elif ladder.counts.max() < _FEW_RATIOS:
        yield f"No factor rests on more than {ladder.counts.max()} ratios, so the errors are themselves very unsure."
    last = ladder.factors[ladder.ages.max() - 1]
    if last > 1.02 and ladder.to_ultimate[-1] == 1:
        yield (
            f"Claims still grow by {last - 1:.1%} at the last stage, and no tail is given, so the ultimates are "
            "likely to be too low."
        )


def _named(noun: str, labels: Sequence[str], places: Any) -> str:
    names = [
        labels[place] if labels[place].isprintable() else quoted(labels[place])
        for place in np.flatnonzero(places).tolist()
    ]
    return f"{noun}{'s' * (len(names) > 1)} {listed(names, 6)}"
