"""A development triangle, as reading returns it."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

Period = Literal["month", "quarter", "year"]


@dataclass(frozen=True, eq=False)
class Triangle:
    """The claims of each origin period as they stood at each stage of development. As an array, it is ``cumulative``.

    Attributes:
        cumulative: A row for each origin, oldest first, and a column for each stage. The future is NaN, and so is
            any early stage that the source lacks.
        origins: A label for each row, such as ``2021`` or ``2021-Q3``.
        period: The length of an origin period, or ``None`` if the origins are only numbered.
        premium: The premium or other exposure of each origin, if the source has it.
        notes: Each default that was taken, in words.
        warnings: What should be checked before the triangle is relied on.
        periods_per_stage: How many origin periods one stage lasts, such as 4 for quarters that are valued yearly.
            Stages that are shorter than the origins are thinned to one a period, counting back from the latest.
        elapsed: The part of the last origin period that had passed at the latest valuation. Every origin's first stage
            is then that long, so development takes the last origin to the claims of a whole period.
    """

    cumulative: NDArray[np.float64]
    origins: tuple[str, ...]
    period: Period | None = None
    premium: NDArray[np.float64] | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    periods_per_stage: int = 1
    elapsed: float = 1.0

    @property
    def latest(self) -> NDArray[np.float64]:
        """The last known amount of each origin."""
        stages = self.cumulative.shape[1] - 1 - np.argmax(~np.isnan(self.cumulative[:, ::-1]), axis=1)
        return self.cumulative[np.arange(stages.size), stages]

    def _of_origins(self, rows: slice) -> "Triangle":
        cumulative = self.cumulative[rows]
        return replace(
            self,
            cumulative=cumulative[:, : np.flatnonzero(~np.isnan(cumulative).all(axis=0))[-1] + 1],
            origins=self.origins[rows],
            premium=None if self.premium is None else self.premium[rows],
            elapsed=self.elapsed if rows.stop >= len(self.origins) else 1.0,
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.cumulative, dtype=dtype, copy=copy)
