"""Reasons not to rely on the fits, and then on the answer."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from jaxrisk import calibration
from jaxrisk.planning.plan import MOST_YEARS
from jaxrisk.report import text
from jaxrisk.report.analysis.answer import Answer
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.study import PLAUSIBLE_AIC, Study, as_options
from jaxrisk.report.analysis.variants import regrouped
from jaxrisk.report.sections.answer import READINGS
from jaxrisk.report.sections.history import history_warnings
from jaxrisk.report.sections.lines import line_warnings
from jaxrisk.report.sections.premium import premium_warnings
from jaxrisk.report.units import Money

# Answers that rest on choices as good as each other may differ by this factor before they draw a warning.
DISAGREEMENT = 1.25
# Beyond these multiples of the best estimate, the capital with estimation error needs explaining.
_BELOW, _FAR_ABOVE = 0.9, 5
# A real, riskless return above this is likelier to be a nominal rate than a fact.
_HIGH_INTEREST = 0.05
_WILD = 10
IMPLIED_SIZES = (
    "The claim sizes under a layer are implied by a model of totals, and not observed. Real claims with the same "
    "totals can be far smaller or larger, and the layer's cost and worth with them. If you have single claims, use "
    "--per-claim."
)


def report_warnings(case: Case) -> list[str]:
    """Doubts about the input come first, since they put all else in doubt."""
    study, assessment, answer = case.study, case.findings.assessment, case.answer
    found = [*study.claims.warnings, *answer_warnings(answer, assessment, study.money), *premium_warnings(assessment)]
    if assessment.basis.assumed and case.exposure_is_premium:
        found.append(
            "The exposure looks like a premium, but it only weighs the periods: the premium is still assumed. If it is "
            f"what you charge, give --premium {float(study.selected.reference_exposure):.12g} and --expenses."
        )
    totals = study.claims.totals
    if totals.max() > _WILD * (totals.sum() - totals.max()):
        found.append(
            f"The total of {study.claims.periods[totals.argmax()]}, {study.money(totals.max())}, is over {_WILD} times "
            "all the others together. It decides the expected loss and any assumed premium, while the forecast takes "
            "it for a freak. Do not rely on the answer until you have checked it."
        )
    if study.read.lists_claims and not study.listing:
        found.append(
            f"The file lists {len(study.read.claim_amounts):,} claims. Totals hide their tail: see --per-claim."
        )
    found += [*history_warnings(case), *_bridge(case), *_choices(case)]
    found += study_warnings(study, persistent="persistence" in answer.counts, of_totals=not study.listing)
    return list(dict.fromkeys([*map(as_options, found), *line_warnings(case), *answer.doubts]))


def answer_warnings(answer: Answer, assessment: Assessment, money: Money) -> Iterator[str]:
    """Those that need no data."""
    if answer.capital == 0:
        yield (
            f"The capital is 0, which says that the premium of {money(float(answer.plan.premium))} is enough by "
            "itself. That is seldom true. Check the premium and its unit, and the totals (jaxrisk totals)."
        )
    if not math.isfinite(answer.capital):
        yield "No capital could be found. A later warning says why, and a higher --probability may help."
    gross, net = (answer.table[basis]["expected_profit"][0] for basis in ("gross", "net"))
    if gross > 0 >= net:
        yield f"The cover costs {money(gross - net)} more than it is expected to pay, which takes the whole profit."
    has_layers = any(hasattr(treaty, "reinstatements") for treaty in answer.plan.reinsurance)
    if has_layers and answer.forecast.best_estimate().traits().infinite_activity:
        yield IMPLIED_SIZES
    yield from interest_warnings(float(answer.plan.interest))
    year = assessment.asked.year or 1
    for horizon in (horizon for horizon in assessment.asked.within if horizon / year not in answer.years):
        fate = "rounded up" if horizon <= MOST_YEARS * year else "left out"
        yield f"The table is of whole years, up to {MOST_YEARS}, so --horizon {horizon:g} is {fate} there."


def interest_warnings(yearly: float) -> Iterator[str]:
    if yearly > _HIGH_INTEREST:
        yield (
            f"Interest of {text.percent(yearly, 4)} a year is high for a safe return above claims inflation. If it is "
            "a nominal rate, take claims inflation from it (--interest)."
        )


def study_warnings(study: Study, *, persistent: bool = False, of_totals: bool = True) -> list[str]:
    """Those on the data and the fits. Unless the answer is `of_totals`, their fit is not tested."""
    claims, selected = study.claims, study.selected
    found = [*(net_result_warnings(claims) if study.is_of_net_results else claims.warnings)]
    found += [warning for fit in study.fits.values() for warning in fit.warnings]
    adjusted = dataclasses.replace(claims, totals=np.asarray(selected.adjusted_totals))
    found += [
        warning
        for warning in calibration.assumption_warnings(
            adjusted, exposure_as=selected.exposure_as, net_results=study.is_of_net_results
        )
        if not (persistent and "followed by a high one" in warning)
    ]
    if (excess := study.excess_aic(selected.name)) > PLAUSIBLE_AIC:
        found.append(
            f"The {selected.title} model, which --family selects, fits clearly worse than the {study.fits.best.title} "
            f"model: its AIC is {excess:.1f} higher."
        )
    if of_totals and (test := study.goodness_of_fit) and test.p_value < 0.05:
        found.append(
            f"The {selected.title} model does not fit the totals (Anderson-Darling p = {test.p_value:.2g}). Results "
            "that rest on it, their intervals included, may be far out."
        )
    if study.listing:
        found += study.listing.warnings
        if study.tail_p_value is not None and study.tail_p_value < 0.05:
            found.append(
                f"A Pareto tail does not fit the claims above {text.exact(study.listing.sizes.threshold)} "
                f"(Anderson-Darling p = {study.tail_p_value:.2g}). Try a higher threshold (--tail-from)."
            )
    return list(dict.fromkeys(map(as_options, found)))


def net_result_warnings(claims: calibration.PeriodTotals) -> list[str]:
    """The reader's warnings, less the one on negative amounts, and one on a skew that these families cannot take."""
    notes = [warning for warning in claims.warnings if "negative amount" not in warning]
    mean = claims.totals.mean()
    if mean > 0 and np.mean((claims.totals / mean - 1) ** 3) < 0:
        notes.append(
            "The results are gains on average but are skewed towards losses. These families have no location "
            "parameter, so their fit is skewed towards gains and understates the risk. Fit the results less the "
            "premium, and give that premium to jaxrisk ruin (--premium)."
        )
    return notes


