"""The projection against closed forms, the solvers and a plain simulation. Most cases share two compiled programs."""

import subprocess
import sys

import jax
import numpy as np
import plain_projection as plain
import pytest
from scipy import integrate, special, stats

import jaxrisk
from jaxrisk import (
    GIG,
    CompoundNegativeBinomial,
    CompoundPoisson,
    Empirical,
    Ensemble,
    ExcessOfLoss,
    Exponential,
    Gamma,
    InverseGaussian,
    Lomax,
    Plan,
    QuotaShare,
    RiskModel,
    StopLoss,
    project,
)
from jaxrisk.calibration import fit_counts, fit_spliced, per_claim_law
from jaxrisk.planning.projection.draws import mixed
from jaxrisk.processes.forecast import CarryOver, Forecast

PATHS, PLAIN = 2**15, 100_000
CLAIMS = CompoundPoisson(12, Lomax(2.8, 17))
LOWER = ExcessOfLoss(20, 30, price=11, aggregate_deductible=10, reinstatements=2, reinstatement_rate=1)
UPPER = ExcessOfLoss(50, 130, price=7, reinstatements=0, share=0.8)
WHOLE = Plan(
    215,
    expenses=0.25,
    reinsurance=[QuotaShare(0.3, 0.25), UPPER, StopLoss(110, 40, price=4), LOWER],
    years=3,
    growth=0.08,
    inflation=0.04,
    interest=0.05,
)


def lomax_years(random, intensity, shape, scale, variance_ratio=1.0):
    def one_year(volume):
        path, time = plain.claim_times(random, np.broadcast_to(volume * intensity, PLAIN), variance_ratio)
        return path, time, scale * random.pareto(np.broadcast_to(shape, PLAIN)[path])

    return one_year


def assert_same_tail(projection, worst, year, levels=(0.2, 0.02)):
    """The chance of ruin from each quantile of the plain paths, within four standard errors of the two together."""
    for level in levels:
        u = np.quantile(worst, 1 - level)
        error = np.hypot(projection.standard_error.ruin_probability(u, year), np.sqrt(level / len(worst)))
        assert error < 0.05 * level
        assert projection.ruin_probability(u, year) == pytest.approx(level, abs=4 * error)


def assert_near(projection, question, expected, *arguments, most=0.03):
    error = float(getattr(projection.standard_error, question)(*arguments))
    assert error < most * abs(expected)
    assert float(getattr(projection, question)(*arguments)) == pytest.approx(float(expected), abs=4 * error, rel=1e-6)


def exponential_ruin(intensity, premium, u, time):
    """Ruin by a time for claims of mean 1: Asmussen and Albrecher, Ruin Probabilities, Proposition V.1.3."""
    rate, time = intensity / premium, time * premium
    root = np.sqrt(rate)

    def integrand(angle):
        size = rate * np.exp(2 * root * time * np.cos(angle) - (1 + rate) * time + u * (root * np.cos(angle) - 1))
        phase = u * root * np.sin(angle)
        return size * (np.cos(phase) - np.cos(phase + 2 * angle)) / (1 + rate - 2 * root * np.cos(angle))

    return min(rate, 1) * np.exp(-max(1 - rate, 0) * u) - integrate.quad(integrand, 0, np.pi, limit=500)[0] / np.pi


def test_the_generator_gives_the_published_sequence():
    found = mixed(np.uint64(1234567) + jax.numpy.zeros((), np.uint64), np.arange(3))
    assert found.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.parametrize(
    ("intensity", "premium", "u"),
    [(0.05, 0.1, 1), (5, 6, 8), (300, 310, 45), (1e5, 1.003e5, 700), (1e5, 1.1e5, 40)],
    ids=["rare", "few", "many", "large book", "large book that is ruined at once or never"],
)
def test_ruin_between_year_ends_is_that_of_the_closed_form(intensity, premium, u):
    projection = project(CompoundPoisson(intensity, Exponential(1)), Plan(premium, years=2), paths=PATHS)
    for year in (1, 2):
        assert_near(projection, "ruin_probability", exponential_ruin(intensity, premium, u, year), u, year, most=0.06)
    assert projection.expected_profit(2) == pytest.approx(2 * (premium - intensity), rel=1e-6)


