import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jaxrisk as jr
from jaxrisk.calibration import capital_by_line, fit
from jaxrisk.calibration.lines.slopes import gig_parameters

YEARS, STEP = 16, 1e-4
_random = np.random.default_rng(3)
CYCLE = _random.gamma(30, 1 / 30, YEARS)
LINES = {
    name: mean * CYCLE * _random.gamma(shape, 1 / shape, YEARS)
    for name, mean, shape in [("motor", 60, 80), ("fire", 25, 6), ("marine", 8, 3)]
}
EXPOSURE = {
    name: np.linspace(start, 1, YEARS) * LINES[name].mean() for name, start in zip(LINES, [1, 0.6, 1.3], strict=True)
}


def by_line(totals=LINES, **options):
    return capital_by_line(totals, 0.005, **{"theta": 0.2, "family": jr.Gamma, "level": None} | options)


def capital(*parameters):
    return float(jr.required_capital(jr.RiskModel(jr.GIG(*parameters), theta=0.2), 0.005))


def scipy_capital(totals):
    shape, _, scale = stats.gamma.fit(totals, floc=0)
    return capital(shape, 0.0, np.sqrt(2 / scale))


def scipy_shares(lines):
    total = sum(lines)
    return np.array([scipy_capital(total + STEP * one) - scipy_capital(total - STEP * one) for one in lines]) / (
        2 * STEP
    )


def test_against_differences_through_scipys_fit():
    found, lines = by_line(level=0.9), list(LINES.values())
    assert_allclose(found.capital, scipy_capital(sum(lines)), rtol=1e-9)
    assert_allclose([*found.allocated.values()], scipy_shares(lines), rtol=1e-6)
    assert_allclose([*found.alone.values()], [*map(scipy_capital, lines)], rtol=1e-9)
    assert_allclose(found.diversification, sum(found.alone.values()) - found.capital)
    assert_allclose(found.correlations, np.corrcoef(lines))
    assert found.warnings == ()

    left_out = np.array([scipy_shares(np.delete(lines, year, axis=1)) for year in range(YEARS)])
    error = found.capital * np.std(left_out / left_out.sum(axis=1, keepdims=True), axis=0) * np.sqrt(YEARS - 1)
    ends = stats.t.interval(0.9, YEARS - 2, scipy_shares(lines), error)
    assert_allclose([*found.intervals.values()], np.transpose(ends), rtol=1e-5)


def test_lines_in_step_have_no_diversification_but_independence_claims_some():
    found = by_line({"first": CYCLE, "second": CYCLE})
    assert_allclose([*found.allocated.values(), *found.alone.values()], found.capital / 2)
    shape, _, scale = stats.gamma.fit(CYCLE, floc=0)
    assert_allclose(found.independent, capital(2 * shape, 0.0, np.sqrt(2 / scale)), rtol=1e-8)


def test_a_premium_is_the_loading_that_it_implies():
    premium = 1.2 * sum(LINES.values()).mean()
    assert by_line(theta=None, premium=premium).allocated == pytest.approx(by_line().allocated, rel=1e-9)


@pytest.mark.parametrize(
    ("family", "power", "options", "limit"),
    [
        (jr.GIG, 1, {}, "gamma"),
        (jr.GIG, -1, {}, "inverse_gamma"),
        (jr.GIG, 4, {}, None),
        (jr.InverseGaussian, 1, {"exposure": EXPOSURE, "trend": 0.03}, None),
        (jr.Gamma, 1, {"exposure": EXPOSURE, "exposure_as": "size", "threshold": 75.0, "trend": "fit"}, None),
    ],
)
def test_any_family_and_option_against_differences_through_the_fit(family, power, options, limit):
    total = sum(LINES.values())
    lines = {name: one * total ** (power - 1) for name, one in LINES.items()}

    def with_more(name, step):
        moved, totals = dict(options), sum(lines.values()) + step * lines[name]
        if "exposure" in options:
            moved["exposure"] = sum(EXPOSURE.values()) + step * EXPOSURE[name]
            moved["reference_exposure"] = moved["exposure"][-1]
        if "threshold" in options:
            moved["threshold"] *= totals.sum() / total.sum()
        return capital(*gig_parameters(fit(family, totals, **moved).process))

    found = by_line(lines, family=family, **options)
    assert found.fit.limit == limit
    assert found.fit.censored.any() == ("threshold" in options)
    slopes = {name: (with_more(name, STEP) - with_more(name, -STEP)) / (2 * STEP) for name in lines}
    assert found.allocated == pytest.approx(slopes, rel=1e-5)


