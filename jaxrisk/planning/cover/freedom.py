"""The retentions and shares that a search may move, as a point in the unit cube."""

import dataclasses
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxrisk.planning.plan import Plan
from jaxrisk.planning.treaties.quota_share import QuotaShare

Free = Mapping[int, Mapping[str, tuple[float, float]]]

_EXAMPLE = '{0: {"retention": (10, 40)}, 1: {"share": (0, 0.5)}}'


class Freedom:
    """A retention moves while the top of its layer stays, and a layer that ends at that retention follows it."""

    def __init__(self, plan: Plan, free: Free) -> None:
        self._treaties: Sequence[Any] = plan.reinsurance
        if not (isinstance(free, Mapping) and all(isinstance(terms, Mapping) for terms in free.values())):
            raise TypeError(f"free must give bounds by a treaty's place and a term, as in {_EXAMPLE}")
        self._terms = [(place, term) for place, terms in free.items() for term in terms]
        if not self._terms:
            raise ValueError(f"free must name a retention or a share to choose, as in {_EXAMPLE}")
        self._least, self._most = np.array([self._bounds(*term, free[term[0]][term[1]]) for term in self._terms]).T
        given = np.array([getattr(self._treaties[place], term) for place, term in self._terms])
        self.start = np.clip((given - self._least) / (self._most - self._least), 0, 1)
        treaties: list[Any] = list(plan.reinsurance)
        self._above = {
            below: place
            for below, lower in enumerate(treaties)
            for place, term in self._terms
            if term == "retention"
            and isinstance(lower, type(treaties[place]))
            and math.isclose(lower.retention + lower.limit, treaties[place].retention)
        }
        self.moving = {*self._above, *(place for place, _ in self._terms)}

        # The widest cover, and each layer at its thinnest, must be valid plans.
        widest = np.array([term == "share" for _, term in self._terms], float)
        for corner in (widest, *np.maximum(widest, np.eye(len(widest)))):
            try:
                plan.replace(reinsurance=self.treaties(corner))
            except ValueError as error:
                raise ValueError(
                    f"the bounds must keep each retention below the top of its layer, and the layers apart: {error}"
                ) from None

    def treaties(self, point: Any) -> list[Any]:
        """The treaties at a point of the cube, at their old prices."""
        values = dict(zip(self._terms, self._least * (1 - point) + self._most * point, strict=True))
        moved = list(self._treaties)
        for place in self.moving:
            treaty, changes = moved[place], {term: value for (own, term), value in values.items() if own == place}
            if not isinstance(treaty, QuotaShare) and ("retention" in changes or place in self._above):
                above = self._above.get(place)
                top = treaty.retention + treaty.limit if above is None else values[above, "retention"]
                changes["limit"] = top - changes.get("retention", treaty.retention)
            moved[place] = dataclasses.replace(treaty, **changes)
        return moved

    def _bounds(self, place: int, term: str, bounds: Any) -> tuple[float, float]:
        if not (isinstance(place, numbers.Integral) and 0 <= place < len(self._treaties)):
            raise ValueError(f"free names treaty {place!r}, but the plan has {len(self._treaties)}, counted from 0")
        known = [name for name in ("retention", "share") if hasattr(self._treaties[place], name)]
        if term not in known:
            raise ValueError(f"of treaty {place}, only the {' and the '.join(known)} can be chosen, not {term!r}")
        numeric = np.shape(bounds) == (2,) and all(isinstance(bound, numbers.Real) for bound in bounds)
        if not (numeric and 0 <= bounds[0] < bounds[1] < math.inf and (term != "share" or bounds[1] <= 1)):
            raise ValueError(
                f"the {term} of treaty {place} needs finite bounds (least, most) with 0 ≤ least < most"
                f"{' ≤ 1' * (term == 'share')}, but has {bounds!r:.60}"
            )
        return float(bounds[0]), float(bounds[1])
