"""Ruin and capital, in words and tables."""

import math

import numpy as np

from jaxrisk import AdjustmentStatus
from jaxrisk.report import text
from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.findings import Findings, Intervals, obstacle
from jaxrisk.report.analysis.outcome import is_supported
from jaxrisk.report.document import Section, Table
from jaxrisk.report.sections.answer import chance
from jaxrisk.report.units import Money


def ruin_section(
    assessment: Assessment,
    money: Money,
    intervals: Intervals | None = None,
    level: float = math.nan,
    answer: Answer | None = None,
) -> Section:
    questions, (values, errors) = assessment.questions, assessment.outcome.curve
    scale, blocks = money.table(questions.surplus), []
    columns = {
        "Initial surplus": [*map(scale.exact, questions.surplus)],
        f"Probability of ruin {questions.when(questions.horizon)}": [*map(marked, values, errors)],
    }
    if intervals:
        lower, upper = ([text.number(end, 3) for end in ends] for ends in intervals.probabilities)
        columns |= {f"{text.percent(level)} interval from": lower, "To": upper}
        blocks.append("These are best estimates, and their intervals take the selected family as known.")
    if answer:
        chances = answer.ask(answer.net.ruin_probability, np.array(questions.surplus), 1)
        columns["In the first year, on the answer's basis"] = [*map(chance, chances)]
    if not all(map(is_supported, values, errors)):
        blocks.append("A question mark follows a figure whose digits are not all supported.")
    table = Table("Ruin", [*columns], [*zip(*columns.values(), strict=True)], scale.note, words=())
    return Section("Ruin", [table, *blocks, _adjustment(assessment, intervals, level)])


def families_section(findings: Findings) -> Section:
    study, questions, outcomes = findings.study, findings.assessment.questions, findings.outcomes.values()
    titles = [text.capitalised(study.fits[name].title) for name in findings.outcomes]
    surplus, scale = (
        study.money.table(questions.surplus),
        study.money.table(findings.assessment.outcome.capital.values()),
    )
    curves = [[*map(marked, *outcome.curve)] for outcome in outcomes]
    probabilities = [*zip(map(surplus.exact, questions.surplus), *curves, strict=True)]
    capital = [
        [text.capitalised(when), *(scale(outcome.capital[name]) for outcome in outcomes)]
        for when, name in questions.in_order.items()
    ]
    pricing = "loading" if "theta" in findings.pricing else "premium"
    return Section(
        "How much the family matters",
        [
            f"The capital under each family, with the same {pricing}:",
            Table("Capital by family", ["Ruin", *titles], capital, scale.note),
            f"The probability of ruin {questions.when(questions.horizon)}:",
            Table("Ruin by family", ["Surplus", *titles], probabilities, surplus.note, words=()),
            *(
                f"The {fit.title} model is left out: {obstacle(fit, findings.pricing)}."
                for name, fit in study.fits.items()
                if name not in findings.outcomes
            ),
        ],
    )


def _adjustment(assessment: Assessment, intervals: Intervals | None, level: float) -> str:
    root, decay = assessment.adjustment_coefficient, assessment.decay_rate
    if assessment.earns_interest:
        return AdjustmentStatus.INTEREST.reason
    if assessment.ruin_is_certain:
        return AdjustmentStatus.NO_PROFIT.reason
    if not math.isnan(root):
        span = text.span(*intervals.adjustment_coefficient) if intervals else text.MISSING
        interval = "" if span == text.MISSING else f" ({text.percent(level)} interval {span})"
        return (
            f"The adjustment coefficient R is {text.number(root)} for each unit of money{interval}. The probability of "
            "ruin from a surplus u is at most exp(-R u), which is Lundberg's bound."
        )
    if decay == 0:
        slowly = "The probability of ruin falls more slowly than any exponential as the surplus grows."
        return f"{AdjustmentStatus.HEAVY_TAIL.reason} {slowly}"
    if decay == math.inf:
        return AdjustmentStatus.NO_LOSSES.reason
    return (
        "There is no adjustment coefficient R at this premium: the moment generating function of the losses ends, at "
        f"r = {text.number(decay)} for each unit of money, before Lundberg's equation has a root. The probability of "
        "ruin from a surplus u is still at most exp(-r u)."
    )


def marked(value: float, error: float) -> str:
    return text.probability(value) if is_supported(value, error) else f"{text.probability(value)}?"
