"""Every public quantity, with every solver, as a function of a vector of positive numbers."""

import jax
import jax.numpy as jnp

import jaxrisk as jr
from jaxrisk.calibration import fit

EXPONENTIAL = jr.CompoundPoisson(1, jr.Exponential(1))
CLAIMS = jr.Gamma(2, 1)


def model(theta=0.2, claims=CLAIMS, **terms):
    return jr.RiskModel(claims, theta=theta, **terms)


def layer():
    return model(claims=EXPONENTIAL.retained(2, 3))


def phases(rate):
    return jr.CompoundPoisson(1, jr.PhaseType([1, 0], rate[:, None, None] * jnp.array([[-2.0, 1.5], [0.5, -2]])))


def plan(premium):
    return jr.Plan(premium, reinsurance=[jr.ExcessOfLoss(2, 3, price=0.2)], years=2)


SOLVERS = {
    "ultimate": lambda x: jr.ruin_probability(model(x, jr.GIG(x, 1, 1)), 3),
    "horizon": lambda x: jr.ruin_probability(model(), x, horizon=5),
    "interest": lambda x: jr.ruin_probability(model(claims=EXPONENTIAL, interest=0.05), x),
    "layer": lambda x: jr.ruin_probability(layer(), x),
    "layer with a horizon": lambda x: jr.ruin_probability(layer(), x, horizon=5),
    "interest with a horizon": lambda x: jr.ruin_probability(model(claims=EXPONENTIAL, interest=0.05), x, horizon=5),
    "two-sided": lambda x: jr.ruin_probability(model(perturbation=jr.NIG(2, 0, 1)), x),
    "branch cut": lambda x: jr.log_ruin_probability(model(claims=jr.GIG(-3, 2, 0)), x, method=jr.BranchCut()),
    "phase-type": lambda x: jr.ruin_probability(model(claims=phases(x)), 3),
    "spells": lambda x: jr.ruin_probability(model(claims=jr.MarkovModulated([[-1, 1], [2, -2]], [CLAIMS] * 2)), x),
    "ensemble": lambda x: jr.ruin_probability(model(claims=jr.Ensemble(jr.Gamma([2, 3], 1))), x),
    "Monte Carlo": lambda x: jr.ruin_monte_carlo(jax.random.key(0), model(), x, horizon=1, paths=40_000).value,
}

QUANTITIES = SOLVERS | {
    "ruin_estimate": lambda x: jr.ruin_estimate(model(x), 3).error,
    "sensitivities": lambda x: jr.sensitivities(model(x), 3)["rate"],
    "required_capital": lambda x: jr.required_capital(model(x), 0.01),
    "capital_estimate": lambda x: jr.capital_estimate(model(x), 0.01).error,
    "required_loading": lambda x: jr.required_loading(CLAIMS, x, 0.01),
    "allocate_capital": lambda x: jr.allocate_capital(model(x, CLAIMS + EXPONENTIAL), 0.01),
    "optimal_retention": lambda x: jr.optimal_retention(model(x, EXPONENTIAL), 0.01, reinsurance_loading=3).retention,
    "net_of_layer": lambda x: jr.net_of_layer(model(claims=EXPONENTIAL), x, reinsurance_loading=0.3).premium_rate(),
    "adjustment_coefficient": lambda x: jr.adjustment_coefficient(model(x)),
    "adjustment_status": lambda x: jr.adjustment_status(model(x)),
    "decay_rate": lambda x: jr.decay_rate(model(x)),
    "lundberg_bound": lambda x: jr.lundberg_bound(model(), x),
    "cramer_lundberg": lambda x: jr.cramer_lundberg(model(), x),
    "cai_garrido_bounds": lambda x: jr.cai_garrido_bounds(model(), x),
    "michna_weron_bounds": lambda x: jr.michna_weron_bounds(model(), x, 5),
    "discretization_bounds": lambda x: jr.discretization_bounds(model(), x, 0.1, max_steps=256),
    "ladder_height_pdf": lambda x: jr.ladder_height_pdf(CLAIMS, x),
    "ladder_height_sf": lambda x: jr.ladder_height_sf(CLAIMS, x),
    "pollaczek_khinchine_factors": lambda x: jr.pollaczek_khinchine_factors(model(perturbation=jr.Brownian(1)), x),
    "ruin_by_cause": lambda x: jr.ruin_by_cause(model(perturbation=jr.Brownian(1)), x),
    "scale_function": lambda x: jr.scale_function(model(), x, discount=0.1),
    "dividend_value": lambda x: jr.dividend_value(model(), 1, barrier=x, discount=0.1),
    "optimal_barrier": lambda x: jr.optimal_barrier(model(x), discount=0.1),
    "ruin_time_transform": lambda x: jr.ruin_time_transform(model(), x, discount=0.1),
    "ruin_time_moment": lambda x: jr.ruin_time_moment(model(), x),
    "expected_deficit": lambda x: jr.expected_deficit(model(), x),
    "gerber_shiu": lambda x: jr.gerber_shiu(model(), x, lambda before, deficit: deficit),
    "deficit_density": lambda x: jr.deficit_density(model(), 1, x),
    "ruin_claim_density": lambda x: jr.ruin_claim_density(model(), 1, x),
    "surplus_before_ruin_density": lambda x: jr.surplus_before_ruin_density(model(), 1, x),
    "joint_ruin_density": lambda x: jr.joint_ruin_density(model(), 1, x, 1),
    "simulate_paths": lambda x: jr.simulate_paths(jax.random.key(0), model(x), [1.0, 2.0], paths=4),
    "log_bessel_k": lambda x: jr.log_bessel_k(x, 2),
    "invert_laplace": lambda x: jr.invert_laplace(lambda s: 1 / (s + 1), x),
    "quantile_estimate": lambda x: jr.quantile_estimate(jr.InverseGaussian(x, 1), 0.9, t=2),
    "tail_value_at_risk_estimate": lambda x: jr.tail_value_at_risk_estimate(EXPONENTIAL, 0.9, t=x),
    "project": lambda x: jr.project(EXPONENTIAL, plan(x.mean()), paths=2**20).required_capital(0.005)[None],
    "fit": lambda x: jax.vmap(lambda first: fit(jr.GIG, jnp.array([first, 2, 3, 5, 8, 13])).aic)(x),
}
