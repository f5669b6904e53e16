import itertools
import math

import pytest
from scipy import special

import jaxrisk
from jaxrisk.calibration import save_model

STANDARD = ("ruin", "--family", "gamma", "--shape", 1, "--rate", 1)


def test_the_standard_gamma_process(run):
    # Table 2 of Dufresne, Gerber and Shiu has 0.0016 at u = 10.
    found = run(*STANDARD, "--theta", "50%", "--surplus", 10, "--surplus", 0, "--json").json
    assert [row["probability"] for row in found["ruin"]] == [pytest.approx(0.0016, abs=5e-5), pytest.approx(1 / 1.5)]
    root = found["adjustment_coefficient"]
    assert -math.log1p(-root) == pytest.approx(1.5 * root)
    assert found["capital"]["one_year"] is None


def test_capital_meets_its_target_and_many_surpluses_keep_their_order(run):
    capital = run(*STANDARD, "--probability", "1%", "--json").json["capital"]["ultimate"]
    surpluses = [*range(19, 0, -1), capital]
    rows = run(*STANDARD, *(word for u in surpluses for word in ("--surplus", u)), "--json").json["ruin"]
    assert [row["surplus"] for row in rows] == surpluses
    assert rows[-1]["probability"] == pytest.approx(0.01, rel=1e-8)
    assert all(a["probability"] < b["probability"] for a, b in itertools.pairwise(rows[:19]))


def test_elasticities_against_finite_differences(run):
    def row(rate=0.5, theta=0.2):
        options = ("--shape", 2, "--rate", rate, "--theta", theta, "--surplus", 9, "--json")
        return run("ruin", "--family", "gamma", *options).json["ruin"][0]

    for name, value in (("rate", 0.5), ("theta", 0.2)):
        up, down = (row(**{name: value * math.exp(step)})["probability"] for step in (1e-4, -1e-4))
        assert row()["elasticities"][name] == pytest.approx(math.log(up / down) / 2e-4, rel=1e-6)


def test_a_horizon_equal_to_a_year_gives_the_one_year_capital(run):
    options = ("ruin", "--family", "gamma", "--mean", 100, "--std", 20, "--period", "quarter", "--horizon", 4)
    capital = run(*options, "--json").json["capital"]
    assert capital["one_year"] == capital["horizon"] < capital["ultimate"]
    words = run(*options).words
    assert "Probability of ruin within one year" in words
    assert "Claims follow Gamma(shape = 25.00, rate = 0.2500)." in words
    row = run(*options, "--surplus", capital["horizon"], "--json").json["ruin"][0]
    assert row["probability"] == pytest.approx(0.005, rel=1e-6)


def test_expenses_come_out_of_the_gross_premium(run):
    found = run(*STANDARD, "--premium", 2, "--expenses", "25%", "--json").json
    assert (found["gross_premium"], found["premium"], found["theta"], found["expenses"]) == (2, 1.5, 0.5, 0.25)
    loaded = run(*STANDARD, "--theta", 1, "--expenses", "25%", "--json").json
    assert (loaded["gross_premium"], loaded["capital"]) == (2, found["capital"])
    assert run(*STANDARD, "--theta", "25%", "--expenses", "20%", "--json").json["ruin_is_certain"]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--premium 14.4 --period month", "1,340%, which is implausibly high"),
        ("--premium 14.4 --period month", "if this is a year's premium, give --premium 1.2."),
        ("--expenses 25%", "out of a premium that is only assumed"),
        ("--premium 1200", "in the unit of the claims"),
        ("--premium 0.1", "ruin is certain. Check that --premium is for one period"),
        ("--theta 20", "A loading of 20% is --theta 0.2"),
        ("--premium 1.5", "If the premium is gross"),
        ("--premium 1.26 --expenses 20%", "after expenses is 0.8%, so thin"),
    ],
)
def test_a_doubtful_loading_draws_a_warning(run, options, phrase):
    assert phrase in run(*STANDARD, *options.split(), "--surplus", 1).err


