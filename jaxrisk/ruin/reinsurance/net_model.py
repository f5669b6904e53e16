"""A model after it has bought a layer."""

import dataclasses
import math
from typing import Any

import numpy as np

from jaxrisk.core.arrays import Numbers, as_double, is_readable, nan_unless
from jaxrisk.core.parameters import NON_NEGATIVE
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.ruin.model import RiskModel, check_model


def net_of_layer(
    model: RiskModel, retention: Numbers, limit: Numbers = math.inf, *, reinsurance_loading: Numbers
) -> RiskModel:
    """The model with its claims net of the layer `limit` in excess of `retention`, and its premium less the price.

    The price is (1 + `reinsurance_loading`) times the expected ceded loss. The result has a `premium`, whichever way
    `model` was built. Differentiate through this call for a slope in the retention that counts the change in price:
    `sensitivities` of the result holds the net premium fixed. An ensemble needs a `premium`, and pays one price, from
    the mean over its members.

    Args:
        model: The gross surplus process.
        retention: The part of each claim that is kept before the layer pays.
        limit: The most that the layer pays on one claim.
        reinsurance_loading: The share by which the price exceeds the expected ceded loss.

    >>> from jaxrisk import CompoundPoisson, Exponential
    >>> gross = RiskModel(CompoundPoisson(10, Exponential(1)), theta=0.2)
    >>> round(float(net_of_layer(gross, 2, reinsurance_loading=0.5).premium), 6)  # 12 − 15·e^−2
    9.969971
    """
    claims, loading = claims_to_reinsure(model), as_double(reinsurance_loading, "reinsurance_loading")
    NON_NEGATIVE.check("reinsurance_loading", loading)
    gross, price = model.premium_rate(), (1 + loading) * claims.ceded(retention, limit).mean()
    premium = nan_unless(NON_NEGATIVE.contains(loading), gross - price)
    if is_readable(premium) and (short := np.flatnonzero(np.asarray(premium) < 0)).size:
        price, gross = (np.broadcast_to(amount, premium.shape).flat[short[0]] for amount in (price, gross))
        raise ValueError(
            f"the layer costs {price:.6g}, which is more than the whole premium, {gross:.6g}: "
            "raise the retention, or lower the limit or reinsurance_loading"
        )
    return dataclasses.replace(model, claims=claims.retained(retention, limit), theta=None, premium=premium)


def claims_to_reinsure(model: RiskModel) -> Any:
    check_model(model, "net_of_layer", counts_interest=True, takes=(Ensemble, Arrivals))
    if isinstance(model.claims, Ensemble) and model.theta is not None:
        raise ValueError(
            "a layer has one price, but with theta each member of an Ensemble has a premium of its own: give the "
            "model a premium, or load the net claims with RiskModel(ensemble.retained(...), theta=...)"
        )
    if model.claims is None:
        raise ValueError("a layer applies to each claim, but the model has a perturbation and no claims")
    return model.claims
