"""10,000 different GIG models with one surplus each: ψ and its four sensitivities.

python benchmarks/many_models.py [usual] [wide] [sensitivities] [--jit]
"""

import sys

import jax
import mpmath as mp
import numpy as np
import scipy_talbot
from references import oracles
from scipy.special import kve
from timing import report_ratio, times_by_cores

import jaxrisk

COUNT = 10_000
LEAST_CHECKED = 1e-6


def usual_cases():
    """Rows of λ, δ, γ, θ and u."""
    parameters = np.random.default_rng(0).uniform([-3, 0.3, 0.3, 0.05], [5, 3, 3, 0.5], (COUNT, 4)).T
    return np.vstack([parameters, np.random.default_rng(1).uniform(0.01, 10, COUNT)])


def wide_cases():
    """λ from −20 to 40, δγ from 0.01 to 100, and u up to ten times the mean."""
    random, (*_, theta, u) = np.random.default_rng(2), usual_cases()
    lam, omega = random.uniform(-20, 40, COUNT), 10 ** random.uniform(-2, 2, COUNT)
    return np.array([lam, np.sqrt(omega), np.sqrt(omega), theta, u * kve(lam + 1, omega) / kve(lam, omega)])


def by_scipy(cases):
    return scipy_talbot.invert(scipy_talbot.gig_transform(*cases[:4]), cases[4])


def by_mpmath(cases):
    return np.array([oracles.ruin_probability(*oracles.gig_exponent(*one[:3]), *one[3:], degree=32) for one in cases.T])


def differences(function, step):
    steps = step * np.eye(4, 5)[:, :, None]
    return lambda cases: np.array([(function(cases + h) - function(cases - h)) / (2 * step) for h in steps])


def slopes(model, u):
    return list(jaxrisk.sensitivities(model, u).values())


def compare(label, cases, ours, theirs, oracle, checked, target, inside_jit):
    function = jax.jit(ours) if inside_jit else ours
    sides = {
        "NumPy/SciPy": lambda: theirs(cases),
        "jaxrisk": lambda: function(jaxrisk.RiskModel(jaxrisk.GIG(*cases[:3]), theta=cases[3]), cases[4]),
    }
    times = times_by_cores(*sides.values())
    with mp.workdps(40):
        exact = oracle(np.vectorize(mp.mpf)(cases[:, :checked])).astype(float)
    large = np.abs(exact) > LEAST_CHECKED

    print(f"{label}. Errors are those of the {large.sum()} values above {LEAST_CHECKED:g} in {checked} models")
    for (name, side), seconds in zip(sides.items(), np.median(next(iter(times.values())), axis=0), strict=True):
        errors = np.abs(np.asarray(side())[..., :checked] / exact - 1)[large]
        print(f"  {name}: {seconds / COUNT * 1e6:.1f} µs a model, peak relative error {errors.max():.0e}")
    for index, (cores, rows) in enumerate(times.items()):
        aim = None if index or inside_jit else target
        report_ratio(f"  faster on {cores}, median of {len(rows)}", np.median(rows[:, 0] / rows[:, 1]), at_least=aim)


central, precise = differences(by_scipy, 1e-5), differences(by_mpmath, mp.mpf(1e-8))
ROWS = {
    "usual": ("ψ", usual_cases(), jaxrisk.ruin_probability, by_scipy, by_mpmath, 20, 7),
    "wide": ("ψ over the wide range", wide_cases(), jaxrisk.ruin_probability, by_scipy, by_mpmath, 20, 4),
    "sensitivities": ("Sensitivities, beside central differences", usual_cases(), slopes, central, precise, 3, 20),
}

if __name__ == "__main__":
    for row in [word for word in sys.argv[1:] if word != "--jit"] or ROWS:
        compare(*ROWS[row], inside_jit="--jit" in sys.argv)
