"""The options for the premium, and for what is asked about ruin."""

import dataclasses
from collections.abc import Mapping
from typing import Annotated, Any

from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, Domain
from jaxrisk.report.analysis.assessment import PremiumBasis
from jaxrisk.report.analysis.outcome import Questions
from jaxrisk.report.options.declaration import Given, Option, Several, given
from jaxrisk.report.options.values import amount, each, rate

_THETA, _PROBABILITY = 0.2, 0.005


@dataclasses.dataclass(frozen=True)
class RuinOptions:
    theta: Annotated[Given, Option("RATE", f"The premium's loading, such as 20%. Default: {_THETA}.")] = None
    premium: Annotated[Given, Option("AMOUNT", "The premium for one period, instead of --theta.")] = None
    expenses: Annotated[Given, Option("RATE", "The share of the premium that goes on expenses, such as 25%.")] = None
    surplus: Annotated[Several, Option("AMOUNT", "The surplus held. Repeat it for more rows of ruin.")] = None
    probability: Annotated[
        Given, Option("RATE", f"The ruin probability that capital is set for. Default: {_PROBABILITY}.")
    ] = None
    horizon: Annotated[Several, Option("PERIODS", "Also count ruin within so many periods. Repeatable.")] = None

    def completed(self, *, priced: bool = False) -> "RuinOptions":
        """With the defaults filled in. A model that is already `priced` needs no loading."""
        theta = self.theta if priced or self.premium is not None else _or(self.theta, _THETA)
        return dataclasses.replace(self, theta=theta, probability=_or(self.probability, _PROBABILITY))

    def under(self, plan: Mapping[str, Any], year: float) -> "RuinOptions":
        """With the terms of a plan wherever no flag overrides them. A year has `year` periods."""
        premium = None if self.pricing() or plan.get("premium") is None else float(plan["premium"]) / year
        own: dict[str, Any] = {key: float(plan[key]) for key in ("expenses", "surplus") if plan.get(key) is not None}
        own |= {"premium": premium, **given(self)}
        return RuinOptions(**own)

    def repeated(self) -> "RuinOptions":
        """For the command that repeats a run. An assumed loading is left out, so that it is still called assumed."""
        return self.completed(priced=True)

    def pricing(self) -> dict[str, float]:
        """`theta` or `premium`, as `RiskModel` takes it; empty if neither is given."""
        if self.theta is not None and self.premium is not None:
            raise ValueError("give either --theta or --premium, not both")
        if self.theta is not None:
            return {"theta": rate("--theta", self.theta, Domain(-1, includes_lower=True))}
        return {} if self.premium is None else {"premium": amount("--premium", self.premium, NON_NEGATIVE)}

    def basis(self, *, priced: bool = False) -> PremiumBasis:
        hint = "It is a share of the premium: a quarter is 25% or 0.25."
        expenses = rate("--expenses", self.expenses, Domain(0, 1, True), hint)
        return PremiumBasis(expenses, not priced and not self.pricing())

    def net(self, pricing: dict[str, Any]) -> dict[str, Any]:
        """The loading or the premium that is left for claims after expenses."""
        if not (expenses := self.basis().expenses):
            return pricing
        gross = {name: float(value) for name, value in pricing.items()}
        if "premium" in gross:
            return {"premium": gross["premium"] * (1 - expenses)}
        # Rounded, so that a loading of 25% less expenses of 20% is exactly none.
        return {"theta": round((1 + gross["theta"]) * (1 - expenses) - 1, 14)}

    def questions(self, period: str | None) -> Questions:
        hint = "It is the probability of ruin: for 99.5% capital, give 0.5% or 0.005."
        return Questions(
            surplus=tuple(amount("--surplus", typed, NON_NEGATIVE) for typed in each(self.surplus)),
            probability=rate("--probability", _or(self.probability, _PROBABILITY), Domain(0, 0.5, False, True), hint),
            within=tuple(amount("--horizon", typed, POSITIVE) for typed in each(self.horizon)),
            period=period,
        )

    def defaults(self, *, priced: bool = False) -> list[str]:
        taken = {
            f"The loading is {_THETA}, which is an assumption and not an estimate (--theta or --premium).": (
                not priced and not self.pricing()
            ),
            "No expenses are taken from the premium (--expenses).": self.expenses is None,
            f"Capital is set for a ruin probability of {_PROBABILITY} (--probability).": self.probability is None,
            "No surplus is given, so tables of ruin choose some that reach down to about 0.001 (--surplus).": (
                not each(self.surplus)
            ),
            "The sensitivities are those of ruin at any time (--horizon).": self.horizon is None,
        }
        return [sentence for sentence, applies in taken.items() if applies]


def _or(typed: Given, default: float) -> Given:
    return default if typed is None else typed
