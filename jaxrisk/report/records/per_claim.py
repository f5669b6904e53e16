"""The JSON under `per_claim`."""

from typing import Any

from jaxrisk import calibration
from jaxrisk.report.analysis.outcome import Questions
from jaxrisk.report.analysis.per_claim import PerClaimFigures
from jaxrisk.report.analysis.study import Study


def listing_record(study: Study) -> dict[str, Any]:
    if (fitted := study.listing) is None or study.fitting.listing is None:
        return {}
    counts, sizes = fitted.counts, fitted.sizes
    record = {
        "claims": sizes.count,
        "truncation": study.fitting.listing["truncation"],
        "policy_limit": fitted.limit,
        "size_trend": fitted.size_trend,
        "counts": {
            "numbers": fitted.numbers,
            "selected": counts.name,
            **{key: getattr(counts, key) for key in ("intensity", "variance_ratio", "trend", "standard_errors")},
            "aic": counts.aics,
            "p_value": counts.p_value,
        },
        "tail": {**_tail(sizes), "standard_errors": sizes.standard_errors, "p_value": study.tail_p_value},
    }
    return {"per_claim": record}


def families_record(fits: list[calibration.SeverityFit]) -> dict[str, Any]:
    keys = ("parameters", "standard_errors", "log_likelihood", "aic", "bic", "limit", "converged")
    return {"severities": {fit.name: {key: getattr(fit, key) for key in keys} for fit in fits}}


def figures_record(figures: PerClaimFigures, questions: Questions) -> dict[str, Any]:
    laws, terms = (figures.best, figures.forecast), {"premium": figures.premium, "horizon": questions.horizon}
    ruin = zip(questions.surplus, *(law.ruin_probability(questions.surplus, **terms) for law in laws), strict=True)
    return {
        "expected_loss": figures.expected_loss,
        "probability_premium_is_too_low": figures.uncovered,
        "capital": {name: capital._asdict() for name, capital in figures.capital.items()},
        "year_end_less_premium": dict(zip(("best_estimate", "predictive"), map(figures.year_end, laws), strict=True)),
        "ruin": [dict(zip(("surplus", "probability", "predictive"), row, strict=True)) for row in ruin],
        "thresholds": [
            {**_tail(one.fit.sizes), "capital": one.one_year._asdict(), "year_end_less_premium": one.year_end(one.best)}
            for one in figures.thresholds
        ],
    }


def _tail(sizes: calibration.SplicedFit) -> dict[str, Any]:
    return {"threshold": sizes.threshold, "count": sizes.tail_count, **sizes.parameters}
