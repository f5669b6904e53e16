"""One model at 100,000 unsorted surpluses, through the plain call, with the work for the model included.

jaxrisk inverts at a few hundred points and interpolates. So does one rival, and the others invert at each point.
"""

import mpmath as mp
import nilt
import numpy as np
import scipy_talbot
from references import oracles
from timing import report_ratio, times_by_cores

import jaxrisk

COUNT, CHECKED, THETA = 100_000, 20, 0.2
POINTWISE, INTERPOLATED = "NumPy/SciPy, each point", "NumPy/SciPy, a spline"


def compare(name, claims, transform, parameters, target):
    u = np.random.default_rng(0).uniform(0.01, 60, COUNT)
    with mp.workdps(30):
        exponent, mean = oracles.gig_exponent(*parameters)
        exact = np.array([float(oracles.ruin_probability(exponent, mean, THETA, x)) for x in u[:CHECKED]])

    def by_mpmath():
        def one(s):
            return 1 / s - THETA * mean / ((1 + THETA) * mean * s - exponent(s))

        return np.array([float(mp.invertlaplace(one, x, method="talbot")) for x in u[:2]])

    sides = {
        "jaxrisk": lambda: jaxrisk.ruin_probability(jaxrisk.RiskModel(claims(), theta=THETA), u),
        INTERPOLATED: lambda: scipy_talbot.interpolate(transform(), u),
        POINTWISE: lambda: scipy_talbot.invert(transform(), u),
        "nilt-python": lambda: nilt.invert(transform(), u[: COUNT // 10], nilt.Talbot(N=24)),
        "mpmath": by_mpmath,
    }
    results = [np.asarray(side()) for side in sides.values()]
    each = {cores: rows / list(map(len, results)) for cores, rows in times_by_cores(*sides.values()).items()}
    print(f"\n{name}, with errors at up to {CHECKED} points")
    for label, values, seconds in zip(sides, results, np.median(next(iter(each.values())), axis=0), strict=True):
        error = np.max(np.abs(values[:CHECKED] / exact[: len(values)] - 1))
        print(f"  {label:24}{seconds * 1e9:14,.0f} ns a point, peak relative error {error:.0e}")
    for column, label in list(enumerate(sides))[1:]:
        for cores, rows in each.items():
            ratio, at_least = np.median(rows[:, column] / rows[:, 0]), target if label == POINTWISE else None
            report_ratio(f"  faster than {label}, on {cores}", ratio, at_least=at_least)


if __name__ == "__main__":
    gig = (1.3, 1.0, 1.0)
    compare("GIG(1.3, 1, 1)", lambda: jaxrisk.GIG(*gig), lambda: scipy_talbot.gig_transform(*gig, THETA), gig, 50)
    compare(
        "Gamma(1, 1)",
        lambda: jaxrisk.Gamma(1, 1),
        lambda: scipy_talbot.gamma_transform(1, 1, THETA),
        (1, 0, 2**0.5),
        10,
    )
