"""One forecast run through one plan, and the figures read from it, with their derivatives and their warnings."""

import collections
import warnings
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import Array

from jaxrisk.core.arrays import is_readable, is_traced
from jaxrisk.planning.plan import Plan, of_kind
from jaxrisk.planning.projection.events import MOST_RATE
from jaxrisk.planning.projection.figures import Figure, Kind, figures
from jaxrisk.planning.projection.inputs import Book, Inputs, Members, Reserves, tabulated, terms_of
from jaxrisk.planning.projection.paths import Layout
from jaxrisk.planning.projection.regimes import ChainForecast
from jaxrisk.planning.projection.sample import Size, simulate
from jaxrisk.planning.projection.slopes import Question, Varied, slopes, with_slopes
from jaxrisk.planning.treaties.excess_of_loss import ExcessOfLoss
from jaxrisk.planning.treaties.prices import with_prices
from jaxrisk.processes.forecast import Forecast

_ROOMS = (5, 10, 20, 50)  # Plans of up to each many years share a compiled program.
_ENOUGH_PATHS = 50
_TABLES_KEPT = 4

# By the identity of the forecast, which each entry keeps alive.
_tables: collections.OrderedDict[int, tuple[Forecast, Members]] = collections.OrderedDict()


class Settings(NamedTuple):
    """The options of `project`, checked."""

    periods: float
    frequency: Any
    size: Any
    reserves: Reserves | None
    seed: Any
    paths: Size
    devices: tuple | None


class Simulation:
    """The paths of a forecast under a plan."""

    def __init__(self, forecast: Forecast, plan: Plan, settings: Settings) -> None:
        ensemble = forecast.ensemble()
        if of_kind(plan, ExcessOfLoss) and ensemble.traits().batches:
            ensemble.retained(1.0)  # It refuses batches whose single claims are not known.
        self._seed, self._rounds = settings.seed, np.float64(settings.paths.rounds)
        self.layout = Layout(min(room for room in _ROOMS if room >= plan.years), ensemble.traits().batches)
        terms = terms_of(priced(forecast, plan, settings.periods))
        self.varied = Varied(terms, (ensemble, settings.frequency, settings.size), settings.reserves)
        terms, (ensemble, frequency, size), reserves = _held(self.varied)
        book = Book(_members(forecast, ensemble), np.float64(settings.periods), frequency, size, forecast.carry_over())
        self.inputs, years = Inputs(book, terms, reserves), np.int32(plan.years)
        self._sample = simulate(self.inputs, self._seed, years, self.layout, settings.paths, settings.devices)

    def question(self, kind: Kind, year: int | None) -> Question:
        """The row of the worst loss by a year's end, of the mean loss to it, or with None of the first year's loss."""
        room = self.layout.room
        row = 2 * room if year is None else year - 1 + room * (kind is Kind.MEAN)
        return Question(self._sample, self._seed, np.int32(row), np.int32(year or 1))

    def figure(self, kind: Kind, arguments: Array, year: int | None) -> Figure:
        question = self.question(kind, year)
        found = figures(self._sample, question.row, _held(arguments), self._rounds, kind)
        if is_readable(found):
            _warn(jax.tree.map(np.asarray, found), kind)
        if is_traced((self.varied, arguments)):
            held = self.inputs.book, question
            return found._replace(value=with_slopes(kind, self.layout, found.value, self.varied, arguments, held))
        return found

    def slopes(self, kind: Kind, argument: Array, year: int) -> tuple[Varied, Array, Array]:
        """What `slopes.slopes` gives, for the terms and the reserves."""
        varied = self.varied._replace(claims=None)
        return slopes(self.inputs.book, varied, self.question(kind, year), argument, kind, self.layout)


def _held(tree: Any) -> Any:
    return jax.lax.stop_gradient(tree) if is_traced(tree) else tree


def priced(forecast: Forecast, plan: Plan, periods: float) -> Plan:
    """The plan with a price for each treaty. A loading is on the pure premium of the best estimate."""
    if any(getattr(treaty, "loading", None) is not None for treaty in plan.reinsurance):
        if isinstance(forecast, ChainForecast):
            kind = type(forecast.ensemble()).__name__
            raise ValueError(f"a treaty's loading cannot be priced for {kind} claims: give its price")
        return with_prices(plan, forecast.best_estimate(), periods)
    return plan


def _members(forecast: Forecast, ensemble: Any) -> Members:
    """The tables take as long as a year's simulation, so those of the last few forecasts are kept."""
    if id(forecast) in _tables:
        return _tables[id(forecast)][1]
    members = tabulated(ensemble)
    if not is_traced((members, forecast)):
        _tables[id(forecast)] = forecast, members
        while len(_tables) > _TABLES_KEPT:
            _tables.popitem(last=False)
    return members


def _warn(found: Figure, kind: Kind) -> None:
    if np.any(np.isnan(found.value) & (found.failed > 0)):
        message = (
            f"{np.max(found.failed):.2g} of the probability lies on paths that could not be simulated, so the figure "
            f"is NaN: either over {MOST_RATE:,.0f} claims a year reach the lowest layer, or the claims have no Lévy "
            "tail that can be tabulated between 1e-39 and 1e39"
        )
    elif np.any(found.support < _ENOUGH_PATHS):
        what = "the probability of ruin" if kind is Kind.TAIL else "the probability asked for"
        message = (
            f"{what} is too small for the paths: it rests on about {np.min(found.support):.0f} of them, so neither "
            "the figure nor its standard error is reliable. Give `project` more paths"
        )
    else:
        return
    warnings.warn(message, RuntimeWarning, stacklevel=5)
