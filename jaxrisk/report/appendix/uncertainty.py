"""The range of capital that the data allow."""

import math

from jaxrisk.report import text
from jaxrisk.report.analysis.findings import Findings
from jaxrisk.report.document import Items, Section, Table
from jaxrisk.report.units import Scale

# An interval's upper end beyond this multiple of its lower says only that the data do not bound it.
_USEFUL_LIMIT = 1000


def range_cells(lower: float, upper: float, best: float, scale: Scale) -> list[str]:
    is_bounded = not upper > _USEFUL_LIMIT * max(lower, best)
    return [scale(lower, text.ROUGH), scale(upper, text.ROUGH) if is_bounded else "no useful limit"]


def estimation_section(findings: Findings) -> Section:
    assessment, counted, study = findings.assessment, findings.with_error, findings.study
    if counted is None or isinstance(law := findings.predictive, str):
        return Section("How sure the best estimate is")
    questions, best, level = assessment.asked, assessment.outcome.capital, text.percent(study.fitting.level)
    scale = study.money.table([best[questions.first]])
    rows = [
        [
            text.capitalised(when),
            scale(best[name]),
            *range_cells(*counted.interval[name], best[name], scale),
            text.percent(counted.probability[name], 2),
        ]
        for when, name in questions.in_order.items()
    ]
    held = "Within a horizon the premium stays fixed. For ruin at any time it follows the claims, at a fixed loading."
    if "premium" in findings.pricing:
        held = "The premium stays fixed, so the chance of ruin at any time includes that of its being too low."
    notes = [
        "Counting estimation error averages over every GIG process, gamma and inverse Gaussian among them, each "
        "weighted by how well it fits. The range holds those that the data do not reject. Neither allows for a tail "
        "heavier than a GIG's, or for a future unlike the past.",
        f"{held} Capital against ruin at any time is given only as a range, since the prior can decide its average.",
    ]
    if findings.intervals and math.isfinite(best["ultimate"]):
        ends = " to ".join(study.money(float(end)) for end in findings.intervals.capital)
        notes.append(
            f"Taking the {study.selected.title} family as known, the bootstrap's interval at any time is {ends}."
        )
    header = ["Ruin", "Best estimate", f"{level} range from", "To", "Its chance of ruin"]
    return Section(
        "How sure the best estimate is",
        [
            f"Capital set as if the fitted model were true fails more often than {text.percent(questions.probability)}"
            ", as a rule. The last column counts the error of the fit.",
            Table("Range of capital", header, rows, scale.note),
            Items([*notes, *law.notes]),
        ],
    )
