"""Gross capital from single claims, by horizon and against the threshold."""

import math

from jaxrisk.report import text
from jaxrisk.report.analysis.findings import Findings
from jaxrisk.report.analysis.per_claim import PerClaimFigures
from jaxrisk.report.appendix.listing import model_section
from jaxrisk.report.appendix.uncertainty import range_cells
from jaxrisk.report.document import Section, Table
from jaxrisk.report.plots.per_claim import mean_excess_picture, tail_picture, threshold_picture


def per_claim_sections(findings: Findings) -> list[Section]:
    if (figures := findings.per_claim) is None:
        return []
    study, unit = findings.study, findings.study.money.own
    return [
        _capital(figures, findings),
        _thresholds(figures, findings).plus(threshold_picture(figures, unit, study.fitting.level)),
        model_section(study, with_parameters=False).plus(
            mean_excess_picture(figures.fit, unit), tail_picture(figures, unit)
        ),
    ]


def _capital(figures: PerClaimFigures, findings: Findings) -> Section:
    questions, money = findings.asked, findings.study.money
    scale, rows = money.table([figures.best_estimate]), []
    for when, name in questions.in_order.items():
        best, _, interval = figures.capital[name]
        shown = "none is enough" if best == math.inf else scale(best, text.ROUGH)
        rows.append([text.capitalised(when), shown, *range_cells(*interval, best, scale)])
    words = (
        f"The expected loss from single claims is {money(figures.expected_loss)} a {questions.period or 'period'}. The "
        "range counts the error in the counts, the ordinary claims and the tail. It takes the threshold as right, and "
        "the future as like the past."
    )
    if figures.uncovered >= 0.01:
        words += (
            " The chance that the premium is below the expected loss, so that ruin at some time is certain, is "
            f"{text.percent(figures.uncovered, 2)}."
        )
    header = ["Ruin", "Best estimate", f"{text.percent(findings.study.fitting.level)} range from", "To"]
    return Section("Gross capital from single claims", [words, Table("Capital from claims", header, rows, scale.note)])


def _thresholds(figures: PerClaimFigures, findings: Findings) -> Section:
    scale = findings.study.money.table([figures.best_estimate])
    rows = [
        [
            text.exact(one.fit.sizes.threshold),
            text.exact(one.fit.sizes.tail_count),
            text.fixed(one.fit.sizes.parameters["xi"], 2),
            scale(one.best_estimate, text.ROUGH),
            scale(one.one_year.predictive, 2),
            "used" * (one is figures),
        ]
        for one in figures.thresholds
    ]
    words = (
        "A low threshold lets ordinary claims shape the tail, and a high one leaves few claims to fit it. Trust a "
        "one-year capital that holds over several rows. Thresholds are in the unit of the file."
    )
    header = ["Threshold", "Claims above", "ξ", "Best estimate", "With estimation error", ""]
    return Section("Capital against the threshold", [words, Table("Thresholds", header, rows, scale.note, words=(5,))])
