"""The CPU seconds of the costliest single calls, first and compiled. Each row runs in a new process with no cache.

python benchmarks/costly_calls.py [ROW ...]
"""

import subprocess
import sys
import time

import jax
import numpy as np

import jaxrisk
from jaxrisk.calibration import fit


def penalty():
    model = jaxrisk.RiskModel(jaxrisk.GIG(1.3, 1, 1), theta=0.2)
    return lambda: jaxrisk.gerber_shiu(model, 2.0, lambda x, y: y * (y > 1), discount=0.05)


def gradient():
    def capital(totals):
        return jaxrisk.required_capital(jaxrisk.RiskModel(fit(jaxrisk.GIG, totals).process, theta=0.2), 0.005)

    return lambda: np.asarray(jax.grad(capital)(np.random.default_rng(0).wald(1, 2, 40)))[0]


def capital(severity):
    model = jaxrisk.RiskModel(jaxrisk.CompoundPoisson(10, severity), theta=0.2)
    compiled = jax.jit(lambda model: jaxrisk.required_capital(model, 0.005, horizon=1.0))
    return lambda: compiled(model)


def barrier():
    model = jaxrisk.RiskModel(jaxrisk.CompoundPoisson(1, jaxrisk.Exponential(1).retained(2, 3)), premium=1.5)
    compiled = jax.jit(lambda model: jaxrisk.optimal_barrier(model, discount=0.05))
    return lambda: compiled(model)


ROWS = {
    "penalty": penalty,
    "gradient": gradient,
    "lognormal": lambda: capital(jaxrisk.LogNormal(0.0, 1.0)),
    "weibull": lambda: capital(jaxrisk.Weibull(0.7, 1.0)),
    # As many as the Danish fire losses, and with a tail like theirs.
    "empirical": lambda: capital(jaxrisk.Empirical(1 + np.random.default_rng(0).pareto(1.4, 2167))),
    "barrier": barrier,
}


def measure(row):
    work, times = ROWS[row](), []
    for _ in range(4):
        start = time.process_time()
        value = float(work())
        times.append(time.process_time() - start)
    print(f"{row}: {value:.8g}, in {times[0]:.1f} CPU s at first and then a median of {np.median(times[1:]):.3f}")


if __name__ == "__main__":
    if len(sys.argv) == 2:
        jax.config.update("jax_enable_compilation_cache", False)
        measure(sys.argv[1])
    else:
        for row in sys.argv[1:] or ROWS:
            subprocess.run([sys.executable, __file__, row], check=True)
