"""The public call: a forecast and a plan in, a projection out."""

import numbers
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from jaxrisk.core.arrays import Numbers, as_double
from jaxrisk.core.parameters import POSITIVE, Domain, Parametric, batch_shape, check_parameters, map_parameters
from jaxrisk.planning.plan import Plan
from jaxrisk.planning.projection.inputs import reserves_of
from jaxrisk.planning.projection.regimes import ChainForecast
from jaxrisk.planning.projection.result import Projection, one_number
from jaxrisk.planning.projection.sample import GROUPS, MOST_PATHS, Size
from jaxrisk.planning.projection.simulation import Settings
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.forecast import Forecast, yearly_periods

_CORRELATION = Domain(-1.0, 1.0, includes_lower=True, includes_upper=True)
_LEAST_PATHS = 1024


def project(
    forecast: Forecast | Arrivals,
    plan: Plan,
    *,
    reserves: Any = None,
    reserve_correlation: Numbers = 0.5,
    period: str | None = None,
    claim_frequency: Numbers = 1.0,
    claim_size: Numbers = 1.0,
    paths: int = 2**17,
    seed: Any = 0,
    devices: Sequence[Any] | None = None,
) -> Projection:
    """Simulate the company's surplus through the plan's years, with claims from the forecast.

    Each path draws one member of the forecast and keeps it. Ruin counts at any moment, not only at the ends of years.
    It works under `jit`, `vmap` and `grad`, but has no second derivatives.

    Args:
        forecast: The law of one period's claims: a claims process, an `Ensemble`, a `Predictive` or a `PerClaimLaw`.
            `Renewal` and `MarkovModulated` claims work too, if each treaty has a price.
        plan: The premium, expenses and reinsurance, and the number of years.
        reserves: The result of `calibration.develop`, to count the risk in unpaid claims. Each year's change in the
            reserves is booked at its end, and no treaty covers it. The first follows the `one_year` law. Later ones are
            independent, and shrink geometrically so that the variance of all is Mack's. Any other law with a
            `quantile` method gives the first year's change alone.
        reserve_correlation: That of the Gaussian copula between the first year's gross claims and its change in
            reserves.
        period: "month", "quarter" or "year", for a forecast that does not state its period. The default is a year.
        claim_frequency: A stress: the number of claims is multiplied by this in every year. Prices do not follow.
        claim_size: A stress: every claim is multiplied by this in every year. Prices do not follow.
        paths: The least number of paths, from 1,024. Memory stops growing at the default.
        seed: A whole number or a JAX key. The same seed gives the same figures.
        devices: The devices to share the paths among, such as `jax.devices()`. Their number must divide 32.

    >>> from jaxrisk import CompoundPoisson, ExcessOfLoss, Lomax, Plan
    >>> layer = ExcessOfLoss(20, 40, price=12.5, reinstatements=1, reinstatement_rate=1)
    >>> projection = project(CompoundPoisson(12, Lomax(2.8, 17)), Plan(215, expenses=0.25, reinsurance=[layer]))
    >>> round(float(projection.required_capital(0.005)), -1)
    230.0
    """
    if not isinstance(forecast, Forecast | Arrivals):
        raise TypeError(
            "forecast must be a claims process, an Ensemble, or the result of `predictive` or `per_claim_law`, but is "
            f"{forecast!r:.80}"
        )
    if not isinstance(plan, Plan):
        raise TypeError(f"plan must be a Plan(premium, ...), but is {plan!r:.80}")
    plan = map_parameters(lambda leaf, field: as_double(leaf, field.name), plan)
    check_parameters(plan)
    for name, given in (("plan", plan), ("forecast", forecast)):
        if isinstance(given, Parametric) and (shape := batch_shape(given)):
            raise ValueError(
                f"the {name} must be one, but its numbers have the shape {shape}: use jax.vmap for many"
                + ", or Ensemble(claims) if they are the members of one forecast" * (name == "forecast")
            )
    if not (isinstance(paths, numbers.Real) and _LEAST_PATHS <= paths <= MOST_PATHS):
        raise ValueError(f"paths must be a number from {_LEAST_PATHS:,} to {MOST_PATHS:,}, but is {paths!r:.80}")
    if devices is not None and (not devices or GROUPS % len(devices)):
        raise ValueError(f"the number of devices must divide {GROUPS}, but is {len(devices)}")
    forecast = ChainForecast(forecast) if isinstance(forecast, Arrivals) else forecast
    correlation = one_number("reserve_correlation", reserve_correlation, _CORRELATION)
    settings = Settings(
        yearly_periods(forecast, period),
        one_number("claim_frequency", claim_frequency, POSITIVE),
        one_number("claim_size", claim_size, POSITIVE),
        None if reserves is None else reserves_of(reserves, correlation),
        _seed_bits(seed),
        Size.of(int(paths)),
        None if devices is None else tuple(devices),
    )
    return Projection(forecast, plan, settings)


def _seed_bits(seed: Any) -> Any:
    if isinstance(seed, numbers.Integral):
        return np.uint64(int(seed) % 2**64)
    if isinstance(seed, jax.Array) and (seed.shape or jax.dtypes.issubdtype(seed.dtype, jax.dtypes.prng_key)):
        return jax.random.bits(seed, dtype=np.uint64)
    if isinstance(seed, jax.Array) and np.issubdtype(seed.dtype, np.integer):
        return seed.astype(np.uint64)
    raise ValueError(f"seed must be a whole number or a JAX key, but is {seed!r:.80}")
