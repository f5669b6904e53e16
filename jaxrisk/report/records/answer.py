"""The JSON of the whole report, and under `answer` the figures on the headline's basis."""

from typing import Any

from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.solved import Solved
from jaxrisk.report.appendix.assembly import appendix_warnings
from jaxrisk.report.records.lines import lines_record
from jaxrisk.report.records.per_claim import figures_record
from jaxrisk.report.records.solved import solved_record
from jaxrisk.report.records.totals import findings_record
from jaxrisk.report.sections.lines import line_shares
from jaxrisk.report.sections.projected import RETURN_PERIODS, cover_figures, year_end_figures


def report_record(case: Case, solved: Solved) -> dict[str, Any]:
    """Every key but `answer` has exposure read as the option says, which by default is as time."""
    findings, study = case.as_given, case.study
    answer = answer_record(case.answer) | {
        "exposure_as": None if study.claims.exposure is None else study.exposure_as,
        "persistence": getattr(case.answer.forecast, "persistence", 0.0),
        "lines": line_shares(case),
    }
    record = {"answer": answer, **findings_record(findings), **solved_record(solved, findings)}
    if findings.per_claim:
        record["per_claim"] |= figures_record(findings.per_claim, findings.assessment.questions)
    if lines := case.lines_with_intervals(findings):
        record |= lines_record(lines)
    return record | {"warnings": [*appendix_warnings(findings), *record["warnings"]]}


def answer_record(answer: Answer) -> dict[str, Any]:
    year_end = year_end_figures(answer)
    return {
        "capital": answer.capital,
        "standard_error": answer.standard_error,
        "probability": answer.probability,
        "counts": answer.counts,
        "shares": answer.shares,
        "premium": answer.plan.premium,
        "surplus": answer.surplus,
        "solvency_ratio": answer.solvency_ratio,
        "least_premium": answer.least_premium,
        "years": answer.years,
        "return_periods": RETURN_PERIODS,
        **{basis: {"ruin_probability": None, **answer.table[basis], **year_end[basis]} for basis in answer.bases},
        "bridge": answer.bridge,
        "treaties": cover_figures(answer),
        "stresses": answer.stresses.capitals,
    }
