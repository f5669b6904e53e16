import subprocess
import sys

import jax
import numpy as np
import pytest
from core.quantities import QUANTITIES, SOLVERS
from jax.extend.core import jaxprs_in_params

import jaxrisk
from jaxrisk import GIG, Gamma, PhaseType, RiskModel, ruin_probability
from jaxrisk.core.batching import block_memory, map_blocks

GPU_BUDGET = 2e9  # That of a card with about 20 GB.
# For 100,000 elements: the blocks, times the steps in each. In these, an element has a matrix, a lattice or many nodes.
MOST_STEPS = {
    "horizon": 2000,
    "interest": 2000,
    "gerber_shiu": 4000,
    "quantile_estimate": 4000,
    "tail_value_at_risk_estimate": 4000,
    "layer": 8000,
    "interest with a horizon": 16_000,
    "optimal_retention": 40_000,
    "layer with a horizon": 200_000,
    "spells": 200_000,
}


def steps_in_turn(jaxpr):
    """The most times that any operation is repeated on a GPU, by loops of a fixed length."""

    def repeats(step):
        parts = list(jaxprs_in_params(step.params))
        platforms = step.params.get("branches_platforms") or [None] * len(parts)
        inner = [steps_in_turn(part) for part, only in zip(parts, platforms, strict=True) if only != ("cpu",)]
        return step.params.get("length", 1) * max(inner, default=1)

    return max(map(repeats, jaxpr.eqns), default=1)


def test_every_public_function_is_listed():
    # Besides `project`, the planning package has only files, and tables and searches on the host.
    functions = {
        name for name in jaxrisk.__all__ if name.islower() and ".planning." not in getattr(jaxrisk, name).__module__
    }
    assert functions - set(QUANTITIES) <= {"ruin_probability", "log_ruin_probability", "ruin_monte_carlo", "parameter"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "interest")) for name in QUANTITIES]
)
def test_a_quantity_passes_the_checks_of_shard_map_and_lowers_for_cuda_in_wide_blocks(name):
    mesh = jax.make_mesh((1,), ("batch",), axis_types=(jax.sharding.AxisType.Auto,))
    sharded = jax.shard_map(QUANTITIES[name], mesh=mesh, in_specs=jax.P("batch"), out_specs=jax.P("batch"))
    with block_memory(GPU_BUDGET):
        traced = jax.jit(sharded).trace(np.ones(100_000))
        module = traced.lower(lowering_platforms=("cuda",)).as_text()
    assert "callback" not in module and "lapack" not in module
    assert steps_in_turn(traced.jaxpr.jaxpr) <= MOST_STEPS.get(name, 1000)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["horizon", "interest", "Monte Carlo"])
def test_wide_blocks_give_the_same_values(name):
    x = np.linspace(0.5, 4, 600 if name == "horizon" else 3)
    with block_memory(GPU_BUDGET):
        wide = SOLVERS[name](x)
    np.testing.assert_allclose(wide, SOLVERS[name](x), rtol=1e-9)


def test_nested_blocks_stay_within_the_budget_and_fill_it():
    def table(x):
        return map_blocks(
            lambda row: map_blocks(lambda y: jax.numpy.fft.rfft(row * y * np.ones(512))[0].real, x[:40]), x
        )

    x = np.linspace(1, 2, 100)
    with block_memory(1e7):
        program = jax.jit(table).lower(x).compile()
    assert 1e6 < program.memory_analysis().temp_size_in_bytes < 1e7
    np.testing.assert_allclose(program(x), 512 * np.outer(x, x[:40]), rtol=1e-15)


def test_a_budget_that_is_no_number_is_refused(monkeypatch):
    monkeypatch.setenv("JAXRISK_BLOCK_MB", "2GB")
    with pytest.raises(ValueError, match="JAXRISK_BLOCK_MB must be a positive whole number"):
        map_blocks(abs, np.ones(2))


def test_the_tail_rate_of_phases_is_the_least_eigenvalue():
    random = np.random.default_rng(0)
    rates = 10 ** random.uniform(-2, 2, (50, 4, 5)) * 10 ** random.uniform(-9, 9, (50, 1, 1))
    generator = rates[..., :4] - np.eye(4) * rates.sum(axis=-1, keepdims=True)
    expected = np.linalg.eigvals(-generator).real.min(axis=-1)
    np.testing.assert_allclose(PhaseType([1, 0, 0, 0], generator).tail_rate(), expected, rtol=1e-10)


def probability(point, u):
    return ruin_probability(RiskModel(GIG(*point[:3]), theta=point[3]), u).sum()


@pytest.mark.parametrize("count", [3, 5000])
def test_psi_and_its_gradient_lower_for_cuda_with_no_call_to_the_host(count):
    exported = jax.export.export(jax.jit(jax.value_and_grad(probability)), platforms=["cuda"])(
        np.ones(4), np.ones(count)
    )
    module = exported.mlir_module()
    assert exported.platforms == ("cuda",)
    assert "stablehlo.while" in module
    assert "custom_call" not in module


def test_memory_for_ten_million_pairs_is_that_of_a_few_arrays():
    def pairs(rate, u):
        return ruin_probability(RiskModel(Gamma(2, rate), theta=0.2), u)

    array = jax.ShapeDtypeStruct((10_000_000,), float)
    assert jax.jit(pairs).lower(array, array).compile().memory_analysis().temp_size_in_bytes < 8 * 80e6


def test_import_turns_on_float64_and_does_nothing_else():
    program = """
import sys, jax, jaxrisk
assert jax.config.jax_enable_x64
jax.config.update("jax_num_cpu_devices", 2)  # Refused once a device has been set up.
print(sorted({"matplotlib", "optax", "jaxopt", "typer", "scipy.stats", "jaxrisk.data"} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
