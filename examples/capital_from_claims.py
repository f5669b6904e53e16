"""From a listing of claims and a plan to net capital with estimation error, its derivatives and a chosen cover.

python examples/capital_from_claims.py examples/simulated_claims.csv examples/plan.toml
"""

import argparse

import numpy as np

import jaxrisk
from jaxrisk.calibration import fit_counts, fit_spliced, per_claim_law, read_claims

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("claims", help="a file with a date and an amount for each claim")
parser.add_argument("plan", help="a plan in TOML")
parser.add_argument("--truncation", type=float, default=0, help="the amount below which claims were not recorded")
parser.add_argument("--cost-of-capital", type=float, default=0.1, help="a fraction a year (default: 0.1)")
parser.add_argument("--paths", type=int, default=2**17, help="the paths of each projection")
options = parser.parse_args()

listing, plan = read_claims(options.claims, period="year"), jaxrisk.load_plan(options.plan).replace(years=1)
counts = fit_counts(np.bincount(listing.claim_periods, minlength=len(listing.totals)))
forecast = per_claim_law(counts, fit_spliced(listing.claim_amounts, truncation=options.truncation))

projection = jaxrisk.project(forecast, plan, paths=options.paths)
prices = jaxrisk.price_cover(forecast, plan, paths=options.paths)
print(*listing.warnings, projection, projection.sensitivities(), prices, sep="\n\n")

# Each retention may move by a third of itself or of the thinnest layer, and the quota share may take up to a half.
free, thinnest = {}, min(float(getattr(treaty, "limit", np.inf)) for treaty in plan.reinsurance or [None])
for place, treaty in enumerate(plan.reinsurance):
    if isinstance(treaty, jaxrisk.QuotaShare):
        free[place] = {"share": (0, 0.5)}
    elif retention := float(treaty.retention):
        step = min(retention, thinnest) / 3
        free[place] = {"retention": (retention - step, retention + step)}
if free:
    choice = jaxrisk.choose_cover(forecast, plan, free, cost_of_capital=options.cost_of_capital, paths=options.paths)
    print("", choice, sep="\n")
