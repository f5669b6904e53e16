import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from jaxrisk import Gamma, Plan, project
from jaxrisk.calibration import develop, fit, read_claims
from jaxrisk.data.triangle import Triangle

nan = np.nan
SMALL = np.array([[100, 150, 170, 172], [110, 176, 190, nan], [120, 174, nan, nan], [130, nan, nan, nan]])
# Taylor and Ashe (1983), as in Mack (1993).
ROWS = [
    [357848, 1124788, 1735330, 2218270, 2745596, 3319994, 3466336, 3606286, 3833515, 3901463],
    [352118, 1236139, 2170033, 3353322, 3799067, 4120063, 4647867, 4914039, 5339085],
    [290507, 1292306, 2218525, 3235179, 3985995, 4132918, 4628910, 4909315],
    [310608, 1418858, 2195047, 3757447, 4029929, 4381982, 4588268],
    [443160, 1136350, 2128333, 2897821, 3402672, 3873311],
    [396132, 1333217, 2180715, 2985752, 3691712],
    [440832, 1288463, 2419861, 3483130],
    [359480, 1421128, 2864498],
    [376686, 1363294],
    [344014],
]
TAYLOR_ASHE = np.array([row + [nan] * (10 - len(row)) for row in ROWS])


def changed(cells, place, amount):
    cells = cells.copy()
    cells[place] = amount
    return cells


def test_taylor_and_ashe_give_the_published_figures():
    found = develop(TAYLOR_ASHE)
    totals = [found.reserve, found.standard_error, found.one_year_error]
    assert_allclose(totals, [18_680_856, 2_447_095, 1_778_968], atol=0.5, rtol=0)
    shares = found.standard_error_by_origin[1:] / found.reserve_by_origin[1:]
    assert np.round(100 * shares).tolist() == [80, 26, 19, 27, 29, 26, 22, 23, 29]
    assert "18,680,856" in repr(found) and not found.warnings


@pytest.mark.slow
def test_chainladder_agrees():
    cl = pytest.importorskip("chainladder")
    raa = cl.load_sample("raa")  # One of its amounts falls.
    for triangle in (raa, raa[raa.origin <= "1987"], cl.load_sample("mw2008")):
        found = develop(triangle.values[0, 0])
        mack = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(triangle))
        assert_allclose(found.ultimates, mack.ultimate_.values.ravel())
        assert_allclose(found.standard_error, mack.total_mack_std_err_.values.item())
        assert_allclose(found.standard_error_by_origin, np.nan_to_num(mack.mack_std_err_.values[0, 0, :, -1]))
    assert_allclose(found.one_year_error, 81_080, atol=1)  # As Merz and Wüthrich (2008) print it.

    premium = np.linspace(20_000, 30_000, 10)
    weights = raa.latest_diagonal * 0 + premium[:, None]
    cape_cod = cl.CapeCod().fit(
        cl.TailConstant(1.05).fit_transform(cl.Development().fit_transform(raa)), sample_weight=weights
    )
    found = develop(raa.values[0, 0], method="cape_cod", premium=premium, tail=1.05)
    assert_allclose(found.ultimates, cape_cod.ultimate_.values.ravel())


@pytest.mark.parametrize(("period", "stages"), [("year", 1), ("quarter", 4)])
def test_one_year_errors_match_a_simulation_of_macks_model(period, stages):
    rng, cells = np.random.default_rng(0), TAYLOR_ASHE[:, :7]
    found = develop(cells, period=period)
    future = np.tile(cells, (40_000, 1, 1))
    revised = future.copy()
    for link, factor in enumerate(found.factors):
        seen, soon = 9 - link, min(9 - link + stages, 10)
        before, after = cells[:seen, link], cells[:seen, link + 1]
        variance = ((after - factor * before) ** 2 / before).sum() / (seen - 1)
        true = rng.normal(factor, np.sqrt(variance / before.sum()), (len(future), 1))
        start = future[:, seen:soon, link]
        future[:, seen:soon, link + 1] = revised[:, seen:soon, link + 1] = rng.normal(
            true * start, np.sqrt(variance * start)
        )
        estimate = future[:, :soon, link + 1].sum(axis=1) / future[:, :soon, link].sum(axis=1)
        revised[:, soon:, link + 1] = revised[:, soon:, link] * estimate[:, None]
    assert_allclose(revised[..., -1].sum(axis=1).std(), found.one_year_error, rtol=0.015)
    assert_allclose(revised[..., -1].std(axis=0), found.one_year_error_by_origin, rtol=0.015, atol=1e-3)


def test_gradients_batches_and_faults_under_tracing():
    def capital(cells):
        return develop(cells, method="cape_cod", premium=200, tail=1.1).one_year.quantile(0.995)

    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(capital)))(np.stack([SMALL, changed(SMALL, (1, 1), -5)]))
    assert_allclose(values, [capital(SMALL), nan])
    steps = 1e-4 * np.eye(16).reshape(16, 4, 4)
    assert_allclose(slopes[0].ravel(), [(capital(SMALL + h) - capital(SMALL - h)) / 2e-4 for h in steps], atol=1e-6)


