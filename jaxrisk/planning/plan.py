"""The terms on which the company trades in the coming years."""

import dataclasses
import numbers
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import equinox as eqx

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import NON_NEGATIVE, Constraint, Domain, Parametric, parameter
from jaxrisk.planning.treaties.base import NonProportional, Treaty
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss

Kind = TypeVar("Kind", bound=Treaty)

MOST_YEARS = 50
_RATE = Domain(-1.0, 1.0, includes_upper=True)
_TOUCHING = 1e-9  # Relative. It lets 0.1 xs 0.2 meet a retention of 0.3.


class Plan(Parametric):
    """The premium, expenses and reinsurance of the coming years, as a pytree whose numbers all have derivatives.

    Premium, expenses and the price of cover run evenly through each year. Claims, recoveries and reinstatement
    premiums fall due at once. Whatever their order here, the layers apply first, each to the gross claim, then the
    quota share, and last any stop loss. Rates are fractions, so 25% is 0.25.

    Args:
        premium: The first year's gross premium.
        expenses: The expenses, as a share of the gross premium.
        reinsurance: The treaties: any `ExcessOfLoss` layers, one `QuotaShare` at most, and any `StopLoss`.
        years: The whole number of years to project. Ruin at any time is a question for `RiskModel`.
        growth: The yearly growth in the number of risks. The premium and all prices follow it. Retentions and limits
            stay as they are.
        inflation: The yearly growth in the size of each claim that the premium does not follow.
        interest: The yearly rate that the surplus earns. It is compounded continuously, at the force log(1 + interest).
        surplus: The surplus that is held, if it is known. It changes no capital.

    >>> from jaxrisk import ExcessOfLoss, QuotaShare
    >>> plan = Plan(1100, expenses=0.25, reinsurance=[ExcessOfLoss(20, 30, price=38), QuotaShare(0.3, 0.275)])
    >>> plan.replace(reinsurance=(), years=3).years
    3
    """

    premium: Numbers = parameter(NON_NEGATIVE)
    _: dataclasses.KW_ONLY
    expenses: Numbers = parameter(Domain(0.0, 1.0, includes_lower=True), default=0.0)
    reinsurance: Sequence[Treaty] = ()
    years: int = eqx.field(static=True, default=1)
    growth: Numbers = parameter(_RATE, default=0.0)
    inflation: Numbers = parameter(_RATE, default=0.0)
    interest: Numbers = parameter(_RATE, default=0.0)
    surplus: Numbers = parameter(NON_NEGATIVE, default=None)

    def __post_init__(self) -> None:
        given = self.reinsurance
        self.reinsurance = tuple(given) if isinstance(given, list | tuple) else (given,)  # type: ignore[assignment]
        for treaty in self.reinsurance:
            if not isinstance(treaty, ExcessOfLoss | QuotaShare | StopLoss):
                raise TypeError(f"reinsurance must hold ExcessOfLoss, QuotaShare or StopLoss, but holds {treaty!r:.80}")
            if isinstance(treaty, ExcessOfLoss | StopLoss) and treaty.price is None and treaty.loading is None:
                raise ValueError(f"a plan needs the price or the loading of {treaty!r:.200}")
        if len(of_kind(self, QuotaShare)) > 1:
            raise ValueError("a plan takes one QuotaShare: give their total share and their average commission")
        if not (isinstance(self.years, numbers.Real) and self.years in range(1, MOST_YEARS + 1)):
            raise ValueError(
                f"years must be a whole number from 1 to {MOST_YEARS}, but is {self.years!r:.80}. For ruin at any "
                "time, use RiskModel and required_capital"
            )
        self.years = int(self.years)
        super().__post_init__()

    def joint_constraints(self) -> Iterator[Constraint]:
        for kind in (ExcessOfLoss, StopLoss):
            yield from _without_overlap(of_kind(self, kind))

    def replace(self, **changes: Any) -> "Plan":
        """A copy of this plan with some of its terms changed.

        Args:
            **changes: The new terms, under the names that `Plan` gives them.
        """
        return dataclasses.replace(self, **changes)


def of_kind(plan: Plan, kind: type[Kind]) -> list[Kind]:
    """The plan's treaties of one class, in the order given."""
    return [treaty for treaty in plan.reinsurance if isinstance(treaty, kind)]


def _without_overlap(treaties: Sequence[NonProportional]) -> Iterator[Constraint]:
    """Layers may cover the same amounts only if their shares there add up to no more than the whole."""
    for place, treaty in enumerate(treaties):
        placed = getattr(treaty, "share", 1.0)
        for other in (*treaties[:place], *treaties[place + 1 :]):
            start = treaty.retention * (1 + _TOUCHING)
            covers = (other.retention <= start) & (start < other.retention + other.limit)
            placed = placed + covers * getattr(other, "share", 1.0)
            terms = {"one's retention": other.retention, "its limit": other.limit}
            rule = f"two {type(treaty).__name__} treaties must not overlap, or both would pay the same loss"
            yield Constraint(placed <= 1 + _TOUCHING, rule, terms | {"the other's retention": treaty.retention})
