"""The premium in words, and doubts about it."""

import math

from jaxrisk.report import text
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.units import Money

# Loadings, after expenses. Beyond the first two, a mistake is likelier than a price; above the third, expenses.
_THIN, _IMPLAUSIBLE, _LIKELY_GROSS = 0.02, 1.0, 0.25


def premium_sentence(assessment: Assessment, money: Money, *, of_totals: bool = False) -> str:
    """The fitted mean `of_totals` is named so, since the forecast may expect more or less."""
    terms, loss, period = assessment.basis, assessment.expected_loss, assessment.asked.period or "period"
    opening = "The premium is assumed, not known (--premium):" if terms.assumed else "The premium is"
    sentence = f"{opening} {money(assessment.gross_premium, text.DIGITS)} a {period}"
    if terms.expenses:
        sentence += f", or {money(assessment.premium, text.DIGITS)} after expenses of {text.percent(terms.expenses)}"
    expected = f"an expected {'loss' if loss >= 0 else 'gain'} of {money(abs(loss), text.DIGITS)}"
    if of_totals:
        expected = f"the totals' fitted mean of {money(loss, text.DIGITS)}"
    if math.isnan(assessment.theta):
        sentence += f", against {expected if loss < math.inf else 'an infinite expected loss'}."
    else:
        sentence += f", a loading of {text.percent(assessment.theta, 4)} on {expected}."
    return sentence + " No expenses come out of it (--expenses)." * (terms.expenses is None and assessment.premium > 0)


def premium_warnings(assessment: Assessment) -> list[str]:
    theta, terms = assessment.theta, assessment.basis
    after = " after expenses" * bool(terms.expenses)
    loading = "" if math.isnan(theta) else f"The loading{after} is {text.percent(theta, 4)}"
    if assessment.ruin_is_certain:
        cause = _likely_cause(assessment) if -1 < theta < -0.5 else ""
        if terms.assumed:
            cause = "The expenses come out of a premium that is only assumed: give the real one (--premium or --theta)."
        return [f"The premium{after} does not exceed the expected loss, so ultimate ruin is certain. {cause}".strip()]
    if theta <= 0:
        return [
            f"The premium{after} does not exceed the expected loss, so only interest keeps ruin from being certain."
        ]
    if theta > _IMPLAUSIBLE:
        return [f"{loading}, which is implausibly high, and makes the capital small. {_likely_cause(assessment)}"]
    if theta < _THIN and not assessment.earns_interest:
        return [f"{loading}, so thin that a small error in the mean claims or the premium makes ultimate ruin certain."]
    if theta > _LIKELY_GROSS and assessment.held_fixed == "premium" and terms.expenses is None:
        return [
            f"{loading}, with no expenses. If the premium is gross, give the share that goes on expenses and "
            "commission (--expenses), which can multiply the capital. If it is net, give --expenses 0."
        ]
    return []


def _likely_cause(assessment: Assessment) -> str:
    if assessment.held_fixed == "theta":
        return "A loading of 20% is --theta 0.2."
    period, year = assessment.asked.period or "period", assessment.asked.year or 1
    if year > 1 and 0.7 < (1 + assessment.theta) / year < 3:
        share = f"{assessment.gross_premium / year:.6g}"
        return f"--premium is for one {period}: if this is a year's premium, give --premium {share}."
    return f"Check that --premium is for one {period}, for the same business and in the unit of the claims."
