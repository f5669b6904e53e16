"""The questions on ruin that a process or an ensemble answers as a forecast."""

from typing import Any

from jaxtyping import Array

from jaxrisk.core.arrays import Numbers
from jaxrisk.processes import operations
from jaxrisk.processes.forecast import Forecast
from jaxrisk.ruin.capital import required_capital
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.probability import ruin_probability


@operations.ruin_probability.register(Forecast)
def _ruin_probability(claims: Any, u: Numbers, horizon: Numbers, **terms: Any) -> Array:
    return ruin_probability(RiskModel(claims, **terms), u, horizon=horizon)


@operations.required_capital.register(Forecast)
def _required_capital(claims: Any, probability: Numbers, horizon: Numbers, **terms: Any) -> Array:
    return required_capital(RiskModel(claims, **terms), probability, horizon=horizon)
