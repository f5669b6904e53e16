"""Each treaty's price beside what it is expected to pay, and the capital that it saves."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxrisk.core.display import Table, Tabular
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.projection.project import project
from jaxrisk.planning.projection.result import Projection
from jaxrisk.planning.treaties.base import Expectations
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.prices import expected_in, with_prices, without_aggregate_terms
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss
from jaxrisk.processes.forecast import Forecast, yearly_periods

_NUDGE = 0.01  # Of a limit.


class Programme:
    """A plan whose treaties all have prices, with the forecast and the options under which it is judged."""

    def __init__(self, forecast: Forecast, plan: Plan, probability: float, year: int, options: dict[str, Any]) -> None:
        if stresses := sorted({"claim_size", "claim_frequency"} & set(options)):
            raise TypeError(f"cover is priced on the forecast as it is, so {stresses[0]} cannot be given")
        if not (isinstance(forecast, Forecast) and isinstance(plan, Plan)):
            raise TypeError(f"a forecast and then a Plan are needed, but they are {forecast!r:.60} and {plan!r:.60}")
        self.forecast, self.probability, self.options = forecast, probability, options
        self.claims, self.periods = forecast.best_estimate(), yearly_periods(forecast, options.get("period"))
        self.plan = with_prices(plan.replace(years=year), self.claims, self.periods)

    def projection(self, treaties: Sequence[Any], **changes: Any) -> Projection:
        return project(self.forecast, self.plan.replace(reinsurance=treaties), **self.options | changes)

    def capital(self, treaties: Sequence[Any], **changes: Any) -> tuple[float, float]:
        """The capital under these treaties, and its standard error."""
        projection = self.projection(treaties, **changes)
        value, error = (asked.required_capital(self.probability) for asked in (projection, projection.standard_error))
        return float(value), float(error)

    def is_simulated(self, treaty: Any) -> bool:
        return isinstance(treaty, StopLoss) and not without_aggregate_terms(self.plan)

    def expected(self) -> dict[int, Expectations]:
        """The figures of each layer and stop loss, by its place in the plan."""
        return {
            place: self._simulated(place)
            if self.is_simulated(treaty)
            else expected_in(self.plan, treaty, self.claims, self.periods)
            for place, treaty in enumerate(self.plan.reinsurance)
            if not isinstance(treaty, QuotaShare)
        }

    def after_layers(self, treaties: Sequence[Any], expected: dict[int, Expectations]) -> tuple[Any, Any]:
        """What a quota share takes its share of: the premium less the layers' prices, and the mean outgo they leave."""
        layers = [(one, expected[place]) for place, one in enumerate(treaties) if isinstance(one, ExcessOfLoss)]
        recovered = sum(found.recovery - layer.price * found.reinstating for layer, found in layers)
        return self.plan.premium - sum(
            layer.price for layer, _ in layers
        ), self.periods * self.claims.mean() - recovered

    def _simulated(self, place: int) -> Expectations:
        """A stop loss recovers what it adds to the profit. That grows with its limit by the chance of exhaustion."""
        treaty: Any = self.plan.reinsurance[place]
        others = [*self.plan.reinsurance[:place], *self.plan.reinsurance[place + 1 :]]
        narrow, wide = (dataclasses.replace(treaty, limit=treaty.limit * (1 + sign * _NUDGE)) for sign in (-1, 1))
        without, less, more = (
            self.projection([*others, *added]).best_estimate.expected_profit() for added in ([], [narrow], [wide])
        )
        recovery = (less + more) / 2 + treaty.price - without
        return Expectations(recovery, 0 * recovery, (more - less) / (2 * _NUDGE * treaty.limit))


