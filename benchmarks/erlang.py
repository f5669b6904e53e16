"""A 10,000-point ruin curve for Erlang-2 claims, beside R's actuar::ruin. Run: python benchmarks/erlang.py"""

import shutil
import subprocess

import numpy as np
from timing import best_time, report_ratio

import jaxrisk

POINTS, LARGEST, PREMIUM = 10_000, 100.0, 1.2

# R's clock counts milliseconds, so each timing covers ten curves. Building the function is not timed.
R_PROGRAM = f"""
if (!requireNamespace("actuar", quietly = TRUE)) quit(status = 3)
psi <- actuar::ruin(MODEL)
u <- seq(0, {LARGEST}, length.out = {POINTS})
seconds <- min(replicate(10, system.time(for (i in 1:10) psi(u))[["elapsed"]])) / 10
cat(sprintf("%.17g", c(seconds, psi(u))))
"""


def exact(u):
    """ψ as two exponentials, whose rates solve c·(2 − r)² = 4 − r."""
    rates = np.roots([PREMIUM, 1 - 4 * PREMIUM, 4 * PREMIUM - 4])
    weights = (PREMIUM - 1) / (8 / (2 - rates) ** 3 - PREMIUM)
    return np.exp(-np.outer(u, rates)) @ weights


def actuar(model):
    """Its time and its curve for these arguments, or None where R or the package is absent."""
    if shutil.which("Rscript") is None:
        return None
    done = subprocess.run(["Rscript", "-"], input=R_PROGRAM.replace("MODEL", model), capture_output=True, text=True)
    if done.returncode == 3:
        return None
    if done.returncode:
        raise RuntimeError(f"R failed: {done.stderr}")
    numbers = np.array(done.stdout.split(), float)
    return numbers[0], numbers[1:]


def describe(name, seconds, curve, u):
    error = np.max(np.abs(np.asarray(curve) / exact(u) - 1))
    print(f"{name}: {seconds / POINTS * 1e6:.3f} µs a point, peak relative error {error:.0e}")


def main():
    u = np.linspace(0, LARGEST, POINTS)
    severities = {"Gamma": jaxrisk.Gamma(2, 2), "PhaseType": jaxrisk.PhaseType([1, 0], [[-2, 2], [0, -2]])}
    theirs = actuar(
        'claims = "Erlang", par.claims = list(shape = 2, rate = 2), '
        f'wait = "exponential", par.wait = list(rate = 1), premium.rate = {PREMIUM}'
    )
    if theirs is None:
        print("Skipped the comparison: it needs R with the actuar package (Debian: r-cran-actuar).")
    else:
        describe("actuar::ruin", *theirs, u)
    for name, severity in severities.items():
        model = jaxrisk.RiskModel(jaxrisk.CompoundPoisson(1, severity), premium=PREMIUM)
        seconds, curve = best_time(lambda model=model: jaxrisk.ruin_probability(model, u))
        describe(f"jaxrisk, {name} severity", seconds, curve, u)
        if theirs is not None:
            report_ratio(f"Erlang-2 curve by {name}, faster than actuar::ruin", theirs[0] / seconds, at_least=2)


if __name__ == "__main__":
    main()
