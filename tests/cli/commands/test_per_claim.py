"""`--per-claim`, on simulated claims over as many years as the floods have, so that programs are shared."""

import numpy as np
import pytest
from scipy import stats

from jaxrisk import CompoundPoisson
from jaxrisk.calibration import fit_counts, fit_spliced, load_model, per_claim_law

YEARS = 1970 + np.repeat(np.arange(48), np.tile([2, 3, 1, 4], 12))
LEVELS = np.random.default_rng(0).permutation(np.arange(120) + 0.5) / 120
AMOUNTS = np.round(LEVELS**-0.5, 4)
QUICK = ("--per-claim", "--resamples", 0)
PATHS = ("--paths", 8192)


def write(path, amounts=AMOUNTS, years=YEARS):
    rows = [
        f"{year}-0{index % 9 + 1}-1{index % 7},{amount}"
        for index, (year, amount) in enumerate(zip(years, amounts, strict=True))
    ]
    path.write_text("\n".join(["date,paid", *rows]), encoding="utf-8")
    return path


@pytest.fixture
def claims(tmp_path):
    return write(tmp_path / "claims.csv")


@pytest.mark.slow
def test_the_report_and_its_page(run, claims, tmp_path):
    page = tmp_path / "report.html"
    found = run("report", claims, *QUICK, *PATHS, "--tail-from", 2, "--json", "--html", page).json
    own, (xi, _, beta) = found["per_claim"], stats.genpareto.fit(AMOUNTS[AMOUNTS > 2] - 2, floc=0)
    assert [own["tail"][key] for key in ("xi", "beta", "count")] == pytest.approx([xi, beta, 30], rel=1e-3)
    assert (own["counts"]["selected"], own["counts"]["intensity"]) == ("poisson", pytest.approx(2.5))
    law = per_claim_law(fit_counts(np.bincount(YEARS - 1970)), fit_spliced(AMOUNTS, 2))
    capital = own["capital"]["one_year"]
    assert law.ruin_probability(capital["predictive"], premium=found["premium"], horizon=1) == pytest.approx(
        0.005, rel=1e-3
    )
    assert capital["interval"][0] < capital["best_estimate"] < capital["predictive"] < capital["interval"][1]
    assert [row["capital"] for row in own["thresholds"] if row["threshold"] == 2] == [capital]
    assert len(own["thresholds"]) > 2
    answer = found["answer"]
    assert answer["capital"] == pytest.approx(capital["predictive"], abs=4 * answer["standard_error"])
    assert answer["net"]["value_at_risk"][3] == pytest.approx(own["year_end_less_premium"]["predictive"], rel=0.1)
    for words in ("It rests on 120 single claims", "larger claims exceed", "tail is extrapolated", "by where the tail"):
        assert words in page.read_text(encoding="utf-8")


def test_the_plain_report_mentions_the_option(run, claims):
    assert "lists 120 claims. Totals hide their tail" in run("report", claims, *QUICK[1:], *PATHS).words


def test_an_infinite_mean_is_explained(run, tmp_path):
    path = write(tmp_path / "wild.csv", np.round(LEVELS**-1.5, 4))
    words = run("fit", path, *QUICK, "--family", "gamma", "--tail-from", 3).words
    assert "has an infinite mean: ever larger claims keep coming" in words


def test_fit_saves_the_capped_process_and_compares_the_families(run, tmp_path):
    path, saved = write(tmp_path / "capped.csv", np.minimum(AMOUNTS, 5)), tmp_path / "model.json"
    own = run("fit", path, *QUICK, "--truncation", 1, "--policy-limit", 5, "--save", saved, "--json").json["per_claim"]
    exact = AMOUNTS < 5
    rate = exact.sum() / (np.minimum(AMOUNTS, 5) - 1).sum()
    assert own["severities"]["exponential"]["parameters"]["rate"] == pytest.approx(rate)
    assert len(own["severities"]) == 7
    process = load_model(saved).model
    assert (type(process), process.severity.retention) == (CompoundPoisson, 5)
    assert process.severity.gross.tail.xi == own["tail"]["xi"]
    assert "5 claims equal the largest, 5. If that is a cap" in run("fit", path, *QUICK).words


def test_a_pareto_tail_from_the_truncation_has_no_body(run, claims):
    own = run("fit", claims, *QUICK, "--truncation", 1, "--tail-from", 1, "--json").json["per_claim"]
    assert (own["tail"]["count"], own["tail"]["tail_probability"]) == (120, 1)
    assert own["tail"]["xi"] == pytest.approx(stats.genpareto.fit(AMOUNTS - 1, floc=0)[0], rel=1e-3)


def test_a_given_trend_restates_each_claim(run, tmp_path):
    path = write(tmp_path / "inflated.csv", AMOUNTS * 1.05 ** (YEARS - 2017))
    assert "Single claims change in size by +" in run("fit", path, *QUICK).words
    own = run("fit", path, *QUICK, "--trend", "5%", "--tail-from", 2, "--json").json["per_claim"]
    assert own["tail"]["xi"] == pytest.approx(fit_spliced(AMOUNTS, 2).parameters["xi"], rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--tail-from", 2), "--tail-from needs --per-claim"),
        ((*QUICK, "--tail-from", "ten"), "--tail-from must be a number"),
        ((*QUICK, "--tail-from", 5, "--policy-limit", 5), "--tail-from must lie below --policy-limit"),
        ((*QUICK, "--exposure-as", "size"), "cannot be used with --exposure-as size"),
        ((*QUICK, "--net-results"), "cannot be used with net results"),
        ((*QUICK, "--tail-from", 5), "leaves 5 above it (--tail-from)"),
        ((*QUICK, "--truncation", 2), "no claim below 2 was recorded, but the file has 90"),
        ((*QUICK, "--policy-limit", 5), "capped at 5, but the file has 5 above it"),
    ],
)
def test_bad_options_are_named(run, claims, options, message):
    result = run("fit", claims, *options)
    assert result.code != 0
    assert message in " ".join(result.err.split())


def test_totals_are_refused(run, tmp_path):
    result = run("fit", write(tmp_path / "totals.csv", AMOUNTS[:48], 1970 + np.arange(48)), *QUICK, "--period", "year")
    assert "at most one amount a period" in " ".join(result.err.split())
