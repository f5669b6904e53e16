"""Gross capital under the model of single claims, at the premium that the rest of the report charges."""

import math
from functools import cached_property
from typing import Any, NamedTuple

from jaxrisk import calibration
from jaxrisk.report import text
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.study import Fitting


class Capital(NamedTuple):
    """`predictive` counts estimation error. For ruin at any time it is NaN, since the prior can decide it."""

    best_estimate: float
    predictive: float
    interval: calibration.Interval


class PerClaimFigures:
    """The figures for one threshold of the tail."""

    def __init__(self, fit: calibration.ListingFit, fitting: Fitting, assessment: Assessment) -> None:
        if assessment.premium <= 0:
            raise ValueError(f"--per-claim needs a positive premium, but it is {text.exact(assessment.premium)}")
        self.fit, self._fitting, self._assessment = fit, fitting, assessment
        self.premium, self.year = assessment.premium, assessment.asked.year or 1
        self._probability = assessment.asked.probability

    @cached_property
    def best(self) -> calibration.PerClaimLaw:
        return self.fit.forecast(estimation_error=False)

    @cached_property
    def forecast(self) -> calibration.PerClaimLaw:
        return self.fit.forecast(seed=self._fitting.seed)

    @property
    def expected_loss(self) -> float:
        return float(self.best.expected_losses[0])

    @property
    def uncovered(self) -> float:
        """The probability that the expected loss is at least the premium."""
        return float((self.forecast.expected_losses >= self.premium).mean())

    @cached_property
    def best_estimate(self) -> float:
        """Of the capital for one year."""
        return float(self.best.required_capital(self._probability, premium=self.premium, horizon=self.year))

    @cached_property
    def one_year(self) -> Capital:
        return self._capital(self.year)

    @cached_property
    def capital(self) -> dict[str, Capital]:
        horizons = self._assessment.asked.horizons.items()
        return {name: self.one_year if horizon == self.year else self._capital(horizon) for name, horizon in horizons}

    @cached_property
    def thresholds(self) -> list["PerClaimFigures"]:
        fits = self.fit.over_thresholds()
        return [self if fit is self.fit else PerClaimFigures(fit, self._fitting, self._assessment) for fit in fits]

    def year_end(self, law: calibration.PerClaimLaw) -> float:
        """The year's loss less premium at the target probability, which has no quantile below the rounding of 1."""
        return float(law.quantile(1 - max(self._probability, 1e-15), self.year)) - self.year * self.premium

    def _capital(self, horizon: float | None) -> Capital:
        terms: dict[str, Any] = {"premium": self.premium, "horizon": horizon}
        best = self.best.required_capital(self._probability, **terms)
        mean = math.nan if horizon is None else self.forecast.required_capital(self._probability, **terms)
        ends = self.forecast.capital_interval(self._probability, **terms, level=self._fitting.level)
        return Capital(float(best), float(mean), calibration.Interval(*map(float, ends)))
