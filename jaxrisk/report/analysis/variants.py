"""The answer that a second run would give with another period, or with the other reading of exposure."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from jaxrisk import calibration
from jaxrisk.data import PeriodTotals
from jaxrisk.report.analysis.curves import capital, has_finite_mean, loss_and_premium
from jaxrisk.report.analysis.estimation import predictive_law
from jaxrisk.report.analysis.outcome import PERIODS_IN_YEAR, Questions
from jaxrisk.report.analysis.study import CLAIMS_FAMILIES, Fitting, Study, fit_study, needs_inversion
from jaxrisk.ruin.model import RiskModel


class Variant(NamedTuple):
    """A study, with its selected model and one year in its periods."""

    study: Study
    model: RiskModel
    year: float
    probability: float

    def capital(self, horizon: float | None) -> float:
        return capital(self.model, self.probability, horizon)

    def with_error(self) -> float:
        """The gross capital for one year, with estimation error counted."""
        if isinstance(law := predictive_law(self.study), str):
            return math.nan
        return float(law.required_capital(self.probability, premium=loss_and_premium(self.model)[1], horizon=self.year))


# A variant that cannot be worked out is a sentence that says why.
Variants = dict[str, Variant | str]


def readings_of(study: Study) -> dict[str, Study | str]:
    """The study for each reading of exposure, as `time` and as `size`. It is empty without exposure."""
    if study.claims.exposure is None:
        return {}
    fitting = dataclasses.replace(study.fitting, listing=None)
    return {
        name: study
        if name == study.exposure_as
        else _fitted(study.read, dataclasses.replace(fitting, exposure_as=name))
        for name in ("time", "size")
    }


def variant(study: Study | str, pricing: dict[str, Any], questions: Questions) -> Variant | str:
    if isinstance(study, str):
        return study
    if "theta" in pricing and not has_finite_mean(study.selected.process):
        return f"The selected {study.selected.title} model has an infinite mean, so that ultimate ruin is certain."
    year = PERIODS_IN_YEAR.get(study.claims.period or "", 1)
    return Variant(study, RiskModel(study.selected.process, **pricing), year, questions.probability)


def by_period(study: Study, pricing: dict[str, Any], questions: Questions) -> Variants:
    """By each period that the dates allow; empty if they allow only one."""
    found: Variants = {}
    for name in (name for name in PERIODS_IN_YEAR if name in study.claims.by_period):
        length = PERIODS_IN_YEAR[str(study.claims.period)] / PERIODS_IN_YEAR[name]
        same = {key: value * length if key == "premium" else value for key, value in pricing.items()}
        found[name] = variant(study if length == 1 else regrouped(study, name), same, questions)
    return found if len(found) > 1 else {}


def regrouped(study: Study, period: Any) -> Study | str:
    """The study of the same book by another period."""
    if study.fitting.threshold is not None:
        return f"--threshold is an amount for one {study.claims.period}, and does not carry over."
    claims, length = study.claims.by_period[period], PERIODS_IN_YEAR[str(study.claims.period)] / PERIODS_IN_YEAR[period]
    exposure = None if claims.exposure is None else length * float(study.selected.reference_exposure)
    claims = in_whole_periods(claims, observed_shares(claims, study.claims))
    # With exposure as time a GIG takes seconds to fit, and so is fitted again only if it is the one selected.
    needs_gig = not needs_inversion(claims, study.exposure_as) or study.selected.name == "gig"
    fitting = dataclasses.replace(study.fitting, reference_exposure=exposure, listing=None)
    return _fitted(claims, fitting, tuple(name for name in CLAIMS_FAMILIES if needs_gig or name != "gig"))


def observed_shares(claims: PeriodTotals, own: PeriodTotals) -> np.ndarray:
    """The share of each period of `claims` that was observed. Shorter periods, of positive totals, show the ends."""
    shares, count = claims.lengths.copy(), PERIODS_IN_YEAR[str(own.period)] // PERIODS_IN_YEAR[str(claims.period)]
    if count > 1 and own.totals.min() > 0:
        for end, inwards in ((0, 1), (-1, -1)):
            held = 1 + np.abs(own.totals[::inwards].cumsum() - claims.totals[end]).argmin()
            shares[end] = own.lengths[::inwards][:held].sum() / count
    return shares


def in_whole_periods(claims: PeriodTotals, shares: np.ndarray) -> PeriodTotals:
    """A part of a period is scaled up to a whole one if it is at least half of it, and is otherwise left out."""
    kept = np.flatnonzero(shares >= 0.5)
    return dataclasses.replace(
        claims,
        periods=tuple(claims.periods[index] for index in kept),
        totals=(claims.totals / shares)[kept],
        exposure=None if claims.exposure is None else (claims.exposure / shares)[kept],
        lengths=np.ones(len(kept)),
        span=range(len(kept)),
    )


def _fitted(claims: PeriodTotals, fitting: Fitting, families: tuple[str, ...] = CLAIMS_FAMILIES) -> Study | str:
    if not len(claims):
        return "There is no whole period."
    try:
        study = fit_study(claims, fitting, families)
    except calibration.FitError as error:
        return f"{str(error).partition('. ')[0].rstrip('.')}."
    return study if study.selected.converged else f"The {study.selected.title} fit did not converge."