def _bridge(case: Case) -> Iterator[str]:
    bridge, money = case.answer.bridge, case.study.money
    yield from getattr(case.answer.forecast, "warnings", ())
    best, counting = bridge["best_estimate"], bridge.get("estimation_error", math.nan)
    if counting > _FAR_ABOVE * best > 0:
        yield (
            f"Estimation error multiplies the capital by more than {_FAR_ABOVE}. The data are too few to set capital "
            "for this probability, so the answer rests on the prior."
        )
    if counting < _BELOW * best:
        yield (
            f"Estimation error lowers the capital, because other models that fit the data need less. The best "
            f"estimate of {money(best)} is the more prudent."
        )
    if DISAGREEMENT * bridge.get("persistence", math.nan) < counting:
        yield (
            f"Persistence lowers the gross capital from {money(counting)} to {money(bridge['persistence'])}, since it "
            f"starts from {case.study.claims.periods[-1]}. If that period is immature, or was only lucky, give "
            "--persistence 0."
        )


def _choices(case: Case) -> Iterator[str]:
    """Where another threshold, reading of exposure or period is as good as the one taken, and gives another answer."""
    study, own, money = case.study, case.answer.capital, case.study.money
    if single := case.findings.per_claim:
        amounts = [one.best_estimate for one in single.thresholds if not math.isnan(one.best_estimate)]
        if amounts and max(amounts) > DISAGREEMENT**2 * min(amounts):
            yield (
                f"The capital depends greatly on where the tail begins. Thresholds other than "
                f"{text.exact(single.fit.sizes.threshold)} give gross best estimates from {money(min(amounts))} to "
                f"{money(max(amounts))}. "
                "The answer does not count that doubt: see the appendix before you choose (--tail-from)."
            )
        return
    for name, other in case.findings.readings.items():
        if isinstance(other, Study) and other is not study:
            gain = float(study.selected.aic) - float(other.selected.aic)
            if gain >= -PLAUSIBLE_AIC and (_differ(own, capital := case.capital_of(other)) or gain > PLAUSIBLE_AIC):
                yield (
                    f"The reading of exposure matters. As {READINGS[name]} (--exposure-as {name}), which fits "
                    f"{how_well(gain)}, the answer is {money(capital)}."
                )
    if study.claims.period != "year" and "year" in study.claims.by_period:
        capital = case.capital_of(regrouped(study, "year"))
        if _differ(own, capital):
            yield (
                f"The period matters. By year (--period year) the answer is {money(capital)}. Unless you know which "
                "period suits these claims, the larger is the prudent one."
            )


def how_well(gain: float) -> str:
    """For a fit whose AIC is lower by this much."""
    degree = "clearly" if abs(gain) > PLAUSIBLE_AIC else "slightly"
    return "as well" if abs(gain) < 0.05 else f"{degree} {'better' if gain > 0 else 'worse'}"


def _differ(one: float, other: float) -> bool:
    return one > DISAGREEMENT * other or other > DISAGREEMENT * one
