"""First calls and finite-horizon capital, beside an earlier commit. Each runs in a new process with no cache."""

import argparse
import functools
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import jax
import numpy as np
from timing import report_ratio

PROJECT = Path(__file__).parents[1]
RELEASED = "f8213f9"


def cpu_time(work):
    start = time.process_time()
    value = float(work())
    return time.process_time() - start, value


def penalty(jaxrisk):
    model = jaxrisk.RiskModel(jaxrisk.GIG(1.3, 1, 1), theta=0.2)
    return cpu_time(lambda: jaxrisk.gerber_shiu(model, 2.0, lambda x, y: y * (y > 1), discount=0.05))


def gradient(jaxrisk):
    from jaxrisk.calibration import fit

    def capital(totals):
        return jaxrisk.required_capital(jaxrisk.RiskModel(fit(jaxrisk.GIG, totals).process, theta=0.2), 0.005)

    return cpu_time(lambda: np.asarray(jax.grad(capital)(np.random.default_rng(0).wald(1, 2, 40)))[0])


def horizon(severity, jaxrisk):
    model = jaxrisk.RiskModel(jaxrisk.CompoundPoisson(10, severity(jaxrisk)), theta=0.2)
    capital = jax.jit(lambda model: jaxrisk.required_capital(model, 0.005, horizon=1.0))
    return min(cpu_time(lambda: capital(model)) for _ in range(3))


# As many as the Danish fire losses, and with a tail like theirs.
AMOUNTS = 1 + np.random.default_rng(0).pareto(1.4, 2167)
SEVERITIES = {
    "lognormal": lambda jaxrisk: jaxrisk.LogNormal(0.0, 1.0),
    "weibull": lambda jaxrisk: jaxrisk.Weibull(0.7, 1.0),
    "empirical": lambda jaxrisk: jaxrisk.Empirical(AMOUNTS),
}
ROWS = {
    "penalty": ("First gerber_shiu with a penalty, GIG", penalty, 3),
    "gradient": ("First gradient of fit → capital, GIG", gradient, 2),
} | {
    name: (f"One compiled finite-horizon capital, {name} claims", functools.partial(horizon, severity), 5)
    for name, severity in SEVERITIES.items()
}


def in_a_new_process(row, tree):
    environment = os.environ | {"PYTHONPATH": str(tree), "JAX_ENABLE_COMPILATION_CACHE": "false"}
    command = [sys.executable, __file__, "--inside", row]
    seconds, value, package = subprocess.check_output(command, env=environment, text=True).split(maxsplit=2)
    assert Path(package.strip()).is_relative_to(tree), f"{package} was imported instead of {tree}"
    return float(seconds), float(value)


def compare(revision, rows):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision, "jaxrisk"], cwd=PROJECT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for row in rows:
            label, _, target = ROWS[row]
            (before, old), (now, new) = in_a_new_process(row, folder), in_a_new_process(row, PROJECT)
            print(
                f"{label}\n  {revision}: {before:.3g} CPU s, giving {old:.9g}\n  now: {now:.3g} CPU s, giving {new:.9g}"
            )
            report_ratio("  faster", before / now, at_least=target)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default=RELEASED, help="a git revision (default: %(default)s)")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--inside", choices=ROWS, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        import jaxrisk

        print(*ROWS[options.inside][1](jaxrisk), jaxrisk.__file__)
    else:
        compare(options.revision, options.rows)
