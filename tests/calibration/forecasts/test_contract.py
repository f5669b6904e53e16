"""Every forecast answers the same questions, and its ensemble has its law."""

import functools

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from jaxrisk import Ensemble, Gamma
from jaxrisk.calibration import bootstrap, compare, fit, fit_counts, fit_spliced, per_claim_law, predictive, read_claims
from jaxrisk.calibration.forecasts.all_gigs.ruin import ruin_curve
from jaxrisk.calibration.forecasts.amounts import Curve
from jaxrisk.calibration.forecasts.questions import RuinSetting

AMOUNTS = stats.genpareto.ppf((np.arange(400) + 0.5) / 400, 0.4)
RANDOM = np.random.default_rng(5)
SERIES = {"steady": RANDOM.normal(100, 5, 20), "short": RANDOM.gamma(4, 1, 6), "no mean": RANDOM.pareto(0.8, 15)}


@functools.cache
def per_claim(**options):
    return per_claim_law(fit_counts([38, 51, 32, 45, 29, 35, 49, 36, 42, 43]), fit_spliced(AMOUNTS, 3), **options)


@pytest.mark.parametrize(
    "name", ["process", pytest.param("ensemble", marks=pytest.mark.slow), "predictive", "per claim"]
)
def test_the_questions_agree_with_each_other(name, totals):
    forecast = {
        "process": lambda: Gamma(4, 0.1),
        "ensemble": lambda: Ensemble(Gamma([4, 6], 0.1), [3, 1]),
        "predictive": lambda: predictive(totals),
        "per claim": lambda: per_claim(estimation_error=False),
    }[name]()
    assert_allclose(forecast.sf(forecast.quantile(0.99)), 0.01, rtol=2e-3)
    assert_allclose(forecast.ruin_probability(forecast.required_capital(0.1, premium=90), premium=90), 0.1, rtol=2e-3)
    assert isinstance(forecast.ensemble(), Ensemble)
    assert (forecast.periods_per_year, forecast.carry_over()) == (1, None)
    assert 10 < forecast.best_estimate().mean() < 90


def test_an_ensembles_law_is_the_mixture():
    ensemble, x = Ensemble(Gamma([4, 6], 0.1), [3, 1]), np.array([20.0, 300])
    assert_allclose(ensemble.sf(x, t=2), stats.gamma.sf(x[:, None] / 10, [8, 12]) @ [0.75, 0.25], rtol=1e-9)


@pytest.mark.parametrize(
    "name", ["no mean", *(pytest.param(one, marks=pytest.mark.slow) for one in ("steady", "short"))]
)
def test_the_members_keep_the_tail_and_the_capital(name):
    law, premium = predictive(SERIES[name]), 1.1 * SERIES[name].mean()
    members, weights = law.ensemble().claims, np.asarray(law.ensemble().weights)
    assert weights.shape == (256,)
    assert law.ensemble() is law.ensemble()
    models = law._posterior.mixture.models.take(law._members[0])
    assert_allclose(members.lam, models.shapes.rho - models.shapes.kappa)
    for chance in (0.5, 1e-4):
        assert_allclose(weights @ models.sf(law.quantile(1 - chance) / law._unit), chance, rtol=0.02)
    ruin = ruin_curve(models, RuinSetting(None, premium / law._unit, 1.0, 0.0))
    capital = law.required_capital(0.005, premium=premium, horizon=1) / law._unit
    assert weights @ ruin(0.98 * capital) > 0.005 > weights @ ruin(1.02 * capital)


@pytest.mark.slow
@pytest.mark.parametrize("name", SERIES)
def test_the_solvers_give_the_hosts_ruin(name):
    law, terms = predictive(SERIES[name]), {"premium": 1.1 * SERIES[name].mean(), "horizon": 1}
    assert_allclose(law.ensemble().ruin_probability(law.required_capital(0.005, **terms), **terms), 0.005, rtol=0.02)


def test_the_best_estimate_is_the_best_fit(totals):
    assert_allclose(
        *(jax.tree.leaves(one) for one in (predictive(totals).best_estimate(), compare(totals).best.process))
    )


@pytest.mark.slow
def test_per_claim_members_have_the_hosts_means_and_a_body_that_serves_a_layer():
    law = per_claim(limit=40)
    assert_allclose(law.ensemble().claims.mean(), law._models.mean(), rtol=1e-9)
    assert_allclose(law.ensemble().mean(), law.expected_losses.mean(), rtol=2e-3)
    body = per_claim().best_estimate().severity.body
    for retention in (0.1, 0.7, 2.2):
        paid = np.average(np.maximum(body.amounts - retention, 0), weights=body.weights)
        assert_allclose(paid, np.maximum(AMOUNTS[AMOUNTS <= 3] - retention, 0).mean(), rtol=2e-3)


def test_what_is_first_asked_for_under_jit_can_be_used_afterwards(totals):
    for law in (predictive(totals), per_claim(limit=30)):
        first = jax.jit(lambda law=law: (law.best_estimate(), law.ensemble()))()
        for inside, after in zip(*map(jax.tree.leaves, (first, (law.best_estimate(), law.ensemble()))), strict=True):
            assert_allclose(inside, after)


def test_a_per_claim_law_refuses_by_name():
    for name, terms in {"theta": {"theta": 0.2}, "interest": {"premium": 90, "interest": 0.03}}.items():
        with pytest.raises(ValueError, match=f"does not take {name}"):
            per_claim().required_capital(0.01, **terms)


@pytest.mark.slow
def test_a_bootstraps_members_are_its_refits(totals):
    resampled = bootstrap(fit(Gamma, totals), resamples=20)
    assert_allclose(resampled.ensemble().claims.shape, resampled.process.shape)


def test_the_period(totals, tmp_path):
    rows = [f"{2020 + index // 4}-Q{index % 4 + 1},{total}\n" for index, total in enumerate(totals)]
    (tmp_path / "claims.csv").write_text("quarter,claims\n" + "".join(rows))
    quarters = read_claims(tmp_path / "claims.csv")
    assert predictive(quarters).periods_per_year == 4
    assert predictive(totals, period="month").periods_per_year == per_claim(period="month").periods_per_year == 12
    for source, period in ((quarters, "month"), (totals, "week")):
        with pytest.raises(ValueError, match="period"):
            predictive(source, period=period)


@pytest.mark.parametrize("law", [stats.expon(), stats.lomax(0.7), stats.norm(3, 1e-3)])
def test_the_search_finds_both_tails(law):
    for target in (1 - 1e-6, 0.5, 1e-6):
        assert_allclose(Curve(law.sf, tolerance=1e-8).amount(target), law.isf(target), rtol=1e-6)
    assert [Curve(lambda x: 0.2 + law.sf(x) / 2).amount(target) for target in (0.8, 0.1)] == [0, np.inf]
