"""How the lines move together."""

import math

import numpy as np

from jaxrisk.calibration.lines.company import Company
from jaxrisk.data.errors import counted
from jaxrisk.report import text
from jaxrisk.report.document import Section, Table

_MOST_COLUMNS = 8


def dependence_section(company: Company, shown: list[str]) -> Section:
    names, labels = shown[:_MOST_COLUMNS], text.labels(shown, 32)
    if len(names) < 2:
        return Section("How the lines move together", [])
    places = [list(company.claims.lines).index(name) for name in names]
    rows = [
        [
            f"{row + 1}. {labels[name]}",
            *(_correlation(company.correlations[places[row], at]) for at in places[:row]),
        ]
        for row, name in enumerate(names)
    ]
    header = ["Line", *(f"With {number}" for number in range(1, len(names)))]
    pairs = company.correlations[np.ix_(places, places)][np.triu_indices(len(places), 1)]
    subject = "totals" if company.claims.exposure is None else "claims per unit of exposure"
    opening = f"Correlations between the lines' {subject}{', after the trend' * (company.fit.trend is not None)}"
    if len(names) < len(company.correlations):
        opening += f", for the {len(names)} with the highest shares"
    if (pairs := pairs[~np.isnan(pairs)]).size > 1:
        opening += f". They run from {_correlation(pairs.min())} to {_correlation(pairs.max())}"
    closing = (
        f"From {counted(len(company.claims), company.claims.period or 'period')}, independent lines can show a "
        f"correlation as far from 0 as {min(1.0, 1.96 / math.sqrt(len(company.claims) - 1)):.2f} by chance."
    )
    if company.claims.exposure is None and company.fit.trend is None:
        closing += (
            " Growth counts here as risk and as correlation, so a growing line takes a larger share (--exposure or "
            "--trend)."
        )
    table = Table("Correlations", header, [row + [""] * (len(header) - len(row)) for row in rows])
    return Section("How the lines move together", [f"{opening}:", table, closing])


def _correlation(value: float) -> str:
    return text.fixed(value, 2)
