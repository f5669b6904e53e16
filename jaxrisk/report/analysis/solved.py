"""The solvers' figures net of the flags' cover and with their interest."""

import dataclasses
import math
from functools import cached_property

from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.cover import Net, Pricing
from jaxrisk.report.analysis.outcome import Outcome
from jaxrisk.report.options.cover import PlanOptions
from jaxrisk.ruin.model import RiskModel


@dataclasses.dataclass(frozen=True)
class Solved:
    """The cover applies to `single_claims` if there are any, and otherwise to the assessed model."""

    assessment: Assessment
    flags: PlanOptions
    single_claims: ClaimsProcess | None = None

    def __post_init__(self) -> None:
        model = self.assessment.model
        if self.flags.cover() and model.claims is None:
            raise ValueError("reinsurance applies to claims, but this model is of net results and has none")
        if self.flags.yearly_interest() is None:
            return
        if self.assessment.asked.year is None:
            raise ValueError(
                "--interest is a yearly rate, but the length of a period is unknown. Give --period month, quarter or "
                "year."
            )
        if model.interest is not None:
            raise ValueError("the saved model has its own interest, which is counted already: leave --interest out")
        if model.perturbation is not None:
            raise ValueError("--interest is not built for a model with a perturbation, or of net results")

    @property
    def force(self) -> float | None:
        """The force of interest for one period."""
        yearly = self.flags.yearly_interest()
        return None if yearly is None else math.log1p(yearly) / (self.assessment.asked.year or 1)

    @cached_property
    def gross(self) -> Outcome:
        if self.single_claims is None:
            return self.assessment.outcome
        model = RiskModel(self.single_claims, premium=self.assessment.premium)
        return Outcome(model, self.assessment.questions, self.assessment.outcome)

    @cached_property
    def pricing(self) -> Pricing | None:
        return (cover := self.flags.cover()) and Pricing(self.gross.model, cover)

    @cached_property
    def accounts(self) -> Net | None:
        return self.pricing.net(self.pricing.flags.joined) if self.pricing else None

    @cached_property
    def net(self) -> Outcome | None:
        """None with no cover, or with one that cannot be paid for."""
        if not (self.pricing and self.pricing.flags.has_cover and self.accounts and self.accounts.model):
            return None
        return Outcome(self.accounts.model, self.assessment.questions, self.gross)

    def earning(self, idle: Outcome) -> Outcome:
        """The same model with the interest."""
        if not self.force:
            return idle
        return Outcome(dataclasses.replace(idle.model, interest=self.force), idle.questions, idle)
