"""What a fit is given, converted and checked."""

from typing import Any, Literal, NamedTuple, TypeAlias

import jax.numpy as jnp
import numpy as np

from jaxrisk.calibration.fitting.dated import SINGLE_CLAIMS, lists_single_claims
from jaxrisk.calibration.fitting.notices import warn
from jaxrisk.core.arrays import Numbers, as_double, is_readable, is_traced
from jaxrisk.core.parameters import POSITIVE, Domain
from jaxrisk.data.errors import counted, listed, quoted
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.data.triangles.maturity import undeveloped_warnings

# Totals that differ by less than this share of their size leave too few digits for a likelihood.
LEAST_SPREAD = 1e-7
TREND = Domain(-1.0)

ExposureAs: TypeAlias = Literal["time", "size"]


class FitError(ValueError):
    """The totals cannot be fitted as they are. The message says which ones, and what to do."""


class Observations(NamedTuple):
    """The totals, and what is known of them. Concrete values are NumPy arrays, so handling them compiles nothing."""

    totals: Any
    exposure: Any = None  # The process's time in each period.
    threshold: Any = None
    trend: Any = None  # A given rate.
    size: Any = None  # Exposure read as size. The totals and the threshold have been divided by it.

    def ages(self) -> np.ndarray:
        """The number of periods from each one to the last."""
        return np.arange(self.totals.shape[-1] - 1, -1, -1.0)

    def censored(self) -> Any:
        return np.zeros(self.totals.shape, bool) if self.threshold is None else self.totals < self.threshold

    def growth(self, trend: Any) -> Any:
        """The factors that bring each period's money to the level of the last."""
        return 1.0 if trend is None else (1 + trend[..., None]) ** self.ages()

    def is_far_from_reference(self) -> bool:
        """Whether the periods' times are typically more than a factor of 2 from 1."""
        return self.exposure is not None and bool(np.abs(np.log(self.exposure)).mean() > np.log(2))

    def warnings(self, reference_exposure: Any) -> list[str]:
        """Reasons to doubt the scale of any result from these totals, in sentences."""
        found, exposure = [], np.prod([one for one in (self.exposure, self.size) if one is not None], axis=0)
        if reference_exposure is not None and float(reference_exposure) == 1 and exposure.min() > 2:
            found.append(f"The results are for an exposure of 1, but the periods have at least {exposure.min():,.6g}.")
        if not 1e-150 < (largest := float(np.abs(np.asarray(self.totals)).max())) < 1e150:
            found.append(f"Amounts near {largest:.0e} cannot be squared, so results may be lost: change their unit.")
        return found

    def log_jacobian(self) -> Any:
        """For each total, what restating it by size and a given trend adds to its log density."""
        xp = array_module(self)
        by_trend = (0.0 if self.trend is None else xp.log1p(self.trend)) * self.ages()
        return by_trend if self.size is None else by_trend - xp.log(self.size)


def array_module(tree: Any) -> Any:
    return jnp if is_traced(tree) else np


def reads_as_size(exposure_as: ExposureAs) -> bool:
    if not isinstance(exposure_as, str) or exposure_as not in ("time", "size"):
        raise FitError(f'exposure_as must be "time" or "size", but is {exposure_as!r:.80}.')
    return exposure_as == "size"


def fits_trend(trend: Numbers) -> bool:
    if isinstance(trend, str) and trend != "fit":
        raise FitError(f'trend must be a rate for each period, such as 0.03, or "fit", but is {trend!r:.80}.')
    return isinstance(trend, str)


def observe(
    totals: Numbers,
    exposure: Numbers,
    reference_exposure: Numbers,
    threshold: Numbers,
    trend: Numbers,
    exposure_as: ExposureAs,
) -> tuple[Observations, Any]:
    """The observations, and the exposure that the fitted process stands for (None without exposure)."""
    if lists_single_claims(totals):
        raise FitError(SINGLE_CLAIMS)
    if isinstance(totals, PeriodTotals) and totals.triangle is not None:
        for message in undeveloped_warnings(totals.triangle, "pass develop(totals).totals()"):
            warn(message)
    as_size, lengths = reads_as_size(exposure_as), np.ones(())
    if as_size and exposure is None and not (isinstance(totals, PeriodTotals) and totals.exposure is not None):
        raise FitError('Reading exposure as "size" needs an exposure for each period. Give exposure=... (--exposure).')
    if exposure is None and isinstance(totals, PeriodTotals):
        if totals.exposure is not None:
            exposure, lengths = totals.exposure, totals.lengths
            if reference_exposure is None:
                reference_exposure = totals.exposure[-1] / totals.lengths[-1]
        elif np.any(totals.lengths != 1):
            exposure = totals.lengths
    values = converted(totals, "totals")
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise FitError(
            f"totals must hold one number for each period, but has shape {values.shape}. Pass one column, or fit "
            "many series at once with jax.vmap."
        )
    if exposure is None and reference_exposure is not None:
        raise FitError("reference_exposure needs an exposure for each period. Give exposure too, or neither.")
    if exposure is not None:
        exposure = per_period(exposure, "exposure", values.size) * np.ones(values.size)
        if reference_exposure is None and is_readable(exposure) and exposure.size and exposure.min() > 2:
            warn(
                f"The results are for an exposure of 1, but the periods have at least {exposure.min():,.6g}. Give next "
                "period's as reference_exposure=..., or a premium and a capital will be for books of different sizes."
            )
        reference_exposure = scalar(1.0 if reference_exposure is None else reference_exposure, "reference_exposure")
        exposure = exposure / reference_exposure
    threshold = None if threshold is None else per_period(threshold, "threshold", values.size)
    trend = None if trend is None or fits_trend(trend) else scalar(trend, "trend", TREND)
    size = None
    if as_size:
        # A period seen only in part is still a shorter time, and not a smaller book.
        size, exposure = exposure / lengths, lengths * np.ones(values.size)
        values, threshold = values / size, None if threshold is None else threshold / size
    if is_readable(exposure) and np.all(exposure == 1):
        exposure = None
    if threshold is not None and is_readable((values, threshold)) and not np.any(values < threshold):
        threshold = None
    return Observations(values, exposure, threshold, trend, size), reference_exposure


