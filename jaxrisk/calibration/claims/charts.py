"""For each family of claim sizes, coordinates in which the likelihood is smooth right up to the family's limits.

Everything is in y = log(amount/unit). The density and the tail share an unknown factor, which cancels once the tail at
the truncation divides them. That keeps both finite at a limit which only a truncated family has, such as Pareto's law.
A coordinate that leads to a limit is a logarithm, and has reached it at ±EDGE.
"""

import abc
import dataclasses
import math
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxrisk.numerics.special.elementary import exprel, horner
from jaxrisk.numerics.special.logarithm_ratios import log1p_ratio
from jaxrisk.processes.severities.exponential import Exponential
from jaxrisk.processes.severities.lognormal import LogNormal
from jaxrisk.processes.severities.lomax import Lomax
from jaxrisk.processes.severities.weibull import Weibull

EDGE = 28.0
_MILLS = [float((-1) ** k * math.prod(range(1, 2 * k, 2))) for k in range(15)]


class Frame(NamedTuple):
    """The amounts' geometric mean, the deviation of y, and the means of e^y and e^−y. None has a derivative."""

    unit: Array
    spread: Array
    mean: Array
    inverse_mean: Array
    origin: Any = None  # The best of the chart's `origins`.


@dataclasses.dataclass(frozen=True)
class Chart(abc.ABC):
    family: ClassVar[Any]
    name: ClassVar[str]
    title: ClassVar[str]
    edges: ClassVar[tuple[float, ...]]  # Each coordinate lies within ± its edge.
    limits: ClassVar[tuple[str, ...]] = ()

    @abc.abstractmethod
    def starts(self, frame: Frame) -> Array:
        """A row of coordinates for each search."""

    @abc.abstractmethod
    def log_density(self, z: Array, frame: Frame, y: Array, weights: Array) -> Array:
        """The weighted sum of the log density of y."""

    @abc.abstractmethod
    def log_tail(self, z: Array, frame: Frame, y: Array, whole: Array) -> Array:
        """The logarithm of the density's integral above one y, or over all y if `whole`."""

    @abc.abstractmethod
    def parameters(self, z: Array, frame: Frame) -> tuple[Array, ...]:
        """Those of the family. They stop short of a limit that the family does not hold."""

    def origins(self, frame: Frame) -> Array | None:
        """Rows of parameters, from the likeliest of which the coordinates are measured; None if they need none."""
        return None

    def law(self, parameters: Any) -> Any:
        return self.family(*parameters)

    def reached(self, z: Array, frame: Frame) -> list[Array]:
        """For each of `limits`, whether z is on it. The first that holds names the limit."""
        return []

    def determined(self, z: Array, frame: Frame) -> Array:
        """Which parameters the data still determine on a limit."""
        return jnp.zeros(len(z), bool)


class ExponentialChart(Chart):
    """The log rate."""

    family, name, title, edges = Exponential, "exponential", "exponential", (np.inf,)

    def starts(self, frame: Frame) -> Array:
        return -jnp.log(frame.mean)[None, None]

    def log_density(self, z: Array, frame: Frame, y: Array, weights: Array) -> Array:
        return z[0] * weights.sum() + weights @ y - jnp.exp(z[0]) * (weights @ jnp.expm1(y))

    def log_tail(self, z: Array, frame: Frame, y: Array, whole: Array) -> Array:
        return -jnp.exp(z[0]) * jnp.where(whole, -1.0, jnp.expm1(y))

    def parameters(self, z: Array, frame: Frame) -> tuple[Array, ...]:
        return (jnp.exp(z[0]) / frame.unit,)