@pytest.mark.parametrize(("period", "shape"), [(None, 0.3), ("quarter", 1.0), ("month", 30.0)])
def test_the_year_of_a_gamma_process_has_its_law(period, shape):
    year = stats.gamma(shape * {None: 1, "quarter": 4, "month": 12}[period], scale=1e9)
    projection = project(Gamma(shape, 1e-9), Plan(year.mean()), period=period, paths=PATHS)
    assert_near(projection, "value_at_risk", year.isf(0.01) - year.mean(), 0.99)
    beyond = year.mean() * special.gammaincc(year.args[0] + 1, year.isf(0.01) / 1e9) / 0.01
    assert_near(projection, "tail_value_at_risk", beyond - year.mean(), 0.99)


@pytest.mark.parametrize(
    "plan",
    [
        WHOLE,
        Plan(215, expenses=0.25, reinsurance=[ExcessOfLoss(2, 5, price=30, reinstatements=3, reinstatement_rate=0.2)]),
        Plan(150, reinsurance=[StopLoss(100, price=30), ExcessOfLoss(40, price=9)], years=2, interest=-0.02),
    ],
    ids=["every term", "a working layer that runs out", "no limits"],
)
def test_a_plan_that_is_no_levy_model_agrees_with_a_plain_simulation(plan):
    projection = project(CLAIMS, plan, paths=PATHS)
    worst, _, results = plain.simulate(plan, PLAIN, lomax_years(np.random.default_rng(1), 12, 2.8, 17))
    for year in {1, plan.years}:
        assert_same_tail(projection, worst[year - 1], year)
    total = results.sum(axis=0)
    error = np.hypot(projection.standard_error.expected_profit(plan.years), total.std() / np.sqrt(PLAIN))
    assert projection.expected_profit(plan.years) == pytest.approx(-total.mean(), abs=4 * error)
    assert projection.value_at_risk(0.95) == pytest.approx(np.quantile(results[0], 0.95), abs=1.5)


def test_every_claim_that_reaches_a_layer_is_recovered_however_many_there_are():
    claims, layer = CompoundPoisson(1e5, Lomax(2.5, 1.5)), ExcessOfLoss(30, 200, price=0)
    projection = project(claims, Plan(1e5, reinsurance=layer), paths=PATHS)  # 49 claims a year reach it.
    recovery = 1e5 * ((1.5 / 31.5) ** 1.5 - (1.5 / 231.5) ** 1.5)
    assert_near(projection, "expected_profit", recovery, most=0.003)


def test_a_stop_loss_halts_a_large_book_at_the_moment_that_it_is_reached():
    # Ruin needs claims of 98,000 before the premium of 100,000 has earned 97,500: it is nearly a Brownian passage.
    plan = Plan(1e5, reinsurance=[StopLoss(98_000, price=0)])
    projection = project(CompoundPoisson(1e5, Exponential(1)), plan, paths=PATHS)
    assert_near(projection, "ruin_probability", 2 * stats.norm.sf(500 / np.sqrt(2e5 * 0.975)), 500)


def test_claims_with_no_mean_have_a_capital_but_no_finite_profit_unless_they_are_ceded():
    claims = CompoundPoisson(12, Lomax(0.8, 1))
    projection = project(claims, Plan(100), paths=PATHS)
    assert (projection.expected_profit(), projection.tail_value_at_risk(0.99)) == (-np.inf, np.inf)
    assert_same_tail(
        projection, plain.simulate(Plan(100), PLAIN, lomax_years(np.random.default_rng(2), 12, 0.8, 1))[0][0], 1
    )
    ceded = project(claims, Plan(100, reinsurance=[ExcessOfLoss(10, price=20)]), paths=PATHS)
    assert_near(ceded, "expected_profit", 80 - 12 * 5 * (11**0.2 - 1))


def test_a_seed_fixes_every_figure_and_later_years_leave_the_first_alone():
    first, again, other = (
        project(CLAIMS, WHOLE.replace(years=2), paths=PATHS, seed=seed) for seed in (7, 7, jax.random.key(7))
    )
    assert first.required_capital(0.005) == again.required_capital(0.005) != other.required_capital(0.005)
    alone = project(CLAIMS, WHOLE.replace(years=1), paths=PATHS, seed=7)
    assert first.required_capital(0.005, year=1) == alone.required_capital(0.005)
    capitals = first.required_capital([0.1, 0.01])
    assert first.ruin_probability(capitals[1]) == pytest.approx(0.01, rel=0.02)
    assert first.ruin_probability(-1) == pytest.approx(1)
    assert "standard error" in repr(first)


