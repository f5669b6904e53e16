"""Triangles from listings of claims and from long tables with lines, and the warnings without them."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from jaxrisk.data import read_claims, read_triangle


def listing(valuation="2021-12-31", delay=400, size=600):
    rng = np.random.default_rng(1)
    loss = pd.Timestamp("2016") + pd.to_timedelta(rng.integers(0, 2192, size), "D")
    frame = pd.DataFrame({"loss": loss, "reported": loss + pd.to_timedelta(rng.exponential(delay, size) // 1, "D")})
    frame = frame.assign(line=rng.choice(["fire", "motor"], size), paid=rng.lognormal(7, 0.5, size).round(2))
    return frame[frame["reported"] <= valuation]


def known(frame, weights, day="12-31"):
    """Each year's sum as it was known on that day of every year, by filtering the rows."""
    cells = np.full((6, 6), np.nan)
    for origin, stage in zip(*np.nonzero(np.add.outer(range(6), range(6)) < 6), strict=True):
        rows = (frame["loss"].dt.year == 2016 + origin) & (frame["reported"] <= f"{2016 + origin + stage}-{day}")
        cells[origin, stage] = (weights * rows).sum()
    return cells


@pytest.mark.parametrize(("day", "elapsed"), [("12-31", 1), ("06-30", 0.5)])
def test_every_diagonal_is_a_whole_period(day, elapsed):
    frame = listing(f"2021-{day}")
    claims = read_claims(frame, develop=True, by="line")
    np.testing.assert_allclose(claims.triangle, known(frame, frame["paid"], day))
    np.testing.assert_array_equal(claims.count_triangle, known(frame, 1, day))
    np.testing.assert_allclose(
        claims.lines["fire"].triangle, known(frame, frame["paid"] * (frame["line"] == "fire"), day)
    )
    np.testing.assert_allclose(claims.triangle.latest, claims.totals)
    assert (claims.triangle.elapsed, claims.lengths[-1]) == (elapsed, elapsed)
    assert not any("immature" in warning for warning in claims.warnings)


def test_snapshots_add_what_has_changed():
    first = listing("2020-12-31", size=300).assign(claim=lambda frame: [f"C{at}" for at in frame.index])
    later = first.assign(reported=first["reported"] + pd.Timedelta(days=365), paid=1.5 * first["paid"])
    claims = read_claims(pd.concat([first, later]), date="loss", develop="reported", latest_per="claim", end=2021)
    np.testing.assert_allclose(claims.triangle, known(first, first["paid"]) + known(later, first["paid"] / 2))
    np.testing.assert_array_equal(claims.count_triangle, known(first, 1))


def test_numbered_claims_with_spreadsheet_dates_are_a_listing():
    frame = listing(size=60)
    days = {f"{name} date": (frame[name] - pd.Timestamp("1899-12-30")).dt.days for name in ("loss", "reported")}
    numbered = pd.DataFrame({"claim": [f"C{at}" for at in range(len(frame))], **days, "paid": frame["paid"]})
    np.testing.assert_allclose(read_triangle(numbered), known(frame, frame["paid"]))


def test_dates_that_make_no_triangle(refused):
    content = listing(size=60).to_csv(index=False)
    refused(content, "before the claim's own date", date="reported", develop="loss")
    refused(content + "2019-03-04,,fire,50\n", "needs a date in 'reported'", "--skip-rows", develop=True)
    refused(content, "needs a date in 'line'", date="loss", develop="line")
    refused("year,paid\n2019,5\n2020,6\n2021,7\n", "No triangle", develop=True)


def test_delays_show_immaturity_and_the_remedy_can_be_pasted():
    (warning,) = [text for text in read_claims(listing(), date="loss").warnings if "immature" in text]
    (column,) = shlex.split(re.search(r"--develop (.*)\.$", warning)[1])
    assert read_claims(listing(), date="loss", develop=column).triangle is not None
    assert read_claims(listing(delay=10), date="loss").warnings == ()


def test_a_final_fall_shows_immaturity_and_chance_seldom_does():
    def warns(totals):
        return any("immature" in warning for warning in read_claims(totals).warnings)

    assert warns([151, 157, 161, 162, 152, 161, 155, 81])
    assert warns([151, 157, 161, 162, 152, 161, 155, 81, 18, 6])
    rng = np.random.default_rng(0)
    assert sum(warns(rng.gamma(rng.choice([2, 20]), 1, rng.integers(8, 30))) for _ in range(60)) <= 2
    assert not any(warns(np.tile([9.0, 10, 8, 3], 6)[:end] + rng.random(end) / 2) for end in range(16, 24))


def test_the_latest_amounts_of_a_triangle_are_no_ultimates():
    from jaxrisk.calibration import assumption_warnings

    assert "immature" in assumption_warnings(read_claims(listing(size=100), develop=True))[0]


def test_lines_of_a_long_triangle(read):
    rows = [
        f"{line},{2018 + origin},{stage + 1},{size * (10 - 4 // 2**stage) + origin},{50 * size}"
        for line, size, first in (("motor", 100, 0), ("fire", 30, 1))
        for origin in range(first, 4)
        for stage in range(4 - origin)
    ]
    content = "\n".join(["line,year,lag,paid,premium", *rows, "Total,,,99999,"])
    claims = read(content, develop=True, by="line", exposure="premium")
    assert (claims.totals.tolist(), claims.exposure.tolist()) == ([1000, 1172, 1044, 786], [5000, 6500, 6500, 6500])
    fire = claims.lines["fire"].trimmed().triangle
    np.testing.assert_array_equal(fire, read_triangle(content.encode(), where="line=fire"))
    assert (fire.origins, fire.premium.tolist()) == (("2019", "2020", "2021"), [1500] * 3)


@pytest.mark.parametrize(
    "words",
    ["FILE --develop --json", "--develop FILE --json", "FILE --json --develop", "FILE --develop reported --json"],
)
def test_the_flag_with_and_without_its_value(words, tmp_path):
    from jaxrisk.cli.app import app

    (frame := listing(size=100)).to_csv(path := tmp_path / "claims.csv", index=False)
    printed = (
        CliRunner().invoke(app, ["totals", *(str(path) if word == "FILE" else word for word in words.split())]).stdout
    )
    np.testing.assert_array_equal(np.array(json.loads(printed)["count_triangle"]["cumulative"], float), known(frame, 1))
