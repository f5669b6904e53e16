"""The shares of a company's capital, by differentiating through the fit to its summed totals."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import Fit
from jaxrisk.calibration.lines.alone import best_fit, fit_alone, has_finite_mean
from jaxrisk.calibration.lines.columns import by_line
from jaxrisk.calibration.lines.dependence import as_independent, correlations
from jaxrisk.calibration.lines.doubts import line_warnings
from jaxrisk.calibration.lines.result import Allocation
from jaxrisk.calibration.lines.slopes import Slopes, gig_parameters, is_slow, slopes
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.core.parameters import Domain
from jaxrisk.core.progress import tracked
from jaxrisk.data.period_totals import PeriodTotals
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian
from jaxrisk.ruin.capital import required_capital
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.sensitivities import sensitivities

Capital: TypeAlias = Callable[[RiskModel], float]

_FAMILIES = (Gamma, InverseGaussian, GIG)
_MOST_BLOCKS = 20


def capital_by_line(
    totals: Any,
    probability: Numbers,
    *,
    theta: Numbers = None,
    premium: Numbers = None,
    horizon: Numbers = None,
    family: type | None = None,
    level: float | None = 0.9,
    exposure: Any = None,
    **options: Any,
) -> Allocation:
    """Share a company's capital among lines that need not be independent.

    The capital is that of the fit to the summed totals. Give each line a weight, which multiplies its claims and its
    exposure in every period. Its share is the derivative of the capital in that weight, through the fit and at a
    fixed loading. These are Euler's shares, as in `allocate_capital`, and they add up to the capital. The lines'
    dependence is what their totals show, with no copula. The intervals are the jackknife's, which leaves out each
    period in turn, or each of 20 runs of periods.

    Args:
        totals: What `read_claims(..., by=COLUMN)` returns, or a dictionary or data frame with a column of totals for
            each line. NaN marks periods before a line began or after it ended.
        probability: The probability of ruin that the capital is set for.
        theta: The loading, which every line is charged.
        premium: The company's premium for one period, instead of `theta`. Every line is charged the loading that it
            implies.
        horizon: Count only ruin within so many periods.
        family: `Gamma`, `InverseGaussian` or `GIG`. By default the company and each line get that with the lowest AIC.
        level: The confidence level of the intervals, or None for no intervals.
        exposure: A column for each line, like `totals`, or one for the whole company. The default is that from
            `read_claims`. Results refer to the last period's.
        **options: The other options of `fit`, for the company and for each line alone.

    Raises:
        FitError: If the summed totals cannot be fitted, or their fit has an infinite mean.

    The examples are in the guide to lines.
    """
    if family is not None and family not in _FAMILIES:
        raise TypeError(f"family must be jaxrisk.Gamma, jaxrisk.InverseGaussian or jaxrisk.GIG, but is {family!r:.80}")
    asked = {"probability": probability, "theta": theta, "premium": premium, "horizon": horizon, "level": level}
    for name, value in asked.items():
        if value is not None and as_double(value, name).ndim:
            raise ValueError(f"{name} must be one number, but has shape {np.shape(value)}")
    if level is not None:
        Domain(0.0, 1.0).check("level", level)
    claims, families = by_line(totals, exposure), _FAMILIES if family is None else (family,)
    company = Company(claims, best_fit(claims, families, options), families, options, level)
    loading = float(RiskModel(company.fit.process, theta=theta, premium=premium).loading())
    return company.allocation(
        loading, horizon, lambda model: float(required_capital(model, probability, horizon=horizon))
    )


class Company:
    """The work on a company's lines that no loading, probability or horizon changes.

    `fit` is that to the summed totals, made with `options`. Each line alone gets the best of `families`.
    """

    def __init__(
        self, claims: PeriodTotals, fit: Fit, families: Sequence[type], options: Mapping[str, Any], level: float | None
    ) -> None:
        if not has_finite_mean(fit):
            raise FitError(
                f"The {fit.title} fit to the summed totals has an infinite mean, so there is no loading to charge the "
                "lines, and no shares. Choose another family (--family)."
            )
        self.claims, self.fit, self.level = claims, fit, level
        quick = [family for family in _FAMILIES if not is_slow(family, fit)]
        self.families = families if len(families) == 1 else quick
        self.line_fits: dict[str, Fit] = {}
        self.unfitted: dict[str, str] = {}
        for name in tracked(list(claims.lines), "Fitting the lines", None):
            try:
                self.line_fits[name] = fit_alone(claims.lines[name], claims, self.families, options)
            except FitError as error:
                self.unfitted[name] = str(error)
        self.current = [name for name in self.line_fits if claims.lines[name].span.stop == len(claims)]
        self.correlations = correlations(claims, fit, self.line_fits)
        self._independent = as_independent(claims, fit, {name: self.line_fits[name] for name in self.current})
        self._slopes = slopes(fit, claims, np.ones(len(claims), bool))

        # The fit whose jackknife gives the widths of the intervals.
        self.jackknifed = fit if type(fit.process) in quick or level is None else best_fit(claims, quick, options)
        periods = np.arange(len(claims))
        blocks = [] if level is None else np.array_split(periods, min(len(claims), _MOST_BLOCKS))
        self._replicates = [
            slopes(self.jackknifed, claims, ~np.isin(periods, block)) for block in tracked(blocks, "Intervals", None)
        ]

    def allocation(self, theta: float, horizon: Numbers, capital: Capital) -> Allocation:
        """The shares of `capital(model)`, which is against ruin by `horizon`."""

        def priced(parameters: Any) -> RiskModel:
            return RiskModel(GIG(*parameters), theta=theta)

        def fractions(fitted: Slopes, amount: float | None = None) -> np.ndarray:
            """∂ψ/∂weight at the capital, which by the implicit function theorem is in proportion to the shares."""
            lam, _, gamma = fitted.parameters
            if np.isfinite(fitted.parameters).all() and (gamma > 0 or lam < -1):
                model = priced(fitted.parameters)
                if 0 < (amount := capital(model) if amount is None else amount) < math.inf:
                    found = sensitivities(model, amount, horizon=horizon)
                    # On a limit the fit stays there, and ψ may have no derivative across it.
                    free = [True, *(fitted.parameters[1:] > 0)]
                    changes = fitted.by_weight @ np.where(free, [found[key] for key in ("lam", "delta", "gamma")], 0.0)
                    return changes / changes.sum()
            return np.full(len(fitted.by_weight), np.nan)

        names, total = list(self.claims.lines), capital(priced(gig_parameters(self.fit.process)))
        shares = np.zeros(len(names)) if total == 0 else total * fractions(self._slopes, total)
        allocated, alone = dict(zip(names, shares.tolist(), strict=True)), dict.fromkeys(names, math.nan)
        for name in tracked(list(self.line_fits), "Capital of each line", None):
            alone[name] = capital(priced(gig_parameters(self.line_fits[name].process)))
        warnings, intervals = list(line_warnings(self.claims, self.unfitted)), {}
        if self.level is not None:
            reach = total * _half_widths(np.array([fractions(one) for one in self._replicates]), self.level)
            intervals = {
                name: Interval(*ends) for name, *ends in zip(names, shares - reach, shares + reach, strict=True)
            }
            if np.isfinite(shares).all() and total > 0 and np.isnan(reach).any():
                warnings.append(
                    "The shares have no intervals, and cannot be relied on: leaving out some of the periods leaves a "
                    "fit with no finite, positive capital."
                )
        return Allocation(
            capital=total,
            allocated=allocated,
            intervals=intervals,
            alone=alone,
            diversification=sum(alone[name] - allocated[name] for name in self.current) if self.current else math.nan,
            independent=math.nan if self._independent is None else capital(RiskModel(self._independent, theta=theta)),
            correlations=self.correlations,
            fit=self.fit,
            line_fits=self.line_fits,
            unfitted=self.unfitted,
            warnings=tuple(warnings),
            excess_claims=_excess_claims(self.claims, self.fit),
        )


def _excess_claims(claims: PeriodTotals, fit: Fit) -> dict[str, float]:
    """The derivative of the log of the company's mean loss ratio in each line's weight."""
    own = {name: line.exposure for name, line in claims.lines.items() if line.exposure is not None}
    if claims.exposure is None or not np.allclose(sum(own.values()), claims.exposure):
        return {}
    growth = (1 + float(0.0 if fit.trend is None else fit.trend)) ** np.arange(len(claims) - 1, -1, -1)
    ratios = growth * claims.totals / claims.exposure
    # As time, the mean ratio is that of the sums. As size, every period's ratio counts alike.
    weights = np.ones(len(claims)) if fit.exposure_as == "size" else claims.exposure
    level = ratios if fit.exposure_as == "size" else np.average(ratios, weights=weights)
    excess = {name: (growth * claims.lines[name].totals - level * own[name]) / claims.exposure for name in own}
    return {name: float(np.sum(weights * one) / np.sum(weights * ratios)) for name, one in excess.items()}


def _half_widths(replicates: np.ndarray, level: float) -> np.ndarray:
    """The jackknife's standard errors times Student's t. A share is much like a slope, which costs two degrees."""
    from scipy.special import stdtrit

    count = len(replicates)
    return stdtrit(count - 2, (1 + level) / 2) * np.sqrt((count - 1) * replicates.var(axis=0))
