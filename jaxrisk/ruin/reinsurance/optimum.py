"""The retention that needs the least capital."""

import enum
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, nan_unless
from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, Domain, Parametric, is_valid, parameter
from jaxrisk.numerics.minima import find_minimum
from jaxrisk.numerics.roots import find_root, with_implicit_derivative
from jaxrisk.processes.layers.terms import LIMIT, unless_unlimited
from jaxrisk.ruin.capital import required_capital
from jaxrisk.ruin.model import RiskModel, check_model
from jaxrisk.ruin.reinsurance.net_model import claims_to_reinsure, net_of_layer
from jaxrisk.ruin.solvers.curve import ask

MOST_CEDED, LEAST_CEDED = 0.999, 1e-9  # Of what a layer from 0 would take.
LEAST_SAVING = 1e-5  # A smaller share of the capital cannot be told from numerical error.


class RetentionStatus(enum.IntEnum):
    """Why `optimal_retention` stopped where it did. Each has its `reason`."""

    MINIMUM = 0
    NO_COVER = 1
    FULL_COVER = 2
    BREAK_EVEN = 3
    NO_PROFIT = 4
    FAILED = 5

    @property
    def reason(self) -> str:
        """The status in a sentence."""
        return _REASONS[self]


_REASONS = {
    RetentionStatus.MINIMUM: "Capital is least at this retention, and rises on both sides of it.",
    RetentionStatus.NO_COVER: "No retention lowers the capital at this price, so it is best to buy no cover.",
    RetentionStatus.FULL_COVER: "Cover is so cheap that capital falls all the way to a retention of 0.",
    RetentionStatus.BREAK_EVEN: "Capital is still falling at the retention where cover takes the whole profit.",
    RetentionStatus.NO_PROFIT: "The premium does not exceed the expected loss, so no retention leaves a profit.",
    RetentionStatus.FAILED: "An input is out of range, or capital could not be computed.",
}


class OptimalRetention(NamedTuple):
    """The best retention and what it leads to, in arrays of one shape.

    Args:
        retention: The retention that needs the least capital.
        capital: That capital.
        profit: The expected profit in unit time, after the price of the cover.
        status: The integer code of a `RetentionStatus`.
    """

    retention: Array
    capital: Array
    profit: Array
    status: Array


def optimal_retention(
    model: RiskModel,
    probability: Numbers,
    *,
    reinsurance_loading: Numbers,
    limit: Numbers = math.inf,
    horizon: Numbers = None,
) -> OptimalRetention:
    """The retention at which `required_capital`, `net_of_layer`, is least, among those that leave an expected profit.

    With no `horizon` it serves ruin at any time, and can raise the capital that one year needs.
    It takes one layer, with free reinstatements and no estimation error. `choose_cover` takes a whole programme.

    Sixteen retentions are scanned, and the gradient of capital leads from the best of them to the minimum. Derivatives
    are implicit. Where no cover is taken, the retention is infinite and the figures are gross.

    As `probability` → 0 with no limit or horizon, the result tends to the retention M that maximises the adjustment
    coefficient R, which for Poisson counts solves M·R = log(1 + `reinsurance_loading`).

    Args:
        model: The gross surplus process.
        probability: The probability of ruin that capital is set for.
        reinsurance_loading: The share by which the price of a layer exceeds its expected loss.
        limit: The most that the layer pays on one claim.
        horizon: Count only ruin by this time.

    >>> from jaxrisk import CompoundPoisson, Exponential
    >>> gross = RiskModel(CompoundPoisson(10, Exponential(1)), theta=0.2)
    >>> best = optimal_retention(gross, 0.005, reinsurance_loading=0.4)
    >>> round(float(best.retention), 2), RetentionStatus(int(best.status)).name
    (1.5, 'MINIMUM')
    """
    check_model(model, "optimal_retention", counts_interest=True)
    claims_to_reinsure(model)
    horizon = ask(model, horizon, None)[0]
    return _optimum(_Choice(model, probability, reinsurance_loading, unless_unlimited(limit), horizon))


class _Choice(Parametric):
    model: RiskModel
    probability: Numbers = parameter(Domain(0.0, 1.0))
    reinsurance_loading: Numbers = parameter(NON_NEGATIVE)
    limit: Numbers = parameter(LIMIT, default=None)
    horizon: Numbers = parameter(POSITIVE, default=None)

    def net(self, retention: Array) -> RiskModel:
        return net_of_layer(self.model, retention, self.limit, reinsurance_loading=self.reinsurance_loading)

    def capital(self, retention: Array | None) -> Array:
        model = self.model if retention is None else self.net(retention)
        return required_capital(model, self.probability, horizon=self.horizon)

    def ceded(self, retention: Array) -> Array:
        return claims_to_reinsure(self.model).ceded(retention, self.limit).mean()

    def gross_profit(self) -> Array:
        model = self.model
        return model.premium - model.expected_loss() if model.theta is None else model.theta * model.expected_loss()


