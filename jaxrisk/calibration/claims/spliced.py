"""Ordinary claims below a threshold, and a generalized Pareto tail above it."""

import dataclasses
import math
from typing import Any

import numpy as np

from jaxrisk.calibration.claims.amounts import Recorded, recorded
from jaxrisk.calibration.claims.body import condensed
from jaxrisk.calibration.claims.pareto import Excesses, Tail, Vector, survival
from jaxrisk.calibration.claims.severity import fit_severity
from jaxrisk.calibration.claims.severity_fit import SeverityFit, chart_of, estimate_rows
from jaxrisk.calibration.claims.thresholds import FEWEST_IN_TAIL, RULE, threshold_by_rule
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.core.arrays import Numbers, as_double, is_traced
from jaxrisk.core.display import Table, Tabular
from jaxrisk.processes.severities.empirical import Empirical
from jaxrisk.processes.severities.generalized_pareto import GeneralizedPareto
from jaxrisk.processes.severities.spliced import Spliced

_UNLIKELY_GAP = 1e-3


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class SplicedFit(Tabular):
    """A body and a tail, as `fit_spliced` returns them.

    Attributes:
        severity: The `Spliced` law of the claims that are recorded, before any policy limit.
        body: The `SeverityFit` of the body, or None where that is the claims themselves, or there is none.
        count: The number of claims.
        tail_count: How many of them exceed the threshold.
    """

    severity: Spliced
    body: SeverityFit | None
    count: int
    tail_count: int
    _tail: Tail
    _excesses: Excesses
    _ordinary: tuple[Vector, Vector]
    _by_rule: bool

    @property
    def threshold(self) -> float:
        """Where the tail begins."""
        return float(self.severity.threshold)

    @property
    def parameters(self) -> dict[str, float]:
        """The tail's `xi` and `beta`, and the `tail_probability`."""
        return {"xi": self._tail.xi, "beta": self._tail.beta, "tail_probability": self.tail_count / self.count}

    @property
    def standard_errors(self) -> dict[str, float]:
        """By name. Those of the tail are NaN for xi ≤ −1/2, where the estimates are not nearly normal."""
        share = self.tail_count / self.count
        variances = [*np.diagonal(self._tail.covariance), share * (1 - share) / self.count]
        return {name: math.sqrt(variance) for name, variance in zip(self.parameters, variances, strict=True)}

    @property
    def tail_log_likelihood(self) -> float:
        """The maximum for the excesses over the threshold."""
        return self._tail.log_likelihood

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader needs in order to interpret the fit, in sentences."""
        notes = [f"The threshold follows a rule: {RULE}. Try others too."] * self._by_rule
        if self.tail_count == self.count:
            notes.append("Every claim exceeds the threshold, so the law has no body.")
        if self.body is not None:
            notes.append(f"The body is {self.body.severity!r}.")
        if censored := int(self._excesses.censored.sum()):
            notes.append(f"At the policy limit: {censored:,} claims. The law is uncapped; retained(limit) caps it.")
        return tuple(notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons not to rely on the fit, in sentences."""
        xi, warnings = self._tail.xi, []
        if xi >= 1:
            warnings.append(
                "The tail has an infinite mean: unless claims are capped, no premium covers them in the long run."
            )
        if xi == -1:
            warnings.append("The tail's likelihood is greatest on the limit xi = -1, where excesses are uniform.")
        if xi < 0:
            warnings.append(
                f"The fitted tail allows no claim above {self.threshold - self._tail.beta / xi:,.6g}. If claims were "
                "capped, give their limit."
            )
        least = self._excesses.scaled.min() * self._excesses.unit
        if self.tail_count == self.count and survival(xi, self._tail.beta, least) ** self.count < _UNLIKELY_GAP:
            warnings.append(
                f"The fitted tail expects claims between {self.threshold:,.6g} and {self.threshold + least:,.6g}, and "
                "there are none. Give a threshold nearer to the smallest claim."
            )
        return tuple(warnings)

    def goodness_of_fit(self, seed: int = 0) -> float:
        """The p-value of Anderson and Darling's test of the tail, from 199 simulated samples that are each refitted.

        Args:
            seed: The seed of the simulation.
        """
        return self._excesses.p_value(seed)

    def _table(self) -> Table:
        caption = (
            f"A Pareto tail fitted to the {self.tail_count:,} of {self.count:,} claims above {self.threshold:,.10g}"
        )
        return Table(caption, estimate_rows(self.parameters, self.standard_errors), (*self.notes, *self.warnings))