def test_a_premium_said_to_be_net_draws_none(run):
    assert run(*STANDARD, "--premium", 1.5, "--expenses", 0).err == ""


def test_certain_ruin(run):
    found = run(*STANDARD, "--theta", -0.1, "--json").json
    assert found["ruin_is_certain"] and found["adjustment_coefficient"] is found["capital"]["ultimate"] is None
    assert {row["probability"] for row in found["ruin"]} == {1}
    assert "No capital is enough" in run(*STANDARD, "--theta", 0).words


def test_why_there_is_no_adjustment_coefficient(run):
    result = run("ruin", "--family", "inverse-gaussian", "--delta", 1, "--gamma", 2, "--theta", 1.5)
    assert "moment generating function of the losses ends, at r = 2.000" in result.words


def test_a_probability_that_underflows_is_not_printed_as_zero(run):
    assert " 1 < 1e-300" in run(*STANDARD, "--surplus", 1e6).words


def test_unsupported_digits_are_marked(run, monkeypatch):
    exact = jaxrisk.ruin_estimate

    def rough(*arguments, **options):
        estimate = exact(*arguments, **options)
        return estimate._replace(error=estimate.value * 0.01)

    monkeypatch.setattr(jaxrisk, "ruin_estimate", rough)
    result = run(*STANDARD, "--surplus", 0)
    assert "0.8333?" in result.words
    assert result.err.count("not all supported") == 2
    # An error of 1% in ψ moves the capital by about 1% of 1/R, which is 3.2.
    assert "has an estimated numerical error of 0.03" in result.err


def test_each_horizon_is_kept(run):
    found = run(*STANDARD, "--horizon", 2, "--horizon", 7, "--surplus", 1, "--json").json
    assert found["horizon"] == 7
    assert found["capital"]["horizon_2"] < found["capital"]["horizon"] < found["capital"]["ultimate"]


def test_a_saved_model_keeps_its_loading_unless_another_is_given(run, tmp_path):
    path = tmp_path / "model.json"
    save_model(path, jaxrisk.RiskModel(jaxrisk.Gamma(1, 1), theta=0.25), money_unit="[bold]EUR\x07")
    assert run("ruin", path, "--json").json["ruin"][0]["probability"] == pytest.approx(0.8)
    assert run("ruin", path, "--theta", 1, "--json").json["ruin"][0]["probability"] == pytest.approx(0.5)
    assert r'"[bold]EUR\x07"' in run("ruin", path).words


def test_a_saved_model_with_interest_survives_a_premium_below_its_claims(run, tmp_path, monkeypatch):
    # These would take most of the time to compile.
    monkeypatch.setattr("jaxrisk.report.analysis.assessment.scalar_sensitivities", lambda *_: {})
    claims = jaxrisk.CompoundPoisson(1, jaxrisk.Exponential(1))
    save_model(path := tmp_path / "model.json", jaxrisk.RiskModel(claims, premium=0.9, interest=0.1))
    found = run("ruin", path, "--surplus", 5, "--json").json
    # Segerdahl's formula, with Q the regularised upper incomplete gamma function.
    assert found["ruin"][0]["probability"] == pytest.approx(special.gammaincc(10, 14) / special.gammaincc(11, 9), 1e-5)
    assert not found["ruin_is_certain"] and found["adjustment_coefficient"] is None
    assert "only interest keeps ruin from being certain" in found["warnings"][0]


def test_net_results_with_the_premium_held(run, tmp_path):
    path = tmp_path / "model.json"
    save_model(path, jaxrisk.VarianceGamma(C=2, G=1, M=1.5), period="year")
    found = run("ruin", path, "--premium", 1.5, "--json").json
    root = found["adjustment_coefficient"]
    assert -1.5 * root - 2 * math.log((1 - root) * (1 + root / 1.5)) == pytest.approx(0, abs=1e-9)
    assert found["held_fixed"] == "premium"
    assert all(0 < row["probability"] <= math.exp(-root * row["surplus"]) for row in found["ruin"])
    assert run("ruin", path, "--json").json["ruin_is_certain"]
