"""The figures that count estimation error: they weigh every GIG process by the data, and take no family as known."""

import math
from typing import Any, NamedTuple

from jaxrisk import calibration
from jaxrisk.report.analysis.outcome import Outcome
from jaxrisk.report.analysis.study import Study, as_options


class WithError(NamedTuple):
    """By the name of the horizon: the capital, for finite ones; the probability of ruin that the best estimate of
    capital really has; and the range of capital over the processes that the data allow."""

    capital: dict[str, float]
    probability: dict[str, float]
    interval: dict[str, calibration.Interval]


def predictive_law(study: Study, **options: Any) -> calibration.Predictive | str:
    """The law, or the reason that there is none."""
    try:
        return calibration.predictive(study.claims, **study.fit_arguments, **options)
    except calibration.FitError as error:
        return as_options(str(error))


def with_error(
    study: Study, law: calibration.Predictive, best: Outcome, premium: float, pricing: dict[str, Any]
) -> WithError:
    questions, found = best.questions, WithError({}, {}, {})
    for name, horizon in questions.horizons.items():
        terms = {**held_fixed(premium, pricing, horizon), "horizon": horizon, "interest": best.model.interest}
        if horizon is not None:
            found.capital[name] = float(law.required_capital(questions.probability, **terms))
        amount = best.capital[name]
        found.probability[name] = float(law.ruin_probability(amount, **terms)) if math.isfinite(amount) else math.nan
        ends = (math.nan, math.nan)
        if "gig" in study.fits:
            ends = study.fits.capital_interval(questions.probability, **terms, level=study.fitting.level)
        found.interval[name] = calibration.Interval(*map(float, ends))
    return found


def held_fixed(premium: float, pricing: dict[str, Any], horizon: float | None) -> dict[str, Any]:
    """Within a horizon the premium is the amount charged, whatever the claims prove to be. In the long run a
    loading lets it follow them."""
    return pricing if horizon is None else {"premium": premium}
