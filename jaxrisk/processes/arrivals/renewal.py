"""Claims that arrive after independent waits: the model of Sparre Andersen."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.processes.arrivals.base import Arrivals, Chain, Spell
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.claims.compound_poisson import CompoundPoisson
from jaxrisk.processes.derived.severities import ClaimSize, as_severity
from jaxrisk.processes.severities.exponential import Exponential, HyperExponential
from jaxrisk.processes.severities.mixing import shares
from jaxrisk.processes.severities.phase_type import PhaseType


class Renewal(Arrivals):
    """Claims with independent sizes, and independent waits between them. Time starts just after a claim.

    Exponential waits give `CompoundPoisson`. Hyperexponential waits bring claims in clusters, and Erlang waits, which
    are of phase type, bring them more regularly. See Asmussen and Albrecher (Ruin Probabilities, 2010), chapter VI.

    Args:
        waits: The law of the time from one claim to the next: `Exponential`, `HyperExponential` or `PhaseType`.
        severity: The law of one claim's size.

    >>> from jaxrisk import Exponential, HyperExponential
    >>> round(float(Renewal(HyperExponential([0.5, 0.5], [1, 2]), Exponential(rate=1 / 3)).mean()), 12)
    4.0
    """

    waits: Exponential | HyperExponential | PhaseType
    severity: ClaimSize

    def __post_init__(self) -> None:
        if not isinstance(self.waits, Exponential | HyperExponential | PhaseType):
            raise TypeError(
                "waits must be Exponential, HyperExponential or PhaseType (which covers Erlang laws), but is "
                f"{self.waits!r:.80}"
            )
        as_severity(self.severity)

    def _chain(self) -> Chain:
        """The phases of the wait. Each claim starts them again."""
        if isinstance(self.waits, PhaseType):
            initial, within = shares(self.waits.initial), self.waits.generator
        elif isinstance(self.waits, HyperExponential):
            initial, within = shares(self.waits.weights), -jnp.diag(self.waits.rates)
        else:
            initial, within = jnp.ones(1), -self.waits.rate.reshape(1, 1)
        restarts = jnp.outer(-within.sum(axis=1), initial)
        return Chain(within + restarts, initial, restarts, self._lines())

    def _lines(self) -> tuple[ClaimsProcess, ...]:
        return (CompoundPoisson(1.0, self.severity),)

    def _with_claims(self, change: Callable[[Any], Any]) -> "Renewal":
        return Renewal(self.waits, change(self._lines()[0]).severity)

    def _spell(self, key: Array, state: Array) -> tuple[Spell, Array]:
        first, second = jax.random.split(key)
        return Spell(state, self.waits.sample(first, state.shape), self.severity.sample(second, state.shape)), state
