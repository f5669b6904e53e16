"""The fitted counts and sizes, in words."""

import math

from jaxrisk.calibration import ListingFit, SeverityFit
from jaxrisk.calibration.claims.counts import TITLES
from jaxrisk.calibration.claims.pareto import survival
from jaxrisk.report import text
from jaxrisk.report.analysis.study import Study
from jaxrisk.report.document import Block, Items, Section, Table
from jaxrisk.report.units import symbol


def parameter_table(fitted: ListingFit) -> Table:
    counts, sizes, period = fitted.counts, fitted.sizes, fitted.period or "period"
    values = {"trend": counts.trend, "intensity": counts.intensity, "variance_ratio": counts.variance_ratio}
    labels = {
        "intensity": f"Claims a {period}",
        "trend": f"Their growth a {period}",
        "variance_ratio": "Their variance over their mean",
        "tail_probability": "Share of claims in the tail",
        "xi": "Tail index ξ",
        "beta": "Tail scale β",
    }
    values, errors = values | sizes.parameters, counts.standard_errors | sizes.standard_errors
    rows = [
        [label, text.number(values[name] or 0.0), text.number(errors[name], 2)]
        for name, label in labels.items()
        if name in errors
    ]
    return Table("Single claims", ["Single claims", "Estimate", "Standard error"], rows)


def model_section(study: Study, *, with_parameters: bool) -> Section:
    if (fitted := study.listing) is None:
        return Section("The per-claim model")
    sizes, threshold = fitted.sizes, text.exact(fitted.sizes.threshold)
    body = f"Claims up to {threshold} are drawn from the {sizes.count - sizes.tail_count:,} observed. "
    notes = (_counts(fitted), _tail(fitted, study.tail_p_value), _largest(fitted), *_terms(fitted, study))
    return Section(
        "The per-claim model",
        [
            f"The number of claims in a {fitted.period or 'period'} is {TITLES[fitted.counts.name]}. "
            f"{body * (sizes.count > sizes.tail_count)}The {sizes.tail_count:,} claims above {threshold} give a "
            "generalized Pareto tail, which goes on beyond the largest. Sizes are independent of each other and of "
            "their number.",
            parameter_table(fitted) if with_parameters else "",
            Items([note for note in notes if note]),
        ],
    )


def families_section(fits: list[SeverityFit]) -> Section:
    rows = [
        [
            text.capitalised(fit.title),
            text.fixed(float(fit.aic - fits[0].aic), 1),
            "did not converge" if not fit.converged else (fit.limit or "").replace("_", " "),
            ", ".join(f"{symbol(name)} = {text.number(float(value))}" for name, value in fit.parameters.items()),
        ]
        for fit in fits
    ]
    blocks: list[Block] = [
        "For comparison, single families fitted to all the claims, from the ground up. The many small claims decide "
        "these fits, so they are a poor guide to the tail, and the model does not use them. Where the likelihood is "
        "greatest on a limit of the family, that is named.",
        Table("Claim sizes", ["Family", "AIC above the best", "Limit", "Parameters"], rows, words=(0, 2, 3)),
    ]
    return Section("Claim sizes by one family", blocks if fits else [])


def _counts(fitted: ListingFit) -> str:
    counts, (poisson, mixed) = fitted.counts, fitted.counts.aics.values()
    compared = f"The AIC of the counts is {poisson:,.1f} as Poisson and {mixed:,.1f} as negative binomial."
    if counts.name == "poisson":
        return f"{compared} The figures with estimation error allow for either."
    return f"{compared} The extra variance is modelled as claims that arrive in batches, which is the prudent reading."


def _tail(fitted: ListingFit, p_value: float | None) -> str:
    xi = fitted.sizes.parameters["xi"]
    meaning = "The tail has an end" if xi < 0 else f"Far out, a claim ten times as rare is {10**xi:,.2g} times as large"
    meaning = "The tail is nearly exponential" if abs(xi) < 0.05 else meaning
    if xi >= 0.5 and fitted.limit == math.inf:
        meaning += f", and claims have no finite {'mean' if xi >= 1 else 'variance'}"
    test = "" if p_value is None else f" Its Anderson-Darling test of fit has p = {p_value:.2g}."
    return f"{meaning}.{test}"


def _largest(fitted: ListingFit) -> str:
    sizes, largest = fitted.sizes, float(fitted.amounts.max())
    chance = survival(sizes.parameters["xi"], sizes.parameters["beta"], largest - sizes.threshold)
    if (rate := float(fitted.counts.intensity * sizes.parameters["tail_probability"] * chance)) < 1e-9:
        return ""
    period = fitted.period or "period"
    often = f"once in {text.number(1 / rate, 2)} {period}s" if rate < 1 else f"{text.number(rate, 2)} times a {period}"
    return (
        f"The largest claim in {text.periods(len(fitted.numbers), period)} was {text.in_words(largest)}"
        f"{', as restated' * (fitted.size_trend is not None)}. The model has one as large {often}."
    )


def _terms(fitted: ListingFit, study: Study) -> list[str]:
    rate, period, notes = fitted.size_trend, fitted.period or "period", []
    if study.read.count_triangle is not None:
        notes.append("The numbers of claims are developed, so late claims do not lower them. Their sizes are not.")
    if truncation := (study.fitting.listing or {}).get("truncation"):
        notes.append(
            f"Claims below {text.exact(truncation)} were not recorded. Like the totals, the model leaves them "
            "out, so the premium must leave out their cost."
        )
    if fitted.limit < math.inf:
        notes.append(
            f"Claims at the policy limit count as at least that large, and none will exceed {text.exact(fitted.limit)}."
        )
    if rate is not None:
        how = "The trend is read as inflation: each" if fitted.counts.trend is None else "By a fitted trend, each"
        notes.append(f"{how} past claim is restated by {text.percent(rate, 3)} a {period}, which is taken as known.")
    return notes
