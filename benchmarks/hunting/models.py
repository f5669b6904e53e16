"""Random models of every kind. Each kind has one type and one shape, so that it is compiled once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import jaxrisk as jr


class Drawn(NamedTuple):
    claims: Any
    size: float  # A typical claim, or a kink.
    rate: float  # About the number of such claims in unit time.
    perturbation: Any = None
    whole: tuple | None = None  # Sizes in units of `size`, and their rates, if all are whole.
    sample: Callable | None = None  # Given a count, that many claims or batches drawn by NumPy. They come at `rate`.
    twin: Any = None  # The same claims in a form that needs no table.
    interest: float | None = None


class Burr(jr.Severity):
    """A user's severity, known by its survival function alone."""

    alpha: float = jr.parameter(jr.Domain(0.0))
    gamma: float = jr.parameter(jr.Domain(0.0))

    def sf(self, x):
        return (1 + x**self.gamma) ** -self.alpha


class Draws:
    def __init__(self, random):
        self.random, self.uniform = random, random.uniform

    def wide(self, low, high, count=None):
        return np.exp(self.uniform(np.log(low), np.log(high), count))

    def poisson(self, severity, law, size=None):
        """`law` is SciPy's, or a function of a count."""
        rate = self.wide(0.1, 300)
        sample = law if callable(law) else lambda count: law.rvs(count, random_state=self.random)
        return Drawn(jr.CompoundPoisson(rate, severity), size or law.median(), rate, sample=sample)

    def batches(self, single):
        beta = self.wide(0.01, 20)

        def sample(count):
            numbers = self.random.logseries(beta / (1 + beta), count)
            return np.add.reduceat(single.sample(numbers.sum()), np.cumsum(numbers) - numbers)

        claims = jr.CompoundNegativeBinomial(single.rate, 1 + beta, single.claims.severity)
        return Drawn(claims, single.size, single.rate * np.log1p(beta) / beta, sample=sample)

    def large_batches(self, severity, twin):
        """The first severity has kinks by its class, so its batches come from a table. The second is the same law."""
        beta, rate = self.wide(0.1, 1e4), self.wide(0.1, 300)
        number = beta / np.log1p(beta)  # Of claims in a batch.
        claims, same = (jr.CompoundNegativeBinomial(rate * number, 1 + beta, sizes) for sizes in (severity, twin))
        return Drawn(claims, number ** self.uniform(0, 1.3), rate, twin=same)

    def large_pareto_batches(self):
        xi = self.wide(0.05, 0.9)
        return self.large_batches(jr.GeneralizedPareto(xi, 1.0), jr.Lomax(1 / xi, 1 / xi))

    def whole_batches(self):
        """Their law is from Panjer's recursion for the logarithmic law, which is followed until nothing is left."""
        sizes, beta, rate = np.round(self.wide(1, 12, 3)), self.wide(0.01, 1.5), self.wide(0.1, 100)
        chances = (chances := self.wide(0.05, 1, 3)) / chances.sum()
        single, share = np.bincount(sizes.astype(int), chances, 1000), beta / (1 + beta)
        weighted = np.zeros(1000)  # Each size of batch, times its rate.
        for k in range(1, 1000):
            weighted[k] = rate / (1 + beta) * k * single[k] + share * single[1:k] @ weighted[k - 1 : 0 : -1]
        kept = np.flatnonzero(weighted > 1e-17 * rate)
        claims = jr.CompoundNegativeBinomial(rate, 1 + beta, jr.Empirical(sizes, chances))
        return Drawn(claims, 1.0, rate, whole=(kept, weighted[kept] / kept))

    def own_lomax(self):
        known = self.lomax()
        return known._replace(
            claims=jr.CompoundPoisson(known.rate, Burr(known.claims.severity.shape, 1.0)), twin=known.claims
        )

    def excess_of_lomax(self):
        gross, retention = self.lomax(), self.wide(0.1, 30)
        shape, reaching = gross.claims.severity.shape, gross.claims.severity.sf(retention)
        twin = jr.CompoundPoisson(gross.rate, jr.Lomax(shape, 1 + retention))
        claims = jr.CompoundPoisson(gross.rate / reaching, gross.claims.severity).ceded(retention)
        return Drawn(claims, gross.size * (1 + retention), gross.rate, twin=twin)

    def with_interest(self, drawn):
        return drawn._replace(interest=self.wide(1e-3, 0.3), sample=None)

    def layered(self, gross, ceded=False):
        retention = gross.size * self.wide(0.2, 10)
        limit = np.inf if self.uniform() < 0.4 and not ceded else retention * self.wide(0.1, 10)

        def sample(count):
            layer = np.clip((amounts := gross.sample(count)) - retention, 0, limit)
            return layer if ceded else amounts - layer

        claims = (gross.claims.ceded if ceded else gross.claims.retained)(retention, limit)
        return Drawn(claims, limit if ceded else retention, gross.rate, sample=gross.sample and sample)

    def gamma(self):
        shape, size = self.wide(0.05, 300), self.wide(1e-3, 1e9)
        return Drawn(jr.Gamma(shape, 1 / size), size, shape)

    def inverse_gaussian(self):
        delta, gamma = self.wide(0.1, 30), self.wide(0.05, 5)
        return Drawn(jr.InverseGaussian(delta, gamma), gamma**-2, delta * gamma)

    def gig(self):
        lam, omega = self.wide(0.05, 60) * self.random.choice([-1, 1]), self.wide(0.01, 100)
        rate = np.hypot(lam, omega)
        return Drawn(jr.GIG(lam, omega, 1.0), (rate + lam + omega**2 / (1 + rate)) / (1 + rate), rate)

    def tempered_stable(self):
        delta = self.wide(0.1, 30)
        return Drawn(jr.TemperedStable(delta, self.uniform(-0.95, 3), 1.0), 1.0, delta)

    def stable(self):
        return Drawn(jr.StableSubordinator(self.uniform(0.2, 0.95), 1.0), 1.0, 1.0)

    def exponential(self):
        return self.poisson(jr.Exponential(1.0), stats.expon())

    def hyperexponential(self):
        weights = (weights := self.wide(1e-4, 1, 3)) / weights.sum()
        means = self.wide(0.1, 10, 3) / np.sqrt(weights)

        def sample(count):
            return self.random.exponential(self.random.choice(means, count, p=weights))

        return self.poisson(jr.HyperExponential(weights, 1 / means), sample, weights @ means)

    def phase_type(self):
        rates = self.wide(0.1, 10, 4)
        severity = jr.PhaseType(np.eye(4)[0], np.diag(rates[:-1], 1) - np.diag(rates))
        return self.poisson(severity, lambda n: self.random.exponential(1 / rates, (n, 4)).sum(1), sum(1 / rates))

    def gamma_sizes(self):
        shape = self.wide(0.1, 1e5)
        return self.poisson(jr.Gamma(shape, shape), stats.gamma(shape, scale=1 / shape), 1.0)

    def inverse_gaussian_sizes(self):
        omega = self.wide(0.05, 1e4)
        return self.poisson(jr.InverseGaussian(omega**0.5, omega**0.5), stats.invgauss(1 / omega, scale=omega))

    def gig_sizes(self):
        lam, omega = self.uniform(-6, 6), self.wide(0.1, 100)
        return self.poisson(jr.GIG(lam, omega**0.5, omega**0.5), stats.geninvgauss(lam, omega))

    def lognormal(self):
        mu, sigma = self.uniform(-5, 15), self.wide(0.01, 3)
        return self.poisson(jr.LogNormal(mu, sigma), stats.lognorm(sigma, scale=np.exp(mu)))

    def weibull(self):
        shape = self.wide(0.2, 30)
        return self.poisson(jr.Weibull(shape, 1.0), stats.weibull_min(shape), 1.0)

    def lomax(self):
        shape = 1 + self.wide(0.03, 20)
        return self.poisson(jr.Lomax(shape, 1.0), stats.lomax(shape))

    def generalized_pareto(self):
        xi = self.uniform(-1.2, 1.2)
        return self.poisson(jr.GeneralizedPareto(xi, 1.0), stats.genpareto(xi), -1 / xi if xi < -0.1 else None)

    def amounts(self, whole=False):
        """Two common amounts and a rarer, larger one."""
        sizes = np.array([self.wide(1, 4), self.wide(1, 8), self.wide(3, 1000)])
        sizes, unit = np.round(sizes) if whole else sizes, self.random.choice([0.01, 1, 2500])
        chances = (chances := np.array([1, self.wide(0.01, 1), self.wide(0.01, 3) / sizes[2]])) / chances.sum()
        drawn = self.poisson(
            jr.Empirical(unit * sizes, chances),
            lambda count: unit * self.random.choice(sizes, count, p=chances),
            unit * (1.0 if whole else sizes[0]),
        )
        return drawn._replace(whole=(sizes, drawn.rate * chances) if whole else None)

    def spliced(self):
        body, chance, xi = self.wide(1, 10, 8), self.wide(1e-3, 0.3), self.uniform(-0.4, 1.1)

        def sample(count):
            large = 10 + stats.genpareto(xi, scale=7).rvs(count, random_state=self.random)
            return np.where(self.uniform(size=count) < chance, large, self.random.choice(body, count))

        return self.poisson(jr.Spliced(jr.Empirical(body), jr.GeneralizedPareto(xi, 7.0), 10.0, chance), sample, 5.0)

    def beside_a_steady_line(self, rough):
        mean = rough.rate * rough.size * self.wide(0.2, 10)
        shape = rough.rate * self.wide(10, 1e5)
        return Drawn(jr.Gamma(shape, shape / mean) + rough.claims, rough.size, rough.rate)

    def with_brownian(self, drawn):
        sigma = drawn.size * drawn.rate**0.5 * self.wide(0.003, 3)
        return Drawn(drawn.claims, drawn.size, drawn.rate, jr.Brownian(sigma))

    def with_stable(self, drawn):
        alpha = self.uniform(1.1, 2)
        scale = drawn.size * drawn.rate ** (1 / alpha) * self.wide(0.03, 1)
        return Drawn(drawn.claims, drawn.size, drawn.rate, jr.Stable(alpha, scale))

    def two_sided(self, family):
        tail, weight, skew = self.wide(1, 4), self.wide(0.2, 5), self.uniform(-0.8, -0.05)
        parameters = {
            jr.NIG: (tail, skew * tail, weight),
            jr.GeneralizedHyperbolic: (self.uniform(-3, 3), tail, skew * tail, weight),
            jr.Meixner: (1 / tail, skew * np.pi, weight),
            jr.VarianceGamma: (weight, tail * (1 + skew), tail * (1 - skew)),
            jr.CGMY: (weight, tail * (1 + skew), tail * (1 - skew), self.uniform(-0.5, 1.8)),
        }
        return Drawn(None, 1 / tail, weight, family(*parameters[family]))


