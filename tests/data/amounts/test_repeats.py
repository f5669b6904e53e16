"""Money that is on several rows is pointed out, with options that work. Ordinary tables are left in peace."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from jaxrisk.data import limits, read_claims

SNAPSHOTS = """{},incident,valued,incurred
M-01,2019-02-11,2019-03-01,800
M-01,2019-02-11,2020-04-02,1950
M-01,2019-02-11,2019-09-14,2100
M-02,2020-06-23,2020-07-15,400
M-02,2020-06-23,2021-01-20,640
M-03,2021-10-05,2022-03-28,3350
M-03,2021-10-05,2021-11-17,3000
"""


def csv(frame):
    return frame.to_csv(index=False).encode()


def doubts(claims):
    return [warning for warning in claims.warnings if re.search("--latest-per|duplicat|as they are", warning)]


def corrected(content, **options):
    """The totals with the options that the one warning gives, pasted as into a shell."""
    (warning,) = doubts(read_claims(content, **options))
    words = shlex.split(re.search(r"give (--.*)\.$", warning)[1])
    pasted = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    claims = read_claims(content, **options | pasted)
    assert doubts(claims) == []
    return claims.totals.tolist()


def listing(size, seed=0):
    rng = np.random.default_rng(seed)
    days = np.datetime64("2015-01-01") + rng.integers(0, 2190, size)
    codes = [f"X{number:04}" for number in range(size)]
    return pd.DataFrame({"akte": codes, "date": days, "paid": rng.lognormal(7, 1.2, size).round(2)}), rng


def by_year(frame):
    return pytest.approx(frame.groupby(frame["date"].dt.year)["paid"].sum().tolist())


def triangle(stage, years=4, square=False, lines=("motor",)):
    rows = [
        (2010 + year, stage(2010 + year, age), line, (900 + 70 * year + 400 * at) * (10 - 4 // 2**age))
        for at, line in enumerate(lines)
        for year in range(years)
        for age in range(years if square else years - year)
    ]
    frame = pd.DataFrame(rows, columns=["origin", "k", "line", "paid"])
    return csv(frame.sample(frac=1, random_state=0)), frame.groupby(["origin", "line"]).last()["paid"]


@pytest.mark.parametrize(
    "name", ["claim_id", "Schadennummer", "N° sinistre", "事故番号", '"File\nno"', '"it\'s, a ref"']
)
def test_snapshots_under_any_name(name):
    assert corrected(SNAPSHOTS.format(name).encode(), date="incident") == [1950, 640, 3350]


def test_the_warning_says_how_much_is_at_stake(read):
    assert f"{12240 / 5940 - 1:.1%} too high" in read(SNAPSHOTS.format("ref"), date="incident").warnings[0]


@pytest.mark.parametrize("trait", ["dated", "numbered", "unordered", "a code for each row", "covers", "sampled"])
def test_snapshots_of_many_claims(trait, monkeypatch):
    first, rng = listing(120)
    if trait == "covers":
        first = pd.concat([first.assign(cover="injury"), first.assign(cover="damage", paid=first["paid"] / 5)])
    stages = [first.assign(stand=first["date"] + pd.Timedelta(days=90 * n), paid=first["paid"] * n) for n in (1, 2, 4)]
    if trait == "numbered":
        stages = [stage.assign(stand=number) for number, stage in enumerate(stages)]
    frame = pd.concat(stages)
    frame = frame.drop(columns="stand") if trait == "unordered" else frame.iloc[rng.permutation(len(frame))]
    if trait == "a code for each row":
        frame = frame.assign(entry=[f"E{number}" for number in range(len(frame))])
    if trait == "sampled":
        monkeypatch.setattr(limits, "SAMPLED_CELLS", 400)
    assert corrected(csv(frame), date="date", amount="paid") == by_year(stages[-1])


@pytest.mark.parametrize("columns", [["akte", "date", "paid"], ["date", "paid"]])
@pytest.mark.parametrize("copies", [1, 12, 60])
def test_duplicated_rows(columns, copies):
    frame = listing(60)[0][columns]
    assert corrected(csv(pd.concat([frame, frame.nlargest(copies, "paid")]))) == by_year(frame)


@pytest.mark.parametrize(
    "stage",
    [
        lambda year, age: 12 * age + 12,
        lambda year, age: age,
        lambda year, age: year + age,
        lambda year, age: f"31/12/{year + age}",
        lambda year, age: f"Abw. {age + 1}",
        lambda year, age: f"{12 * age}-{12 * age + 12}",
    ],
)
@pytest.mark.parametrize("shape", [{}, {"years": 3}, {"square": True}, {"lines": ("motor", "fire")}])
def test_cumulative_triangles(stage, shape):
    content, latest = triangle(stage, **shape)
    expected, options = latest.groupby("origin").sum().tolist(), {"date": "origin", "amount": "paid"}
    assert corrected(content, triangle="none", **options) == expected
    assert read_claims(content, develop=True, **options).totals.tolist() == expected


def test_a_premium_that_repeats_along_a_triangle_is_no_claim_number():
    rows = [
        (2010 + y, c, k, 500 + 37 * y * c, 90 * c + y + 9 * k)
        for y in range(4)
        for c in range(1, 9)
        for k in range(4 - y)
    ]
    frame = pd.DataFrame(rows, columns=["ay", "company", "k", "earned", "paid"])
    latest = frame.groupby(["ay", "company"]).last()["paid"].groupby("ay").sum()
    assert corrected(csv(frame), date="ay", amount="paid") == latest.tolist()


def test_a_triangle_read_by_its_valuation_dates():
    content, latest = triangle(lambda year, age: f"{year + age}-12-31")
    assert corrected(content, date="k", amount="paid") == latest.tolist()


def test_the_latest_row_is_the_last_that_has_an_amount(read):
    claims = read("ay,age,paid\n2020,1,5\n2020,2,8\n2021,1,6\n2021,2,\n", amount=3, latest_per="ay", ordered_by="age")
    assert (claims.totals.tolist(), list(claims.left_out)) == ([8, 6], [(row, "not the latest row") for row in (2, 5)])


def test_claims_with_no_number_are_all_kept(totals):
    assert totals("claim,year,paid\n,2020,5\n,2020,8\nA,2021,6\na ,2021,7\n", latest_per=1) == {"2020": 13, "2021": 7}


def test_an_order_that_is_in_doubt(read, refused):
    newest_first = "claim,year,seen,paid\nA,2020,late,9\nA,2020,early,5\n"
    assert "--ordered-by" in read(newest_first, latest_per="claim").warnings[0]
    refused(newest_first, "--ordered-by needs", "'late'", latest_per="claim", ordered_by="seen")
    refused(newest_first, "rows 2 and 3", latest_per="claim", ordered_by="year", date="year")
    refused(newest_first, "needs --latest-per", ordered_by="seen")


@pytest.mark.parametrize("trait", ["equal amounts", "events", "policies", "report lags", "other columns", "years"])
@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("size", [30, 300])
def test_single_claims_raise_no_doubt(trait, numbered, size):
    frame, rng = listing(size, seed=size)
    group, lags = rng.integers(0, size // 4, size), rng.integers(0, 90, size)
    shared = frame["date"].to_numpy()[group]
    columns = {
        "equal amounts": {"date": shared, "paid": rng.choice([250, 500, 1000], size)},
        "events": {"date": shared, "catastrophe": [f"EV{number}" for number in group]},
        "policies": {"policy no": [f"P{number}" for number in group]},
        "report lags": {"date": shared, "report lag": lags, "reported": shared + lags.astype("timedelta64[D]")},
        "other columns": {"age": lags, "class": group % 3, "excess": np.where(lags > 3, 1000, 500), "note": "-"},
        "years": {"date": frame["date"].dt.year, "class": group % 3},
    }
    frame = frame.assign(**columns[trait]).sort_values(["date", "paid"]).drop(columns=[] if numbered else "akte")
    claims = read_claims(csv(frame), date="date", amount="paid")
    assert (doubts(claims), claims.lists_claims) == ([], True)


@pytest.mark.parametrize("amount", ["loss", "indexed"])
def test_round_amounts_adjusted_for_inflation_raise_no_doubt(amount):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"year": rng.integers(1980, 1990, 2000), "loss": 50 * np.ceil(10 + 10 * rng.pareto(1.3, 2000))}
    )
    frame["indexed"] = (frame["loss"] * 1.07 ** (2000 - frame["year"])).round(3)
    assert doubts(read_claims(csv(frame), amount=amount)) == []


def test_numbered_claims_of_one_event_may_be_alike():
    frame, rng = listing(200)
    event = rng.integers(0, 60, 200)
    paid = (frame["paid"].to_numpy()[event] * rng.uniform(0.7, 1.4, 200)).round(2)
    assert (
        doubts(read_claims(frame.assign(date=frame["date"].to_numpy()[event], fin=event, paid=paid), amount="paid"))
        == []
    )


@pytest.mark.parametrize("lines", [["motor", "fire"], [1, 2, 3, 4, 5], [f"C{1000 + 7 * n}" for n in range(40)]])
def test_growing_totals_by_line_and_year_raise_no_doubt(lines):
    rows = [
        (2010 + year, line, 1 + (year * at) % 5, round(1000 * 1.6**at * 1.08**year))
        for at, line in enumerate(lines)
        for year in range(8)
    ]
    frame = pd.DataFrame(rows, columns=["year", "code", "count", "paid"])
    claims = read_claims(csv(frame), by="code")
    assert (claims.warnings, claims.lists_claims, read_claims(csv(frame)).lists_claims) == ((), False, False)


@pytest.mark.parametrize("step", ["D", "W", "MS", "QE"])
def test_regular_totals_are_not_claims(step):
    assert not read_claims(
        pd.Series(np.arange(1.0, 41), pd.date_range("2015-01-01", periods=40, freq=step))
    ).lists_claims
