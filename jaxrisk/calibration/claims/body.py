"""The ordinary claims as a few weighted amounts, so that a million of them cost no more than a hundred."""

import numpy as np

from jaxrisk.calibration.claims.pareto import Vector

_GROUPS = 32
MOST_SIZES = 2 * _GROUPS


def condensed(amounts: Vector) -> tuple[Vector, Vector]:
    """At most 64 sizes, rising, and the number of claims that each stands for.

    Neighbouring claims are grouped, and each group is replaced by two sizes with its mean, variance and skewness.
    """
    sizes, counts = np.unique(amounts, return_counts=True)
    if len(sizes) <= MOST_SIZES:
        return sizes, counts.astype(float)
    # No group holds many of the claims, nor much of their range.
    place = np.cumsum(counts) / len(amounts) + (sizes - sizes[0]) / (sizes[-1] - sizes[0])
    group = np.minimum((place * _GROUPS / 2).astype(int), _GROUPS - 1)
    starts = np.flatnonzero(np.diff(group)) + 1
    pairs = [_two_points(*parts) for parts in zip(np.split(sizes, starts), np.split(counts, starts), strict=True)]
    return np.concatenate([pair[0] for pair in pairs]), np.concatenate([pair[1] for pair in pairs])


def _two_points(sizes: Vector, counts: np.ndarray) -> tuple[Vector, Vector]:
    """Gauss's rule for these claims."""
    if len(sizes) <= 2:
        return sizes, counts.astype(float)
    width = sizes[-1] - sizes[0]
    places = (sizes - sizes[0]) / width
    mean = np.average(places, weights=counts)
    variance, third = (np.average((places - mean) ** power, weights=counts) for power in (2, 3))
    lean = third / (2 * variance)
    offsets = lean + np.array([-1.0, 1.0]) * np.sqrt(lean**2 + variance)
    weights = counts.sum() * np.abs(offsets[::-1]) / (offsets[1] - offsets[0])
    return np.clip(sizes[0] + width * (mean + offsets), sizes[0], sizes[-1]), weights
