"""The questions that a projection answers."""

import abc
import math
import warnings
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, as_double, is_readable, is_traced
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import NON_NEGATIVE, Domain
from jaxrisk.core.programs import jit
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.projection.figures import Figure, Kind
from jaxrisk.planning.projection.inputs import Inputs, Reserves
from jaxrisk.planning.projection.sensitivities import PlanSensitivities, in_plan
from jaxrisk.planning.projection.simulation import Settings, Simulation
from jaxrisk.processes.claims.gig.special_cases import as_gig
from jaxrisk.processes.forecast import Forecast

_FRACTION = Domain(0.0, 1.0)
_SURPLUS = Domain(includes_lower=True, includes_upper=True)
_NO_MEAN = (
    "a forecast that counts estimation error has no mean, so this figure is that of its best estimate. Ask "
    "`projection.best_estimate` for it to have no warning"
)


class _Questions(abc.ABC):
    """Each method gives a figure on a `Projection`, and that figure's standard error on its `standard_error`."""

    @abc.abstractmethod
    def _answer(self, kind: Kind, arguments: Numbers, year: Any) -> Array: ...

    def ruin_probability(self, u: Numbers, year: int | None = None) -> Array:
        """The probability that the surplus falls below 0 at some moment by the end of a year.

        Args:
            u: The initial surplus.
            year: The last year that counts, from 1. The default is the plan's last.
        """
        return self._answer(Kind.TAIL, _checked("u", u, _SURPLUS), year)

    def required_capital(self, probability: Numbers, year: int | None = None) -> Array:
        """The least initial surplus with at most this probability of ruin by the end of a year.

        Args:
            probability: The probability of ruin to allow, such as 0.005.
            year: The last year that counts, from 1. The default is the plan's last.
        """
        return self._answer(Kind.QUANTILE, _checked("probability", probability, _FRACTION), year)

    def value_at_risk(self, p: Numbers) -> Array:
        """A quantile of the first year's net loss, after all premiums and expenses and before interest.

        Args:
            p: The level, such as 0.995.
        """
        return self._answer(Kind.QUANTILE, 1 - _checked("p", p, _FRACTION), ...)

    def tail_value_at_risk(self, p: Numbers) -> Array:
        """The mean of that net loss in the worst 1 − p of outcomes. It is infinite if the claims kept have no mean.

        Args:
            p: The level, such as 0.99.
        """
        return self._answer(Kind.TAIL_MEAN, 1 - _checked("p", p, _FRACTION), ...)

    def expected_profit(self, year: int = 1) -> Array:
        """The mean underwriting profit, net of reinsurance and before interest. It is −∞ if net claims have no mean.

        Args:
            year: The profits of all the years to the end of this one are added.
        """
        return self._answer(Kind.MEAN, np.zeros(()), year)


class StandardErrors(_Questions):
    """The standard errors of a projection's figures, from the spread of 32 independent groups of paths."""

    def __init__(self, projection: "Projection") -> None:
        self._projection = projection

    def _answer(self, kind: Kind, arguments: Numbers, year: Any) -> Array:
        return self._projection._figure(kind, arguments, year).error


