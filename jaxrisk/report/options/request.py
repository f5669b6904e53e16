"""All that one report asks for."""

from collections.abc import Mapping
from typing import Any

from jaxrisk.data import PeriodTotals, read_claims
from jaxrisk.report.analysis.study import CLAIMS_FAMILIES
from jaxrisk.report.options.answer import AnswerOptions
from jaxrisk.report.options.cover import PlanOptions
from jaxrisk.report.options.fitting import FitOptions
from jaxrisk.report.options.listing import ListingOptions, ReservingOptions
from jaxrisk.report.options.ruin import RuinOptions

GROUPS = (RuinOptions, PlanOptions, AnswerOptions, FitOptions, ListingOptions, ReservingOptions)


class Request:
    """The groups of options. A bad value, or a bad plan file, is refused here, before any work is done."""

    def __init__(
        self,
        ruin: RuinOptions,
        plan: PlanOptions,
        answer: AnswerOptions,
        fit: FitOptions,
        listing: ListingOptions,
        reserving: ReservingOptions,
    ) -> None:
        self.ruin, self.plan, self.answer, self.fit, self.listing = ruin, plan, answer, fit, listing
        self.fitting = fit.fitting(CLAIMS_FAMILIES, listing, reserving)
        self.persistence, self.projection = answer.carried(per_claim=listing.per_claim), answer.projection()
        self.plan_terms = plan.terms()
        for check in (ruin.basis, plan.cover, plan.yearly_interest):
            check()
        ruin.questions(None)

    def read(self, source: Any, reading: Mapping[str, Any]) -> PeriodTotals:
        """The totals in `source`, unless it has been read already."""
        options = {**reading, "by": self.answer.by}
        options = {name: value for name, value in options.items() if value is not None and value is not False}
        if not isinstance(source, PeriodTotals):
            return read_claims(source, **options)
        if unused := set(options) - ({"by"} if source.lines else set()):
            raise ValueError(f"the claims have been read already, so give {min(unused)} to read_claims")
        return source