def fit_spliced(
    amounts: Numbers,
    threshold: float | None = None,
    *,
    body: Any = Empirical,
    truncation: Numbers = 0,
    limit: Numbers = math.inf,
) -> SplicedFit:
    """Fit a generalized Pareto tail to the claims above a threshold, and a body to the others.

    The tail's ξ, of either sign but at least −1, and its β maximise the likelihood of the excesses. Its probability is
    the share of claims above the threshold. See McNeil (ASTIN Bulletin 27, 1997). The work is on the host, so it cannot
    be traced.

    Args:
        amounts: A vector of positive claims.
        threshold: Where the tail begins. By default the largest n^(2/3) of n claims form the tail, not counting those
            at the limit. Results can depend on it greatly, so try several. One at the truncation puts every claim in
            the tail, and leaves no body.
        body: `Empirical` for the claims themselves, condensed to at most 64 amounts with the same first three moments.
            Or a family that `fit_severity` takes, which is fitted with the tail's claims censored at the threshold.
        truncation: Claims below this were not recorded. One number, or one for each claim.
        limit: A claim recorded at this amount was at least as large. One number, or one for each claim.

    >>> import numpy as np
    >>> levels = (np.arange(1000) + 0.5) / 1000
    >>> fitted = fit_spliced(levels**-0.5)  # Pareto's law with xi = 1/2.
    >>> fitted.tail_count, round(fitted.parameters["xi"], 1)
    (100, 0.5)
    """
    if is_traced((amounts, threshold, truncation, limit)):
        raise TypeError(
            "fit_spliced cannot be used under jit, vmap or grad, since the tail's length depends on the data"
        )
    if body is not Empirical:
        chart_of(body)
    claims = recorded(amounts, truncation, limit)
    start = threshold_by_rule(claims) if threshold is None else _checked(threshold, claims)
    large, censored = claims.amounts > start, claims.censored()
    _require_a_tail(claims, start)
    excesses, ordinary = Excesses(claims.amounts[large] - start, censored[large]), condensed(claims.amounts[~large])
    tail, share = excesses.fit(), large.mean()
    if body is Empirical or claims.amounts.min() >= start:
        fitted, law, least = None, None if large.all() else Empirical(*ordinary), None
    else:
        fitted = fit_severity(body, np.minimum(claims.amounts, start), claims.truncation, start)
        law, least = fitted.severity, claims.truncation.min() or None
    severity = Spliced(law, GeneralizedPareto(tail.xi, tail.beta), start, share, least)
    return SplicedFit(severity, fitted, len(large), int(large.sum()), tail, excesses, ordinary, threshold is None)


def _checked(threshold: Numbers, claims: Recorded) -> float:
    value = as_double(threshold, "threshold")
    if value.ndim or not 0 < value < math.inf:
        raise FitError(f"the threshold must be one positive number, but is {threshold!r:.60}")
    if value >= (least := claims.amounts[claims.censored()].min(initial=math.inf)):
        raise FitError(f"the threshold must lie below the limit of {least:,.10g}, but is {value:,.10g}")
    return float(value)


def _require_a_tail(claims: Recorded, threshold: float) -> None:
    amounts, where = claims.amounts, f"the threshold of {threshold:,.10g}"
    if threshold < claims.truncation.max():
        raise FitError(f"{where} lies below a truncation of {claims.truncation.max():,.10g}: give a higher threshold")
    exact = amounts[(amounts > threshold) & ~claims.censored()]
    if len(exact) < FEWEST_IN_TAIL:
        raise FitError(
            f"a tail needs {FEWEST_IN_TAIL} or more claims of known size, but {where} leaves {len(exact)} above it"
        )
    if len(np.unique(exact)) < 3:
        raise FitError(f"a tail needs 3 or more different amounts, but {where} leaves {len(np.unique(exact))} above it")
