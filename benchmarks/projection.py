"""The projection's error, time and memory, for a per-claim forecast under two layers and a quota share. Needs Linux.

    python benchmarks/projection.py [CLAIMS.csv [PLAN.toml]]

The file lists dated claims of at least 1, as the Danish fire data do. By default a like book is simulated.
"""

import resource
import subprocess
import sys

import jax
import numpy as np
import references  # noqa: F401  It puts the tests' plain simulation on the path.
from plain_projection import claim_times, simulate
from timing import one_time, report_ratio

from jaxrisk import ExcessOfLoss, Plan, QuotaShare, calibration, load_plan, project
from jaxrisk.planning.projection import simulation

TOWER = [
    ExcessOfLoss(20, 30, price=38, reinstatements=2, reinstatement_rate=0.5),
    ExcessOfLoss(50, 250, price=48, reinstatements=1, reinstatement_rate=1),
    QuotaShare(0.3, commission=0.275),
]
SEEDS, PLAIN_PATHS, MANY_PATHS = 30, 20_000, 2**22


def forecast_of(path):
    if path is None:
        random = np.random.default_rng(1)
        counts = random.negative_binomial(50, 50 / 247, 11)
        sizes = 1 + 1.1 * random.pareto(1.6, counts.sum())
    else:
        rows = np.loadtxt(path, str, delimiter=",", skiprows=1)
        counts, sizes = np.unique([date[:4] for date in rows[:, 0]], return_counts=True)[1], rows[:, 1].astype(float)
    return calibration.per_claim_law(calibration.fit_counts(counts), calibration.fit_spliced(sizes))


def plain_losses(ensemble, plan, random):
    """The greatest loss of each plain path, with its member drawn by weight and every claim drawn."""
    claims, weights = jax.tree.map(np.asarray, (ensemble.claims, ensemble.weights))
    sizes, member = claims.severity, random.choice(len(weights), PLAIN_PATHS, p=weights)
    body = np.cumsum(sizes.body.weights, axis=1)
    body = (body / body[:, -1:] + np.arange(len(body))[:, None]).ravel()

    def one_year(volume):
        path, time = claim_times(random, volume * claims.intensity[member], claims.variance_ratio[member])
        own = member[path]
        size = sizes.body.amounts.ravel()[np.searchsorted(body, own + random.random(len(own)))]
        own = own[large := random.random(len(own)) < sizes.tail_probability[own]]
        xi, beta = sizes.tail.xi[own], sizes.tail.beta[own]
        size[large] = sizes.threshold[own] + beta * np.expm1(xi * random.standard_exponential(len(own))) / xi
        return path, time, size

    return simulate(plan, PLAIN_PATHS, one_year)[0][0]


def main(path=None, plan_path=None):
    forecast = forecast_of(path)
    plan = load_plan(plan_path) if plan_path else Plan(1100, expenses=0.25, reinsurance=TOWER, interest=0.02)
    plan, random = plan.replace(years=1), np.random.default_rng(0)

    def capital(seed, **options):
        simulation._tables.clear()  # So that the time includes making the forecast's tables.
        projection = project(forecast, plan, seed=seed, **options)
        return float(projection.required_capital(0.005)), float(projection.standard_error.required_capital(0.005))

    def derivatives():
        found = kept.sensitivities()
        return found.capital, found.ruin, found.profit

    kept = project(forecast, plan)
    capital(0), derivatives()
    values, errors = np.transpose([capital(seed) for seed in range(SEEDS)])
    true_error = values.std(ddof=1)
    print(
        f"Capital {values.mean():.1f}, with a stated error of {errors.mean() / values.mean():.2%} (target at most 0.5%)"
    )
    print(f"Over {SEEDS} seeds the true error is {true_error / errors.mean():.2f} times that (target within 1.5)")

    times, losses = [], []
    for seed in range(5):
        importing = one_time(lambda: subprocess.run([sys.executable, "-c", "import jax"], check=True).returncode)[0]
        plain, found = one_time(lambda: plain_losses(forecast.ensemble(), plan, random))
        times.append((importing, one_time(lambda seed=seed: capital(seed))[0], one_time(derivatives)[0], plain))
        losses.append(found)
    importing, projecting, differentiating, plain = np.transpose(times)
    report_ratio("One year, over `import jax`", np.median(projecting / importing), at_most=1)
    report_ratio("The derivatives of capital, ruin and profit", np.median(differentiating / importing), at_most=1)
    # A plain quantile's variance is p(1 − p)/(n·density²), and the projection knows the density best.
    sparsity = np.subtract(*kept.required_capital([0.004, 0.006])) / 0.002
    plain_error = float(sparsity) * np.sqrt(0.005 * 0.995 / PLAIN_PATHS)
    print(f"Plain NumPy gives {np.quantile(losses, 0.995):.1f} ± {plain_error / np.sqrt(len(losses)):.1f}")
    gain = np.median(plain / projecting) * (plain_error / true_error) ** 2
    report_ratio("Faster than plain NumPy at equal error", gain, at_least=10)

    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    value, error = capital(0, paths=MANY_PATHS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"With {MANY_PATHS:,} paths the capital is {value:.1f} ± {error:.2f}")
    print(f"The peak memory of the whole benchmark rose from {before / 1e6:.2f} to {peak / 1e6:.2f} GB")


if __name__ == "__main__":
    main(*sys.argv[1:])