@pytest.mark.slow
def test_the_stated_error_is_the_true_one():
    runs = [project(CLAIMS, WHOLE.replace(years=1), paths=PATHS, seed=seed) for seed in range(12)]
    stated = np.mean([run.standard_error.required_capital(0.005) for run in runs])
    assert 0.55 < np.std([run.required_capital(0.005) for run in runs], ddof=1) / stated < 1.6


def test_a_probability_that_is_too_small_for_the_paths_is_warned_of():
    projection = project(CompoundPoisson(1e5, Exponential(1)), Plan(1e5), paths=PATHS)
    with pytest.warns(RuntimeWarning, match="too small for the paths"):
        assert np.isnan(projection.required_capital(1e-7))
    with pytest.warns(RuntimeWarning, match="too small for the paths"):
        assert projection.ruin_probability(1e4) == 0 < projection.standard_error.ruin_probability(1e4)


def test_too_many_claims_in_a_layer_give_no_figure():
    projection = project(
        CompoundPoisson(1e6, Exponential(1)), Plan(1e6, reinsurance=ExcessOfLoss(1, price=0)), paths=PATHS
    )
    with pytest.warns(RuntimeWarning, match="reach the lowest layer"):
        assert np.isnan(projection.required_capital(0.005))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((RiskModel(CLAIMS, theta=0.1), WHOLE), {}, "forecast must be"),
        ((CLAIMS, 215), {}, "plan must be a Plan"),
        ((Gamma([1, 2], 1), WHOLE), {}, r"Ensemble\(claims\)"),
        ((CLAIMS, Plan([1, 2])), {}, "jax.vmap"),
        ((CLAIMS, WHOLE), {"paths": 10}, "paths must be"),
        ((CLAIMS, WHOLE), {"seed": 0.5}, "seed must be"),
        ((CLAIMS, WHOLE), {"period": "week"}, "period must be"),
        ((CLAIMS, WHOLE), {"reserves": 100.0}, "reserves must be"),
        ((CLAIMS, WHOLE), {"reserve_correlation": 2}, "reserve_correlation must lie"),
    ],
)
def test_bad_arguments_are_named(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        project(*arguments, **options)


def test_bad_questions_are_named():
    projection = project(CLAIMS, Plan(200), paths=PATHS)
    with pytest.raises(ValueError, match="from 1 to the plan's 1"):
        projection.required_capital(0.005, year=2)
    with pytest.raises(ValueError, match="probability must lie"):
        projection.required_capital(99.5)


@pytest.mark.slow
def test_the_derivatives_are_those_of_differences_in_every_number():
    plan = WHOLE.replace(
        reinsurance=[
            *WHOLE.reinsurance[:3],
            ExcessOfLoss(
                15, 25, price=11, reinstatements=1.5, aggregate_deductible=10, reinstatement_rate=1, share=0.9
            ),
        ]
    )
    plan = plan.replace(years=2)
    found = project(CLAIMS, plan, paths=PATHS).sensitivities(0.05)
    gradient = jax.grad(lambda plan: project(CLAIMS, plan, paths=PATHS).required_capital(0.05))(plan)
    assert np.array(jax.tree.leaves(gradient)) == pytest.approx(
        np.array(jax.tree.leaves(found.capital)), rel=1e-9, abs=1e-12
    )
    assert "reinsurance[3].retention (ExcessOfLoss)" in repr(found)

    # One random direction tests all the numbers at once.
    leaves, structure = jax.tree.flatten(plan)
    step = np.random.default_rng(3).uniform(-0.1, 0.1, len(leaves)) * np.array(leaves)
    ends = [project(CLAIMS, jax.tree.unflatten(structure, leaves + sign * step), paths=PATHS) for sign in (1, -1)]
    asked = {
        "capital": ("required_capital", 0.05),
        "ruin": ("ruin_probability", found.u),
        "profit": ("expected_profit", 2),
    }
    for name, (question, argument) in asked.items():
        upper, lower = (getattr(end, question)(argument) for end in ends)
        errors = np.abs(step) @ np.array(jax.tree.leaves(found.standard_errors[name]))
        change = step @ np.array(jax.tree.leaves(getattr(found, name)))
        assert change == pytest.approx(float(upper - lower) / 2, abs=2 * errors), name
        assert errors < 0.3 * abs(change)


def test_the_profit_has_the_derivatives_of_its_closed_form():
    def profit(retention, growth, inflation):
        scales = 17 * np.array([1, 1 + inflation])
        kept = 12 * scales / 1.8 * (1 - (scales / (scales + retention)) ** 1.8)
        return (200 - kept) @ np.array([1, 1 + growth])

    point = np.array([20, 0.1, 0.05])
    plan = Plan(215, reinsurance=[ExcessOfLoss(point[0], price=15)], years=2, growth=point[1], inflation=point[2])
    found = project(CLAIMS, plan, paths=PATHS).sensitivities().profit
    expected = [(profit(*(point + step)) - profit(*(point - step))) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert [found.reinsurance[0].retention, found.growth, found.inflation] == pytest.approx(expected, rel=0.06)


@pytest.mark.slow
def test_the_required_premium_makes_the_surplus_just_enough():
    plan = WHOLE.replace(years=1)
    premium = project(CLAIMS, plan, paths=PATHS).required_premium(60)
    assert project(CLAIMS, plan.replace(premium=premium), paths=PATHS).required_capital(0.005) == pytest.approx(
        60, rel=0.01
    )
    ceding_all = plan.replace(reinsurance=[QuotaShare(0.9)])
    assert project(CLAIMS, ceding_all, paths=PATHS).required_premium(1) == np.inf


def test_second_derivatives_are_refused():
    with pytest.raises(NotImplementedError, match="first derivative"):
        jax.grad(jax.grad(lambda premium: project(CLAIMS, Plan(premium), paths=PATHS).required_capital(0.05)))(200.0)


class Persistent(Forecast):
    """Monthly claims of two members, whose level follows the last month's total."""

    periods_per_year = 12.0
    intensity, ratio, shape, persistence = np.array([[4, 6], [3, 1.5], [2.5, 4], [0.3, 0.7]])

    def ensemble(self):
        return Ensemble(CompoundNegativeBinomial(self.intensity, self.ratio, Lomax(self.shape, 3)), [0.8, 0.2])

    def carry_over(self):
        return CarryOver(self.persistence, np.array([8.0, 6.0]))


@pytest.mark.slow
def test_members_batches_months_and_persistence_combine_with_every_term():
    random, forecast = np.random.default_rng(4), Persistent()
    member, level = (random.random(PLAIN) < 0.2).astype(int), np.ones(PLAIN)

    def one_year(volume):
        nonlocal level
        months = []
        for month in range(12):
            path, time = plain.claim_times(random, volume * forecast.intensity[member], forecast.ratio[member])
            size = 3 * random.pareto(forecast.shape[member[path]]) * level[path]
            ratio = np.bincount(path, size, PLAIN) / volume / forecast.carry_over().last_total[member]
            level = np.maximum(ratio, 1e-6) ** forecast.persistence[member]
            months.append((path, (month + time) / 12, size))
        path, time, size = map(np.concatenate, zip(*months, strict=True))
        order = np.argsort(path, kind="stable")
        return path[order], time[order], size[order]

    plan = WHOLE.replace(premium=150)
    projection, worst = project(forecast, plan, paths=PATHS), plain.simulate(plan, PLAIN, one_year)[0]
    for year in (1, 3):
        assert_same_tail(projection, worst[year - 1], year, levels=(0.2, 0.05))


@pytest.mark.slow
def test_reserves_are_booked_at_each_year_end_and_share_the_capital():
    class Law:
        quantile = staticmethod(stats.norm(0, 400).ppf)

    class Development:
        one_year, one_year_error, standard_error = Law(), 400.0, 500.0

    # A year's underwriting loss is nearly normal, with a deviation of 447, and is greatest at the end if it is large.
    claims, plan = CompoundPoisson(1e5, Exponential(1)), Plan(0, years=2)
    for correlation in (0.0, 0.5):
        projection = project(claims, plan, reserves=Development(), reserve_correlation=correlation)
        covariance = correlation * 400 * np.sqrt(2e5)
        variance = 2e5 + 400**2 + 2 * covariance
        # A fall in the second year's reserves is booked too late to save the company, so only a rise counts.
        rises = np.maximum(400 * np.sqrt(1 - 0.8**2) * stats.norm.ppf((np.arange(4000) + 0.5) / 4000), 0)
        surpluses = np.arange(3500.0, 1000, -5)
        chances = stats.norm.sf(surpluses[:, None], rises, np.sqrt(variance + 2e5)).mean(axis=1)
        expected = stats.norm.isf(0.005) * np.sqrt(variance), np.interp(0.005, chances, surpluses)
        assert_near(projection, "value_at_risk", 1e5 + expected[0], 0.995, most=2e-4)
        assert_near(projection, "required_capital", 2e5 + expected[1], 0.005, most=2e-4)
        shares = projection.capital_shares()
        assert shares["reserves"] == pytest.approx(expected[0] * (400**2 + covariance) / variance, rel=0.05)
        assert sum(shares.values()) == pytest.approx(float(projection.required_capital(0.005, year=1)))


@pytest.mark.slow
def test_a_few_claims_in_batches_leave_no_path_unfinished():
    sizes = np.round(((np.arange(120) + 0.5) / 120) ** -0.5, 4)
    law = per_claim_law(fit_counts([2, 3, 1, 4] * 12), fit_spliced(sizes, 2))
    exact = law.required_capital(0.005, premium=6, horizon=1)
    assert_near(project(law, Plan(6), paths=2**13), "required_capital", exact, 0.005, most=0.05)


MEMBERS = Ensemble(Gamma([3.0, 4.0, 9.0], [1.0, 1.1, 1.0]), [0.7, 0.29, 0.01])
LAYER = ExcessOfLoss(1.5, 4, price=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claims", "plan"),
    [
        (GIG(-2.5, 4, 0), Plan(6.5, years=2)),
        (InverseGaussian(2, 0.6), Plan(6, expenses=0.2, reinsurance=[LAYER, QuotaShare(0.4, 0.1)], years=2)),
        (MEMBERS, Plan(5, years=3, interest=0.08)),
        (CompoundPoisson(3, Empirical([0.5, 1, 1, 7.3])), Plan(8, reinsurance=[LAYER])),
        (CompoundNegativeBinomial(40, 9, Exponential(4)) + Gamma(2, 1), Plan(14, years=2)),
    ],
    ids=["heavy GIG", "IG net of cover", "ensemble with interest", "atoms net of a layer", "batches and another line"],
)
def test_a_levy_plan_has_the_ruin_of_the_solvers(claims, plan):
    net, premium = claims, float(plan.premium)
    for treaty in plan.reinsurance:
        if isinstance(treaty, ExcessOfLoss):
            net, premium = net.retained(treaty.retention, treaty.limit), premium - treaty.price
        else:
            net, premium = net.scaled(1 - treaty.share), premium * (1 - treaty.share * (1 - treaty.commission))
    force = np.log1p(plan.interest) if plan.interest else None
    model = RiskModel(net, premium=premium - plan.premium * plan.expenses, interest=force)
    projection = project(claims, plan)
    capital = projection.required_capital(0.005)
    exact = jaxrisk.ruin_probability(model, capital, horizon=plan.years)
    assert_near(projection, "ruin_probability", exact, capital, most=0.04)


@pytest.mark.slow
def test_it_works_under_jit_and_vmap_with_derivatives_in_the_claims():
    def ruin(intensity, premium):
        return project(CompoundPoisson(intensity, Exponential(1)), Plan(premium), paths=2 * PATHS).ruin_probability(8.0)

    premiums = np.array([5.5, 7.0])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(ruin, (0, 1)), (None, 0)))(5.0, premiums)
    for premium, value, *found in zip(premiums, values, *slopes, strict=True):
        assert value == pytest.approx(float(ruin(5.0, premium)), rel=1e-3)
        moved = [exponential_ruin(5 + a, premium + b, 8, 1) for a, b in 1e-4 * np.eye(2)]
        assert np.array(found) == pytest.approx((np.array(moved) - exponential_ruin(5, premium, 8, 1)) / 1e-4, rel=0.08)


@pytest.mark.slow
def test_more_paths_than_are_kept_give_the_same_answer_on_any_number_of_devices():
    script = """if True:
        import jax
        jax.config.update("jax_num_cpu_devices", 2)
        from jaxrisk import *
        for devices in (None, jax.devices()):
            one = project(CompoundPoisson(5, Exponential(1)), Plan(6), paths=2**18, devices=devices)
            print(float(one.ruin_probability(8)), float(one.standard_error.ruin_probability(8)))
        print(len(one._simulation._sample.loss.sharding.device_set))
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    value, error, *sharded, devices = map(float, done.stdout.split())
    assert [*sharded, devices] == pytest.approx([value, error, 2], rel=1e-6)
    assert value == pytest.approx(exponential_ruin(5, 6, 8, 1), abs=4 * error)
