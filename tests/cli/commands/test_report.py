import hashlib
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from jaxrisk.calibration import predictive
from jaxrisk.report import analyse
from jaxrisk.report.contents import builtin

FLOOD = Path(__file__).parents[3] / "calibration/data/us_flood.csv"
TOTALS = np.loadtxt(FLOOD, delimiter=",", skiprows=1)[:, 1]
QUICK = ("--resamples", 0)
PATHS = ("--paths", 8192)


def write(path, totals, amount="paid", label=lambda index: 1900 + index):
    rows = [f"{label(index)},{float(total)!r}" for index, total in enumerate(totals)]
    path.write_text("\n".join([f"date,{amount}", *rows]), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def flood(run):
    return run("report", FLOOD, *PATHS, "--json").json


def test_the_gig_against_a_high_precision_value(flood):
    assert flood["fits"]["gig"]["log_likelihood"] == pytest.approx(-1081.1727055147348, abs=1e-6)


def test_selected_model_against_closed_forms(flood):
    mean = TOTALS.mean()
    delta = (np.mean(1 / TOTALS) - 1 / mean) ** -0.5
    gamma = delta / mean
    assert flood["selected"] == "inverse_gaussian"
    assert flood["fits"]["inverse_gaussian"]["parameters"] == pytest.approx({"delta": delta, "gamma": gamma}, 1e-12, 0)
    assert flood["adjustment_coefficient"] == pytest.approx(2 * gamma**2 * 0.2 / 1.2**2, abs=0, rel=1e-9)
    assert (flood["premium"], flood["held_fixed"]) == (pytest.approx(1.2 * mean), "theta")
    at_zero = flood["ruin"][0]
    assert (at_zero["surplus"], at_zero["probability"]) == (0, pytest.approx(1 / 1.2))
    assert at_zero["elasticities"] == pytest.approx({"delta": 0, "gamma": 0, "theta": -0.2 / 1.2}, abs=1e-9)


def test_intervals_hold_their_estimates(flood):
    lower, upper = flood["capital"]["ultimate_interval"]
    assert lower < flood["capital"]["ultimate"] < upper
    assert all(row["interval"][0] < row["probability"] < row["interval"][1] for row in flood["ruin"][1:])
    fit = flood["fits"]["inverse_gaussian"]
    assert all(lower < fit["parameters"][name] < upper for name, (lower, upper) in fit["intervals"].items())
    assert 0 < fit["goodness_of_fit"]["p_value"] < 1


def test_the_answer_fits_a_screen_and_its_command_repeats_it(run, flood):
    result = run(*shlex.split(flood["command"])[1:], "--full")
    answer, _, rest = result.out.partition("Warnings\n========\n")
    assert len(answer.splitlines()) <= 24 and rest.startswith("- History exceeds capital plus premium")
    phrases = [
        f'{flood["answer"]["capital"] / 1e9:.1f} billion in the unit of "paid_usd_2025" capital for a 0.5% chance',
        "Not counted: the risk in assets, credit and reserves",
        "The premium is assumed",
        "Persistence lowers the gross capital from 34.9 billion",
        "Gross best estimate 22.7 Estimation error +12.2 34.9",
        "2005 came to 29.3 billion",
        "In the back-test, each of the last 20 years",
        "The families disagree",
        f"SHA-256 of the input: {hashlib.sha256(FLOOD.read_bytes()).hexdigest()}",
        "no useful limit",
        "The loading is held fixed",
        "Unit √money 1/√money none",
        *(f"(--{option}" for option in ("amount", "family", "theta", "expenses", "persistence")),
    ]
    places = [result.words.rindex(phrase) if phrase[0] == "(" else result.words.index(phrase) for phrase in phrases]
    assert places == sorted(places)
    assert "Warning: History exceeds" in result.err
    assert not re.search(r"e-2\d|\bnan\b|\blam\b", result.out)


def test_estimation_error_is_counted_at_the_premium_charged(flood):
    law, counted = predictive(TOTALS), flood["predictive"]
    capital = counted["capital"]["one_year"]
    assert law.ruin_probability(capital, premium=flood["premium"], horizon=1) == pytest.approx(0.005, rel=1e-3)
    # A product rule written separately gave a year-end loss of 37 billion, a probability of 8% and a range from 63.
    at_the_end = flood["year_end"]["predictive"]["value_at_risk"][4]
    assert at_the_end == pytest.approx(37e9, rel=0.02)
    assert at_the_end - flood["premium"] < capital < at_the_end
    assert counted["ruin_probability"]["ultimate"] == pytest.approx(0.08, abs=0.01)
    assert flood["capital_range"]["ultimate"][0] == pytest.approx(63e9, rel=0.15)


def test_year_end_losses_and_return_periods_against_scipy(flood):
    delta, gamma = flood["fits"]["inverse_gaussian"]["parameters"].values()
    law, found = stats.invgauss(1 / (delta * gamma), scale=(delta / 1e4) ** 2), flood["year_end"]
    for index in (0, 7):
        chance = 1 / found["return_periods"][index]
        value, tail = 1e8 * law.isf(chance), 1e8 * law.expect(lb=law.isf(chance)) / chance
        expected = [value, tail, value - flood["premium"], tail - flood["premium"]]
        assert [measure[index] for measure in found["best_estimate"].values()] == pytest.approx(expected, rel=1e-7)
    worst = flood["history"]["worst"]
    assert [bad["period"] for bad in worst[:3]] == ["2005", "2017", "2012"]
    assert worst[0]["return_period"] == pytest.approx(1 / law.sf(TOTALS.max() / 1e8))


def test_python_gives_what_the_program_does(flood):
    results = analyse(FLOOD, paths=8192).results
    assert results.pop("command") == f"jaxrisk.report.analyse({str(FLOOD)!r}, paths=8192)"
    assert builtin(results, finite=True) == {key: value for key, value in flood.items() if key != "command"}


@pytest.mark.slow
def test_one_year_of_monthly_data_is_twelve_periods_by_seals_formula(run, tmp_path):
    path = write(tmp_path / "months.csv", TOTALS / 1e9, label=lambda index: f"{2000 + index // 12}-{index % 12 + 1:02}")
    found = run("report", path, "--premium", 1.2 * TOTALS.mean() / 1e9, *QUICK, *PATHS, "--json").json
    shape, rate = found["fits"]["gamma"]["parameters"].values()
    u, premium = found["families"]["gamma"]["capital"]["one_year"], 1.2 * shape / rate

    def law(t, more=0):
        return stats.gamma(shape * t + more, scale=1 / rate)

    def crossing(t):
        left = 12 - t
        survival_from_zero = law(left).cdf(premium * left) - law(left, 1).cdf(premium * left) / 1.2
        return premium * survival_from_zero * law(t).pdf(u + premium * t)

    assert law(12).sf(u + 12 * premium) + integrate.quad(crossing, 0, 12)[0] == pytest.approx(0.005, rel=1e-5)

    # By quarter it is the same yearly premium, and the answer of a second run.
    options = ("--period", "quarter", "--premium", 3 * premium, *QUICK, *PATHS, "--json")
    assert list(found["by_period"]) == ["month", "quarter", "year"]
    quarterly, variant = run("report", path, *options).json, found["by_period"]["quarter"]
    assert variant["capital"] == pytest.approx({key: quarterly["capital"][key] for key in ("ultimate", "one_year")})
    assert variant["predictive"]["capital"] == pytest.approx(quarterly["predictive"]["capital"], rel=1e-4)


def test_too_few_years_give_no_figure_that_looks_usable(run):
    result = run("report", FLOOD, "--start", 2022, *QUICK, *PATHS)
    assert "Beyond any useful limit capital for" in result.words
    assert "The data are too few" in result.err and "Persistence is not counted" in result.err


def test_a_probability_too_small_for_the_paths_gives_no_figure(run):
    result = run("report", FLOOD, "--probability", 1e-12, *QUICK, *PATHS)
    assert "unknown capital for" in result.words and "No capital could be found" in result.err


def test_a_fit_on_a_limit_is_said_to_be(run, tmp_path):
    path = write(tmp_path / "heavy.csv", [*stats.invgamma(4).ppf(np.linspace(0.05, 0.95, 29)), 5])
    assert "at its inverse gamma limit" in run("fit", path, *QUICK).words
    fit = run("fit", path, *QUICK, "--json").json["fits"]["gig"]
    assert (fit["limit"], fit["parameters"]["gamma"], fit["standard_errors"]["gamma"]) == ("inverse_gamma", 0, None)


def test_choosing_a_family_that_the_data_rule_out_draws_a_warning(run):
    assert "fits clearly worse than the inverse Gaussian" in run("fit", FLOOD, "--family", "gamma", *QUICK).err


def test_a_trend_is_a_rate_a_year(run, tmp_path):
    grown = TOTALS * 1.1 ** ((np.arange(48) - 47) / 4)
    path = write(tmp_path / "quarters.csv", grown, label=lambda index: f"{2000 + index // 4}-Q{index % 4 + 1}")
    shape, rate = run("fit", path, "--trend", "10%", *QUICK, "--json").json["fits"]["gamma"]["parameters"].values()
    assert shape / rate == pytest.approx(TOTALS.mean())


def test_fit_then_ruin_equals_report(run, flood, tmp_path):
    saved = tmp_path / "model.json"
    assert run("fit", FLOOD, "--save", saved, "--json").json["fits"] == flood["fits"]
    found = run("ruin", saved, "--json").json
    assert found["ruin"] == [{**row, "interval": None} for row in flood["ruin"]]
    assert found["capital"] == {**flood["capital"], "ultimate_interval": None}
    assert (found["period"], found["money_unit"]) == ("year", "paid_usd_2025")
    assert found["warnings"] == [f"When it was fitted: {one}" for one in flood["warnings"] if "rise over time" in one]


def test_a_trend_restates_history(run):
    found = run("report", FLOOD, "--trend", "3%", *QUICK, *PATHS, "--json").json
    restated = TOTALS * 1.03 ** np.arange(47, -1, -1)
    assert found["expected_loss"] == pytest.approx(restated.mean())
    assert found["history"]["worst_run"]["claims"] == pytest.approx(restated.max())
    assert found["predictive"]["capital"]["one_year"] == pytest.approx(
        predictive(restated).required_capital(0.005, premium=1.2 * restated.mean(), horizon=1), rel=1e-4
    )


@pytest.mark.slow
def test_a_premium_less_expenses_and_a_horizon(run, flood):
    options = (
        "--premium",
        flood["premium"] / 0.8,
        "--expenses",
        "20%",
        "--horizon",
        5,
        *QUICK,
        *PATHS,
    )
    found = run("report", FLOOD, *options, "--json").json
    assert (found["held_fixed"], found["premium_is_assumed"], found["horizon"]) == ("premium", False, 5)
    for key in ("one_year", "ultimate"):
        assert found["capital"][key] == pytest.approx(flood["capital"][key], rel=1e-8)
    counted = found["predictive"]["capital"]
    assert counted["one_year"] == pytest.approx(flood["predictive"]["capital"]["one_year"], rel=1e-4)
    assert (
        found["capital"]["one_year"]
        < found["capital"]["horizon"]
        < min(found["capital"]["ultimate"], counted["horizon"])
    )
    assert all((row["probability"] > 0.005) == (found["capital"]["horizon"] > row["surplus"]) for row in found["ruin"])
    assert found["answer"]["years"] == [1, 5]


@pytest.mark.slow
def test_a_threshold_censors_the_zeros(run, tmp_path):
    totals = np.where(np.arange(30) % 6 == 0, 0.0, stats.gamma(0.8).ppf((np.arange(30) * 7 % 30 + 0.5) / 30) + 0.1)
    found = run("report", write(tmp_path / "zeros.csv", totals), "--threshold", 0.1, *QUICK, *PATHS, "--json").json
    shape, _, scale = stats.gamma.fit(stats.CensoredData(totals[totals > 0], left=[0.1] * 5), floc=0)
    assert found["fits"]["gamma"]["parameters"] == pytest.approx({"shape": shape, "rate": 1 / scale}, rel=1e-3)
    assert found["predictive"]["capital"]["one_year"] > found["families"]["gamma"]["capital"]["one_year"]


@pytest.mark.slow
def test_exposure_is_read_both_ways(run, tmp_path):
    exposure = 100 * 1.2 ** np.arange(14)
    ratios = stats.gamma(9, scale=0.08).ppf((np.arange(14) * 5 % 14 + 0.5) / 14)
    rows = [f"{2000 + i},{ratio * size},{size}" for i, (ratio, size) in enumerate(zip(ratios, exposure, strict=True))]
    (path := tmp_path / "book.csv").write_text("\n".join(["year,paid,premium", *rows]))
    options = ("report", path, "--amount", "paid", "--exposure", "premium", "--family", "gamma", *QUICK, *PATHS)
    found = run(*options, "--exposure-as", "size", "--json").json
    shape, _, scale = stats.gamma.fit(ratios * exposure[-1], floc=0)
    assert found["fits"]["gamma"]["parameters"] == pytest.approx({"shape": shape, "rate": 1 / scale})
    assert found["history"]["worst"][0]["restated"] == pytest.approx(ratios.max() * exposure[-1])
    size, time = (found["by_exposure_as"][reading] for reading in ("size", "time"))
    assert size["capital"]["ultimate"] == found["capital"]["ultimate"] > 1.5 * time["capital"]["ultimate"]
    # Unasked, the answer takes the better reading, and the other keys keep to time.
    unasked = run(*options, "--json").json
    assert size["aic"] < time["aic"] and (unasked["answer"]["exposure_as"], unasked["exposure_as"]) == ("size", "time")
    assert unasked["answer"]["capital"] == found["answer"]["capital"]
    assert unasked["capital"]["ultimate"] == pytest.approx(time["capital"]["ultimate"])
    assert any(f"give --premium {exposure[-1]:.12g}" in warning for warning in unasked["warnings"])


def test_net_results_that_worsen(run, tmp_path):
    results = 1 - np.linspace(1, 10, 30) * stats.gamma(4, scale=0.25).ppf((np.arange(30) * 7 % 30 + 0.5) / 30)
    result = run("fit", write(tmp_path / "net.csv", results), "--amount", "paid", "--net-results", *QUICK)
    assert f"the worst result is that of {1900 + results.argmin()}" in result.words
    assert "understates" in result.err and "overstate" not in result.err
