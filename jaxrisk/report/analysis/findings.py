"""The solvers' figures for the fitted families. They are gross, and take the periods as independent."""

import dataclasses
import functools
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

import jaxrisk
from jaxrisk import calibration
from jaxrisk.core.programs import light_work
from jaxrisk.report.analysis.assessment import Assessment, PremiumBasis
from jaxrisk.report.analysis.blocks import in_blocks
from jaxrisk.report.analysis.curves import has_finite_mean
from jaxrisk.report.analysis.estimation import WithError, predictive_law, with_error
from jaxrisk.report.analysis.outcome import Outcome, Questions
from jaxrisk.report.analysis.per_claim import PerClaimFigures
from jaxrisk.report.analysis.study import PLAUSIBLE_AIC, Study
from jaxrisk.report.analysis.variants import Variants, by_period, variant
from jaxrisk.ruin.model import RiskModel


class Intervals(NamedTuple):
    """From the bootstrap, which takes the selected family as right."""

    probabilities: calibration.Interval
    capital: calibration.Interval
    adjustment_coefficient: calibration.Interval


@dataclasses.dataclass(frozen=True)
class Findings:
    """`pricing` holds theta or the premium, net of expenses. `readings` has the study for each reading of exposure,
    or why there is none, and is empty without exposure."""

    study: Study
    pricing: dict[str, Any]
    asked: Questions
    basis: PremiumBasis
    readings: dict[str, Study | str]

    def __post_init__(self) -> None:
        if "theta" in self.pricing and not has_finite_mean(self.study.selected.process):
            raise ValueError(
                f"the fitted {self.study.selected.title} model has an infinite mean, so there is nothing for --theta "
                "to load, and ultimate ruin is certain. Give --premium, or choose another --family."
            )

    @cached_property
    def assessment(self) -> Assessment:
        return Assessment(RiskModel(self.study.selected.process, **self.pricing), self.asked, self.basis)

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        """For each family under which ruin can be worked out."""
        own, selected = self.assessment.outcome, self.study.selected
        return {
            name: own if fit is selected else Outcome(RiskModel(fit.process, **self.pricing), own.questions)
            for name, fit in self.study.fits.items()
            if fit is selected or obstacle(fit, self.pricing) is None
        }

    @property
    def plausible(self) -> list[str]:
        """The selected family, and those that fit nearly as well as it does, or better."""
        worst = self.study.excess_aic(self.study.selected.name) + PLAUSIBLE_AIC
        return [name for name in self.study.fits if self.study.excess_aic(name) <= worst]

    def ultimate_capital(self, name: str) -> float:
        """A family's capital against ruin at any time: infinite for an infinite mean, and NaN if it is not known."""
        if name in self.outcomes:
            return self.outcomes[name].capital["ultimate"]
        return math.inf if self.study.fits[name].converged else math.nan

    @cached_property
    def intervals(self) -> Intervals | None:
        if (resampled := self.study.bootstrap[0]) is None:
            return None
        options, questions = {**self.pricing, "level": self.study.fitting.level}, self.assessment.questions
        curve = functools.partial(resampled.ruin_probability, horizon=questions.horizon, **options)
        with light_work():
            return Intervals(
                in_blocks(curve, questions.surplus),
                resampled.required_capital(questions.probability, **options),
                resampled.adjustment_coefficient(**options),
            )

    @cached_property
    def predictive(self) -> calibration.Predictive | str:
        return predictive_law(self.study)

    @cached_property
    def with_error(self) -> WithError | None:
        return self.counting_error(self.assessment.outcome)

    def counting_error(self, best: Outcome) -> WithError | None:
        """The figures with estimation error that go with these best estimates of the selected model."""
        if isinstance(law := self.predictive, str):
            return None
        return with_error(self.study, law, best, self.assessment.premium, self.pricing)

    @cached_property
    def history(self) -> calibration.History:
        with light_work():
            return calibration.check_history(self.study.claims, self.study.selected, premium=self.assessment.premium)

    @cached_property
    def per_claim(self) -> PerClaimFigures | None:
        listing = self.study.listing
        return PerClaimFigures(listing, self.study.fitting, self.assessment) if listing else None

    @cached_property
    def exposures(self) -> Variants:
        return {name: variant(one, self.pricing, self.asked) for name, one in self.readings.items()}

    @cached_property
    def periods(self) -> Variants:
        return by_period(self.study, self.pricing, self.asked)

    def stresses(self) -> dict[str, dict[str, float]]:
        """The best estimate of capital after each stress, by the name of the horizon."""
        found: dict[str, dict[str, float]] = {}
        for name, horizon in self.asked.horizons.items():
            after = jaxrisk.stress_test(self.assessment.model, probability=self.asked.probability, horizon=horizon)
            for stress, amount in after.capitals.items():
                found.setdefault(stress, {})[name] = amount
        return found

    def year_end(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value at risk and the tail value at risk of a year's claims under the selected model."""
        claims, year = self.study.selected.process, self.asked.year or 1
        value, tail = (functools.partial(one, t=year) for one in (claims.quantile, claims.tail_value_at_risk))
        return in_blocks(value, levels), in_blocks(tail, levels)


def obstacle(fit: calibration.Fit, pricing: dict[str, Any]) -> str | None:
    """Why a family is left out of the comparison of ruin, if it is."""
    if not fit.converged:
        return "its fit did not converge"
    if "theta" in pricing and not has_finite_mean(fit.process):
        return "its mean is infinite, so that no premium covers it and ultimate ruin is certain"
    return None