def check_totals(data: Observations, source: Any, title: str, unknowns: int, *, signed: bool, fit_trend: bool) -> None:
    """Raise for totals that have no maximum of the likelihood. Traced ones are left to give NaN."""
    needs = f"Fitting the {title} family{' with a trend' if fit_trend else ''} needs at least {unknowns + 1} totals"
    period = source.period if isinstance(source, PeriodTotals) else "unknown"
    if data.totals.size <= unknowns:
        shorter = "" if period in ("month", None) else ", or total the claims over shorter ones (--period)"
        raise FitError(f"Too few totals. {needs}, but got {data.totals.size}. Add periods{shorter}.")
    if not is_readable(data):
        return

    def refuse(faulty: np.ndarray, fault: str, remedy: str) -> None:
        if faulty.any():
            raise FitError(f"{_subject(faulty, source, fault)}. {remedy}")

    refuse(
        np.isnan(data.totals),
        "missing (NaN)",
        "Fill them in, or remove those periods. A period with no claims has a total of 0.",
    )
    refuse(np.isinf(data.totals), "infinite", "Correct them, or remove those periods.")
    seen = ~data.censored()
    if not signed:
        censor = "to treat totals below an amount as censored, give it as threshold=... (--threshold)"
        can_lengthen = period not in ("year", None)
        refuse(
            seen & (data.totals < 0),
            "negative",
            "Aggregate claims are positive. Use totals before recoveries"
            f"{' or over longer periods (--period)' * can_lengthen}; or, {censor}. For net results, fit NIG or "
            "VarianceGamma.",
        )
        refuse(
            seen & (data.totals == 0),
            "zero",
            f"The {title} family gives every period a positive total. "
            + (f"Use longer periods (--period); or, {censor}." if can_lengthen else f"T{censor[1:]}."),
        )
    if seen.sum() <= unknowns:
        raise FitError(f"Too few totals reach the threshold. {needs} at or above it, but got {seen.sum()}. Lower it.")
    _refuse_constant(data, seen, fit_trend and not signed)


def _refuse_constant(data: Observations, seen: np.ndarray, fit_trend: bool) -> None:
    rates = (data.totals * data.growth(data.trend) / (1 if data.exposure is None else data.exposure))[seen]
    if fit_trend:
        ages = data.ages()[seen]
        rates = rates * np.exp(-np.polyfit(ages, np.log(rates), 1)[0] * ages)
    if np.ptp(rates) <= LEAST_SPREAD * np.abs(rates).max():
        exposed = data.exposure is not None or data.size is not None
        adjustments = ["exposure"] * exposed + ["trend"] * (fit_trend or data.trend is not None)
        after = f" after allowing for {listed(adjustments)}" if adjustments else ""
        raise FitError(
            f"The totals are constant{after}: all {rates.size:,} equal {rates[0]:.7g} to seven digits, which leaves "
            "no variation to fit. Check that they are the claims (--amount), and not a count, a budget or a premium."
        )


def _subject(faulty: np.ndarray, source: Any, fault: str) -> str:
    """Such as `2 totals of 30 are zero, at index 4 and 7`. Periods go by their labels where they have any."""
    places = np.flatnonzero(faulty)
    labels = source.periods if isinstance(source, PeriodTotals) else getattr(source, "index", None)
    if labels is None or callable(labels):
        where = f"at index {listed(places.tolist())}"
    else:
        names = [str(labels[place]) for place in places]
        where = f"for {listed([name if name.isprintable() else quoted(name) for name in names])}"
    return f"{counted(places.size, 'total')} of {faulty.size:,} {'is' if places.size == 1 else 'are'} {fault}, {where}"


def converted(value: Numbers, name: str) -> Any:
    if not is_traced(value) and hasattr(value, "isna"):
        value = value.astype(object).where(~value.isna(), np.nan)  # pandas' own missing value is not a number.
    value = as_double(value, name)
    return np.array(value) if is_readable(value) else value


def _checked(value: Any, name: str, domain: Domain) -> Any:
    domain.check(name, value)
    return value if is_readable(value) else jnp.where(domain.contains(value), value, jnp.nan)


def scalar(value: Numbers, name: str, domain: Domain = POSITIVE) -> Any:
    value = converted(value, name)
    if value.ndim:
        raise FitError(f"{name} must be one number, but has shape {value.shape}.")
    return _checked(value, name, domain)


def per_period(value: Numbers, name: str, size: int, domain: Domain = POSITIVE) -> Any:
    value = converted(value, name)
    if value.shape not in ((), (size,)):
        raise FitError(
            f"{name} must be one number, or one for each of the {size:,} totals, but has shape {value.shape}."
        )
    return _checked(value, name, domain)
