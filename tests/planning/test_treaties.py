"""The treaties' figures, against a paper, closed forms and a plain lattice in NumPy."""

import jax
import numpy as np
import pytest
from scipy import special, stats

from jaxrisk import (
    CompoundNegativeBinomial,
    CompoundPoisson,
    Empirical,
    Ensemble,
    ExcessOfLoss,
    Gamma,
    Lomax,
    Plan,
    QuotaShare,
    StopLoss,
)
from jaxrisk.planning.treaties.prices import with_prices


def lomax(count, shape, scale, ratio=1.0):
    """A line as the integral of its Lévy tail, and the variance of its gamma mixing factor."""
    return lambda x: count * scale * (1 - (1 + x / scale) ** (1 - shape)) / (shape - 1), (ratio - 1) / count


def gamma(shape, rate):
    return lambda x: shape * (x * special.exp1(rate * x + 1e-300) - np.expm1(-rate * x) / rate), 0.0


def lattice_sf(lines, step, size):
    """The mean of P(S > x) over each step, with each claim shared between its two nodes. `lines` are already cut."""
    nodes = np.arange(size + 2)
    damping, exponent = np.exp(-25 * np.arange(4 * size) / (4 * size)), 0
    for integral, dispersion in lines:
        tails = np.diff(integral(step * nodes)) / step
        masses = np.append(0, -np.diff(tails, append=0))
        plain = tails[0] - np.fft.rfft(masses * damping[: size + 2], 4 * size)
        exponent += np.log1p(dispersion * plain) / dispersion if dispersion else plain
    return 1 - np.cumsum((np.fft.irfft(np.exp(-exponent)) / damping)[:size])


def on_lattice(lines, retention, limit, deductible, reinstatements, per_limit=4000):
    """The recovery, the pure premium at a rate of 100% and the chance of exhaustion."""
    cut = [(lambda x, whole=whole: whole(retention + np.minimum(x, limit)), spread) for whole, spread in lines]
    start, step = round(deductible / limit * per_limit), limit / per_limit
    sf = lattice_sf(cut, step, start + (reinstatements + 1) * per_limit)[start:]
    recovery = step * sf.sum()
    return recovery, recovery / (1 + step * sf[:-per_limit].sum() / limit), 1.5 * sf[-1] - 0.5 * sf[-2]


def layer(retention, limit, deductible, reinstatements):
    terms = {"aggregate_deductible": deductible, "reinstatements": reinstatements, "reinstatement_rate": 1}
    return ExcessOfLoss(retention, limit, **terms)


def figures(treaty, claims, **period):
    asked = (treaty.expected_recovery, treaty.pure_premium, treaty.exhaustion_probability)
    return np.array([figure(claims, **period) for figure in asked])


def test_sundts_example():
    premium = layer(0, 100, 100, 2).pure_premium(CompoundPoisson(0.5, Lomax(1.2, 100)))
    assert premium == pytest.approx(4.319350, rel=1e-6)


@pytest.mark.parametrize(
    ("claims", "terms", "per_limit"),
    [
        ((4.0, 1.8, 50.0), (30, 50, 50, 1), 4000),
        ((4.0, 0.7, 50.0), (30, 50, 12.5, 0), 4000),  # No mean.
        ((4.0, 1.8, 50.0), (30, 50, 0.025, 2), 4000),  # Just past three limits.
        ((4.0, 1.8, 50.0), (30, 50, 49.975, 2), 4000),  # Just short of four.
        ((90.0, 1.5, 100.0), (100, 1, 20, 14), 400),  # Nearly every loss is total.
        ((3.0, 1.2, 1.0), (0, 1000, 0, 0), 100_000),  # Nearly none is.
        ((2.0, 3.0, 1.0), (60, 100, 0, 0), 4000),  # Once in 100,000 years.
    ],
)
def test_layers_agree_with_a_lattice(claims, terms, per_limit):
    found = figures(layer(*terms), CompoundPoisson(claims[0], Lomax(*claims[1:])))
    np.testing.assert_allclose(found, on_lattice([lomax(*claims)], *terms, per_limit), rtol=1e-4)


def test_a_hundred_thousand_claims_follow_edgeworths_expansion():
    size, count, limit = stats.lomax(3), 1e5, 2.0
    mean, variance, third = (count * (size.expect(lambda x, k=k: x**k, ub=limit) + limit**k / 27) for k in (1, 2, 3))
    deviation, score = variance**0.5, 1.0
    treaty = layer(0, limit, mean + score * deviation, 10_000)
    skew = third / deviation**3 * score * stats.norm.pdf(score) / 6
    expected = deviation * (stats.norm.pdf(score) - score * stats.norm.sf(score) + skew)
    assert treaty.expected_recovery(CompoundPoisson(count, Lomax(3, 1))) == pytest.approx(expected, rel=2e-5)


def test_twelve_months_are_a_year():
    monthly = figures(layer(30, 50, 10, 1), CompoundPoisson(0.25, Lomax(2, 40)), period="month")
    np.testing.assert_allclose(monthly, figures(layer(30, 50, 10, 1), CompoundPoisson(3, Lomax(2, 40))), rtol=1e-8)


