"""The JSON under `lines` and `diversification`."""

from typing import Any

import numpy as np

from jaxrisk.calibration import Allocation
from jaxrisk.report.analysis.lines import Lines
from jaxrisk.report.analysis.study import as_options

# The matrix grows as the square of the number of lines.
_MOST_CORRELATED = 50


def lines_record(lines: Lines | str) -> dict[str, Any]:
    if isinstance(lines, str):
        return {"lines": None, "diversification": None}

    def figures(found: Allocation, line: str) -> dict[str, Any]:
        return {"alone": found.alone[line], "allocated": found.allocated[line], "interval": found.intervals.get(line)}

    company, names = lines.company, list(lines.company.claims.lines)
    named = {name: lines.allocation(horizon) for name, horizon in lines.questions.horizons.items()}
    largest = np.sort(np.argsort([-line.totals.sum() for line in company.claims.lines.values()])[:_MOST_CORRELATED])
    by_name = {
        name: {
            **figures(named["ultimate"], name),
            **{horizon: figures(found, name) for horizon, found in named.items() if horizon != "ultimate"},
            "family": company.line_fits[name].name if name in company.line_fits else None,
            "unfitted": as_options(company.unfitted[name]) if name in company.unfitted else None,
            "span": [line.periods[line.span[0]], line.periods[line.span[-1]]],
            "correlations": {names[other]: company.correlations[index, other] for other in largest},
        }
        for index, (name, line) in enumerate(company.claims.lines.items())
    }
    benefits = {name: {"benefit": one.diversification, "independent": one.independent} for name, one in named.items()}
    return {"lines": by_name, "diversification": benefits}
