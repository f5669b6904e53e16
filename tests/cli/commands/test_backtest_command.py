import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxrisk.calibration import backtest

LOSSES = np.array([12, 7, 30, 9, 16, 21, 14, 11, 19, 250.0])
PREMIUMS = np.arange(20.0, 30)


@pytest.fixture
def file(tmp_path):
    lines = {"fire": LOSSES, "motor": LOSSES[::-1], "new": LOSSES[:3]}
    rows = [f"{2001 + i},{name},{x},{PREMIUMS[i]}" for name, losses in lines.items() for i, x in enumerate(losses)]
    (path := tmp_path / "lines.csv").write_text("\n".join(["year,line,loss,premium", *rows]))
    return path


def test_many_series(run, file, tmp_path):
    arguments = ("backtest", file, "--amount", "loss", "--exposure", "premium", "--by", "line", "--last", 1)
    found = run(*arguments, "--json", "--plot", tmp_path / "ranks.svg").json
    alone = backtest(LOSSES, exposure=PREMIUMS, exposure_as="size", persistence="fit", last=1)
    assert_allclose(found["lines"]["fire"]["quantiles"], alone.quantiles)
    assert found["exceedances"] == [True, False]
    assert any("'new': Not tested" in warning for warning in found["warnings"])
    assert "<svg" in (tmp_path / "ranks.svg").read_text()
    assert "fire 1 0 1 1 2010" in run(*arguments, "--persistence", 0).words


def test_one_series(run, file):
    result = run(
        "backtest", file, "--amount", "loss", "--where", "line=fire", "--persistence", 0, "--probability", "1%"
    )
    assert "1 of 2 outcomes exceeded the 99% point" in result.words


@pytest.mark.parametrize("option", [("--plot", "ranks.txt"), ("--persistence", 2), ("--least", 10)])
def test_errors_name_the_option(run, file, option):
    result = run("backtest", file, "--amount", "loss", *option)
    assert result.code == 1 and option[0] in result.err
