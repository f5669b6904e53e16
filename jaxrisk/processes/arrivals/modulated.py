"""Claims that come in good and bad spells."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.core.parameters import PROBABILITY, REAL, Constraint, parameter
from jaxrisk.processes.arrivals.base import Arrivals, Chain, Spell, stationary_law
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.severities.mixing import choose, shares, sums_to_one
from jaxrisk.processes.severities.phase_type import connections

_ROUNDING = 1e-9  # A row sum this small beside the row's rates counts as 0.


class MarkovModulated(Arrivals):
    """Claims that follow one process in each state of a Markov chain, such as the good and bad spells of a cycle.

    The premium is the same in every state. The derivative in a switching rate moves the diagonal with it, so that the
    row still sums to 0, and that in a diagonal entry is 0. See Asmussen and Albrecher (Ruin Probabilities, 2010),
    chapter VII.

    Args:
        generator: The rate of switching from each state (a row) to each other (a column). Each row sums to 0, so a
            spell in state i lasts −1/generator[i, i] on average. Some state must be within reach of all the others.
        claims: A list with the claims process of each state.
        initial: The probability of each state at time 0. The default is the chain's long-run law.

    >>> from jaxrisk import Gamma
    >>> cycle = MarkovModulated([[-0.25, 0.25], [1, -1]], [Gamma(shape=2, rate=1), Gamma(shape=7, rate=1)])
    >>> round(float(cycle.mean()), 12)
    3.0
    """

    generator: Numbers = parameter(REAL, ndim=2)
    claims: Sequence[ClaimsProcess]  # type: ignore[misc]  # `parameter` is no default.
    initial: Numbers = parameter(PROBABILITY, ndim=1, default=None)

    _claims_within_spells = True

    def __post_init__(self) -> None:
        if not (isinstance(self.claims, list | tuple) and self.claims):
            raise TypeError(f"claims must be a list with a claims process for each state, but is {self.claims!r:.80}")
        for state, claims in enumerate(self.claims):
            if not isinstance(claims, ClaimsProcess):
                raise TypeError(f"claims[{state}] must be a claims process such as Gamma, but is {claims!r:.80}")
        self.claims = tuple(self.claims)
        REAL.check("generator", as_double(self.generator, "generator"))  # Entry by entry, so as to name the place.
        super().__post_init__()

    def joint_constraints(self) -> Iterator[Constraint]:
        count, shape = len(self.claims), self.generator.shape
        if shape[-2:] != (count, count):
            raise ValueError(f"generator must be {count} by {count}, a row for each of claims, but has shape {shape}")
        if self.initial is not None:
            if self.initial.shape[-1] != count:
                raise ValueError(f"initial must have {count} entries, one a state, but has {self.initial.shape[-1]}")
            yield sums_to_one("initial", self.initial)
        between, leads = self.generator * (1 - np.eye(count)), connections(self.generator)
        for state in range(count):
            row, rates = self.generator[..., state, :], between[..., state, :]
            name, shown = f"row {state} of generator (counting from 0)", {"the row": row}
            yield Constraint((rates >= 0).all(axis=-1), f"{name} must not be negative off the diagonal", shown)
            yield Constraint(abs(row.sum(axis=-1)) <= _ROUNDING * rates.sum(axis=-1), f"{name} must sum to 0", shown)
        for state in range(1, count):
            yield Constraint(
                leads[..., : state + 1, :].all(axis=-2).any(axis=-1),
                f"row {state} of generator (counting from 0) must lead to a state that the rows above it lead to: for "
                "regimes that never meet, use an Ensemble",
                {},
            )

    def _chain(self) -> Chain:
        generator = self._rates() - jnp.diag(self._rates().sum(axis=1))
        initial = stationary_law(generator) if self.initial is None else shares(self.initial)
        return Chain(generator, initial, jnp.eye(len(generator)), self._lines())

    def _rates(self) -> Array:
        return self.generator * (1 - np.eye(len(self.claims)))

    def _lines(self) -> tuple[ClaimsProcess, ...]:
        return tuple(self.claims)

    def _with_claims(self, change: Callable[[Any], Any]) -> "MarkovModulated":
        return MarkovModulated(self.generator, [change(claims) for claims in self.claims], self.initial)

    def _spell(self, key: Array, state: Array) -> tuple[Spell, Array]:
        (first, second), rates = jax.random.split(key), self._rates()[state]
        length = jax.random.exponential(first, state.shape) / jnp.abs(rates.sum(axis=-1))
        return Spell(state, length, jnp.zeros(state.shape)), choose(second, state.shape, shares(rates)).astype(
            state.dtype
        )
