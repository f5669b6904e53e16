"""How the answer moves with the period and with the reading of exposure."""

from jaxrisk.report import text
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.variants import Variants, observed_shares
from jaxrisk.report.document import Block, Section, Table


def exposure_section(case: Case) -> Section:
    if not case.findings.exposures:
        return Section("How exposure is read")
    words = (
        "As time, a book twice as large is two independent books, and its loss ratio is steadier. As size, it is the "
        "same book scaled up, and its loss ratio is as volatile as ever. Growth from prices, or from risks that one "
        "event or one economy hits together, is size. A lower AIC is better."
    )
    return Section("How exposure is read", [words, *_table(case, "Reading", case.findings.exposures)])


def period_section(case: Case) -> Section:
    if not case.findings.periods:
        return Section("How much the period matters")
    claims = case.study.claims
    has_parts = any(
        min(observed_shares(one, claims)) < 1 for name, one in claims.by_period.items() if name != claims.period
    )
    return Section(
        "How much the period matters",
        [
            "If the model were right, every period would give about the same answer. Shorter periods give more totals, "
            "but can miss whatever makes a whole year bad.",
            *_table(case, "Period", case.findings.periods),
            "In the other rows a part of a period is scaled up to a whole one, or left out if it is under half."
            * has_parts,
        ],
    )


def _table(case: Case, choice: str, variants: Variants) -> list[Block]:
    scale, by_totals, rows = case.study.money.table([case.answer.capital]), case.study.listing is None, []
    for name, one in variants.items():
        if not isinstance(one, str):
            fit = one.study.selected
            rows.append(
                [
                    text.capitalised(name) + " (used)" * (one.study is case.study),
                    text.capitalised(fit.title),
                    text.exact(fit.count) if choice == "Period" else text.fixed(float(fit.aic), 2),
                    *(scale(one.capital(horizon)) for horizon in (one.year, None)),
                    *([scale(case.capital_of(one.study), text.ROUGH)] if by_totals else []),
                ]
            )
    header = [choice, "Family", "Totals" if choice == "Period" else "AIC", "Best estimate", "At any time"]
    return [
        Table(f"By {choice.lower()}", header + ["The answer"] * by_totals, rows, scale.note, words=(0, 1)),
        *(f"There is no figure by {name}. {why}" for name, why in variants.items() if isinstance(why, str)),
    ]
