"""The error from ripples in ψ(u, T) that are too fine for a solver to see.

When the common claims are all near multiples of one amount, |E e^(iωS(T))| falls with ω and then revives at each
multiple of a frequency. Rules that end before the first revival agree with each other, and are wrong together. But ψ is
monotone in u and in T, so the ripple in either slope is no larger than that slope's own average.
"""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.numerics.inversion.kinks import common_step
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.ruin.exponent import SurplusExponent

_HARMONICS = np.arange(1, 33)
_APART = 8  # With this many harmonics in view the kinks lie far apart, and rules that differ do show them.
_FINEST = 1e-5  # Of u + cT.


def ripple_error(
    kappa: SurplusExponent, u: Array, horizon: Array, resolved: Array, in_surplus: Array, in_time: Array
) -> Array:
    """A bound on the ripples near or above the frequency `resolved`, in the units of the two slopes' numerator."""
    claims, perturbation = kappa.model.claims, kappa.model.perturbation
    if claims is None:
        return jnp.zeros(())
    pairs = [pair for line in claims.summands() for pair in ripple_periods(line, u + kappa.premium * horizon)]
    period, typical = (jnp.stack(column)[:, None] for column in zip(*pairs, strict=True))
    hidden = (period > 0) & (period * resolved < 2 * np.pi * _APART)
    frequency = 2 * np.pi * _HARMONICS / jnp.where(hidden, period, 1 / resolved)
    loss = kappa.loss(1j * frequency.ravel()).reshape(frequency.shape)
    # The chance of no claim at all adds to the transform at every frequency, but is no ripple.
    intensity = claims.levy_measure().intensity()
    unspent = intensity - (loss if perturbation is None else loss + perturbation.cumulant(1j * frequency))
    share = jnp.minimum(jnp.abs(unspent) / jnp.minimum(intensity, 1 / horizon), 1.0)
    heights = jnp.where(hidden & (2 * frequency > resolved), share * jnp.exp(-horizon * loss.real), 0.0)
    # Ruin at one moment needs a claim to pass the surplus, which smooths whatever is much finer than a claim.
    in_time = jnp.abs(in_time) / kappa.premium * jnp.minimum(2 * np.pi / (frequency * typical), 1.0)
    return 4 * jnp.max(jnp.where(heights > 0, heights / frequency * jnp.fmin(in_time, jnp.abs(in_surplus)), 0.0))


def ripple_periods(line: ClaimsProcess, reach: Array) -> list[tuple[Array, Array]]:
    """Amounts that the claims may be multiples of, or 0 or NaN, each with the size of a typical claim."""
    measure = line.levy_measure()
    average = line.mean() / measure.intensity()
    if (atoms := measure.atoms()) is None:
        return [(average, average)]
    sizes, rates = atoms
    commonest = sizes[jnp.argmax(jnp.where(sizes <= reach, rates, 0.0))]
    step, found = common_step(jnp.where((sizes <= reach) & (rates > 0), sizes, 0.0), _FINEST * reach)
    return [(average, average), (commonest, commonest), (jnp.where(found, step, 0.0), commonest)]
