"""Forecasts scored on US insurers' Schedule P: next year's losses, and a year's change in reserves.

README.md has the source and the findings. By default it takes a small sample of the cases.
"""

import argparse
import importlib.util
import sys
from pathlib import Path

import numpy as np
from scipy import optimize, stats

from jaxrisk.calibration import develop, predictive
from jaxrisk.calibration.development.one_year import reserve_change

LEAST_PREMIUM = 1000  # In thousands of dollars.
LEAST_YEARS = 8


def read_books():
    """For each company and line: amounts by accident year from 1988 to 2007, and by year of development."""
    if (package := importlib.util.find_spec("chainladder")) is None:
        sys.exit('This study reads its data from chainladder. From the project\'s root, run: pip install ".[studies]"')
    import pandas as pd

    folder = Path(package.origin).parent / "utils" / "data"
    early = pd.read_csv(folder / "clrd.csv").rename(columns={"IncurLoss": "IncurredLosses"})
    rows = pd.concat([early, pd.read_csv(folder / "clrd2025.csv")])
    places, names = pd.MultiIndex.from_frame(rows[["GRCODE", "LOB"]]).factorize()
    cells = np.full((len(names), 20, 10, 4), np.nan)
    columns = ["IncurredLosses", "CumPaidLoss", "BulkLoss", "EarnedPremNet"]
    cells[places, rows.AccidentYear - 1988, rows.DevelopmentLag - 1] = rows[columns]
    return [
        {"company": company, "booked": booked, "paid": paid, "reported": booked - bulk, "premium": premium[:, 0]}
        for (company, _), (booked, paid, bulk, premium) in zip(names, cells.transpose(0, 3, 1, 2), strict=True)
    ]


def known(cells, years):
    """What had been seen after so many calendar years."""
    return np.where(np.add(*np.indices(cells.shape)) < years, cells, np.nan)


def latest(cells):
    return cells[np.arange(len(cells)), np.isfinite(cells).sum(axis=1) - 1]


def show(title, ranks, points):
    ranks = np.asarray(ranks)
    shares = f"{np.mean(ranks > 0.995):>13.2%}{np.mean(ranks > 0.95):>11.1%}{np.mean(ranks < 0.05):>10.1%}"
    print(
        f"{title:<46}{ranks.size:>6,}{shares}{stats.kstest(ranks, 'uniform').statistic:>7.3f}{np.median(points):>8.2f}"
    )


def heading(title):
    print(f"\n{title:<46}{'Cases':>6}{'Above 99.5%':>13}{'Above 95%':>11}{'Below 5%':>10}{'KS':>7}{'Point':>8}")


def next_years(books):
    """Each accident year from 1998 that follows a run of sizeable years, unless its premium halves or doubles."""
    for book in books:
        losses, premium, run = latest(book["booked"]), book["premium"], 0
        for year in range(20):
            sizeable = premium[year] >= LEAST_PREMIUM and np.isfinite(losses[year])
            if year >= 10 and run >= LEAST_YEARS and sizeable and 0.5 < premium[year] / premium[year - 1] < 2:
                yield book, year, slice(year - run, year)
            run = run + 1 if sizeable and losses[year] > 0 else 0


def score_losses(cases):
    heading("Next year's losses (point: a loss ratio)")
    for title, persistence, hindsight in (
        ("With persistence", "fit", True),
        ("Independent years", None, True),
        ("With persistence, as booked at the time", "fit", False),
    ):
        scores, points = [], []
        for book, year, past in cases:
            history, premium = latest(known(book["booked"], 30 if hindsight else year))[past], book["premium"]
            if (history > 0).all():
                exposure = {"exposure": premium[past], "reference_exposure": premium[year], "exposure_as": "size"}
                law = predictive(history, persistence=persistence, **exposure)
                scores.append((1 - law.sf(latest(book["booked"])[year]), year))
                if len(scores) % 7 == 1:  # A sample is enough for a median, and halves the work.
                    points.append(law.quantile(0.995) / premium[year])
        ranks, years = np.array(scores).T
        show(title, ranks, points)
        print(f"  {np.sum(ranks[years < 14] > 0.995)} of the {np.sum(ranks > 0.995)} exceedances are in 1998 to 2001.")


def reserve_years(books, first):
    """Paid and reported triangles of the decade from accident year `first`, each with what the next year brought."""
    for book in books:
        premium, final = book["premium"][first : first + 10], book["booked"][first : first + 10, -1]
        if not (premium >= LEAST_PREMIUM).all():
            continue
        for cells, size in ((book[kind][first:], size) for kind in ("paid", "reported") for size in range(3, 11)):
            square = cells[:size, :size]
            if (square <= 0).any() or np.isnan(square[1, -1]):
                continue
            now = develop(known(square, size))
            if now.one_year_error > 0:
                change = develop(known(square, size + 1)).ultimates.sum() - now.ultimates.sum()
                ratios = np.log(now.ultimates / premium[:size])
                new = np.log(final[size] / premium[size]) if size < 10 and final[size] > 0 else np.nan
                surprise = (new - ratios[-1]) / ratios.std(ddof=1)
                yield book["company"] % 2, size, change / now.one_year_error, surprise


def fit_constants(sizes, changes):
    """The scale, and the tail weight h = a + b/(size − 2), of the law of changes in units of their errors."""

    def misfit(constants):
        scale, weight = constants[0], constants[1] + constants[2] / (sizes - 2)
        stretched = weight * changes / scale
        return np.sum(np.log(scale * np.hypot(1, stretched)) - stats.logistic.logpdf(np.arcsinh(stretched) / weight))

    return optimize.minimize(misfit, [1, 0.3, 0.3], bounds=[(0.01, 5)] * 3).x


def show_changes(title, sizes, changes):
    law = reserve_change(1.0, sizes - 1)  # Each triangle's `one_year`, in units of its error.
    show(title, 1 - law.sf(changes), law.quantile(0.995))


def score_reserves(books):
    odd, sizes, changes, surprises = np.array([*reserve_years(books, 10)]).T
    heading("Change in reserves (point: in one-year errors)")
    show("Normal law, 8 to 10 years, all companies", stats.norm.cdf(changes[sizes >= 8]), stats.norm.ppf(0.995))
    for least, most in ((8, 10), (5, 7), (3, 4)):
        for half, title in enumerate(("fitted half", "other half")):
            chosen = (odd == half) & (sizes >= least) & (sizes <= most)
            show_changes(f"{least} to {most} years, {title}", sizes[chosen], changes[chosen])
    earlier = np.array([*reserve_years([book for book in books if book["company"] % 2], 0)])
    show_changes("5 to 9 years from 1988, other half", *earlier[earlier[:, 1] >= 5, 1:3].T)
    print("Constants, from the companies with even codes:", fit_constants(sizes[odd == 0], changes[odd == 0]).round(2))
    paired = (sizes >= 6) & np.isfinite(surprises)
    correlation = stats.spearmanr(changes[paired], surprises[paired]).statistic
    print(f"Rank correlation with the new year's surprise, in {paired.sum():,} cases: {correlation:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--every", type=int, default=50, help="make only each Nth forecast of losses; 1 is the full study"
    )
    every, books = parser.parse_args().every, read_books()
    score_losses([*next_years(books)][::every])
    score_reserves(books[:: min(every, 7)])


if __name__ == "__main__":
    main()
