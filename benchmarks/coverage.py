"""How often capital and its 90% interval hold when the family is not known, by simulation.

    python benchmarks/coverage.py [--scale FACTOR] [--only 12|25|50|options|persistence|months] [--monthly FILE COLUMN]

Each series goes the report's way: the family with the best AIC sets a premium with a loading of 20%, and capital is set
for ruin within a year with probability 0.5%. The true process then gives that capital's real rate of ruin. The interval
is for ultimate capital at the same loading, and "1 year" is that for one year at the premium charged.
Totals are drawn by NumPy and SciPy. It takes about 40 CPU minutes; `--scale` multiplies the numbers of series.

Two more tables are on persistence: what fitting it costs and gains, and how far it closes the gap between the capital
from monthly totals and that from the same totals by year. `--monthly` names a file of real months for the second.
"""

import argparse
import time
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from scipy import stats

from jaxrisk import (
    GIG,
    ClaimsProcess,
    CompoundPoisson,
    Domain,
    Gamma,
    InverseGaussian,
    Lomax,
    Plan,
    RiskModel,
    parameter,
    project,
    required_capital,
    ruin_probability,
)
from jaxrisk.calibration import compare, predictive, read_claims

if __name__ != "__main__":
    # jaxopt loads numba if it can, and numba imports `coverage`, for which any script in this folder finds this file.
    raise ImportError("this is a benchmark, not the coverage package")

PROBABILITY, THETA, BATCH = 0.005, 0.2, 50
MOST_RUIN, MOST_MISSES, MOST_UPPER = 0.013, 0.1, 4


class LognormalTotals(ClaimsProcess):
    """The process whose S(1) is lognormal. Its transform is integrated about the saddle point −W(σ²s)."""

    sigma: float = parameter(Domain(0.0))

    def laplace_exponent(self, s):
        argument, scores = self.sigma**2 * jnp.asarray(s), np.linspace(-9, 9, 181)
        w = jnp.log1p(argument)
        for _ in range(8):
            w -= (w - argument * jnp.exp(-w)) / (1 + w)
        y, weights = self.sigma * scores, np.exp(-(scores**2) / 2)
        rest = jnp.expm1(-w[..., None] / self.sigma**2 * (jnp.expm1(y) - y)) @ (weights / weights.sum())
        return (w**2 + 2 * w) / (2 * self.sigma**2) - jnp.log1p(rest)

    def mean(self):
        return jnp.exp(self.sigma**2 / 2)


class Case(NamedTuple):
    label: str
    process: Any
    draw: Any  # Totals, from a count and a generator.
    intervals: int = 200  # The series for the ultimate interval.
    capitals: int = 80  # The first of them, for the dearer figures within a year.
    options: dict[str, Any] | None = None


def drawn_from(law):
    return lambda count, rng: law.rvs(count, random_state=rng)


def gig(lam, delta, gamma):
    return GIG(lam, delta, gamma), drawn_from(stats.geninvgauss(lam, delta * gamma, scale=delta / gamma))


def lomax_totals(count, rng):
    return np.array([rng.pareto(2.5, claims).sum() for claims in rng.poisson(20, count)])


# Gamma and inverse Gaussian processes are written as GIGs, to share compiled programs.
GAMMA, INVERSE_GAUSSIAN = GIG(4, 0, 8**0.5), GIG(-0.5, 1, 1)
WITHIN = [
    Case("gamma, CV 0.1", GIG(100, 0, 200**0.5), drawn_from(stats.gamma(100, scale=0.01)), 500, 200),
    Case("gamma, CV 0.5", GAMMA, drawn_from(stats.gamma(4, scale=0.25)), 1500, 200),
    Case("inverse Gaussian, CV 1", INVERSE_GAUSSIAN, drawn_from(stats.invgauss(1)), 500, 200),
    Case("GIG(1.3, 1, 1.6)", *gig(1.3, 1.0, 1.6), 500, 200),
    Case("GIG(-1.05, 0.86, 0.37), as the floods", *gig(-1.05, 0.86, 0.37), 500, 300),
    Case("GIG(-4, 2.4, 0), a power tail", GIG(-4, 2.4, 0), drawn_from(stats.invgamma(4, scale=2.4**2 / 2)), 3000, 300),
]
OUTSIDE = [
    Case("lognormal, sigma 0.8", LognormalTotals(0.8), drawn_from(stats.lognorm(0.8)), 500, 200),
    Case("Poisson(20), Lomax(2.5) claims", CompoundPoisson(20, Lomax(2.5, 1)), lomax_totals, 500, 200),
]


