"""Hunt for a wrong ψ that `ruin_estimate` calls ACCURATE, among seeded random models of every kind.

    python benchmarks/hunt.py [--seed N] [--share FRACTION] [--ever] [KIND ...]

Each value is held against an exact recursion, another solver or a finer one, and where it can be against a simulation.
It takes 20 minutes or more on one core, and exits with 1 if it finds a wrong value.
"""

import argparse
import collections
import math
import sys
import time

import jax
from hunting.models import KINDS
from hunting.trial import run_trial

from jaxrisk import Status

COLUMNS = ["models", "with a horizon", "ACCURATE", "of those, checked to 6 digits", "simulated", "uncovered", "wrong"]


def count(trials):
    accurate = [trial for trial in trials if trial.status == Status.ACCURATE]
    return [
        len(trials),
        sum(trial.finite for trial in trials),
        len(accurate),
        sum(trial.sharp for trial in accurate),
        sum(trial.simulated for trial in trials),
        sum(trial.uncovered for trial in trials),
        sum(trial.wrong for trial in trials),
    ]


def describe(kind, number, trial):
    parameters = " ".join(f"{value:.5g}" for leaf in jax.tree.leaves(trial.model) for value in leaf.ravel())
    return (
        f"  {'WRONG' if trial.wrong else 'uncovered'}: {kind} {number} ({parameters}), u = {trial.u:.6g}, "
        f"{'by time 1' if trial.finite else 'ever'}: {trial.value:.9g} ± {trial.error:.1e}, {trial.check} "
        f"{trial.reference:.9g} ± {trial.reference_error:.1e}{', and unlike its simulation' * trial.against_simulation}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"some of: {'; '.join(KINDS)}")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--share", type=float, default=1.0, help="the fraction of the models to draw")
    parser.add_argument("--ever", action="store_true", help="leave out horizons, which take most of the time")
    options = parser.parse_args()

    everything = []
    print("kind", *COLUMNS, sep=" | ")
    for kind in options.kinds or KINDS:
        started = time.perf_counter()
        trials = [
            run_trial(kind, number, options.seed, options.ever)
            for number in range(math.ceil(options.share * KINDS[kind][0]))
        ]
        print(kind, *count(trials), f"{time.perf_counter() - started:.0f} s", sep=" | ", flush=True)
        for number, trial in enumerate(trials):
            if trial.uncovered or trial.wrong:
                print(describe(kind, number, trial), flush=True)
        everything += trials
        jax.clear_caches()  # Linux limits the number of compiled kernels that a process may hold.
    print("all", *count(everything), sep=" | ")
    print("Statuses:", dict(collections.Counter(Status(trial.status).name for trial in everything)))
    print("Checks with 6 digits:", dict(collections.Counter(trial.check for trial in everything if trial.sharp)))
    wrong = sum(trial.wrong for trial in everything)
    print(f"Wrong and ACCURATE: {wrong} (target 0: {'MISSED' if wrong else 'met'})")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
