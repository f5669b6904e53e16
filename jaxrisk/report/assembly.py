"""From claims and options to the whole report."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.solved import Solved
from jaxrisk.report.appendix.assembly import appendix
from jaxrisk.report.contents import Contents
from jaxrisk.report.document import Section
from jaxrisk.report.options.request import Request
from jaxrisk.report.records.answer import report_record
from jaxrisk.report.sections import projected
from jaxrisk.report.sections.answer import answer_blocks, source_sentence
from jaxrisk.report.sections.defaults import report_defaults
from jaxrisk.report.sections.history import history_section
from jaxrisk.report.sections.lines import lines_section
from jaxrisk.report.sections.parameters import parameters_section
from jaxrisk.report.sections.warnings import report_warnings


def assemble(source: Any, reading: Mapping[str, Any], request: Request, command: str) -> Contents:
    case = Case(request.read(source, reading), request, reading.get("exposure"))
    study, assessment = case.study, case.findings.assessment
    solved = Solved(case.as_given.assessment, request.plan, study.listing.process if study.listing else None)
    answer = answer_blocks(case.answer, assessment, study.money, source_sentence(case))
    sections = functools.cache(lambda full: [*_sections(case, full)])
    sections(False)  # Their projections may add to the warnings.
    return Contents(
        answer,
        report_warnings(case),
        sections,
        functools.partial(report_record, case, solved),
        [*report_defaults(case)],
        command,
        functools.partial(appendix, case),
        study.claims.source,
        study.money,
        case.answer.capital,
    )


def _sections(case: Case, full: bool) -> Iterator[Section]:
    study, answer, money = case.study, case.answer, case.study.money
    model = "the fitted counts and sizes of claims" if study.listing else f"the fitted {study.selected.title} model"
    yield projected.bridge_section(answer, money, model)
    yield projected.year_end_section(answer, money, "year" if case.findings.asked.year else "period")
    yield projected.cover_section(answer, money)
    yield projected.reserves_section(answer, money)
    yield projected.stress_section(answer, money)
    yield history_section(case, with_backtest=full)
    yield lines_section(case)
    yield parameters_section(case)
