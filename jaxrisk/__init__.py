"""Differentiable ruin theory in JAX. Importing it turns on JAX's float64, which Laplace inversion needs."""

import jax

from jaxrisk.core.parameters import Constraint, Domain, parameter
from jaxrisk.numerics.inversion.rules import Euler, Talbot, invert_laplace
from jaxrisk.numerics.special.bessel.log_k import log_bessel_k
from jaxrisk.planning.cover.pricing import CoverPrices, price_cover
from jaxrisk.planning.cover.search import CoverChoice, CoverFrontier, ScoredCover, choose_cover, cover_frontier
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.plan_file import load_plan, save_plan
from jaxrisk.planning.projection.project import project
from jaxrisk.planning.projection.result import Projection
from jaxrisk.planning.projection.sensitivities import PlanSensitivities
from jaxrisk.planning.stresses import Stresses, stress_test
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.quota_share import QuotaShare
from jaxrisk.planning.treaties.stop_loss import StopLoss
from jaxrisk.processes.arrivals.modulated import MarkovModulated
from jaxrisk.processes.arrivals.renewal import Renewal
from jaxrisk.processes.base import ClaimsProcess, Perturbation
from jaxrisk.processes.claims.compound_poisson import CompoundPoisson
from jaxrisk.processes.claims.gamma import Gamma
from jaxrisk.processes.claims.gig.process import GIG
from jaxrisk.processes.claims.inverse_gaussian import InverseGaussian
from jaxrisk.processes.claims.negative_binomial.process import CompoundNegativeBinomial
from jaxrisk.processes.claims.stable_subordinator import StableSubordinator
from jaxrisk.processes.claims.tempered_stable import TemperedStable
from jaxrisk.processes.contract import LevyMeasure, PreparedExponent, Traits
from jaxrisk.processes.derived import lines, transformed  # noqa: F401  They register the operations on processes.
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.layers import claims, severities  # noqa: F401  And so do these.
from jaxrisk.processes.perturbations.brownian import Brownian
from jaxrisk.processes.perturbations.cgmy import CGMY
from jaxrisk.processes.perturbations.generalized_hyperbolic import GeneralizedHyperbolic
from jaxrisk.processes.perturbations.meixner import Meixner
from jaxrisk.processes.perturbations.nig import NIG
from jaxrisk.processes.perturbations.stable import Stable
from jaxrisk.processes.perturbations.variance_gamma import VarianceGamma
from jaxrisk.processes.severities.base import Severity
from jaxrisk.processes.severities.empirical import Empirical
from jaxrisk.processes.severities.exponential import Exponential, HyperExponential
from jaxrisk.processes.severities.generalized_pareto import GeneralizedPareto
from jaxrisk.processes.severities.lognormal import LogNormal
from jaxrisk.processes.severities.lomax import Lomax
from jaxrisk.processes.severities.phase_type import PhaseType
from jaxrisk.processes.severities.spliced import Spliced
from jaxrisk.processes.severities.weibull import Weibull
from jaxrisk.ruin import forecasts as _forecasts  # noqa: F401  # It gives processes their questions on ruin.
from jaxrisk.ruin.adjustment import adjustment_coefficient, decay_rate
from jaxrisk.ruin.adjustment_status import AdjustmentStatus, adjustment_status
from jaxrisk.ruin.allocation import allocate_capital
from jaxrisk.ruin.bounds import cai_garrido_bounds, cramer_lundberg, lundberg_bound, michna_weron_bounds
from jaxrisk.ruin.capital import required_capital, required_loading
from jaxrisk.ruin.capital_estimate import CapitalEstimate, capital_estimate
from jaxrisk.ruin.causes import ruin_by_cause
from jaxrisk.ruin.discounted.deficit import expected_deficit
from jaxrisk.ruin.discounted.dividends import dividend_value, optimal_barrier
from jaxrisk.ruin.discounted.gerber_shiu import gerber_shiu
from jaxrisk.ruin.discounted.ruin_densities import (
    deficit_density,
    joint_ruin_density,
    ruin_claim_density,
    surplus_before_ruin_density,
)
from jaxrisk.ruin.discounted.ruin_time import ruin_time_moment, ruin_time_transform
from jaxrisk.ruin.discounted.scale import scale_function
from jaxrisk.ruin.discretization import discretization_bounds
from jaxrisk.ruin.estimate import RuinEstimate, Status, ruin_estimate
from jaxrisk.ruin.exponent import SurplusExponent
from jaxrisk.ruin.ladder import ladder_height_pdf, ladder_height_sf
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.pollaczek_khinchine import pollaczek_khinchine_factors
from jaxrisk.ruin.probability import log_ruin_probability, ruin_probability
from jaxrisk.ruin.reinsurance.net_model import net_of_layer
from jaxrisk.ruin.reinsurance.optimum import OptimalRetention, RetentionStatus, optimal_retention
from jaxrisk.ruin.risk_measures import quantile_estimate, tail_value_at_risk_estimate
from jaxrisk.ruin.sensitivities import sensitivities
from jaxrisk.ruin.solvers.branch_cut import BranchCut
from jaxrisk.ruin.solvers.contract import Approximation, Solver
from jaxrisk.ruin.solvers.grid.solver import Grid
from jaxrisk.simulation.estimators import EsscherSampling, StickBreaking
from jaxrisk.simulation.exact_paths import ExactIncrements, GammaBridge, Subordination
from jaxrisk.simulation.ladder_heights import LadderHeights
from jaxrisk.simulation.monte_carlo import MonteCarloEstimate, ruin_monte_carlo
from jaxrisk.simulation.paths import simulate_paths
from jaxrisk.simulation.series_paths import CompoundPoissonApproximation, ShotNoise

