"""What `fit_severity` returns."""

from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import Array

from jaxrisk.calibration.claims.charts import Chart, ExponentialChart, LogNormalChart, LomaxChart, WeibullChart
from jaxrisk.calibration.claims.domain_chart import domain_chart
from jaxrisk.calibration.claims.gig_charts import GammaChart, GIGChart, InverseGaussianChart
from jaxrisk.calibration.fitting.observations import array_module
from jaxrisk.core.arrays import is_readable
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import parameter_fields
from jaxrisk.processes.severities.base import Severity

_KINDS = (ExponentialChart, GammaChart, InverseGaussianChart, GIGChart, LogNormalChart, WeibullChart, LomaxChart)
CHARTS: dict[type, Chart] = {kind.family: kind() for kind in _KINDS}
"""The families with coordinates of their own, which reach their limits exactly. Any other has a `DomainChart`."""

_LIMITS = {
    "pareto": "in or next to the limit where claims above the truncation follow Pareto's law",
    "exponential": "in the limit of an exponential law: the claims show no heavier tail",
    "zero_shape": "in the limit shape = 0",
    "zero_delta": "in the limit delta = 0",
    "zero_gamma": "in the limit gamma = 0, where the mean is infinite",
    "gamma": "on the limit delta = 0, where the density is that of a gamma law",
    "inverse_gamma": "on the limit gamma = 0, where claims are inverse gamma and the tail falls like a power",
    "edge": "far out towards a limit of the family: a law with fewer parameters would fit as well",
}


def chart_of(family: object) -> Chart:
    if not isinstance(family, type) or not (family in CHARTS or issubclass(family, Severity)):
        raise TypeError(f"family must be a class of claim sizes, such as jaxrisk.Weibull, but is {family!r:.80}")
    return CHARTS.get(family) or domain_chart(family)


class SeverityFit(Tabular, eqx.Module):
    """A law of claim sizes, as `fit_severity` returns it. It is a pytree, so it passes through `jit` and `vmap`.

    Attributes:
        severity: The law from the ground up. It stands just short of a limit that the family only approaches.
        log_likelihood: The greatest value, limits included, for the amounts as they were given.
        aic: 2k − 2·log_likelihood, for k parameters. One that ends on a limit still counts.
        bic: k·log(count) − 2·log_likelihood.
        covariance: The inverse of the observed information, in the order of `parameters`. A parameter that a limit
            sets has NaN in its row and column.
        converged: Whether the maximum was reached. It is False, and the numbers NaN, for traced invalid amounts.
        count: The number of claims.
        censored_count: How many of them lie at their policy limit.
    """

    severity: Any
    log_likelihood: Array
    aic: Array
    bic: Array
    covariance: Array
    converged: Array
    count: Array
    censored_count: Array
    _truncation: Array
    _limit: Array

    @property
    def name(self) -> str:
        """The family's name in the program's JSON."""
        return chart_of(type(self.severity)).name

    @property
    def title(self) -> str:
        """The family's name in a sentence."""
        return chart_of(type(self.severity)).title

    @property
    def parameters(self) -> dict[str, Array]:
        """The parameters of `severity`, by name."""
        return {
            field.name: getattr(self.severity, field.name)
            for field in parameter_fields(self.severity)
            if field.default is not None
        }

    @property
    def standard_errors(self) -> dict[str, Any]:
        """By name. NaN for a parameter that a limit sets."""
        xp = array_module(self.covariance)
        errors = xp.sqrt(xp.diagonal(xp.asarray(self.covariance), axis1=-2, axis2=-1))
        return {name: errors[..., index][()] for index, name in enumerate(self.parameters)}

    @property
    def on_limit(self) -> Any:
        """Whether the maximum lies on a limit of the family. Unlike `limit`, it can be traced."""
        return array_module(self._limit).asarray(self._limit) != 0

    @property
    def limit(self) -> Any:
        """The name of the family's limit on which the maximum lies, or None; for a batch, an array of them.

        The names are `"pareto"`, `"exponential"`, `"gamma"`, `"inverse_gamma"`, `"zero_shape"`, `"zero_delta"` and
        `"zero_gamma"`; and `"edge"` for any limit of a family that has no names for them.
        """
        return np.array([None, *chart_of(type(self.severity)).limits])[np.asarray(self._limit)]

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader needs in order to interpret a single fit, in sentences."""
        notes = [] if self.limit is None else [f"The {self.title} likelihood is greatest {_LIMITS[self.limit]}."]
        if (truncation := float(self._truncation)) > 0:
            notes.append(
                f"The law includes claims below the truncation of {truncation:,.10g}, of which the data say nothing. "
                "Do not pair it with the number of recorded claims: fit_spliced gives the law of those."
            )
        if censored := int(self.censored_count):
            notes.append(f"At the policy limit: {censored:,} claims. The law is uncapped; retained(limit) caps it.")
        return tuple(notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons not to rely on a single fit, in sentences."""
        warnings = []
        if not self.converged:
            warnings.append(f"The {self.title} fit did not converge: its parameters may not maximise the likelihood.")
        if not bool(self.severity.has_finite_mean()):
            warnings.append(
                f"The {self.title} fit has an infinite mean: unless claims are capped, no premium covers them in the "
                "long run."
            )
        return tuple(warnings)

    def _table(self) -> Table | None:
        if not is_readable(self) or np.ndim(self.aic):
            return None
        criteria = f"Log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}."
        caption = f"The {self.title} family fitted to {int(self.count):,} claims"
        rows = estimate_rows(self.parameters, self.standard_errors)
        return Table(caption, rows, (criteria, *self.notes, *self.warnings))

    def _brief(self) -> str:
        return f"SeverityFit({self.severity!r})"


def estimate_rows(estimates: dict[str, Any], errors: dict[str, Any]) -> list[tuple[str, str, str]]:
    rows = [
        (name, f"{float(value):.6g}", "none" if np.isnan(errors[name]) else f"{errors[name]:.3g}")
        for name, value in estimates.items()
    ]
    return [("parameter", "estimate", "standard error"), *rows]
