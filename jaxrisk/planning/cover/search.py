"""The cover that leaves the most profit after the cost of capital, found by following derivatives."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import PROBABILITY
from jaxrisk.planning.cover.freedom import Free, Freedom
from jaxrisk.planning.cover.pricing import Programme, amount, name_of
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.projection.inputs import terms_of
from jaxrisk.planning.treaties.prices import expected_in
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss
from jaxrisk.processes.forecast import Forecast

_MOST_TRIALS = 40
_FIRST_STEP = 0.3  # Of the range between the bounds.
_LEAST_PREMIUM = 1e-7  # Of the expected claims. A smaller pure premium has too few digits to imply a loading.


class ScoredCover(NamedTuple):
    """A plan, with figures from paths that the search did not see.

    Args:
        plan: The plan, with a price for each treaty.
        capital: The capital that it needs.
        capital_error: The standard error of the capital.
        profit: The first year's expected profit.
        profit_error: Its standard error, which is 0 unless a stop loss had to be simulated.
    """

    plan: Plan
    capital: float
    capital_error: float
    profit: float
    profit_error: float


@dataclasses.dataclass(frozen=True, repr=False)
class CoverChoice(Tabular):
    """The cover that `choose_cover` found, beside the one that it started from.

    Args:
        cost_of_capital: The yearly cost of holding capital, as a fraction.
        start: The plan that was given, and its figures.
        chosen: The plan that was found, and its figures.
    """

    cost_of_capital: float
    start: ScoredCover
    chosen: ScoredCover

    @property
    def gain(self) -> float:
        """How much more profit the chosen cover leaves, after the cost of capital."""
        return self._left(self.chosen)[0] - self._left(self.start)[0]

    @property
    def gain_error(self) -> float:
        """The standard error of the gain, if the two plans' errors were independent."""
        return math.hypot(self._left(self.chosen)[1], self._left(self.start)[1])

    def _left(self, cover: ScoredCover) -> tuple[float, float]:
        cost = self.cost_of_capital
        return cover.profit - cost * cover.capital, math.hypot(cover.profit_error, cost * cover.capital_error)

    def _table(self) -> Table:
        headings = ["", *_headings(self.start), "profit less the cost of capital"]
        columns = [
            [name, *_cells(cover), amount(*self._left(cover))]
            for name, cover in (("start", self.start), ("chosen", self.chosen))
        ]
        caption = f"Cover at a cost of capital of {100 * self.cost_of_capital:g}%"
        note = f"The gain is {amount(self.gain, self.gain_error)} a year. After ± is the standard error."
        return Table(caption, list(zip(headings, *columns, strict=True)), [note])


@dataclasses.dataclass(frozen=True, repr=False)
class CoverFrontier(Tabular):
    """The best cover at each of several costs of capital, as `cover_frontier` returns it.

    Args:
        costs_of_capital: The costs, as they were given.
        start: The plan that was given, and its figures.
        covers: The plan that is best at each cost, and its figures.
    """

    costs_of_capital: tuple[float, ...]
    start: ScoredCover
    covers: tuple[ScoredCover, ...]

    def _table(self) -> Table:
        names = ["start", *(f"{100 * cost:g}%" for cost in self.costs_of_capital)]
        rows = [[name, *_cells(cover)] for name, cover in zip(names, (self.start, *self.covers), strict=True)]
        return Table("The frontier of capital against profit", [["cost of capital", *_headings(self.start)], *rows])


def choose_cover(
    forecast: Forecast,
    plan: Plan,
    free: Free,
    *,
    cost_of_capital: float,
    probability: float = 0.005,
    year: int = 1,
    seed: int = 0,
    **options: Any,
) -> CoverChoice:
    """Choose the retentions and shares that leave the most expected profit in the first year after the cost of capital.

    When a retention moves, the top of its layer stays, and a layer that ends at that retention follows it. Each price
    follows the treaty's pure premium, at the loading that its quote implies. A quota share keeps its commission. The
    capital counts any estimation error, while profit and prices are those of the best estimate. L-BFGS-B climbs from
    the plan's own terms to the nearest maximum, and both plans are then scored with another seed.

    Args:
        forecast: The law of the claims, as `project` takes it.
        plan: The plan to start from, with the quotes.
        free: The terms to choose and their bounds, by each treaty's place in `plan.reinsurance`, such as
            `{0: {"retention": (10, 40)}, 2: {"share": (0, 0.5)}}`.
        cost_of_capital: The yearly cost of holding capital, beyond the interest that it earns, such as 0.06.
        probability: The probability of ruin that the capital allows.
        year: The last year in which ruin counts.
        seed: The seed of the search. The scores have the next whole number as theirs.
        **options: Those of `project`, such as `reserves`, `period` and `paths`, but no stress.
    """
    found = cover_frontier(
        forecast,
        plan,
        free,
        costs_of_capital=[cost_of_capital],
        probability=probability,
        year=year,
        seed=seed,
        **options,
    )
    return CoverChoice(found.costs_of_capital[0], found.start, found.covers[0])


