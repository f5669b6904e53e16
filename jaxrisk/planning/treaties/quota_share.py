"""A share of every claim, for the same share of the premium."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import PROBABILITY, Domain, parameter
from jaxrisk.planning.treaties.base import Expectations, Treaty, share_of
from jaxrisk.processes.base import ClaimsProcess


class QuotaShare(Treaty):
    """A treaty that takes a fixed share of the claims that the layers leave, and of their reinstatement premiums.

    It receives the same share of the premium less the layers' prices, and returns the commission on what it receives.

    Args:
        share: The share that is ceded.
        commission: The share of the ceded premium that is returned. It is negative if the cover costs more.

    >>> QuotaShare(0.3, commission=0.275)
    QuotaShare(share=0.3, commission=0.275)
    """

    share: Numbers = parameter(PROBABILITY)
    commission: Numbers = parameter(Domain(upper=1.0, includes_upper=True), default=0.0)

    def _expected(self, claims: ClaimsProcess, t: Array) -> Expectations:
        return Expectations(share_of(self.share, t * claims.mean()), jnp.zeros(()), jnp.zeros(()))
