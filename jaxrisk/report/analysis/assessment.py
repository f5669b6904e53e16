"""All that is reported about the model that a decision rests on."""

import dataclasses
import functools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import jaxrisk
from jaxrisk.core.parameters import named_parameters
from jaxrisk.core.programs import light_work
from jaxrisk.report.analysis.blocks import in_blocks
from jaxrisk.report.analysis.curves import estimates, loss_and_premium
from jaxrisk.report.analysis.outcome import Outcome, Questions, with_surpluses
from jaxrisk.report.text import NEGLIGIBLE
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.sensitivities import parameter_names


class Sensitivity(NamedTuple):
    """A parameter's value, and at each surplus ∂ψ/∂parameter and ∂log ψ/∂log |parameter|."""

    value: float
    derivatives: NDArray[np.float64]
    elasticities: NDArray[np.float64]

    def derivative(self, index: int) -> float:
        """At one surplus, with what is only rounding taken as 0."""
        is_noise = self.value != 0 and abs(self.elasticities[index]) < NEGLIGIBLE
        return 0.0 if is_noise else float(self.derivatives[index])


class PremiumBasis(NamedTuple):
    """The share of the gross premium that expenses take, if it was given, and whether the premium is only assumed."""

    expenses: float | None = None
    assumed: bool = False


@dataclasses.dataclass(frozen=True)
class Assessment:
    """The model's `premium` and `theta` are net of expenses."""

    model: RiskModel
    asked: Questions
    basis: PremiumBasis = PremiumBasis()  # noqa: RUF009

    @cached_property
    def _loss_and_premium(self) -> tuple[float, float]:
        return loss_and_premium(self.model)

    @property
    def expected_loss(self) -> float:
        return self._loss_and_premium[0]

    @property
    def premium(self) -> float:
        return self._loss_and_premium[1]

    @property
    def held_fixed(self) -> str:
        return "premium" if self.model.theta is None else "theta"

    @property
    def theta(self) -> float:
        """The loading; NaN where there is no finite, positive expected loss to load."""
        if self.model.theta is not None:
            return float(self.model.theta)
        return self.premium / self.expected_loss - 1 if 0 < self.expected_loss < math.inf else math.nan

    @property
    def earns_interest(self) -> bool:
        return self.model.interest is not None

    @property
    def ruin_is_certain(self) -> bool:
        if self.earns_interest:  # On a large enough surplus it covers any shortfall in the premium.
            return False
        return self.theta <= 0 if self.held_fixed == "theta" else self.premium <= self.expected_loss

    @property
    def gross_premium(self) -> float:
        return self.premium / (1 - (self.basis.expenses or 0.0))

    @cached_property
    def questions(self) -> Questions:
        """Those asked, with surpluses."""
        return with_surpluses(self.asked, self.model)

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome(self.model, self.questions)

    @cached_property
    def adjustment_coefficient(self) -> float:
        with light_work():
            return math.nan if self.earns_interest else float(jaxrisk.adjustment_coefficient(self.model))

    @property
    def decay_rate(self) -> float:
        if self.earns_interest or not math.isnan(self.adjustment_coefficient):
            return self.adjustment_coefficient
        with light_work():
            return float(jaxrisk.decay_rate(self.model))

    @cached_property
    def sensitivities(self) -> dict[str, Sensitivity]:
        return scalar_sensitivities(self.model, self.questions.surplus, self.asked.horizon)


def scalar_sensitivities(model: RiskModel, surplus: tuple[float, ...], horizon: float | None) -> dict[str, Sensitivity]:
    """The sensitivity to each parameter that is a single number, under the names that `sensitivities` uses."""
    derivatives = in_blocks(functools.partial(jaxrisk.sensitivities, model, horizon=horizon), surplus)
    probabilities, _ = estimates(model, surplus, horizon)
    probabilities = np.where(probabilities >= 1e-300, probabilities, np.nan)
    return {
        name: Sensitivity(float(value), derivatives[name], derivatives[name] * abs(float(value)) / probabilities)
        for name, (_, value, _) in zip(parameter_names(model), named_parameters(model), strict=True)
        if np.ndim(value) == 0
    }