def cover_frontier(
    forecast: Forecast,
    plan: Plan,
    free: Free,
    *,
    costs_of_capital: Sequence[float] = (0.02, 0.04, 0.06, 0.1, 0.15, 0.25, 0.5),
    probability: float = 0.005,
    year: int = 1,
    seed: int = 0,
    **options: Any,
) -> CoverFrontier:
    """The most profit for each amount of capital: what `choose_cover` finds at each cost, starting from the last.

    Args:
        forecast: The law of the claims, as `project` takes it.
        plan: The plan to start from, with the quotes.
        free: The terms to choose and their bounds, as for `choose_cover`.
        costs_of_capital: The yearly costs of holding capital, as fractions.
        probability: The probability of ruin that the capital allows.
        year: The last year in which ruin counts.
        seed: The seed of the search. The scores have the next whole number as theirs.
        **options: Those of `project`, such as `reserves`, `period` and `paths`, but no stress.
    """
    costs = tuple(float(cost) for cost in np.ravel(costs_of_capital))
    for cost in costs:
        PROBABILITY.check("cost_of_capital", np.float64(cost))
    programme = Programme(forecast, plan, probability, year, options | {"seed": seed})
    search, covers = _Search(programme, Freedom(programme.plan, free)), []
    point = search.freedom.start
    for cost in costs:
        point = search.best(cost, point)
        covers.append(search.scored(search.freedom.treaties(point), plan, seed + 1))
    return CoverFrontier(costs, search.scored(programme.plan.reinsurance, plan, seed + 1), tuple(covers))


class _Search:
    def __init__(self, programme: Programme, freedom: Freedom) -> None:
        self.programme, self.freedom, plan = programme, freedom, programme.plan
        self.expected, mean = programme.expected(), programme.periods * float(programme.claims.mean())
        if not mean < math.inf:
            raise ValueError("the best estimate of the claims has no mean, so no cover has an expected profit")
        self.quoted = {}  # The pure premium that each moving price is in proportion to.
        for place, treaty in enumerate(plan.reinsurance):
            if isinstance(treaty, StopLoss) or (place in freedom.moving and not isinstance(treaty, QuotaShare)):
                self.quoted[place] = expected_in(plan, treaty, programme.claims, programme.periods).pure_premium
                if not self.quoted[place] > _LEAST_PREMIUM * mean:
                    raise ValueError(f"{name_of(treaty)} is expected to pay nothing, so its quote implies no loading")

    def best(self, cost: float, start: np.ndarray) -> np.ndarray:
        from scipy.optimize import minimize

        def loss(point: Any) -> Any:
            treaties, profit = self._priced(self.freedom.treaties(point))
            return cost * self.programme.projection(treaties).required_capital(self.programme.probability) - profit

        @functools.cache
        def trial(*point: float) -> np.ndarray:
            found = np.hstack(jax.value_and_grad(loss)(np.clip(point, 0, 1)))
            if not np.isfinite(found).all():
                names = ", ".join(map(name_of, self.freedom.treaties(np.clip(point, 0, 1))))
                raise ValueError(f"no capital was found under {names}: `project` that plan to see why")
            return found

        first = trial(*start)
        scale = np.abs(first[1:]).max() / _FIRST_STEP or 1.0
        # The derivatives carry sampling noise, so the usual end is a line search that finds nothing better.
        result = minimize(
            lambda point: (trial(*point)[0] - first[0]) / scale,
            start,
            jac=lambda point: trial(*point)[1:] / scale,
            method="L-BFGS-B",
            bounds=[(0, 1)] * len(start),
            options={"maxfun": _MOST_TRIALS, "maxls": 5, "ftol": 1e-6, "gtol": 1e-3},
        )
        if result.status == 1:
            message = f"the cover was still improving after {_MOST_TRIALS} trials: search again from the chosen plan"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return np.clip(result.x, 0, 1)

    def scored(self, treaties: Sequence[Any], given: Plan, seed: int) -> ScoredCover:
        (treaties, profit), error = self._priced(treaties), 0.0
        if any(map(self.programme.is_simulated, treaties)):
            projection = self.programme.projection(treaties, seed=seed).best_estimate
            profit, error = projection.expected_profit(), float(projection.standard_error.expected_profit())
        capital = self.programme.capital(treaties, seed=seed)
        return ScoredCover(given.replace(reinsurance=treaties), *capital, float(profit), error)

    def _priced(self, treaties: Sequence[Any]) -> tuple[list[Any], Any]:
        """The treaties at the prices that follow their terms, and the expected profit under them."""
        programme, treaties, expected = self.programme, list(treaties), dict(self.expected)
        plan = programme.plan.replace(reinsurance=treaties)
        for place, quoted in self.quoted.items():
            found = expected_in(plan, treaties[place], programme.claims, programme.periods)
            factor = found.pure_premium / quoted
            treaties[place] = dataclasses.replace(treaties[place], price=factor * treaties[place].price)
            # A stop loss's recovery may have been simulated, and then moves as it would without aggregate terms.
            stops = isinstance(treaties[place], StopLoss)
            expected[place] = found._replace(recovery=factor * expected[place].recovery) if stops else found
        terms = terms_of(plan.replace(reinsurance=treaties))
        stopped = sum(found.recovery for place, found in expected.items() if isinstance(treaties[place], StopLoss))
        return treaties, terms.income - terms.kept * programme.after_layers(treaties, expected)[1] + stopped


def _headings(cover: ScoredCover) -> list[str]:
    return [*(f"treaty {place}" for place in range(len(cover.plan.reinsurance))), "capital", "expected profit"]


def _cells(cover: ScoredCover) -> list[str]:
    treaties: Sequence[Any] = cover.plan.reinsurance
    named = [name_of(one) + ("" if isinstance(one, QuotaShare) else f" for {amount(one.price)}") for one in treaties]
    return [*named, amount(cover.capital, cover.capital_error), amount(cover.profit, cover.profit_error)]
