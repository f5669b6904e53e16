"""Capital after one adverse change at a time."""

import dataclasses
import math
from typing import Any, NamedTuple

from jaxrisk.core.display import Number, Table, Tabular
from jaxrisk.core.programs import light_work
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.projection.project import project
from jaxrisk.planning.treaties.prices import with_prices
from jaxrisk.processes.forecast import Forecast, yearly_periods
from jaxrisk.ruin.capital import required_capital
from jaxrisk.ruin.model import RiskModel, check_model

# The worse a series determines a quantity, the larger the change that is worth asking about.
STRESSES = {"mean": 0.05, "volatility": 0.1, "tail": 0.5, "premium": -0.05}
WORDS = {
    "mean": "Every claim costs 5% more",
    "volatility": "Claims are 21% larger and as much rarer",
    "tail": "Large claims are 50% larger but rarer",
    "premium": "The premium is 5% lower",
    "reserves": "Reserves move wholly with the year's claims",
}


class Change(NamedTuple):
    """Claims are `size` times as large and `rarity` times as rare, and `premium` is what is left to pay for them."""

    size: float
    rarity: float
    premium: float


@dataclasses.dataclass(frozen=True, repr=False)
class Stresses(Tabular):
    """Capital before and after each stress, as `stress_test` returns it.

    Attributes:
        base: The capital with no stress.
        capitals: The capital after each stress, by its name.
    """

    base: float
    capitals: dict[str, float]

    def _table(self) -> Table:
        rows = [("None", self.base), *((WORDS[name], amount) for name, amount in self.capitals.items())]
        shown = [(words, Number(f"{amount:.4g}", amount)) for words, amount in rows]
        return Table("Capital after one stress at a time", [("stress", "capital"), *shown])


def stress_test(
    subject: Any, plan: Plan | None = None, *, probability: float = 0.005, horizon: float | None = None, **options: Any
) -> Stresses:
    """The capital after one adverse change at a time. Neither the premium nor the price of cover follows the claims.

    The stresses are `mean`, in which every claim costs 5% more; `volatility`, in which claims are 21% larger and as
    much rarer, so that their standard deviation rises by 10%; and `premium`, which falls by 5%. A `RiskModel` also gets
    `tail`, which raises the skewness by half at the same mean and variance, by making part of the mean a certain cost.
    A plan with reserves also gets `reserves`, in which their correlation with the year's claims is 1.

    Args:
        subject: A forecast, to be projected through `plan` on the same paths each time. Or one `RiskModel`, whose
            figures come from the solvers.
        plan: The plan for a forecast. The capital is against ruin within its years.
        probability: The probability of ruin that capital is set for.
        horizon: For a `RiskModel`, count only ruin by this time.
        **options: For a forecast, the options of `project`.

    The examples are in the guide to the report.
    """
    if isinstance(subject, RiskModel):
        if plan is not None or options:
            raise TypeError("a RiskModel has its own premium, and takes only probability and horizon")
        return _solved(subject, probability, horizon)
    if not isinstance(subject, Forecast):
        raise TypeError(f"stress_test takes a forecast or a RiskModel, and not {subject!r:.80}")
    if plan is None or horizon is not None:
        raise TypeError("a forecast needs a plan, whose years are the horizon")
    priced = with_prices(plan, subject.best_estimate(), yearly_periods(subject, options.get("period")))

    def needed(terms: Plan, **changed: Any) -> float:
        return float(project(subject, terms, **options | changed).required_capital(probability))

    capitals = {
        name: needed(priced.replace(premium=premium), claim_size=size, claim_frequency=1 / rarity)
        for name, (size, rarity, premium) in changes(0.0, float(plan.premium)).items()
        if name != "tail"
    }
    if options.get("reserves") is not None:
        capitals["reserves"] = needed(priced, reserve_correlation=1.0)
    return Stresses(needed(priced), capitals)


def changes(loss: float, premium: float) -> dict[str, Change]:
    """Each stress of claims with this mean. The n-th cumulant of the claims is multiplied by sizeⁿ/rarity."""
    mean, volatility, skewness, price = (1 + step for step in STRESSES.values())
    shape = {
        "volatility": Change(volatility**2, volatility**2, premium),
        "tail": Change(skewness, skewness**2, premium - loss * (1 - 1 / skewness)),
    }
    # Neither can change at the same mean unless that is finite.
    shape = {name: change for name, change in shape.items() if loss < math.inf and change.premium >= 0}
    return {"mean": Change(mean, 1.0, premium), **shape, "premium": Change(1.0, 1.0, premium * price)}


def _solved(model: RiskModel, probability: float, horizon: float | None) -> Stresses:
    """A stressed model is the same one with other units of money and time, so no family has to be built again."""
    check_model(model, "stress_test", counts_interest=True)
    if model.perturbation is not None:
        raise ValueError("stress_test changes the claims alone, and does not take a model with a perturbation")

    def needed(size: float, rarity: float, premium: float) -> float:
        rate, interest = premium * rarity / size, None if model.interest is None else model.interest * rarity
        if horizon is None and interest is None and rate <= loss * (1 + 1e-12):
            return math.inf
        same = dataclasses.replace(model, theta=None, premium=rate, interest=interest)
        return size * float(required_capital(same, probability, horizon=horizon and horizon / rarity))

    with light_work():
        loss, premium = float(model.expected_loss()), float(model.premium_rate())
        return Stresses(needed(1, 1, premium), {name: needed(*one) for name, one in changes(loss, premium).items()})