@dataclasses.dataclass(frozen=True, repr=False)
class CoverPrices(Tabular):
    """The first year's figures of a plan's treaties, as arrays in the plan's order. They are for the share placed.

    Args:
        names: Each treaty in a few words.
        price: Its price before reinstatement premiums. That of a quota share is the ceded premium less commission.
        expected_recovery: The mean of what it pays, on the claims that the treaties before it leave.
        pure_premium: The price that, with its reinstatement premiums, matches that mean.
        loading: The share by which the price exceeds the pure premium.
        exhaustion_probability: The chance that it pays all that it can.
        capital_saved: How much more capital the plan needs without it, with the other treaties and prices kept.
        capital_saved_error: The standard error of that, if the two capitals' errors were independent.
        notes: What the figures rest on.
    """

    names: tuple[str, ...]
    price: np.ndarray
    expected_recovery: np.ndarray
    pure_premium: np.ndarray
    loading: np.ndarray
    exhaustion_probability: np.ndarray
    capital_saved: np.ndarray
    capital_saved_error: np.ndarray
    notes: tuple[str, ...]

    def _table(self) -> Table:
        columns = [
            *([amount(value) for value in part] for part in (self.price, self.expected_recovery, self.pure_premium)),
            [f"{loading:.0%}" if abs(loading) < 1e4 else "-" for loading in self.loading],
            [f"{100 * round(chance, 9):.3g}%" for chance in self.exhaustion_probability],
            map(amount, self.capital_saved, self.capital_saved_error),
        ]
        headings = ("treaty", "price", "expected recovery", "pure premium", "loading", "exhausted", "capital saved")
        return Table("The cover in its first year", [headings, *zip(self.names, *columns, strict=True)], self.notes)


def price_cover(
    forecast: Forecast, plan: Plan, *, probability: float = 0.005, year: int = 1, **options: Any
) -> CoverPrices:
    """Set each treaty's price beside its expected recovery, its chance of exhaustion and the capital that it saves.

    The capital counts any estimation error. The other figures are those of the forecast's best estimate, and need no
    simulation, except for a stop loss behind layers with aggregate terms.

    Args:
        forecast: The law of the claims, as `project` takes it.
        plan: The plan whose treaties are priced.
        probability: The probability of ruin that the capital allows.
        year: The last year in which ruin counts.
        **options: Those of `project`, such as `reserves`, `period`, `paths` and `seed`, but no stress.
    """
    programme = Programme(forecast, plan, probability, year, options)
    treaties: Sequence[Any] = programme.plan.reinsurance
    expected, rows = programme.expected(), []
    capital, error = programme.capital(treaties)
    for place, treaty in enumerate(treaties):
        if isinstance(treaty, QuotaShare):
            premium, outgo = (treaty.share * part for part in programme.after_layers(treaties, expected))
            price, found = premium * (1 - treaty.commission), Expectations(outgo, 0.0, 0.0)  # type: ignore[arg-type]
        else:
            price, found = treaty.price, expected[place]
        without, its_error = programme.capital([*treaties[:place], *treaties[place + 1 :]])
        figures = price, found.recovery, found.pure_premium, price / found.pure_premium - 1, found.exhaustion
        rows.append([*figures, without - capital, np.hypot(error, its_error)])
    notes = [f"The capital is for a {100 * probability:g}% chance of ruin by the end of year {year}."]
    notes += ["The stop loss's figures are simulated."] * any(map(programme.is_simulated, treaties))
    columns: Any = np.array(rows, float).reshape(-1, 7).T
    return CoverPrices(tuple(map(name_of, treaties)), *columns, notes=tuple(notes))  # type: ignore[misc]


def name_of(treaty: Any) -> str:
    if isinstance(treaty, QuotaShare):
        return f"quota share of {100 * float(treaty.share):.3g}%"
    layer = f"{amount(treaty.limit) if treaty.limit < np.inf else 'unlimited'} xs {amount(treaty.retention)}"
    if isinstance(treaty, StopLoss):
        return f"stop loss of {layer}"
    return layer if treaty.share == 1 else f"{100 * float(treaty.share):.3g}% of {layer}"


def amount(value: Any, error: float = 0.0) -> str:
    shown = f"{float(value):,.0f}" if abs(value) >= 1000 else f"{float(value):.4g}"
    return f"{shown} ± {amount(float(f'{error:.2g}'))}" if error else shown
