"""The reinsurance options, on one model so that they share its compiled programs."""

import pytest
from scipy import special

from jaxrisk.report.options.cover import Layer, PlanOptions

RUIN = ("ruin", "--family", "gamma", "--shape", 4, "--rate", 0.04, "--surplus", 100)


def above(retention):
    return 100 * special.expn(2, 0.04 * retention)


@pytest.mark.slow
def test_the_net_premium_is_the_gross_less_the_price(run):
    tower = ("--layer", "unlimited xs 50", "--layer", "20 XS 30", "--reinsurance-loading", "50%")
    results = run(*RUIN, *tower, "--json").json
    found = results["reinsurance"]
    assert [one["expected_loss"] for one in found["layers"]] == pytest.approx([above(30) - above(50), above(50)])
    assert found["layers"][0]["expected_claims"] == pytest.approx(4 * special.exp1(1.2), rel=1e-5)
    assert found["net"]["premium"] == pytest.approx(120 - 1.5 * above(30))
    assert found["net"]["expected_profit"] == pytest.approx(20 - 0.5 * above(30))
    assert found["gross"]["capital"]["ultimate"] == results["capital"]["ultimate"]
    assert found["best"]["capital"] < found["net"]["capital"]["ultimate"] < results["capital"]["ultimate"]
    assert "retention" not in run(*RUIN, *tower).words
    assert (round(found["best"]["retention"], 1), round(found["best"]["capital"], 1)) == (22.2, 280.1)
    assert any("implied by a model of totals" in warning for warning in results["warnings"])


@pytest.mark.slow
def test_buying_the_best_retention_on_top_of_a_quota_share_gives_its_capital(run):
    def found(retention):
        terms = ("--layer", f"unlimited xs {retention}", "--reinsurance-loading", 0.5, "--quota-share", "10%")
        return run(*RUIN, *terms, "--json").json["reinsurance"]

    best = found(30)["best"]
    net = found(best["retention"])["net"]
    assert (net["capital"]["ultimate"], net["expected_profit"]) == pytest.approx(
        (best["capital"], best["expected_profit"])
    )


def test_the_answer_is_net_of_the_layer(run):
    words = run(*RUIN, "--layer", "unlimited xs 30", "--reinsurance-loading", "50%").words
    assert f"Premium 120.0 {1.5 * above(30):.2f} {120 - 1.5 * above(30):.1f}" in words
    net = words.partition("At any time")[2].split()[1]
    assert f"net of reinsurance, if the model is true: {net} against ruin at any time" in words


def test_a_quota_share_on_original_terms_scales_capital(run):
    results = run(*RUIN, "--quota-share", "25%", "--json").json
    assert results["reinsurance"]["net"]["capital"]["ultimate"] == pytest.approx(0.75 * results["capital"]["ultimate"])
    assert results["warnings"] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--layer", "unlimited xs 3"), "which takes the whole profit"),
        (("--layer", "unlimited xs 0.1", "--premium", 99), "more than the whole premium of 99.0, so ruin is certain"),
        (("--reinsurance-loading", 0.1), "has nothing to price"),
    ],
)
def test_plain_words_where_cover_does_not_help(run, options, words):
    assert words in run(*RUIN, *options).words


def test_layers_that_touch_are_joined_whatever_their_rounding():
    terms = PlanOptions(layer=["0.2 xs 0.3", "0.1 xs 0.2", "1 xs 2"]).cover()
    assert terms.joined == [pytest.approx(Layer(0.2, 0.3)), Layer(2, 1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--layer", "10"), '--layer must be "LIMIT xs RETENTION"'),
        (("--layer", "5m xs 1m"), "the limit of --layer must be a number"),
        (("--layer", "5 xs -1"), "the retention of --layer must lie in [0, inf)"),
        (("--layer", "unlimited xs 0"), "leaves no risk"),
        (("--layer", "5 xs 5", "--layer", "5 xs 8"), "--layer 5 xs 5 and --layer 5 xs 8 overlap"),
        (("--quota-share", 25), "--quota-share must lie in (0, 1), but is 25"),
        (("--reinsurance-loading", "-5%"), "--reinsurance-loading must lie in [0, inf)"),
    ],
)
def test_bad_terms_are_named(run, options, message):
    result = run(*RUIN, *options)
    assert result.code == 1
    assert message in " ".join(result.err.split())