def test_a_tail_and_own_ultimates():
    plain, tailed = develop(SMALL), develop(SMALL, tail=1.1)
    assert_allclose([*tailed.ultimates, tailed.standard_error], 1.1 * np.append(plain.ultimates, plain.standard_error))
    assert_allclose(develop(SMALL, ultimates=plain.ultimates).one_year_error, plain.one_year_error)
    own = develop(SMALL, ultimates=[172, 200, 210, 300])
    assert own.reserve == 216 and own.one_year_error > plain.one_year_error


def test_cape_cod_fills_an_origin_with_no_claims_yet():
    cells = np.array([[50, 100, 100], [40, 100, nan], [0, nan, nan]])
    assert "Nothing is known yet for origin 3" in develop(cells).warnings[0]
    found = develop(cells, method="cape_cod", premium=[1, 1, 2])
    assert_allclose(found.ultimates, [100, 100, 200 / 2.9 * 2 * 0.55])
    assert found.one_year_error > 0


def test_totals_keep_their_periods_and_exposure():
    frame = pd.DataFrame(SMALL, columns=[12, 24, 36, 48]).assign(premium=[210, 195, 240, 203], year=range(2020, 2024))
    frame = frame[["year", "premium", 12, 24, 36, 48]]
    for given in (frame, read_claims(frame, exposure="premium")):
        totals = develop(given).totals()
        assert_allclose(totals, develop(SMALL).ultimates)
        assert (totals.periods[0], totals.period, totals.exposure[-1]) == ("2020", "year", 203)
    unexposed = develop(read_claims(frame), method="cape_cod")
    assert unexposed.totals().exposure is None
    assert_allclose(unexposed.ultimates, develop(SMALL, method="cape_cod", premium=frame.premium).ultimates)


def test_a_triangle_that_is_fitted_undeveloped_is_warned_of():
    frame = pd.DataFrame(SMALL, columns=[12, 24, 36, 48]).assign(year=range(2020, 2024))[["year", 12, 24, 36, 48]]
    with pytest.warns(UserWarning, match=r"immature.*develop\(totals\)"):
        fit(Gamma, read_claims(frame))


def test_only_the_elapsed_part_of_the_last_origin_is_reserved_for():
    found = develop(Triangle(SMALL, tuple("abcd"), elapsed=0.75)).totals()
    assert_allclose([found.totals / develop(SMALL).ultimates, found.lengths], [[1, 1, 1, 0.75]] * 2)


def test_early_stages_may_be_missing_and_late_ones_empty():
    assert_allclose(develop(np.c_[SMALL, [nan] * 4]).standard_error, develop(SMALL).standard_error)
    assert_allclose(develop(changed(SMALL, (0, 0), nan)).factors, [350 / 230, 360 / 326, 172 / 170])


def test_the_one_year_law():
    law, levels = develop(TAYLOR_ASHE).one_year, np.array([1e-6, 0.3, 0.5, 0.995])
    assert_allclose(law.sf(law.quantile(levels)), 1 - levels)
    short = develop(SMALL)
    assert 5 < law.quantile(0.995) / 1_778_968 < 6 < short.one_year.quantile(0.995) / short.one_year_error
    certain = develop([[1, 2, 4], [2, 4, nan], [3, nan, nan]]).one_year
    assert certain.quantile([0, 0.3, 0.995, 1]).tolist() == [0] * 4
    assert certain.sf([-1, 0, 1, np.inf]).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (changed(SMALL, (0, 0), 0), "rises from 0 in 1 place"),
        (SMALL[::-1], "oldest origin comes first"),
        (np.diff(SMALL, prepend=0), "check that the triangle is cumulative"),
        (SMALL[:, :3], "still grow by 10.4%"),
        (TAYLOR_ASHE[:5, :5], "no development is left"),
    ],
)
def test_doubts(cells, words):
    assert words in " ".join(develop(cells).warnings)


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (np.nan_to_num(SMALL), {}, "falls back to 0 for origins 2, 3 and 4"),
        (changed(SMALL, (1, 1), -1), {}, "negative amount for origin 2"),
        (changed(SMALL, (1, 1), np.inf), {}, "infinite amount for origin 2"),
        (changed(SMALL, (3, 0), nan), {}, "no known amount for origin 4"),
        (changed(SMALL, (0, 2), nan), {}, "known both at stage 3"),
        (changed(SMALL, (slice(3), 0), 0), {}, "only zeros at stage 1"),
        (changed(SMALL, (0, 3), 0), {}, "falls to 0 after stage 3"),
        (changed(SMALL, (slice(2), 0), 0), {}, "errors cannot be estimated"),
        (SMALL[0], {}, "has shape"),
        (SMALL, {"tail": 0}, "tail must lie"),
        (SMALL, {"method": "cape_cod"}, "needs the premium"),
        (SMALL, {"method": "mack"}, "method must be"),
        (SMALL, {"ultimates": 5}, "each of the 4 origins"),
        (SMALL, {"period": "week"}, "period must be"),
    ],
)
def test_refusals(cells, options, words):
    with pytest.raises(ValueError, match=words):
        develop(cells, **options)


@pytest.mark.slow
def test_with_certain_claims_the_capital_is_that_of_the_reserve():
    found = develop(TAYLOR_ASHE)
    projection = project(Gamma.from_moments(mean=100, std=1), Plan(100), reserves=found, paths=2**14)
    error = float(projection.standard_error.required_capital(0.005))
    assert error < 0.05 * found.one_year.quantile(0.995)
    assert_allclose(projection.required_capital(0.005), found.one_year.quantile(0.995), atol=3 * error)
