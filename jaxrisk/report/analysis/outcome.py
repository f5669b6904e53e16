"""Ruin probabilities and capital of one model, with a warning for each printed figure that cannot be vouched for."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from jaxrisk.report import text
from jaxrisk.report.analysis.curves import capital_with_error, estimates, loss_and_premium, rough_capitals
from jaxrisk.ruin.model import RiskModel

PERIODS_IN_YEAR = {"month": 12, "quarter": 4, "year": 1}

# The default surpluses are, to two digits, the capital for each of these ruin probabilities.
_LADDER = (0.5, 0.2, 0.1, 0.05, 0.01, 0.001)


@dataclasses.dataclass(frozen=True)
class Questions:
    """What is asked of a model whose unit of time is `period`. `within` holds the horizons that were given."""

    surplus: tuple[float, ...]
    probability: float
    within: tuple[float, ...]
    period: str | None
    with_one_year: bool = True
    or_one_period: bool = False  # Where the length of a period is unknown.

    @property
    def horizon(self) -> float | None:
        """That of the tables of ruin and its sensitivities."""
        return self.within[-1] if self.within else None

    @property
    def year(self) -> float | None:
        """One year in periods, where that is known."""
        return PERIODS_IN_YEAR.get(self.period or "")

    @property
    def first(self) -> str:
        """The name of the horizon that the answer leads with."""
        return "one_period" if self.year is None else "one_year"

    @property
    def horizons(self) -> dict[str, float | None]:
        """The horizons for which capital is given, under their names in the JSON output."""
        length = (self.year or 1) if self.or_one_period else self.year
        finite = {self.first: length if self.with_one_year else None, "horizon": self.horizon}
        finite |= {f"horizon_{other:g}": other for other in self.within[:-1]}
        return {"ultimate": None} | {name: length for name, length in finite.items() if length is not None}

    @property
    def in_order(self) -> dict[str, str]:
        """Each horizon in words, the shortest first, with one of its names."""
        ordered = sorted(self.horizons.items(), key=lambda item: item[1] or math.inf)
        return {self.when(horizon): name for name, horizon in ordered}

    def when(self, horizon: float | None) -> str:
        if horizon is None:
            return "at any time"
        return "within one year" if horizon == self.year else f"within {text.periods(horizon, self.period)}"


@dataclasses.dataclass(frozen=True)
class Outcome:
    """ψ at the surpluses asked about, and the capital for each horizon. Searches start from those of `near`."""

    model: RiskModel
    questions: Questions
    near: "Outcome | None" = None

    @cached_property
    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities and their numerical errors."""
        return estimates(self.model, self.questions.surplus, self.questions.horizon)

    @property
    def capital(self) -> dict[str, float]:
        return {name: self._capitals[horizon][0] for name, horizon in self.questions.horizons.items()}

    @property
    def curve_warnings(self) -> list[str]:
        return [
            f"The digits of the ruin probability at a surplus of {text.exact(u)} are not all supported: "
            f"{text.probability(value)} has an estimated numerical error of {text.number(error, 2)}."
            for u, value, error in zip(self.questions.surplus, *self.curve, strict=True)
            if not is_supported(value, error)
        ]

    @property
    def capital_warnings(self) -> list[str]:
        found = []
        for horizon, (amount, error) in self._capitals.items():
            subject = f"The capital against ruin {self.questions.when(horizon)}"
            if math.isnan(amount):
                found.append(f"{subject} could not be computed: the probability is lost in the solver's error.")
            elif 0 < amount < math.inf and not is_supported(amount, error):
                found.append(
                    f"{subject} has digits that are not all supported: {text.number(amount)} has an estimated "
                    f"numerical error of {text.number(error, 2)}."
                )
        return found

    @cached_property
    def _capitals(self) -> dict[float | None, tuple[float, float]]:
        near = {} if self.near is None else self.near._capitals
        return {
            horizon: capital_with_error(self.model, self.questions.probability, horizon, *near.get(horizon, ())[:1])
            for horizon in dict.fromkeys(self.questions.horizons.values())
        }


def with_surpluses(questions: Questions, model: RiskModel) -> Questions:
    """If no surpluses were given, with some that suit the model."""
    if questions.surplus:
        return questions
    ladder = [u for u in rough_capitals(model, _LADDER, questions.horizon) if 0 < u < math.inf]
    if len(ladder) < 2:
        loss = abs(loss_and_premium(model)[0])
        ladder = [multiple * (loss if 0 < loss < math.inf else 1.0) for multiple in (1, 2, 5, 10)]
    return dataclasses.replace(questions, surplus=(0.0, *sorted({float(f"{u:.2g}") for u in ladder})))


def is_supported(value: float, error: float) -> bool:
    """Whether the error is within half a unit of the last digit printed."""
    if not value >= 1e-300:
        return bool(value + error < 1e-300)
    return bool(error <= 0.5 * 10.0 ** (math.floor(math.log10(value)) + 1 - text.DIGITS))
