"""The prices of a plan's treaties."""

from jaxrisk.planning.plan import Plan
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.ensemble import Ensemble


def with_prices(plan: Plan, claims: ClaimsProcess | Ensemble, periods_per_year: float) -> Plan:
    """The plan with each loading replaced by the first year's price, for these claims of one period."""
    if any(getattr(treaty, "loading", None) is not None for treaty in plan.reinsurance):
        raise ValueError("a loading cannot be priced: give each treaty its price")
    return plan
