"""The contract of a forecast: a weighted set of claims processes, of which one is true and stays so."""

from typing import TYPE_CHECKING, Any, NamedTuple

from jaxrisk.core.arrays import Numbers
from jaxrisk.processes import operations

PERIODS_PER_YEAR = {"month": 12.0, "quarter": 4.0, "year": 1.0}


class CarryOver(NamedTuple):
    """How one period's total moves the next period's claims, with an element for each member of the ensemble.

    After a total of x at the reference exposure, a member's claims are multiplied by (x/last_total)^persistence.
    """

    persistence: Any
    last_total: Any


class Forecast:
    """A law of future claims. A claims process, an `Ensemble`, a `Predictive` and a `PerClaimLaw` are all forecasts.

    Besides the methods here, each has `sf(x, t)` and `quantile(p, t)` for the total of t periods.
    """

    periods_per_year = 1.0
    """How many of the forecast's periods make a year. It is 1 where no period was stated."""

    if TYPE_CHECKING:

        def sf(self, x: Numbers, t: Numbers = 1) -> Any: ...
        def quantile(self, p: Numbers, t: Numbers = 1) -> Any: ...

    def ensemble(self) -> Any:
        """The next period's law as an `Ensemble`, which `RiskModel` takes, and which works under `jit` and `grad`."""
        return operations.as_ensemble(self)

    def best_estimate(self) -> Any:
        """The claims from which means are taken, since a law that counts estimation error may have no mean."""
        return self

    def carry_over(self) -> CarryOver | None:
        """How a period's total moves the next period's claims, or None if periods are independent given the member."""
        return None

    def ruin_probability(
        self,
        u: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
    ) -> Any:
        """The probability of ruin from the surplus `u`, averaged over the members.

        Args:
            u: The initial surplus.
            theta: A loading that each member charges on its own mean, as if the premium will follow the claims.
            premium: The premium for one period, the same for every member. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            interest: The force of interest that the surplus earns in one period.
        """
        return operations.ruin_probability(self, u, horizon, theta=theta, premium=premium, interest=interest)

    def required_capital(
        self,
        probability: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
    ) -> Any:
        """The least surplus at which `ruin_probability` is at most `probability`. It is infinite if none is enough.

        With no horizon, a `premium` needs infinite capital once the chance that it is too low exceeds `probability`.

        Args:
            probability: The probability of ruin to allow.
            theta: A loading that each member charges on its own mean, as if the premium will follow the claims.
            premium: The premium for one period, the same for every member. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            interest: The force of interest that the surplus earns in one period.
        """
        return operations.required_capital(self, probability, horizon, theta=theta, premium=premium, interest=interest)


def periods_per_year(period: str | None) -> float:
    """How many periods of this name make a year. A period that is not stated is a year."""
    if period is not None and not (isinstance(period, str) and period in PERIODS_PER_YEAR):
        raise ValueError(f'period must be "month", "quarter", "year" or None, but is {period!r:.60}')
    return PERIODS_PER_YEAR[period or "year"]


def yearly_periods(forecast: Forecast, period: str | None) -> float:
    """How many of the forecast's periods make a year. `period` must not contradict what the forecast states."""
    own, given = float(forecast.periods_per_year), periods_per_year(period)
    if period is not None and own not in (1.0, given):
        raise ValueError(f"period is {period!r}, but the forecast has {own:g} periods in a year: leave period out")
    return max(own, given)
