"""Write the simulated claims in examples/. They describe no real company, and amounts are in thousands."""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[1] / "examples"
YEARS = np.arange(2014, 2026)
# For each line: claims a year, the index and the scale of their Lomax sizes, and the mean days to report one.
LINES = {"property": (34, 2.8, 150, 30), "motor": (24, 4.0, 160, 60), "liability": (10, 3.0, 300, 400)}
PAID_BY_AGE = np.array([0.34, 0.61, 0.77, 0.87, 0.93, 0.965, 0.985, 0.994, 0.998, 1, 1, 1])


def listing(random):
    """The claims that had been reported by the end of the last year."""
    rows = []
    for line, (count, index, scale, delay) in LINES.items():
        years = np.repeat(YEARS, random.poisson(count, len(YEARS)))
        dates = np.array(years.astype(str), "datetime64[D]") + random.integers(0, 365, len(years))
        reported = dates + random.exponential(delay, len(years)).astype(int)
        amounts = 10 + scale * random.pareto(index, len(years))
        claims = zip(dates, reported, amounts, strict=True)
        rows += [f"{date},{seen},{line},{amount:.1f}" for date, seen, amount in claims if str(seen) < "2026"]
    return ["loss_date,report_date,line,amount", *sorted(rows)]


def triangle(random):
    """Cumulative payments on a growing book, whose loss ratio runs in cycles."""
    rows, cycle = [",".join(["origin", "premium", *map(str, range(12, 12 * len(YEARS) + 1, 12))])], 0.0
    for place, year in enumerate(YEARS):
        cycle, premium = 0.6 * cycle + random.normal(0, 0.07), round(40_000 * 1.04**place, -1)
        expected = 0.66 * premium * np.exp(cycle) * np.diff(PAID_BY_AGE, prepend=0)
        paid = np.cumsum(random.gamma(expected / 60, 60))[: len(YEARS) - place]
        rows.append(",".join([str(year), f"{premium:.0f}", *(f"{amount:.0f}" for amount in paid), *[""] * place]))
    return rows


if __name__ == "__main__":
    for name, make in (("simulated_claims.csv", listing), ("simulated_triangle.csv", triangle)):
        (FOLDER / name).write_text("\n".join(make(np.random.default_rng(0))) + "\n", encoding="utf-8")
