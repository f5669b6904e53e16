"""The law of future claims, against a simulation and a posterior summed on a plain grid."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from jaxrisk.calibration import fit_counts, fit_spliced, per_claim_law

AMOUNTS = stats.genpareto.ppf((np.arange(150) + 0.5) / 150, 0.4)
SIZES, COUNTS = fit_spliced(AMOUNTS, 2), fit_counts([8, 21, 12, 25, 9, 15, 19, 6, 22, 13])


def simulated(limit, premium, paths=200_000):
    """The year's total and its greatest loss, with claims in batches of logarithmic number."""
    generator, ratio, tail = np.random.default_rng(0), COUNTS.variance_ratio, SIZES.parameters
    batches = generator.poisson(COUNTS.intensity * np.log(ratio) / (ratio - 1), paths)
    path = np.repeat(np.arange(paths), batches)
    times, numbers = np.sort(path + generator.random(len(path))) - path, generator.logseries(1 - 1 / ratio, len(path))
    sizes = generator.choice(AMOUNTS, numbers.sum())
    excess = stats.genpareto.rvs(tail["xi"], 0, tail["beta"], len(sizes), random_state=generator)
    sizes = np.minimum(np.where(sizes > 2, 2 + excess, sizes), limit)
    sums = np.cumsum(sizes)[np.cumsum(numbers) - 1]
    totals = np.bincount(path, np.diff(sums, prepend=0), paths)
    deepest = np.zeros(paths)
    np.maximum.at(deepest, path, sums - (np.cumsum(totals) - totals)[path] - premium * times)
    return totals, deepest


@pytest.mark.parametrize(("limit", "premium"), [(np.inf, 30), (15, 30), (np.inf, 10)])
def test_best_estimates_agree_with_a_simulation(limit, premium):
    law, levels = per_claim_law(COUNTS, SIZES, limit=limit, estimation_error=False), np.array([0.2, 0.02, 0.005])
    totals, deepest = simulated(limit, premium)
    for sample, amounts in (
        (totals, law.quantile(1 - levels)),
        (deepest, law.required_capital(levels, premium=premium, horizon=1)),
    ):
        assert np.all(np.abs((sample[:, None] > amounts).mean(axis=0) - levels) < 4 * np.sqrt(levels / len(sample)))
    assert_allclose(law.ruin_probability(0, premium=premium, horizon=1), (deepest > 0).mean(), rtol=0.01)
    assert_allclose(law.expected_losses, totals.mean(), rtol=0.01)


def test_ruin_at_any_time():
    law, (xi, beta, share) = per_claim_law(COUNTS, SIZES, estimation_error=False), SIZES.parameters.values()
    (mean,), u = law.expected_losses, 1e4
    # Far out, ruin comes from one claim: the Embrechts–Veraverbeke formula.
    far = 15 * share * beta / (1 - xi) * (1 + xi * u / beta) ** (1 - 1 / xi) / (40 - mean)
    assert_allclose(law.ruin_probability([0, u], premium=40), [mean / 40, far], rtol=0.02)
    assert law.required_capital(0.005, premium=mean) == np.inf
    assert law.required_capital(0.9, premium=40) == 0
    assert np.isnan(law.required_capital(1e-9, premium=40))


def test_estimation_error_in_the_tail_is_that_of_the_posterior():
    xi, beta = np.linspace(-0.6, 3, 240)[:, None], np.geomspace(0.2, 12, 160)
    weights = np.exp(stats.genpareto.logpdf(AMOUNTS[AMOUNTS > 2, None, None], xi, 2, beta).sum(axis=0))
    weights /= weights.sum()
    law, u = per_claim_law(COUNTS, SIZES), 200
    # Within a very short time, ruin is one large claim.
    rates = 15 * SIZES.parameters["tail_probability"] * stats.genpareto.sf(u, xi, 2, beta)
    assert_allclose(law.ruin_probability(u, premium=30, horizon=0.01), 0.01 * (weights * rates).sum(), rtol=0.05)
    assert_allclose(np.isinf(law.expected_losses).mean(), weights[xi[:, 0] >= 1].sum(), atol=0.01)
    upper = law.capital_interval(0.005, premium=30, horizon=1).upper
    assert_allclose(law.ruin_interval(upper, premium=30, horizon=1).upper, 0.005, rtol=1e-3)


def test_the_far_tail_hardly_depends_on_the_seed():
    chances = [per_claim_law(COUNTS, SIZES, seed=seed).sf(1e5) for seed in range(3)]
    assert 1e-5 < min(chances) < max(chances) < 1.15 * min(chances)


def test_a_large_book_has_students_law_at_the_years_end():
    counts = np.round(1e6 + 3e4 * stats.norm.ppf((np.arange(12) + 0.5) / 12))
    amounts = 1 + 0.01 * stats.expon.ppf((np.arange(5000) + 0.5) / 5000)
    law = per_claim_law(fit_counts(counts), fit_spliced(amounts))
    expected = stats.t.ppf(0.99, 11) * counts.std(ddof=1) * np.sqrt(1 + 1 / 12)
    assert_allclose(law.quantile(0.99) / amounts.mean() - 1e6, expected, rtol=0.04)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match=r"limit must lie in \(2, inf\]"):
        per_claim_law(COUNTS, SIZES, limit=1)
    with pytest.raises(TypeError, match="result of fit_counts and then"):
        per_claim_law(SIZES, COUNTS)
    with pytest.raises(ValueError, match="horizon must lie in"):
        per_claim_law(COUNTS, SIZES, estimation_error=False).ruin_probability(1, premium=30, horizon=-1)
