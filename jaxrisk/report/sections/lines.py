"""The lines' shares of the answer."""

import math

import numpy as np

from jaxrisk.calibration.diagnostics.history import find_breaks
from jaxrisk.data.errors import counted, quoted
from jaxrisk.planning.stresses import STRESSES
from jaxrisk.report import text
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.lines import Lines, has_shares, largest
from jaxrisk.report.analysis.study import as_options
from jaxrisk.report.document import Section, Table
from jaxrisk.report.sections.history import break_in_words

_MOST_ROWS, _MOST_BREAKS = 8, 3


def line_shares(case: Case) -> dict[str, float] | None:
    """Each line's part of the headline, if there are lines and it can be divided."""
    if not isinstance(lines := case.lines, Lines) or not has_shares(lines.one_year):
        return None
    answer, effect = case.answer, 0.0
    if _has_own_premiums(case, lines):
        effect = (answer.capital - answer.stresses.capitals["premium"]) / STRESSES["premium"]
    return lines.one_year.shares_of(answer.capital, premium_effect=effect)


def lines_section(case: Case) -> Section:
    if (lines := case.lines) is None:
        return Section("Capital by line")
    if isinstance(lines, str) or (shares := line_shares(case)) is None:
        reason = lines if isinstance(lines, str) else "The best estimate is 0, or is not known by line."
        return Section("Capital by line", [f"The capital cannot be shared among the lines. {reason}"])
    capital, own = case.answer.capital, _has_own_premiums(case, lines)
    shown, scale, claims = largest(shares, _MOST_ROWS), case.study.money.table([capital]), lines.company.claims
    groups = {label: [name] for name, label in text.labels(shown, 32).items()}
    if others := [name for name in shares if name not in shown]:
        groups[counted(len(others), "other line")] = others

    def row(label: str, names: list[str]) -> list[str]:
        share = sum(shares[name] for name in names)
        cells = [label, scale(share, text.ROUGH), text.share(share / capital if capital else math.nan)]
        if own and claims.exposure is not None:
            cells.append(
                text.share(sum(np.asarray(claims.lines[name].exposure)[-1] for name in names) / claims.exposure[-1])
            )
        return cells

    words = (
        "The answer is divided in proportion to what each line adds to the gross best estimate from totals, which "
        "counts how the lines have moved together. "
    ) + ("Each line has its own part of the premium." if own else "Every line is charged the company's loading.")
    header = ["Line", "Capital", "Of the capital", *["Of the premium"] * own]
    return Section(
        "Capital by line", [words, Table("Lines", header, [row(*one) for one in groups.items()], scale.note)]
    )


def line_warnings(case: Case) -> list[str]:
    """With breaks in a line's data, which the company's totals can hide and which go straight into its share."""
    if not isinstance(lines := case.lines, Lines):
        return [lines] if lines else []
    found = []
    for name in largest(lines.one_year.allocated, _MOST_ROWS):
        line = lines.company.claims.lines[name].trimmed()
        exposure = np.ones(len(line)) if line.exposure is None else np.where(line.exposure > 0, line.exposure, np.nan)
        ratios = np.where(line.lengths < 1, np.nan, line.totals / exposure)
        found += [
            f"The line {quoted(name)} may have a break in its data, which would distort its share. "
            f"{break_in_words(one, line.exposure is not None)} Check the source."
            for one in find_breaks(line.periods, ratios, exposure)[:1]
        ]
    return [*map(as_options, lines.one_year.warnings), *found[:_MOST_BREAKS]]


def _has_own_premiums(case: Case, lines: Lines) -> bool:
    return case.exposure_is_premium and bool(lines.one_year.excess_claims)
