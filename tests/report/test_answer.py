"""The headline and its table, against the library's own calls and against exact figures."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import jaxrisk as jr
from jaxrisk.calibration import develop, fit_listing, predictive, read_claims
from jaxrisk.report import analyse
from jaxrisk.report.analysis import findings, study
from jaxrisk.report.analysis.answer import table_years
from jaxrisk.report.analysis.assessment import Assessment, PremiumBasis
from jaxrisk.report.analysis.outcome import Questions
from jaxrisk.report.analysis.planning import build_plan
from jaxrisk.report.options.cover import PlanOptions

ROOT = Path(__file__).parents[2]
FLOOD, EXAMPLES = ROOT / "calibration/data/us_flood.csv", ROOT / "examples"
QUICK = {"resamples": 0, "paths": 8192}


@pytest.mark.slow
def test_a_plan_with_a_quota_share_against_the_predictive_law(tmp_path):
    """With commission equal to the expenses, the net surplus is 70% of the gross one, so its capital is too."""
    text = 'version = 1\npremium = 1\nexpenses = "25%"\nsurplus = 2e10\n[quota_share]\nshare = 0.3\ncommission = 0.25'
    (path := tmp_path / "plan.toml").write_text(text)
    report = analyse(FLOOD, plan=path, premium=4.5e9, persistence=0, horizon=[2, 4], **QUICK)
    law, table = predictive(read_claims(FLOOD)), report.tables["Capital"].to_frame().set_index("Within")
    assert list(table) == ["1 year", "2 years", "4 years"]
    gross = [law.required_capital(0.005, premium=3.375e9, horizon=years) for years in (1, 2, 4)]
    assert table.loc["Capital, gross"].tolist() == pytest.approx(gross, rel=0.06)
    assert table.loc["Capital, net"].tolist() == pytest.approx(0.7 * table.loc["Capital, gross"].to_numpy())
    chance = law.ruin_probability(2e10 / 0.7, premium=3.375e9, horizon=1)
    assert table.loc["Chance of ruin, net", "1 year"] == pytest.approx(chance, rel=0.1)
    assert report.capital == table.loc["Capital, net", "1 year"]
    assert report.tables["Bridge"].to_frame()["Capital"].tolist()[1:] == [table.iloc[1, 0], report.capital]
    assert f"a solvency ratio of {100 * 2e10 / report.capital:.3g}%" in " ".join(repr(report).split())


def test_what_is_not_printed_is_not_computed(monkeypatch):
    for owner, name in ((findings.Findings, "with_error"), (findings.Findings, "outcomes"), (study.Study, "bootstrap")):
        monkeypatch.setattr(owner, name, property(pytest.fail))
    monkeypatch.setattr("jaxrisk.calibration.backtest", pytest.fail)
    assert "are shown by --full" in repr(analyse(FLOOD, paths=8192))


@pytest.mark.parametrize(
    ("horizons", "planned", "years"),
    [((), None, (1, 3, 5)), ((), 1, (1,)), ((), 4, (1, 3, 4)), ((), 5, (1, 3, 5)), ((0.5, 2.5, 900), 5, (1, 3))],
)
def test_the_years_of_the_table(horizons, planned, years):
    assert table_years(horizons, planned) == years


@pytest.mark.parametrize("loading", [None, 0.5])
def test_the_flags_build_a_plan_that_leaves_the_premium_that_their_terms_do(loading):
    claims, flags = (
        jr.Gamma(4, 0.04),
        PlanOptions(layer="unlimited xs 30", quota_share=0.2, reinsurance_loading=loading),
    )
    assessment = Assessment(jr.RiskModel(claims, premium=120), Questions((), 0.005, (), "quarter"), PremiumBasis(0.25))
    plan, _ = build_plan({}, flags, assessment, claims)
    ceded, (layer, share) = 4 * 100 * special.expn(2, 1.2), plan.reinsurance
    assert (plan.premium, layer.price) == pytest.approx((640, (1 + (loading or 0.3)) * ceded))
    price = share.share * (plan.premium - layer.price) * (1 - share.commission)
    assert price == pytest.approx(0.2 * (480 - layer.price if loading is None else 1.5 * (400 - ceded)))


def test_a_flag_overrides_only_its_own_key():
    treaties = [jr.ExcessOfLoss(20, 30, price=9), jr.QuotaShare(0.3, 0.275)]
    flags = PlanOptions(plan=jr.Plan(1, reinsurance=treaties, growth=0.04, interest=0.01), quota_share=0.4, interest=0)
    assessment = Assessment(jr.RiskModel(claims := jr.Gamma(4, 0.04), premium=120), Questions((), 0.005, (), "year"))
    plan, _ = build_plan(flags.terms(), flags, assessment, claims)
    layer, share = plan.reinsurance
    assert (plan.growth, plan.interest, layer.price, share.share, share.commission) == (0.04, 0, 9, 0.4, 0.275)


@pytest.mark.slow
def test_a_triangle_is_developed_unasked_and_its_reserves_are_counted():
    path = EXAMPLES / "simulated_triangle.csv"
    report = analyse(
        path, exposure="premium", premium=64_000, expenses="25%", tail_factor=1.02, exposure_as="size", **QUICK
    )
    found = develop(read_claims(path, exposure="premium"), tail=1.02)
    law = predictive(found.totals(), exposure_as="size", persistence="fit")
    own = jr.project(law, jr.Plan(64_000, expenses=0.25), reserves=found, paths=8192)
    assert report.capital == pytest.approx(own.required_capital(0.005))
    assert report.tables["Development"].to_frame()["Ultimate"].tolist() == found.ultimates.tolist()
    assert "reserves (which take" in repr(report) and "assets and credit." in " ".join(repr(report).split())


def test_late_claims_do_not_lower_the_count(tmp_path):
    """Each year has 30 claims: 15 reported in that year, 10 in the next and 5 in the one after."""
    sizes = iter(np.random.default_rng(0).pareto(3, 300) + 1)
    delays = np.repeat([0, 1, 2], [15, 10, 5])
    rows = [
        f"{year}-{year % 3 + day % 4 + 1:02}-{(day * year) % 27 + 1:02},"
        f"{year + delay}-{day % 5 + 8:02}-{day % 28 + 1:02},{next(sizes):.4f}"
        for year in range(2016, 2026)
        for day, delay in enumerate(delays)
        if year + delay < 2026
    ]
    (path := tmp_path / "claims.csv").write_text("\n".join(["loss_date,report_date,amount", *rows]))
    options = {"date": "loss_date", "period": "year", "start": "2016", "end": "2025"}
    assert fit_listing(read_claims(path, **options, develop="report_date")).counts.intensity == pytest.approx(30)
    assert fit_listing(read_claims(path, **options)).counts.intensity == pytest.approx(28)


def test_a_capital_of_zero_is_explained():
    report = analyse([*np.random.default_rng(0).gamma(50, 16, 24), 1e12], persistence=0, **QUICK)
    warnings = " ".join(report.warnings)
    assert report.capital == 0 and "The capital is 0" in warnings and "1.00 trillion, is over 10 times" in warnings


def test_a_chosen_family_on_three_totals_is_a_best_estimate_and_says_so():
    report = analyse([3, 5, 9], family="gamma", **QUICK)
    assert math.isfinite(report.capital) and "Not counted: the risk in estimation error" in repr(report)
    assert any(warning.startswith("Estimation error is not counted") for warning in report.warnings)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"loading": 0.2}, TypeError, "no option 'loading'"),
        ({"amount": "paid"}, ValueError, "read already, so give amount to read_claims"),
        ({"probability": 0.995}, ValueError, "give 0.5% or 0.005"),
        ({"surplus": -1}, ValueError, "--surplus must lie in"),
        ({"resamples": 150.5}, ValueError, "--resamples must be"),
        ({"plan": {"premium": 5}}, TypeError, "plan must be a Plan or the path"),
    ],
)
def test_bad_options_from_python(options, error, message):
    with pytest.raises(error, match=message):
        analyse(read_claims([3, 1, 4, 1, 5]), **options)


@pytest.mark.slow
def test_persistence_does_not_start_from_an_immature_year(tmp_path):
    totals = [*(100 + 8 * np.sin(np.arange(11) * 2.0)), 35]
    (path := tmp_path / "paid.csv").write_text(
        "year,paid\n" + "".join(f"{2010 + k},{x}\n" for k, x in enumerate(totals))
    )
    report = analyse(path, **QUICK)
    assert report.capital == analyse(path, persistence=0, **QUICK).capital
    assert "Persistence is not counted" in " ".join(str(report).split())
