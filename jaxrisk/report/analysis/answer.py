"""The headline and all that shares its basis: one forecast, projected through one plan."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import jaxrisk
from jaxrisk.planning.plan import MOST_YEARS

_USUAL_YEARS = (1, 3, 5)


@dataclasses.dataclass(frozen=True)
class Answer:
    """The figures of a `forecast` under a `plan`.

    Attributes:
        before: For each thing that the forecast counts beyond a best estimate, such as `estimation_error`, a function
            that gives the gross one-year capital before it is counted.
        years: The horizons of the table. The plan runs to the last.
        options: Those of `project`, with any `reserves`.
    """

    forecast: Any
    plan: jaxrisk.Plan
    probability: float
    years: tuple[int, ...]
    options: Mapping[str, Any]
    before: Mapping[str, Callable[[], float]] = dataclasses.field(default_factory=dict)
    doubts: list[str] = dataclasses.field(default_factory=list)

    @property
    def reserves(self) -> Any:
        return self.options.get("reserves")

    @property
    def counts(self) -> list[str]:
        """All that the headline counts, in the order of the bridge."""
        terms = {"interest": self.plan.interest, "reserves": self.reserves, "reinsurance": self.plan.reinsurance}
        return [*self.before, *(name for name, term in terms.items() if term)]

    @cached_property
    def net(self) -> jaxrisk.Projection:
        return jaxrisk.project(self.forecast, self.plan, **self.options)

    @cached_property
    def gross(self) -> jaxrisk.Projection:
        if not self.plan.reinsurance:
            return self.net
        return jaxrisk.project(self.forecast, self.plan.replace(reinsurance=()), **self.options)

    @property
    def bases(self) -> dict[str, jaxrisk.Projection]:
        return {"net": self.net, "gross": self.gross}

    def ask(self, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """A projection's answer in Python's own types. Any warning about its paths joins `doubts`."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            found = question(*arguments, **options)
        subject = f"For the {question.__name__.replace('_', ' ')}, "
        said = [str(one.message).replace("`project` more paths", "more (--paths)") for one in caught]
        if not any(doubt.startswith(subject) for doubt in self.doubts):
            self.doubts.extend([f"{subject}{message}." for message in said if "paths" in message][:1])
        return found.tolist() if hasattr(found, "tolist") else found

    @cached_property
    def capital(self) -> float:
        return self._capital(self.net)

    @property
    def standard_error(self) -> float:
        return float(self.ask(self.net.standard_error.required_capital, self.probability, 1))

    @cached_property
    def table(self) -> dict[str, dict[str, list[float]]]:
        """By basis and then by quantity, a figure for each of the years."""

        def rows(found: jaxrisk.Projection) -> dict[str, list[float]]:
            figures = {
                "capital": [self.ask(found.required_capital, self.probability, year) for year in self.years],
                "expected_profit": [self.ask(found.best_estimate.expected_profit, year) for year in self.years],
            }
            if self.surplus is not None:
                figures["ruin_probability"] = [self.ask(found.ruin_probability, self.surplus, n) for n in self.years]
            return figures

        return {name: rows(found) for name, found in self.bases.items()}

    @property
    def surplus(self) -> float | None:
        return None if self.plan.surplus is None else float(self.plan.surplus)

    @property
    def solvency_ratio(self) -> float | None:
        return None if self.surplus is None else self.surplus / self.capital if self.capital else math.inf

    @cached_property
    def least_premium(self) -> float | None:
        """The year's gross premium at which the surplus held is just enough for one year."""
        return None if self.surplus is None else self.ask(self.net.required_premium, self.surplus, self.probability, 1)

    @cached_property
    def shares(self) -> dict[str, float]:
        """The parts of the capital for underwriting and for reserves."""
        if self.reserves is None:
            return {"underwriting": self.capital}
        return {name: float(part) for name, part in self.ask(self.net.capital_shares, self.probability).items()}

    @cached_property
    def gross_underwriting(self) -> float:
        """The capital before reserves and reinsurance."""
        if self.reserves is None:
            return self._capital(self.gross)
        return self.one_year(self.forecast, self.plan.replace(reinsurance=()), reserves=None)

    @cached_property
    def bridge(self) -> dict[str, float]:
        """The capital after each step, from the gross best estimate to the headline."""
        bare = self.plan.replace(reinsurance=(), interest=0.0)
        before = {
            **self.before,
            "interest": lambda: self.one_year(self.forecast, bare, reserves=None),
            "reserves": lambda: self.gross_underwriting,
            "reinsurance": lambda: self._capital(self.gross),
        }
        amounts = [*(before[name]() for name in self.counts), self.capital]
        return dict(zip(["best_estimate", *self.counts], amounts, strict=True))

    @cached_property
    def stresses(self) -> jaxrisk.Stresses:
        plan = self.plan.replace(years=1)
        return self.ask(jaxrisk.stress_test, self.forecast, plan, probability=self.probability, **self.options)

    @cached_property
    def cover(self) -> jaxrisk.CoverPrices:
        plan = self.plan.replace(years=1)
        return self.ask(jaxrisk.price_cover, self.forecast, plan, probability=self.probability, **self.options)

    def one_year(self, forecast: Any, plan: jaxrisk.Plan | None = None, **changes: Any) -> float:
        """The one-year capital with another forecast, plan or option."""
        plan = (self.plan if plan is None else plan).replace(years=1)
        return self._capital(jaxrisk.project(forecast, plan, **{**self.options, **changes}))

    def _capital(self, projection: jaxrisk.Projection) -> float:
        return float(self.ask(projection.required_capital, self.probability, 1))


def table_years(horizons: tuple[float, ...], planned: int | None) -> tuple[int, ...]:
    """One year, with the horizons asked for in years and rounded up; or else the usual ones within the plan's."""
    if horizons:
        return tuple(sorted({1, *(math.ceil(length - 1e-9) for length in horizons if length <= MOST_YEARS)} - {0}))
    return _USUAL_YEARS if planned is None else (*(year for year in _USUAL_YEARS if year < planned), planned)
