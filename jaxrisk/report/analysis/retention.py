"""What `optimal_retention` gives, from the program for ψ alone: its own takes many minutes to compile per claim."""

import math

import numpy as np

from jaxrisk.report.analysis.cover import Pricing
from jaxrisk.report.analysis.curves import capital_with_error
from jaxrisk.report.options.cover import Layer
from jaxrisk.ruin.reinsurance.optimum import LEAST_CEDED, LEAST_SAVING, MOST_CEDED

_SCAN, _TOLERANCE = 10, 1e-3  # Of the logarithm of the retention.


def best_retention(pricing: Pricing, limit: float, probability: float, horizon: float | None) -> tuple:
    """The status, retention, capital and profit of the best layer with this limit, on top of any quota share."""
    from scipy import optimize

    last, ultimate = [math.nan], horizon is None and pricing.gross.interest is None

    def at(*retentions: float) -> tuple[float, float]:
        _, account, model = pricing.net([Layer(retention, limit) for retention in retentions])
        last.append(math.nan if model is None else capital_with_error(model, probability, horizon, last[-1])[0])
        return last[-1], account.profit

    def needed(place: float) -> float:
        return math.inf if math.isnan(amount := at(math.exp(place))[0]) else amount

    def ceding(loss: float, lower: float, upper: float) -> float:
        def excess(place: float) -> float:
            return pricing.expected_loss(Layer(math.exp(place), limit)) - loss

        return upper if excess(upper) >= 0 else optimize.brentq(excess, lower, upper, xtol=1e-9)

    (bare, profit), kept, whole = at(), 1 - pricing.flags.share, pricing.expected_loss(Layer(0.0, limit))
    if not profit > 0 or bare == 0:
        return "no_cover" if profit > 0 else "no_profit", math.inf, bare, profit
    dear = profit < MOST_CEDED * whole * kept * pricing.flags.loading
    most = (0.99 if ultimate else 1.0) * profit / (kept * pricing.flags.loading) if dear else MOST_CEDED * whole
    lower = ceding(most, math.log(whole) - 150, math.log(whole) + 150)
    reach = max(lower, math.log(bare / kept)) + math.log(4) if bare < math.inf else lower + 20
    places = np.linspace(ceding(LEAST_CEDED * most, lower, reach), lower, _SCAN)
    best = int(np.argmin(amounts := [needed(place) for place in places]))
    if best == _SCAN - 1 and needed(lower + 10 * _TOLERANCE) > amounts[best]:
        place, status = lower, "break_even" if dear else "full_cover"
    elif best == 0 and math.inf > amounts[0] >= (1 - LEAST_SAVING) * bare:
        return "no_cover", math.inf, bare, profit
    elif math.inf in amounts[max(best - 1, 0) : best + 2]:
        return "failed", math.nan, math.nan, math.nan
    else:
        ends, status = (places[min(best + 1, _SCAN - 1)], places[max(best - 1, 0)]), "minimum"
        place = optimize.minimize_scalar(needed, bounds=ends, method="bounded", options={"xatol": _TOLERANCE}).x
    found = status, math.exp(place), *at(math.exp(place))
    return ("no_cover", math.inf, bare, profit) if found[2] >= (1 - LEAST_SAVING) * bare else found
