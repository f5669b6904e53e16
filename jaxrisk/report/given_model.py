"""The results for a model that is given, and so has no data and no estimation error."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxrisk.calibration import SavedModel
from jaxrisk.core.parameters import Parametric, parameter_fields, parts
from jaxrisk.report import text
from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.planning import build_plan
from jaxrisk.report.analysis.solved import Solved
from jaxrisk.report.appendix.ruin import ruin_section
from jaxrisk.report.appendix.sensitivities import sensitivities_section
from jaxrisk.report.contents import Contents
from jaxrisk.report.options.cover import PlanOptions
from jaxrisk.report.records.answer import answer_record
from jaxrisk.report.records.solved import solved_record
from jaxrisk.report.records.totals import assessment_record
from jaxrisk.report.sections import projected
from jaxrisk.report.sections.answer import answer_blocks
from jaxrisk.report.sections.defaults import cover_defaults
from jaxrisk.report.sections.premium import premium_warnings
from jaxrisk.report.sections.solved import solved_answer, solved_warnings, steps, steps_section
from jaxrisk.report.sections.warnings import answer_warnings
from jaxrisk.report.units import Money, symbol
from jaxrisk.ruin.model import RiskModel


def model_contents(
    saved: SavedModel,
    assessment: Assessment,
    flags: PlanOptions,
    terms: Mapping[str, Any],
    defaults: list[str],
    command: str,
) -> Contents:
    """The answer comes from the solvers, unless there is a plan. `terms` are the plan's."""
    solved, money, asked = Solved(assessment, flags), Money(saved.money_unit), assessment.asked
    basis, answer = _basis(saved, assessment.model), None
    if flags.plan is None:
        found = steps(solved)
        last = [*found.values()][-1]
        blocks, sections = solved_answer(solved, last, money, basis), [steps_section(solved, found, money)]
        doubts = [*solved_warnings(solved, money), *last.capital_warnings]
        unpaid = solved.accounts is not None and solved.accounts.model is None
        capital = math.nan if unpaid else last.capital.get("one_year", math.nan)
    else:
        answer = _projected(assessment, flags, terms)
        blocks, capital = answer_blocks(answer, assessment, money, basis), answer.capital
        sections = [
            projected.bridge_section(answer, money, "the model"),
            projected.year_end_section(answer, money, "year" if asked.year else "period"),
            projected.cover_section(answer, money),
            projected.stress_section(answer, money),
        ]
        doubts = [*answer_warnings(answer, assessment, money), *answer.doubts]
    if asked.with_one_year and asked.year is None:
        effect = "there is no one-year capital" if answer is None else "one period stands in for one year"
        defaults.append(f"The length of a period is unknown, so {effect} (--period).")

    def record() -> dict[str, Any]:
        units = {"money_unit": saved.money_unit, "period": saved.period, "reference_exposure": saved.exposure}
        headline = {"capital": capital} if answer is None else answer_record(answer)
        return {"answer": headline, **units, **assessment_record(assessment), **solved_record(solved)}

    carried = [f"When it was fitted: {note}" for name, note in saved.notes.items() if name.startswith("warning")]
    own = [*assessment.outcome.curve_warnings, *assessment.outcome.capital_warnings]
    warnings = [*dict.fromkeys([*premium_warnings(assessment), *carried, *own, *doubts])]
    sections += [ruin_section(assessment, money, answer=answer), sensitivities_section(assessment)]
    return Contents(blocks, warnings, lambda _: sections, record, [*defaults, *cover_defaults(flags)], command)


def _projected(assessment: Assessment, flags: PlanOptions, terms: Mapping[str, Any]) -> Answer:
    model, asked = assessment.model, assessment.asked
    if model.claims is None or model.perturbation is not None:
        raise ValueError("--plan projects claims alone, but this model has a perturbation or is of net results")
    if model.interest is not None:
        if terms.get("interest"):
            raise ValueError("the saved model has its own interest, which is counted already: leave it out of the plan")
        terms = {**terms, "interest": math.expm1(float(model.interest) * (asked.year or 1))}
    plan, years = build_plan(terms, flags, assessment, model.claims)
    return Answer(model.claims, plan, asked.probability, years, {"period": asked.period})


def _basis(saved: SavedModel, model: RiskModel) -> str:
    parts = [("Claims follow", model.claims), ("Net gains besides the premium follow", model.perturbation)]
    sentences = [f"{subject} {_in_words(process)}." for subject, process in parts if process is not None]
    if model.interest is not None:
        force = text.percent(float(model.interest), text.DIGITS)
        sentences.append(f"The surplus earns a force of interest of {force} a {saved.period or 'period'}.")
    if saved.money_unit:
        sentences.append(f'Amounts are in the unit of "{saved.money_unit}".')
    if saved.exposure:
        sentences.append(f"Results are for an exposure of {text.exact(saved.exposure)}.")
    if model.traits().jumps_upward:
        sentences.append("With jumps both ways, ruin within a year needs simulation, which this command does not do.")
    return " ".join([*sentences, *filter(None, [saved.notes.get("level")])])


def _in_words(process: Parametric) -> str:
    """Such as `Gamma(shape = 25.00, rate = 0.2500)`."""
    values = {field.name: getattr(process, field.name) for field in parameter_fields(process)}
    terms = [
        f"{symbol(name)} = " + (f"{np.size(value):,} values" if np.ndim(value) else text.number(float(value)))
        for name, value in values.items()
        if value is not None
    ]
    return f"{type(process).__name__}({', '.join([*terms, *(_in_words(part) for _, part in parts(process))])})"
