"""The JSON under `reinsurance` and `interest`, which the solvers give for the flags of those names."""

import math
from typing import Any

from jaxrisk.report.analysis.cover import Account
from jaxrisk.report.analysis.findings import Findings
from jaxrisk.report.analysis.outcome import Outcome
from jaxrisk.report.analysis.retention import best_retention
from jaxrisk.report.analysis.solved import Solved
from jaxrisk.report.records.totals import ruin_rows


def solved_record(solved: Solved, findings: Findings | None = None) -> dict[str, Any]:
    record: dict[str, Any] = {"warnings": []}
    if solved.pricing is not None:
        record["reinsurance"] = _reinsurance(solved)
    if solved.net is not None:
        doubts = (*solved.net.curve_warnings, *solved.net.capital_warnings)
        record["warnings"] += [f"Net of reinsurance: {warning}" for warning in doubts]
    if solved.force is not None:
        own, others = solved.earning(solved.assessment.outcome), {"reinsurance": solved.net}
        others["per_claim"] = None if solved.single_claims is None else solved.gross
        earning = {name: solved.earning(idle) for name, idle in others.items() if idle is not None}
        counted = findings and findings.counting_error(own)
        record["interest"] = {
            "rate": solved.flags.yearly_interest(),
            "force": solved.force,
            "capital": own.capital,
            "ruin": ruin_rows(own),
            "predictive": counted and {"capital": counted.capital, "ruin_probability": counted.probability},
            "capital_range": counted and counted.interval,
            **{name: {"capital": one.capital} for name, one in earning.items()},
        }
        doubts = tuple(warning for one in (own, *earning.values()) for warning in one.capital_warnings)
        record["warnings"] += [f"With interest: {warning}" for warning in doubts]
    return record


def _reinsurance(solved: Solved) -> dict[str, Any]:
    def figures(account: Account, found: Outcome | None = None) -> dict[str, Any]:
        record = {"premium": account.premium, "expected_loss": account.loss, "expected_profit": account.profit}
        return record if found is None else record | {"capital": found.capital, "ruin": ruin_rows(found)}

    pricing, accounts, asked = solved.pricing, solved.accounts, solved.assessment.asked
    assert pricing is not None and accounts is not None
    flags, losses = pricing.flags, {layer: pricing.expected_loss(layer) for layer in pricing.flags.layers}
    layers = [
        layer._asdict()
        | {
            "expected_loss": loss,
            "price": (1 + flags.loading) * loss,
            "expected_claims": pricing.claims_reaching(layer),
        }
        for layer, loss in losses.items()
    ]
    best, limit = None, flags.joined[0].limit if flags.joined else math.inf
    if len(flags.joined) == 1 or not flags.has_cover:  # Other cover has no one retention.
        found = best_retention(pricing, limit, asked.probability, asked.horizon)
        best = dict(zip(("status", "retention", "capital", "expected_profit"), found, strict=True), limit=limit)
    net = figures(accounts.account, solved.net if flags.has_cover else solved.gross)
    return {
        "layers": layers,
        "quota_share": flags.share,
        "loading": flags.loading if flags.layers else flags.given_loading,
        "claim_sizes": "implied" if pricing.claims.traits().infinite_activity else "modelled",
        "ruin_is_certain": not accounts.account.profit > 0
        and (accounts.model is None or accounts.model.interest is None),
        "gross": figures(pricing.account, solved.gross),
        "ceded": figures(accounts.ceded),
        "net": {"capital": None, "ruin": None} | net,
        "best": best,
    }