class Projection(_Questions, Tabular):
    """The company's surplus on many weighted paths, as `project` returns it.

    One simulation serves every surplus, probability and year. A probability that is too small for the paths gives a
    warning, and a quantile with fewer than four paths beyond it is NaN. A `Predictive` or `PerClaimLaw` has no mean, so
    the expected profit and the tail value at risk are then those of `best_estimate`, with a warning.

    Attributes:
        plan: The plan that was projected.
        paths: The number of paths.
        standard_error: The same five questions, each answered with the standard error of the figure.
    """

    def __init__(self, forecast: Forecast, plan: Plan, settings: Settings) -> None:
        self._forecast, self.plan, self._settings, self.paths = forecast, plan, settings, settings.paths.paths
        self._simulation, self._best = Simulation(forecast, plan, settings), None

    @property
    def standard_error(self) -> StandardErrors:
        return StandardErrors(self)

    @property
    def best_estimate(self) -> "Projection":
        """The projection of the forecast's best estimate, under the same plan and with the same options."""
        if (claims := self._forecast.best_estimate()) is self._forecast:
            return self
        best = self._best or Projection(claims if is_traced(claims) else as_gig(claims), self.plan, self._settings)
        if is_traced(best._simulation.varied) <= is_traced(self._simulation.varied):
            self._best = best  # type: ignore[assignment]  # One made within a later trace must not outlive it.
        return best

    def sensitivities(
        self, probability: Numbers = 0.005, *, u: float | None = None, year: int | None = None
    ) -> PlanSensitivities:
        """The derivatives of capital, ruin and expected profit in every number of the plan, with standard errors.

        Args:
            probability: The probability of ruin that the capital allows.
            u: The surplus whose ruin is in question. The default is the plan's `surplus`, or else that capital.
            year: The last year that counts, for all three. The default is the plan's last.
        """
        probability, year = one_number("probability", probability, _FRACTION), self._year(year)
        capital = self._figure(Kind.QUANTILE, probability, year)
        given = self.plan.surplus if u is None else u
        surplus = capital.value if given is None else one_number("u", given, NON_NEGATIVE)
        asked = [(self, Kind.QUANTILE, probability), (self, Kind.TAIL, surplus)]
        asked += [(self.best_estimate, Kind.MEAN, np.zeros(()))]
        found = [projection._in_plan(kind, argument, year) for projection, kind, argument in asked]
        return PlanSensitivities(self.plan, probability, surplus, year, *zip(*found, strict=True))

    def capital_shares(self, probability: Numbers = 0.005, year: int | None = 1) -> dict[str, Array]:
        """The capital, split between "underwriting" and "reserves" by Euler's rule: each one's mean loss at ruin.

        Args:
            probability: The probability of ruin that the capital allows.
            year: The last year that counts. None is the plan's last.
        """
        probability, year = one_number("probability", probability, _FRACTION), self._year(year)
        capital, reserves = self._figure(Kind.QUANTILE, probability, year).value, self._settings.reserves
        share = 0 * capital
        if reserves is not None:
            share = _euler_share(self._simulation.slopes(Kind.QUANTILE, probability, year)[0].reserves, reserves)
        return {"underwriting": capital - share, "reserves": share}

    def required_premium(self, u: float, probability: Numbers = 0.005, year: int | None = None) -> float:
        """The least gross premium for the first year at which the surplus `u` is enough. It is not for use under `jit`.

        Expenses and the quota share follow the premium, and the other prices stay. It is infinite if no premium is
        enough. Its standard error is about that of the capital, over the capital's derivative in the premium.

        Args:
            u: The initial surplus.
            probability: The probability of ruin to allow.
            year: The last year that counts. The default is the plan's last.
        """
        u, probability = float(one_number("u", u, NON_NEGATIVE)), one_number("probability", probability, _FRACTION)
        year, trial, least = self._year(year), self, 1e-6 * float(self.plan.premium)
        # The capital is convex in the premium, so Newton's steps close in from below.
        for _ in range(40):
            premium, capital = float(trial.plan.premium), trial._figure(Kind.QUANTILE, probability, year)
            gap = float(capital.value) - u
            slope = float(trial._in_plan(Kind.QUANTILE, probability, year)[0].premium)
            if math.isnan(gap) or (gap > 0 and slope >= 0):
                return gap * math.inf
            if gap <= 0 and premium == 0:
                return 0.0
            better = max(premium - gap / slope, 0.0) if slope < 0 else premium / 2 * (premium > least)
            if slope < 0 and better > 0 and abs(gap) < max(3 * float(capital.error), 1e-4 * premium):
                return better
            trial = Projection(self._forecast, self.plan.replace(premium=better, years=year), self._settings)
        return math.nan

    def _answer(self, kind: Kind, arguments: Numbers, year: Any) -> Array:
        return self._figure(kind, arguments, year).value

    def _figure(self, kind: Kind, arguments: Numbers, year: Any) -> Figure:
        """An ellipsis for the year asks about the first year's net loss."""
        year = None if year is ... else self._year(year)
        if kind not in (Kind.MEAN, Kind.TAIL_MEAN):
            return self._simulation.figure(kind, arguments, year)
        if (best := self.best_estimate) is not self:
            warnings.warn(_NO_MEAN, RuntimeWarning, stacklevel=4)
        sign = np.float64(-1.0 if kind is Kind.MEAN else 1.0)  # The mean loss is given as a profit.
        return _infinite_with_the_mean(best._simulation.figure(kind, arguments, year), best._simulation.inputs, sign)

    def _in_plan(self, kind: Kind, argument: Numbers, year: int) -> tuple[Plan, Plan]:
        return in_plan(self._simulation, self._forecast, self.plan, self._settings, kind, argument, year)

    def _year(self, year: Any) -> int:
        if year is not None and (np.ndim(year) or year not in range(1, self.plan.years + 1)):
            raise ValueError(f"year must be a whole number from 1 to the plan's {self.plan.years}, but is {year!r:.80}")
        return self.plan.years if year is None else int(year)

    def _table(self) -> Table | None:
        if not is_readable(self._simulation.varied):
            return None
        years = range(1, self.plan.years + 1)
        found = [self._figure(Kind.QUANTILE, np.float64(0.005), year) for year in years]
        rows = [(str(year), f"{one.value:.4g}", f"{one.error:.2g}") for year, one in zip(years, found, strict=True)]
        caption = f"Capital for a 0.5% chance of ruin, from {self.paths:,} paths"
        return Table(caption, [("by the end of year", "capital", "standard error"), *rows])

    def _brief(self) -> str:
        return f"Projection({self.paths:,} paths, traced)"


@jit
def _euler_share(parts: Reserves, reserves: Reserves) -> Array:
    return parts.changes.mean(axis=0) @ reserves.changes


@jit
def _infinite_with_the_mean(figure: Figure, inputs: Inputs, sign: Numbers) -> Figure:
    """A mean loss is infinite if the gross claims' is, unless treaties with no limit take all of the largest."""
    terms = inputs.terms
    ceded = sum(layer.share * (layer.limit == jnp.inf) for layer in terms.layers)
    stopped = jnp.any(jnp.stack([limit == jnp.inf for _, limit in terms.stop_losses]))
    infinite = (inputs.book.members.mean == jnp.inf) & (terms.kept * (1 - ceded) > 1e-9) & ~stopped
    value, error = jnp.where(infinite, jnp.inf, figure.value), jnp.where(infinite, jnp.nan, figure.error)
    return figure._replace(value=sign * value, error=error)


def _checked(name: str, value: Numbers, domain: Domain) -> Array:
    domain.check(name, value := as_double(value, name))
    return jnp.where(domain.contains(value), value, jnp.nan) if is_traced(value) else value


def one_number(name: str, value: Numbers, domain: Domain) -> Array:
    if (number := _checked(name, value, domain)).ndim:
        raise ValueError(f"{name} must be one number, but has the shape {number.shape}")
    return number
