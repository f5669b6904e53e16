import numpy as np
import pytest

import jaxrisk as jr
from jaxrisk.calibration import capital_by_line, read_claims
from jaxrisk.report import analyse

YEARS = 12
HOSTILE = "$<b>x$\x1b"
_random = np.random.default_rng(5)
_cycle = _random.gamma(20, 1 / 20, YEARS)
LINES = {
    "motor": 600 * _cycle * _random.gamma(60, 1 / 60, YEARS),
    HOSTILE: 250 * _cycle * _random.gamma(5, 1 / 5, YEARS),
    "storm": np.where(np.arange(YEARS) % 4 == 3, 90.0, 0.0),
}
OPTIONS = {"amount": "paid", "by": "class", "family": "inverse_gaussian", "paths": 8192}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    rows = [f"{name},{2000 + year},{totals[year]:.2f}" for name, totals in LINES.items() for year in range(YEARS)]
    (path := tmp_path_factory.mktemp("lines") / "book.csv").write_text("\n".join(["class,year,paid", *rows]))
    return path


@pytest.fixture(scope="module")
def report(book):
    return analyse(book, **OPTIONS, premium=1500, expenses="25%", resamples=100)


def test_the_shares_add_up_to_each_capital_and_are_those_of_the_library(book, report):
    found = report.results
    lines = found["lines"]
    assert sum(line["allocated"] for line in lines.values()) == pytest.approx(found["capital"]["ultimate"])
    assert sum(line["one_year"]["allocated"] for line in lines.values()) == pytest.approx(found["capital"]["one_year"])
    own = capital_by_line(read_claims(book, amount="paid", by="class"), 0.005, premium=1125, family=jr.InverseGaussian)
    for name, line in lines.items():
        expected = [own.alone[name], own.allocated[name], *own.intervals[name]]
        assert [line["alone"], line["allocated"], *line["interval"]] == pytest.approx(expected, nan_ok=True)
    assert found["diversification"]["ultimate"] == pytest.approx(
        {"benefit": own.diversification, "independent": own.independent}
    )
    assert lines["motor"]["correlations"]["storm"] == pytest.approx(
        np.corrcoef(LINES["motor"], LINES["storm"])[0, 1], 1e-3
    )
    assert sum(found["answer"]["lines"].values()) == pytest.approx(found["answer"]["capital"])
    assert "9 totals of 12 are zero" in lines["storm"]["unfitted"]


def test_names_stay_text(report):
    assert "\x1b" not in repr(report)
    assert "$&lt;b&gt;x$" in report.html()
    assert "share of the best estimate, with its 90% interval" in report.html()


def test_with_no_profit_the_year_is_still_shared(run, book):
    options = [word for name, value in OPTIONS.items() for word in (f"--{name}", value)]
    words = run("report", book, *options, "--theta", 0, "--resamples", 0).words
    assert "Line Capital Of the capital -" in words
    assert "1 line cannot be fitted alone: 'storm'" in words
    assert "--by class" in words


def test_a_break_in_one_line_is_named(report, tmp_path):
    small = np.where(np.arange(YEARS) == 5, 4, 1) * (10 + np.arange(YEARS) % 3 / 5)
    lines = {"motor": LINES["motor"], "glass": small}
    rows = [f"{name},{2000 + year},{totals[year]:.2f}" for name, totals in lines.items() for year in range(YEARS)]
    (path := tmp_path / "book.csv").write_text("\n".join(["class,year,paid", *rows]))
    [warning] = [one for one in analyse(path, **OPTIONS, resamples=0).warnings if "break" in one]
    assert warning.startswith("The line 'glass'") and "In 2005 the total is 4.1 times those on either side" in warning
    assert not any("break" in one for one in report.warnings)
