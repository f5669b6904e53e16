"""The probability of ruin."""

from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.batching import per_model
from jaxrisk.core.compiled import compiled
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.choice import Method
from jaxrisk.ruin.solvers.curve import HORIZON, SURPLUS, Question, ask, with_horizon
from jaxrisk.ruin.solvers.mixture import ruin_curve


def ruin_probability(model: RiskModel, u: Numbers, *, horizon: Numbers = None, method: Method = None) -> Array:
    """ψ(u): the probability that the surplus, starting from `u`, ever falls below 0, or does so by time `horizon`.

    Ultimate ψ has the Laplace transform 1/s − κ′(0)/κ(s) (Zolotarev, Theory of Probability and its Applications 9,
    1964); models with upward jumps use the Wiener–Hopf factor instead, and claims with atoms or a retention use
    `Grid`. Parameters, `u` and `horizon` broadcast together.

    ψ is 1 for u < 0, and ultimate ψ is 1 when the premium does not exceed the expected loss. Where an adjustment
    coefficient exists, the error is relative however small ψ is. Where none does, it is up to about
    2e-14·e^(−ru)/min(θ, 0.1), with r the `decay_rate`, unless the method is `BranchCut()`. `ruin_estimate` gives the
    error of each value.

    Args:
        model: The model, or a batch of them.
        u: The initial surplus.
        horizon: Count only ruin by this time, which may be infinite. The default is ruin at any time.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma, RiskModel
    >>> print(ruin_probability(RiskModel(Gamma(shape=1, rate=1), theta=0.5), [0, 10]).round(6))
    [0.666667 0.001641]
    """
    return curve_parts(model, u, *ask(model, horizon, method), ("value",))[0]


def log_ruin_probability(model: RiskModel, u: Numbers, *, horizon: Numbers = None, method: Method = None) -> Array:
    """log ψ(u), which stays finite where ψ itself underflows.

    The result is NaN where rounding leaves ψ no correct digit, which happens only far into a tail that has no
    adjustment coefficient: see `BranchCut` and `Grid`.

    Args:
        model: The model, or a batch of them.
        u: The initial surplus.
        horizon: Count only ruin by this time, which may be infinite. The default is ruin at any time.
        method: A `Solver` such as `Grid()`, or a rule of inversion. The default suits the model's traits.

    >>> from jaxrisk import Gamma, RiskModel
    >>> round(float(log_ruin_probability(RiskModel(Gamma(shape=1, rate=1), theta=0.5), 10_000)))
    -5829
    """
    return curve_parts(model, u, *ask(model, horizon, method), ("log_value",))[0]


@compiled(static=["question", "parts"], u=SURPLUS, horizon=HORIZON)
def curve_parts(
    model: RiskModel, u: Array, horizon: Array | None, question: Question, parts: tuple[str, ...]
) -> tuple[Array, ...]:
    """The named fields of `Probability`, broadcast. The compiler drops the work of the others."""

    def for_one(one: RiskModel, *points: Array) -> tuple[Array, ...]:
        result = ruin_curve(one, question, points[0])(*points, with_error="error" in parts)
        return tuple(getattr(result, part) for part in parts)

    return per_model(for_one, model, u, *with_horizon(horizon), block=question.block(model))
