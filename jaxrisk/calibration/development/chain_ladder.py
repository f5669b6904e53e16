"""The chain ladder and its errors. Concrete cells stay in NumPy, so that a new shape of triangle compiles nothing."""

from typing import Any, NamedTuple

from jaxrisk.calibration.fitting.observations import array_module


class Ladder(NamedTuple):
    """What a cumulative triangle shows. A link is the step from one stage of development to the next."""

    latest: Any  # For each origin, its last known amount.
    ages: Any  # For each origin, the stage of that amount, from 0.
    volumes: Any  # For each link, the sum of the amounts that have been seen to pass it.
    counts: Any  # For each link, the number of ratios seen.
    factors: Any  # For each link.
    variances: Any  # For each link, Mack's σ².
    to_ultimate: Any  # For each stage, the product of the later factors and the tail.


class Variances(NamedTuple):
    """The mean squared change in the ultimates over some time."""

    by_link: Any  # Links are independent, so these add up to that of the total.
    by_origin: Any


def fit_ladder(cells: Any, tail: Any) -> Ladder:
    """Volume-weighted factors and their variances, from cells that are NaN where unknown."""
    xp = array_module((cells, tail))
    known = ~xp.isnan(cells)
    cells = xp.where(known, cells, 0.0)
    ages = xp.max(known * xp.arange(cells.shape[1]), axis=1)
    linked = known[:, :-1] & known[:, 1:]
    before, after = cells[:, :-1] * linked, cells[:, 1:] * linked
    volumes, counts = before.sum(axis=0), (before > 0).sum(axis=0)
    factors = 1 + _ratio(after.sum(axis=0) - volumes, volumes)
    variances = _ratio(_ratio((after - factors * before) ** 2, before).sum(axis=0), counts - 1)
    variances = _extended(variances, counts) * linked.any(axis=0)
    to_ultimate = xp.cumprod(xp.append(factors, tail)[::-1])[::-1]
    latest = cells[xp.arange(len(cells)), ages]
    return Ladder(latest, ages, volumes, counts, factors, variances, to_ultimate)


def prediction_variances(ladder: Ladder, ultimates: Any, stages: Any) -> Variances:
    """For the change in the ultimates while each origin develops by so many more stages.

    One stage gives Merz and Wüthrich's formula, and all of them Mack's. At each link, the amounts that pass it in
    that time differ from their forecast by chance and by the factor's error. They also revise the factor, and so the
    ultimates of the origins that have yet to reach it.
    """
    xp = array_module((ladder, ultimates, stages))
    wait = xp.arange(len(ladder.factors)) - ladder.ages[:, None]
    expected = ultimates[:, None] / ladder.to_ultimate[:-1]
    passing, waiting = expected * ((wait >= 0) & (wait < stages)), expected * (wait >= stages)
    weights = ladder.variances * ladder.to_ultimate[1:] ** 2

    def surprise(amounts: Any) -> Any:
        return weights * amounts * (1 + _ratio(amounts, ladder.volumes))

    passed = passing.sum(axis=0)
    revised = _ratio(waiting, ladder.volumes + passed)
    by_origin = (surprise(passing) + surprise(passed) * revised**2).sum(axis=1)
    return Variances(surprise(passed) * (1 + revised.sum(axis=0)) ** 2, by_origin)


def root(variance: Any) -> Any:
    """The square root, with a slope of 0 at 0, where an infinite one would turn other derivatives into NaN."""
    xp = array_module(variance)
    return xp.sqrt(xp.where(variance == 0, 1.0, variance)) * (variance != 0)


def _extended(variances: Any, counts: Any) -> Any:
    """Mack's rule for a link with a single ratio: the variance falls as it did over the two links before."""
    xp = array_module(variances)
    found = [variances[0]] * 2
    for variance, count in zip(variances[1:], counts[1:], strict=True):
        older, newer = found[-2:]
        found.append(xp.where(count > 1, variance, xp.minimum(_ratio(newer**2, older), older)))
    return xp.stack(found[1:])


def _ratio(top: Any, bottom: Any) -> Any:
    """The quotient where the divisor is positive, and 0 elsewhere, with finite derivatives."""
    return top / array_module(bottom).where(bottom > 0, bottom, 1.0) * (bottom > 0)
