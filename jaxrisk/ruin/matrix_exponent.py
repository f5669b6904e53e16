"""The exponent of a surplus whose claims depend on the state of a Markov chain."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.processes.arrivals.base import Arrivals, chain_of, stationary_law
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.model import RiskModel

_SQUARINGS = 60


class MatrixExponent(SurplusExponent):
    """F(s) = c·s + Q − M(s), as `Chain` has it. For real s its greatest eigenvalue κ(s) plays the part of the exponent.

    That is enough for Lundberg's equation and its bounds, but ψ needs the whole matrix.
    """

    def __init__(self, model: RiskModel) -> None:
        assert isinstance(model.claims, Arrivals)
        self.chain = chain_of(model.claims)
        self.stationary = stationary_law(self.chain.generator)
        self.means = self.chain.of_lines(lambda line: line.mean())
        # A layer's exponent needs a table, which is made once. Other lines gain more by sharing their code.
        self._prepared = [line.prepared_exponent() for line in self.chain.lines] if model.traits().has_kinks else None
        self._load(model, self.chain.long_run(self.means), self.chain.of_lines(lambda line: line.tail_rate()).min())

    def line_exponents(self, s: Array) -> Array:
        """Ψ(s) for each line, along a new first axis."""
        if self._prepared is not None:
            return jnp.stack([line.at(s) for line in self._prepared])
        return self.chain.of_lines(lambda line: line.prepared_exponent().at(s))

    def loss(self, s: Array) -> Array:
        """c·s − κ(s), for real s only."""
        exponents = jnp.moveaxis(self.line_exponents(jnp.ravel(s)), 0, -1)
        infinite = jnp.isinf(exponents).any(axis=-1)
        claims = jnp.where(infinite[:, None], 0.0, exponents)[..., None] * self.chain.coupling
        # With v the eigenvector on the left, the eigenvalue is −v·M·1, which unlike a difference is exact near s = 0.
        value = jnp.sum(_left_eigenvector(self.chain.generator - claims) * claims.sum(axis=-1), axis=-1)
        return jnp.where(infinite, -jnp.inf, value).reshape(jnp.shape(s))


def exponent_of(model: RiskModel) -> SurplusExponent:
    """The kind of exponent that the claims of this one model have."""
    return MatrixExponent(model) if isinstance(model.claims, Arrivals) else SurplusExponent(model)


def _left_eigenvector(matrices: Array) -> Array:
    """That of the greatest eigenvalue, summing to 1, for matrices that are not negative off their diagonals.

    A shift leaves no negative entry, so that repeated squaring never cancels.
    """

    def normalised(matrices: Array) -> Array:
        return matrices / matrices.sum(axis=(-2, -1), keepdims=True)

    def square(power: Array, _: None) -> tuple[Array, None]:
        return normalised((power[..., None] * power[..., None, :, :]).sum(axis=-2)), None

    shift = jax.lax.stop_gradient(2 * jnp.abs(jnp.diagonal(matrices, axis1=-2, axis2=-1)).max(axis=-1))
    start = matrices + jnp.where(shift > 0, shift, 1.0)[..., None, None] * np.eye(matrices.shape[-1])
    return jax.lax.scan(square, normalised(start), length=_SQUARINGS)[0].sum(axis=-2)
