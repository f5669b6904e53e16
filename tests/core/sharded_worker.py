"""Run by test_sharding.py in new processes: writes this process's share of sharded results as JSON."""

import json
import sys
from pathlib import Path

import jax
import numpy as np

from jaxrisk import GIG, Gamma, RiskModel, ruin_probability

COUNT = 4096
RATE, THETA, U = np.random.default_rng(0).uniform(0.1, 2, (3, COUNT))


def results(rate, theta, u):
    """Many models, one model at many surpluses, and a gradient that sums over all devices."""
    one = RiskModel(Gamma(2, 1), theta=0.2)
    gradient = jax.grad(lambda shared: ruin_probability(RiskModel(Gamma(2, rate), theta=shared), u).sum())(0.2)
    return ruin_probability(RiskModel(GIG(10 * (u - 1), 3, rate), theta=theta), u), ruin_probability(one, u), gradient


def shared_loading(rate, theta):
    return ruin_probability(RiskModel(Gamma(2, rate), theta=theta), 1.0)


def slopes(function):
    """The gradients in values that differ between devices and in one that they share."""
    by_rate, by_theta = jax.jit(jax.grad(lambda *point: (function(*point) ** 2).sum(), (0, 1)))(RATE[:8], 0.2)
    return [*by_rate.tolist(), float(by_theta)]


def main(output, processes, rank, port):
    jax.config.update("jax_num_cpu_devices", 4 // processes)
    if processes > 1:
        address = f"127.0.0.1:{port}"
        jax.distributed.initialize(address, processes, rank, coordinator_bind_address=address)
    mesh = jax.make_mesh((4,), ("batch",), axis_types=(jax.sharding.AxisType.Auto,))
    sharding = jax.NamedSharding(mesh, jax.P("batch"))
    arrays = [jax.make_array_from_callback(x.shape, sharding, x.__getitem__) for x in (RATE, THETA, U)]
    *curves, gradient = results(*arrays)
    shards = [[(shard.index[0].start, shard.data.tolist()) for shard in curve.addressable_shards] for curve in curves]
    report = {"shards": shards, "gradient": float(gradient.addressable_data(0))}
    if processes == 1:
        mapped = jax.shard_map(shared_loading, mesh=mesh, in_specs=(jax.P("batch"), jax.P()), out_specs=jax.P("batch"))
        report["shard_map"] = mapped(RATE[:8], 0.2).tolist() + slopes(mapped)
    output.write_text(json.dumps(report))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
