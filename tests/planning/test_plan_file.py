from pathlib import Path

import equinox as eqx
import numpy as np
import pytest

from jaxrisk import ExcessOfLoss, Plan, QuotaShare, StopLoss, load_plan, save_plan
from jaxrisk.planning.plan_file import read_terms

SAMPLE = Path(__file__).parent / "saved" / "version_1.toml"
LAYER = "premium = 9\n[[layer]]\nretention = 2\nprice = 1\n"


def test_version_1_opens_whole():
    first = ExcessOfLoss(20, 30, price=38, aggregate_deductible=5, reinstatements=2, reinstatement_rate=0.5, share=0.8)
    cover = [first, ExcessOfLoss(50, loading=1.5), QuotaShare(0.3, 0.275), StopLoss(600, 100, price=5)]
    rates = {"expenses": 0.25, "growth": 0.04, "inflation": -0.01, "interest": 0.02}
    assert repr(load_plan(SAMPLE)) == repr(Plan(1100, reinsurance=cover, years=5, surplus=400, **rates))


def test_the_shipped_example_opens():
    assert load_plan(Path(__file__).parents[2] / "examples" / "plan.toml").reinsurance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_open(tmp_path, encoding):
    (tmp_path / "plan").write_bytes(f"# Prémie\n{SAMPLE.read_text()}".replace("\n", "\r\n").encode(encoding))
    assert repr(load_plan(tmp_path / "plan")) == repr(load_plan(SAMPLE))


@pytest.mark.parametrize("seed", range(5))
def test_saving_keeps_every_bit(tmp_path, seed):
    a, b, c = np.random.default_rng(seed).random(3) ** (1 + 20 * seed)
    cover = [ExcessOfLoss(a, 1 / b, loading=1 / c, reinstatements=0), QuotaShare(a, -b), StopLoss(1 / a, price=c)]
    plan = Plan(1 / c, expenses=b, reinsurance=cover, years=seed + 1, growth=1, interest=-c, surplus=0)
    save_plan(plan, tmp_path / "plan")
    assert repr(load_plan(tmp_path / "plan")) == repr(plan)


def test_a_plan_that_would_not_load_replaces_nothing(tmp_path):
    save_plan(Plan(1), tmp_path / "plan")
    for bad in (eqx.tree_at(lambda plan: plan.premium, Plan(1), -2.0), Plan([1, 2])):
        with pytest.raises(ValueError, match=r"premium|one plan"):
            save_plan(bad, tmp_path / "plan")
    assert load_plan(tmp_path / "plan").premium == 1


def test_the_premium_may_be_left_to_the_caller(tmp_path):
    (tmp_path / "plan").write_text("years = 2")
    assert read_terms(tmp_path / "plan") == {"years": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("years = 2", "premium is missing"),
        ("premum = 1", r"'premum' is not a known key. Did you mean premium\?"),
        ("[[layers]]\nretention = 1", "Did you mean layer"),
        ("expenses = 25", 'Did you mean expenses = "25%"'),
        ("interest = 1", 'Did you mean interest = "1%"'),
        ("expenses = 25%", "not TOML.*line 1.*quotes"),
        ('expenses = "2,5%"', "expenses must be a fraction"),
        ('expenses = "125%"', r"expenses must lie in \[0, 1\)"),
        ('premium = "1,100"', "premium must be a number"),
        ("premium = nan", "premium must lie in"),
        ("years = true", "years must be a number"),
        ("years = 2.5", "years must be a whole number"),
        ("version = 2\nnew = 1", "reads only version 1"),
        ("quota_share = 0.3", "quota_share: its terms .* under a heading"),
        ("[[layer]]\nlimit = 3\nprice = 1", "layer: retention is missing"),
        ("[stop_loss]\nretention = 3", "stop_loss: price is missing"),
        (LAYER + "years = 3", "move it above the first heading"),
        (LAYER + "loading = 0.3", "price or a loading, but not both"),
        (LAYER + "[[layer]]\npriority = 5", "layer 2: .*Did you mean retention"),
        (LAYER + "[[layer]]\nretention = 5\nprice = 1", "must not overlap"),
    ],
)
def test_a_fault_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(ValueError, match=rf"plan\.toml.*{message}"):
        load_plan(tmp_path / "plan.toml")
