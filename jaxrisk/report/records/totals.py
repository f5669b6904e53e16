"""The JSON of the fits to totals, and of the solvers' figures for them."""

from typing import Any

import numpy as np

from jaxrisk.planning.stresses import STRESSES
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.findings import Findings, Intervals
from jaxrisk.report.analysis.outcome import Outcome
from jaxrisk.report.analysis.study import Study
from jaxrisk.report.analysis.variants import Variants
from jaxrisk.report.records.per_claim import listing_record

_RETURN_PERIODS = (10, 20, 50, 100, 200, 250, 500, 1000)
_DEVELOPMENT = ("ultimates", "factors", "reserve", "standard_error", "one_year_error")


def study_record(study: Study) -> dict[str, Any]:
    claims, goodness = study.claims, study.goodness_of_fit
    fits = {
        name: {
            "parameters": fit.parameters,
            "standard_errors": fit.standard_errors,
            "intervals": (study.parameter_intervals or None) if fit is study.selected else None,
            **{key: getattr(fit, key) for key in ("log_likelihood", "aic", "bic", "limit", "trend")},
            "converged": bool(fit.converged),
            "goodness_of_fit": goodness._asdict() if goodness and fit is study.selected else None,
        }
        for name, fit in study.fits.items()
    }
    return {
        "source": claims.source,
        "checksum": claims.checksum,
        "money_unit": claims.amount,
        "unit": study.fitting.unit,
        "scale": study.fitting.scale,
        "period": claims.period,
        "periods": claims.periods,
        "totals": study.read.totals,
        "development": study.development and {key: getattr(study.development, key) for key in _DEVELOPMENT},
        "reference_exposure": None if claims.exposure is None else study.selected.reference_exposure,
        "exposure_as": None if claims.exposure is None else study.exposure_as,
        "fits": fits,
        "selected": study.selected.name,
        "likelihood_ratio_tests": {name: test._asdict() for name, test in study.fits.likelihood_ratio_tests.items()},
        "level": study.fitting.level if study.bootstrap[0] else None,
        **listing_record(study),
    }


def assessment_record(assessment: Assessment, intervals: Intervals | None = None) -> dict[str, Any]:
    questions, found = assessment.questions, assessment.sensitivities
    ruin = [
        {
            **row,
            "interval": [end[i] for end in intervals.probabilities] if intervals else None,
            "sensitivities": {name: one.derivatives[i] for name, one in found.items()},
            "elasticities": {name: one.elasticities[i] for name, one in found.items()},
        }
        for i, row in enumerate(ruin_rows(assessment.outcome))
    ]
    names = ("expected_loss", "premium", "theta", "held_fixed", "ruin_is_certain", "adjustment_coefficient")
    return {
        **{name: getattr(assessment, name) for name in names},
        "gross_premium": assessment.gross_premium,
        "expenses": assessment.basis.expenses or 0.0,
        "premium_is_assumed": assessment.basis.assumed,
        "adjustment_coefficient_interval": intervals.adjustment_coefficient if intervals else None,
        "decay_rate": assessment.decay_rate,
        "horizon": questions.horizon,
        "ruin": ruin,
        "capital": _capital(assessment.outcome) | {"ultimate_interval": intervals and intervals.capital},
    }


def findings_record(findings: Findings) -> dict[str, Any]:
    counted, past, first = findings.with_error, findings.history, findings.asked.first
    return {
        **study_record(findings.study),
        **assessment_record(findings.assessment, findings.intervals),
        "families": {
            name: {"ruin": ruin_rows(one), "capital": _capital(one)} for name, one in findings.outcomes.items()
        },
        "predictive": counted and {"capital": counted.capital, "ruin_probability": counted.probability},
        "capital_range": counted and {"level": findings.study.fitting.level, **counted.interval},
        "year_end": _year_end(findings),
        "history": {
            "worst": [bad._asdict() for bad in past.worst],
            "worst_run": past.runs[0]._asdict() if past.runs else None,
            "breaks": [one._asdict() for one in past.breaks],
        },
        "capital_after": {name: {"change": STRESSES[name], **after} for name, after in findings.stresses().items()},
        "by_exposure_as": _variants(findings.exposures, first),
        "by_period": _variants(findings.periods, first),
    }


def ruin_rows(outcome: Outcome) -> list[dict[str, Any]]:
    rows = zip(outcome.questions.surplus, *outcome.curve, strict=True)
    return [{"surplus": u, "probability": value, "error": error} for u, value, error in rows]


def _year_end(findings: Findings) -> dict[str, Any]:
    def gross_and_net(**gross: Any) -> dict[str, Any]:
        return gross | {f"{key}_less_premium": amounts - premium for key, amounts in gross.items()}

    levels, year, law = 1 - 1 / np.array(_RETURN_PERIODS), findings.asked.year or 1, findings.predictive
    premium, (value, tail) = year * findings.assessment.premium, findings.year_end(levels)
    return {
        "return_periods": _RETURN_PERIODS,
        "premium": premium,
        "best_estimate": gross_and_net(value_at_risk=value, tail_value_at_risk=tail),
        "predictive": None if isinstance(law, str) else gross_and_net(value_at_risk=law.quantile(levels, year)),
    }


def _variants(variants: Variants, first: str) -> dict[str, Any]:
    return {
        name: None
        if isinstance(one, str)
        else {
            "selected": one.study.selected.name,
            "aic": one.study.selected.aic,
            "capital": {"ultimate": one.capital(None), first: one.capital(one.year)},
            "predictive": {"capital": {first: one.with_error()}},
        }
        for name, one in variants.items()
    }


def _capital(outcome: Outcome) -> dict[str, Any]:
    capital = dict.fromkeys(("ultimate", "one_year", "horizon"))
    return {"probability": outcome.questions.probability, **capital, **outcome.capital}
