import jax
import numpy as np
import pytest

from jaxrisk import CompoundPoisson, Exponential, Gamma, HyperExponential, RiskModel, ruin_probability
from jaxrisk.calibration import fit
from jaxrisk.core import lengths
from jaxrisk.core.compiled import compiled


@pytest.fixture
def programs():
    """The names of the programs that are compiled."""
    names = []

    def note(event, seconds, fun_name="", **details):
        names.extend([fun_name] * ("backend_compile" in event))

    jax.monitoring.register_event_duration_secs_listener(note)
    yield names
    jax.monitoring.unregister_event_duration_listener(note)


@pytest.mark.slow
def test_psi_at_500_lengths_needs_few_programs(programs):
    model = RiskModel(CompoundPoisson(1, Exponential(1)), theta=0.25)
    for length in range(1, 501):
        u = np.linspace(0, 9, length)
        np.testing.assert_allclose(ruin_probability(model, u), 0.8 * np.exp(-u / 5), rtol=1e-11)
    assert len(programs) < 20


def test_fits_of_500_lengths_need_few_programs(programs):
    totals = np.random.default_rng(0).gamma(3, size=510)
    for length in range(10, 510):
        assert float(fit(Gamma, totals[:length]).process.mean()) == pytest.approx(totals[:length].mean())
    assert len(programs) < 8


def test_padding_follows_the_batch_axes_and_leaves_a_parameters_own(programs):
    shifted_mean = compiled()(lambda sizes, x: sizes.mean() + x)
    for length in range(2, 40):
        rates, x = np.arange(1.0, 1 + 3 * length).reshape(length, 3), np.arange(3.0)[:, None]
        result = shifted_mean(HyperExponential([0.2, 0.3, 0.5], rates), x)
        np.testing.assert_allclose(result, (1 / rates) @ [0.2, 0.3, 0.5] + x, rtol=1e-14)
    assert len(programs) < 14


def test_a_function_that_sums_its_batch_is_not_padded(monkeypatch):
    monkeypatch.setattr(lengths, "_EXACT_SHAPES", 0)
    assert float(compiled()(lambda x: x.sum())(np.ones(5))) == 5


def test_programs_are_dropped_before_their_mappings_reach_the_limit(monkeypatch):
    mappings, most = [0], []
    monkeypatch.setattr(lengths, "_mappings", lambda: mappings[0])
    monkeypatch.setattr(lengths, "_most_mappings", lambda: 100)
    monkeypatch.setattr(jax, "clear_caches", lambda: mappings.insert(0, 0))
    double = compiled()(lambda x: 2 * x)
    for length in range(1, 9):
        jax.jit(double)(np.ones(length))
        mappings[0] += 25
        most.append(mappings[0])
    assert most == [25, 50, 75, 25, 50, 75, 25, 50]
