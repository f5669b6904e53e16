"""The options for fitting."""

import dataclasses
import numbers
from collections.abc import Sequence
from typing import Annotated, Any

from jaxrisk.core.parameters import POSITIVE, Domain
from jaxrisk.report.analysis.study import Fitting
from jaxrisk.report.options.declaration import Given, Option, given
from jaxrisk.report.options.listing import ListingOptions, ReservingOptions
from jaxrisk.report.options.values import amount, choice, label, rate

_DEFAULTS: dict[str, Any] = {"resamples": 1000, "seed": 0, "level": 0.9}
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 100, 1_000_000
_EXPOSURE_AS = "More exposure is more independent risks, or the same risk larger. Default: the better fit; time in fit."
_FAMILY = "gamma, inverse_gaussian or gig; for net results, nig or variance_gamma. Default: the lowest AIC."


@dataclasses.dataclass(frozen=True)
class FitOptions:
    family: Annotated[Given, Option("NAME", _FAMILY)] = None
    threshold: Annotated[Given, Option("AMOUNT", "Treat totals below this, zeros too, as censored.")] = None
    trend: Annotated[Given, Option("RATE|fit", "Growth of claims a year, such as 3%; or fit it.")] = None
    exposure_as: Annotated[Given, Option("time|size", _EXPOSURE_AS)] = None
    reference_exposure: Annotated[
        Given, Option("AMOUNT", "The exposure that results refer to. Default: the last period's.")
    ] = None
    resamples: Annotated[int | None, Option("N", "Bootstrap resamples; 0 for none. Default: 1000.")] = None
    seed: Annotated[int | None, Option("N", "The seed of the bootstrap and the projection. Default: 0.")] = None
    level: Annotated[Given, Option("RATE", "The confidence level of intervals. Default: 0.9.")] = None
    unit: Annotated[Given, Option("TEXT", "The name of the money unit, such as USD. It changes no figure.")] = None
    scale: Annotated[Given, Option("N", "The file's amounts are in units of N, such as 1000. For printing.")] = None

    def completed(self) -> "FitOptions":
        """With the defaults filled in."""
        return self if self.resamples == 0 else FitOptions(**_DEFAULTS | given(self))

    def fitting(
        self, families: Sequence[str], listing: ListingOptions | None = None, reserving: ReservingOptions | None = None
    ) -> Fitting:
        resamples, seed, level = ((_DEFAULTS | given(self))[name] for name in _DEFAULTS)
        if resamples != 0 and not _is_whole(resamples, _FEWEST_RESAMPLES, _MOST_RESAMPLES):
            bounds = f"from {_FEWEST_RESAMPLES} to {_MOST_RESAMPLES}"
            raise ValueError(f"--resamples must be 0 (no intervals) or {bounds}, but is {resamples}")
        if not _is_whole(seed, 0, 2**32 - 1):
            raise ValueError(f"--seed must be from 0 to {2**32 - 1}, but is {seed}")
        fitted = str(self.trend).lower() == "fit"
        return Fitting(
            family=choice("--family", self.family, families),
            threshold=amount("--threshold", self.threshold, POSITIVE),
            trend="fit" if fitted else rate("--trend", self.trend, Domain(-1, 1), "Growth of 3% is 3% or 0.03."),
            reference_exposure=amount("--reference-exposure", self.reference_exposure, POSITIVE),
            resamples=resamples,
            seed=seed,
            level=rate("--level", level, Domain(0.5, 1, True), "A 90% interval is 90% or 0.9."),
            exposure_as=choice("--exposure-as", self.exposure_as, ("time", "size")),
            unit=label("--unit", self.unit),
            scale=amount("--scale", self.scale, POSITIVE) or 1.0,
            listing=listing.arguments() if listing else None,
            reserving=reserving.arguments() if reserving else {},
        )

    def defaults(self, has_exposure: bool) -> list[str]:
        taken = {
            "The family with the lowest AIC is selected (--family).": self.family is None,
            "Amounts are not adjusted for inflation or growth (--trend).": self.trend is None,
            "Results refer to the exposure of the last period (--reference-exposure).": (
                has_exposure and self.reference_exposure is None
            ),
            "Amounts are shown as the file has them. If it is in thousands, say so (--scale, --unit).": (
                self.scale is None and self.unit is None
            ),
            "The bootstrap draws 1,000 resamples (--resamples).": self.resamples is None,
            "The seed is 0 (--seed).": self.seed is None,
            "Intervals have a confidence level of 0.9 (--level).": self.level is None,
        }
        return [sentence for sentence, applies in taken.items() if applies]


def _is_whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, numbers.Integral) and least <= int(value) <= most
