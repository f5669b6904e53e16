"""What a solver promises: it says whether it suits a model and a question, and gives values with their errors."""

import abc
from collections.abc import Callable
from typing import ClassVar, NamedTuple, TypeAlias

import equinox as eqx

from jaxrisk.core.batching import BLOCK
from jaxrisk.processes.contract import Points, Scalar
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel


class Approximation(NamedTuple):
    """A solver's values of ψ at a vector of points.

    Args:
        log_value: log ψ, which is NaN where no digit is sure.
        relative_error: An estimate of |error|/ψ, where it was asked for.
        value: ψ itself, if it keeps its absolute accuracy where `log_value` is NaN.
        relative_rounding: The part of the relative error that is known at no further cost, such as a bound on rounding.
    """

    log_value: Points
    relative_error: Points | None = None
    value: Points | None = None
    relative_rounding: Points | None = None


# Takes finite surpluses u ≥ 0, finite horizons T > 0 or None for ultimate ruin, and whether errors are wanted.
Curve: TypeAlias = Callable[[Points, Points | None, bool], Approximation]


class Solver(eqx.Module):
    """A way to compute ψ, which any ruin function takes as its `method`. The default is the first that suits.

    Its fields are static settings. It never sees the cases that need no work, such as u < 0, and its result is not
    used where ruin is certain. Its values and their derivatives must work under `jit` and `vmap`. It is given
    a model with interest only if its class sets `counts_interest`, and `Renewal` or `MarkovModulated` claims only if it
    sets `takes_arrivals`. For those the exponent is an eigenvalue, for real s alone: read `exponent.model.claims`. It
    sees an `Ensemble` one member at a time.
    """

    counts_interest: ClassVar[bool] = False
    takes_arrivals: ClassVar[bool] = False
    block: ClassVar[int] = BLOCK
    """The models that are solved together. A solver that needs much memory for each takes fewer."""

    @abc.abstractmethod
    def objection(self, model: RiskModel, finite: bool) -> str | None:
        """Why this solver does not suit, in words for the user, or None. It may depend on traits, never on values.

        Args:
            model: The model, which may be a batch.
            finite: Whether the question has a finite horizon.
        """

    @abc.abstractmethod
    def prepare(self, exponent: SurplusExponent, largest: Scalar | None) -> Curve:
        """Do the work that all points share, and return `curve(u, horizon, with_error)`, an `Approximation`.

        Args:
            exponent: The exponent of one model with scalar parameters, which is `exponent.model`.
            largest: The largest surplus that will be asked for, if it is known.
        """
