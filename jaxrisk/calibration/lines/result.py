"""What `capital_by_line` returns."""

import dataclasses
import math

import numpy as np

from jaxrisk.calibration.fitting.result import Fit
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.core.display import Table, Tabular
from jaxrisk.data.errors import quoted


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Allocation(Tabular):
    """A company's capital and its lines' shares, as `capital_by_line` returns them. A figure not known is NaN.

    Attributes:
        capital: The company's, from the fit to the summed totals.
        allocated: Each line's share, by its name. They add up to `capital`.
        intervals: The interval for each share, with `capital` taken as given; empty if none were asked for.
        alone: The capital that each line would need by itself, at the company's loading.
        diversification: The sum of `alone` less that of `allocated`, over the lines that can be fitted alone and
            reach the last period.
        independent: The company's capital if the lines, as fitted alone, were independent.
        correlations: A matrix in the order of `allocated`: between totals, or loss ratios where there is an
            exposure, after any trend.
        fit: The fit to the summed totals.
        line_fits: The fit of each line that has one.
        unfitted: For each of the other lines, why it has none.
        warnings: Reasons not to rely on the shares, in sentences.
        excess_claims: Each line's part of the expected claims less its part of the last period's exposure. It is
            empty unless every line has its own exposure.
    """

    capital: float
    allocated: dict[str, float]
    intervals: dict[str, Interval]
    alone: dict[str, float]
    diversification: float
    independent: float
    correlations: np.ndarray
    fit: Fit
    line_fits: dict[str, Fit]
    unfitted: dict[str, str]
    warnings: tuple[str, ...]
    excess_claims: dict[str, float] = dataclasses.field(default_factory=dict)

    def shares_of(self, capital: float, *, premium_effect: float = 0.0) -> dict[str, float]:
        """Divide another figure for the company's capital, such as one with estimation error, in these proportions.

        Args:
            capital: The amount to divide. The shares add up to it.
            premium_effect: Where the exposure is each line's own premium, the capital that 1% more premium saves,
                times 100. A line whose part of the claims exceeds its part of the premium then takes more.
        """
        if not 0 < self.capital < math.inf:
            return dict.fromkeys(self.allocated, math.nan)
        return {
            name: capital * share / self.capital + premium_effect * self.excess_claims.get(name, 0.0)
            for name, share in self.allocated.items()
        }

    def _table(self) -> Table:
        rows = [("line", "alone", "allocated", *(("lower", "upper") if self.intervals else ()))]
        for name, share in self.allocated.items():
            amounts = (self.alone[name], share, *self.intervals.get(name, ()))
            rows.append((name if name.isprintable() else quoted(name), *map(_shown, amounts)))
        summary = (
            f"Diversification saves {_shown(self.diversification)}. "
            f"Independent lines would need {_shown(self.independent)}."
        )
        caption = f"Capital of {_shown(self.capital)}, from the {self.fit.title} fit to the summed totals"
        return Table(caption, rows, (summary, *self.warnings))


def _shown(amount: float) -> str:
    return "none" if math.isnan(amount) else f"{float(f'{amount:.4g}'):,.15g}"
