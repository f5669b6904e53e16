"""Several families fitted to the same totals."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import jax

from jaxrisk.calibration.fitting.families import describe
from jaxrisk.calibration.fitting.likelihood import fit
from jaxrisk.calibration.fitting.observations import FitError
from jaxrisk.calibration.fitting.result import Fit
from jaxrisk.calibration.uncertainty.intervals import Interval
from jaxrisk.calibration.uncertainty.ranges import Ranges
from jaxrisk.core.arrays import Numbers
from jaxrisk.core.display import Table, Tabular
from jaxrisk.processes.base import LevyProcess
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian


class Significance(NamedTuple):
    """The outcome of a test. A small `p_value` speaks against the hypothesis.

    Args:
        statistic: The test's statistic.
        p_value: The probability of one at least as large, if the hypothesis holds.
    """

    statistic: float
    p_value: float


@jax.tree_util.register_pytree_node_class
class Comparison(Tabular, Mapping[str, Fit]):
    """The fits that `compare` made, by family name: `"gamma"`, `"inverse_gaussian"`, `"gig"` and so on."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        self._fits = dict(fits)

    def __getitem__(self, name: str) -> Fit:
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def best(self) -> Fit:
        """The fit with the lowest AIC, among those that converged if any did."""
        return min(self.values(), key=lambda one: (not one.converged, float(one.aic)))

    @property
    def likelihood_ratio_tests(self) -> dict[str, Significance]:
        """Tests of the gamma and the inverse Gaussian families within the GIG, for those fitted along with it.

        The statistic is twice the gain in log-likelihood. For the inverse Gaussian, λ = −1/2, it is asymptotically
        χ² with one degree of freedom. The gamma family lies on the boundary δ = 0, so its statistic is 0 in half of
        all samples and χ² in the rest (Self and Liang, JASA 82, 1987). That needs Var(1/X) to be finite; for a
        shape of 2 or less the test uses the plain χ², which errs towards keeping the gamma family.
        """
        general, tests = self.get("gig"), {}
        for name in ("gamma", "inverse_gaussian"):
            if general is not None and name in self and general.converged and self[name].converged:
                statistic = max(0.0, 2 * (float(general.log_likelihood) - float(self[name].log_likelihood)))
                if name == "gamma" and general.limit == "gamma":
                    statistic = 0.0
                halved = name == "gamma" and statistic > 0 and float(self[name].process.shape) > 2
                tests[name] = Significance(statistic, math.erfc(math.sqrt(statistic / 2)) / (2 if halved else 1))
        return tests

    def capital_interval(
        self,
        probability: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
        level: float = 0.9,
    ) -> Interval:
        """The range of capital over the GIG processes that the totals do not reject, whichever families were fitted.

        It is a profile-likelihood interval, widened upwards for heavy tails, and computed on the host to about 1%. An
        end is infinite if the totals allow certain ruin, an infinite mean, or a capital over 1e12 times the largest of
        them. Net results are refused.

        Args:
            probability: The probability of ruin to allow, from 1e-7. For a smaller one the ends are NaN.
            theta: A loading that each process charges on its own mean, as if the premium will follow the claims.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            interest: The force of interest that the surplus earns in one period.
            level: The share of series for which the interval should hold the true value.

        >>> from jaxrisk import Gamma
        >>> fits = compare([12, 7, 30, 9, 16, 21, 14, 11, 19, 8, 25, 13], [Gamma])
        >>> [round(end) for end in fits.capital_interval(0.005, premium=20, horizon=1)]
        [13, 238]
        """
        return self._ranges.capital(probability, level, theta, premium, horizon, interest)

    def ruin_interval(
        self,
        u: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
        level: float = 0.9,
    ) -> Interval:
        """The range of ψ over the same processes as `capital_interval`. A vector of surpluses gives a pointwise band.

        Args:
            u: The initial surplus.
            theta: A loading that each process charges on its own mean, as if the premium will follow the claims.
            premium: The premium for one period, the same for every process. Give this or `theta`.
            horizon: The periods within which ruin counts. None is any time.
            interest: The force of interest that the surplus earns in one period.
            level: The share of series for which the interval should hold the true value.
        """
        return self._ranges.ruin(u, level, theta, premium, horizon, interest)

    @functools.cached_property
    def _ranges(self) -> Ranges:
        return Ranges(list(self.values()))

    def tree_flatten(self) -> tuple[tuple[Fit, ...], tuple[str, ...]]:
        """The fits and their names, for JAX."""
        return tuple(self.values()), tuple(self)

    @classmethod
    def tree_unflatten(cls, names: tuple[str, ...], fits: Iterable[Fit]) -> "Comparison":
        """The reverse of `tree_flatten`.

        Args:
            names: The families' names.
            fits: Their fits.
        """
        return cls(dict(zip(names, fits, strict=True)))

    def _table(self) -> Table | None:
        if any(one._table() is None for one in self.values()):
            return None
        best, tests = self.best, self.likelihood_ratio_tests
        rows = [("family", "log-likelihood", "AIC", "BIC", "p within GIG", "parameters")]
        for name, one in self.items():
            parameters = ", ".join(f"{key} {float(value):.4g}" for key, value in one._estimates().items())
            p_value = f"{tests[name].p_value:.2g}" if name in tests else ""
            rows.append(
                (one.title, f"{one.log_likelihood:.3f}", f"{one.aic:.2f}", f"{one.bic:.2f}", p_value, parameters)
            )
        notes = [note for one in self.values() for note in (*one._limit_notes(), *one.warnings)]
        return Table(f"Fits to {best.count:,} totals; {best.title} has the best AIC", rows, notes + best._data_notes())

    def _brief(self) -> str:
        return f"Comparison({self._fits!r})"


def compare(
    totals: Numbers, families: Iterable[type[LevyProcess]] = (Gamma, InverseGaussian, GIG), **options: Any
) -> Comparison:
    """Fit each family to the same totals, with the options of `fit`.

    The result maps family names to fits. Its `best` has the lowest AIC = 2k − 2·log-likelihood (Akaike, IEEE
    Transactions on Automatic Control 19, 1974). Families that fit equally well can still disagree about ψ.

    Args:
        totals: As in `fit`.
        families: The classes to fit.
        **options: The options of `fit`.

    >>> from jaxrisk import Gamma, InverseGaussian
    >>> compare([12, 7, 30, 9, 16, 21], [Gamma, InverseGaussian]).best.name
    'inverse_gaussian'
    """
    if isinstance(totals, type) or isinstance(families, type | str):
        raise TypeError("compare takes the totals, then a list of families: compare(totals, [Gamma, GIG])")
    named = {describe(family).name: family for family in families}
    if not named:
        raise FitError("families is empty. Give at least one, such as jaxrisk.Gamma.")
    return Comparison({name: fit(family, totals, **options) for name, family in named.items()})
