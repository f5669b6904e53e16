"""The counts and the sizes fitted to a file's single claims."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any, Literal
from warnings import catch_warnings, simplefilter

import numpy as np

from jaxrisk.calibration.claims.amounts import Recorded
from jaxrisk.calibration.claims.counts import CountFit, fit_counts
from jaxrisk.calibration.claims.severity import fit_severity
from jaxrisk.calibration.claims.severity_fit import CHARTS, SeverityFit
from jaxrisk.calibration.claims.spliced import SplicedFit, fit_spliced
from jaxrisk.calibration.claims.thresholds import other_thresholds
from jaxrisk.calibration.development.methods import develop
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import ConvergenceWarning
from jaxrisk.calibration.forecasts.per_claim import PerClaimLaw, per_claim_law
from jaxrisk.calibration.listing.restating import is_notable, restate, trend_warning
from jaxrisk.core.display import Number, Table, Tabular
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.processes.base import ClaimsProcess

_FEW_IN_TAIL = 25
_DISTINCT = 0.25  # Two tails whose lengths have a smaller log ratio are nearly the same.


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class ListingFit(Tabular):
    """The model of a listing's single claims, as `fit_listing` returns it.

    Attributes:
        counts: The fit to the number of claims in a period.
        sizes: The fit to their sizes, at the level of the last period.
        numbers: The number of claims that each period has so far.
        size_trend: The rate a period by which past claims were restated, or None.
        limit: The most that a future claim can cost.
        period: The length of a period, or None.
        warnings: Reasons not to rely on the model, in sentences.
    """

    counts: CountFit
    sizes: SplicedFit
    numbers: np.ndarray
    size_trend: float | None
    limit: float
    period: str | None
    warnings: tuple[str, ...]
    _claims: Recorded

    @property
    def amounts(self) -> np.ndarray:
        """The claims that were fitted, at the level of the last period."""
        return self._claims.amounts

    @property
    def process(self) -> ClaimsProcess:
        """The best estimate of the claims process."""
        severity = self.sizes.severity
        return self.counts.compound(severity if self.limit == math.inf else severity.retained(self.limit))

    def forecast(self, *, estimation_error: bool = True, seed: int = 0) -> PerClaimLaw:
        """The law of future claims, from `per_claim_law`.

        Args:
            estimation_error: If False, the law holds only the fitted model.
            seed: As in `per_claim_law`.
        """
        options: dict[str, Any] = {"limit": self.limit, "period": self.period, "seed": seed}
        return per_claim_law(self.counts, self.sizes, estimation_error=estimation_error, **options)

    def over_thresholds(self) -> list["ListingFit"]:
        """This fit among those whose tails begin at other round amounts, from the lowest threshold up."""
        fits = [self]
        for threshold in other_thresholds(self._claims):
            with contextlib.suppress(FitError):
                sizes = _spliced(self._claims, threshold)
                gaps = (abs(math.log(sizes.tail_count / fit.sizes.tail_count)) for fit in fits)
                if min(gaps) > _DISTINCT and threshold < self.limit:
                    fits.append(dataclasses.replace(self, sizes=sizes))
        return sorted(fits, key=lambda fit: fit.sizes.threshold)

    def single_families(self) -> list[SeverityFit]:
        """For comparison, each family of `fit_severity` that can be fitted to all the claims, the best first."""
        fits = []
        for family in CHARTS:
            with contextlib.suppress(FitError), catch_warnings():
                simplefilter("ignore", ConvergenceWarning)  # Each fit carries its own.
                fits.append(fit_severity(family, *self._claims))
        return sorted(fits, key=lambda fit: float(fit.aic) if math.isfinite(fit.aic) else math.inf)

    def _table(self) -> Table:
        errors = self.counts.standard_errors | self.sizes.standard_errors
        values = vars(self.counts) | self.sizes.parameters
        rows = [(name, *(Number(f"{x:.4g}", x) for x in (values[name], error))) for name, error in errors.items()]
        caption = f"Counts and sizes of {self.sizes.count:,} claims, with a tail from {self.sizes.threshold:,.6g}"
        return Table(caption, [("parameter", "estimate", "standard error"), *rows], self.warnings)


def fit_listing(
    totals: PeriodTotals,
    *,
    tail_from: float | None = None,
    truncation: float = 0.0,
    limit: float = math.inf,
    trend: float | Literal["fit"] | None = None,
    reference_exposure: float | None = None,
) -> ListingFit:
    """Fit the number and the sizes of the single claims in a file, by `fit_counts` and `fit_spliced`.

    If the listing was read with `develop`, the chain ladder on its numbers of claims gives the share of each period's
    claims that is known so far. The period's exposure is cut to that share, so that late claims do not lower the count.

    Args:
        totals: What `read_claims` returns for a listing of claims.
        tail_from: Where the Pareto tail begins. By default it holds the largest n^(2/3) of n claims.
        truncation: The amount below which claims were not recorded.
        limit: The amount at which claims are capped, in the past and in the future.
        trend: The growth of each claim in a period, or `"fit"` to estimate the growth of both sizes and counts.
        reference_exposure: The exposure that the counts stand for. The default is the last period's.

    The examples are in the guide to the report.
    """
    if not isinstance(totals, PeriodTotals):
        raise TypeError(f"fit_listing takes the result of read_claims, but was given {totals!r:.60}")
    claims, numbers, size_trend, warnings = restate(totals, truncation, limit, trend)
    sizes = _spliced(claims, tail_from)
    if sizes.threshold >= limit:
        raise FitError(f"the tail begins at {sizes.threshold:,.15g}, which is not below the limit (--tail-from)")
    exposure = totals.lengths if totals.exposure is None else totals.exposure
    reference = reference_exposure or (1.0 if totals.exposure is None else exposure[-1] / totals.lengths[-1])
    options: dict[str, Any] = {"exposure": exposure * _known_shares(totals), "reference_exposure": reference}
    counts = fit_counts(numbers, **options, trend="fit" if trend == "fit" else None)
    if counts.trend is None:
        warnings += _count_trend(numbers, options, totals.period)
    if totals.triangle is not None and totals.count_triangle is None:
        warnings.append("The rows do not show when each claim was reported, so late claims still lower the count.")
    warnings += _about_tail(sizes, limit)
    return ListingFit(counts, sizes, numbers, size_trend, limit, totals.period, tuple(warnings), claims)


def _spliced(claims: Recorded, threshold: float | None) -> SplicedFit:
    return fit_spliced(claims.amounts, threshold, truncation=claims.truncation, limit=claims.limit)


def _known_shares(totals: PeriodTotals) -> np.ndarray:
    if totals.count_triangle is None:
        return np.ones(len(totals))
    return 1 / np.asarray(develop(totals.count_triangle).to_ultimate)


def _count_trend(numbers: np.ndarray, options: dict[str, Any], period: str | None) -> Iterator[str]:
    with contextlib.suppress(FitError):
        trended = fit_counts(numbers, **options, trend="fit")
        rate = trended.trend or 0.0
        if is_notable(math.log1p(rate), trended.standard_errors["trend"] / (1 + rate), len(numbers)):
            yield trend_warning("The number of claims changes", rate, period)


def _about_tail(sizes: SplicedFit, limit: float) -> Iterator[str]:
    xi, beta = sizes.parameters["xi"], sizes.parameters["beta"]
    if xi >= 1 and limit == math.inf:
        yield (
            f"The fitted tail (ξ = {xi:.2f}) has an infinite mean: ever larger claims keep coming so often that the "
            "average claim never settles. No premium then prevents ruin in the long run, though capital for a limited "
            "time is finite. Real claims have a largest possible size: give it (--policy-limit)."
        )
    if xi < 0 and (end := sizes.threshold - beta / xi) < limit:
        yield (
            f"The fitted tail allows no claim above {float(f'{end:.3g}'):,.15g}. The best estimate relies on that; the "
            "figures with estimation error do not."
        )
    if sizes.tail_count < _FEW_IN_TAIL:
        yield f"The tail rests on only {sizes.tail_count} claims, so its best estimate says little."
