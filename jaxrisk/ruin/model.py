"""The surplus process U(t) = u + c·t − S(t) + Z(t)."""

import dataclasses
import functools
import operator
from collections.abc import Iterator
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers, is_readable
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, Constraint, Domain, Parametric, parameter, parts
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.base import ClaimsProcess, LevyProcess, Perturbation
from jaxrisk.processes.contract import Traits
from jaxrisk.processes.ensemble import Ensemble


class RiskModel(Parametric):
    """An insurer's surplus U(t) = u + c·t − S(t) + Z(t), with claims S and an optional perturbation Z.

    Give exactly one of the loading `theta`, which sets c = (1 + theta)·E[S(1) − Z(1)], and the `premium` c; the
    other stays None. Derivatives hold fixed the one given: with `theta` the premium follows the claims, and with
    `premium` it stays. The two can differ in sign. The model is that of Dufresne, Gerber and Shiu (ASTIN Bulletin
    21, 1991), with the perturbation of Garrido and Morales (North American Actuarial Journal 10, 2006).

    Args:
        claims: The aggregate claims S, or None where the perturbation is the whole result. With an `Ensemble`, every
            member is paid the one `premium`, so the error in the mean counts. `theta` instead lets each member load
            its own mean, as if the price would follow the truth, and so asks for less capital. Probabilities of ruin,
            capital, loading, their derivatives and layers take an ensemble, and every other function refuses it.
            For `Renewal` and `MarkovModulated` claims, `theta` loads the long-run mean. The same functions take them,
            as do the adjustment coefficient and simulation, but with no perturbation and no interest.
        theta: The loading: the share by which the premium exceeds the expected loss, from −1.
        premium: The premium c for unit time, net of expenses.
        perturbation: The process Z that is added to the surplus, if any.
        interest: The force of interest r ≥ 0 that the surplus earns in unit time, above claims inflation. Then
            dU = (c + r·U)dt − dS (Sundt and Teugels, Insurance: Mathematics and Economics 16, 1995), with no
            perturbation. Probabilities of ruin, capital, their derivatives and simulation count it, and every
            other function refuses the model.

    >>> from jaxrisk import Gamma
    >>> float(RiskModel(Gamma(shape=4, rate=2), theta=0.25).premium_rate())
    2.5
    """

    claims: Any = None  # `check_model` decides which kinds reach each function, which a static type cannot follow.
    _: dataclasses.KW_ONLY
    theta: Numbers = parameter(Domain(-1.0, includes_lower=True), default=None)
    premium: Numbers = parameter(NON_NEGATIVE, default=None)
    perturbation: Perturbation | None = None
    interest: Numbers = parameter(NON_NEGATIVE, default=None)

    def __post_init__(self) -> None:
        if (self.theta is None) == (self.premium is None):
            raise ValueError("give exactly one of theta (the loading) and premium")
        if self.claims is None and self.perturbation is None:
            raise ValueError("give claims, a perturbation or both")
        if not isinstance(self.claims, ClaimsProcess | Ensemble | Arrivals | None):
            raise TypeError(f"claims must be a claims process such as Gamma(shape, rate), but is {self.claims!r:.80}")
        if not isinstance(self.perturbation, Perturbation | None):
            raise TypeError(f"perturbation must be one such as Brownian(sigma), but is {self.perturbation!r:.80}")
        if self.interest is not None and self.perturbation is not None:
            raise ValueError("interest is not built for a model with a perturbation: leave one of them out")
        if isinstance(self.claims, Arrivals) and not (self.interest is None and self.perturbation is None):
            raise ValueError(f"interest and perturbations are not built for {type(self.claims).__name__} claims")
        super().__post_init__()

    def joint_constraints(self) -> Iterator[Constraint]:
        if self.theta is None:
            return
        if self.claims is not None:
            rule = "theta needs claims with a finite mean (give the premium instead)"
            yield Constraint(self.claims.has_finite_mean(), rule, {})
        if self.perturbation is not None:
            loss = self._expected_loss()
            if isinstance(self.claims, Ensemble):
                loss = self.claims.claims.mean().min(axis=-1) - self.perturbation.mean()
            rule = "theta loads the expected loss E[S(1) − Z(1)], which must be positive (give the premium instead)"
            yield Constraint(loss > 0, rule, {"expected loss": loss} if is_readable(loss) else {})

    @compiled()
    def expected_loss(self) -> Array:
        """E[S(1) − Z(1)]."""
        return self._expected_loss()

    @compiled()
    def premium_rate(self) -> Array:
        """The premium c for unit time, whichever way the model was built. Over an ensemble it is the mean."""
        return self.premium if self.theta is None else (1 + self.theta) * self._expected_loss()

    @compiled()
    def loading(self) -> Array:
        """The loading c / E[S(1) − Z(1)] − 1, whichever way the model was built."""
        return self.premium / self._expected_loss() - 1 if self.theta is None else self.theta

    def _expected_loss(self) -> Array:
        claims = 0.0 if self.claims is None else self.claims.mean()
        return jnp.asarray(claims if self.perturbation is None else claims - self.perturbation.mean())

    def traits(self) -> Traits:
        """The traits of the claims and the perturbation together."""
        return functools.reduce(operator.add, (part.traits() for _, part in parts(self)))  # type: ignore[attr-defined]

    def processes(self) -> list[LevyProcess]:
        """The claims and the perturbation, as far as the model has them."""
        check_model(self, "processes", counts_interest=True)
        return [process for process in (self.claims, self.perturbation) if isinstance(process, LevyProcess)]


def members_of(model: RiskModel) -> RiskModel:
    """The model with an ensemble's members as a batch, along the last axis. Any other model is returned as it is."""
    if not isinstance(model.claims, Ensemble):
        return model
    return eqx.tree_at(lambda model: model.claims, model, model.claims.claims)


def check_model(
    model: object, subject: str = "this quantity", *, counts_interest: bool = False, takes: tuple[type, ...] = ()
) -> None:
    """Raise unless the function named `subject` can answer for this model.

    Interest, and claims that are no Lévy process, are refused unless the caller says that it `takes` them, so that
    nothing new gets them wrong in silence.
    """
    if not isinstance(model, RiskModel):
        raise TypeError(f"model must be a RiskModel(claims, theta=...), but is {model!r:.80}")
    if not isinstance(model.claims, (ClaimsProcess, type(None), *takes)):
        raise ValueError(
            f"{subject} is not built for {type(model.claims).__name__} claims, which are no Lévy process. "
            "Probabilities of ruin, capital and their sensitivities do take them"
        )
    if model.interest is not None and not counts_interest:
        raise ValueError(
            f"{subject} is not built for a model with interest, whose surplus is no Lévy process: leave `interest` "
            "out. Probabilities of ruin, capital, their sensitivities and simulation do count it"
        )
