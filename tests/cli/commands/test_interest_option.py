import math

import numpy as np
import pytest
from scipy import integrate, special

from jaxrisk.calibration import predictive
from jaxrisk.report import analyse

GAMMA = ("ruin", "--family", "gamma", "--shape", 2, "--rate", 1)


@pytest.mark.slow
def test_a_yearly_rate_on_quarterly_totals_at_a_negative_loading(tmp_path):
    """Sundt and Teugels' formula for ψ(0), whose inner integral is a dilogarithm for the gamma process."""
    totals = np.random.default_rng(2).gamma(4.0, 1.0, 48)
    rows = [f"{2000 + index // 4}-Q{index % 4 + 1},{total!s}" for index, total in enumerate(totals)]
    (path := tmp_path / "claims.csv").write_text("\n".join(["quarter,paid", *rows]))
    report = analyse(path, family="gamma", theta=-0.05, interest="8%", resamples=0, persistence=0, paths=8192)
    idle, found, force = report.results, report.results["interest"], math.log(1.08) / 4
    assert (found["rate"], found["force"]) == pytest.approx((0.08, force))

    premium, (shape, rate) = idle["premium"], idle["fits"]["gamma"]["parameters"].values()
    integral, _ = integrate.quad(
        lambda z: math.exp(-premium * z - shape * special.spence(1 + force * z / rate) / force), 0, math.inf
    )
    assert found["ruin"][0]["probability"] == pytest.approx(1 - 1 / (premium * integral), rel=1e-5)
    assert found["capital"]["one_year"] < idle["capital"]["one_year"] < found["capital"]["ultimate"]

    prudent = predictive(totals).required_capital(0.005, premium=premium, horizon=4, interest=force)
    assert found["predictive"]["capital"]["one_year"] == pytest.approx(prudent)
    answer = idle["answer"]
    assert answer["capital"] == pytest.approx(prudent, abs=4 * answer["standard_error"])
    assert answer["counts"] == ["estimation_error", "interest"]
    assert answer["bridge"]["interest"] < answer["bridge"]["estimation_error"]
    assert any("If it is a nominal rate" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--interest", 3), "2% is 2% or 0.02"),
        (("--interest", "-1%"), "A negative rate is not built"),
        (("--interest", "2%"), "the length of a period is unknown. Give --period"),
    ],
)
def test_refusals(run, options, message):
    result = run(*GAMMA, *options)
    assert result.code == 1
    assert message in " ".join(result.err.split())