def _large_exponential_batches(draw):
    return draw.large_batches(jr.GeneralizedPareto(0.0, 1.0), jr.Exponential(1.0))


# The name of each kind, the number of models, and how one is drawn. Cheap kinds get more.
KINDS = {
    "gamma": (900, Draws.gamma),
    "inverse Gaussian": (900, Draws.inverse_gaussian),
    "GIG": (500, Draws.gig),
    "tempered stable": (40, Draws.tempered_stable),
    "stable": (100, Draws.stable),
    "hyperexponential sizes": (500, Draws.hyperexponential),
    "phase-type sizes": (40, Draws.phase_type),
    "gamma sizes": (300, Draws.gamma_sizes),
    "inverse Gaussian sizes": (60, Draws.inverse_gaussian_sizes),
    "GIG sizes": (20, Draws.gig_sizes),
    "lognormal sizes": (80, Draws.lognormal),
    "Weibull sizes": (60, Draws.weibull),
    "Lomax sizes": (100, Draws.lomax),
    "generalized Pareto sizes": (60, Draws.generalized_pareto),
    "spliced sizes": (40, Draws.spliced),
    "whole amounts": (300, lambda draw: draw.amounts(whole=True)),
    "other amounts": (200, Draws.amounts),
    "negative binomial, exponential": (300, lambda draw: draw.batches(draw.exponential())),
    "negative binomial, amounts": (40, lambda draw: draw.batches(draw.amounts(whole=draw.uniform() < 0.5))),
    "negative binomial, whole amounts": (60, Draws.whole_batches),
    "large batches, exponential": (200, _large_exponential_batches),
    "large batches, Pareto": (60, Draws.large_pareto_batches),
    "large batches + interest": (20, lambda draw: draw.with_interest(_large_exponential_batches(draw))),
    "a user's severity": (40, Draws.own_lomax),
    "unlimited excess of Lomax": (40, Draws.excess_of_lomax),
    "retained gamma": (80, lambda draw: draw.layered(draw.gamma())),
    "retained Lomax sizes": (60, lambda draw: draw.layered(draw.lomax())),
    "ceded exponential sizes": (30, lambda draw: draw.layered(draw.exponential(), ceded=True)),
    "steady line + exponential": (150, lambda draw: draw.beside_a_steady_line(draw.exponential())),
    "steady line + amounts": (60, lambda draw: draw.beside_a_steady_line(draw.amounts(whole=True))),
    "amounts + Brownian": (40, lambda draw: draw.with_brownian(draw.amounts(whole=True))),
    "gamma + stable": (40, lambda draw: draw.with_stable(draw.gamma())),
    **{
        family.__name__: (20, lambda draw, family=family: draw.two_sided(family))
        for family in (jr.NIG, jr.GeneralizedHyperbolic, jr.Meixner, jr.VarianceGamma, jr.CGMY)
    },
}
