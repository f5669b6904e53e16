"""Why a model has no adjustment coefficient."""

import enum

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.batching import elementwise
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import is_valid
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.adjustment import lundberg_root
from jaxrisk.ruin.matrix_exponent import exponent_of
from jaxrisk.ruin.model import RiskModel, check_model


class AdjustmentStatus(enum.IntEnum):
    """Whether Lundberg's equation has a root, and if not, why."""

    EXISTS = 0
    NO_PROFIT = 1
    HEAVY_TAIL = 2
    TAIL_ENDS_FIRST = 3
    NO_LOSSES = 4
    INTEREST = 5
    INVALID = 6

    @property
    def reason(self) -> str:
        """The status in a sentence."""
        return _REASONS[self]


_NONE = "There is no adjustment coefficient, because "
_REASONS = {
    AdjustmentStatus.EXISTS: "Lundberg's equation has a positive root, which is the adjustment coefficient.",
    AdjustmentStatus.NO_PROFIT: _NONE + "the premium does not exceed the expected loss.",
    AdjustmentStatus.HEAVY_TAIL: _NONE + "the losses are heavy-tailed: they have no exponential moment.",
    AdjustmentStatus.TAIL_ENDS_FIRST: (
        _NONE + "at this premium the moment generating function of the losses ends before Lundberg's equation has a "
        "root. The decay rate still bounds the probability of ruin."
    ),
    AdjustmentStatus.NO_LOSSES: _NONE + "the surplus never falls.",
    AdjustmentStatus.INTEREST: _NONE + "the surplus earns interest.",
    AdjustmentStatus.INVALID: _NONE + "a traced parameter is out of range.",
}


@compiled()
def adjustment_status(model: RiskModel) -> Array:
    """The integer code of an `AdjustmentStatus`, whose `reason` says why `adjustment_coefficient` is NaN.

    For the conditions see Asmussen and Albrecher (Ruin Probabilities, 2010), chapter IV.

    Args:
        model: The model, or a batch of them.

    >>> from jaxrisk import CompoundPoisson, Lomax, RiskModel
    >>> model = RiskModel(CompoundPoisson(1, Lomax(shape=3, scale=1)), theta=0.2)
    >>> AdjustmentStatus(int(adjustment_status(model))).reason
    'There is no adjustment coefficient, because the losses are heavy-tailed: they have no exponential moment.'
    """
    check_model(model, "adjustment_status", counts_interest=True, takes=(Arrivals,))

    def for_one(one: RiskModel) -> Array:
        exponent = exponent_of(one)
        causes = {
            AdjustmentStatus.INVALID: jnp.logical_not(is_valid(one)),
            AdjustmentStatus.INTEREST: jnp.asarray(one.interest is not None),
            AdjustmentStatus.EXISTS: lundberg_root(exponent).found,
            AdjustmentStatus.NO_PROFIT: exponent.drift <= 0,
            AdjustmentStatus.HEAVY_TAIL: exponent.tail_rate == 0,
            AdjustmentStatus.NO_LOSSES: exponent.tail_rate == jnp.inf,
        }
        return jnp.select(list(causes.values()), list(map(int, causes)), int(AdjustmentStatus.TAIL_ENDS_FIRST))

    return elementwise(for_one, model).astype(jnp.int32)
