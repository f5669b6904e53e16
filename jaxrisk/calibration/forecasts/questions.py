"""Users' arguments, checked, broadcast and put in the sample's unit."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxrisk.calibration.forecasts.amounts import LEAST_PROBABILITY
from jaxrisk.calibration.forecasts.searches import Floats
from jaxrisk.core.arrays import Numbers, as_double, is_readable
from jaxrisk.core.parameters import NON_NEGATIVE, Domain

AMOUNT = Domain(includes_lower=True, includes_upper=True)
_DISCOUNTED_AWAY = 12.0  # What happens after this many times 1/interest is worth nothing now.
_TARGET = Domain(0.0, 1.0, includes_upper=True)
_THETA = Domain(-1.0, includes_lower=True)
_HORIZON = Domain(0.0, includes_lower=True, includes_upper=True)


class RuinSetting(NamedTuple):
    """What ruin depends on besides the claims. One of `theta` and `premium` is None."""

    theta: float | None
    premium: float | None
    horizon: float
    interest: float

    @property
    def duration(self) -> float:
        """The time in which ruin can come. It is infinite only for no horizon and no interest."""
        return min(self.horizon, _DISCOUNTED_AWAY / self.interest) if self.interest else self.horizon

    def premiums(self, means: Floats) -> Floats:
        return np.full(means.size, self.premium) if self.theta is None else (1 + self.theta) * means


def checked(name: str, value: Numbers, domain: Domain) -> Floats:
    if not is_readable(value):
        raise TypeError(
            f"{name} is traced, but estimation error is counted on the host: call this outside jit and grad"
        )
    value = np.asarray(as_double(value, name))
    domain.check(name, value)
    return value


def by_setting(answer: Callable[..., Any], values: Floats, *settings: Floats) -> Any:
    """`answer(increasing values, *setting)` for each distinct setting, in the shape to which all broadcast."""
    values, *others = np.broadcast_arrays(values, *settings)
    table, result = np.stack(others, -1), np.empty(values.shape)
    for setting in np.unique(table.reshape(-1, len(others)), axis=0):
        members = (table == setting).all(-1)
        distinct, position = np.unique(values[members], return_inverse=True)
        result[members] = np.asarray(answer(distinct, *map(float, setting)))[position]
    return result[()]


class Questions:
    """The terms of the questions on ruin, which may be arrays."""

    def __init__(self, unit: float, theta: Numbers, premium: Numbers, horizon: Numbers, interest: Numbers) -> None:
        if (theta is None) == (premium is None):
            raise ValueError("give exactly one of theta (the loading) and premium")
        self._unit, self._loaded = unit, premium is None
        self._settings = (
            checked("theta", theta, _THETA) if self._loaded else checked("premium", premium, NON_NEGATIVE) / unit,
            checked("horizon", math.inf if horizon is None else horizon, _HORIZON),
            checked("interest", 0.0 if interest is None else interest, NON_NEGATIVE),
        )

    def probabilities(self, u: Numbers, curve: Callable[[Floats, RuinSetting], Floats]) -> Any:
        """From a `curve` that takes increasing, finite surpluses from 0."""

        def answer(surplus: Floats, *setting: float) -> Floats:
            terms, result = self._terms(*setting), np.where(surplus < 0, 1.0, 0.0)
            if terms.horizon and (asked := (surplus >= 0) & (surplus < math.inf)).any():
                result[asked] = np.clip(curve(np.minimum(surplus[asked], 1e100), terms), 0, 1)
            return result

        return by_setting(answer, checked("u", u, AMOUNT) / self._unit, *self._settings)

    def capitals(self, probability: Numbers, capital: Callable[[float, RuinSetting], float]) -> Any:
        def one(target: float, terms: RuinSetting) -> float:
            if target == 1 or not terms.horizon:
                return 0.0
            return capital(target, terms) if target >= LEAST_PROBABILITY else math.nan

        def answer(targets: Floats, *setting: float) -> list[float]:
            return [self._unit * one(target, self._terms(*setting)) for target in targets]

        return by_setting(answer, checked("probability", probability, _TARGET), *self._settings)

    def _terms(self, price: float, horizon: float, interest: float) -> RuinSetting:
        return (
            RuinSetting(price, None, horizon, interest) if self._loaded else RuinSetting(None, price, horizon, interest)
        )
