"""Paths have the right law at each time, and independent increments, whatever the method."""

import jax
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, special, stats

from jaxrisk import (
    GIG,
    NIG,
    Brownian,
    CompoundPoissonApproximation,
    ExactIncrements,
    Gamma,
    GammaBridge,
    InverseGaussian,
    RiskModel,
    ShotNoise,
    StableSubordinator,
    Subordination,
    VarianceGamma,
    simulate_paths,
)
from jaxrisk.report.plots.paths import plot_paths

KEY = jax.random.key(2)
TIMES = np.array([0, 0.3, 1, 1, 2.5, 4])
PATHS = 10_000


def gamma_law(t):
    return stats.gamma(3 * t, scale=1e6)


def ig_law(t):
    return stats.invgauss(1 / (2 * t), scale=t**2)


def nig_cdf(x, t):
    grid = np.linspace(-40, 20, 60_001)
    density = stats.norminvgauss.pdf(grid, 2 * t, -t, scale=t)
    return np.interp(x, grid, integrate.cumulative_trapezoid(density, grid, initial=0))


def vg_cdf(x, t):
    losses = stats.gamma.ppf((np.arange(400) + 0.5) / 400, 4 * t, scale=1 / 2)
    grid = np.quantile(x, np.linspace(0, 1, 300))
    return np.interp(x, grid, special.gammainc(4 * t, 5 * np.maximum(grid[:, None] + losses, 0)).mean(axis=1))


LAWS = {
    "gamma": (Gamma(3, 1e-6), lambda x, t: gamma_law(t).cdf(x)),
    "ig": (InverseGaussian(1, 2), lambda x, t: ig_law(t).cdf(x)),
    "levy": (StableSubordinator(0.5, 2), lambda x, t: stats.levy.cdf(x, scale=t**2)),
    "nig": (NIG(2, -1, 1), nig_cdf),
    "vg": (VarianceGamma(4, 2, 5), vg_cdf),
}


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("ig", ExactIncrements()),
        ("vg", GammaBridge()),
        ("gamma", ShotNoise(terms=5)),
        ("levy", ShotNoise(terms=40)),
        ("nig", Subordination()),
        ("vg", Subordination()),
        ("ig", CompoundPoissonApproximation(jumps=60)),
        ("nig", CompoundPoissonApproximation(cutoff=0.03)),
    ],
    ids=str,
)
def test_increments_follow_their_law(name, method):
    process, cdf = LAWS[name]
    paths = np.asarray(simulate_paths(KEY, process, TIMES, paths=PATHS, method=method))
    assert (paths[:, 0] == 0).all() and (paths[:, 2] == paths[:, 3]).all()
    for start, stop in [(0, 1), (1, 2), (3, 4), (4, 5), (0, 5)]:
        assert stats.kstest(paths[:, stop] - paths[:, start], cdf, [TIMES[stop] - TIMES[start]]).pvalue > 1e-3
    assert abs(stats.spearmanr(paths[:, 2], paths[:, 5] - paths[:, 2]).statistic) < 0.035
    assert name in ("nig", "vg") or (np.diff(paths) >= 0).all()


@pytest.mark.optimised
def test_gig_half_steps_add_up_to_the_gig_law():
    paths = np.asarray(simulate_paths(KEY, GIG(1.5, 2, 1), [0.5, 1], paths=PATHS))
    x = np.linspace(0, 80, 40_001)
    mass = integrate.cumulative_trapezoid(stats.geninvgauss.pdf(x, 1.5, 2, scale=2), x, initial=0)
    assert stats.kstest(paths[:, 1], lambda value: np.interp(value, x, mass)).pvalue > 1e-3


def test_the_bridge_adds_detail_to_the_same_paths():
    coarse, fine = (
        simulate_paths(KEY, Gamma(2, 1), np.linspace(0, 3, n), paths=4, method=GammaBridge()) for n in (5, 9)
    )
    np.testing.assert_allclose(np.asarray(fine)[:, ::2], coarse, rtol=1e-12)


def test_surplus_of_a_batch_of_models():
    model = RiskModel(Gamma(2, 1) + InverseGaussian(1, 2), theta=[0.1, 0.4], perturbation=Brownian(1.5))
    paths = np.asarray(simulate_paths(KEY, model, [0, 2, 4], paths=PATHS, u=[10, 20]))
    assert paths.shape == (PATHS, 2, 3) and (paths[..., 0] == [10, 20]).all()
    np.testing.assert_allclose(paths[..., 2].mean(axis=0), [11, 24], atol=0.17)
    np.testing.assert_allclose(paths[..., 2].var(axis=0), 4 * (2 + 1 / 8 + 2.25), rtol=0.07)
    assert abs(np.corrcoef(paths[..., 2].T)[0, 1]) < 0.04


def test_under_jit_vmap_and_grad():
    def last(key, delta, times):
        return simulate_paths(key, InverseGaussian(delta, 2.0), times, paths=2000)[:, -1].mean()

    times = np.array([[1.0, 3.0], [1.0, 3.0], [3.0, 1.0]])
    both = jax.jit(jax.vmap(jax.value_and_grad(last, 1)))
    values, slopes = map(np.asarray, both(jax.random.split(KEY, 3), np.array([1.0, -1.0, 1.0]), times))
    np.testing.assert_allclose([values, slopes], [[1.5, np.nan, np.nan]] * 2, rtol=0.05)


def test_bad_arguments_are_named():
    cases = [
        ({"key": jax.random.split(KEY)}, ValueError, "single key"),
        ({"source": "gamma"}, TypeError, "source must"),
        ({"times": 3.0}, ValueError, "times must be a vector"),
        ({"times": [1, 0.5]}, ValueError, "0.5 follows 1"),
        ({"times": [-1, 1]}, ValueError, "times must lie"),
        ({"paths": 0}, ValueError, "paths must"),
        ({"method": "bridge"}, TypeError, "method must"),
        ({"method": Subordination()}, ValueError, "and not Gamma"),
    ]
    for change, error, message in cases:
        with pytest.raises(error, match=message):
            simulate_paths(**{"key": KEY, "source": Gamma(1, 1), "times": TIMES, **change})


def test_the_plot_marks_the_first_value_below_zero():
    ax = plot_paths([0, 1, 2, 3], [[5, 6, 7, 8], [5, -1, 2, -3], [5, 4, 3, -2]], ax=Figure().subplots())
    assert [len(collection.get_segments()) for collection in ax.collections] == [1, 2]
    assert ax.lines[0].get_xydata().tolist() == [[1, -1], [3, -2]]
    with pytest.raises(ValueError, match="one column for each time"):
        plot_paths([0, 1], [[5, 6, 7]], ax=ax)
