import gc
import os

import jax
import pytest

os.environ["JAXRISK_CACHE_DIR"] = "off"
os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle threads would spin on the other worker's core.
# Optimising takes most of the time to compile. Set XLA_FLAGS to nothing to test with it, as CI does for accuracy.
OLD_EMITTERS = " --xla_cpu_use_fusion_emitters=false" if jax.__version_info__ < (0, 11) else ""
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=0" + OLD_EMITTERS)
# Traces are many small objects that stay, each with the deep stack of a test.
gc.set_threshold(100_000, 20, 100)
jax.config.update("jax_traceback_in_locations_limit", 0)


@pytest.fixture(scope="session", autouse=True)
def compilation_cache(tmp_path_factory):
    """Compiling is most of the run, so the workers share what they compile."""
    if not jax.config.jax_compilation_cache_dir:
        own = tmp_path_factory.getbasetemp()
        shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
        jax.config.update("jax_compilation_cache_dir", str(shared / "compiled"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)
