import os

import pytest

from jaxrisk import Exponential, Gamma
from jaxrisk.calibration import save_model

CLAIMS = "year,paid\n2019,3\n2020,1\n2021,4\n2022,2\n2023,9\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "claims.csv").write_text(CLAIMS)
    (tmp_path / "gap.csv").write_text(CLAIMS.replace("2021,4", "2021,0"))
    (tmp_path / "tiny.csv").write_text(CLAIMS.replace("\n", "e-300\n").replace("paide-300", "paid"))
    (tmp_path / "misspelt.toml").write_text("version = 1\npremuim = 5")
    os.link("claims.csv", "link.csv")
    save_model("severity.json", Exponential(1))
    save_model("batch.json", Gamma([1, 2], 1))
    save_model("yearly.json", Gamma(1, 1), period="year")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("report missing.csv", "missing.csv"),
        ("report gap.csv", "zero, for 2021"),
        ("fit gap.csv", "give it as --threshold"),
        ("report claims.csv --theta 0.1 --premium 5", "not both"),
        ("report claims.csv --theta nan", "--theta must be a number"),
        ("report claims.csv --theta -2", "--theta must lie in [-1, inf)"),
        ("report claims.csv --surplus 1,000", "without commas"),
        ("report claims.csv --surplus -1", "--surplus must lie in [0, inf)"),
        ("report claims.csv --probability 0.995", "give 0.5% or 0.005"),
        ("report claims.csv --horizon 0", "--horizon must lie in (0, inf)"),
        ("report claims.csv --trend 3", "3% or 0.03"),
        ("report claims.csv --level 90", "90% or 0.9"),
        ("report claims.csv --resamples 5", "--resamples must be 0"),
        ("report claims.csv --seed -1", "--seed"),
        ("report claims.csv --family nig", "gamma, inverse_gaussian, gig"),
        ("report claims.csv --reference-exposure 5", "--reference-exposure needs --exposure"),
        ("report claims.csv --html ./claims.csv", "is the input file"),
        ("report claims.csv --html link.csv", "is the input file"),
        ("report claims.csv --html nowhere/page.html", "folder that does not exist"),
        ("report claims.csv --html .", "must name a file"),
        ("fit claims.csv --save claims.csv", "is the input file"),
        ("fit claims.csv --net-results --family gig", "nig, variance_gamma"),
        ("ruin", "give a saved model"),
        ("ruin claims.csv", "not a saved model"),
        ("ruin severity.json", "claim size law"),
        ("ruin batch.json", "batch of models"),
        ("ruin yearly.json --shape 2", "not both"),
        ("ruin yearly.json --period month", "cannot change"),
        ("ruin --family gamma --shape 2", "--shape and --rate, or --mean and --std"),
        ("ruin --family gamma --shape 2 --rate -1", "rate must lie in (0, inf)"),
        ("ruin --family gig --lam -0.5 --delta 1 --gamma 0", "no finite mean for --theta to load. Give --premium"),
        ("report claims.csv --expenses 25", "a quarter is 25% or 0.25"),
        ("report claims.csv --exposure-as size", "--exposure-as needs --exposure"),
        ("report claims.csv --exposure-as volume", "time, size"),
        ("report claims.csv --scale 0", "--scale must lie in (0, inf)"),
        ("report claims.csv --persistence 2", "fit, or a number from 0"),
        ("report claims.csv --persistence fit --per-claim", "--persistence can only be 0"),
        ("report claims.csv --paths 10", "--paths must be a whole number from 1024"),
        ("report claims.csv --tail-factor 1.1", "need a triangle"),
        ("report claims.csv --reserve-correlation 0.2", "needs a triangle"),
        ("report claims.csv --plan misspelt.toml", "premium"),
        ("ruin yearly.json --plan misspelt.toml", "premuim"),
        ("report claims.csv --plan misspelt.toml --xlsx misspelt.toml", "is the input file"),
        ("report claims.csv --html out --xlsx out", "name the same file"),
        ("report tiny.csv", "Use another money unit"),
        ("report claims.csv --unit=", "--unit must have from 1 to 40 characters"),
    ],
)
def test_a_short_message_names_the_cause_and_nothing_is_lost(run, tmp_path, command, cause):
    result = run(*command.split(), "--json")
    assert (result.code, result.out) == (1, "")
    assert result.err.startswith("Error: ") and result.err.count("\n") == 1
    assert cause in result.err
    assert (tmp_path / "claims.csv").read_text() == CLAIMS


@pytest.mark.parametrize("command", ["report", "fit", "ruin", "totals"])
def test_help(run, command):
    assert "--json" in run(command, "--help").words
