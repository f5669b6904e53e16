"""What a fit returns."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.calibration.fitting.families import describe, parameter_names
from jaxrisk.calibration.fitting.observations import ExposureAs, Observations, array_module
from jaxrisk.core.arrays import is_readable
from jaxrisk.core.display import Table, Tabular

_LIMIT_NOTES = {
    "gamma": "The GIG's maximum lies on the limit delta = 0, where it is the gamma process.",
    "inverse_gamma": "The GIG's maximum lies on the limit gamma = 0, where totals are inverse gamma: the tail "
    "falls like a power, and there is no adjustment coefficient.",
    "normal": "The {} likelihood is greatest in the limit of a normal law: the results show no excess kurtosis. The "
    "fit stands just short of that limit, and only its mean and variance are determined.",
    "one_sided": "The {} likelihood is greatest in the limit where all jumps have one sign. The fit stands just "
    "short of that limit, and the results say nothing of jumps the other way.",
}


class ConvergenceWarning(UserWarning):
    """An optimiser stopped before it reached a maximum."""


class Fit(Tabular, eqx.Module):
    """A maximum-likelihood fit, as `fit` returns it. It is a pytree, so it passes through `jit` and `vmap`.

    Attributes:
        process: The fitted process. S(1) is the total of one period, at `reference_exposure` if there is one.
        log_likelihood: The maximum, for the totals as they were given.
        aic: 2k − 2·log_likelihood, for k estimated parameters. One that ends on a limit still counts.
        bic: k·log(count) − 2·log_likelihood.
        covariance: The inverse of the observed information, in the order of `standard_errors`. A parameter on
            its limit is held there, and has NaN in its row and column.
        converged: Whether the maximum was reached. It is False, and the numbers NaN, for traced invalid totals.
        trend: The rate of growth in a period, given or fitted, or None.
        reference_exposure: The exposure that S(1) stands for, or None.
    """

    process: Any
    log_likelihood: Array
    aic: Array
    bic: Array
    covariance: Array
    converged: Array
    trend: Any
    reference_exposure: Any
    _data: Observations
    _limit: Array

    @property
    def name(self) -> str:
        """The family's key in `FAMILIES` and in a `Comparison`."""
        return describe(type(self.process)).name

    @property
    def title(self) -> str:
        """The family's name in a sentence."""
        return describe(type(self.process)).title

    @property
    def count(self) -> int:
        """The number of totals, censored ones included."""
        return self._data.totals.shape[-1]

    @property
    def parameters(self) -> dict[str, Array]:
        """The parameters of `process`, by name."""
        return {name: getattr(self.process, name) for name in parameter_names(type(self.process))}

    @property
    def standard_errors(self) -> dict[str, Any]:
        """By name, with `"trend"` if that was fitted. NaN on a limit, where the estimate is not nearly normal."""
        xp = array_module(self.covariance)
        errors = xp.sqrt(xp.diagonal(xp.asarray(self.covariance), axis1=-2, axis2=-1))
        return {name: errors[..., index][()] for index, name in enumerate(self._estimates())}

    @property
    def on_limit(self) -> Any:
        """Whether the maximum lies on a limit of the family. Unlike `limit`, it can be traced."""
        return array_module(self._limit).asarray(self._limit) != 0

    @property
    def limit(self) -> Any:
        """The name of the limit on which the maximum lies, or None; for a batch, an array of them.

        The GIG has `"gamma"` (δ = 0) and `"inverse_gamma"` (γ = 0). NIG and variance gamma have `"normal"` and
        `"one_sided"`, which they only approach.
        """
        first, second = describe(type(self.process)).chart.limits or (None, None)
        return np.array([None, second, first])[np.asarray(self._limit)]

    @property
    def adjusted_totals(self) -> Any:
        """The totals at the level of the last period. Each keeps its own exposure."""
        xp, data = array_module(self), self._data
        totals = xp.asarray(data.totals) if data.size is None else xp.asarray(data.totals) * xp.asarray(data.size)
        return totals * data.growth(None if self.trend is None else xp.asarray(self.trend))

    @property
    def exposure(self) -> Any:
        """Each period's exposure in units of `reference_exposure`, or None."""
        time, size = self._data.exposure, self._data.size
        return time if size is None else size if time is None else time * size

    @property
    def exposure_as(self) -> ExposureAs:
        """How the exposure was read: `"time"`, also where there is none, or `"size"`."""
        return "time" if self._data.size is None else "size"

    @property
    def censored(self) -> Any:
        """For each total, whether it lies below the threshold."""
        return self._data.censored()

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader needs in order to interpret a single fit, in sentences."""
        caveat = " Standard errors hold the fit on that limit; the bootstrap lets it leave." * (self.name == "gig")
        held = [note + caveat for note in self._limit_notes()]
        return (*held, *self._data_notes())

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons not to rely on a single fit, in sentences."""
        warnings = []
        if not self.converged:
            warnings.append(f"The {self.title} fit did not converge: its parameters may not maximise the likelihood.")
        if self.limit == "inverse_gamma" and float(self.process.lam) >= -1:
            warnings.append("The GIG fit has an infinite mean, so under it ultimate ruin is certain at any premium.")
        if self.name == "variance_gamma" and np.any(np.asarray(self._data.totals) == 0):
            warnings.append(
                "A result of exactly 0 makes the variance gamma likelihood infinite for C <= 1/2, so this fit is at "
                "best a local maximum. The NIG family has no such pole."
            )
        return (*warnings, *self._data.warnings(self.reference_exposure))

    def _fits_trend(self) -> bool:
        return self.trend is not None and self._data.trend is None

    def _estimates(self) -> dict[str, Any]:
        return self.parameters | ({"trend": self.trend} if self._fits_trend() else {})

    def _limit_notes(self) -> list[str]:
        return [] if self.limit is None else [_LIMIT_NOTES[self.limit].format(self.title)]

    def _data_notes(self) -> list[str]:
        notes = []
        if self.exposure_as == "size":
            notes.append(
                f"Exposure is read as size: totals are scaled to an exposure of {float(self.reference_exposure):,.10g}."
            )
        elif self.reference_exposure is not None:
            notes.append(f"One unit of time stands for an exposure of {float(self.reference_exposure):,.10g}.")
        if censored := int(np.sum(self.censored)):
            notes.append(f"Below the threshold, and so censored: {censored:,} of the {self.count:,} totals.")
        if self.trend is not None:
            kind = "fitted" if self._fits_trend() else "given"
            notes.append(f"Amounts are at the last period's level, by a {kind} trend of {self.trend:.2%} a period.")
        return notes

    def _table(self) -> Table | None:
        if not is_readable(self) or jnp.ndim(self.aic):
            return None
        rows = [("parameter", "estimate", "standard error")]
        for (name, value), error in zip(self._estimates().items(), self.standard_errors.values(), strict=True):
            rows.append((name, f"{float(value):.6g}", "none" if np.isnan(error) else f"{error:.3g}"))
        criteria = f"Log-likelihood {self.log_likelihood:.3f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}."
        caption = f"The {self.title} family fitted to {self.count:,} totals"
        return Table(caption, rows, (criteria, *self.notes, *self.warnings))

    def _brief(self) -> str:
        return f"Fit({self.process!r}, count={self.count})"
