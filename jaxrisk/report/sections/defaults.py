"""Each default that was taken, in a sentence that ends with the option that changes it."""

from collections.abc import Iterator

from jaxrisk.calibration.claims.thresholds import RULE
from jaxrisk.report import text
from jaxrisk.report.analysis.case import Case
from jaxrisk.report.analysis.study import Study
from jaxrisk.report.options.answer import RESERVE_CORRELATION
from jaxrisk.report.options.cover import DEFAULT_LOADING, PlanOptions
from jaxrisk.report.options.fitting import FitOptions
from jaxrisk.report.options.listing import ListingOptions
from jaxrisk.report.sections.answer import READINGS


def report_defaults(case: Case) -> Iterator[str]:
    study, request = case.study, case.request
    yield from study_defaults(study, request.fit, request.listing, chosen=study is not case.as_given.study)
    yield from case.ruin_options.defaults()
    if case.findings.asked.year is None:
        yield "The length of a period is unknown, so one period stands in for one year (--period)."
    if request.persistence is None and "persistence" in case.answer.counts:
        yield "How far one period's level carries into the next is fitted (--persistence)."
    if study.listing:
        yield "Single claims are modelled with independent periods, so persistence is not counted (--per-claim)."
    if study.development is not None and "reserve_correlation" not in request.projection:
        yield f"Reserves have a correlation of {RESERVE_CORRELATION} with the claims (--reserve-correlation)."
    if not case.answer.plan.interest and request.plan.interest is None:
        yield "The surplus earns no interest (--interest)."
    yield from cover_defaults(request.plan)


def study_defaults(study: Study, fit: FitOptions, listing: ListingOptions, *, chosen: bool = False) -> Iterator[str]:
    """The reading of exposure was `chosen` if it is not the usual one."""
    yield from study.claims.defaults
    yield from fit.defaults(study.claims.exposure is not None)
    if study.claims.exposure is not None and fit.exposure_as is None:
        yield f"More exposure is read as {READINGS[study.exposure_as]}{', which fits better' * chosen} (--exposure-as)."
    if study.development is not None and not study.fitting.reserving:
        yield "The triangle is developed by the chain ladder, with no tail (--reserving, --tail-factor, --ultimates)."
    if study.listing:
        smallest = text.in_words(float(study.listing.amounts.min()))
        taken = {
            f"The tail begins at {text.exact(study.listing.sizes.threshold)}: {RULE} (--tail-from).": listing.tail_from,
            f"Every claim was recorded, however small; the smallest is {smallest} (--truncation).": listing.truncation,
            "No claim is capped, in the past or in the future (--policy-limit).": listing.policy_limit,
        }
        yield from (sentence for sentence, value in taken.items() if value is None)


def cover_defaults(flags: PlanOptions) -> Iterator[str]:
    if (cover := flags.cover()) is None:
        return
    if not cover.has_cover:
        yield "No cover is bought, so --reinsurance-loading has nothing to price (--layer, --quota-share)."
    if cover.given_loading is None and cover.layers:
        yield (
            f"A layer is priced at {text.percent(DEFAULT_LOADING)} above its expected loss, with free reinstatements, "
            "which is an assumption and not a quote (--reinsurance-loading, --plan)."
        )
    if cover.given_loading is None and cover.share and flags.plan is None:
        yield "The quota share is on original terms, for its share of the premium (--reinsurance-loading, --plan)."
