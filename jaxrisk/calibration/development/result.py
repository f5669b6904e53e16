"""A triangle developed to its ultimates."""

from dataclasses import replace
from typing import Any

import equinox as eqx
import numpy as np

from jaxrisk.calibration.development.one_year import ReserveChange, reserve_change
from jaxrisk.core.arrays import is_readable
from jaxrisk.core.display import Table, Tabular
from jaxrisk.data.period_totals import PeriodTotals

DEVELOPED = "The latest amounts are then replaced by their ultimates, as estimated from the whole triangle."


class Development(Tabular, eqx.Module):
    """Ultimate claims and their errors, as `develop` returns them. It is a pytree, and no amount is discounted.

    Attributes:
        latest: The last known amount of each origin.
        ultimates: What each origin is expected to cost in the end.
        factors: The chain ladder's factor from each stage to the next, without the tail.
        to_ultimate: For each origin, the chain ladder's factor from its latest amount to its ultimate, with the tail.
        standard_error: Mack's error of the total reserve, over its whole run-off.
        standard_error_by_origin: The same for each origin.
        one_year_error: Merz and Wüthrich's error of next year's change in the total ultimate.
        one_year_error_by_origin: The same for each origin.
        notes: What was assumed, in sentences.
        warnings: Reasons not to rely on the figures, in sentences. Traced cells give none.
    """

    latest: Any
    ultimates: Any
    factors: Any
    to_ultimate: Any
    standard_error: Any
    standard_error_by_origin: Any
    one_year_error: Any
    one_year_error_by_origin: Any
    _ratios: Any
    _premium: Any
    _source: PeriodTotals = eqx.field(static=True)
    notes: tuple[str, ...] = eqx.field(static=True)
    warnings: tuple[str, ...] = eqx.field(static=True)

    @property
    def origins(self) -> tuple[str, ...]:
        """A label for each origin."""
        return self._source.periods

    @property
    def reserve_by_origin(self) -> Any:
        """Each ultimate less its latest amount."""
        return self.ultimates - self.latest

    @property
    def reserve(self) -> Any:
        """The total still to come: unpaid claims if the triangle is paid, and IBNR if it is incurred."""
        return self.reserve_by_origin.sum(axis=-1)

    @property
    def one_year(self) -> ReserveChange:
        """The law of next year's change in the total ultimate, with tails as heavy as real insurers' have been."""
        return reserve_change(self.one_year_error, self._ratios)

    def totals(self) -> PeriodTotals:
        """The ultimates with their periods and exposure, for `fit`, `predictive` and `backtest`."""
        exposure = None if self._premium is None else np.array(self._premium)
        said: dict[str, Any] = {
            "defaults": (*self._source.defaults, DEVELOPED),
            "warnings": self._source.warnings + self.warnings,
        }
        return replace(self._source, totals=np.array(self.ultimates), exposure=exposure, **said)

    def _table(self) -> Table | None:
        if not is_readable(self) or np.ndim(self.latest) != 1:
            return None
        amounts = np.stack([self.latest, self.ultimates, self.reserve_by_origin], axis=1)
        rows = np.column_stack([amounts, self.standard_error_by_origin, self.one_year_error_by_origin])
        rows = np.vstack([rows, [*amounts.sum(axis=0), self.standard_error, self.one_year_error]])
        decimals = max(0, 4 - int(np.floor(np.log10(rows.max() or 1))))
        labelled = zip((*self.origins, "total"), rows, strict=True)
        shown = [(label, *(f"{amount:z,.{decimals}f}" for amount in row)) for label, row in labelled]
        headings = ("origin", "latest", "ultimate", "reserve", "Mack's error", "one-year error")
        return Table("Claims developed to their ultimates", [headings, *shown], self.notes + self.warnings)

    def _brief(self) -> str:
        return f"Development(ultimates={self.ultimates!r})"
