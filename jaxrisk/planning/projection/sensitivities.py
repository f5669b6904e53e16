"""The derivatives of a projection in the numbers of its plan, as pytrees and as a table."""

import functools
import re
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import is_readable
from jaxrisk.core.display import Table, Tabular
from jaxrisk.core.parameters import named_parameters
from jaxrisk.core.programs import jit
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.projection.figures import Kind
from jaxrisk.planning.projection.inputs import Terms, terms_of
from jaxrisk.planning.projection.simulation import Settings, Simulation, priced
from jaxrisk.planning.projection.slopes import PARTS
from jaxrisk.processes.forecast import Forecast


class PlanSensitivities(Tabular):
    """The derivatives of three figures in each number of a plan, with every other number held as it is.

    So a layer with a `price` keeps it when its retention moves, while one with a `loading` is priced again. At a
    retention that touches the layer below, each derivative moves that layer alone.

    Attributes:
        capital: The derivatives of the required capital, as a pytree like the plan.
        ruin: Those of the probability of ruin from the surplus `u`, which does not move with the plan.
        profit: Those of the expected profit.
        standard_errors: A pytree like the plan for each of "capital", "ruin" and "profit".
        probability: The probability of ruin that the capital allows.
        u: The surplus whose ruin is in question.
        year: The last year that counts.
    """

    def __init__(
        self, plan: Plan, probability: Array, u: Array, year: int, values: tuple[Plan, ...], errors: tuple[Plan, ...]
    ) -> None:
        self._plan, self.probability, self.u, self.year = plan, probability, u, year
        self.capital, self.ruin, self.profit = values
        self.standard_errors = dict(zip(("capital", "ruin", "profit"), errors, strict=True))

    def _table(self) -> Table | None:
        if not is_readable(self.capital):
            return None
        columns = [
            [f"{value + 0.0:.3g} ± {error:.1g}" for value, error in zip(*map(jax.tree.leaves, pair), strict=True)]
            for pair in zip((self.capital, self.ruin, self.profit), self.standard_errors.values(), strict=True)
        ]
        rows = [
            (self._label(name), f"{float(value):.6g}", *cells)
            for (name, value, _), *cells in zip(named_parameters(self._plan), *columns, strict=True)
            if name != "surplus" and np.isfinite(value)
        ]
        caption = (
            f"Derivatives to the end of year {self.year}: of the capital for a {100 * float(self.probability):g}% "
            f"chance of ruin, of the chance of ruin from {float(self.u):.4g}, and of the expected profit"
        )
        note = "Each holds every other number of the plan fixed. After ± is the standard error."
        return Table(caption, [("term", "value", "capital", "ruin", "profit"), *rows], [note])

    def _label(self, name: str) -> str:
        if found := re.fullmatch(r"reinsurance\.(\d+)\.(\w+)", name):
            return f"reinsurance[{found[1]}].{found[2]} ({type(self._plan.reinsurance[int(found[1])]).__name__})"
        return name

    def _brief(self) -> str:
        return "PlanSensitivities(traced)"


def in_plan(
    simulation: Simulation, forecast: Forecast, plan: Plan, settings: Settings, kind: Kind, argument: Array, year: int
) -> tuple[Plan, Plan]:
    """A figure's gradient in the plan, and its standard errors. For the mean loss, it is that of the profit."""
    parts, _, roughness = simulation.slopes(kind, argument, year)
    sign = np.float64(-1.0 if kind is Kind.MEAN else 1.0)
    loaded = any(getattr(treaty, "loading", None) is not None for treaty in plan.reinsurance)
    return _in_plan(plan, forecast.best_estimate() if loaded else None, parts.terms, sign, roughness, settings.periods)


@functools.partial(jit, static_argnames="periods")
def _in_plan(plan: Plan, claims: Any, parts: Terms, sign: Array, roughness: Array, periods: float) -> tuple[Plan, Plan]:
    pull_back = jax.vjp(lambda plan: terms_of(priced(claims, plan, periods)), plan)[1]
    (by_part,) = jax.vmap(pull_back)(parts)
    values = jax.tree.map(lambda part: sign * part.mean(), by_part)
    errors = jax.tree.map(lambda part: jnp.hypot(part.std(ddof=1) / PARTS**0.5, roughness * part.mean()), by_part)
    return values, errors
