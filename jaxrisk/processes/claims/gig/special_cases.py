"""The gamma and inverse Gaussian processes as GIG ones, so that a fit of any of the three shares compiled programs."""

from typing import Any

import numpy as np

from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian


def as_gig(process: Any) -> Any:
    """A gamma or inverse Gaussian process as the GIG that it is; any other unchanged."""
    if type(process) is Gamma:
        return GIG(process.shape, 0.0, np.sqrt(2 * np.asarray(process.rate)))
    if type(process) is InverseGaussian:
        return GIG(-0.5, process.delta, process.gamma)
    return process
