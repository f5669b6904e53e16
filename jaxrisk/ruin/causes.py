"""Ultimate ruin split by its cause: the Brownian perturbation's oscillation, or a claim."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.compiled import compiled
from jaxrisk.core.parameters import REAL
from jaxrisk.numerics.origin import tangent_at_origin
from jaxrisk.processes.perturbations.brownian import Brownian
from jaxrisk.ruin.discounted.discounting import Discounted, per_discounted
from jaxrisk.ruin.model import RiskModel, check_model


class RuinByCause(NamedTuple):
    """Two probabilities of one shape, whose sum is ψ."""

    oscillation: Array
    claim: Array


@compiled(u=REAL)
def ruin_by_cause(model: RiskModel, u: Numbers) -> RuinByCause:
    """The chances of ultimate ruin by `oscillation`, with the surplus exactly 0, and by a `claim`, with a deficit.

    The model needs a `Brownian` perturbation, and may have any loading. The first chance has the Laplace transform
    (σ²/2)·(s − Φ(0))/κ(s); with a positive loading it is −σ²·ψ′(u)/(2κ′(0)). Each is inverted on its own, so the
    smaller keeps its digits. At u = 0 oscillation is certain, and a start below 0 counts as a deficit. See Dufresne
    and Gerber (Insurance: Mathematics and Economics 10, 1991).

    Args:
        model: The surplus process, with a `Brownian` perturbation.
        u: The initial surplus.

    >>> from jaxrisk import Brownian, Gamma, RiskModel
    >>> model = RiskModel(Gamma(shape=1, rate=1), theta=0.25, perturbation=Brownian(sigma=1))
    >>> [round(float(chance), 6) for chance in ruin_by_cause(model, 2)]
    [0.2674, 0.307979]
    """
    check_model(model, "ruin_by_cause")
    if not isinstance(model.perturbation, Brownian):
        found = "none" if model.perturbation is None else type(model.perturbation).__name__
        raise ValueError(
            f"ruin_by_cause needs a Brownian perturbation, but the model has {found}: "
            "without one, every ruin is by a jump"
        )

    def for_one(discounted: Discounted, u: Array) -> RuinByCause:
        diffusion, root, shift = discounted.diffusion, discounted.root, -discounted.decay
        # The transform of the Lévy tail, Ψ(s)/s, at Φ(0).
        at_root = discounted.loss_at_root() + diffusion * root
        oscillation = discounted.invert_each(lambda s, loss, gap: diffusion * (s - root) / gap, u, shift)
        claim = jnp.zeros_like(u)
        if (claims := discounted.model.claims) is not None:
            exponent = claims.prepared_exponent().at
            claim = discounted.invert_each(lambda s, loss, gap: (at_root - exponent(s) / s) / gap, u, shift)
        damping = jnp.exp(shift * jnp.where(u > 0, u, 0.0))
        start = 1 + tangent_at_origin(u, -root - discounted.exponent.premium / diffusion)
        inside = (jnp.where(part < 0, 0.0, part) * damping for part in (oscillation, claim))
        edges = (jnp.where(u < 0, 0.0, start), jnp.where(u < 0, 1.0, tangent_at_origin(u, at_root / diffusion)))
        return RuinByCause(*(jnp.where(u > 0, part, edge) for part, edge in zip(inside, edges, strict=True)))

    return per_discounted(for_one, model, jnp.zeros(()), u)
