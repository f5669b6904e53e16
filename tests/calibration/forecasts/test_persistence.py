"""Persistence, against a posterior summed on a plain grid, and against the process that made a long series."""

import numpy as np
import pytest
from scipy import special, stats

from jaxrisk.calibration import FitError, predictive

TOTALS = np.array([10.0, 13, 19, 24, 15, 17, 11, 8, 6, 9, 7, 12, 20, 26])


def plain(totals, x, values, threshold=0.0):
    """The tail at x and the mean of ρ, on an even grid in the prior's own coordinates."""
    k, phi = np.geomspace(0.1, 80, 18)[:, None, None], ((np.arange(12) + 0.5) * np.pi / 12)[:, None]
    lam, omega = k * np.cos(phi), k * np.sin(phi)
    log_eta, logs = np.linspace(-2, 2, 61) - np.arcsinh(lam / omega), np.log(np.maximum(totals, threshold))
    log_normaliser = np.log(2 * special.kve(lam, omega)) - omega

    def density(y):
        return np.exp(lam * (y - log_eta) - omega * np.cosh(y - log_eta) - log_normaliser)

    def beyond(y, side):
        return sum(3 * w * density(y + side * 3 * (1 + z)) for z, w in zip(*special.roots_legendre(20), strict=True))

    def sums(rho):
        ratios = logs[1:] - rho * logs[:-1]
        pairs = zip(ratios - ratios.mean(), totals[1:] >= threshold, strict=True)
        weights = np.prod([density(y) if seen else beyond(y, -1) for y, seen in pairs], axis=0)
        return weights.sum(), (weights * beyond(np.log(x) - rho * logs[-1] - ratios.mean(), 1)).sum()

    evidence, tails = np.transpose([sums(rho) for rho in values])
    return tails.sum() / evidence.sum(), evidence @ values / evidence.sum()


@pytest.mark.parametrize("threshold", [None, pytest.param(9.5, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("persistence", "values"), [(0.6, [0.6]), ("fit", (np.arange(10) + 0.5) / 10)])
def test_the_law_is_the_posterior_average(persistence, values, threshold):
    law = predictive(TOTALS, persistence=persistence, threshold=threshold)
    expected = plain(TOTALS, 70, np.array(values), threshold or 0.0)
    assert (law.sf(70), law.persistence) == pytest.approx(expected, rel=0.01)


def test_no_persistence_is_the_plain_law():
    law = predictive(TOTALS, persistence=0)
    assert law.quantile(0.995) == predictive(TOTALS).quantile(0.995)
    assert (law.persistence, law.persistence_interval(), law.carry_over()) == (0, (0, 0), None)


def test_sizes_and_trends_only_restate_the_totals():
    def tail(totals, **options):
        return predictive(totals, persistence="fit", **options).sf(70 * options.get("reference_exposure", 1))

    sizes, growth = np.linspace(0.3, 2, 14), 1.1 ** np.arange(-13, 1)
    assert tail(TOTALS * sizes, exposure=sizes, reference_exposure=2, exposure_as="size") == pytest.approx(tail(TOTALS))
    assert tail(TOTALS * growth, trend=0.1) == pytest.approx(tail(TOTALS))
    assert tail(TOTALS * growth, trend="fit") == pytest.approx(tail(TOTALS, trend="fit"), rel=1e-4)


@pytest.mark.slow
def test_a_long_series_with_exposure_as_time_gives_the_true_law():
    rng, rates = np.random.default_rng(0), [1.0]
    exposure = rng.choice([0.5, 1.0, 2.0], 8000)
    for time in exposure[1:]:
        rates.append(rates[-1] ** 0.7 * rng.gamma(9 * time) / (9 * time))
    law, level = predictive(exposure * rates, exposure=exposure, persistence="fit"), rates[-1] ** 0.7
    lower, upper = law.persistence_interval(0.99)
    assert 0.67 < lower < 0.7 < upper < 0.73
    np.testing.assert_allclose(law.quantile([0.05, 0.995]), level * stats.gamma.ppf([0.05, 0.995], 9) / 9, rtol=0.02)
    np.testing.assert_allclose(law.carry_over().last_total, rates[-1])


def test_the_members_carry_their_own_persistence():
    law = predictive(TOTALS, persistence="fit")
    members, (persistence, _) = law.ensemble(), law.carry_over()
    weights, means = np.asarray(members.weights), members.claims.to_scipy().mean()
    assert weights @ persistence == pytest.approx(law.persistence, rel=1e-3)
    # The last total is high, so the more persistent members expect more.
    assert stats.spearmanr(persistence, means).statistic > 0.4
    ratios = TOTALS[1:] * (TOTALS[-1] / TOTALS[:-1]) ** law.persistence
    assert float(law.best_estimate().mean()) == pytest.approx(ratios.mean(), rel=0.01)


def test_an_answer_beyond_one_period_comes_with_a_warning():
    with pytest.warns(UserWarning, match="Use project") as caught:
        predictive(TOTALS, persistence=0.5).quantile(0.9, t=2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("totals", "persistence", "error", "words"),
    [
        (TOTALS, 1.2, ValueError, r"persistence must lie in \[0, 1\]"),
        (TOTALS, "auto", FitError, "persistence must be one number"),
        (TOTALS, True, FitError, "persistence must be one number"),
        (TOTALS[:4], "fit", FitError, "takes the first as given"),
        (1.1 ** np.arange(9), "fit", FitError, "follows from the one before"),
    ],
)
def test_refusals(totals, persistence, error, words):
    with pytest.raises(error, match=words):
        predictive(totals, persistence=persistence)
