"""The lines' shares of the capital."""

import dataclasses
import functools
import math

import numpy as np

from jaxrisk.calibration import FAMILIES, Allocation, FitError, PeriodTotals, develop
from jaxrisk.calibration.lines.columns import by_line
from jaxrisk.calibration.lines.company import Company
from jaxrisk.core.programs import light_work
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.curves import capital
from jaxrisk.report.analysis.study import CLAIMS_FAMILIES, Study


class Lines:
    """The shares of the gross best estimate. With `level` they have intervals, which take far longer."""

    def __init__(self, study: Study, assessment: Assessment, level: float | None = None) -> None:
        names = [study.fitting.family] if study.fitting.family else CLAIMS_FAMILIES
        families = [FAMILIES[name] for name in names if name in study.fits]
        self.study, self.theta, self.questions = study, assessment.theta, assessment.asked
        with light_work():
            self.company = Company(by_line(_developed(study)), study.selected, families, study.fit_arguments, level)
        self.allocation = functools.cache(self._allocation)

    @property
    def one_year(self) -> Allocation:
        return self.allocation(self.questions.year or 1)

    def _allocation(self, horizon: float | None) -> Allocation:
        needed = functools.partial(capital, probability=self.questions.probability, horizon=horizon)
        with light_work():
            return self.company.allocation(self.theta, horizon, needed)


def has_shares(found: Allocation) -> bool:
    return 0 < found.capital < math.inf and bool(np.isfinite([*found.allocated.values()]).all())


def largest(shares: dict[str, float], count: int) -> list[str]:
    """The lines with the largest shares, positive or negative, from the highest share down."""
    known = {name: np.nan_to_num(share) for name, share in shares.items()}
    return sorted(sorted(known, key=lambda name: -abs(known[name]))[:count], key=lambda name: -known[name])


def _developed(study: Study) -> PeriodTotals:
    """The lines' ultimates, each by its own triangle if it can be, and scaled to add up to the company's."""
    if study.development is None:
        return study.claims
    own = {name: _ultimates(line) for name, line in study.read.lines.items()}
    whole = np.sum([*own.values()], axis=0)
    scale = np.divide(study.claims.totals, whole, out=np.ones(len(whole)), where=whole != 0)
    lines = {name: dataclasses.replace(line, totals=own[name] * scale) for name, line in study.read.lines.items()}
    return dataclasses.replace(study.claims, lines=lines)


def _ultimates(line: PeriodTotals) -> np.ndarray:
    try:
        return np.asarray(develop(line).ultimates)
    except FitError:
        return line.totals
