"""The appendix's sections in order, and the warnings that bear only on its figures."""

import math
from collections.abc import Iterator

import numpy as np

from jaxrisk.report import text
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.findings import Findings
from jaxrisk.report.analysis.lines import Lines
from jaxrisk.report.appendix import pictures
from jaxrisk.report.appendix.fits import data_section, development_section, fits_section
from jaxrisk.report.appendix.lines import line_sections
from jaxrisk.report.appendix.per_claim import per_claim_sections
from jaxrisk.report.appendix.ruin import families_section, ruin_section
from jaxrisk.report.appendix.sensitivities import sensitivities_section
from jaxrisk.report.appendix.uncertainty import estimation_section
from jaxrisk.report.appendix.variants import exposure_section, period_section
from jaxrisk.report.document import Items, Picture, Section, Table
from jaxrisk.report.plots.backtest import plot_backtest
from jaxrisk.report.sections.warnings import DISAGREEMENT


def appendix(case: Case) -> Iterator[Section]:
    findings, study = case.findings, case.study
    basis = (
        "Unless they are said to be the answer's, the figures from here on are gross, with independent periods, no "
        "interest and no reserves. They come from exact solvers, and not from simulation."
    ) + " From the section on fits onwards, they rest on the totals and not on single claims." * bool(study.listing)
    doubts = [*appendix_warnings(findings)]
    yield Section("The basis of the appendix", [basis, Items(doubts) if doubts else ""])
    yield data_section(study).plus(*pictures.data_pictures(study))
    yield development_section(study)
    yield _backtest(case)
    yield from per_claim_sections(findings)
    yield fits_section(study).plus(*pictures.fit_pictures(study))
    yield estimation_section(findings)
    yield families_section(findings).plus(*pictures.ruin_pictures(findings))
    yield exposure_section(case)
    yield period_section(case)
    yield ruin_section(findings.assessment, study.money, findings.intervals, study.fitting.level, case.answer)
    yield sensitivities_section(findings.assessment, study.money.own if study.fitting.unit else None)
    if isinstance(lines := case.lines_with_intervals(findings), Lines):
        yield from line_sections(lines)


def appendix_warnings(findings: Findings) -> Iterator[str]:
    study = findings.study
    yield from study.bootstrap[1]
    capitals = [capital for capital in map(findings.ultimate_capital, findings.plausible) if not math.isnan(capital)]
    if capitals and max(capitals) > DISAGREEMENT * min(capitals):
        yield (
            "The families disagree. Under the one selected and those that fit about as well or better, the capital "
            f"against ultimate ruin runs from {text.span(min(capitals), max(capitals), show=study.money)}."
        )
    for name, outcome in findings.outcomes.items():
        model = "" if outcome is findings.assessment.outcome else f" ({study.fits[name].title} model)"
        yield from (warning + model for warning in (*outcome.curve_warnings, *outcome.capital_warnings))


def _backtest(case: Case) -> Section:
    if isinstance(found := case.backtest, str):
        return Section("The back-test")
    scale, point = case.study.money.table(found.outcomes), text.percent(1 - case.answer.probability, 14)
    columns = zip(found.periods, found.outcomes, np.asarray(found.quantiles), found.ranks, strict=True)
    rows = [
        [period, scale(outcome), scale(top, text.ROUGH), text.share(rank)] for period, outcome, top, rank in columns
    ]
    return Section(
        "The back-test",
        [
            "Each period is forecast from the totals before it, with estimation error and any persistence that the "
            "answer counts. Its rank is the chance that the forecast gave to a lower outcome. " + found.notes[2],
            Table("Back-test", ["Period", "Outcome", f"{point} point", "Rank"], rows, scale.note),
            Picture(lambda ax: plot_backtest(found, ax=ax), "Each outcome against the forecast from earlier periods."),
        ],
    )
