"""The exponent κ(s) = log E e^(s·(U(1) − u)) of one model, from which every ruin quantity is derived."""

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.ruin.model import RiskModel, check_model


class SurplusExponent:
    """κ(s) = c·s − Ψ(s) + log E e^(sZ(1)), for a model with scalar parameters and an array of s.

    Build it once and call it often: the claims' own preparation is done here.
    """

    def __init__(self, model: RiskModel) -> None:
        check_model(model, "SurplusExponent", counts_interest=True)
        self._claims = None if model.claims is None else model.claims.prepared_exponent()
        loss, rate = jnp.zeros(()), jnp.asarray(jnp.inf)
        if model.claims is not None and self._claims is not None:
            loss, rate = self._claims.mean, model.claims.tail_rate()
        self._load(model, loss, rate)

    def _load(self, model: RiskModel, loss: Array, rate: Array) -> None:
        """Add the perturbation and the premium to claims with this mean and this tail rate."""
        self.model = model
        self.mean_claims: Array = loss
        if model.perturbation is not None:
            loss = loss - model.perturbation.mean()
            rate = jnp.minimum(rate, -model.perturbation.cumulant_domain()[0])
        self.expected_loss: Array = loss
        self.tail_rate: Array = rate  # κ(−r) is finite for r below this.
        self.premium: Array = model.premium if model.theta is None else (1 + model.theta) * loss
        self.drift: Array = model.premium - loss if model.theta is None else model.theta * loss  # κ′(0)
        # An amount of money of the model's own size, for first guesses that scale with the unit.
        size = jax.lax.stop_gradient(self.premium + jnp.where(jnp.isfinite(loss), jnp.abs(loss), 0.0))
        self.unit: Array = jnp.where(size > 0, size, 1.0)

    def loss(self, s: Array) -> Array:
        """c·s − κ(s): the Laplace exponent of S − Z.

        Args:
            s: Real or complex points.
        """
        claims = 0.0 if self._claims is None else self._claims.at(s)
        perturbation = self.model.perturbation
        return jnp.asarray(claims if perturbation is None else claims - perturbation.cumulant(s))

    def excess(self, s: Array) -> Array:
        """κ(s)/s − κ′(0) for s ≠ 0, which does not depend on the premium.

        Args:
            s: Real or complex points.
        """
        return self.expected_loss - self.loss(s) / s

    def __call__(self, s: Array) -> Array:
        return self.premium * s - self.loss(s)