class LogNormalChart(Chart):
    """c and log v, for the density exp(c·w − w²/(2v)) of w = y/spread."""

    family, name, title, edges, limits = LogNormal, "lognormal", "lognormal", (np.inf, EDGE), ("pareto",)
    _FARTHEST = 20.0  # Deviations from the median to the data. Much further, and the tail underflows.

    def starts(self, frame: Frame) -> Array:
        return jnp.zeros((1, 2))

    def log_density(self, z: Array, frame: Frame, y: Array, weights: Array) -> Array:
        w = y / frame.spread
        return z[0] * (weights @ w) - jnp.exp(-z[1]) / 2 * (weights @ w**2) - weights.sum() * jnp.log(frame.spread)

    def log_tail(self, z: Array, frame: Frame, y: Array, whole: Array) -> Array:
        w, variance = y / frame.spread, jnp.exp(z[1])
        slope = w / variance - z[0]
        score = slope * jnp.exp(z[1] / 2)
        far = (score > 12) & ~whole
        share = jnp.where(whole, 1.0, jax.lax.erfc(jnp.where(far, 0.0, score) / np.sqrt(2)) / 2)
        near = z[0] ** 2 * variance / 2 + (z[1] + np.log(2 * np.pi)) / 2 + jnp.log(share)
        mills = horner(_MILLS, jnp.where(far, score, 12.0) ** -2) / jnp.where(far, slope, 1.0)
        return jnp.where(far, z[0] * w - w**2 / (2 * variance) + jnp.log(mills), near)

    def parameters(self, z: Array, frame: Frame) -> tuple[Array, ...]:
        short = self.reached(z, frame)[0]
        deviation = jnp.where(short, -self._FARTHEST / jnp.where(short, z[0], -1.0), jnp.exp(z[1] / 2))
        return jnp.log(frame.unit) + frame.spread * z[0] * deviation**2, frame.spread * deviation

    def reached(self, z: Array, frame: Frame) -> list[Array]:
        return [-z[0] * jnp.exp(z[1] / 2) > self._FARTHEST]


class WeibullChart(Chart):
    """c and log k, for the hazard exp(c + k·w) of w = y/spread."""

    family, name, title, edges, limits = Weibull, "weibull", "Weibull", (np.inf, EDGE), ("pareto",)

    def starts(self, frame: Frame) -> Array:
        return jnp.array([[-0.3, -0.5]])

    def log_density(self, z: Array, frame: Frame, y: Array, weights: Array) -> Array:
        terms = z[0] + jnp.exp(z[1]) * y / frame.spread + self.log_tail(z, frame, y, jnp.asarray(False))
        return weights @ (terms - jnp.log(frame.spread))

    def log_tail(self, z: Array, frame: Frame, y: Array, whole: Array) -> Array:
        w, k = y / frame.spread, jnp.exp(z[1])
        return jnp.exp(z[0]) * jnp.where(whole, 1 / k, -w * exprel(k * w))

    def parameters(self, z: Array, frame: Frame) -> tuple[Array, ...]:
        k = jnp.maximum(jnp.exp(z[1]), self._least(z, frame))
        return k / frame.spread, frame.unit * jnp.exp((jnp.log(k) - z[0]) / k * frame.spread)

    def reached(self, z: Array, frame: Frame) -> list[Array]:
        return [jnp.exp(z[1]) < self._least(z, frame)]

    def _least(self, z: Array, frame: Frame) -> Array:
        """Below this k, the scale or the chance of the data would underflow."""
        return jnp.maximum(0.02 * frame.spread, jnp.exp(z[0]) / 200)


class LomaxChart(Chart):
    """The log hazard at the unit, and the log scale."""

    family, name, title, edges, limits = Lomax, "lomax", "Lomax", (np.inf, EDGE), ("pareto", "exponential")

    def starts(self, frame: Frame) -> Array:
        # The likelihood of a small sample can have two peaks.
        return jnp.array([[-jnp.log(frame.spread), -1 - 2 * frame.spread], [-jnp.log(frame.mean), 3.0]])

    def log_density(self, z: Array, frame: Frame, y: Array, weights: Array) -> Array:
        hazard, scale = self._hazard(z, jnp.exp(y), jnp.expm1(y)), jnp.exp(z[1])
        return weights @ (z[0] + y - hazard / (1 + scale) - jnp.exp(z[0]) * hazard)

    def log_tail(self, z: Array, frame: Frame, y: Array, whole: Array) -> Array:
        return -jnp.exp(z[0]) * self._hazard(z, jnp.where(whole, 0.0, jnp.exp(y)), jnp.where(whole, -1.0, jnp.expm1(y)))

    def parameters(self, z: Array, frame: Frame) -> tuple[Array, ...]:
        return jnp.exp(z[0]) * (1 + jnp.exp(z[1])), frame.unit * jnp.exp(z[1])

    def reached(self, z: Array, frame: Frame) -> list[Array]:
        return [z[1] <= -EDGE, z[1] >= EDGE]

    def determined(self, z: Array, frame: Frame) -> Array:
        return jnp.array([z[1] < 0, False])

    def _hazard(self, z: Array, x: Array, less_one: Array) -> Array:
        """(1 + scale)·log((x + scale)/(1 + scale)), whose slope keeps its digits at both limits."""
        scale = jnp.exp(z[1])
        ratio = less_one / (1 + scale)
        near = jnp.abs(ratio) < 0.5
        direct = (1 + scale) * jnp.log((x + scale) / (1 + scale))
        return jnp.where(near, less_one * log1p_ratio(jnp.where(near, ratio, 0.0)), direct)