def option_cases():
    """For 25 periods, in which the book triples or amounts grow by 5% a period."""
    book, growth, plain = np.geomspace(1 / 3, 1, 25), 1.05 ** np.arange(-24, 1), WITHIN[2].draw
    lengths = np.array([0.25, *np.ones(23), 0.5])

    def over(times):
        return lambda count, rng: rng.wald(times, times**2)

    def scaled(factors):
        return lambda count, rng: factors * plain(count, rng)

    return [
        Case(f"inverse Gaussian, {label}", INVERSE_GAUSSIAN, draw, 200, 100, options)
        for label, draw, options in [
            ("exposure as time", over(book), {"exposure": book}),
            ("exposure as size", scaled(book), {"exposure": book, "exposure_as": "size"}),
            ("two short periods", over(lengths), {"exposure": lengths}),
            ("a quarter censored", plain, {"threshold": 0.38}),
            ("given trend", scaled(growth), {"trend": 0.05}),
            ("fitted trend", scaled(growth), {"trend": "fit"}),
        ]
    ]


def as_gig(process):
    if isinstance(process, Gamma):
        return float(process.shape), 0.0, float(2 * process.rate) ** 0.5
    return float(getattr(process, "lam", -0.5)), float(process.delta), float(process.gamma)


def in_batches(function, *columns):
    """With one shape, so that it compiles once."""
    count = len(columns[0])
    rows = np.minimum(np.arange(-(-count // BATCH) * BATCH), count - 1).reshape(-1, BATCH)
    return np.concatenate([function(*(column[index] for column in columns)) for index in rows])[:count]


def one_year_capital(process, premium):
    return required_capital(RiskModel(process, premium=premium), PROBABILITY, horizon=1.0)


def measure(case, count, scale, seed):
    rng, options = np.random.default_rng([seed, count]), case.options or {}
    # The GIG's own fit takes seconds with some options. It would only offer one more premium to choose from.
    families = (Gamma, InverseGaussian) if options else (Gamma, InverseGaussian, GIG)
    intervals, years, comparisons = [], [], []
    for number in range(max(2, round(scale * case.intervals))):
        totals, within_a_year = case.draw(count, rng), number < max(2, round(scale * case.capitals))
        fits = compare(totals, families if within_a_year else families[:1], **options)
        intervals.append(fits.capital_interval(PROBABILITY, theta=THETA))
        if within_a_year:
            mean = float(fits.best.process.mean())
            premium = (1 + THETA) * (mean if np.isfinite(mean) else totals.mean())
            capital = predictive(totals, **options).required_capital(PROBABILITY, premium=premium, horizon=1)
            years.append((premium, capital, *as_gig(fits.best.process)))
            comparisons.append(fits)

    def true_ruin(u, premium):
        return ruin_probability(RiskModel(case.process, premium=premium), u, horizon=1.0)

    premiums, capitals, *fitted = np.array(years).T
    best = in_batches(lambda premium, *selected: one_year_capital(GIG(*selected), premium), premiums, *fitted)
    ruin = [in_batches(true_ruin, amounts, premiums) for amounts in (best, capitals)]
    ends = np.array(intervals) / float(required_capital(RiskModel(case.process, theta=THETA), PROBABILITY))
    year_misses = None
    if count == 25 and not options:
        needed = in_batches(lambda premium: one_year_capital(case.process, premium), premiums)
        bands = np.array(
            [
                fits.ruin_interval(u, premium=premium, horizon=1)
                for fits, u, premium in zip(comparisons, needed, premiums, strict=True)
            ]
        )
        year_misses = (bands[:, 1] < PROBABILITY) & (needed > 0), bands[:, 0] > PROBABILITY
    return ruin, (ends[:, 1] < 1, ends[:, 0] > 1), np.sort(ends[:, 1]), year_misses


def rate(values, digits):
    return f"{np.mean(values):.{digits}%} ± {100 * stats.sem(np.asarray(values, float)):.{digits}f}"


def line(label, *cells):
    print(f"{label:<40}" + "".join(f"{cell:>15}" for cell in cells), flush=True)


def table(title, cases, count, scale):
    print(f"\n{title}. After ± is the standard error, in points; the median's range is of one standard error.")
    line("", "Series", "Ruin in a year", "Ruin in a year", "Interval", "Interval", "Upper/true", "", "1 year", "1 year")
    line("", "", "best estimate", "predictive", "too low", "too high", "median", "", "too low", "too high")
    for seed, case in enumerate(cases):
        ruin, misses, uppers, year_misses = measure(case, count, scale, seed)
        middle, error = len(uppers) // 2, int(len(uppers) ** 0.5 / 2)
        verdict = []
        if count == 25 and any(case is one for one in WITHIN):
            met = ruin[1].mean() <= MOST_RUIN and np.mean(misses, axis=1).max() <= MOST_MISSES
            verdict = ["met" if met and (uppers[middle] < MOST_UPPER or "gamma" not in case.label) else "MISSED"]
        line(
            case.label,
            f"{len(ruin[0])}, {len(uppers)}",
            *(rate(one, 2) for one in ruin),
            *(rate(one, 1) for one in misses),
            f"{uppers[middle]:.3g}",
            f"{uppers[middle - error]:.3g}-{uppers[middle + error]:.3g}",
            *(rate(one, 1) for one in year_misses or ()),
            *verdict,
        )


def persistent_series(innovations, persistence, count, rng):
    """Totals that have forgotten their start."""
    totals = [1.0]
    for innovation in innovations.rvs(count + 50, random_state=rng):
        totals.append(totals[-1] ** persistence * innovation)
    return np.array(totals[-count:])


def persistence_table(scale):
    series = max(2, round(100 * scale))
    print(f"\nThe 99.5% point of the next total, from {series} series a row, without persistence and with it fitted.")
    line("", "True chance", "True chance", "Point/true", "Point/true", "Error in log", "Error in log", "Time")
    line(
        "",
        "above: none",
        "above: fitted",
        "median: none",
        "median: fitted",
        "median: none",
        "median: fitted",
        "fitted/none",
    )
    gamma, inverse_gaussian = ("gamma, CV 0.5", stats.gamma(4, scale=0.25)), ("IG, CV 1", stats.invgauss(1))
    for (label, law), persistence in [(gamma, 0), (inverse_gaussian, 0), (gamma, 0.7)]:
        for count in (12, 25):
            rng, points, seconds = np.random.default_rng(count), np.empty((2, series, 2)), np.zeros(2)
            for number in range(series):
                totals = persistent_series(law, persistence, count, rng)
                for which, option in enumerate((None, "fit")):
                    start = time.process_time()
                    points[which, number] = predictive(totals, persistence=option).quantile([0.5, 1 - PROBABILITY])
                    seconds[which] += time.process_time() - start
                points[:, number] /= totals[-1] ** persistence
            medians, tails = points[..., 0], points[..., 1]
            line(
                f"{label}, persistence {persistence}, n = {count}",
                *(rate(law.sf(one), 2) for one in tails),
                *(f"{np.median(one) / law.isf(PROBABILITY):.2f}" for one in tails),
                *(f"{np.abs(np.log(one / law.median())).mean():.3f}" for one in medians),
                f"{seconds[1] / seconds[0]:.1f}",
            )


def months_table(source):
    if source is None:
        months = persistent_series(stats.invgamma(25, scale=25), 0.85, 240, np.random.default_rng(0))
    else:
        months = read_claims(source[0], amount=source[1], period="month").totals
    # Whole years that end with the last month, so that both forecasts start from the same day.
    months = months[months.size % 12 :]
    years = months.reshape(-1, 12).sum(axis=1)
    plan = Plan((1 + THETA) * years.mean())
    print(f"\nCapital for a year from {years.size} years of totals, with a premium of {float(plan.premium):.4g}.")
    line("", "By month", "Persistence", "By year", "Persistence", "Year/month")
    for label, option in (("periods independent", None), ("persistence fitted", "fit")):
        laws = predictive(months, persistence=option, period="month"), predictive(years, persistence=option)
        capitals = [float(project(law, plan).required_capital(PROBABILITY)) for law in laws]
        cells = [
            cell for law, one in zip(laws, capitals, strict=True) for cell in (f"{one:.3g}", f"{law.persistence:.2f}")
        ]
        line(label, *cells, f"{capitals[1] / capitals[0]:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--only", choices=["12", "25", "50", "options", "persistence", "months"])
    parser.add_argument("--monthly", nargs=2, metavar=("FILE", "COLUMN"))
    arguments = parser.parse_args()
    print(
        f"Targets at n = 25, for the six GIG processes: predictive ruin at most {MOST_RUIN:.1%}; each end of the "
        f"interval missing at most {MOST_MISSES:.0%}; for gamma totals, a median upper end under {MOST_UPPER}."
    )
    fewer = [Case(*case[:3]) for case in WITHIN + OUTSIDE]
    for name, title, cases, count in [
        ("25", "n = 25", WITHIN + OUTSIDE, 25),
        ("options", "The options of fit, n = 25", option_cases(), 25),
        ("12", "n = 12", fewer, 12),
        ("50", "n = 50", fewer, 50),
    ]:
        if arguments.only in (None, name):
            table(title, cases, count, arguments.scale)
    if arguments.only in (None, "persistence"):
        persistence_table(arguments.scale)
    if arguments.only in (None, "months"):
        months_table(arguments.monthly)


if __name__ == "__main__":
    main()
