"""The derivatives of ψ in the model's own parameters."""

import math

from jaxrisk.report import text
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.document import Block, Section, Table
from jaxrisk.report.units import parameter_unit, symbol

# More surpluses than this would make the table of sensitivities too long to read. The JSON has them all.
_MOST_SENSITIVITY_ROWS = 12
_CLOCKS = {"Gamma": "shape", "InverseGaussian": "delta"}


def sensitivities_section(assessment: Assessment, money: str | None = None) -> Section:
    questions = assessment.questions
    if assessment.ruin_is_certain and questions.horizon is None:
        return Section(
            "Sensitivities to the parameters", ["Ruin is certain, and so does not respond to the parameters."]
        )
    found = assessment.sensitivities
    symbols = [symbol(name) for name in found]
    shown = list(enumerate(questions.surplus))[:: -(-len(questions.surplus) // _MOST_SENSITIVITY_ROWS)]
    elasticities = [[text.exact(u), *(text.signed(one.elasticities[i]) for one in found.values())] for i, u in shown]
    derivatives = [[text.exact(u), *(text.number(one.derivative(i), 3) for one in found.values())] for i, u in shown]
    values = ["Value", *(text.number(one.value) for one in found.values())]
    units = ["Unit", *(_unit(assessment, name, money) for name in found)]
    blocks: list[Block] = [
        _held_fixed(assessment),
        f"Elasticities: the percentage by which the probability of ruin {questions.when(questions.horizon)} changes "
        "when one parameter rises by 1% of its size, to first order.",
        Table("Elasticities", ["Initial surplus", *symbols], elasticities, words=()),
        "Derivatives: the change in that probability for each unit of the parameter.",
        Table("Derivatives", ["Initial surplus", *symbols], derivatives, words=()),
        Table("Parameters and units", ["Parameter", *symbols], [values, units] if any(units[1:-1]) else [values]),
    ]
    model = assessment.model
    clock = None if assessment.earns_interest else _CLOCKS.get(type(model.claims).__name__)
    if clock and model.perturbation is None and model.theta is not None and questions.horizon is None:
        blocks.append(
            f"At a fixed loading, {symbol(clock)} only sets how fast time runs, which ultimate ruin does not feel."
        )
    if any(text.MISSING in row for row in elasticities):
        blocks.append(f"{text.MISSING}: the derivative does not exist, or the probability is too small to divide by.")
    return Section("Sensitivities to the parameters", blocks)


def _held_fixed(assessment: Assessment) -> str:
    if assessment.held_fixed == "theta":
        return (
            "The loading is held fixed, so the premium follows the expected loss. With the premium held fixed instead "
            "(--premium), the sensitivities differ, even in sign."
        )
    if math.isnan(assessment.theta):
        return "The premium is held fixed."
    return (
        "The premium is held fixed, so the loading moves against the expected loss. With the loading held fixed "
        "instead (--theta), the sensitivities differ, even in sign."
    )


def _unit(assessment: Assessment, name: str, money: str | None) -> str:
    model = assessment.model
    *path, field = name.split(".")
    owner = model.perturbation if path == ["perturbation"] or not hasattr(model.claims, field) else model.claims
    return parameter_unit(owner, field, assessment.questions.period, money)
