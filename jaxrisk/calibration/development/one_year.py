"""The law of next year's change in the total ultimate."""

from typing import Any

import jax.numpy as jnp
from jax.scipy.special import expit, logit
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import NON_NEGATIVE, POSITIVE, PROBABILITY, Parametric, parameter

# Maximum likelihood on half of Schedule P's companies, to one decimal. calibration/real_outcomes.py repeats the fit.
SCALE, LEAST_WEIGHT, WEIGHT_WHEN_SHORT = 0.8, 0.2, 0.5


class ReserveChange(Parametric):
    """The law of scale·sinh(h·L)/h, where L is standard logistic and h is the weight of the tails.

    It is symmetric about 0, and close to Student's t with 1/h degrees of freedom. A positive change is a loss.

    Args:
        scale: An amount. At 0 the change is certain to be 0.
        tail_weight: h. The tails fall as the power −1/h of the change.
    """

    scale: Array = parameter(NON_NEGATIVE)
    tail_weight: Array = parameter(POSITIVE)

    @compiled()
    def sf(self, x: Numbers) -> Array:
        """The probability that the change exceeds `x`.

        Args:
            x: An amount.
        """
        varies, h = self.scale > 0, self.tail_weight
        chance = expit(-jnp.arcsinh(h * x / jnp.where(varies, self.scale, 1.0)) / h)
        return jnp.where(varies | jnp.isnan(x), chance, x < 0)

    @compiled(p=PROBABILITY)
    def quantile(self, p: Numbers) -> Array:
        """The amount that the change stays within with probability `p`.

        Args:
            p: A probability, such as 0.995.
        """
        h = self.tail_weight
        return self.scale * jnp.sinh(h * logit(jnp.where(self.scale > 0, p, 0.5))) / h


def reserve_change(error: Any, ratios: Any) -> ReserveChange:
    """From Merz and Wüthrich's error, and the number of ratios behind the best known factor."""
    return ReserveChange(SCALE * error, LEAST_WEIGHT + WEIGHT_WHEN_SHORT / (ratios - 1))
