"""One random question, the library's answer, and the verdicts on it."""

import re
import zlib
from typing import NamedTuple

import numpy as np
from scipy import stats

import jaxrisk as jr
from hunting import opinions
from hunting.models import KINDS, Draws

_COSTLY = re.compile("lognormal|Weibull|Lomax|Pareto|spliced|retained|ceded")  # Their exponents are quadratures.


class Trial(NamedTuple):
    model: jr.RiskModel
    u: float
    finite: bool
    value: float
    error: float
    status: int
    check: str
    reference: float
    reference_error: float
    simulated: bool
    against_simulation: bool  # Whether the count of ruined paths has a chance below 1e-7.

    @property
    def gap(self):
        """What the second opinion proves of the error."""
        return abs(self.value - self.reference) - self.reference_error

    @property
    def sharp(self):
        """Whether the second opinion has six digits."""
        return self.reference_error <= 1e-6 * self.reference

    @property
    def uncovered(self):
        return self.gap > self.error + 1e-14 * self.value or self.against_simulation or np.isnan(self.value)

    @property
    def wrong(self):
        return self.status == jr.Status.ACCURATE and (self.gap > 1e-6 * self.value or self.against_simulation)


def run_trial(kind, number, seed, ever=False):
    """Even numbers ask for ruin ever, and odd ones for ruin by time 1, unless the model allows only one of them."""
    draw = Draws(np.random.default_rng([seed, zlib.crc32(kind.encode()), number]))
    drawn = KINDS[kind][1](draw)
    loss = float(jr.RiskModel(drawn.claims, premium=1.0, perturbation=drawn.perturbation).expected_loss())
    finite = drawn.claims is not None and bool((number % 2 and not ever) or loss == np.inf)
    theta = draw.uniform(-1, 0) if finite and draw.uniform() < 0.35 else draw.wide(0.005, 5)
    premium = (1 + theta) * (loss if loss < np.inf else 3 * drawn.rate * drawn.size)
    u = _surplus(draw, drawn, finite, max(loss - premium, 0.0) if loss < np.inf else 0.0)

    model = jr.RiskModel(drawn.claims, premium=premium, perturbation=drawn.perturbation, interest=drawn.interest)
    value, error, status = opinions.estimate(model, u, finite, optimised=finite and bool(_COSTLY.search(kind)))
    simulated, against = finite and drawn.sample is not None and drawn.rate < 30, False
    if simulated:
        count = opinions.ruined_paths(drawn, premium, u, draw.random)
        low, high = (stats.binom(opinions.PATHS, np.clip(value + side * error, 0, 1)) for side in (-1, 1))
        against = bool(min(low.cdf(count), high.sf(count - 1)) < 1e-7)
    check, reference, doubt = opinions.second_opinion(drawn, model, premium, u, finite)
    doubt = doubt if doubt <= 0.1 * reference + 1e-280 else np.inf
    return Trial(model, u, finite, value, error, status, check, reference, doubt, simulated, against)


def _surplus(draw, drawn, finite, shortfall):
    """Mostly of the size of the risk, but also 0, on a kink, far in the tail, or about used up by the horizon."""
    choice, spread = draw.uniform(), drawn.size * (1 + drawn.rate**0.5 if finite else 5)
    if drawn.claims is None:
        return drawn.size * draw.wide(0.3, 60)
    if choice < 0.04:
        return 0.0
    if choice < 0.25:
        return drawn.size * draw.random.choice([1, 1, 2, 3, 7])
    if choice < 0.33:
        return spread * draw.wide(10, 1e3 if finite else 1e8)
    if choice < 0.7 and shortfall > 0:
        return shortfall * draw.wide(0.3, 1.5)
    return spread * draw.wide(0.01, 15)
