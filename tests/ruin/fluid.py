"""Exact ruin for phase-type claims that arrive by a Markov chain, from the linear equations of a fluid model."""

import numpy as np
import scipy.linalg
import scipy.special

from jaxrisk import CompoundPoisson, Exponential, MarkovModulated


class Fluid:
    """The chain moves by `quiet` with no claim and by `into` to a claim's phases, then by `within` and by `back`."""

    def __init__(self, initial, quiet, into, within, back, premium):
        self.initial, self.states, self.premium = np.asarray(initial), len(initial), premium
        self.matrix = np.block([[-quiet / premium, -into / premium], [back, within]])

    def discounted(self, u, q=0.0):
        """E e^(−qτ). The solutions that vanish at infinity span the subspace of the leftmost eigenvalues."""
        phases = len(self.matrix) - self.states
        matrix = self.matrix + np.diag([q / self.premium] * self.states + [0] * phases)
        cut = np.sort(np.linalg.eigvals(matrix).real)[phases - 1 : phases + 1].mean()
        form, basis, _ = scipy.linalg.schur(matrix, "complex", sort=lambda z: z.real < cut)
        start = np.linalg.solve(basis[self.states :, :phases], np.ones(phases))
        readout = self.initial @ basis[: self.states, :phases]
        return np.array([readout @ scipy.linalg.expm(form[:phases, :phases] * x) @ start for x in u])

    def ruin(self, u, horizon=None):
        if horizon is None:
            return self.discounted(u).real
        nodes = (12 + 1j * np.pi * np.arange(101)) / horizon
        terms = np.array([(-1) ** k * (self.discounted(u, q) / q).real for k, q in enumerate(nodes)])
        sums = (np.cumsum(terms, axis=0) - terms[0] / 2)[-21:]
        return np.exp(12) / horizon * scipy.special.binom(20, np.arange(21)) @ sums / 2**20


def modulated(rates, intensities, sizes, initial, theta):
    """Exponential claims with these mean sizes, as jaxrisk's claims and as a fluid."""
    intensities, sizes = np.asarray(intensities, float), np.asarray(sizes, float)
    generator = np.asarray(rates) - np.diag(np.sum(rates, axis=1))
    stationary = scipy.linalg.null_space(generator.T)[:, 0]
    premium = (1 + theta) * stationary @ (intensities * sizes) / stationary.sum()
    lines = [CompoundPoisson(rate, Exponential(1 / size)) for rate, size in zip(intensities, sizes, strict=True)]
    into, back = np.diag(intensities), np.diag(1 / sizes)
    return MarkovModulated(generator, lines, initial), Fluid(initial, generator - into, into, -back, back, premium)


def renewal(waits, severity, premium):
    """The fluid for two `PhaseType` laws."""
    (start, quiet), (size, within) = ((np.asarray(law.initial), np.asarray(law.generator)) for law in (waits, severity))
    into, back = np.outer(-quiet.sum(axis=1), size), np.outer(-within.sum(axis=1), start)
    return Fluid(start, quiet, into, within, back, premium)
