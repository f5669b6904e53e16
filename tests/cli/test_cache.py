import importlib.metadata
import json
import os
import subprocess
import sys

import pytest

from jaxrisk import Gamma
from jaxrisk.cli import cache as cache_module
from jaxrisk.cli import main
from jaxrisk.cli.cache import cache_folder, programs_kept
from jaxrisk.core.programs import jit, light_work

traces = []


@pytest.fixture(autouse=True)
def own_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("USERPROFILE", str(tmp_path))


def power(process, exponent):
    traces.append(exponent)
    return {"process": Gamma(process.shape**exponent, process.rate)}


def shape_in_a_new_run(folder, shape=3.0, exponent=2):
    """The result, and whether it needed tracing."""
    traces.clear()
    # A new wrapper of the same name has none of JAX's in-memory caches, as in a new process.
    fresh = type(power)(power.__code__, globals())
    with programs_kept(folder), light_work():
        return jit(fresh, "exponent")(Gamma(shape, 1), exponent)["process"].shape.tolist(), bool(traces)


def test_only_new_shapes_and_static_values_are_traced(tmp_path):
    assert shape_in_a_new_run(tmp_path) == (9, True)
    assert shape_in_a_new_run(tmp_path, shape=4.0) == (16, False)
    assert shape_in_a_new_run(tmp_path, exponent=3) == (27, True)
    assert shape_in_a_new_run(tmp_path, shape=[1.0, 2.0]) == ([1, 4], True)


def test_closures_are_not_kept(tmp_path):
    with programs_kept(tmp_path):
        assert [float(jit(lambda x, k=k: k * x)(1.0)) for k in (2, 3)] == [2, 3]


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:999] + data[1000:]])
def test_a_damaged_entry_is_replaced(tmp_path, damage):
    shape_in_a_new_run(tmp_path)
    (entry,) = tmp_path.glob("*/*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [shape_in_a_new_run(tmp_path) for _ in range(2)] == [(9, True), (9, False)]


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    assert shape_in_a_new_run(tmp_path / "file/cache") == (9, True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_is_not_read(tmp_path):
    shape_in_a_new_run(tmp_path)
    next(tmp_path.iterdir()).chmod(0o777)
    assert shape_in_a_new_run(tmp_path) == (9, True)


def test_other_installations_share_nothing_and_old_ones_are_removed(tmp_path, monkeypatch):
    (tmp_path / "programs-of-mine").mkdir()
    for processor in "abcdef":
        monkeypatch.setattr(cache_module, "_processor", processor.upper)
        assert shape_in_a_new_run(tmp_path) == (9, True)
    assert len(list(tmp_path.iterdir())) == 5 and (tmp_path / "programs-of-mine").exists()


def test_the_choice_of_folder(monkeypatch, tmp_path):
    monkeypatch.delenv("JAXRISK_CACHE_DIR", raising=False)
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    assert cache_folder() == tmp_path / "jaxrisk"
    monkeypatch.setenv("JAXRISK_CACHE_DIR", "off")
    assert cache_folder() is None


def test_a_run_that_computes_nothing_displaces_nothing(tmp_path, monkeypatch):
    shape_in_a_new_run(tmp_path)
    with monkeypatch.context() as patch:
        patch.setenv("JAXRISK_CACHE_DIR", str(tmp_path))
        for number, flag in enumerate(["--version", "--help"] * 3):
            patch.setenv("JAX_SOME_SETTING", str(number))
            with pytest.raises(SystemExit, match="0"):
                main([flag])
    assert len(list(tmp_path.iterdir())) == 1
    assert shape_in_a_new_run(tmp_path) == (9, False)


def test_a_new_version_of_jaxopt_is_another_installation(tmp_path, monkeypatch):
    shape_in_a_new_run(tmp_path)
    version = importlib.metadata.version
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "99" if name == "jaxopt" else version(name))
    assert shape_in_a_new_run(tmp_path) == (9, True)


def test_the_wait_is_explained_once_and_only_when_there_is_one(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shape_in_a_new_run(tmp_path)
    assert capsys.readouterr().err.count("Later runs") == 1
    shape_in_a_new_run(tmp_path)
    assert capsys.readouterr().err == ""


LINEAR_ALGEBRA = """
import pathlib, sys, jax, jax.numpy as jnp, numpy as np
from jaxrisk.cli.cache import programs_kept
from jaxrisk.core import programs

@programs.jit
def solved(a):
    by_lu = jax.scipy.linalg.lu_solve(jax.scipy.linalg.lu_factor(a), jnp.ones(2))
    return jnp.linalg.solve(a, by_lu), jnp.diag(jnp.linalg.cholesky(a)), jnp.fft.irfft(jnp.fft.rfft(a[0]) ** 2)

if sys.argv[2] == "load":
    programs._compile = None
print("ready", flush=True)
sys.stdin.readline()
with programs_kept(pathlib.Path(sys.argv[1])):
    print(np.array(solved(np.diag([4.0, 16.0]))).tolist())
"""


def test_two_runs_at_once_leave_a_program_with_lapack_and_fourier_calls_that_a_third_loads(tmp_path):
    def together(*modes):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        runs = [subprocess.Popen([sys.executable, "-c", LINEAR_ALGEBRA, tmp_path, mode], **pipes) for mode in modes]
        assert [run.stdout.readline() for run in runs] == ["ready\n"] * len(runs)
        for run in runs:
            print(file=run.stdin, flush=True)
        return [json.loads(run.communicate(timeout=120)[0]) for run in runs]

    expected = [[1 / 16, 1 / 256], [2, 4], [16, 0]]
    assert together("compile", "compile") + together("load") == [expected] * 3
    assert len(list(tmp_path.glob("*/*"))) == 1


def test_without_posix_permissions_only_the_users_profile_is_trusted(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "getuid", raising=False)
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "me"))
    assert [shape_in_a_new_run(tmp_path / "me/cache")[1] for _ in range(2)] == [True, False]
    (tmp_path / "me").rename(tmp_path / "me-and-others")
    assert shape_in_a_new_run(tmp_path / "me-and-others/cache") == (9, True)


def test_a_mac_is_known_by_its_processor_and_not_by_its_network(monkeypatch):
    def known_as(host, processor):
        monkeypatch.setattr(cache_module.platform, "node", lambda: host)
        monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: processor)
        return cache_module._processor()

    monkeypatch.setattr(sys, "platform", "darwin")
    assert known_as("home", "Apple M2") == known_as("office", "Apple M2") != known_as("home", "Apple M4")
