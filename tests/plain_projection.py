"""A plain simulation of a plan, claim by claim in NumPy, which shares no code with `project`."""

import numpy as np

from jaxrisk import ExcessOfLoss, QuotaShare, StopLoss


def claim_times(random, expected, variance_ratio=1.0):
    """Each claim's path and time in (0, 1), in order of both. `expected` has an entry for each path."""
    excess = np.broadcast_to(np.maximum(variance_ratio - 1, 1e-9), expected.shape)
    path = np.repeat(np.arange(len(expected)), random.poisson(expected * np.log1p(excess) / excess))
    time = np.sort(path + random.random(len(path))) - path
    sizes = random.logseries((excess / (1 + excess))[path])
    return np.repeat(path, sizes), np.repeat(time, sizes)


def running(path, amounts):
    """The sums of the amounts so far on each path."""
    sums = np.cumsum(amounts)
    first = np.flatnonzero(np.diff(path, prepend=-1))
    return sums - np.repeat(sums[first] - amounts[first], np.diff(first, append=len(path)))


def steps(path, function, amounts):
    """What each amount adds to a function of its path's running sum."""
    after = running(path, amounts)
    return function(after) - function(after - amounts)


def simulate(plan, paths, one_year):
    """The greatest discounted loss by each year's end, each year's closing one, and each year's undiscounted loss.

    `one_year(volume)` gives each claim's path, time and size, for `volume` times the first year's number of risks.
    """
    layers, shares, stops = (
        [t for t in plan.reinsurance if isinstance(t, k)] for k in (ExcessOfLoss, QuotaShare, StopLoss)
    )
    ceded, commission = (float(shares[0].share), float(shares[0].commission)) if shares else (0.0, 0.0)
    premium, force = float(plan.premium), np.log1p(float(plan.interest))
    shared = ceded * (premium - sum(float(layer.price) for layer in layers))
    income = (
        premium * (1 - float(plan.expenses)) - sum(float(t.price) for t in layers + stops) - shared * (1 - commission)
    )
    worst, loss, results = np.zeros(paths), np.zeros(paths), []
    for year in range(plan.years):
        volume = (1 + float(plan.growth)) ** year
        path, time, size = one_year(volume)
        size = size * (1 + float(plan.inflation)) ** year
        net, reinstating = size, 0.0
        for layer in layers:
            limit, deductible = float(layer.limit), float(layer.aggregate_deductible)
            times = np.inf if layer.reinstatements is None else float(layer.reinstatements)
            part = np.clip(size - float(layer.retention), 0, limit)
            paid, restored = (
                steps(path, lambda x, most=count * limit, a=deductible: np.clip(x - a, 0, most), part)
                for count in (times + 1, times)
            )
            net = net - float(layer.share) * paid
            reinstating = reinstating + float(layer.reinstatement_rate * layer.price) * volume * restored / limit
        net = (1 - ceded) * net
        outgo = net + (1 - ceded) * reinstating
        for stop in stops:
            outgo = outgo - steps(path, lambda x, s=stop: np.clip(x - float(s.retention), 0, float(s.limit)), net)

        def earned(time, year=year, volume=volume):
            return volume * income * (np.exp(-force * year) * -np.expm1(-force * time) / force if force else time)

        discounted = outgo * np.exp(-force * (year + time))
        np.maximum.at(worst, path, loss[path] + running(path, discounted) - earned(time))
        loss = loss + np.bincount(path, discounted, paths) - earned(1.0)
        worst = np.maximum(worst, loss)
        results.append((worst.copy(), loss, np.bincount(path, outgo, paths) - volume * income))
    return tuple(np.array(part) for part in zip(*results, strict=True))
