"""The fitted parameters, and how the probability of ruin answers each, in one short table."""

import math

from jaxrisk.report import text
from jaxrisk.report.analysis.assessment import scalar_sensitivities
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.appendix.listing import parameter_table
from jaxrisk.report.document import Block, Section, Table
from jaxrisk.report.units import symbol


def parameters_section(case: Case) -> Section:
    study, assessment, answer = case.study, case.findings.assessment, case.answer
    fit, asked = study.selected, assessment.asked
    surplus = answer.surplus if answer.surplus is not None else float(f"{answer.bridge['best_estimate']:.3g}")
    values, errors = {name: float(value) for name, value in fit.parameters.items()}, fit.standard_errors
    header, words = ["Parameter", "Estimate", "Standard error"], f"The totals are fitted by the {fit.title} family."
    found = {}
    if math.isfinite(surplus) and not (assessment.ruin_is_certain and asked.horizon is None):
        found = scalar_sensitivities(assessment.model, (surplus,), asked.horizon)
        values = {name: one.value for name, one in found.items()}
        header += ["Derivative", "Elasticity"]
        words += (
            f" The last two columns are of its gross probability of ruin {asked.when(asked.horizon)}, from a surplus "
            f"of {study.money(surplus)}, with the {'loading' if assessment.held_fixed == 'theta' else 'premium'} held "
            "fixed. An elasticity is the percentage change for a rise of 1%."
        )
    rows = []
    for name, value in values.items():
        error = (
            "on a limit" if fit.limit and value == 0 else text.number(float(errors[name]), 2) if name in errors else ""
        )
        slopes = [text.number(found[name].derivative(0), 3), text.signed(found[name].elasticities[0])] if found else []
        rows.append([symbol(name), text.number(value), error, *slopes])
    blocks: list[Block] = [words, Table("Parameters", header, rows)]
    if study.listing:
        blocks.append(parameter_table(study.listing))
    return Section("Parameters and sensitivities", blocks)
