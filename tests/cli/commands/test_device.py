import numpy as np
import pytest

from jaxrisk.cli.commands import device


@pytest.mark.slow
def test_a_batch_is_timed_and_checked(run):
    batch = run("device", "--only", "interest", "--json").json["batches"]["interest"]
    assert batch["passed"] and batch["error"] < 1e-10 and batch["count"] == 32 and batch["seconds"] > 0


@pytest.mark.parametrize(("fault", "code", "verdict"), [(0, 0, "yes"), (1e-6, 1, "NO"), (np.nan, 1, "NO")])
def test_a_batch_that_differs_from_its_elements_fails(run, monkeypatch, fault, code, verdict):
    batch = device._Batch(8, "points", lambda x: x + (fault if np.ndim(x) else 0))
    monkeypatch.setattr(device, "_BATCHES", {"made-up": batch})
    result = run("device", "--scale", 2)
    assert (result.code, result.out.split()[-1], "made-up differ" in result.err) == (code, verdict, bool(code))
    assert "16 points" in result.out


@pytest.mark.parametrize(("option", "value"), [("--only", "everything"), ("--scale", 0)])
def test_bad_options_are_refused(run, option, value):
    result = run("device", option, value)
    assert result.code == 1 and f"{option} must be" in result.err