def test_a_loading_is_on_the_pure_premium():
    treaty = ExcessOfLoss(0, 100, loading=0.5, aggregate_deductible=100, reinstatements=2, reinstatement_rate=1)
    (priced,) = with_prices(Plan(9, reinsurance=treaty), CompoundPoisson(0.5, Lomax(1.2, 100)), 1.0).reinsurance
    assert (priced.price, priced.loading) == (pytest.approx(1.5 * 4.319350, rel=1e-6), None)


def test_a_quota_share_takes_its_share_of_the_mean():
    found = figures(QuotaShare([0.25, 0.25, 0]), CompoundPoisson(4, Lomax([3, 1, 1], 10)))
    np.testing.assert_allclose(found, [[5, np.inf, 0], [5, np.inf, 0], [0, 0, 0]])


def test_a_stop_loss_on_gamma_claims():
    def above(x):
        return 4.85 * stats.gamma.sf(x, 5.85) - x * stats.gamma.sf(x, 4.85)

    found = [figures(StopLoss(*terms), Gamma(4.85, 1)) for terms in ((10.3, 7.26), (0, 3), (6, np.inf))]
    expected = [
        (above(start) - above(end),) * 2 + (stats.gamma.sf(end, 4.85),)
        for start, end in ((10.3, 17.56), (0, 3), (6, 99))
    ]
    np.testing.assert_allclose(found, expected, rtol=2e-5, atol=1e-30)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ExcessOfLoss(-1, 5), "retention must lie in"),
        (lambda: ExcessOfLoss(1, reinstatements=1), "need a finite limit"),
        (lambda: StopLoss(1, price=1, loading=1), "not both"),
        (lambda: Plan(9, reinsurance=[ExcessOfLoss(1, 5, price=1), ExcessOfLoss(4, 5, price=1)]), "overlap.* = 4"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.slow
def test_derivatives_agree_with_differences_at_whole_numbers_of_limits():
    def of(numbers):
        treaty, claims = layer(*numbers[:4]), CompoundPoisson(numbers[4], Lomax(*numbers[5:]))
        return treaty.pure_premium(claims)

    gradient = jax.jit(jax.grad(of))
    for deductible in (0.0, 50.0, 20.0):
        numbers = np.array([30, 50, deductible, 1, 4, 1.8, 50])
        # With no deductible, the deductible and the reinstatements are moved upward only.
        lower = np.where((deductible == 0) & np.isin(np.arange(7), (2, 3)), 0.0, 1.0)
        steps = np.diag(2e-5 * np.maximum(numbers, 1))
        moves = [of(numbers + step) - of(numbers - lower * step) for step in steps]
        np.testing.assert_allclose(gradient(numbers), np.array(moves) / steps.diagonal() / (1 + lower), rtol=1e-3)


@pytest.mark.slow
def test_an_ensemble_of_sums_with_dispersed_counts_and_jumps():
    claims = CompoundNegativeBinomial([3, 6], 2.5, Lomax(1.8, 50)) + Gamma(0.4, 0.01)
    for terms in ((30, 50, 50, 1), (0, 50, 0, 2)):
        members = np.array([on_lattice([lomax(n, 1.8, 50, 2.5), gamma(0.4, 0.01)], *terms) for n in (3, 6)])
        recovery, _, exhaustion = [0.75, 0.25] @ members
        expected = recovery, recovery / ([0.75, 0.25] @ (members[:, 0] / members[:, 1])), exhaustion
        np.testing.assert_allclose(figures(layer(*terms), Ensemble(claims, [3, 1])), expected, rtol=1e-4)


@pytest.mark.slow
def test_whole_amounts_exhaust_a_layer_exactly():
    counts = np.arange(40)
    chances = np.outer(stats.poisson.pmf(counts, 1), stats.poisson.pmf(counts, 1))
    totals = 10 * counts[:, None] + 30 * counts
    found = figures(layer(10, 30, 10, 1), CompoundPoisson(3, Empirical([5, 20, 70])))
    expected = np.sum(chances * np.clip(totals - 10, 0, 60)), chances[totals >= 70].sum()
    np.testing.assert_allclose(found[::2], expected, rtol=1e-4)


@pytest.mark.slow
def test_a_stop_loss_sees_the_claims_net_of_layers_and_the_quota_share():
    cover = [ExcessOfLoss(20, 30, price=1, share=0.5), ExcessOfLoss(50, price=1), QuotaShare(0.2)]
    plan = Plan(9, reinsurance=[StopLoss(120, 40, loading=0), *cover])
    whole, _ = lomax(8, 0.9, 10)

    def net(x):
        return (whole(np.minimum(x, 20)) + whole(np.minimum(x, 20) + np.clip(2 * x - 40, 0, 30))) / 2

    expected = 0.8 * 0.01 * lattice_sf([(net, 0)], 0.01, 20_000)[15_000:].sum()
    priced = with_prices(plan, CompoundPoisson(8, Lomax(0.9, 10)), 1.0)
    assert priced.reinsurance[0].price == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_a_layers_total_does_not_ring_beside_whole_numbers_of_limits():
    whole, _ = lomax(0.7, 1.4, 60)
    sf = lattice_sf([(lambda x: whole(np.minimum(x, 40)), 0)], 0.002, 61_000)
    amounts = np.array([39.99, 40.0, 40.01, 79.9, 80.0, 80.4, 120.1])
    found = CompoundPoisson(0.7, Lomax(1.4, 60)).ceded(0, 40.0).sf(amounts)
    np.testing.assert_allclose(found, sf[np.round(amounts / 0.002).astype(int)], rtol=3e-4)
