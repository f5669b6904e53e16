"""A few weighted members that stand for a posterior of thousands, in its tail as well as its body."""

import numpy as np

from jaxrisk.calibration.forecasts.searches import Floats, Index

MEMBERS = 256  # Every forecast has so many, so that all share their compiled programs.
_RIDGE = 1e-5  # It lets go of a mean that could be matched only by very uneven weights.
_MOST_STEPS = 30


def representatives(weights: Floats, outcomes: Floats) -> tuple[Index, Floats]:
    """`MEMBERS` of the candidates, and weights that give each row of `outcomes` the mean that it has over all.

    An outcome is not negative, such as each candidate's chance of exceeding an amount. A rare one comes from improbable
    candidates, so they are drawn in proportion to their part in the outcomes. The draw is systematic, and is most even
    if neighbours are alike. Its weights are then raked (Deville and Särndal, JASA 87, 1992).
    """
    relative = np.vstack([np.ones(weights.size), outcomes / (outcomes @ weights)[:, None]])
    importance = np.sqrt((relative**2).mean(axis=0))
    running = np.cumsum(weights * importance)
    index = np.searchsorted(running, (np.arange(MEMBERS) + 0.5) / MEMBERS * running[-1])
    drawn, parts = running[-1] / MEMBERS, relative[:, index] / importance[index]

    tilt = np.zeros(len(relative))
    for _ in range(_MOST_STEPS):
        raked = drawn * np.exp(tilt @ parts)
        step = np.linalg.solve(
            (parts * raked) @ parts.T + _RIDGE * np.eye(tilt.size), 1 - parts @ raked - _RIDGE * tilt
        )
        if (length := np.abs(step @ parts).max()) < 1e-6:
            break
        tilt += step / max(length, 1.0)
    raked /= importance[index]
    return index, raked / raked.sum()
