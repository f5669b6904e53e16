"""What reading returns."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from jaxrisk.data.left_out import LeftOut
from jaxrisk.data.triangle import Period as Period
from jaxrisk.data.triangle import Triangle


@dataclass(frozen=True, eq=False)
class PeriodTotals:
    """Claim totals of consecutive periods, with an account of how they were read. As an array, it is ``totals``.

    Attributes:
        periods: A label for each total, such as ``2021``, ``2021-Q3`` or ``2021-07``.
        totals: The claims of each period; 0 where a period inside the range has none.
        exposure: The exposure of each period, or ``None`` if no column was named. It covers what was observed
            of the period, so it is not to be multiplied by ``lengths``.
        lengths: The observed part of each period, as a fraction of a whole one.
        period: The unit of time, or ``None`` for rows without dates.
        amount: The name of the amount column, which stands for the money unit.
        source: The name of the file, for display.
        warnings: What should be checked before the totals are relied on.
        defaults: Each default that was taken, in words.
        left_out: Every row that is not in the totals, as ``(row, reason)``.
        claim_amounts: The amounts that were added, in the order of the source, with any zeros and refunds.
        claim_periods: For each of those amounts, the position of its period in ``periods``.
        lists_claims: Whether those amounts look like single claims, and not like totals of periods or lines.
        checksum: The SHA-256 of the file as it was given, in hexadecimal; ``None`` for an array or a data frame.
        lines: With ``by``, the totals of each line by its name. They have the same periods and add up to ``totals``.
        span: The positions from the first period to the last; for a line, from its first row to its last.
        by_period: The same totals by ``"month"``, ``"quarter"`` and ``"year"``, as far as the dates allow. Exposure
            accrues evenly within a period. They have no single amounts, lines or warnings.
        triangle: The development of the periods, if the source is a triangle or ``develop`` was given. ``totals`` are
            then its latest amounts.
        count_triangle: For a listing that was developed, the numbers of claims known at each stage.
    """

    periods: tuple[str, ...]
    totals: NDArray[np.float64]
    exposure: NDArray[np.float64] | None
    lengths: NDArray[np.float64]
    period: Period | None
    amount: str
    source: str
    warnings: tuple[str, ...] = ()
    defaults: tuple[str, ...] = ()
    left_out: LeftOut = field(default_factory=LeftOut)
    claim_amounts: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0), repr=False)
    claim_periods: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, np.int32), repr=False)
    lists_claims: bool = False
    checksum: str | None = None
    lines: dict[str, "PeriodTotals"] = field(default_factory=dict, repr=False)
    span: range = range(0)
    by_period: dict[Period, "PeriodTotals"] = field(default_factory=dict, repr=False)
    triangle: Triangle | None = field(default=None, repr=False)
    count_triangle: Triangle | None = field(default=None, repr=False)

    def trimmed(self) -> "PeriodTotals":
        """A line over its own ``span``, to be fitted alone."""
        if len(self.span) in (0, len(self)):
            return self
        own = slice(self.span.start, self.span.stop)
        return replace(
            self,
            periods=self.periods[own],
            totals=self.totals[own],
            exposure=None if self.exposure is None else self.exposure[own],
            lengths=self.lengths[own],
            claim_periods=self.claim_periods - self.span.start,
            span=range(len(self.span)),
            triangle=self.triangle and self.triangle._of_origins(own),
            count_triangle=self.count_triangle and self.count_triangle._of_origins(own),
        )

    def __len__(self) -> int:
        return len(self.periods)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.totals, dtype=dtype, copy=copy)
