"""``jaxrisk device``: time and check large batches on whichever device JAX has chosen."""

import statistics
import time
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import jax
import numpy as np

import jaxrisk
from jaxrisk.cli.options.groups import AsJson, option
from jaxrisk.cli.output import fail, print_json
from jaxrisk.core.batching import memory_budget
from jaxrisk.core.display import Table
from jaxrisk.core.programs import kept_in
from jaxrisk.core.progress import tracked
from jaxrisk.data.errors import listed, quoted

_RUNS = 3
_ACCELERATOR_SCALE = 16


class _Batch(NamedTuple):
    size: int
    elements: str
    run: Callable[[np.ndarray], Any]  # Given a number from 0.5 to 4 for each element.
    exact: Callable[[], Any] | None = None  # What a simulation estimates.


def _gig(x: np.ndarray) -> jaxrisk.RiskModel:
    return jaxrisk.RiskModel(jaxrisk.GIG(2 * x - 3, 1, x / 2), theta=x / 8)


def _claims(retention: float | None = None) -> jaxrisk.CompoundPoisson:
    sizes = jaxrisk.Exponential(1)
    return jaxrisk.CompoundPoisson(1, sizes if retention is None else sizes.retained(retention))


def _model(retention: float | None = None, interest: float | None = None) -> jaxrisk.RiskModel:
    return jaxrisk.RiskModel(_claims(retention), premium=1.25, interest=interest)


_BATCHES = {
    "ultimate": _Batch(2**15, "models", lambda x: jaxrisk.ruin_probability(_gig(x), 3)),
    "sensitivities": _Batch(2**14, "models", lambda x: jaxrisk.sensitivities(_gig(x), 3)["lam"]),
    "horizon": _Batch(2**12, "points", lambda x: jaxrisk.ruin_probability(_model(), x, horizon=5)),
    "interest": _Batch(2**5, "points", lambda x: jaxrisk.ruin_probability(_model(interest=0.05), x)),
    "layer": _Batch(2**5, "points", lambda x: jaxrisk.ruin_probability(_model(retention=2), x, horizon=5)),
    "monte-carlo": _Batch(
        2**17,
        "paths",
        lambda x: jaxrisk.ruin_monte_carlo(jax.random.key(0), _model(), 1, horizon=1, paths=len(x), progress=False)[0],
        lambda: jaxrisk.ruin_probability(_model(), 1, horizon=1),
    ),
    "projection": _Batch(
        2**17,
        "paths",
        lambda x: jaxrisk.project(_claims(), jaxrisk.Plan(1.25), paths=len(x)).ruin_probability(1),
        lambda: jaxrisk.ruin_probability(_model(), 1, horizon=1),
    ),
}


def device(
    only: Annotated[list[str] | None, option("NAME", f"Run only this batch, of {listed(list(_BATCHES))}.")] = None,
    scale: Annotated[int | None, option("N", "Make each batch N times as large. 1 on a CPU, and otherwise 16.")] = None,
    as_json: AsJson = False,
) -> None:
    """Time large batches on this machine's GPU or CPU, and check their values."""
    if unknown := [name for name in only or () if name not in _BATCHES]:
        raise ValueError(f"--only must be one of {listed(list(_BATCHES))}, but is {quoted(unknown[0])}")
    if scale is not None and not 1 <= scale <= 512:
        raise ValueError(f"--scale must be from 1 to 512, but is {scale}")
    scale = scale or (1 if jax.default_backend() == "cpu" else _ACCELERATOR_SCALE)
    with kept_in(None):  # As in a script, and since the store holds programs for one device only.
        results = {name: _measure(_BATCHES[name], scale) for name in tracked(only or list(_BATCHES), "Timing", None)}
    kind, budget = jax.local_devices()[0].device_kind, memory_budget()
    if as_json:
        print_json({"device": kind, "jax": jax.__version__, "block_bytes": budget, "batches": results})
    else:
        cells = "{count:,} {elements}|{first_seconds:.1f}|{seconds:.3g}|{microseconds_each:,.2f}|{error:.0e}"
        rows = [
            [name, *cells.format(**row).split("|"), "yes" if row["passed"] else "NO"] for name, row in results.items()
        ]
        headings = ["Batch", "Size", "First call, s", "Later, s", "Each, microseconds", "Relative error", "Passed"]
        blocks = "" if budget is None else f", in blocks of up to {budget / 1e6:,.0f} MB"
        print(Table(f"JAX {jax.__version__} on {kind}{blocks}", [headings, *rows]).text())
    if failed := [name for name, row in results.items() if not row["passed"]]:
        fail(f"on this device, the values of {listed(failed)} differ from those that the CPU gives one at a time")


def _measure(batch: _Batch, scale: int) -> dict[str, Any]:
    """The times, and the error: beside single elements on the CPU, or for a simulation beside the exact value."""
    x, times = np.linspace(0.5, 4, batch.size * scale), []
    for _ in range(1 + _RUNS):
        started = time.perf_counter()
        values = np.asarray(batch.run(x))
        times.append(time.perf_counter() - started)
    with jax.default_device(jax.devices("cpu")[0]):
        probes = [0, len(x) // 3, -1]
        ratio = values / batch.exact() if batch.exact else values[probes] / [batch.run(x[k]) for k in probes]
    error, seconds = float(np.abs(ratio - 1).max()), statistics.median(times[1:])
    return {
        "count": len(x),
        "elements": batch.elements,
        "first_seconds": times[0],
        "seconds": seconds,
        "microseconds_each": 1e6 * seconds / len(x),
        "error": error,
        "passed": bool(np.isfinite(values).all() and error < (0.03 if batch.exact else 1e-8)),
    }
