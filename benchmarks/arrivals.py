"""A 10,000-point ruin curve for renewal claims, beside R's actuar::ruin. Run: python benchmarks/arrivals.py"""

import numpy as np
import scipy.linalg
from erlang import LARGEST, POINTS, actuar
from timing import best_time, report_ratio

import jaxrisk

SIZES = np.array([[-2.5, 2.5], [0, -2.5]])  # Erlang-2, with mean 0.8.


def exact(waits, u):
    """The ladder heights are of phase type, and the law in which they start is a fixed point."""
    exits, start, ladder = -SIZES.sum(axis=1), np.eye(len(waits))[0], np.zeros(2)
    for _ in range(2000):
        generator = SIZES + np.outer(exits, ladder)
        ladder = -waits.sum(axis=1) @ scipy.linalg.solve_sylvester(waits.T, generator, -np.outer(start, [1, 0]))
    return np.array([(ladder @ scipy.linalg.expm(generator * x)).sum() for x in u])


def main():
    u = np.linspace(0, LARGEST, POINTS)
    for phases in (2, 3, 10):
        waits = phases * (np.eye(phases, k=1) - np.eye(phases))
        claims = jaxrisk.Renewal(jaxrisk.PhaseType(np.eye(phases)[0], waits), jaxrisk.PhaseType([1, 0], SIZES))
        # The premium is 1, since at any other rate actuar 3.3.2 only divides a renewal's ψ by it.
        model = jaxrisk.RiskModel(claims, premium=1)
        results = {"jaxrisk": best_time(lambda model=model: jaxrisk.ruin_probability(model, u))}
        wait = f'wait = "Erlang", par.wait = list(shape = {phases}, rate = {phases})'
        if theirs := actuar(f'claims = "Erlang", par.claims = list(shape = 2, rate = 2.5), {wait}, tol = 1e-14'):
            results["actuar::ruin"] = theirs
        for name, (seconds, curve) in results.items():
            error = np.abs(np.asarray(curve)[::101] / exact(waits, u[::101]) - 1).max()
            print(f"Erlang-{phases} waits, {name}: {seconds / POINTS * 1e6:.2f} µs a point, relative error {error:.0e}")
        if theirs:
            report_ratio("  faster than actuar::ruin", theirs[0] / results["jaxrisk"][0], at_least=2)
        else:
            print("Skipped the comparison: it needs R with the actuar package (Debian: r-cran-actuar).")


if __name__ == "__main__":
    main()