def test_with_exposure_a_line_that_only_grows_is_no_risk():
    """Every line has the same loss ratios, so the shares follow today's exposure, even for a line that has ended."""
    exposure = EXPOSURE | {"marine": np.where(np.arange(YEARS) < 9, 5.0, np.nan)}
    found = by_line({name: CYCLE * one for name, one in exposure.items()}, exposure=exposure, exposure_as="size")
    today = np.array([EXPOSURE["motor"][-1], EXPOSURE["fire"][-1], 0])
    assert_allclose([*found.allocated.values()], found.capital * today / today.sum(), atol=1e-9)
    assert_allclose(found.correlations, 1)
    assert found.diversification == pytest.approx(0, abs=1e-8)


def test_a_late_line_is_fitted_over_its_own_span():
    found = by_line(pd.DataFrame(LINES | {"fire": pd.Series(LINES["fire"])[6:]}, range(YEARS)))
    assert_allclose(found.alone["fire"], scipy_capital(LINES["fire"][6:]), rtol=1e-9)
    assert_allclose(found.correlations[0, 1], np.corrcoef(LINES["motor"][6:], LINES["fire"][6:])[0, 1])
    assert "'fire' (6 to 15)" in found.warnings[0]
    assert "keep to 6 to 15" in found.warnings[0]


def test_a_sparse_line_has_a_share_and_a_reason():
    lines = LINES | {"storm": np.where(np.arange(YEARS) % 5 == 2, 30.0, 0.0)}
    found = by_line(lines)
    assert_allclose([*found.allocated.values()], scipy_shares([*lines.values()]), rtol=1e-6)
    assert np.isnan(found.alone["storm"])
    assert "13 totals of 16 are zero" in found.unfitted["storm"]
    assert "1 line cannot be fitted alone: 'storm'" in repr(found)
    assert found.diversification == pytest.approx(sum(found.alone[name] - found.allocated[name] for name in LINES))


def test_hundreds_of_independent_lines_need_about_what_independence_claims():
    totals = np.random.default_rng(0).gamma(2.0, 1.0, (120, 400))
    found = by_line(dict(enumerate(totals)))
    assert sum(found.allocated.values()) == pytest.approx(found.capital)
    assert found.independent == pytest.approx(capital(240.0, 0.0, np.sqrt(2)), rel=0.03)


@pytest.mark.parametrize(
    ("totals", "options", "message"),
    [
        (CYCLE, {}, "a dictionary or a data frame"),
        ({"a": CYCLE, "b": CYCLE[1:]}, {}, "all of one length"),
        ({"a": CYCLE, "b": np.where(np.arange(YEARS) == 3, np.nan, CYCLE)}, {}, "'b' has totals that are missing"),
        ({"a": CYCLE}, {"exposure": {"b": CYCLE}}, "only one has 'a'"),
        ({"a": CYCLE}, {"exposure": CYCLE[1:]}, "for each of the 16 periods"),
        (dict.fromkeys(range(1001), CYCLE), {}, "at most 1,000"),
        (LINES | {"year": np.arange(2001, 2017)}, {}, "'year' holds years"),
        ({"a": pd.Series(CYCLE), "b": pd.Series(CYCLE, range(1, 17))}, {}, "cover different periods"),
        (LINES, {"theta": [0.1, 0.2]}, "theta must be one number"),
    ],
)
def test_bad_input_is_named(totals, options, message):
    with pytest.raises(ValueError, match=message):
        by_line(totals, **options)


@pytest.mark.parametrize("reading", ["time", "size"])
def test_a_line_with_a_higher_loss_ratio_has_more_of_the_claims_than_of_the_premium(reading):
    random = np.random.default_rng(0)
    premium = {"a": 100 * 1.1 ** np.arange(12), "b": np.full(12, 200.0)}
    claims = {name: premium[name] * random.gamma(20, ratio / 20, 12) for name, ratio in (("a", 0.9), ("b", 0.5))}

    def loss_ratio(weight):
        totals, exposure = (weight * columns["a"] + columns["b"] for columns in (claims, premium))
        return totals.sum() / exposure.sum() if reading == "time" else np.mean(totals / exposure)

    options = {"theta": 0.2, "family": jr.InverseGaussian, "level": None, "exposure_as": reading}
    found = capital_by_line(claims, 0.005, exposure=premium, **options)
    slope = np.log(loss_ratio(1 + 1e-6) / loss_ratio(1 - 1e-6)) / 2e-6
    assert found.excess_claims == pytest.approx({"a": slope, "b": -slope})
    plain, own = found.shares_of(50), found.shares_of(50, premium_effect=10)
    assert (sum(own.values()), own["a"] - plain["a"]) == pytest.approx((50, 10 * slope))
