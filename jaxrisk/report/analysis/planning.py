"""One plan from a plan file and the flags that override it."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import jaxrisk
from jaxrisk.planning.plan import of_kind
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.report.analysis.answer import table_years
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.cover import Pricing
from jaxrisk.report.analysis.curves import with_premium
from jaxrisk.report.options.cover import PlanOptions


def build_plan(
    terms: Mapping[str, Any], flags: PlanOptions, assessment: Assessment, claims: ClaimsProcess
) -> tuple[jaxrisk.Plan, tuple[int, ...]]:
    """The plan, and the years of its table. The assessment holds the premium, and `claims` price the flags' cover."""
    asked, year = assessment.asked, assessment.asked.year or 1
    years = table_years(tuple(horizon / year for horizon in asked.within), terms.get("years"))
    own = {
        "premium": year * assessment.gross_premium,
        "expenses": assessment.basis.expenses or 0.0,
        "surplus": asked.surplus[0] if asked.surplus else None,
        "years": years[-1],
    }
    if (interest := flags.yearly_interest()) is not None:
        own["interest"] = interest
    plan = jaxrisk.Plan(**{**terms, **own})
    if (cover := flags.cover()) and cover.has_cover:
        gross = with_premium(dataclasses.replace(assessment.model, claims=claims), assessment.premium)
        plan = plan.replace(reinsurance=_treaties(plan, Pricing(gross, cover), year))
    return plan, years


def _treaties(plan: jaxrisk.Plan, pricing: Pricing, year: float) -> list[Any]:
    """The flags' layers replace the plan's, and have free reinstatements. Their share replaces its share."""
    flags = pricing.flags
    layers, shares = of_kind(plan, jaxrisk.ExcessOfLoss), of_kind(plan, jaxrisk.QuotaShare)
    prices = [year * (1 + flags.loading) * pricing.expected_loss(layer) for layer in flags.layers]
    if not math.isfinite(sum(prices)):
        raise ValueError("the claims have no finite mean, so an unlimited --layer has no price. Give it a limit")
    if flags.layers:
        layers = [jaxrisk.ExcessOfLoss(*layer, price=price) for layer, price in zip(flags.layers, prices, strict=True)]
    if flags.share and shares and flags.given_loading is None:
        shares = [jaxrisk.QuotaShare(flags.share, shares[0].commission)]
    elif flags.share:
        if layers and not flags.layers:
            raise ValueError("--quota-share cannot be priced on top of the plan's layers. Put it in the plan file")
        # The commission is whatever leaves the reinsurer the price that the flags give it.
        ceded = flags.share * (float(plan.premium) - sum(prices))
        price = year * pricing.account_of(flags.joined)[0].premium - sum(prices)
        if not (ceded > 0 and price < math.inf):
            raise ValueError("--quota-share has no price: no premium is left after the layers, or the mean is infinite")
        shares = [jaxrisk.QuotaShare(flags.share, 1 - price / ceded)]
    return [*layers, *shares, *of_kind(plan, jaxrisk.StopLoss)]