@compiled()
def _optimum(choice: _Choice) -> OptimalRetention:
    def for_one(one: _Choice) -> tuple[Array, ...]:
        gross, profit = one.capital(None), one.gross_profit()
        retention, capital, status = _search(one, jax.lax.stop_gradient(gross))
        bare, sound = _is_gross(status), status != RetentionStatus.FAILED
        cost = one.reinsurance_loading * one.ceded(retention)
        figures = (
            jnp.where(bare, jnp.inf, retention),
            jnp.where(bare, gross, capital),
            profit - jnp.where(bare, 0, cost),
        )
        return *(nan_unless(sound, figure) for figure in figures), status

    *figures, status = elementwise(for_one, choice, block=1)
    return OptimalRetention(*figures, status.astype(jnp.int32))  # type: ignore[call-arg]


def _is_gross(status: Array) -> Array:
    return (status == RetentionStatus.NO_COVER) | (status == RetentionStatus.NO_PROFIT)


@jax.custom_jvp
def _search(choice: _Choice, gross: Array) -> tuple[Array, Array, Array]:
    """The retention, its capital and the status. Where no cover is taken, the first two are harmless stand-ins."""
    profit, whole = choice.gross_profit(), choice.ceded(jnp.zeros(()))
    # Ultimate capital grows without bound as the profit goes, unless the surplus earns interest.
    spendable = 0.99 if choice.horizon is None and choice.model.interest is None else 1.0
    affordable = profit / choice.reinsurance_loading
    dear = affordable < MOST_CEDED * whole
    most = jnp.where(dear, spendable * affordable, MOST_CEDED * whole)

    def retention_that_cedes(amount: Array) -> Array:
        def excess(retention: Array) -> Array:
            return jnp.log(amount) - jnp.log(choice.ceded(retention))

        return find_root(excess, jnp.log(amount / whole), whole, tolerance=1e-12).value

    lower, upper = jax.lax.map(retention_that_cedes, jnp.stack([most, LEAST_CEDED * most]))
    # A layer far above the gross capital can hardly prevent a ruin.
    upper = jnp.minimum(upper, 4 * jnp.maximum(lower, jnp.where(jnp.isnan(gross), jnp.inf, gross)))
    span = nan_unless((profit > 0) & (gross != 0), jnp.log(upper / lower))
    least = find_minimum(lambda t: choice.capital(lower * jnp.exp(t)), jnp.zeros(()), span, tolerance=1e-4)
    cases = [
        (RetentionStatus.FAILED, ~is_valid(choice)),
        (RetentionStatus.NO_PROFIT, (profit <= 0)),
        (RetentionStatus.NO_COVER, (gross == 0) | (least.found & (least.value >= (1 - LEAST_SAVING) * gross))),
        (RetentionStatus.FAILED, ~least.found | (least.end > 0)),
        (RetentionStatus.MINIMUM, least.end == 0),
        (RetentionStatus.BREAK_EVEN, dear),
    ]
    codes, conditions = zip(*cases, strict=True)
    status = jnp.select(conditions, [float(code) for code in codes], float(RetentionStatus.FULL_COVER))
    retention = lower * jnp.exp(least.place)
    return jnp.where(retention > 0, retention, choice.model.premium_rate()), least.value, status


@_search.defjvp
def _search_rule(primals: tuple[_Choice, Array], tangents: tuple[_Choice, Array]) -> tuple[Any, Any]:
    found = _search(*primals)
    retention, _, status = jax.lax.stop_gradient(found)

    def implied(choice: _Choice) -> tuple[Array, Array]:
        def condition(retention: Array) -> Array:
            slope = jax.jvp(choice.capital, (retention,), (jnp.ones(()),))[1]
            cost, kept = choice.reinsurance_loading * choice.ceded(retention), choice.ceded(jnp.zeros(()))
            at_end = jnp.where(
                status == RetentionStatus.BREAK_EVEN, cost / choice.gross_profit(), choice.ceded(retention) / kept
            )
            return jnp.where(status == RetentionStatus.MINIMUM, slope, at_end)

        best = with_implicit_derivative(condition, retention)
        return best, choice.capital(best)

    # Selecting keeps a search that is not used from spreading NaN in reverse mode.
    moved = jax.tree.map(lambda leaf: jnp.where(_is_gross(status), 0.0, leaf), tangents[0])
    return found, (*jax.jvp(implied, primals[:1], (moved,))[1], jnp.zeros(()))