jax.config.update("jax_enable_x64", True)

__all__ = [
    "CGMY",
    "GIG",
    "NIG",
    "AdjustmentStatus",
    "Approximation",
    "BranchCut",
    "Brownian",
    "CapitalEstimate",
    "ClaimsProcess",
    "CompoundNegativeBinomial",
    "CompoundPoisson",
    "CompoundPoissonApproximation",
    "Constraint",
    "CoverChoice",
    "CoverFrontier",
    "CoverPrices",
    "Domain",
    "Empirical",
    "Ensemble",
    "EsscherSampling",
    "Euler",
    "ExactIncrements",
    "ExcessOfLoss",
    "Exponential",
    "Gamma",
    "GammaBridge",
    "GeneralizedHyperbolic",
    "GeneralizedPareto",
    "Grid",
    "HyperExponential",
    "InverseGaussian",
    "LadderHeights",
    "LevyMeasure",
    "LogNormal",
    "Lomax",
    "MarkovModulated",
    "Meixner",
    "MonteCarloEstimate",
    "OptimalRetention",
    "Perturbation",
    "PhaseType",
    "Plan",
    "PlanSensitivities",
    "PreparedExponent",
    "Projection",
    "QuotaShare",
    "Renewal",
    "RetentionStatus",
    "RiskModel",
    "RuinEstimate",
    "ScoredCover",
    "Severity",
    "ShotNoise",
    "Solver",
    "Spliced",
    "Stable",
    "StableSubordinator",
    "Status",
    "StickBreaking",
    "StopLoss",
    "Stresses",
    "Subordination",
    "SurplusExponent",
    "Talbot",
    "TemperedStable",
    "Traits",
    "VarianceGamma",
    "Weibull",
    "adjustment_coefficient",
    "adjustment_status",
    "allocate_capital",
    "cai_garrido_bounds",
    "capital_estimate",
    "choose_cover",
    "cover_frontier",
    "cramer_lundberg",
    "decay_rate",
    "deficit_density",
    "discretization_bounds",
    "dividend_value",
    "expected_deficit",
    "gerber_shiu",
    "invert_laplace",
    "joint_ruin_density",
    "ladder_height_pdf",
    "ladder_height_sf",
    "load_plan",
    "log_bessel_k",
    "log_ruin_probability",
    "lundberg_bound",
    "michna_weron_bounds",
    "net_of_layer",
    "optimal_barrier",
    "optimal_retention",
    "parameter",
    "pollaczek_khinchine_factors",
    "price_cover",
    "project",
    "quantile_estimate",
    "required_capital",
    "required_loading",
    "ruin_by_cause",
    "ruin_claim_density",
    "ruin_estimate",
    "ruin_monte_carlo",
    "ruin_probability",
    "ruin_time_moment",
    "ruin_time_transform",
    "save_plan",
    "scale_function",
    "sensitivities",
    "simulate_paths",
    "stress_test",
    "surplus_before_ruin_density",
    "tail_value_at_risk_estimate",
]
