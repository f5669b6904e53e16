"""The questions that a forecast answers on the host, from the curves that its solver gives."""

import abc
import functools
import math
from typing import Any

import jax.core
import numpy as np

from jaxrisk.calibration.fitting.notices import warn
from jaxrisk.calibration.forecasts.amounts import LEAST_PROBABILITY, Curve, along
from jaxrisk.calibration.forecasts.questions import AMOUNT, Questions, RuinSetting, by_setting, checked
from jaxrisk.calibration.forecasts.searches import Floats
from jaxrisk.core.arrays import Numbers
from jaxrisk.core.parameters import POSITIVE, PROBABILITY
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.processes.forecast import Forecast

_PRUDENT = 0.05  # At a probability of ruin up to this, a real book needs some capital.


class HostForecast(Forecast, abc.ABC):
    """A forecast whose answers are computed by NumPy, with nothing to compile. Its curves take amounts in `_unit`."""

    _unit: float

    def sf(self, x: Numbers, t: Numbers = 1) -> Any:
        """The probability that the claims of `t` periods exceed `x`.

        Args:
            x: An amount.
            t: A positive number of periods.
        """

        def answer(amounts: Floats, time: float) -> list[float]:
            def one(amount: float) -> float:
                chance = tail(True).at(amount)
                return tail(False).at(amount) if chance > 0.5 else chance

            tail = functools.cache(functools.partial(self._tail, time))
            return [one(amount) if 0 <= amount < math.inf else float(amount < 0) for amount in amounts]

        return by_setting(answer, checked("x", x, AMOUNT) / self._unit, checked("t", t, POSITIVE))

    def quantile(self, p: Numbers, t: Numbers = 1) -> Any:
        """The value at risk: the amount that the claims of `t` periods stay within with probability `p`.

        Args:
            p: A probability, such as 0.995.
            t: A positive number of periods.
        """

        def answer(levels: Floats, time: float) -> list[float]:
            def one(level: float) -> float:
                if min(level, 1 - level) < 0.99 * LEAST_PROBABILITY:
                    return {0.0: 0.0, 1.0: math.inf}.get(level, math.nan)
                return tail(level >= 0.5).amount(1 - level)

            tail = functools.cache(functools.partial(self._tail, time))
            return [self._unit * one(level) for level in levels]

        return by_setting(answer, checked("p", p, PROBABILITY), checked("t", t, POSITIVE))

    def ruin_probability(
        self,
        u: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
    ) -> Any:
        return Questions(self._unit, theta, premium, horizon, interest).probabilities(u, self._probabilities)

    def required_capital(
        self,
        probability: Numbers,
        *,
        theta: Numbers = None,
        premium: Numbers = None,
        horizon: Numbers = None,
        interest: Numbers = None,
    ) -> Any:
        def capital(target: float, setting: RuinSetting) -> float:
            found = self._capital(target, setting)
            if found == 0 and target <= _PRUDENT and setting.horizon >= 1:
                warn(
                    f"The capital is 0: the premium alone keeps the chance of ruin under {target:g}. Check that it is "
                    "for the same exposure, period and money unit as the claims, and not a loading on one freak total."
                )
            return found

        return Questions(self._unit, theta, premium, horizon, interest).capitals(probability, capital)

    def ensemble(self) -> Ensemble:
        with jax.core.eval_context():  # What is kept must not belong to a caller's trace.
            return self._ensemble

    def best_estimate(self) -> ClaimsProcess:
        with jax.core.eval_context():
            return self._best_estimate

    def _capital(self, target: float, setting: RuinSetting) -> float:
        return self._ruin(setting).amount(target)

    def _probabilities(self, surplus: Floats, setting: RuinSetting) -> Floats:
        """A curve with a check is computed at every surplus. Any other is interpolated, as a ratio to its guide."""
        curve = self._ruin(setting)
        if curve.check is not None:
            return np.array([curve.at(u) for u in surplus])
        guide = functools.cache(lambda u: 1.0 if curve.rough is None else curve.rough(u) + 1e-12)
        ratios = np.exp(along(lambda u: math.log((curve.exact(u) + 1e-300) / guide(u)), surplus))
        return ratios * [guide(u) for u in surplus]

    @abc.abstractmethod
    def _tail(self, time: float, upper: bool) -> Curve:
        """P(S(time) > x), with the digits of the upper tail or of the lower."""

    @abc.abstractmethod
    def _ruin(self, setting: RuinSetting) -> Curve:
        """ψ(u), for a positive horizon."""

    @functools.cached_property
    @abc.abstractmethod
    def _ensemble(self) -> Ensemble: ...

    @functools.cached_property
    @abc.abstractmethod
    def _best_estimate(self) -> ClaimsProcess: ...
