"""Timing and reporting shared by the benchmarks."""

import contextlib
import os
import time

import jax
import numpy as np


def best_time(work, *, seconds=2.0, least=3):
    """The shortest wall time of `work()` and its result. A first call, which compiles, is not counted."""
    result = jax.block_until_ready(work())
    times, deadline = [], time.perf_counter() + seconds
    while len(times) < least or time.perf_counter() < deadline:
        start = time.perf_counter()
        jax.block_until_ready(work())
        times.append(time.perf_counter() - start)
    return min(times), result


def one_time(work):
    """The wall time of a single call and its result, for work too slow to repeat."""
    start = time.perf_counter()
    result = jax.block_until_ready(work())
    return time.perf_counter() - start, result


@contextlib.contextmanager
def one_core():
    """Confine every thread of this process to one core. Needs Linux."""
    cores = os.sched_getaffinity(0)

    def confine(allowed):
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread), allowed)

    confine({min(cores)})
    try:
        yield
    finally:
        confine(cores)


def times_in_turn(*works, seconds=4.0, least=7):
    """Rows of wall times, a column for each of `works`, which take turns so that the machine's drift affects all alike.

    A first call of each, which compiles, is not counted.
    """
    for work in works:
        one_time(work)
    rows, deadline = [], time.perf_counter() + seconds
    while len(rows) < least or time.perf_counter() < deadline:
        rows.append([one_time(work)[0] for work in works])
    return np.array(rows)


def times_by_cores(*works, **options):
    """`times_in_turn` on all cores and, on Linux, on one, by name."""
    times = {f"{os.cpu_count()} cores": times_in_turn(*works, **options)}
    if hasattr(os, "sched_setaffinity"):
        with one_core():
            times["one core"] = times_in_turn(*works, **options)
    return times


def report_ratio(label, ratio, *, at_least=None, at_most=None):
    line = f"{label}: {ratio:,.1f} times" if ratio < 100 else f"{label}: {ratio:,.0f} times"
    if at_least is not None:
        line += f" (target at least {at_least:g}: {'met' if ratio >= at_least else 'MISSED'})"
    if at_most is not None:
        line += f" (target at most {at_most:g}: {'met' if ratio <= at_most else 'MISSED'})"
    print(line, flush=True)
